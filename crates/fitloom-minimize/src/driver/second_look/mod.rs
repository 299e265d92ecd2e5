//! The only place that tries again.
//!
//! A second look begins only on evidence against the first end, and may spend a small multiple of what that
//! took. It goes from the same start by another way, and never searches elsewhere. If it gets lower, the fit
//! goes on from there. `descent` has the ways that every descent gets, also one inside another fit. `route`
//! lists those that are taken once for a whole fit, when its residuals have been assessed.

mod counts;
mod descent;
mod evidence;
mod restart;
mod review;
mod revive;
mod robust;
mod route;
mod trimmed;

pub use descent::descend;
pub use route::reconsider;

use crate::progress::Stage;
use crate::run::Budget;

/// Each way may take this many times the evaluations of the first. On the `rough` benchmark, more gains nothing.
const MULTIPLE: usize = 4;
/// A descent that will converge seldom takes more evaluations than this for each coordinate: MINPACK's default limit.
const FULL_LENGTH: usize = 200;
/// A first descent counts as at least this long, which is that of a usual fit.
const USUAL_EVALUATIONS: usize = 12;

/// The part of `budget` for one second look after `spent` evaluations, whose `evidence` goes into the log.
fn begin<'a>(budget: Budget<'a>, spent: usize, evidence: &str) -> Budget<'a> {
    budget.run.note(Stage::SecondLook, evidence);
    budget.in_stage(Stage::SecondLook).within(MULTIPLE.saturating_mul(spent.max(USUAL_EVALUATIONS)))
}
