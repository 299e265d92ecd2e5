//! Levenberg–Marquardt in a trust region (Moré, 1978), with bounds as an active set.
//!
//! Coordinates that enter linearly are not damped, and are solved for again after a step where that
//! gains something. This is variable projection (Golub and Pereyra, 1973) with Kaufman's Jacobian
//! (1975), at no extra pass where the plain step is already good.

mod stall;
mod trust_region;

pub use trust_region::FIRST_RADIUS;

use std::mem::swap;

use super::Minimum;
use super::evaluator::Evaluator;
use crate::linalg::{Bounds, Ellipsoid, Linearization, StepSolver};
use crate::objective::Order;
use crate::progress::Stop;
use crate::run::Halt;
use crate::termination::Termination;

/// Steps below the rounding of the cost go on while each predicts less than this share of the last.
const CONTRACTION: f64 = 0.8;
/// A damped step that predicts less than this share of the rounding is not worth an evaluation.
const LEAST_REDUCTION: f64 = 0.25;
/// A step that gains this share of its prediction needs no projection to rescue it.
const SUFFICIENT_RATIO: f64 = 0.5;
/// Any projection that removes this share of the cost is worth an evaluation.
const WORTHWHILE_PROJECTION: f64 = 0.1;
/// One projection is exact but for rounding, which matters when it removes nearly all the cost.
const PROJECTIONS: usize = 3;
/// The relative error of the cost that a projection predicts: ε over the square of the least safe pivot.
const PREDICTION_ERROR: f64 = 1e-9;

/// The descent of the evaluator's task from `start`. Each step is an iteration.
pub fn minimize(evaluator: &mut Evaluator<'_>, start: &[f64]) -> Result<Minimum, Halt> {
    let tolerance = evaluator.task.tolerance;
    Descent::new(evaluator, tolerance, true).run(start)
}

/// A short descent inside another method, to learn how deep the valley of `start` is.
pub fn explore(evaluator: &mut Evaluator<'_>, start: &[f64]) -> Result<Minimum, Halt> {
    /// The cost is then within 1e-6 variances of its minimum.
    const TOLERANCE: f64 = 1e-3;
    /// For each coordinate: MINPACK's default limit.
    const EVALUATIONS: usize = 200;
    let whole = evaluator.budget;
    evaluator.budget = whole.within(EVALUATIONS * (start.len() + 1));
    let ended = Descent::new(evaluator, TOLERANCE, false).run(start);
    evaluator.budget = whole;
    ended.and_then(
        |end| if end.stop == Stop::Budget && whole.is_spent() { Err(Halt::Budget) } else { Ok(end) },
    )
}

/// A point and its model.
#[derive(Default)]
struct Linearized {
    point: Vec<f64>,
    model: Linearization,
}

struct Descent<'a, 'b> {
    evaluator: &'a mut Evaluator<'b>,
    tolerance: f64,
    /// Whether its steps are the iterations of the fit.
    reports: bool,
    bounds: Vec<Bounds>,
    /// The first so many coordinates are projected.
    linear: usize,
    current: Linearized,
    trial: Linearized,
    projected: Linearized,
    solver: StepSolver,
}

impl<'a, 'b> Descent<'a, 'b> {
    fn new(evaluator: &'a mut Evaluator<'b>, tolerance: f64, reports: bool) -> Self {
        Self {
            tolerance,
            reports,
            bounds: evaluator.task.bounds.to_vec(),
            linear: if evaluator.task.projects { evaluator.layout().linear } else { 0 },
            current: Linearized::default(),
            trial: Linearized::default(),
            projected: Linearized::default(),
            solver: StepSolver::default(),
            evaluator,
        }
    }

    fn run(mut self, start: &[f64]) -> Result<Minimum, Halt> {
        self.trial.point = start.to_vec();
        self.evaluator.linearize(start, Order::Step, &mut self.trial.model)?;
        let cost = self.trial.model.cost;
        if !cost.is_finite() {
            return Ok(Minimum::undefined(start));
        }
        // With nothing else to move, the projection is the whole fit.
        let is_linear = self.bounds[self.linear..].iter().all(|bounds| bounds.is_fixed());
        self.project(cost, if is_linear { 0.0 } else { cost })?;
        self.accept()?;
        let stop = match self.converge() {
            Err(Halt::Budget) => Stop::Budget,
            ended => ended?,
        };
        Ok(Minimum { point: self.current.point, linearization: self.current.model, stop })
    }

    fn converge(&mut self) -> Result<Stop, Halt> {
        if self.bounds.iter().all(|bounds| bounds.is_fixed()) {
            return Ok(Stop::NothingToVary);
        }
        match self.descend()? {
            Stop::Stalled => self.work_around_stall(),
            stop => Ok(stop),
        }
    }

