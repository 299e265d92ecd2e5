//! A point with its model, and how the methods other than `leastsq` end at one.

use super::evaluator::Evaluator;
use super::{Minimum, leastsq};
use crate::linalg::{Linearization, Step, StepSolver};
use crate::objective::Order;
use crate::progress::Stop;
use crate::run::Halt;
use crate::termination::{NEGLIGIBLE_STEP, ROUNDING_MARGIN, Termination};

/// A point at which the cost is defined.
pub struct Iterate {
    pub point: Vec<f64>,
    pub model: Linearization,
    /// The Gauss–Newton step within the bounds.
    step: Step,
    pub termination: Termination,
}

impl Iterate {
    /// `None` where the objective is undefined.
    pub fn at(evaluator: &mut Evaluator<'_>, point: Vec<f64>) -> Result<Option<Self>, Halt> {
        let mut model = Linearization::default();
        evaluator.linearize(&point, Order::Step, &mut model)?;
        if !model.cost.is_finite() {
            return Ok(None);
        }
        let mut solver = StepSolver::default();
        solver.gauss_newton(&model, &point, evaluator.task.bounds, point.len());
        let termination = Termination::new(evaluator.layout(), &point, &model, &solver.step);
        Ok(Some(Self { point, model, step: solver.step, termination }))
    }

    /// At the best point so far, which at first is the start.
    pub fn at_best(evaluator: &mut Evaluator<'_>) -> Result<Option<Self>, Halt> {
        Self::at(evaluator, evaluator.best.point.clone())
    }

    /// The size of the changes of the cost that are to be expected from here. It sets the length of first steps.
    pub fn cost_scale(&self) -> f64 {
        let Termination { predicted_reduction, variance, .. } = self.termination;
        predicted_reduction.min(self.model.cost.abs() + variance).max(variance).max(f64::MIN_POSITIVE)
    }

    /// Why this is a minimum, if it is one.
    pub fn convergence(&self, tolerance: f64) -> Option<Stop> {
        self.termination.test(tolerance, self.termination.least_reduction())
    }

    /// Ends at this minimum. Most methods only approach a bound, so one that the last step would reach
    /// is stepped onto.
    pub fn finish(self, evaluator: &mut Evaluator<'_>, stop: Stop) -> Result<Minimum, Halt> {
        let mut moves = self.point.iter().zip(&self.step.point).zip(evaluator.task.bounds);
        let reaches_bound = moves.any(|((from, to), bounds)| from != to && bounds.is_end(*to));
        let on_bound = if reaches_bound { Self::at(evaluator, self.step.point.clone())? } else { None };
        let highest = self.model.cost + self.termination.rounding;
        let end = on_bound.filter(|end| end.model.cost <= highest).unwrap_or(self);
        Ok(Minimum { point: end.point, linearization: end.model, stop })
    }

    /// Ends where the method can do no more although the step predicts a reduction. At a corner or in a flat
    /// valley that prediction is false; `leastsq` tells which it is, by trying to do better.
    pub fn give_up(self, evaluator: &mut Evaluator<'_>) -> Result<Minimum, Halt> {
        if self.termination.is_negligible() {
            return self.finish(evaluator, Stop::Resolution);
        }
        let Termination { variance, rounding, .. } = self.termination;
        let other = leastsq::explore(evaluator, &self.point)?;
        let is_lower =
            self.model.cost - other.cost() > NEGLIGIBLE_STEP.powi(2) * variance + ROUNDING_MARGIN * rounding;
        let stop = match other.stop {
            _ if is_lower => Stop::Stuck,
            Stop::Budget => Stop::Stuck,
            Stop::Converged { .. } => Stop::Resolution,
            stop => stop,
        };
        Ok(Minimum { point: self.point, linearization: self.model, stop })
    }
}
