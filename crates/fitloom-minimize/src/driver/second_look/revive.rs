//! Descents from the end, with the part of the model that was lost put back.

use super::review::Review;
use super::{begin, restart};
use crate::driver::solver::Position;
use crate::objective::Amplitude;
use crate::run::Halt;

/// A coordinate is on a plateau if doubling it would move the curve by less than this share of the noise.
const FLAT: f64 = 1e-3;
/// The plateau has ended where the cost has changed by this many variances: a tenth of a standard error.
const NOTABLE: f64 = 0.01;
/// The edge is sought up to a factor of 2¹² to either side.
const DOUBLINGS: i32 = 12;

/// Puts each term that died, strayed or met a bound back where it was started, and leaves the others, which
/// have found their places meanwhile.
pub fn lost_terms(review: Review<'_, '_>) -> Result<Option<Position>, Halt> {
    let end = review.end;
    let is_lost = |term: &&Amplitude| end.is_dead(term) || end.is_astray(term) || end.is_on_a_bound(term);
    let (lost, kept): (Vec<_>, Vec<_>) = end.layout.amplitudes.iter().partition(is_lost);
    // With no term kept, this is nearly the descent that `restart` has made.
    if lost.is_empty() || kept.is_empty() {
        return Ok(None);
    }
    let mut other = review.best.position.clone();
    for j in lost.into_iter().flat_map(Amplitude::coordinates) {
        other.values[end.layout.parameters[j]] = end.start[j];
    }
    let capped = begin(review.budget, review.spent, "a term died, strayed or met a bound");
    review.descend(other, restart::cautious, capped)
}

/// Where a term has underflowed, as `exp(-k*x)` does for a large `k`, no derivative leads back. So the value
/// is halved or doubled up to the edge of the plateau, and taken if the cost falls there.
pub fn off_a_plateau(review: Review<'_, '_>) -> Result<Option<Position>, Halt> {
    let end = review.end;
    if review.grave.is_none() {
        return Ok(None);
    }
    let model = &end.minimum.linearization;
    for (j, &value) in end.minimum.point.iter().enumerate().skip(end.layout.linear) {
        if value == 0.0 || value.abs() * model.effect(j) > FLAT * end.noise() {
            continue;
        }
        let capped = begin(review.budget, review.spent, "a parameter is on a plateau");
        for factor in [0.5, 2.0_f64] {
            let mut other = review.best.position.clone();
            let ladder = (1..=DOUBLINGS).map(|power| value * factor.powi(power));
            for moved in ladder.take_while(|&moved| end.bounds[j].contains(moved)) {
                other.values[end.layout.parameters[j]] = moved;
                let rise = (review.solver.cost(&other, capped)? - model.cost) / end.noise().powi(2);
                if rise < -NOTABLE {
                    return Ok(Some(other));
                }
                if rise.is_nan() || rise > NOTABLE {
                    break;
                }
            }
        }
    }
    Ok(None)
}
