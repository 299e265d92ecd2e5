//! The integrated autocorrelation time of an ensemble.

/// In steps, for `samples` that hold all `walkers` at one step, then all at the next. `None` if they
/// do not vary.
///
/// The autocorrelations are summed up to five times the time itself (Sokal, 1997). They are taken about
/// the mean of the whole ensemble, so a walker that is stuck apart makes the time long. Where the window
/// would be long, pairs of steps are averaged first, which keeps the work linear.
pub fn time(samples: &[f64], walkers: usize) -> Option<f64> {
    /// In autocorrelation times, as above.
    const WINDOW: f64 = 5.0;
    /// Steps are averaged in pairs if the window is longer than this. The choice is arbitrary.
    const LONGEST_LAG: usize = 32;
    let first = *samples.first()?;
    let mean = first + samples.iter().map(|value| value - first).sum::<f64>() / samples.len() as f64;
    let unit = samples.iter().map(|value| (value - mean).abs()).fold(0.0, f64::max);
    if unit == 0.0 || !mean.is_finite() {
        return None;
    }
    let mut series: Vec<f64> = samples.iter().map(|value| (value - mean) / unit).collect();
    let covariance = |series: &[f64], lag: usize| {
        series.iter().zip(&series[lag * walkers..]).map(|(a, b)| a * b).sum::<f64>() / series.len() as f64
    };
    let variance = covariance(&series, 0);
    let mut block = 1.0;
    loop {
        let steps = series.len() / walkers;
        let own = covariance(&series, 0);
        let mut sum = own;
        let is_settled = (1..steps.min(LONGEST_LAG)).any(|lag| {
            sum += 2.0 * covariance(&series, lag);
            lag as f64 * own >= WINDOW * sum
        });
        if is_settled || steps <= LONGEST_LAG {
            // In a short chain the sum can fall below what independent samples would give.
            return Some((block * sum / variance).max(1.0));
        }
        let pairs = series.chunks_exact(2 * walkers);
        series = pairs.flat_map(|pair| (0..walkers).map(|k| 0.5 * (pair[k] + pair[walkers + k]))).collect();
        block *= 2.0;
    }
}
