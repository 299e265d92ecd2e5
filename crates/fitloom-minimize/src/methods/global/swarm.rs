//! Particle swarm optimization (Kennedy and Eberhart, 1995). A swarm follows its one best point and
//! can settle early in a local minimum, so several run one after another.

use std::cell::RefCell;

use argmin::core::{PopulationState, State};
use argmin::solver::particleswarm::ParticleSwarm;
use rand::SeedableRng;

use super::cube::Cube;
use super::{Rng, local_minimum, variance};
use crate::methods::adapter::{Function, drive};
use crate::methods::evaluator::{Evaluator, Sample};
use crate::run::Halt;

// These were found by trial.
const SWARMS: usize = 4;
const PARTICLES_PER_COORDINATE: usize = 10;
const MOST_ITERATIONS: u64 = 300;
/// A swarm has settled after this many iterations that lower the cost by less than one variance.
const PATIENCE: u64 = 25;

pub fn explore(evaluator: &mut Evaluator<'_>, rng: &mut Rng) -> Result<Sample, Halt> {
    let cube = Cube::new(evaluator)?;
    for _ in 0..SWARMS {
        let best = run_swarm(evaluator, &cube, Rng::from_rng(rng))?;
        local_minimum(evaluator, &cube.point(&best))?;
    }
    Ok(evaluator.best.clone())
}

/// The best point that one swarm finds.
fn run_swarm(evaluator: &mut Evaluator<'_>, cube: &Cube<'_>, rng: Rng) -> Result<Vec<f64>, Halt> {
    let corners = (vec![0.0; cube.size()], vec![1.0; cube.size()]);
    let mut best = corners.0.clone();
    // The cost after the last reduction that counted, and its iteration.
    let mut record = f64::INFINITY;
    let mut improved_at = 0;
    let solver = ParticleSwarm::new(corners, PARTICLES_PER_COORDINATE * (cube.size() + 2));
    let evaluator = RefCell::new(evaluator);
    let cost = |shares: &Vec<f64>| evaluator.borrow_mut().sample(&cube.point(shares));
    drive(Function(&cost), solver.with_rng_generator(rng), PopulationState::new(), |state| {
        evaluator.borrow_mut().iterate()?;
        if let Some(leader) = state.get_param() {
            best.clone_from(&leader.position);
        }
        if state.get_cost() < record - variance(&evaluator.borrow()) {
            record = state.get_cost();
            improved_at = state.get_iter();
        }
        Ok(state.get_iter() < MOST_ITERATIONS.min(improved_at + PATIENCE))
    })?;
    Ok(best)
}
