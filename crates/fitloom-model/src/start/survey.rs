//! The points that are searched, and the scales of their axes.

use super::dice::Dice;
use crate::fit::Points;

/// The scales of one variable.
#[derive(Clone, Debug)]
pub struct Axis {
    /// Its distinct values in the sample, rising.
    pub values: Vec<f64>,
    pub span: f64,
    /// The lower quartile of the steps between all the data; the step itself if they are even.
    pub spacing: f64,
}

impl Axis {
    fn new(all: &[f64], sample: &[f64]) -> Self {
        let distinct = |values: &[f64]| {
            let mut values = values.to_vec();
            values.sort_unstable_by(f64::total_cmp);
            values.dedup();
            values
        };
        let (all, values) = (distinct(all), distinct(sample));
        let mut steps: Vec<f64> = all.windows(2).map(|pair| pair[1] - pair[0]).collect();
        // A variable that is constant offers only its own size.
        let alone = if all[0] == 0.0 { 1.0 } else { all[0].abs() };
        let (span, quartile) = (all[all.len() - 1] - all[0], steps.len() / 4);
        match span > 0.0 {
            true => Self { values, span, spacing: *steps.select_nth_unstable_by(quartile, f64::total_cmp).1 },
            false => Self { values, span: alone, spacing: alone },
        }
    }
}

pub struct Survey {
    /// The data or a sample of them, in rising order of the first variable.
    pub points: Points,
    /// One for each variable, and at least one.
    pub axes: Vec<Axis>,
    /// Whether the last variable only tells the real parts from the imaginary ones, which follow them.
    pub is_complex: bool,
    /// The largest magnitude of y, and its range.
    pub sizes: [f64; 2],
}

impl Survey {
    pub fn new(all: &Points, free: usize) -> Self {
        let mut rows: Vec<usize> = (0..all.len()).collect();
        if let Some(x) = all.columns.first() {
            rows.sort_by(|&a, &b| x[a].total_cmp(&x[b]));
        }
        let is_complex = all.data.is_complex() && all.columns.len() > 1;
        if let Some(is_imag) = all.columns.last().filter(|_| is_complex) {
            rows.sort_by_key(|&row| is_imag[row] != 0.0);
        }
        let strata = (30 * free).max(800) * all.columns.len().clamp(1, 2);
        if rows.len() > 3 * strata {
            rows = thinned(&rows, &all.y, strata);
        }
        let points = all.select(&rows);
        let mut axes: Vec<Axis> =
            all.columns.iter().zip(&points.columns).map(|(all, own)| Axis::new(all, own)).collect();
        if axes.is_empty() {
            axes.push(Axis::new(&[0.0], &[0.0]));
        }
        let (low, high) =
            (points.y.iter()).fold((f64::INFINITY, f64::NEG_INFINITY), |(l, h), &y| (l.min(y), h.max(y)));
        Self { points, axes, is_complex, sizes: [high.max(-low), high - low] }
    }

    /// The number of variables along which there are places and widths.
    pub fn dimensions(&self) -> usize {
        self.axes.len() - usize::from(self.is_complex)
    }
}

/// A random row from each of `strata` runs of `rows`, so that no frequency is aliased, and up to as many
/// again from the runs in which y scatters more than usual, so that narrow peaks are kept.
fn thinned(rows: &[usize], y: &[f64], strata: usize) -> Vec<usize> {
    let part = |rows: &[usize], k: usize, parts: usize| rows.len() * k / parts..rows.len() * (k + 1) / parts;
    let runs: Vec<&[usize]> = (0..strata).map(|k| &rows[part(rows, k, strata)]).collect();
    let scatter = |run: &&[usize]| {
        let mean = run.iter().map(|&row| y[row]).sum::<f64>() / run.len() as f64;
        fitloom_expr::vector::norm(run.iter().map(|&row| y[row] - mean))
    };
    let scatters: Vec<f64> = runs.iter().map(scatter).collect();
    let usual = fitloom_expr::vector::median(&mut scatters.clone());
    let excess = |scatter: &f64| (scatter - 1.5 * usual).max(0.0).sqrt();
    let total: f64 = scatters.iter().map(excess).sum();
    let (mut dice, mut kept) = (Dice::new(), Vec::new());
    for (run, scatter) in runs.iter().zip(&scatters) {
        let count = (1 + (strata as f64 * excess(scatter) / total) as usize).min(run.len());
        let pieces = (0..count).map(|k| part(run, k, count));
        kept.extend(pieces.map(|piece| run[piece.start + dice.below(piece.len())]));
    }
    kept
}
