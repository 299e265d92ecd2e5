//! The scale of a robust loss and the weight of its priors depend on the fit, so they are found by fitting and
//! estimating in turn (Huber, *Robust Statistics*, 1981, section 7.8).

use fitloom_expr::internal::vector::norm_of;

use super::ROUGH;
use crate::driver::priors::{PriorWeighting, has_priors};
use crate::driver::solver::{Position, Solver};
use crate::driver::summarize::robust_variance;
use crate::loss::RowLoss;
use crate::methods::Minimum;
use crate::progress::Stop;
use crate::run::{Budget, Halt};

/// The iteration usually gains a digit in each round.
const MOST_ROUNDS: usize = 60;
/// A smaller relative change of the scale or the weight is none.
const SETTLED: f64 = 1e-6;
/// Residuals below this share of the numbers that cancel in them are not told from rounding.
const RESOLUTION: f64 = 1e-12;

pub fn settle(solver: Solver<'_>, position: &mut Position, budget: Budget<'_>) -> Result<(), Halt> {
    if solver.options.get_f_scale().is_some() && !has_priors(solver.params) {
        return Ok(());
    }
    let mut last: Option<Minimum> = None;
    for _ in 0..MOST_ROUNDS {
        let residuals = solver.problem.residuals(position.criterion.view, &position.values, budget)?;
        let rows = residuals.len() as f64;
        let magnitude =
            last.as_ref().map_or(norm_of(&residuals), |last| last.linearization.magnitude(&last.point));
        let floor = RESOLUTION * magnitude / rows.sqrt();
        let change =
            adapt_scale(solver, position, residuals, floor)?.max(adapt_priors(solver, position, budget)?);
        if change <= SETTLED {
            break;
        }
        // The user's method chooses the valley. Later fits are as exact as the last change makes worthwhile,
        // in standard errors that are taken from the cost, which outliers inflate.
        let scale = position.criterion.view.loss.scale().unwrap_or(f64::INFINITY);
        let tolerance =
            last.map(|last| ROUGH * change.min(1.0) * (scale / (last.cost() / rows).sqrt()).min(1.0));
        let minimum = solver.lead(position, position.criterion, tolerance, budget)?;
        if matches!(minimum.stop, Stop::Budget | Stop::Cancelled | Stop::Undefined) {
            break;
        }
        last = Some(minimum);
    }
    Ok(())
}

/// Estimates the scale, unless it was given, as at least `floor`. Returns its relative change.
fn adapt_scale(
    solver: Solver<'_>,
    position: &mut Position,
    residuals: Vec<f64>,
    floor: f64,
) -> Result<f64, Halt> {
    if solver.options.get_f_scale().is_some() {
        return Ok(0.0);
    }
    let estimate = solver.scale_of(residuals)?;
    // With no residual and no data, any scale will do.
    let new = Some(estimate.max(floor)).filter(|scale| scale.is_normal()).unwrap_or(1.0);
    let change = match position.criterion.view.loss.scale() {
        Some(old) if estimate <= floor && old <= 2.0 * floor => 0.0,
        Some(old) => (old / new - 1.0).abs(),
        None => 1.0,
    };
    if change > SETTLED {
        position.criterion.view.loss = RowLoss::Robust(solver.options.get_loss(), new);
    }
    Ok(change)
}

/// Weighs any priors by the rise of the cost at one standard error. Returns the relative change of that.
fn adapt_priors(solver: Solver<'_>, position: &mut Position, budget: Budget<'_>) -> Result<f64, Halt> {
    let (PriorWeighting::Added(old), Some(scale)) =
        (position.criterion.priors, position.criterion.view.loss.scale())
    else {
        return Ok(0.0);
    };
    if !has_priors(solver.params) {
        return Ok(0.0);
    }
    let new = robust_variance(solver, position, budget)?.unwrap_or(scale * scale);
    position.criterion.priors = PriorWeighting::Added(new);
    Ok((old / new - 1.0).abs())
}
