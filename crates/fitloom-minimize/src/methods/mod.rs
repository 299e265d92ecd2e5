//! The methods, behind one function: [`minimize`]. Each is one descent, and sees only an objective.

mod adapter;
mod evaluator;
mod global;
mod iterate;
mod leastsq;
mod local;
mod trust;

use fitloom_expr::Error;

use crate::linalg::{Bounds, Linearization};
use crate::objective::Objective;
use crate::options::Method;
use crate::progress::Stop;
use crate::run::{Budget, Halt};
use evaluator::Evaluator;

/// What a method is asked to do.
#[derive(Clone, Copy, Debug)]
pub struct Task<'a> {
    /// The method.
    pub method: Method,
    /// The first point, which lies within the bounds.
    pub start: &'a [f64],
    /// Those of each coordinate.
    pub bounds: &'a [Bounds],
    /// The Gauss–Newton step, in standard errors, that counts as converged.
    pub tolerance: f64,
    /// Whether `leastsq` solves for the linear coordinates directly.
    pub projects: bool,
    /// The first trust radius of `leastsq`, in norms of the residual.
    pub first_radius: f64,
    /// The values of each coordinate that `brute` tries.
    pub grid_points: Option<usize>,
}

impl<'a> Task<'a> {
    /// A descent by `leastsq`, to its default tolerance.
    pub fn new(start: &'a [f64], bounds: &'a [Bounds]) -> Self {
        let method = Method::Leastsq;
        Self {
            method,
            start,
            bounds,
            tolerance: method.default_tolerance(),
            projects: true,
            first_radius: leastsq::FIRST_RADIUS,
            grid_points: None,
        }
    }

    /// The same, to within `tolerance` standard errors.
    #[must_use]
    pub fn tolerance(self, tolerance: f64) -> Self {
        Self { tolerance, ..self }
    }
}

/// Where a method ended.
#[derive(Clone, Debug)]
pub struct Minimum {
    /// The best point.
    pub point: Vec<f64>,
    /// The cost and its model there.
    pub linearization: Linearization,
    /// Why it ended.
    pub stop: Stop,
}

impl Minimum {
    /// An end of which only the `cost` is known. No errors are drawn from it.
    pub(crate) fn unfinished(point: Vec<f64>, cost: f64, stop: Stop) -> Self {
        Self { linearization: Linearization::first_order(cost, &vec![0.0; point.len()]), point, stop }
    }

    /// The end of a descent whose cost is not finite at its `start`.
    fn undefined(start: &[f64]) -> Self {
        Self::unfinished(start.to_vec(), f64::INFINITY, Stop::Undefined)
    }

    /// The cost; infinite if it is undefined, or no evaluation was allowed.
    pub fn cost(&self) -> f64 {
        self.linearization.cost
    }
}

/// Makes one descent. If the budget or the callback ends it, the result is the best point so far.
pub fn minimize(objective: &mut dyn Objective, task: Task<'_>, budget: Budget<'_>) -> Result<Minimum, Error> {
    let mut evaluator = Evaluator::new(objective, task, budget);
    let stop = match dispatch(&mut evaluator) {
        Ok(minimum) => return Ok(minimum),
        Err(Halt::Failed(error)) => return Err(error),
        Err(Halt::Budget) => Stop::Budget,
        Err(Halt::Cancelled) => Stop::Cancelled,
    };
    Ok(Minimum::unfinished(evaluator.best.point, evaluator.best.cost, stop))
}

fn dispatch(evaluator: &mut Evaluator<'_>) -> Result<Minimum, Halt> {
    let task = evaluator.task;
    let is_fixed = task.bounds.iter().all(|bounds| bounds.is_fixed());
    match if is_fixed { Method::Leastsq } else { task.method } {
        Method::Leastsq => leastsq::minimize(evaluator, task.start),
        Method::LeastSquares => trust::minimize(evaluator, trust::reflective::step),
        Method::Dogbox => trust::minimize(evaluator, trust::dogbox::step),
        Method::NelderMead => local::minimize(evaluator, local::nelder::descend),
        Method::Powell => local::minimize(evaluator, local::powell::descend),
        Method::Cg => local::minimize(evaluator, local::cg::descend),
        Method::Bfgs => local::minimize(evaluator, local::bfgs::descend),
        Method::Lbfgsb => local::minimize(evaluator, local::lbfgsb::descend),
        Method::Newton => local::minimize(evaluator, local::newton::descend),
        Method::DifferentialEvolution => global::minimize(evaluator, global::evolution::explore),
        Method::Basinhopping => global::minimize(evaluator, global::basinhopping::explore),
        Method::DualAnnealing => global::minimize(evaluator, global::annealing::explore),
        Method::ParticleSwarm => global::minimize(evaluator, global::swarm::explore),
        Method::Multistart => global::minimize(evaluator, global::multistart::explore),
        Method::Brute => global::minimize(evaluator, global::brute::explore),
    }
}
