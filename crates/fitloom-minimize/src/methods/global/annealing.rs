//! Dual annealing (Xiang, Sun, Fan and Gong, 1997): the generalized simulated annealing of Tsallis and
//! Stariolo (1996), with a local descent whenever a chain finds a new best point. argmin's annealing is the
//! classical kind, which has neither their law of visits nor their law of acceptance.

use rand::Rng as _;
use rand_distr::StudentT;

use super::cube::Cube;
use super::{Rng, local_minimum, variance};
use crate::methods::evaluator::{Evaluator, Sample};
use crate::run::Halt;

/// q of the visits, q of the acceptance, and the first temperature: scipy's defaults, as is the number of chains.
const VISIT: f64 = 2.62;
const ACCEPT: f64 = -5.0;
const FIRST_TEMPERATURE: f64 = 5230.0;
const CHAINS: usize = 1000;
/// The width of the cube in the units of a visit: about that of the usual test functions.
const WIDTH: f64 = 10.0;
/// A longer jump, in widths of the cube, has lost six digits of where it lands, and is drawn uniformly instead.
const LONGEST_JUMP: f64 = 1e6;

pub fn explore(evaluator: &mut Evaluator<'_>, rng: &mut Rng) -> Result<Sample, Halt> {
    let cube = Cube::new(evaluator)?;
    let mut here = Sample { point: cube.shares(evaluator.task.start), cost: evaluator.best.cost };
    let mut record = f64::INFINITY;
    for time in (1..=CHAINS).map(|time| time as f64) {
        let cooled = |time: f64| (1.0 + time).powf(VISIT - 1.0) - 1.0;
        let temperature = FIRST_TEMPERATURE * cooled(1.0) / cooled(time);
        // A chain moves all coordinates at once as often as it has coordinates, and then each alone.
        for moving in (0..cube.size()).map(|_| 0..cube.size()).chain((0..cube.size()).map(|j| j..j + 1)) {
            let mut shares = here.point.clone();
            shares[moving].iter_mut().for_each(|share| *share = visit(*share, temperature, rng));
            let there = cube.sample(evaluator, shares);
            let rise = (there.cost - here.cost) / variance(evaluator);
            // The chance of a rise is (1 − (1 − q)·rise/T)^(1/(1 − q)), at T = temperature/time.
            let base = 1.0 - (1.0 - ACCEPT) * rise * time / temperature;
            let chance = base.max(0.0).powf((1.0 - ACCEPT).recip());
            if there.cost <= here.cost || rng.random::<f64>() < chance {
                here = there;
            }
        }
        if evaluator.best.cost < record {
            let Sample { point, cost } = local_minimum(evaluator, &evaluator.best.point.clone())?;
            here = Sample { point: cube.shares(&point), cost };
            record = evaluator.best.cost;
        }
        evaluator.iterate()?;
    }
    Ok(evaluator.best.clone())
}

/// A jump from `share`, wrapped into the cube. Tsallis's distribution is Student's with
/// (3 − q)/(q − 1) degrees of freedom.
fn visit(share: f64, temperature: f64, rng: &mut Rng) -> f64 {
    let scale = temperature.powf((3.0 - VISIT).recip()) / (3.0 - VISIT).sqrt() / WIDTH;
    let jump = StudentT::new((3.0 - VISIT) / (VISIT - 1.0)).map_or(f64::NAN, |law| scale * rng.sample(law));
    if jump.abs() < LONGEST_JUMP { (share + jump).rem_euclid(1.0) } else { rng.random() }
}
