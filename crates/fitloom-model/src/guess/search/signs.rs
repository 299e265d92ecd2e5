//! Peaks take one sign unless the data plainly hold both kinds.
//!
//! Where the shape of a line is not quite the model's, a dip inside a peak lowers χ² and means nothing. So there
//! are three searches: within bounds that allow only peaks, within bounds that allow only dips, and a *mixed* one
//! without. They begin in step. The most promising goes on first, and the others only if it leaves more than noise.

use super::{Build, GreedySearch};
use crate::guess::peaks::Peaks;

// All empirical.
/// A sign is given up once it costs this many times as much as the other, with at least so many terms added.
const DECISIVE_RATIO: f64 = 2.0;
const DECISIVE_TERMS: usize = 3;
/// Where both leave more than noise, mixed signs must lower the cost by a factor: the first if less than this
/// share of the lesser kind of peaks is cancelled by the other kind, and else the second.
const PLAIN_GAIN: f64 = 2.0;
const OVERWHELMING_GAIN: f64 = 5.0;
const MOST_CANCELLED: f64 = 0.5;

/// Runs the searches for each of the two `signs` and for `mixed` ones, and returns the one that holds the start.
pub fn search<'a>(
    peaks: &Peaks,
    mut signs: [GreedySearch<'a>; 2],
    mut mixed: GreedySearch<'a>,
) -> GreedySearch<'a> {
    let (leader, build) = better_sign(&mut signs);
    let uniform = &mut signs[leader];
    let first_of_mixed = may_need_both_signs(uniform).then(|| mixed.build());
    match first_of_mixed {
        Some(own) if is_plainly_better(peaks, &mut mixed, uniform) => {
            mixed.resume(own);
            if !mixed.leaves_noise() {
                uniform.resume(build);
            }
        }
        _ => {
            uniform.resume(build);
            if may_need_both_signs(uniform) {
                let own = first_of_mixed.unwrap_or_else(|| mixed.build());
                mixed.resume(own);
            }
        }
    }
    // A minimum with both signs may be one or two peaks away from a better one with either.
    if let Some(best) = mixed.minima.first() {
        let sign = peaks.usual_sign(&best.values);
        let uniform = signs.iter_mut().find(|search| search.parts.peak_sign == Some(sign));
        uniform.into_iter().for_each(|uniform| uniform.adopt(best, PLAIN_GAIN));
    }
    signs.swap(0, leader);
    let [first, second] = signs;
    let uniform = if second.best_cost() < first.best_cost() { second } else { first };
    if is_plainly_better(peaks, &mut mixed, &uniform) { mixed } else { uniform }
}

/// Adds terms to both in step until one is plainly behind. Returns the index of the other, and its whole model.
fn better_sign(searches: &mut [GreedySearch<'_>; 2]) -> (usize, Build) {
    let mut builds = searches.each_mut().map(GreedySearch::begin);
    for added in 1.. {
        let goes_on = [0, 1].map(|k| searches[k].extend(&mut builds[k]));
        let [up, down] = [0, 1].map(|k| builds[k].current.cost);
        let is_decided = added >= DECISIVE_TERMS && up.max(down) > DECISIVE_RATIO * up.min(down);
        if is_decided || goes_on.contains(&false) {
            break;
        }
    }
    let [up, down] = builds;
    let (leader, mut build) = if down.current.cost < up.current.cost { (1, down) } else { (0, up) };
    while searches[leader].extend(&mut build) {}
    (leader, build)
}

fn may_need_both_signs(uniform: &mut GreedySearch<'_>) -> bool {
    let has_too_many_terms = uniform.minima.is_empty() && uniform.is_over_budget();
    !(has_too_many_terms || uniform.is_cancelled() || uniform.leaves_noise())
}

fn is_plainly_better(peaks: &Peaks, mixed: &mut GreedySearch<'_>, uniform: &GreedySearch<'_>) -> bool {
    let Some(best) = mixed.minima.first().cloned() else { return false };
    let points = mixed.subsample.points();
    let Some(cancelled) = peaks.cancelled_share(&best.values, &points.columns[0]) else {
        return mixed.fitter.is_better(best.cost, uniform.best_cost());
    };
    // The deepest of n dips in the noise gains about 2 ln n variances.
    let by_chance = 2.0 * (points.len() as f64).ln() * mixed.fitter.variance(best.cost);
    let gain = uniform.best_cost() / best.cost;
    let needed = if cancelled < MOST_CANCELLED { PLAIN_GAIN } else { OVERWHELMING_GAIN };
    mixed.fitter.is_better(best.cost + by_chance, uniform.best_cost())
        && (gain > needed || mixed.leaves_noise())
}
