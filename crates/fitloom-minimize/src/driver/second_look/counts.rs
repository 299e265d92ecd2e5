//! Other routes to a fit of counts.

use super::begin;
use super::review::Review;
use crate::driver::continuation::{ROUGH, counts};
use crate::driver::solver::Position;
use crate::loss::RowLoss;
use crate::options::Method;
use crate::progress::Stop;
use crate::run::Halt;

/// A right model of counts has a deviance of about 1 for each point, and seldom this much.
const IMPLAUSIBLE_DEVIANCE: f64 = 2.0;
/// The counts that stand in for each 0, from one descent to the next.
const BARRIERS: [f64; 4] = [1e-2, 1e-4, 1e-6, 1e-8];

/// Goes by least squares if the first way did not, and directly if it did.
pub fn another_way(review: Review<'_, '_>) -> Result<Option<Position>, Halt> {
    let Review { solver, start, best, budget, .. } = review;
    let is_plausible = best.minimum.cost() < IMPLAUSIBLE_DEVIANCE * best.objective.layout().rows as f64;
    if solver.options.get_method() != Method::Leastsq || (is_plausible && best.minimum.stop.is_converged()) {
        return Ok(None);
    }
    let budget = begin(budget, review.spent, "the deviance is implausibly high, or did not converge");
    let mut other = start.clone();
    counts::lead(solver, &mut other, !counts::is_far(solver, start, budget)?, budget)?;
    review.if_lower(other, budget)
}

/// Counts of 0 can pull the model down to 0, where a method is stopped before it has found the best place
/// along that edge. A fading barrier leads there (Fiacco and McCormick, 1968).
pub fn behind_a_barrier(review: Review<'_, '_>) -> Result<Option<Position>, Halt> {
    let Review { solver, best, budget, .. } = review;
    if !matches!(best.minimum.stop, Stop::Doubtful { .. } | Stop::Stalled) {
        return Ok(None);
    }
    let budget = begin(budget, review.spent, "the descent was stopped at an edge of the model");
    let mut other = best.position.clone();
    for height in BARRIERS {
        let criterion = other.criterion.with_loss(RowLoss::Barrier(height));
        solver.lead(&mut other, criterion, Some(height.sqrt() * ROUGH), budget)?;
    }
    review.if_lower(other, budget)
}
