//! Other descents from the start under the same criterion, whose steps take another path.

use super::begin;
use super::evidence;
use super::review::Review;
use crate::driver::solver::Position;
use crate::methods::Task;
use crate::options::Method;
use crate::run::Halt;

/// The first trust radius of a cautious descent, in norms of the residual: the least that MINPACK's manual
/// advises for its step bound.
const SHORT_RADIUS: f64 = 0.1;
/// `least_squares` takes a singular value decomposition at each step. Beyond so many coordinates that takes
/// seconds for one descent.
const MOST_TO_DECOMPOSE: usize = 100;

/// A descent with no projection and short first steps keeps nearer to the path of steepest descent, and so to
/// the valley that its start lies in.
pub fn cautious(task: Task<'_>) -> Task<'_> {
    Task { projects: false, first_radius: SHORT_RADIUS, ..task }
}

/// Descends cautiously.
pub fn in_short_steps(review: Review<'_, '_>) -> Result<Option<Position>, Halt> {
    let end = review.end;
    let of_terms = || match (end.has_strayed(), end.has_met_a_bound()) {
        (true, _) => Some(evidence::STRAYED),
        (false, true) => Some(evidence::AT_BOUND),
        (false, false) => None,
    };
    let Some(evidence) = review.grave.or_else(of_terms) else { return Ok(None) };
    let capped = begin(review.budget, review.spent, evidence);
    review.descend(review.restart(), cautious, capped)
}

/// Descends by `least_squares`, whose region is a sphere that keeps off the bounds, and whose steps have the least
/// norm where the Jacobian lacks rank.
pub fn by_reflection(review: Review<'_, '_>) -> Result<Option<Position>, Halt> {
    let evidence = review.grave;
    let Some(evidence) = evidence.filter(|_| review.end.start.len() <= MOST_TO_DECOMPOSE) else {
        return Ok(None);
    };
    let capped = begin(review.budget, review.spent, evidence);
    review.descend(review.restart(), |task| Task { method: Method::LeastSquares, ..task }, capped)
}
