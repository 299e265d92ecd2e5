//! χ² over a grid of two quantities, with all else fitted again at each node.

mod contour;

use std::ops::RangeInclusive;

use fitloom_expr::{Error, ErrorKind};
use fitloom_minimize::internal::{Noise, Quantiles, joint_rise};
use rayon::prelude::*;

use super::Level;
use super::constraint::{ConstrainedFit, ConstrainedFitter, Constraint, interpolate};
use super::priors::{PriorShares, Threshold};
use super::profile::{Side, varying};
use super::quantity::Quantity;
use super::surface::Surface;

/// The most nodes along an axis. The limit is arbitrary.
const MOST_NODES: usize = 4096;
/// The default axes span the joint region of this level.
const DEFAULT_LEVEL: Level = Level::sigma(3.0);

// The rest were found by trial.
/// The default number of nodes along an axis. It is odd, so that a symmetric axis has one at the best fit.
const DEFAULT_NODES: usize = 41;
/// The factor on the τ of the default level, so that its contour lies inside the map.
const TAU_MARGIN: f64 = 1.05;
/// A default axis ends within this many times the distance that a linear model would need.
const MOST_EXTENT: f64 = 4.0;
/// The tolerance of each fit, in standard errors.
const FIT_TOLERANCE: f64 = 3e-3;
/// The first σ of a constraint, as a share of the spacing of the nodes.
const SIGMA_SHARE: f64 = 0.01;
/// A constraint is met within this share of its first σ.
const TARGET_TOLERANCE: f64 = 0.01;
/// The most rounds of the method of multipliers.
const MOST_ROUNDS: usize = 20;
/// The factor on σ after each round. Where the cost is steep, convergence needs a stronger penalty.
const SIGMA_SHRINKAGE: f64 = 0.5;

/// The grid of a [`ChiSquareMap`].
#[derive(Clone, Debug)]
pub struct MapOptions {
    size: [usize; 2],
    ranges: [Option<RangeInclusive<f64>>; 2],
}

impl Default for MapOptions {
    fn default() -> Self {
        Self { size: [DEFAULT_NODES; 2], ranges: [None, None] }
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
    /// The share of priors at each node, in the same order.
    prior_shares: Vec<Vec<f64>>,
    cost: f64,
    noise: Noise,
    threshold: Threshold,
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
        let quantiles = joint_quantiles(level, self.noise)?;
        let tau = |i: usize, j: usize| self.threshold.tau(quantiles, self.prior_shares[i][j]);
        // τ is nearly linear along a ray from the best fit, so it interpolates better than the rise.
        Ok(contour::zero_lines(self.x(), self.y(), |i, j| Some(self.rise(i, j)?.max(0.0).sqrt() - tau(i, j))))
    }
}

/// The τ that enclose two quantities together, with the fit's noise and with known noise.
fn joint_quantiles(level: Level, noise: Noise) -> Result<Quantiles, Error> {
    Ok(Quantiles { t: joint_rise(level, noise.freedom)?.sqrt(), z: joint_rise(level, None)?.sqrt() })
}

pub fn map(surface: &Surface<'_>, names: [&str; 2], options: &MapOptions) -> Result<ChiSquareMap, Error> {
    surface.check_resolved()?;
    let params = surface.fit.params();
    let x = varying(params, names[0])?;
    let y = varying(params, names[1])?;
    let x_reads = x.reads();
    let y_reads = y.reads();
    if surface.parameters.iter().filter(|&&index| x_reads[index] || y_reads[index]).count() < 2 {
        let message = format!("`{}` and `{}` cannot vary apart, so they have no map", x.name, y.name);
        return Err(Error::new(ErrorKind::Parameter, message));
    }
    let axes = [axis(surface, &x, options, 0)?, axis(surface, &y, options, 1)?];
    let constraint = |quantity, axis: &[f64], k: usize| Constraint {
        quantity,
        target: axis[k],
        sigma: SIGMA_SHARE * (axis[1] - axis[0]),
    };

    // Each column starts where the profile of x crosses it, so every fit continues a neighbour.
    let crossings = sweep(surface, &axes[0], x.best(), &surface.best, |i| vec![constraint(&x, &axes[0], i)])?;
    let column = |(i, crossing): (usize, &Option<ConstrainedFit>)| {
        let start = crossing.as_ref().map_or(&surface.best, |fit| &fit.point);
        let constraints = |j| vec![constraint(&x, &axes[0], i), constraint(&y, &axes[1], j)];
        let fits = sweep(surface, &axes[1], y.value(&surface.parameters, start), start, constraints)?;
        Ok(fits.into_iter().map(|fit| Some(fit?.rise)).collect())
    };
    let rises = crossings.par_iter().enumerate().map(column).collect::<Result<_, Error>>()?;
    let priors = PriorShares::new(surface.fit);
    let share = priors.of_pair([&x, &y]);
    let shares = |at_x: &f64| axes[1].iter().map(|at_y| share([at_x - x.best(), at_y - y.best()])).collect();
    Ok(ChiSquareMap {
        prior_shares: axes[0].iter().map(shares).collect(),
        threshold: Threshold::new(surface.fit),
        names: names.map(str::to_owned),
        best: [x.best(), y.best()],
        axes,
        rises,
        cost: surface.model.cost,
        noise: surface.noise,
    })
}

