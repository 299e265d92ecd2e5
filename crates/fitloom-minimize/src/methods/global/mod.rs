//! Global methods. Each explores and names its best point, from which `leastsq` then descends.
//!
//! Where one needs a scale of the cost, for a temperature or to tell when it is done, that is the rise
//! at one standard error from the best point so far. So the units of the data do not matter.

pub mod annealing;
pub mod basinhopping;
pub mod brute;
mod cube;
pub mod evolution;
pub mod multistart;
pub mod swarm;
#[cfg(test)]
mod tests;

use rand::SeedableRng;
use rand_xoshiro::Xoshiro256PlusPlus as Rng;

use super::evaluator::{Evaluator, Sample};
use super::{Minimum, leastsq};
use crate::run::Halt;

/// A method: it gives its best point.
type Explore = fn(&mut Evaluator<'_>, &mut Rng) -> Result<Sample, Halt>;

pub fn minimize(evaluator: &mut Evaluator<'_>, explore: Explore) -> Result<Minimum, Halt> {
    let start = evaluator.task.start;
    let at_start = Sample { point: start.to_vec(), cost: evaluator.sample(start) };
    let found = explore(evaluator, &mut Rng::seed_from_u64(evaluator.budget.run.seed()))?;
    let minimum = leastsq::minimize(evaluator, if found.cost.is_finite() { &found.point } else { start })?;
    if at_start.cost < minimum.cost() { leastsq::minimize(evaluator, start) } else { Ok(minimum) }
}

/// The end of a short descent from `from`.
fn local_minimum(evaluator: &mut Evaluator<'_>, from: &[f64]) -> Result<Sample, Halt> {
    if !evaluator.sample(from).is_finite() {
        return Ok(Sample::unknown(from));
    }
    let Minimum { point, linearization, .. } = leastsq::explore(evaluator, from)?;
    Ok(Sample { point, cost: linearization.cost })
}

/// The rise of the cost at one standard error from the best point so far.
fn variance(evaluator: &Evaluator<'_>) -> f64 {
    evaluator.layout().variance(evaluator.best.cost)
}