    /// The main loop.
    fn descend(&mut self) -> Result<Stop, Halt> {
        let mut region =
            trust_region::first(&self.current.model, self.linear, self.evaluator.task.first_radius);
        // The predicted reduction of the last step, if that was too small for the cost to confirm.
        let mut unconfirmed = f64::INFINITY;
        loop {
            let Linearized { point, model } = &self.current;
            self.solver.gauss_newton(model, point, &self.bounds, point.len());
            let termination = Termination::new(self.evaluator.layout(), point, model, &self.solver.step);
            let Termination { predicted_reduction, rounding, .. } = termination;
            let is_contracting = predicted_reduction < CONTRACTION * unconfirmed;
            if let Some(stop) = termination.test(self.tolerance, if is_contracting { 0.0 } else { rounding })
            {
                return Ok(stop);
            }
            if predicted_reduction <= rounding {
                if !self.step_below_rounding(rounding)? {
                    return Ok(Stop::Resolution);
                }
                unconfirmed = predicted_reduction;
            } else if self.step_within(&mut region, rounding)? {
                unconfirmed = f64::INFINITY;
            } else {
                return Ok(if termination.is_negligible() { Stop::Resolution } else { Stop::Stalled });
            }
        }
    }

    /// The cost cannot judge so small a step, but the gradient at its end still can. So it is taken unless
    /// the cost rises by more than the rounding at both ends. Returns whether it was.
    fn step_below_rounding(&mut self, rounding: f64) -> Result<bool, Halt> {
        self.evaluate_step()?;
        let is_taken = self.trial.model.cost <= self.current.model.cost + 2.0 * rounding;
        if is_taken {
            self.accept()?;
        }
        Ok(is_taken)
    }

    /// Tries the step within `region`, and adapts that by ratio = actual / predicted reduction. Returns
    /// false if the region leaves no step worth a try.
    fn step_within(&mut self, region: &mut Ellipsoid, rounding: f64) -> Result<bool, Halt> {
        let Linearized { point, model } = &self.current;
        self.solver.confine(model, point, &self.bounds, region);
        let cost = model.cost;
        let predicted = self.solver.step.predicted_reduction;
        let length = region.length(point, &self.solver.step.point);
        if predicted.is_nan() || predicted < LEAST_REDUCTION * rounding || self.solver.step.point == *point {
            return Ok(false);
        }
        self.evaluate_step()?;
        self.project(cost, cost - SUFFICIENT_RATIO * predicted)?;
        let ratio = (cost - self.trial.model.cost) / predicted;
        region.radius = trust_region::next_radius(region.radius, length, ratio);
        if ratio > trust_region::ACCEPTABLE_RATIO {
            self.accept()?;
            trust_region::rescale(region, &self.current.model, self.linear);
            return Ok(true);
        }
        // No smaller region would change a step that moved only linear coordinates.
        Ok(length != 0.0)
    }

    /// Solves for the linear coordinates at the trial point, where that brings its cost below `to_beat`, and
    /// either the cost is above `sufficient` or much of it is theirs.
    fn project(&mut self, to_beat: f64, sufficient: f64) -> Result<(), Halt> {
        for round in 0..PROJECTIONS {
            let Linearized { point, model } = &self.trial;
            let cost = model.cost;
            if self.linear == 0 || !cost.is_finite() || self.evaluator.budget.is_spent() {
                break;
            }
            let needs_rescue = round == 0 && cost > sufficient;
            let pays = |reduction: f64| {
                (needs_rescue || reduction > WORTHWHILE_PROJECTION * cost)
                    && cost - reduction < to_beat + PREDICTION_ERROR * cost
                    && reduction > model.rounding(point)
            };
            // Bounds can only lessen the reduction, so the cheap test comes first.
            if !pays(model.predicted_reduction(self.linear)) {
                break;
            }
            self.solver.gauss_newton(model, point, &self.bounds, self.linear);
            if !pays(self.solver.step.predicted_reduction) {
                break;
            }
            self.projected.point.clone_from(&self.solver.step.point);
            self.evaluator.linearize(&self.projected.point, Order::Step, &mut self.projected.model)?;
            if self.projected.model.cost.is_nan() || self.projected.model.cost >= cost {
                break;
            }
            swap(&mut self.trial, &mut self.projected);
        }
        Ok(())
    }

    fn evaluate_step(&mut self) -> Result<(), Halt> {
        self.trial.point.clone_from(&self.solver.step.point);
        self.evaluator.linearize(&self.trial.point, Order::Step, &mut self.trial.model)
    }

    /// Moves to the trial point.
    fn accept(&mut self) -> Result<(), Halt> {
        swap(&mut self.current, &mut self.trial);
        if self.reports { self.evaluator.iterate() } else { Ok(()) }
    }
}
