//! The best fit under constraints of the form quantity = target.
//!
//! A free parameter is constrained by equal bounds. Any other quantity g gets a quadratic penalty: one more
//! residual, (target − g)/σ in units of the noise. At the minimum g differs a little from its target, but the
//! gradient of the cost is parallel to that of g. That is Lagrange's condition, so the point lies exactly on
//! the profile of g at the value that g has there. Hence σ need not be small, and the fit stays well
//! conditioned.

use fitloom_expr::Error;
use fitloom_minimize::internal::{
    Bounds, Budget, Halt, Layout, Linearization, Objective, Order, Stop, Task, refit,
};

use super::quantity::Quantity;
use super::surface::{Surface, Valley};

/// The value that one quantity is to have.
#[derive(Clone, Copy)]
pub struct Constraint<'a> {
    pub quantity: &'a Quantity,
    pub target: f64,
    /// The distance from the target that costs one variance. A free parameter meets its target exactly.
    pub sigma: f64,
}

impl Constraint<'_> {
    fn z_score(&self, value: f64) -> f64 {
        (self.target - value) / self.sigma
    }
}

/// The end of a fit under constraints.
#[derive(Clone, Debug)]
pub struct ConstrainedFit {
    pub point: Vec<f64>,
    /// Without the penalties.
    pub rise: f64,
    /// With them.
    pub penalized_rise: f64,
    /// If not, `rise` is only an upper bound on the profile.
    pub converged: bool,
    /// Whether `rise` is more than rounding.
    pub resolved: bool,
}

/// Makes such fits on one thread.
pub struct ConstrainedFitter<'a> {
    pub surface: &'a Surface<'a>,
    objective: Box<dyn Objective + 'a>,
    tolerance: f64,
    /// Those of all its fits so far, but for their trials of other valleys.
    pub evaluations: usize,
}

impl<'a> ConstrainedFitter<'a> {
    /// Fits stop within `tolerance` standard errors, which leaves its square as the error of a rise.
    pub fn new(surface: &'a Surface<'a>, tolerance: f64) -> Result<Self, Error> {
        Ok(Self { surface, objective: surface.objective()?, tolerance, evaluations: 0 })
    }

