//! The way to a fit of counts. The deviance exists only while the model is positive, and has no linear
//! parameters to solve for.

use super::ROUGH;
use crate::driver::solver::{Position, Solver};
use crate::loss::RowLoss;
use crate::options::Method;
use crate::run::{Budget, Halt};

/// A deviance for each point that is far from any fit; a right model has about 1.
const FAR: f64 = 100.0;
/// The counts below which the roots go on as a straight line. A lower one pushes a negative model up harder.
const EDGES: [f64; 4] = [1e-1, 1e-3, 1e-5, 1e-7];

pub(super) fn approach(solver: Solver<'_>, position: &mut Position, budget: Budget<'_>) -> Result<(), Halt> {
    let is_far = is_far(solver, position, budget)?;
    lead(solver, position, is_far, budget)
}

/// Whether the way from `position` should go by least squares, which solves for the linear parameters and so
/// finds its way from much further off. Another method than `leastsq` is to find its own.
pub fn is_far(solver: Solver<'_>, position: &Position, budget: Budget<'_>) -> Result<bool, Halt> {
    if solver.options.get_method() != Method::Leastsq {
        return Ok(false);
    }
    let mut objective = solver.objective(position)?;
    let cost = objective.cost(&objective.layout().gather(&position.values), budget)?;
    Ok(cost.is_nan() || cost >= FAR * objective.layout().rows as f64)
}

/// Leads to where the counts have a likelihood, perhaps `by_squares`.
pub fn lead(
    solver: Solver<'_>,
    position: &mut Position,
    by_squares: bool,
    budget: Budget<'_>,
) -> Result<(), Halt> {
    let criterion = position.criterion;
    if by_squares {
        solver.lead(position, criterion.with_loss(RowLoss::Squares), Some(ROUGH), budget)?;
    }
    if !solver.cost(position, budget)?.is_finite() {
        lift_above_zero(|loss| {
            solver.lead(position, criterion.with_loss(loss), Some(ROUGH), budget)?;
            Ok::<_, Halt>(solver.cost(position, budget)?.is_finite())
        })?;
    }
    Ok(())
}

/// A model that is not positive has no likelihood, so it is fitted by losses that it does have. `fit` does
/// that for one, and tells whether the likelihood then exists.
pub fn lift_above_zero<E>(mut fit: impl FnMut(RowLoss) -> Result<bool, E>) -> Result<(), E> {
    for edge in EDGES {
        if fit(RowLoss::Anscombe(edge))? {
            break;
        }
    }
    Ok(())
}
