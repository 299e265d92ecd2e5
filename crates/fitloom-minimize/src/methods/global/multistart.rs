//! Local descents from the start and from a Latin hypercube (McKay, Beckman and Conover, 1979).

use super::cube::Cube;
use super::{Rng, local_minimum};
use crate::methods::evaluator::{Evaluator, Sample};
use crate::run::Halt;

/// Found by trial.
const STARTS_PER_COORDINATE: usize = 20;

pub fn explore(evaluator: &mut Evaluator<'_>, rng: &mut Rng) -> Result<Sample, Halt> {
    let cube = Cube::new(evaluator)?;
    let spread = cube.latin_hypercube(STARTS_PER_COORDINATE * (cube.size() + 1), rng);
    for start in
        [evaluator.task.start.to_vec()].into_iter().chain(spread.iter().map(|shares| cube.point(shares)))
    {
        local_minimum(evaluator, &start)?;
        evaluator.iterate()?;
    }
    Ok(evaluator.best.clone())
}
