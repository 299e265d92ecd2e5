//! Waves.

use std::f64::consts::TAU;

use realfft::RealFftPlanner;

use super::features::best;
use super::{Sample, Shape};

fn wave(function: &str, parameters: &str) -> Shape {
    Shape::call(function, parameters).bounded("amplitude", 0.0..).bounded("frequency", 0.0..)
}

pub fn sine() -> Shape {
    wave("sine", "amplitude, frequency, shift").guessed(|sample| {
        let waves = best(8, frequencies(sample).into_iter().map(|frequency| fit(sample, frequency, 0.0)));
        waves.into_iter().map(|values| values[..3].to_vec()).collect()
    })
}

pub fn damped_sine() -> Shape {
    wave("expsine", "amplitude, frequency, shift, decay").guessed(|sample| {
        let decays = [-3.0, 0.3, 2.0, 6.0, 20.0, 60.0].map(|times| times / sample.span());
        let damped = |frequency| best(1, decays.map(|decay| fit(sample, frequency, decay)));
        best(
            8,
            frequencies(sample).into_iter().flat_map(damped).map(|values| fit(sample, values[1], values[3])),
        )
    })
}

/// The best wave of this frequency and decay about some level, and its misfit.
fn fit(sample: &Sample, frequency: f64, decay: f64) -> (f64, Vec<f64>) {
    let first = sample.ends().0;
    let (misfit, [a, b, _]) = sample.regress(|x| {
        let ((sin, cos), envelope) = ((frequency * x).sin_cos(), (decay * (first - x)).exp());
        [envelope * sin, envelope * cos, 1.0]
    });
    (misfit, vec![a.hypot(b) * (decay * first).exp(), frequency, b.atan2(a), decay])
}

/// The angular frequencies of the highest peaks of the periodogram, and some too slow to make a peak.
///
/// The points are spread onto an even grid, so that one FFT serves any spacing (Press and Rybicki 1989).
fn frequencies(sample: &Sample) -> Vec<f64> {
    const PEAKS: usize = 10;
    const CELLS_PER_GAP: usize = 4;
    const PADDING: usize = 8;
    let (x, span) = (sample.x(), sample.span());
    if !(span > 0.0 && span.is_finite()) {
        return Vec::new();
    }
    let cell = sample.spacing().max(span / (4 * x.len()).max(4096) as f64) / CELLS_PER_GAP as f64;
    let transform =
        RealFftPlanner::new().plan_fft_forward((PADDING * (span / cell) as usize).next_power_of_two());
    let (mut grid, mut spectrum) = (transform.make_input_vec(), transform.make_output_vec());
    let mean = sample.y.iter().sum::<f64>() / x.len() as f64;
    for (place, y) in x.iter().map(|at| (at - x[0]) / cell).zip(&sample.y) {
        grid[place as usize] += (1.0 - place.fract()) * (y - mean);
        grid[place as usize + 1] += place.fract() * (y - mean);
    }
    if transform.process(&mut grid, &mut spectrum).is_err() {
        return Vec::new();
    }
    let heights: Vec<f64> = spectrum[..=grid.len() / (2 * CELLS_PER_GAP)].iter().map(|z| z.norm()).collect();
    let tops =
        (1..heights.len() - 1).filter(|&k| heights[k - 1] < heights[k] && heights[k] >= heights[k + 1]);
    let peaks = best(PEAKS, tops.map(|k| (-heights[k], TAU * k as f64 / (grid.len() as f64 * cell))));
    peaks.into_iter().chain([0.1, 0.25, 0.5, 0.75, 1.0].map(|cycles| TAU * cycles / span)).collect()
}
