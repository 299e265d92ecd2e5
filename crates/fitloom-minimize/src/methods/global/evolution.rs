//! Differential evolution (Storn and Price, 1997) in its scheme rand/1/bin, with the weight of the
//! difference drawn anew for each generation.

use rand::Rng;
use rand::seq::index;

use super::cube::Cube;
use super::{Random, variance};
use crate::methods::evaluator::{Evaluator, Sample};
use crate::run::Halt;

const MEMBERS_PER_COORDINATE: usize = 15;
const FEWEST_MEMBERS: usize = 40;
/// The first generations always run, since on a plateau all members agree without having found anything.
const GENERATIONS: std::ops::Range<usize> = 30..1000;
/// The chance that a coordinate comes from the mutant. A high one suits correlated parameters.
const CROSSOVER: f64 = 0.9;

pub fn explore(evaluator: &mut Evaluator<'_>, random: &mut Random) -> Result<Sample, Halt> {
    let cube = Cube::new(evaluator)?;
    let mut places = cube.spread((MEMBERS_PER_COORDINATE * cube.size()).max(FEWEST_MEMBERS), random);
    places[0] = cube.shares(evaluator.task.start);
    let mut members: Vec<Sample> = places.into_iter().map(|place| cube.sample(evaluator, place)).collect();
    for generation in 0..GENERATIONS.end {
        let weight = random.random_range(0.4..0.9);
        for k in 0..members.len() {
            let child = cube.sample(evaluator, breed(&members, k, weight, random));
            if child.cost <= members[k].cost {
                members[k] = child;
            }
        }
        evaluator.iterate()?;
        if generation >= GENERATIONS.start && have_gathered(&members, variance(evaluator)) {
            break;
        }
    }
    Ok(evaluator.best.clone())
}

fn breed(members: &[Sample], parent: usize, weight: f64, random: &mut Random) -> Vec<f64> {
    let others = index::sample(random, members.len() - 1, 3);
    let [base, plus, minus] =
        [0, 1, 2].map(|k| &members[(parent + 1 + others.index(k)) % members.len()].point);
    let mut child = members[parent].point.clone();
    let certain = random.random_range(0..child.len());
    for (j, share) in child.iter_mut().enumerate() {
        if j == certain || random.random_bool(CROSSOVER) {
            let mutant = base[j] + weight * (plus[j] - minus[j]);
            // One that leaves the cube lands between its base and the wall.
            let wall = mutant.clamp(0.0, 1.0);
            *share = if wall == mutant { mutant } else { wall + random.random::<f64>() * (base[j] - wall) };
        }
    }
    child
}

/// Whether all lie within a standard error of the best or, as with exact data, in one tiny spot.
fn have_gathered(members: &[Sample], variance: f64) -> bool {
    const SPOT: f64 = 1e-4;
    let lowest = members.iter().map(|member| member.cost).fold(f64::INFINITY, f64::min);
    let is_near =
        |member: &Sample| member.point.iter().zip(&members[0].point).all(|(a, b)| (a - b).abs() < SPOT);
    members.iter().all(|member| member.cost - lowest <= variance) || members.iter().all(is_near)
}
