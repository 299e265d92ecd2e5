//! Other routes to a robust fit, whose loss has minima that least squares has not.

use super::begin;
use super::review::Review;
use crate::driver::continuation::ROUGH;
use crate::driver::solver::{Criterion, Position};
use crate::loss::{Loss, RowLoss};
use crate::problem::View;
use crate::run::Halt;

/// At this share of its tuned scale, Huber's loss is nearly the sum of absolute residuals.
const ABSOLUTE: f64 = 0.01;
/// One scale is plainly narrower than another below this share of it.
pub const NARROWER: f64 = 0.5;
/// A residual that changes by less than this share of the scale keeps about its weight.
const NOTABLE_MOVE: f64 = 0.5;
/// A graduated scale falls to at most this share of itself at each step.
const GRADUATION: f64 = 0.25;

/// The scale at a poor start is wide enough to let an outlier draw the curve to itself, which moves the curve
/// by about the scale or more. Then the least absolute residuals are sought from the start too, and preferred
/// if they scatter much less.
pub fn least_absolute_residuals(review: Review<'_, '_>) -> Result<Option<Position>, Halt> {
    let Review { solver, start, best, budget, .. } = review;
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
    let capped = begin(budget, review.spent, "the curve moved far enough for an outlier to have drawn it");
    let mut other = review.restart();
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
pub fn graduated_scale(review: Review<'_, '_>) -> Result<Option<Position>, Halt> {
    let Review { solver, start, best, budget, .. } = review;
    if !best.minimum.stop.is_success() {
        return Ok(None);
    }
    let mut other = review.restart();
    let given = other.criterion.view.loss.scale().unwrap_or(f64::INFINITY);
    let mut scale = solver.scale_at(start, budget)?;
    if !(scale.is_finite() && scale > given) {
        return Ok(None);
    }
    let capped = begin(budget, review.spent, "most residuals at the start lay beyond the scale of the loss");
    while scale > given && !capped.is_spent() {
        // These descents start far off, where errors in x would turn the curve steep.
        let view = View { loss: RowLoss::Robust(solver.options.get_loss(), scale), is_x_exact: true };
        let criterion = Criterion { view, ..other.criterion };
        solver.lead(&mut other, criterion, Some(ROUGH), capped)?;
        scale = solver.scale_at(&other, budget)?.min(GRADUATION * scale);
    }
    review.if_lower(other, capped)
}
