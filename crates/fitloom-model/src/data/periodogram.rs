//! The strongest periods in data of any spacing.
//!
//! The points are put on a fine even grid, and one FFT gives |Σ y·exp(iωx)|² at every frequency, as in
//! Press and Rybicki, "Fast algorithm for spectral analysis of unevenly sampled data" (1989).

use realfft::RealFftPlanner;

/// The grid's cells in one spacing of the data, and its length in spans of the data.
const FINENESS: f64 = 2.0;
const PADDING: f64 = 4.0;
/// Bounds the memory and time of the transform for tightly clustered points.
const LONGEST: usize = 1 << 21;

/// The length of the transform for data of this `span` and `spacing`.
pub fn length(span: f64, spacing: f64) -> usize {
    // A little more, so that rounding cannot decide between two powers of 2 for even data.
    ((1.001 * FINENESS * PADDING * span / spacing) as usize).min(LONGEST).next_power_of_two()
}

/// Up to `count` periods of at least two spacings, the strongest first. `x` lies from `low` to `low + span`.
pub fn periods(x: &[f64], y: &[f64], (low, span): (f64, f64), spacing: f64, count: usize) -> Vec<f64> {
    let length = length(span, spacing).max(16);
    let extent = PADDING * span;
    let mean = y.iter().sum::<f64>() / y.len() as f64;
    let unit = y.iter().fold(f64::MIN_POSITIVE, |unit, y| unit.max((y - mean).abs()));
    let mut grid = vec![0.0; length];
    for (x, y) in x.iter().zip(y) {
        let place = (x - low) / extent * length as f64;
        let cell = (place as usize).min(length - 2);
        let share = place.fract();
        grid[cell] += (1.0 - share) * (y - mean) / unit;
        grid[cell + 1] += share * (y - mean) / unit;
    }
    let transform = RealFftPlanner::new().plan_fft_forward(length);
    let mut spectrum = transform.make_output_vec();
    if transform.process(&mut grid, &mut spectrum).is_err() {
        return Vec::new();
    }
    let highest = (extent / (2.0 * spacing) + 1.5) as usize;
    let power: Vec<f64> = spectrum.iter().take(highest + 1).map(|value| value.norm_sqr()).collect();
    let tops = power.windows(3).zip(1..).filter(|(p, _)| p[1] > p[0] && p[1] >= p[2]);
    // The vertex of the parabola through each top and its neighbours.
    let vertex =
        |(p, k): (&[f64], u32)| (p[1], f64::from(k) + 0.5 * (p[0] - p[2]) / (p[0] - 2.0 * p[1] + p[2]));
    let mut tops: Vec<(f64, f64)> = tops.map(vertex).collect();
    tops.sort_by(|a, b| b.0.total_cmp(&a.0));
    tops.iter().take(count).map(|&(_, cycles)| extent / cycles).collect()
}
