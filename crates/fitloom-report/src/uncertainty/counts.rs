//! Where a new count falls.
//!
//! The count is a Poisson variable whose mean m has the standard error s. If that mean has a gamma distribution,
//! the count has a negative binomial one (Greenwood and Yule, 1920), of mean m and variance m + s². Its
//! probabilities follow from p(k + 1)/p(k) = (m² + k·s²)/((k + 1)·(m + s²)), which for s = 0 is Poisson's.

use super::Level;

/// The probabilities are summed up to this standard deviation of the count. It limits the time of a point.
const MOST_SUMMED: f64 = 50.0;
/// A sum ends at terms below this share of the probability beyond a limit. Arbitrary.
const NEGLIGIBLE: f64 = 1e-9;

/// The lowest and the highest count at `level`, whose normal quantile is `z`. At most half of what the level
/// leaves out lies beyond each.
pub fn limits(mean: f64, stderr: f64, level: Level, z: f64) -> [f64; 2] {
    if !(mean.is_finite() && stderr.is_finite()) {
        return [f64::NAN; 2];
    }
    // A gamma distribution whose mean is below its deviation piles up at 0, and would hide the error.
    let mean = mean.max(stderr);
    let deviation = mean.sqrt().hypot(stderr);
    if mean == 0.0 {
        [0.0; 2]
    } else if deviation <= MOST_SUMMED {
        summed(mean, stderr, level.tail() / 2.0)
    } else {
        approximated(mean, stderr, deviation, z)
    }
}

/// From the probabilities, each relative to that of the count next below the mean.
fn summed(mean: f64, stderr: f64, tail: f64) -> [f64; 2] {
    let dispersion = stderr * (stderr / mean);
    let ratio = |count: f64| (mean + count * dispersion) / ((count + 1.0) * (1.0 + dispersion));
    let matters = |&(count, weight): &(f64, f64)| count >= 0.0 && weight > NEGLIGIBLE * tail;
    let down = |&(count, weight): &(f64, f64)| Some((count - 1.0, weight / ratio(count - 1.0)));
    let up = |&(count, weight): &(f64, f64)| Some((count + 1.0, weight * ratio(count)));
    let middle = Some((mean.floor(), 1.0));
    let mut terms: Vec<(f64, f64)> = std::iter::successors(middle, down).take_while(matters).collect();
    terms.reverse();
    terms.extend(std::iter::successors(middle, up).skip(1).take_while(matters));
    let beyond = tail * terms.iter().map(|(_, weight)| weight).sum::<f64>();
    [first_past(terms.iter(), beyond), first_past(terms.iter().rev(), beyond)]
}

/// The count at which the sum of the weights of `terms` first exceeds `beyond`.
fn first_past<'a>(mut terms: impl Iterator<Item = &'a (f64, f64)>, beyond: f64) -> f64 {
    let mut sum = 0.0;
    let found = terms.find(|(_, weight)| {
        sum += weight;
        sum > beyond
    });
    found.map_or(f64::NAN, |&(count, _)| count)
}

/// From the gamma distribution with the same three moments, whose cube root is nearly normal (Wilson and
/// Hilferty, 1931).
fn approximated(mean: f64, stderr: f64, deviation: f64, z: f64) -> [f64; 2] {
    let skewness = (1.0 + 2.0 * stderr * (stderr / mean)) / deviation;
    let sixth = skewness / 6.0;
    [-z, z].map(|z| {
        // (2/γ)·((1 + (γ/6)·u)³ − 1), expanded so that a small skewness γ does not cancel.
        let u = z - sixth;
        let standardized = u * (1.0 + sixth * u + (sixth * u).powi(2) / 3.0);
        (mean + deviation * standardized).round().max(0.0)
    })
}
