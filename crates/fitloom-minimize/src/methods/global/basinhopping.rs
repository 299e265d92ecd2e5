//! Basin hopping (Wales and Doye, 1997): a Metropolis walk over local minima. The length of its hops
//! adapts until about half of them are taken.

use fitloom_expr::Error;
use rand::Rng;

use super::{Random, bottom, variance};
use crate::methods::local::widths;
use crate::methods::search::{Sample, Search};
use crate::methods::verdict::Outlook;
use crate::objective::Bounds;

const HOPS: usize = 100;
/// The factor by which hops grow after one that is taken, and shrink after one that is not.
const ADAPTATION: f64 = 1.05;
/// The shortest and the longest hops, in ranges.
const LENGTHS: Bounds = Bounds { min: 0.25, max: 4.0 };

pub fn explore(search: &mut Search<'_>, random: &mut Random) -> Result<Sample, Error> {
    let (start, bounds) = (search.task.start, search.task.bounds);
    let mut ranges: Vec<f64> = bounds.iter().map(|bounds| bounds.max - bounds.min).collect();
    if !ranges.iter().all(|range| range.is_finite()) {
        // Without bounds, a coordinate ranges over its own size, or further if that has little effect.
        let here = Outlook::at_best(search)?;
        for (j, width) in widths(search, &here).into_iter().enumerate() {
            if !ranges[j].is_finite() {
                ranges[j] = 2.0 * width.max(start[j].abs());
            }
        }
    }

    let (mut here, mut length) = (bottom(search, start)?, 0.5);
    for _ in 0..HOPS {
        let hop = |j: usize| {
            let [low, high] =
                [-length, length].map(|length| bounds[j].clamp(here.point[j] + length * ranges[j]));
            let share: f64 = random.random();
            bounds[j].clamp((1.0 - share) * low + share * high)
        };
        let there = bottom(search, &(0..start.len()).map(hop).collect::<Vec<_>>())?;
        // The temperature is that at which the chance is the ratio of the likelihoods.
        let chance = ((here.cost - there.cost) / (2.0 * variance(search))).exp();
        let is_taken = there.cost <= here.cost || random.random::<f64>() < chance;
        length = LENGTHS.clamp(if is_taken { length * ADAPTATION } else { length / ADAPTATION });
        if is_taken {
            here = there;
        }
        search.iterate()?;
    }
    Ok(search.best.clone())
}
