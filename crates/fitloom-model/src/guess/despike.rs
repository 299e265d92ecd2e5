//! A start for a robust fit. Terms are added by least squares, so an outlier can draw a peak or a decay to itself.
//! Hampel's filter removes outliers, but also a real feature of a point or two. So the data are searched both
//! with it and without.

use std::sync::Arc;

use fitloom_expr::Error;
use fitloom_expr::internal::vector::median;
use fitloom_minimize::Loss;
use fitloom_minimize::internal::{Guess, NORMAL_MEDIAN, View};

use super::axes::Axes;
use crate::Model;
use crate::objective::{Points, Regression};

/// It removes up to two outliers side by side (Tukey, 1977).
const WINDOW: usize = 5;
/// Beyond this many standard deviations a point is an outlier, and one is as bad as another.
const OUTLYING: f64 = 3.0;

/// `points` with each outlier replaced by the running median, if `loss` is robust, they lie along one axis, and
/// they have any.
pub fn despiked(points: &Points, loss: Loss) -> Option<Points> {
    let axes = loss.is_robust().then(|| Axes::new(points)).filter(|axes| axes.single().is_some())?;
    let mut y = points.y.to_vec();
    for rows in axes.curves(points).into_iter().filter(|rows| rows.len() > 2 * WINDOW) {
        // A second difference of noise has six times its variance.
        let second_difference = |rows: &[usize]| {
            (points.y[rows[0]] - 2.0 * points.y[rows[1]] + points.y[rows[2]]).abs() * points.weight(rows[1])
        };
        let mut differences: Vec<f64> = rows.windows(3).map(second_difference).collect();
        let sigma = median(&mut differences) / NORMAL_MEDIAN / 6f64.sqrt();
        for (rank, &row) in rows.iter().enumerate() {
            let first = rank.saturating_sub(WINDOW / 2).min(rows.len() - WINDOW);
            let middle = median(&mut std::array::from_fn::<f64, WINDOW, _>(|k| points.y[rows[first + k]]));
            if (y[row] - middle).abs() * points.weight(row) > OUTLYING * sigma {
                y[row] = middle;
            }
        }
    }
    (y != *points.y).then(|| Points { y: Arc::new(y), ..points.clone() })
}

/// Of two starts for `points`, the one with the lower truncated squares; of equal ones the first.
pub fn better<'a>(model: &Model, points: &Points, starts: [Guess<'a>; 2]) -> Result<Guess<'a>, Error> {
    let [first, second] = starts;
    let regression = Regression::new(model, points.clone(), &first.params, Loss::Linear)?;
    let sizes = |start: &Guess<'_>| {
        let vertical = View { is_x_exact: true, ..View::default() };
        let residuals = regression.residuals(vertical, start.params.values()?.as_slice())?;
        Ok::<Vec<f64>, Error>(residuals.into_iter().map(f64::abs).collect())
    };
    let mut of_first = sizes(&first)?;
    let mut of_second = sizes(&second)?;
    let cap = OUTLYING * median(&mut of_first).min(median(&mut of_second)) / NORMAL_MEDIAN;
    let cost = |sizes: &[f64]| sizes.iter().map(|size| (size / cap).min(1.0).powi(2)).sum::<f64>();
    Ok(if cost(&of_second) < cost(&of_first) { second } else { first })
}
