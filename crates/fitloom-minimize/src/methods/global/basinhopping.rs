//! Basin hopping (Wales and Doye, 1997): a walk over local minima, each step a random hop and a descent.
//!
//! It is the monotonic kind (Leary, 2000), which never moves to a higher minimum. A Metropolis walk needs
//! a temperature below the gaps between minima, and no scale of the cost tells those. To leave a group of
//! minima it changes the kind of hop instead, as variable neighbourhood search does (Mladenović and
//! Hansen, 1997). Each round has three:
//!
//! 1. A long hop of all coordinates, which is nearly a fresh start.
//! 2. A short hop of all coordinates, to a neighbouring minimum. It grows when the descent returns to the
//!    same minimum, as in minima hopping (Goedecker, 2004), and shrinks when that ends at a higher one.
//! 3. A long hop of one coordinate, which keeps what the others have found.

use std::ops::Range;

use rand::Rng as _;

use super::{Rng, local_minimum, variance};
use crate::methods::evaluator::{Evaluator, Sample};
use crate::methods::iterate::Iterate;
use crate::methods::local::widths;
use crate::run::Halt;

/// Minima whose costs differ by less than this many variances are the same: 100 times a descent's error.
const SAME_COST: f64 = 1e-4;
// These were found by trial.
const ROUNDS_PER_COORDINATE: usize = 15;
const MOST_ROUNDS: usize = 100;
/// The lengths of long hops, in ranges, uniform in their logarithm. Short hops begin at the lower end.
const LONG: Range<f64> = 0.25..4.0;
/// The factor by which short hops grow and shrink.
const ADAPTATION: f64 = 1.2;

pub fn explore(evaluator: &mut Evaluator<'_>, rng: &mut Rng) -> Result<Sample, Halt> {
    let start = evaluator.task.start;
    let size = start.len();
    let Some(ranges) = ranges(evaluator)? else { return Ok(Sample::unknown(start)) };
    let long = |rng: &mut Rng| LONG.start * (LONG.end / LONG.start).powf(rng.random());
    let mut short = LONG.start;
    let mut walk = Walk { here: local_minimum(evaluator, start)?, ranges, evaluator };
    for round in 0..(ROUNDS_PER_COORDINATE * (size + 1)).min(MOST_ROUNDS.max(size)) {
        walk.hop(0..size, long(rng), rng)?;

        let rise = walk.hop(0..size, short, rng)?;
        if rise.abs() <= SAME_COST * variance(walk.evaluator) {
            short = (short * ADAPTATION).min(LONG.end);
        } else if rise > 0.0 {
            short /= ADAPTATION;
        }

        let j = round % size;
        walk.hop(j..j + 1, long(rng), rng)?;
    }
    Ok(evaluator.best.clone())
}

/// The range of each coordinate. Without bounds that is its own size to either side, or more if that has
/// little effect; `None` if the cost is undefined at the start, so that no effect is known.
fn ranges(evaluator: &mut Evaluator<'_>) -> Result<Option<Vec<f64>>, Halt> {
    let mut ranges: Vec<f64> = evaluator.task.bounds.iter().map(|bounds| bounds.max - bounds.min).collect();
    if !ranges.iter().all(|range| range.is_finite()) {
        let Some(here) = Iterate::at_best(evaluator)? else { return Ok(None) };
        for (j, width) in widths(evaluator, &here).into_iter().enumerate() {
            if !ranges[j].is_finite() {
                ranges[j] = 2.0 * width.max(here.point[j].abs());
            }
        }
    }
    Ok(Some(ranges))
}

struct Walk<'a, 'b> {
    evaluator: &'a mut Evaluator<'b>,
    ranges: Vec<f64>,
    /// The lowest minimum so far.
    here: Sample,
}

impl Walk<'_, '_> {
    /// One iteration: moves `coordinates` uniformly by up to `length` ranges within their bounds, descends,
    /// and stays there unless it is higher. Returns by how much it is.
    fn hop(&mut self, coordinates: Range<usize>, length: f64, rng: &mut Rng) -> Result<f64, Halt> {
        let mut point = self.here.point.clone();
        for j in coordinates {
            let bounds = self.evaluator.task.bounds[j];
            let low = bounds.clamp(point[j] - length * self.ranges[j]);
            let high = bounds.clamp(point[j] + length * self.ranges[j]);
            let share: f64 = rng.random();
            point[j] = bounds.clamp((1.0 - share) * low + share * high);
        }
        let there = local_minimum(self.evaluator, &point)?;
        let rise = there.cost - self.here.cost;
        if there.cost <= self.here.cost {
            self.here = there;
        }
        self.evaluator.iterate()?;
        Ok(rise)
    }
}