    /// Fits from `start`, brought within the bounds; `None` if the cost is undefined there. Jumps and corners
    /// then move, one at a time, to any valley that is lower.
    pub fn fit(
        &mut self,
        constraints: &[Constraint<'_>],
        start: &[f64],
    ) -> Result<Option<ConstrainedFit>, Error> {
        /// One move can open the way for another. The limit is arbitrary.
        const MOST_ROUNDS: usize = 4;
        let Some(mut best) = self.descend(constraints, start, None)? else { return Ok(None) };
        let evaluations = self.evaluations;
        let Surface { parameters, valleys, .. } = self.surface;
        let is_held = |j| constraints.iter().any(|it| it.quantity.coordinate(parameters) == Some(j));
        let open = valleys.iter().filter(|valley| !is_held(valley.coordinate));
        // The coordinate of the last move. The others may have a better place since.
        let mut moved = None;
        for round in 0..MOST_ROUNDS {
            let settled = moved.take();
            if round > 0 && settled.is_none() {
                break;
            }
            for valley in open.clone().filter(|valley| Some(valley.coordinate) != settled) {
                if valley.floor > best.penalized_rise {
                    break;
                }
                let other = self.descend(constraints, &best.point, Some(valley))?;
                if let Some(other) = other.filter(|other| self.is_better(other, &best)) {
                    best = other;
                    moved = Some(valley.coordinate);
                }
            }
        }
        self.evaluations = evaluations;
        Ok(Some(best))
    }

    /// Of fits that are equally low, one that converged is better.
    fn is_better(&self, fit: &ConstrainedFit, than: &ConstrainedFit) -> bool {
        let error = self.tolerance * self.tolerance;
        let margin = if fit.converged && !than.converged { -error } else { error };
        fit.resolved && fit.penalized_rise + margin < than.penalized_rise
    }

    /// One descent from `start`, or from its like in a `valley` and within that.
    pub fn descend(
        &mut self,
        constraints: &[Constraint<'_>],
        start: &[f64],
        valley: Option<&Valley>,
    ) -> Result<Option<ConstrainedFit>, Error> {
        /// For each coordinate: MINPACK's default limit.
        const EVALUATIONS: usize = 200;
        let Surface { parameters, noise, .. } = self.surface;
        let mut bounds = self.surface.bounds.clone();
        let mut start = start.to_vec();
        if let Some(valley) = valley {
            bounds[valley.coordinate] = valley.bounds;
            start[valley.coordinate] = valley.place;
        }
        let mut penalties = Vec::new();
        let mut linear = self.objective.layout().linear;
        for constraint in constraints {
            match constraint.quantity.coordinate(parameters) {
                Some(j) => bounds[j] = Bounds::only(constraint.target),
                None => {
                    let read = constraint.quantity.reads();
                    linear = linear.min(parameters.iter().take_while(|&&index| !read[index]).count());
                    penalties.push(*constraint);
                }
            }
        }
        let start: Vec<f64> = start.iter().zip(&bounds).map(|(&value, bounds)| bounds.clamp(value)).collect();
        let mut penalized = Penalized {
            inner: &mut *self.objective,
            linear,
            constraints: &penalties,
            noise: noise.variance.sqrt(),
        };
        let task = Task::new(&start, &bounds).tolerance(self.tolerance);
        let (minimum, evaluations) = refit(&mut penalized, task, EVALUATIONS * (start.len() + 1))?;
        self.evaluations += evaluations;
        if minimum.stop == Stop::Undefined {
            return Ok(None);
        }
        Ok(Some(ConstrainedFit {
            rise: self.surface.rise(minimum.linearization.cost - penalized.penalty(&minimum.point)),
            penalized_rise: self.surface.rise(minimum.linearization.cost),
            converged: minimum.stop.is_success(),
            resolved: self.surface.resolves(&minimum.linearization, &minimum.point),
            point: minimum.point,
        }))
    }
}

/// The point `share` of the way from `from` to `to`, or beyond.
pub fn interpolate(from: &[f64], to: &[f64], share: f64) -> Vec<f64> {
    from.iter().zip(to).map(|(from, to)| from + share * (to - from)).collect()
}

struct Penalized<'a> {
    inner: &'a mut dyn Objective,
    /// The first so many coordinates are linear in the penalties too.
    linear: usize,
    constraints: &'a [Constraint<'a>],
    /// The standard deviation of the noise.
    noise: f64,
}

impl Penalized<'_> {
    fn penalty(&self, point: &[f64]) -> f64 {
        let residual = |constraint: &Constraint<'_>| {
            self.noise * constraint.z_score(constraint.quantity.value(self.inner.layout().parameters, point))
        };
        self.constraints.iter().map(|constraint| residual(constraint).powi(2)).sum()
    }
}

impl Objective for Penalized<'_> {
    /// The variance is that of the best fit, whatever the penalties add. Like terms are told apart by them.
    fn layout(&self) -> Layout<'_> {
        Layout {
            linear: self.linear,
            like_terms: &[],
            variance: Some(self.noise * self.noise),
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
        for constraint in self.constraints {
            if into.cost.is_finite() {
                let (value, mut row) = constraint.quantity.linearize(self.inner.layout().parameters, point);
                row.iter_mut().for_each(|entry| *entry = self.noise * (*entry / constraint.sigma));
                into.add_row(
                    row,
                    self.noise * constraint.z_score(value),
                    self.noise * (constraint.target / constraint.sigma),
                );
            }
        }
        Ok(())
    }

    fn scatter(&self, point: &[f64], values: &mut [f64]) {
        self.inner.scatter(point, values);
    }
}
