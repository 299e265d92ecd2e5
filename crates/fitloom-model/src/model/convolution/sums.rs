//! The sums Σₖ signal[first + k]·weights[k], for many `first`.
//!
//! A long response goes through the Fourier transform. Its rounding is a share of the largest sums, not of each
//! (Higham, *Accuracy and Stability of Numerical Algorithms*, 2002, section 24.1), so small ones are summed directly.

use fitloom_expr::internal::vector::{dot, norm_of};
use realfft::RealFftPlanner;

/// Shorter responses are summed directly: there is little to gain.
const FEWEST_WEIGHTS: usize = 1024;
/// Planning and three transforms of length n cost about as much as this many times n·log₂n products.
const TRANSFORM_COST: usize = 10;
/// A sum above this share of ‖signal‖·‖weights‖ keeps about 8 digits in the transform.
const SMALLEST_SHARE: f64 = 1e-8;

pub fn sliding(signal: &[f64], weights: &[f64], firsts: &[usize]) -> Vec<f64> {
    // Zeros at the ends, as before an onset, add nothing, unless they meet a weight that is not finite.
    let scale = norm_of(weights);
    let counts = |value: &f64| *value != 0.0 || !scale.is_finite();
    let start = signal.iter().position(counts).unwrap_or(signal.len());
    let end = signal.iter().rposition(counts).map_or(start, |last| last + 1);
    let direct = |first: usize| {
        let from = start.clamp(first, first + weights.len());
        dot(&signal[from..end.max(from)], &weights[from - first..])
    };

    let length = signal.len().next_power_of_two();
    let cost = TRANSFORM_COST * length * length.ilog2() as usize;
    let is_long = weights.len() >= FEWEST_WEIGHTS && firsts.len().saturating_mul(weights.len()) > cost;
    let all = is_long.then(|| by_transform(signal, weights, length)).flatten().unwrap_or_default();
    let smallest = SMALLEST_SHARE * scale * norm_of(signal);
    let is_precise = |sum: &f64| sum.is_finite() && sum.abs() > smallest;
    firsts
        .iter()
        .map(|&first| all.get(first).copied().filter(is_precise).unwrap_or_else(|| direct(first)))
        .collect()
}

/// The circular correlation of `length`, which is the sum wherever the weights end within the signal.
fn by_transform(signal: &[f64], weights: &[f64], length: usize) -> Option<Vec<f64>> {
    let mut planner = RealFftPlanner::<f64>::new();
    let forward = planner.plan_fft_forward(length);
    let spectrum = |values: &[f64]| {
        let mut padded = values.to_vec();
        padded.resize(length, 0.0);
        let mut spectrum = forward.make_output_vec();
        forward.process(&mut padded, &mut spectrum).ok().map(|()| spectrum)
    };
    let mut product = spectrum(signal)?;
    product.iter_mut().zip(spectrum(weights)?).for_each(|(a, b)| *a *= b.conj() / length as f64);
    let mut sums = vec![0.0; length];
    planner.plan_fft_inverse(length).process(&mut product, &mut sums).ok().map(|()| sums)
}
