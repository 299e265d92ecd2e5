//! Local descents from the start and from a Latin hypercube (McKay, Beckman and Conover, 1979).

use fitloom_expr::Error;

use super::cube::Cube;
use super::{Random, bottom};
use crate::methods::search::{Sample, Search};

const STARTS_PER_COORDINATE: usize = 20;

pub fn explore(search: &mut Search<'_>, random: &mut Random) -> Result<Sample, Error> {
    let cube = Cube::new(search)?;
    let spread = cube.spread(STARTS_PER_COORDINATE * (cube.size() + 1), random);
    for start in
        [search.task.start.to_vec()].into_iter().chain(spread.iter().map(|shares| cube.point(shares)))
    {
        bottom(search, &start)?;
        search.iterate()?;
    }
    Ok(search.best.clone())
}
