//! Which routes are taken, and in what order.

use fitloom_expr::Error;

use super::evidence::Ending;
use super::review::{Review, grave_evidence};
use super::{counts, restart, revive, robust, trimmed};
use crate::driver::assess::{Misfit, assess};
use crate::driver::continuation;
use crate::driver::solver::{Position, Solution, Solver};
use crate::loss::Loss;
use crate::options::Method;
use crate::progress::{Stage, Stop};
use crate::run::Halt;

/// On evidence against a solution, seeks a better position from the start.
type Route = fn(Review<'_, '_>) -> Result<Option<Position>, Halt>;

/// Those for every loss, after a descent by `leastsq`.
const OF_LEASTSQ: [Route; 4] =
    [restart::in_short_steps, restart::by_reflection, revive::lost_terms, revive::off_a_plateau];

/// The best solution from `start` after the `first`, and the misfit that remains in it.
pub fn reconsider<'a>(
    solver: Solver<'a>,
    start: &Position,
    first: Solution<'a>,
) -> Result<(Solution<'a>, Option<Misfit>), Error> {
    let of_loss: &[Route] = match (solver.options.get_loss(), solver.options.get_f_scale()) {
        (Loss::Poisson, _) => &[counts::another_way, counts::behind_a_barrier],
        (loss, None) if loss.is_redescending() => {
            &[robust::least_absolute_residuals, trimmed::least_trimmed_squares]
        }
        (loss, Some(_)) if loss.is_redescending() => {
            &[robust::graduated_scale, trimmed::least_trimmed_squares]
        }
        (loss, None) if loss.is_robust() => &[robust::least_absolute_residuals],
        _ => &[],
    };
    let budget = solver.run.budget(Stage::SecondLook);
    let spent = solver.run.nfev();
    let of_method: &[Route] = if may_have_strayed(solver, &first) { &OF_LEASTSQ } else { &[] };
    let point = first.objective.layout().gather(&start.values);
    let mut routes = of_loss.iter().chain(of_method);
    let mut best = first;
    loop {
        let residuals = assess(solver, &best)?;
        let Solution { objective, bounds, minimum, .. } = &best;
        let end = Ending { layout: objective.layout(), bounds, start: &point, minimum };
        let grave = grave_evidence(end, &residuals);
        let review = Review { solver, start, best: &best, residuals: &residuals, end, grave, spent, budget };
        match first_gain(&mut routes, review) {
            Ok(Some(better)) => best = solver.solve(continuation::approach(solver, &better)?)?,
            Err(Halt::Failed(error)) => return Err(error),
            // It was `max_nfev` that ended the look, not its cap, so the doubt remains.
            Err(Halt::Budget) => {
                best.minimum.stop = Stop::Budget;
                return Ok((best, residuals.misfit));
            }
            Ok(None) | Err(Halt::Cancelled) => return Ok((best, residuals.misfit)),
        }
    }
}

/// Takes `routes` until one finds a better position. One that reaches its cap has found none.
fn first_gain<'a>(
    routes: impl Iterator<Item = &'a Route>,
    review: Review<'_, '_>,
) -> Result<Option<Position>, Halt> {
    for route in routes {
        match route(review) {
            Ok(None) => {}
            Err(Halt::Budget) if !review.budget.is_spent() => {}
            outcome => return outcome,
        }
    }
    Ok(None)
}

/// Whether `leastsq` came to an end of its own, in a model that can have another minimum. Any other method was
/// the user's choice, and runs alone.
fn may_have_strayed(solver: Solver<'_>, solution: &Solution<'_>) -> bool {
    let layout = solution.objective.layout();
    let is_interrupted = solver.run.is_cancelled() || solver.run.budget(Stage::SecondLook).is_spent();
    solver.options.get_method() == Method::Leastsq
        && layout.linear < layout.parameters.len()
        && !layout.is_scalar
        && solution.minimum.cost().is_finite()
        && !is_interrupted
}
