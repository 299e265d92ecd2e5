//! Other sequences of criteria, where the loss has minima that least squares has not.

use fitloom_expr::Error;

use super::begin;
use crate::driver::continuation::{self, ROUGH, counts};
use crate::driver::solver::{Criterion, Position, Solution, Solver};
use crate::loss::{Loss, RowLoss};
use crate::options::Method;
use crate::problem::View;
use crate::progress::{Stage, Stop};
use crate::run::{Budget, Halt};

/// A right model of counts has a deviance of about 1 for each point, and seldom this much.
const IMPLAUSIBLE_DEVIANCE: f64 = 2.0;
/// The counts that stand in for each 0, from one descent to the next.
const BARRIERS: [f64; 4] = [1e-2, 1e-4, 1e-6, 1e-8];
/// At this share of its tuned scale, Huber's loss is nearly the sum of absolute residuals.
const ABSOLUTE: f64 = 0.01;
/// One scale is plainly narrower than another below this share of it.
const NARROWER: f64 = 0.5;
/// A residual that changes by less than this share of the scale keeps about its weight.
const NOTABLE_MOVE: f64 = 0.5;
/// A graduated scale falls to at most this share of itself at each step.
const GRADUATION: f64 = 0.25;
/// A cost must fall by this share to be that of another minimum.
const LOWER: f64 = 1e-9;

/// On evidence against a solution, seeks a better position from the start.
type Route = fn(Solver<'_>, &Position, &Solution<'_>, Budget<'_>) -> Result<Option<Position>, Halt>;

/// The best solution from `start`, after the `first`.
pub fn reconsider<'a>(
    solver: Solver<'a>,
    start: &Position,
    first: Solution<'a>,
) -> Result<Solution<'a>, Error> {
    let routes: &[Route] = match (solver.options.get_loss(), solver.options.get_f_scale()) {
        (Loss::Poisson, _) => &[counts_another_way, counts_behind_a_barrier],
        (loss, None) if loss.is_robust() => &[least_absolute_residuals],
        (loss, Some(_)) if loss.is_redescending() => &[graduated_scale],
        _ => &[],
    };
    let budget = solver.run.budget(Stage::SecondLook);
    let mut best = first;
    for route in routes {
        match route(solver, start, &best, budget) {
            Ok(Some(better)) => best = solver.solve(continuation::approach(solver, &better)?)?,
            Err(Halt::Failed(error)) => return Err(error),
            // It was `max_nfev` that ended the look, not its cap, so the doubt remains.
            Err(Halt::Budget) if budget.is_spent() => best.minimum.stop = Stop::Budget,
            Ok(None) | Err(Halt::Budget | Halt::Cancelled) => {}
        }
    }
    Ok(best)
}

/// Goes by least squares if the first way did not, and directly if it did.
fn counts_another_way(
    solver: Solver<'_>,
    start: &Position,
    best: &Solution<'_>,
    budget: Budget<'_>,
) -> Result<Option<Position>, Halt> {
    let is_plausible = best.minimum.cost() < IMPLAUSIBLE_DEVIANCE * best.objective.layout().rows as f64;
    if solver.options.get_method() != Method::Leastsq || (is_plausible && best.minimum.stop.is_converged()) {
        return Ok(None);
    }
    let budget = begin(budget, solver.run.nfev(), "the deviance is implausibly high, or did not converge");
    let mut other = start.clone();
    counts::lead(solver, &mut other, !counts::is_far(solver, start, budget)?, budget)?;
    if_lower(solver, other, best, budget)
}

