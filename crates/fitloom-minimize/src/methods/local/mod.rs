//! Local methods for any cost. They run in rounds: each starts afresh from the best point, in units
//! measured there, until that point passes the common test of convergence.

pub mod bfgs;
pub mod cg;
mod conjugate;
mod frame;
pub mod lbfgsb;
mod line;
pub mod nelder;
pub mod newton;
pub mod powell;

pub use frame::widths;

use super::Minimum;
use super::evaluator::Evaluator;
use super::iterate::Iterate;
use crate::run::Halt;
use frame::Frame;

/// Each round's precision is this share of that of the last, which ended too soon. Found by trial.
const STRICTER: f64 = 1e-2;

pub fn minimize(
    evaluator: &mut Evaluator<'_>,
    descend: fn(&Frame<'_, '_>) -> Result<(), Halt>,
) -> Result<Minimum, Halt> {
    let tolerance = evaluator.task.tolerance;
    // The precision in variances, and the cost before the last round.
    let mut share = tolerance * tolerance;
    let mut before = f64::INFINITY;
    loop {
        let Some(here) = Iterate::at_best(evaluator)? else {
            return Ok(Minimum::undefined(evaluator.task.start));
        };
        if let Some(stop) = here.convergence(tolerance) {
            return here.finish(evaluator, stop);
        }
        share *= STRICTER;
        let precision = share * here.termination.variance;
        if before - here.model.cost <= precision.max(here.termination.least_reduction()) {
            return here.give_up(evaluator);
        }
        before = here.model.cost;
        descend(&Frame::new(evaluator, &here, precision))?;
        evaluator.check()?;
    }
}
