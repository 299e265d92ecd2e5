//! The noise in residuals that may still hold peaks. It is taken from their second differences, to which a
//! feature of several points adds little.

use fitloom_expr::internal::vector::{median, quantile};

/// A second difference of white noise has this multiple of its variance.
const GAIN: f64 = 6.0;
/// Squares above this quantile count as only so large, so that a spike does not pass for noise.
const WINSORIZED: f64 = 0.98;
/// Noise is correlated over a lag if its differences grow by this share when the lag doubles. On few points chance
/// gives up to `CHANCE_GROWTH`/√n.
const GROWTH: f64 = 0.25;
const CHANCE_GROWTH: f64 = 4.0;
/// The longest correlation that is told from peaks, in points.
const LONGEST_LAG: usize = 8;
/// Fewer points than this multiple of a lag do not tell its differences.
const POINTS_FOR_A_LAG: usize = 16;
/// A local variance is a mean over so many points. It is then good to 30%.
const WINDOW: usize = 41;
/// Even noise takes such a mean beyond this multiple of their median in one window of ten million, and never
/// spreads their quartiles as far as the second.
const UNEVEN: f64 = 3.5;
const UNEVEN_QUARTILES: f64 = 2.5;
/// No local variance counts as less than this share of their mean, as where all counts are 0.
const LEAST_SHARE: f64 = 1e-4;

fn squared_differences(residuals: &[f64], lag: usize) -> Vec<f64> {
    let square = |run: &[f64]| (run[0] - 2.0 * run[lag] + run[2 * lag]).powi(2) / GAIN;
    residuals.windows(2 * lag + 1).map(square).collect()
}

/// The variance of `residuals` if they are independent.
pub fn white_variance(residuals: &[f64]) -> f64 {
    winsorized_mean(squared_differences(residuals, 1))
}

/// The variance that a sum over neighbouring `residuals` has for each of them. Noise that is correlated over k
/// points, as after smoothing, has k times its own variance there.
///
/// The differences of such noise grow with their lag, and level off at k. Those that grow on are of peaks.
pub fn long_run_variance(residuals: &[f64]) -> f64 {
    let least_growth = (1.0 + GROWTH.max(CHANCE_GROWTH / (residuals.len() as f64).sqrt())).powi(2);
    let mut lag = 1;
    let mut level = median(&mut squared_differences(residuals, lag));
    while lag <= LONGEST_LAG && POINTS_FOR_A_LAG * lag < residuals.len() {
        let mut squares = squared_differences(residuals, 2 * lag);
        let next = median(&mut squares);
        if next <= least_growth * level {
            return if lag == 1 { white_variance(residuals) } else { lag as f64 * winsorized_mean(squares) };
        }
        level = next;
        lag *= 2;
    }
    white_variance(residuals)
}

fn winsorized_mean(mut squares: Vec<f64>) -> f64 {
    let limit = quantile(&mut squares, WINSORIZED);
    squares.iter().map(|square| square.min(limit)).sum::<f64>() / squares.len() as f64
}

/// The variance around each of `residuals`, if that is plainly not the same everywhere, as in counts.
pub fn local_variances(residuals: &[f64]) -> Option<Vec<f64>> {
    let squares = squared_differences(residuals, 1);
    let mean = |squares: &[f64]| squares.iter().sum::<f64>() / squares.len() as f64;
    let means: Vec<f64> = squares.windows(WINDOW).map(mean).collect();
    if means.len() < 2 * WINDOW {
        return None;
    }
    let [lower, middle, upper, most] =
        [0.25, 0.5, 0.75, 1.0].map(|share| quantile(&mut means.clone(), share));
    let least = LEAST_SHARE * mean(&means);
    let around = |row: usize| means[row.saturating_sub(1 + WINDOW / 2).min(means.len() - 1)].max(least);
    (most > UNEVEN * middle || upper > UNEVEN_QUARTILES * lower)
        .then(|| (0..residuals.len()).map(around).collect())
}
