//! A start for a robust fit. The search for one uses least squares, so an outlier can draw a peak or a
//! decay to itself. A running median removes outliers, but also a real feature of a point or two. So
//! both the data and their median are searched.

use std::sync::Arc;

use fitloom_expr::Error;
use fitloom_expr::vector::median;
use fitloom_minimize::FitOptions;
use fitloom_minimize::objective::Objective;
use fitloom_params::Parameters;

use super::{ModelObjective, Points};
use crate::Model;
use crate::guess::{self, Start};

const WINDOW: usize = 5;

/// As [`guess::find`], for the loss of `options`.
pub fn find_start<'a>(
    model: &Model,
    points: &Points,
    params: &'a Parameters,
    options: &FitOptions,
) -> Result<Start<'a>, Error> {
    let plain = guess::find(model, points, params)?;
    let is_open = || params.entries().iter().any(|entry| entry.vary() && entry.value().is_none());
    let is_curve = || points.columns.len() == 1 && !points.data.is_complex() && points.len() > 2 * WINDOW;
    if !(options.get_loss().is_robust() && is_open() && is_curve()) {
        return Ok(plain);
    }
    let Ok(other) = guess::find(model, &running_median(points), params) else { return Ok(plain) };
    let misses = |start: &Start| {
        let mut objective = ModelObjective::new(model, points.clone(), &start.params)?;
        let point = objective.layout().gather(start.params.values()?.as_slice());
        Ok::<Vec<f64>, Error>(objective.residuals(&point)?.into_iter().map(f64::abs).collect())
    };
    let mut misses = [misses(&plain)?, misses(&other)?];
    // Beyond three standard deviations, one miss is as bad as another.
    let cap = 4.5 * median(&mut misses[0]).min(median(&mut misses[1]));
    let cost = |misses: &[f64]| misses.iter().map(|miss| (miss / cap).min(1.0).powi(2)).sum::<f64>();
    Ok(if cost(&misses[1]) < cost(&misses[0]) { other } else { plain })
}

fn running_median(points: &Points) -> Points {
    let (x, mut y) = (&points.columns[0], vec![0.0; points.len()]);
    let mut order: Vec<usize> = (0..points.len()).collect();
    order.sort_by(|&a, &b| x[a].total_cmp(&x[b]));
    for (rank, &row) in order.iter().enumerate() {
        let first = rank.saturating_sub(WINDOW / 2).min(order.len() - WINDOW);
        y[row] = median(&mut std::array::from_fn::<f64, WINDOW, _>(|k| points.y[order[first + k]]));
    }
    Points { y: Arc::new(y), ..points.clone() }
}
