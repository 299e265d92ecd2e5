//! What the fit minimizes, and the weighted squares that stand in for it.
//!
//! A model that still lacks terms misses the data by far more than their noise. There a deviance may be
//! undefined, and a robust loss takes the missing terms for outliers. So terms are added by least squares, and
//! every minimum of the whole model is then finished and ranked by the fit's own loss and priors.

use std::sync::Arc;

use fitloom_minimize::FitOptions;
use fitloom_minimize::internal::{PriorWeighting, RowLoss};

use super::axes::Axes;
use crate::objective::Points;

/// The variance of a count is the mean over a window that holds this many, and so is known to a third.
const COUNTS_IN_WINDOW: f64 = 9.0;

#[derive(Clone)]
pub struct Criterion {
    /// The points whose weighted squares stand in for the loss.
    pub points: Points,
    /// The user's points, unless the loss is squares.
    pub observed: Option<Points>,
    /// A robust loss whose scale the fit has yet to estimate is squares here.
    pub loss: RowLoss,
    pub priors: PriorWeighting,
}

impl Criterion {
    pub fn squares(points: Points) -> Self {
        Self { points, observed: None, loss: RowLoss::Squares, priors: PriorWeighting::Multiplied }
    }

    /// That of a fit of `points` with `options`.
    pub fn new(points: &Points, options: &FitOptions) -> Self {
        let loss = RowLoss::new(options.get_loss(), options.get_f_scale());
        let priors = match loss.scale() {
            // A tuned scale is about two standard deviations.
            Some(scale) => PriorWeighting::Added((scale / 2.0).powi(2)),
            None if options.is_noise_known() => PriorWeighting::Added(1.0),
            None => PriorWeighting::Multiplied,
        };
        let observed = (loss != RowLoss::Squares).then(|| points.clone());
        let mut points = points.clone();
        if loss.is_of_counts() {
            points.weights = Some(Arc::new(weights_of_counts(&points)));
        }
        Self { points, observed, loss, priors }
    }

    /// The same on the points at `rows`.
    pub fn select(&self, rows: &[usize]) -> Self {
        let observed = self.observed.as_ref().map(|observed| observed.select(rows));
        Self { points: self.points.select(rows), observed, ..*self }
    }
}

/// 1/√mean for each count. Where counts are many this gives Neyman's χ², which is then close to the deviance.
fn weights_of_counts(points: &Points) -> Vec<f64> {
    let unit = points.y.iter().copied().filter(|&count| count > 0.0).reduce(f64::min).unwrap_or(1.0).min(1.0);
    let mut weights: Vec<f64> = points.y.iter().map(|count| (count + unit).sqrt().recip()).collect();
    let axes = Axes::new(points);
    if axes.single().is_none() {
        return weights;
    }
    for rows in axes.curves(points) {
        let mut sums = vec![0.0];
        rows.iter().for_each(|&row| sums.push(sums[sums.len() - 1] + points.y[row]));
        for (rank, &row) in rows.iter().enumerate() {
            let reaches = std::iter::successors(Some(0), |reach| Some(2 * reach + 1));
            let mut windows =
                reaches.map(|reach| (rank.saturating_sub(reach), rows.len().min(rank + reach + 1)));
            let is_enough = |&(from, to): &(usize, usize)| {
                sums[to] - sums[from] >= COUNTS_IN_WINDOW * unit || to - from == rows.len()
            };
            if let Some((from, to)) = windows.find(is_enough) {
                weights[row] = ((to - from) as f64 / (sums[to] - sums[from]).max(unit)).sqrt();
            }
        }
    }
    weights
}
