//! Dual annealing (Xiang, Sun, Fan and Gong, 1997): the generalized simulated annealing of Tsallis and
//! Stariolo (1996), with a local descent whenever a chain beats the record. argmin's annealing is the
//! classical kind, which has neither their law of visits nor their law of acceptance.

use rand::Rng;
use rand_distr::StudentT;

use super::cube::Cube;
use super::{Random, bottom, variance};
use crate::methods::evaluator::{Evaluator, Sample};
use crate::run::Halt;

/// q of the visits, q of the acceptance, and the first temperature: the usual values.
const VISIT: f64 = 2.62;
const ACCEPT: f64 = -5.0;
const HOTTEST: f64 = 5230.0;
const CHAINS: usize = 1000;
/// The width of the cube in the units of a visit: that of the problems which the usual values suit.
const WIDTH: f64 = 10.0;

pub fn explore(evaluator: &mut Evaluator<'_>, random: &mut Random) -> Result<Sample, Halt> {
    let cube = Cube::new(evaluator)?;
    let mut here = Sample { point: cube.shares(evaluator.task.start), cost: evaluator.best.cost };
    let mut record = f64::INFINITY;
    for time in (1..=CHAINS).map(|time| time as f64) {
        let cooled = |time: f64| (1.0 + time).powf(VISIT - 1.0) - 1.0;
        let temperature = HOTTEST * cooled(1.0) / cooled(time);
        // A chain moves all coordinates at once as often as it has coordinates, and then each alone.
        for moving in (0..cube.size()).map(|_| 0..cube.size()).chain((0..cube.size()).map(|j| j..j + 1)) {
            let mut shares = here.point.clone();
            shares[moving].iter_mut().for_each(|share| *share = visit(*share, temperature, random));
            let there = cube.sample(evaluator, shares);
            let rise = (there.cost - here.cost) / variance(evaluator);
            let base = 1.0 - (1.0 - ACCEPT) * rise * time / temperature;
            if there.cost <= here.cost || random.random::<f64>() < base.max(0.0).powf((1.0 - ACCEPT).recip())
            {
                here = there;
            }
        }
        if evaluator.best.cost < record {
            let Sample { point, cost } = bottom(evaluator, &evaluator.best.point.clone())?;
            (here, record) = (Sample { point: cube.shares(&point), cost }, evaluator.best.cost);
        }
        evaluator.iterate()?;
    }
    Ok(evaluator.best.clone())
}

/// A jump from `share`, wrapped into the cube. Tsallis's distribution is Student's with
/// (3 − q)/(q − 1) degrees of freedom.
fn visit(share: f64, temperature: f64, random: &mut Random) -> f64 {
    let scale = temperature.powf((3.0 - VISIT).recip()) / (3.0 - VISIT).sqrt() / WIDTH;
    let jump =
        StudentT::new((3.0 - VISIT) / (VISIT - 1.0)).map_or(f64::NAN, |law| scale * random.sample(law));
    // A jump of very many widths lands anywhere, and has no digits left to say where.
    if jump.abs() < 1e6 { (share + jump).rem_euclid(1.0) } else { random.random() }
}