/// Counts of 0 can pull the model down to 0, where a method is stopped before it has found the best place
/// along that edge. A fading barrier leads there (Fiacco and McCormick, 1968).
fn counts_behind_a_barrier(
    solver: Solver<'_>,
    _: &Position,
    best: &Solution<'_>,
    budget: Budget<'_>,
) -> Result<Option<Position>, Halt> {
    if !matches!(best.minimum.stop, Stop::Doubtful { .. } | Stop::Stalled) {
        return Ok(None);
    }
    let budget = begin(budget, solver.run.nfev(), "the descent was stopped at an edge of the model");
    let mut other = best.position.clone();
    for height in BARRIERS {
        let criterion = other.criterion.with_loss(RowLoss::Barrier(height));
        solver.lead(&mut other, criterion, Some(height.sqrt() * ROUGH), budget)?;
    }
    if_lower(solver, other, best, budget)
}

/// The scale at a poor start is wide enough to let an outlier draw the curve to itself, which moves the curve
/// by about the scale or more. Then the least absolute residuals are sought from the start too, and preferred
/// if they scatter much less.
fn least_absolute_residuals(
    solver: Solver<'_>,
    start: &Position,
    best: &Solution<'_>,
    budget: Budget<'_>,
) -> Result<Option<Position>, Halt> {
    if !best.minimum.stop.is_success() {
        return Ok(None);
    }
    let residuals = |at: &Position| solver.problem.residuals(at.criterion.view, &at.values, budget);
    let at_end = residuals(&best.position)?;
    let moves = residuals(start)?.into_iter().zip(&at_end).map(|(before, after)| (after - before).abs());
    let largest_move = moves.fold(0.0, f64::max);
    let scale = solver.scale_of(at_end)?;
    if !(scale.is_normal() && largest_move > NOTABLE_MOVE * scale) {
        return Ok(None);
    }
    let capped =
        begin(budget, solver.run.nfev(), "the curve moved far enough for an outlier to have drawn it");
    let mut other = Position { values: start.values.clone(), ..best.position };
    let criterion = other.criterion.with_loss(RowLoss::Robust(Loss::Huber, ABSOLUTE * scale));
    solver.lead(&mut other, criterion, Some(ROUGH), capped)?;
    let is_better = solver.scale_at(&other, budget)? < NARROWER * scale;
    if !is_better && budget.is_spent() {
        return Err(Halt::Budget);
    }
    Ok(is_better.then_some(other))
}

/// A redescending loss gives up on far points, so from a poor start it may settle on a few near ones. This
/// begins with a scale that takes in most points, and narrows it to the given one (Blake and Zisserman, 1987).
fn graduated_scale(
    solver: Solver<'_>,
    start: &Position,
    best: &Solution<'_>,
    budget: Budget<'_>,
) -> Result<Option<Position>, Halt> {
    if !best.minimum.stop.is_success() {
        return Ok(None);
    }
    let mut other = Position { values: start.values.clone(), ..best.position };
    let given = other.criterion.view.loss.scale().unwrap_or(f64::INFINITY);
    let mut scale = solver.scale_at(start, budget)?;
    if !(scale.is_finite() && scale > given) {
        return Ok(None);
    }
    let capped =
        begin(budget, solver.run.nfev(), "most residuals at the start lay beyond the scale of the loss");
    while scale > given && !capped.is_spent() {
        // These descents start far off, where errors in x would turn the curve steep.
        let view = View { loss: RowLoss::Robust(solver.options.get_loss(), scale), is_x_exact: true };
        let criterion = Criterion { view, ..other.criterion };
        solver.lead(&mut other, criterion, Some(ROUGH), capped)?;
        scale = solver.scale_at(&other, budget)?.min(GRADUATION * scale);
    }
    if_lower(solver, other, best, capped)
}

/// Takes `other` to its minimum under the criterion of `best`, and gives it back if that is lower.
fn if_lower(
    solver: Solver<'_>,
    mut other: Position,
    best: &Solution<'_>,
    budget: Budget<'_>,
) -> Result<Option<Position>, Halt> {
    let mut cost = solver.lead(&mut other, best.position.criterion, Some(ROUGH), budget)?.cost();
    if budget.is_spent() {
        cost = solver.cost(&other, solver.run.budget(Stage::SecondLook))?;
    }
    Ok((cost < (1.0 - LOWER) * best.minimum.cost()).then_some(other))
}
