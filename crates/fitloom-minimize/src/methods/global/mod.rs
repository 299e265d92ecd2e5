//! Global methods. Each explores and names its best point, which `leastsq` then polishes.
//!
//! Where one needs a scale of the cost, for a temperature or to tell when it is done, that is the rise
//! at one standard error from the best point so far. So the units of the data do not matter.

pub mod annealing;
pub mod basinhopping;
pub mod brute;
mod cube;
pub mod evolution;
mod grid;
pub mod multistart;
pub mod swarm;

pub use grid::{Candidate, Grid};

use fitloom_expr::Error;
use rand::SeedableRng;
use rand_xoshiro::Xoshiro256PlusPlus as Random;

use super::Minimum;
use super::search::{Sample, Search};
use crate::objective::Objective;

pub fn minimize(
    search: &mut Search<'_>,
    explore: fn(&mut Search<'_>, &mut Random) -> Result<Sample, Error>,
) -> Result<Minimum, Error> {
    let start = search.task.start;
    let at_start = search.sample(start);
    let found = explore(search, &mut Random::seed_from_u64(search.task.options.get_seed()))?;
    let minimum = search.polish(if found.cost.is_finite() { &found.point } else { start })?;
    if at_start < minimum.linearization.cost { search.polish(start) } else { Ok(minimum) }
}

/// The bottom of the valley that `from` lies in.
fn bottom(search: &mut Search<'_>, from: &[f64]) -> Result<Sample, Error> {
    if !search.sample(from).is_finite() {
        return Ok(Sample::unknown(from));
    }
    let Minimum { point, linearization, .. } = search.sound(from)?;
    Ok(Sample { point, cost: linearization.cost })
}

/// The rise of the cost at one standard error from the best point so far.
fn variance(search: &Search<'_>) -> f64 {
    search.variance(search.best.cost)
}
