//! The cost at every point of a grid.

use fitloom_expr::internal::names::significant;
use fitloom_expr::{Error, ErrorKind};

use super::Rng;
use super::cube::refuse_open;
use crate::linalg::Bounds;
use crate::methods::evaluator::{Evaluator, Sample};
use crate::progress::{Candidate, Grid};
use crate::run::Halt;

/// The values of each coordinate, unless the options say otherwise: scipy's default.
const POINTS: usize = 20;
/// A range that is a whole number of steps but for this relative rounding includes its end.
const ROUNDING: f64 = 1e-12;

/// Evenly spaced values of one coordinate. The count is a float, so that it cannot overflow.
struct GridAxis {
    coordinate: usize,
    first: f64,
    last: f64,
    count: f64,
}

impl GridAxis {
    /// As in lmfit, a `brute_step` spaces the values, and then also stands in for a missing bound.
    fn new(evaluator: &Evaluator<'_>, coordinate: usize) -> Option<Self> {
        let task = evaluator.task;
        let Bounds { min, max } = task.bounds[coordinate];
        let parameter = evaluator.layout().parameters[coordinate];
        let entry = evaluator.budget.run.params().map(|params| &params.entries()[parameter]);
        let count = if min < max { task.grid_points.unwrap_or(POINTS) as f64 } else { 1.0 };
        let is_closed = min.is_finite() && max.is_finite();
        let Some(step) = entry.and_then(|entry| entry.brute_step()) else {
            return is_closed.then_some(Self { coordinate, first: min, last: max, count });
        };
        let count = if is_closed { ((max - min) / step * (1.0 + ROUNDING)).floor() + 1.0 } else { count };
        let first = match (min.is_finite(), max.is_finite()) {
            (true, _) => min,
            (false, true) => max - step * (count - 1.0),
            (false, false) => task.start[coordinate] - step * (count / 2.0).floor(),
        };
        Some(Self { coordinate, first, last: first + step * (count - 1.0), count })
    }

    fn values(&self, bounds: Bounds) -> Vec<f64> {
        let shares = (0..self.count as usize).map(|k| k as f64 / (self.count - 1.0).max(1.0));
        shares.map(|share| bounds.clamp((1.0 - share) * self.first + share * self.last)).collect()
    }
}

/// The axes in the order of the parameters.
fn axes(evaluator: &Evaluator<'_>) -> Result<Vec<GridAxis>, Error> {
    let coordinates = 0..evaluator.task.start.len();
    refuse_open(
        evaluator,
        coordinates.clone().filter(|&j| GridAxis::new(evaluator, j).is_none()),
        " or a brute_step",
    )?;
    let mut axes: Vec<GridAxis> = coordinates.filter_map(|j| GridAxis::new(evaluator, j)).collect();
    axes.sort_by_key(|axis| evaluator.layout().parameters[axis.coordinate]);
    let size: f64 = axes.iter().map(|axis| axis.count).product();
    if size <= Grid::MAX_POINTS as f64 {
        return Ok(axes);
    }
    let message = format!(
        "the grid of `brute` would have {} points, and the limit is {}: fix some parameters, take fewer \
         grid points, or use `differential_evolution`",
        significant(size, 3),
        Grid::MAX_POINTS
    );
    Err(Error::new(ErrorKind::Options, message))
}

pub fn explore(evaluator: &mut Evaluator<'_>, _: &mut Rng) -> Result<Sample, Halt> {
    let axes = axes(evaluator)?;
    let task = evaluator.task;
    let values: Vec<Vec<f64>> = axes.iter().map(|axis| axis.values(task.bounds[axis.coordinate])).collect();
    let point = |mut index: usize| {
        let mut point = task.start.to_vec();
        for (axis, values) in axes.iter().zip(&values).rev() {
            point[axis.coordinate] = values[index % values.len()];
            index /= values.len();
        }
        point
    };
    // An iteration is one run along the last axis.
    let size = values.iter().map(Vec::len).product();
    let run = values.last().map_or(1, Vec::len);
    let mut costs = Vec::new();
    for first in (0..size).step_by(run) {
        costs.extend((first..first + run).map(|index| evaluator.sample(&point(index))));
        evaluator.iterate()?;
    }

    let mut lowest: Vec<usize> = (0..size).filter(|&index| costs[index].is_finite()).collect();
    let by_cost = |a: &usize, b: &usize| costs[*a].total_cmp(&costs[*b]).then(a.cmp(b));
    if lowest.len() > Grid::CANDIDATES {
        lowest.select_nth_unstable_by(Grid::CANDIDATES, by_cost);
        lowest.truncate(Grid::CANDIDATES);
    }
    lowest.sort_by(by_cost);
    let mut candidates = Vec::new();
    for &index in &lowest {
        candidates
            .extend(evaluator.values(&point(index))?.map(|values| Candidate::new(values, costs[index])));
    }
    let best = lowest.first().map(|&index| Sample { point: point(index), cost: costs[index] });
    let names = axes.iter().map(|axis| evaluator.name(axis.coordinate));
    let axes = names.zip(values).collect();
    evaluator.budget.run.keep_grid(Grid::new(axes, costs, candidates));
    Ok(best.unwrap_or_else(|| Sample::unknown(task.start)))
}
