//! Basin hopping (Wales and Doye, 1997): a Metropolis walk over local minima. The length of its hops
//! adapts until about half of them are taken.

use rand::Rng as _;

use super::{Rng, local_minimum, variance};
use crate::linalg::Bounds;
use crate::methods::evaluator::{Evaluator, Sample};
use crate::methods::iterate::Iterate;
use crate::methods::local::widths;
use crate::run::Halt;

const HOPS: usize = 100;
/// The factor by which hops grow after one that is taken, and shrink after one that is not.
const ADAPTATION: f64 = 1.05;
/// The shortest and the longest hops, in ranges.
const LENGTHS: Bounds = Bounds { min: 0.25, max: 4.0 };

pub fn explore(evaluator: &mut Evaluator<'_>, rng: &mut Rng) -> Result<Sample, Halt> {
    let (start, bounds) = (evaluator.task.start, evaluator.task.bounds);
    let mut ranges: Vec<f64> = bounds.iter().map(|bounds| bounds.max - bounds.min).collect();
    if !ranges.iter().all(|range| range.is_finite()) {
        // Without bounds, a coordinate ranges over its own size, or further if that has little effect.
        let Some(here) = Iterate::at_best(evaluator)? else { return Ok(Sample::unknown(start)) };
        for (j, width) in widths(evaluator, &here).into_iter().enumerate() {
            if !ranges[j].is_finite() {
                ranges[j] = 2.0 * width.max(start[j].abs());
            }
        }
    }

    let (mut here, mut length) = (local_minimum(evaluator, start)?, 0.5);
    for _ in 0..HOPS {
        let hop = |j: usize| {
            let [low, high] =
                [-length, length].map(|length| bounds[j].clamp(here.point[j] + length * ranges[j]));
            let share: f64 = rng.random();
            bounds[j].clamp((1.0 - share) * low + share * high)
        };
        let there = local_minimum(evaluator, &(0..start.len()).map(hop).collect::<Vec<_>>())?;
        // The temperature is that at which the chance is the ratio of the likelihoods.
        let chance = ((here.cost - there.cost) / (2.0 * variance(evaluator))).exp();
        let is_taken = there.cost <= here.cost || rng.random::<f64>() < chance;
        length = LENGTHS.clamp(if is_taken { length * ADAPTATION } else { length / ADAPTATION });
        if is_taken {
            here = there;
        }
        evaluator.iterate()?;
    }
    Ok(evaluator.best.clone())
}
