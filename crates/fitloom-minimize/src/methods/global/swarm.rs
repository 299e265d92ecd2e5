//! Particle swarm optimization (Kennedy and Eberhart, 1995). A swarm follows its one best point and
//! can settle early in a poor valley, so several fly one after another.

use std::cell::RefCell;

use argmin::core::{PopulationState, State};
use argmin::solver::particleswarm::ParticleSwarm;
use rand::SeedableRng;

use super::cube::Cube;
use super::{Random, bottom, variance};
use crate::methods::adapter::{Function, drive};
use crate::methods::evaluator::{Evaluator, Sample};
use crate::run::Halt;

const SWARMS: usize = 4;
const PARTICLES_PER_COORDINATE: usize = 10;
const MOST_ITERATIONS: u64 = 300;
/// A swarm has settled after this many iterations without gaining a standard error.
const PATIENCE: u64 = 25;

pub fn explore(evaluator: &mut Evaluator<'_>, random: &mut Random) -> Result<Sample, Halt> {
    let cube = Cube::new(evaluator)?;
    for _ in 0..SWARMS {
        let best = fly(evaluator, &cube, Random::from_rng(random))?;
        bottom(evaluator, &cube.point(&best))?;
    }
    Ok(evaluator.best.clone())
}

/// The best place that one swarm finds.
fn fly(evaluator: &mut Evaluator<'_>, cube: &Cube<'_>, random: Random) -> Result<Vec<f64>, Halt> {
    let corners = (vec![0.0; cube.size()], vec![1.0; cube.size()]);
    let (mut best, mut last_gain) = (corners.0.clone(), (0, f64::INFINITY));
    let solver = ParticleSwarm::new(corners, PARTICLES_PER_COORDINATE * (cube.size() + 2));
    let evaluator = RefCell::new(evaluator);
    let cost = |shares: &Vec<f64>| evaluator.borrow_mut().sample(&cube.point(shares));
    drive(Function(&cost), solver.with_rng_generator(random), PopulationState::new(), |state| {
        evaluator.borrow_mut().iterate()?;
        if let Some(leader) = state.get_param() {
            best.clone_from(&leader.position);
        }
        if state.get_cost() < last_gain.1 - variance(&evaluator.borrow()) {
            last_gain = (state.get_iter(), state.get_cost());
        }
        Ok(state.get_iter() < MOST_ITERATIONS.min(last_gain.0 + PATIENCE))
    })?;
    Ok(best)
}