fn axis(
    surface: &Surface<'_>,
    quantity: &Quantity,
    options: &MapOptions,
    k: usize,
) -> Result<Vec<f64>, Error> {
    let quantiles = joint_quantiles(DEFAULT_LEVEL, surface.noise)?;
    let share = PriorShares::new(surface.fit).of(quantity);
    let tau = TAU_MARGIN * Threshold::new(surface.fit).tau(quantiles, share);
    let end = |direction: f64| {
        let far = quantity.best() + direction * MOST_EXTENT * tau * surface.tangent(quantity).0;
        let side = Side::follow(surface, quantity, direction, &[tau]);
        if let Some(error) = side.error {
            return Err(error);
        }
        let is_nearer = |limit: &f64| (limit - quantity.best()) / (far - quantity.best()) < 1.0;
        Ok(side.limits[0].value().filter(is_nearer).unwrap_or(quantity.bounds.clamp(far)))
    };
    let (low, high) = match options.ranges[k].clone() {
        Some(range) => range.into_inner(),
        None => (end(-1.0)?, end(1.0)?),
    };
    let count = options.size[k];
    let is_valid = (2..=MOST_NODES).contains(&count) && low < high && (high - low).is_finite();
    if !is_valid {
        let message = format!(
            "`{}` cannot be mapped with {count} nodes from {low} to {high}: give 2 to {MOST_NODES} nodes and a \
             finite, rising range",
            quantity.name
        );
        return Err(Error::new(ErrorKind::Options, message));
    }
    Ok((0..count).map(|k| (low + (high - low) * (k as f64 / (count - 1) as f64)).min(high)).collect())
}

/// Fits with `constraints(k)` at each node of `axis`, both ways from `origin`, where `start` is the best point.
fn sweep<'q>(
    surface: &Surface<'_>,
    axis: &[f64],
    origin: f64,
    start: &[f64],
    constraints: impl Fn(usize) -> Vec<Constraint<'q>>,
) -> Result<Vec<Option<ConstrainedFit>>, Error> {
    let mut fitter = ConstrainedFitter::new(surface, FIT_TOLERANCE)?;
    let mut fits = vec![None; axis.len()];
    let split = axis.partition_point(|&value| value < origin);
    for nodes in [(split..axis.len()).collect::<Vec<_>>(), (0..split).rev().collect()] {
        // Each fit starts on the line through the last two, or else from the last.
        let mut last: Option<Vec<f64>> = None;
        let mut before: Option<Vec<f64>> = None;
        for k in nodes {
            if let (Some(before), Some(last)) = (&before, &last) {
                fits[k] = fit_exactly(&mut fitter, &constraints(k), interpolate(before, last, 2.0))?;
            }
            if fits[k].is_none() {
                fits[k] =
                    fit_exactly(&mut fitter, &constraints(k), last.as_deref().unwrap_or(start).to_vec())?;
            }
            before = fits[k].as_ref().and_then(|fit| last.replace(fit.point.clone()));
        }
    }
    Ok(fits)
}

/// Shifts the target of each penalty by its residual until the wanted one is met: the method of multipliers
/// (Hestenes, 1969). The multiplier is shift/σ², so the shift is scaled with σ² to keep it.
fn fit_exactly(
    fitter: &mut ConstrainedFitter<'_>,
    wanted: &[Constraint<'_>],
    mut start: Vec<f64>,
) -> Result<Option<ConstrainedFit>, Error> {
    if !wanted.iter().all(|constraint| constraint.quantity.bounds.contains(constraint.target)) {
        return Ok(None);
    }
    let mut constraints = wanted.to_vec();
    for _ in 0..MOST_ROUNDS {
        let Some(fit) = fitter.fit(&constraints, &start)?.filter(|fit| fit.converged) else { break };
        let mut is_met = true;
        for (constraint, wanted) in constraints.iter_mut().zip(wanted) {
            let residual = wanted.target - constraint.quantity.value(&fitter.surface.parameters, &fit.point);
            is_met &= residual.abs() <= TARGET_TOLERANCE * wanted.sigma;
            let shift = constraint.target - wanted.target + residual;
            constraint.target = wanted.target + SIGMA_SHRINKAGE * SIGMA_SHRINKAGE * shift;
            constraint.sigma *= SIGMA_SHRINKAGE;
        }
        if is_met {
            return Ok(Some(fit));
        }
        start = fit.point;
    }
    Ok(None)
}
