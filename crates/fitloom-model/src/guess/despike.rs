//! A start for a robust fit. The search uses least squares, so an outlier can draw a peak or a decay to itself.
//! A running median removes outliers, but also a real feature of a point or two. So both the data and their
//! median are searched.

use std::sync::Arc;

use fitloom_expr::Error;
use fitloom_expr::internal::vector::median;
use fitloom_minimize::Loss;
use fitloom_minimize::internal::{Guess, NORMAL_MEDIAN, View};

use crate::Model;
use crate::objective::{Points, Regression};

/// It removes up to two outliers side by side (Tukey, 1977).
const WINDOW: usize = 5;
/// Beyond this many standard deviations, one residual is as bad as another.
const OUTLYING: f64 = 3.0;

/// The running median of `points`, if `loss` is robust and they lie along one variable.
pub fn despiked(points: &Points, loss: Loss) -> Option<Points> {
    let [x] = &points.columns[..] else { return None };
    if !loss.is_robust() || points.data.is_complex() || points.len() <= 2 * WINDOW {
        return None;
    }
    let mut order: Vec<usize> = (0..points.len()).collect();
    order.sort_by(|&a, &b| x[a].total_cmp(&x[b]));
    let mut y = vec![0.0; points.len()];
    for (rank, &row) in order.iter().enumerate() {
        let first = rank.saturating_sub(WINDOW / 2).min(order.len() - WINDOW);
        y[row] = median(&mut std::array::from_fn::<f64, WINDOW, _>(|k| points.y[order[first + k]]));
    }
    Some(Points { y: Arc::new(y), ..points.clone() })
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
