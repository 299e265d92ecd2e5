//! χ² over a grid of two quantities, with all else fitted again at each node.

mod contour;

use std::ops::RangeInclusive;

use fitloom_expr::{Error, ErrorKind};
use fitloom_minimize::internal::Noise;
use rayon::prelude::*;

use super::hold::{Held, Hold, Holder, along};
use super::landscape::Landscape;
use super::profile::{Side, varying};
use super::quantity::Quantity;
use super::{Level, quantile};

/// The grid of a [`ChiSquareMap`].
#[derive(Clone, Debug)]
pub struct MapOptions {
    size: [usize; 2],
    ranges: [Option<RangeInclusive<f64>>; 2],
}

impl Default for MapOptions {
    fn default() -> Self {
        Self { size: [41, 41], ranges: [None, None] }
    }
}

impl MapOptions {
    /// 41 × 41 nodes, a little wider than the joint 3σ region.
    pub fn new() -> Self {
        Self::default()
    }

    /// The number of nodes along each axis, from 2 to 4096.
    #[must_use]
    pub fn size(self, x: usize, y: usize) -> Self {
        Self { size: [x, y], ..self }
    }

    /// The span of the first quantity.
    #[must_use]
    pub fn x_range(mut self, range: RangeInclusive<f64>) -> Self {
        self.ranges[0] = Some(range);
        self
    }

    /// The span of the second quantity.
    #[must_use]
    pub fn y_range(mut self, range: RangeInclusive<f64>) -> Self {
        self.ranges[1] = Some(range);
        self
    }
}

/// The lowest χ² at each node of a grid of two quantities.
#[derive(Clone, Debug, PartialEq)]
pub struct ChiSquareMap {
    names: [String; 2],
    best: [f64; 2],
    axes: [Vec<f64>; 2],
    /// By x, and then by y.
    rises: Vec<Vec<Option<f64>>>,
    cost: f64,
    noise: Noise,
}

impl ChiSquareMap {
    /// The names of the two quantities.
    pub fn names(&self) -> [&str; 2] {
        [&self.names[0], &self.names[1]]
    }

    /// Their values at the best fit.
    pub fn best(&self) -> [f64; 2] {
        self.best
    }

    /// The rising values of the first quantity.
    pub fn x(&self) -> &[f64] {
        &self.axes[0]
    }

    /// The rising values of the second quantity.
    pub fn y(&self) -> &[f64] {
        &self.axes[1]
    }

    /// The rise of χ² at `x()[i]` and `y()[j]`, in units of the noise's variance. `None` outside the
    /// bounds, where the model is undefined, and where the fit failed.
    pub fn rise(&self, i: usize, j: usize) -> Option<f64> {
        *self.rises.get(i)?.get(j)?
    }

    /// χ² at that node. For a fit with a loss or priors it is the cost that the fit minimized.
    pub fn chisqr(&self, i: usize, j: usize) -> Option<f64> {
        self.rise(i, j).map(|rise| self.cost + rise * self.noise.variance)
    }

    /// The edge of the region that holds both quantities together at `level`, as lines of `[x, y]`.
    /// A closed line ends at its first point; an open one ends where the map does.
    ///
    /// # Errors
    /// The level is not valid.
    pub fn contours(&self, level: Level) -> Result<Vec<Vec<[f64; 2]>>, Error> {
        // The root of the rise is a cone, which straight lines between nodes follow better.
        let height = quantile::joint_rise(level, self.noise.freedom)?.sqrt();
        Ok(contour::zero_lines(self.x(), self.y(), |i, j| Some(self.rise(i, j)?.max(0.0).sqrt() - height)))
    }
}

pub fn map(landscape: &Landscape<'_>, names: [&str; 2], options: &MapOptions) -> Result<ChiSquareMap, Error> {
    landscape.check_resolved()?;
    let params = landscape.fit.params();
    let [x, y] = [varying(params, names[0])?, varying(params, names[1])?];
    let (x_reads, y_reads) = (x.reads(), y.reads());
    if landscape.parameters.iter().filter(|&&index| x_reads[index] || y_reads[index]).count() < 2 {
        let message = format!("`{}` and `{}` cannot vary apart, so they have no map", x.name, y.name);
        return Err(Error::new(ErrorKind::Parameter, message));
    }
    let axes = [axis(landscape, &x, options, 0)?, axis(landscape, &y, options, 1)?];
    let hold =
        |quantity, axis: &[f64], k: usize| Hold { quantity, aim: axis[k], slack: 0.01 * (axis[1] - axis[0]) };

    // Each column starts where the profile of x crosses it, so every fit continues a neighbour.
    let spine = sweep(landscape, &axes[0], x.best(), &landscape.best, |i| vec![hold(&x, &axes[0], i)])?;
    let column = |(i, crossing): (usize, &Option<Held>)| {
        let start = crossing.as_ref().map_or(&landscape.best, |held| &held.point);
        let holds = |j| vec![hold(&x, &axes[0], i), hold(&y, &axes[1], j)];
        let fits = sweep(landscape, &axes[1], y.value(&landscape.parameters, start), start, holds)?;
        Ok(fits.into_iter().map(|held| Some(held?.rise)).collect())
    };
    let rises = spine.par_iter().enumerate().map(column).collect::<Result<_, Error>>()?;
    let (best, cost, noise) = ([x.best(), y.best()], landscape.model.cost, landscape.noise);
    Ok(ChiSquareMap { names: names.map(str::to_owned), best, axes, rises, cost, noise })
}

