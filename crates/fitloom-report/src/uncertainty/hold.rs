//! The best fit with some quantities held.
//!
//! A free parameter is held by its bounds. Any other quantity g is held by one more residual,
//! w·(aim − g). The minimum then misses the aim a little, but by Lagrange's condition it lies exactly on
//! the profile of g at the value that g has there, so w can stay soft and the fit well conditioned.

use fitloom_expr::Error;
use fitloom_minimize::internal::{
    Bounds, Budget, Halt, Layout, Linearization, Objective, Order, Stop, Task, refit,
};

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
    /// Those of all its fits so far.
    pub evaluations: usize,
}

impl<'a> Holder<'a> {
    /// Fits stop within `tolerance` standard errors, which leaves its square as the error of a rise.
    pub fn new(landscape: &'a Landscape<'a>, tolerance: f64) -> Result<Self, Error> {
        Ok(Self { landscape, objective: landscape.objective()?, tolerance, evaluations: 0 })
    }

    /// Fits from `start`, brought within the bounds; `None` if the cost is undefined there.
    pub fn fit(&mut self, holds: &[Hold<'_>], start: &[f64]) -> Result<Option<Held>, Error> {
        /// For each coordinate: MINPACK's default limit.
        const EVALUATIONS: usize = 200;
        let Landscape { parameters, noise, .. } = self.landscape;
        let mut bounds = self.landscape.bounds.clone();
        let mut soft = Vec::new();
        let mut linear = self.objective.layout().linear;
        for hold in holds {
            match hold.quantity.coordinate(parameters) {
                Some(j) => bounds[j] = Bounds::only(hold.aim),
                None => {
                    let read = hold.quantity.reads();
                    linear = linear.min(parameters.iter().take_while(|&&index| !read[index]).count());
                    soft.push(*hold);
                }
            }
        }
        let start: Vec<f64> = start.iter().zip(&bounds).map(|(&value, bounds)| bounds.clamp(value)).collect();
        let mut penalized =
            Penalized { inner: &mut *self.objective, linear, holds: &soft, sigma: noise.variance.sqrt() };
        let task = Task::new(&start, &bounds).tolerance(self.tolerance);
        let (minimum, evaluations) = refit(&mut penalized, task, EVALUATIONS * (start.len() + 1))?;
        self.evaluations += evaluations;
        if minimum.stop == Stop::Undefined {
            return Ok(None);
        }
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
    /// The first so many coordinates are linear in the penalties too.
    linear: usize,
    holds: &'a [Hold<'a>],
    sigma: f64,
}

impl Penalized<'_> {
    fn penalty(&self, point: &[f64]) -> f64 {
        let residual = |hold: &Hold<'_>| {
            self.sigma * hold.pull(hold.quantity.value(self.inner.layout().parameters, point))
        };
        self.holds.iter().map(|hold| residual(hold).powi(2)).sum()
    }
}

impl Objective for Penalized<'_> {
    /// The variance is that of the best fit, whatever the penalties add. Like terms are told apart by them.
    fn layout(&self) -> Layout<'_> {
        Layout {
            linear: self.linear,
            like_terms: &[],
            variance: Some(self.sigma * self.sigma),
            ..self.inner.layout()
        }
    }

    fn cost(&mut self, point: &[f64], budget: Budget<'_>) -> Result<f64, Halt> {
        Ok(self.inner.cost(point, budget)? + self.penalty(point))
    }

    fn linearize(
        &mut self,
        point: &[f64],
        order: Order,
        budget: Budget<'_>,
        into: &mut Linearization,
    ) -> Result<(), Halt> {
        self.inner.linearize(point, order, budget, into)?;
        for hold in self.holds {
            if into.cost.is_finite() {
                let (value, mut row) = hold.quantity.linearize(self.inner.layout().parameters, point);
                row.iter_mut().for_each(|entry| *entry = self.sigma * (*entry / hold.slack));
                into.add_row(row, self.sigma * hold.pull(value), self.sigma * (hold.aim / hold.slack));
            }
        }
        Ok(())
    }

    fn scatter(&self, point: &[f64], values: &mut [f64]) {
        self.inner.scatter(point, values);
    }
}
