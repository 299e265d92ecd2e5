//! The points that are searched, and the scales of their variables.

use fitloom_expr::internal::vector::{median, norm};

use super::axes::Axes;
use super::criterion::Criterion;
use super::rng::Rng;
use crate::objective::Points;

// All empirical.
/// The number of strata, which is doubled for several variables.
const STRATA_PER_PARAMETER: usize = 30;
const LEAST_STRATA: usize = 800;
/// Data with no more points than this for each stratum are searched whole.
const MOST_POINTS_PER_STRATUM: usize = 3;
/// A stratum gets extra points if y scatters there by more than this times the median.
const HIGH_SCATTER: f64 = 1.5;

pub struct VariableScales {
    /// The variable's distinct values in the subsample, rising.
    pub values: Vec<f64>,
    pub span: f64,
    /// The lower quartile of the steps between all the data; the step itself if they are even.
    pub spacing: f64,
}

impl VariableScales {
    fn new(all: &[f64], sample: &[f64]) -> Self {
        let distinct = |values: &[f64]| {
            let mut values = values.to_vec();
            values.sort_unstable_by(f64::total_cmp);
            values.dedup();
            values
        };
        let all = distinct(all);
        let values = distinct(sample);
        let span = all[all.len() - 1] - all[0];
        if span > 0.0 {
            let mut steps: Vec<f64> = all.windows(2).map(|pair| pair[1] - pair[0]).collect();
            let quartile = steps.len() / 4;
            return Self { values, span, spacing: *steps.select_nth_unstable_by(quartile, f64::total_cmp).1 };
        }
        // The only scale of a constant variable is its magnitude.
        let magnitude = if all[0] == 0.0 { 1.0 } else { all[0].abs() };
        Self { values, span: magnitude, spacing: magnitude }
    }
}

pub struct Subsample {
    /// That of the data or of a sample of them, curve by curve and in rising order of the first axis.
    pub criterion: Criterion,
    /// One for each variable, and at least one.
    pub scales: Vec<VariableScales>,
    pub axes: Axes,
    /// The number of points in all the data.
    pub total: usize,
    /// The largest magnitude of y, and its range.
    y_scales: [f64; 2],
}

impl Subsample {
    pub fn new(whole: &Criterion, free: usize, rng: Rng) -> Self {
        let all = &whole.points;
        let axes = Axes::new(all);
        let mut rows = axes.curves(all).concat();
        let strata = (STRATA_PER_PARAMETER * free).max(LEAST_STRATA) * all.columns.len().clamp(1, 2);
        if rows.len() > MOST_POINTS_PER_STRATUM * strata {
            rows = stratified_sample(&rows, &all.y, strata, rng);
        }
        let criterion = whole.select(&rows);
        let points = &criterion.points;
        let columns = all.columns.iter().zip(&points.columns);
        let mut scales: Vec<_> = columns.map(|(all, sample)| VariableScales::new(all, sample)).collect();
        if scales.is_empty() {
            scales.push(VariableScales::new(&[0.0], &[0.0]));
        }
        let low = points.y.iter().copied().fold(f64::INFINITY, f64::min);
        let high = points.y.iter().copied().fold(f64::NEG_INFINITY, f64::max);
        Self { criterion, scales, axes, total: all.len(), y_scales: [high.max(-low), high - low] }
    }

    /// The points that least squares are fitted to.
    pub fn points(&self) -> &Points {
        &self.criterion.points
    }

    /// Whether the data may be the two parts of a complex curve, so that the sign of a frequency matters.
    pub fn has_parts(&self) -> bool {
        self.axes.selector.is_some()
    }

    /// The column of a variable along which there are locations and widths.
    pub fn random_axis(&self, rng: &mut Rng) -> usize {
        self.axes.columns.get(rng.below(self.axes.columns.len())).copied().unwrap_or(0)
    }

    pub fn random_y_scale(&self, rng: &mut Rng) -> f64 {
        self.y_scales[rng.below(self.y_scales.len())]
    }
}

/// A random row from each of `count` strata of `rows`, so that no frequency is aliased, and up to as many
/// again from the strata of high scatter, so that narrow peaks are kept.
fn stratified_sample(rows: &[usize], y: &[f64], count: usize, mut rng: Rng) -> Vec<usize> {
    let scatter = |stratum: &[usize]| {
        let mean = stratum.iter().map(|&row| y[row]).sum::<f64>() / stratum.len() as f64;
        norm(stratum.iter().map(|&row| y[row] - mean))
    };
    let scatters: Vec<f64> = split_evenly(rows, count).map(scatter).collect();
    let threshold = HIGH_SCATTER * median(&mut scatters.clone());
    let weights: Vec<f64> = scatters.iter().map(|scatter| (scatter - threshold).max(0.0).sqrt()).collect();
    let total: f64 = weights.iter().sum();
    let mut kept = Vec::new();
    for (stratum, weight) in split_evenly(rows, count).zip(weights) {
        let extra = (count as f64 * weight / total) as usize;
        let pieces = split_evenly(stratum, (1 + extra).min(stratum.len()));
        kept.extend(pieces.map(|piece| piece[rng.below(piece.len())]));
    }
    kept
}

fn split_evenly(rows: &[usize], count: usize) -> impl Iterator<Item = &[usize]> {
    (0..count).map(move |k| &rows[rows.len() * k / count..rows.len() * (k + 1) / count])
}