fn axis(
    landscape: &Landscape<'_>,
    quantity: &Quantity,
    options: &MapOptions,
    k: usize,
) -> Result<Vec<f64>, Error> {
    let height = 1.05 * quantile::joint_rise(Level::sigma(3.0), landscape.noise.freedom)?.sqrt();
    // A side that does not close gets a few times what a straight profile would need.
    let end = |direction: f64| {
        let far = quantity.best() + direction * 4.0 * height * landscape.tangent(quantity).0;
        let limit = Side::follow(landscape, quantity, direction, &[height]).limits[0].value();
        limit
            .filter(|limit| (limit - quantity.best()) / (far - quantity.best()) < 1.0)
            .unwrap_or(quantity.bounds.clamp(far))
    };
    let (low, high) =
        options.ranges[k].clone().map_or_else(|| (end(-1.0), end(1.0)), RangeInclusive::into_inner);
    let count = options.size[k];
    if !((2..=4096).contains(&count) && low < high && (high - low).is_finite()) {
        let message = format!(
            "`{}` cannot be mapped with {count} nodes from {low} to {high}: give 2 to 4096 nodes and a finite, rising range",
            quantity.name
        );
        return Err(Error::new(ErrorKind::Options, message));
    }
    Ok((0..count).map(|k| (low + (high - low) * (k as f64 / (count - 1) as f64)).min(high)).collect())
}

/// Fits with `holds(k)` at each node of `axis`, both ways from `origin`, where `start` is the best point.
fn sweep<'q>(
    landscape: &Landscape<'_>,
    axis: &[f64],
    origin: f64,
    start: &[f64],
    holds: impl Fn(usize) -> Vec<Hold<'q>>,
) -> Result<Vec<Option<Held>>, Error> {
    let mut holder = Holder::new(landscape, 3e-3)?;
    let (mut fits, split) = (vec![None; axis.len()], axis.partition_point(|&value| value < origin));
    for nodes in [(split..axis.len()).collect::<Vec<_>>(), (0..split).rev().collect()] {
        let (mut last, mut before) = (None::<Vec<f64>>, None::<Vec<f64>>);
        for k in nodes {
            if let (Some(before), Some(last)) = (&before, &last) {
                fits[k] = fit_exactly(&mut holder, &holds(k), along(before, last, 2.0))?;
            }
            if fits[k].is_none() {
                fits[k] = fit_exactly(&mut holder, &holds(k), last.as_deref().unwrap_or(start).to_vec())?;
            }
            before = fits[k].as_ref().and_then(|held| last.replace(held.point.clone()));
        }
    }
    Ok(fits)
}

/// Moves the aim of each tie by its miss until it is met: the method of multipliers (Hestenes, 1969).
fn fit_exactly(
    holder: &mut Holder<'_>,
    wanted: &[Hold<'_>],
    mut start: Vec<f64>,
) -> Result<Option<Held>, Error> {
    const ROUNDS: usize = 20;
    if !wanted.iter().all(|hold| hold.quantity.bounds.contains(hold.aim)) {
        return Ok(None);
    }
    let mut holds = wanted.to_vec();
    for _ in 0..ROUNDS {
        let Some(held) = holder.fit(&holds, &start)?.filter(|held| held.converged) else { break };
        let mut is_met = true;
        for (hold, wanted) in holds.iter_mut().zip(wanted) {
            let miss = wanted.aim - hold.quantity.value(&holder.landscape.parameters, &held.point);
            is_met &= miss.abs() <= 0.01 * wanted.slack;
            // Far from the valley the walls are steep, and only a stiffer hold gets there soon.
            (hold.aim, hold.slack) = (wanted.aim + 0.25 * (hold.aim - wanted.aim + miss), 0.5 * hold.slack);
        }
        if is_met {
            return Ok(Some(held));
        }
        start = held.point;
    }
    Ok(None)
}
