//! Local descents from the start and from a Latin hypercube (McKay, Beckman and Conover, 1979).

use super::cube::Cube;
use super::{Random, bottom};
use crate::methods::evaluator::{Evaluator, Sample};
use crate::run::Halt;

const STARTS_PER_COORDINATE: usize = 20;

pub fn explore(evaluator: &mut Evaluator<'_>, random: &mut Random) -> Result<Sample, Halt> {
    let cube = Cube::new(evaluator)?;
    let spread = cube.spread(STARTS_PER_COORDINATE * (cube.size() + 1), random);
    for start in
        [evaluator.task.start.to_vec()].into_iter().chain(spread.iter().map(|shares| cube.point(shares)))
    {
        bottom(evaluator, &start)?;
        evaluator.iterate()?;
    }
    Ok(evaluator.best.clone())
}
