//! Local methods for any cost. They run in rounds: each starts afresh from the best point, in units
//! measured there, until that point passes the common test of convergence.

pub mod bfgs;
pub mod cg;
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

pub fn minimize(
    evaluator: &mut Evaluator<'_>,
    descend: fn(&Frame<'_, '_>) -> Result<(), Halt>,
) -> Result<Minimum, Halt> {
    /// A round that ended too soon is followed by one that is this much more exacting.
    const STRICTER: f64 = 1e-2;
    let tolerance = evaluator.task.tolerance;
    let (mut share, mut before) = (tolerance * tolerance, f64::INFINITY);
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
