//! Other descents, where variable projection may have strayed.
//!
//! Projection gives a term the amplitude that suits it where it stands. A peak that starts off its place so
//! fades or turns into a dip, and two terms can run into a valley where they cancel.

use fitloom_expr::Error;

use super::evidence::{self, Ending, has_full_rank};
use super::{FULL_LENGTH, MULTIPLE, begin};
use crate::linalg::Bounds;
use crate::methods::{self, Minimum, Task};
use crate::objective::Objective;
use crate::options::Method;
use crate::progress::Stop;
use crate::run::Budget;

/// A descent with the amplitudes held is to reach only the valley: to within this many standard errors, or
/// in at most so many evaluations.
const HELD_TOLERANCE: f64 = 0.1;
const HELD_EVALUATIONS: usize = 30;
/// Ends whose costs differ by less than their rounding, and less than this share, are equally low.
const EQUAL: f64 = 1e-6;
/// One that did not converge counts as at least this long for each coordinate, so that the next has its full length.
const UNCONVERGED: usize = FULL_LENGTH / MULTIPLE;
/// The first descent has so many evaluations to itself, and shares the rest of its budget equally.
const UNSHARED: usize = 1000;

/// The end of `task`, or a better one if that gives cause to descend again.
pub fn descend(objective: &mut dyn Objective, task: Task<'_>, budget: Budget<'_>) -> Result<Minimum, Error> {
    let linear = objective.layout().linear;
    if task.method != Method::Leastsq || linear == 0 || linear == task.start.len() {
        return methods::minimize(objective, task, budget);
    }
    // In a valley without end the first descent would use up all.
    let available = budget.remaining();
    let kept = available.saturating_sub(UNSHARED) / 2;
    let mut best = methods::minimize(objective, task, budget.within(available - kept))?;
    let spent = available - budget.remaining();
    if best.stop == Stop::Undefined {
        return Ok(best);
    }
    let end = Ending { layout: objective.layout(), bounds: task.bounds, start: task.start, minimum: &best };
    if end.has_strayed() && !budget.is_spent() {
        let capped = begin(budget, spent, evidence::STRAYED);
        let mut held = task.bounds.to_vec();
        objective
            .layout()
            .amplitudes
            .iter()
            .for_each(|it| held[it.coordinate] = Bounds::only(task.start[it.coordinate]));
        let leading = Task { bounds: &held, ..task.tolerance(HELD_TOLERANCE) };
        let led = methods::minimize(
            objective,
            leading,
            capped.within(HELD_EVALUATIONS.min(capped.remaining() / 2)),
        )?;
        best = challenge(objective, Task { start: &led.point, ..task }, best, capped, budget)?;
    }
    if !has_full_rank(&best, task.bounds) && !budget.is_spent() {
        // A descent that broke down says nothing of how long one that converges will be.
        let spent =
            if best.stop.is_converged() { spent } else { spent.max(UNCONVERGED * (task.start.len() + 1)) };
        let capped = begin(budget, spent, evidence::UNDETERMINED);
        best = challenge(objective, Task { projects: false, ..task }, best, capped, budget)?;
    }
    Ok(best)
}

/// The lower of `best` and the end of `task` within `capped`; of equal ends the new one, if it has full rank.
/// One that is lower but unfinished goes on within `budget`.
fn challenge(
    objective: &mut dyn Objective,
    task: Task<'_>,
    best: Minimum,
    capped: Budget<'_>,
    budget: Budget<'_>,
) -> Result<Minimum, Error> {
    let other = methods::minimize(objective, task, capped)?;
    let slack = best.linearization.rounding(&best.point).min(EQUAL * best.cost());
    let reduction = best.cost() - other.cost();
    if reduction > slack && other.stop == Stop::Budget && !budget.is_spent() {
        return methods::minimize(objective, Task { start: &other.point, ..task }, budget);
    }
    let is_better = reduction > slack || (reduction >= -slack && has_full_rank(&other, task.bounds));
    Ok(if is_better { other } else { best })
}
