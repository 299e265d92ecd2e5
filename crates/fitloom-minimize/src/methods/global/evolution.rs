//! Differential evolution (Storn and Price, 1997) in its scheme rand/1/bin, with the weight of the
//! difference drawn anew for each generation.

use std::ops::Range;

use rand::Rng as _;
use rand::seq::index;

use super::cube::Cube;
use super::{Rng, variance};
use crate::methods::evaluator::{Evaluator, Sample};
use crate::run::Halt;

/// scipy's default.
const MEMBERS_PER_COORDINATE: usize = 15;
/// The chance that a coordinate comes from the mutant: the two values of Storn and Price. The first suits
/// parameters that act separately, and the second correlated ones. Each trial takes either.
const CROSSOVERS: [f64; 2] = [0.1, 0.9];
// These were found by trial.
const FEWEST_MEMBERS: usize = 40;
/// The first generations always run, since on a plateau all members agree without having found anything.
const GENERATIONS: Range<usize> = 30..1000;
/// F, the weight of the difference.
const WEIGHTS: Range<f64> = 0.4..0.9;
/// Members that are this close along every axis of the cube have converged.
const LEAST_SPREAD: f64 = 1e-4;

pub fn explore(evaluator: &mut Evaluator<'_>, rng: &mut Rng) -> Result<Sample, Halt> {
    let cube = Cube::new(evaluator)?;
    let mut places = cube.latin_hypercube((MEMBERS_PER_COORDINATE * cube.size()).max(FEWEST_MEMBERS), rng);
    places[0] = cube.shares(evaluator.task.start);
    let mut members: Vec<Sample> = places.into_iter().map(|place| cube.sample(evaluator, place)).collect();
    for generation in 0..GENERATIONS.end {
        let weight = rng.random_range(WEIGHTS);
        for k in 0..members.len() {
            let child = cube.sample(evaluator, trial_vector(&members, k, weight, rng));
            if child.cost <= members[k].cost {
                members[k] = child;
            }
        }
        evaluator.iterate()?;
        if generation >= GENERATIONS.start && has_converged(&members, variance(evaluator)) {
            break;
        }
    }
    Ok(evaluator.best.clone())
}

fn trial_vector(members: &[Sample], parent: usize, weight: f64, rng: &mut Rng) -> Vec<f64> {
    let others = index::sample(rng, members.len() - 1, 3);
    let [base, plus, minus] =
        [0, 1, 2].map(|k| &members[(parent + 1 + others.index(k)) % members.len()].point);
    let mut child = members[parent].point.clone();
    let crossover = CROSSOVERS[rng.random_range(0..CROSSOVERS.len())];
    let certain = rng.random_range(0..child.len());
    for (j, share) in child.iter_mut().enumerate() {
        if j == certain || rng.random_bool(crossover) {
            let mutant = base[j] + weight * (plus[j] - minus[j]);
            // One that leaves the cube lands between its base and the face.
            let face = mutant.clamp(0.0, 1.0);
            *share = if face == mutant { mutant } else { face + rng.random::<f64>() * (base[j] - face) };
        }
    }
    child
}

/// Whether all lie within a standard error of the best or, as with exact data, nearly at one point.
fn has_converged(members: &[Sample], variance: f64) -> bool {
    let lowest = members.iter().map(|member| member.cost).fold(f64::INFINITY, f64::min);
    let is_near = |member: &Sample| {
        member.point.iter().zip(&members[0].point).all(|(a, b)| (a - b).abs() < LEAST_SPREAD)
    };
    members.iter().all(|member| member.cost - lowest <= variance) || members.iter().all(is_near)
}
