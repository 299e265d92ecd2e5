//! Waves.

use std::f64::consts::TAU;

use super::features::best;
use super::{Sample, Shape};
use crate::data::periodogram::periods;

/// The waves that a guess offers. An alias can fit better than the true frequency until both are refined.
const KEPT: usize = 8;

fn wave(function: &str, parameters: &str) -> Shape {
    Shape::call(function, parameters).bounded("amplitude", 0.0..).bounded("frequency", 0.0..)
}

pub fn sine() -> Shape {
    wave("sine", "amplitude, frequency, shift").guessed(|sample| {
        let waves = best(KEPT, frequencies(sample).into_iter().map(|frequency| fit(sample, frequency, 0.0)));
        waves.into_iter().map(|values| values[..3].to_vec()).collect()
    })
}

pub fn damped_sine() -> Shape {
    wave("expsine", "amplitude, frequency, shift, decay").guessed(|sample| {
        let decays = [-3.0, 0.3, 2.0, 6.0, 20.0, 60.0].map(|times| times / sample.span());
        let damped = |frequency| best(1, decays.map(|decay| fit(sample, frequency, decay)));
        best(
            KEPT,
            frequencies(sample).into_iter().flat_map(damped).map(|values| fit(sample, values[1], values[3])),
        )
    })
}

/// The best wave of this frequency and decay about some level, and its misfit.
fn fit(sample: &Sample, frequency: f64, decay: f64) -> (f64, Vec<f64>) {
    let first = sample.ends().0;
    let (misfit, [a, b, _]) = sample.regress(|x| {
        let (sin, cos) = (frequency * x).sin_cos();
        let envelope = (decay * (first - x)).exp();
        [envelope * sin, envelope * cos, 1.0]
    });
    (misfit, vec![a.hypot(b) * (decay * first).exp(), frequency, b.atan2(a), decay])
}

/// The angular frequencies of the highest peaks of the periodogram, and some too slow to make a peak.
fn frequencies(sample: &Sample) -> Vec<f64> {
    const PEAKS: usize = 10;
    /// Tight clusters of points must not ask for a huge transform, so the spacing is at least the span over the
    /// greater of these.
    const CELLS_PER_POINT: usize = 4;
    const CELLS: usize = 4096;
    let x = sample.x();
    let span = sample.span();
    if span <= 0.0 || !span.is_finite() {
        return Vec::new();
    }
    let spacing = sample.spacing().max(span / (CELLS_PER_POINT * x.len()).max(CELLS) as f64);
    let peaks = periods(x, &sample.y, (x[0], span), spacing, PEAKS);
    let slow = [0.1, 0.25, 0.5, 0.75, 1.0].map(|cycles| span / cycles);
    peaks.into_iter().chain(slow).map(|period| TAU / period).collect()
}
