//! Easier fits that lead from the start to where the user's criterion can be minimized, each from the end
//! of the last (Allgower and Georg, 1990). Plain least squares needs none.

pub mod counts;
mod robust;

pub use counts::lift_above_zero;

use fitloom_expr::Error;

use super::priors::{PriorWeighting, Priors, has_priors};
use super::solver::{Criterion, Position, Solver};
use crate::loss::Loss;
use crate::problem::View;
use crate::progress::Stage;
use crate::run::{Budget, Halt};
use crate::termination::NEGLIGIBLE_STEP;

/// The tolerance of a descent that only leads to a start.
pub const ROUGH: f64 = NEGLIGIBLE_STEP;

/// The start of every route to the minimum: `start`, or with errors in x the fit without them.
pub fn by_exact_x(solver: Solver<'_>, start: &Position) -> Result<Position, Error> {
    let mut position = start.clone();
    if solver.problem.has_errors_in_x() {
        Halt::unless_failed(fit_with_exact_x(solver, &mut position, solver.run.budget(Stage::Continuation)))?;
    }
    Ok(position)
}

/// Where the user's method is to start, and under what criterion.
pub fn approach(solver: Solver<'_>, start: &Position) -> Result<Position, Error> {
    let mut position = start.clone();
    let budget = solver.run.budget(Stage::Continuation);
    Halt::unless_failed(match solver.options.get_loss() {
        Loss::Linear => approach_priors(solver, &mut position, budget),
        Loss::Poisson => counts::approach(solver, &mut position, budget),
        _ => robust::settle(solver, &mut position, budget),
    })?;
    Ok(position)
}

/// From far off, a curve shortens its orthogonal distances by turning steep. So the ordinary fit, without
/// priors, replaces a start that is worse than it.
fn fit_with_exact_x(solver: Solver<'_>, position: &mut Position, budget: Budget<'_>) -> Result<(), Halt> {
    let view = View { is_x_exact: true, ..position.criterion.view };
    let mut ordinary = position.clone();
    solver.lead(
        &mut ordinary,
        Criterion { view, priors: PriorWeighting::Added(0.0) },
        Some(ROUGH),
        budget,
    )?;
    let misfit = if solver.options.get_loss().is_robust() { Solver::scale_at } else { Solver::cost };
    if budget.is_spent() || misfit(solver, &ordinary, budget)? < misfit(solver, position, budget)? {
        *position = ordinary;
    }
    Ok(())
}

/// Far from the priors exp(P/n) overflows. As the logarithm is concave, whatever lowers χ² + (χ₀²/n)·P from
/// its start χ₀² also lowers n·ln χ² + P.
fn approach_priors(solver: Solver<'_>, position: &mut Position, budget: Budget<'_>) -> Result<(), Halt> {
    /// Beyond this P/n, the factor exp(P/n) hides the data's χ² in its rounding.
    const FAR: f64 = 30.0;
    if position.criterion.priors != PriorWeighting::Multiplied || !has_priors(solver.params) {
        return Ok(());
    }
    let mut data = solver.problem.objective(position.criterion.view, &position.values)?;
    let point = data.layout().gather(&position.values);
    let rows = data.layout().rows as f64;
    if Priors::new(solver.params, data.layout())?.is_some_and(|mut priors| priors.total(&point) > FAR * rows)
    {
        let priors = PriorWeighting::Added(data.cost(&point, budget)? / rows);
        solver.lead(position, Criterion { priors, ..position.criterion }, Some(ROUGH), budget)?;
    }
    Ok(())
}
