//! The best fit with some quantities held.
//!
//! A free parameter is held by its bounds. Any other quantity g is held by one more residual,
//! w·(aim − g). The minimum then misses the aim a little, but by Lagrange's condition it lies exactly on
//! the profile of g at the value that g has there, so w can stay soft and the fit well conditioned.

use fitloom_expr::{Error, ErrorKind};
use fitloom_minimize::linear::Linearization;
use fitloom_minimize::methods::leastsq::{self, Settings};
use fitloom_minimize::objective::{Bounds, Layout, Objective};

use super::landscape::Landscape;
use super::quantity::Quantity;

/// Where one quantity is to be held.
#[derive(Clone, Copy)]
pub struct Hold<'a> {
    pub quantity: &'a Quantity,
    pub aim: f64,
    /// The miss that costs one variance. A free parameter does not miss.
    pub slack: f64,
}

impl Hold<'_> {
    fn pull(&self, value: f64) -> f64 {
        (self.aim - value) / self.slack
    }
}

/// The end of a fit with holds.
#[derive(Clone, Debug)]
pub struct Held {
    pub point: Vec<f64>,
    /// Without what the holds add.
    pub rise: f64,
    /// If not, the profile is no higher than `rise`.
    pub converged: bool,
    /// Whether `rise` is more than rounding.
    pub resolved: bool,
}

/// Makes such fits on one thread.
pub struct Holder<'a> {
    pub landscape: &'a Landscape<'a>,
    objective: Box<dyn Objective + 'a>,
    tolerance: f64,
}

impl<'a> Holder<'a> {
    /// Fits stop within `tolerance` standard errors, which leaves its square as the error of a rise.
    pub fn new(landscape: &'a Landscape<'a>, tolerance: f64) -> Result<Self, Error> {
        Ok(Self { landscape, objective: landscape.objective()?, tolerance })
    }

    pub fn evaluations(&self) -> usize {
        self.objective.evaluations()
    }

    /// Fits from `start`, brought within the bounds; `None` if the cost is undefined there.
    pub fn fit(&mut self, holds: &[Hold<'_>], start: &[f64]) -> Result<Option<Held>, Error> {
        let Landscape { layout, noise, .. } = self.landscape;
        let (mut bounds, mut soft, mut own_layout) =
            (self.landscape.bounds.clone(), Vec::new(), layout.clone());
        for hold in holds {
            match hold.quantity.coordinate(layout) {
                Some(j) => bounds[j] = Bounds::only(hold.aim),
                None => {
                    let read = hold.quantity.reads();
                    let unread = layout.parameters.iter().take_while(|&&index| !read[index]).count();
                    own_layout.linear = own_layout.linear.min(unread);
                    soft.push(*hold);
                }
            }
        }
        let start: Vec<f64> = start.iter().zip(&bounds).map(|(&value, bounds)| bounds.clamp(value)).collect();
        let limit = self.evaluations() + 200 * (start.len() + 1);
        let settings = Settings { tolerance: self.tolerance, retry: false, ..Settings::new(limit) };
        let (inner, sigma) = (&mut *self.objective, noise.variance.sqrt());
        let mut penalized = Penalized { inner, layout: own_layout, holds: &soft, sigma };
        let minimum = match leastsq::minimize(&mut penalized, &start, &bounds, &settings) {
            Err(error) if error.kind() == ErrorKind::Start => return Ok(None),
            other => other?,
        };
        Ok(Some(Held {
            rise: self.landscape.rise(minimum.linearization.cost - penalized.penalty(&minimum.point)),
            converged: minimum.stop.is_success(),
            resolved: self.landscape.resolves(&minimum.linearization, &minimum.point),
            point: minimum.point,
        }))
    }
}

/// The point `share` of the way from `from` to `to`, or beyond.
pub fn along(from: &[f64], to: &[f64], share: f64) -> Vec<f64> {
    from.iter().zip(to).map(|(from, to)| from + share * (to - from)).collect()
}

struct Penalized<'a> {
    inner: &'a mut dyn Objective,
    layout: Layout,
    holds: &'a [Hold<'a>],
    sigma: f64,
}

impl Penalized<'_> {
    fn penalty(&self, point: &[f64]) -> f64 {
        let residual = |hold: &Hold<'_>| self.sigma * hold.pull(hold.quantity.value(&self.layout, point));
        self.holds.iter().map(|hold| residual(hold).powi(2)).sum()
    }
}

impl Objective for Penalized<'_> {
    fn layout(&self) -> &Layout {
        &self.layout
    }

    fn rows(&self) -> usize {
        self.inner.rows()
    }

    fn evaluations(&self) -> usize {
        self.inner.evaluations()
    }

    fn cost(&mut self, point: &[f64]) -> Result<f64, Error> {
        Ok(self.inner.cost(point)? + self.penalty(point))
    }

    fn linearize(&mut self, point: &[f64], into: &mut Linearization) -> Result<(), Error> {
        self.inner.linearize(point, into)?;
        for hold in self.holds {
            if into.cost.is_finite() {
                let (value, mut slopes) = hold.quantity.linearize(&self.layout, point);
                slopes.iter_mut().for_each(|slope| *slope = self.sigma * (*slope / hold.slack));
                into.add_row(slopes, self.sigma * hold.pull(value), self.sigma * (hold.aim / hold.slack));
            }
        }
        Ok(())
    }

    fn scalar_unit(&self) -> Option<f64> {
        self.inner.scalar_unit()
    }

    /// That of the best fit, whatever the holds add.
    fn variance(&self, _cost: f64) -> f64 {
        self.sigma * self.sigma
    }

    fn explain(&mut self, _: &[f64]) -> Error {
        Error::new(ErrorKind::Start, "the cost is undefined where a quantity is held")
    }
}
