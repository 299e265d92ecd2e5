//! Whether the residuals of a solution are noise. The second look takes this as evidence, and the diagnosis reports it.

use fitloom_expr::Error;
use fitloom_expr::internal::vector::norm;

use super::solver::{Solution, Solver};
use crate::loss::RowLoss;
use crate::progress::Stage;
use crate::result::FitSummary;
use crate::run::{Budget, Halt};
use crate::series::{NeighbourSums, Series};
use crate::termination::ROUNDING_MARGIN;

/// A misfit is plain from this multiple of the χ² of the noise. On 100 points one of twice that χ² is then two
/// standard deviations above it.
const PLAIN_RATIO: f64 = 1.5;
/// Noise reaches this many standard deviations in 3 fits of 100,000.
const SIGNIFICANT: f64 = 4.0;
/// Below this ratio no closer look can find a misfit plain.
const CLEAR_RATIO: f64 = 1.2;
/// A model that leaves more than this share of the data's variation explains next to nothing.
const UNEXPLAINED: f64 = 0.9;
/// Residuals below a millionth of the data's spread are those of exact data in single precision.
const EXACT_SHARE: f64 = 1e-12;
/// With a robust loss, residuals count as at most this many of its scales, so that outliers hide no misfit.
pub const WINSORIZED: f64 = 2.0;
/// A model counts as linear if over so many standard errors of each parameter its second difference is below
/// this share of its change. A sine that was fitted to noise turns by about three radians there.
const LINEAR_RANGE: f64 = 10.0;
const LINEAR_TOLERANCE: f64 = 0.25;

/// How residuals differ from noise.
#[derive(Clone, Debug, PartialEq)]
pub enum Misfit {
    /// The model leaves this share of the data's variation, and may have another minimum.
    Unexplained { share: f64 },
    /// Neighbours are alike, with this ratio: in all data, or only in these sets, of which the first is the worst.
    Correlated { ratio: f64, sets: Vec<usize> },
    /// χ² is this multiple of what the known noise gives.
    Overdispersed { multiple: f64 },
}

#[derive(Clone, Debug, Default)]
pub struct Assessment {
    /// The gravest misfit that is plain.
    pub misfit: Option<Misfit>,
    /// The standard deviations by which neighbours are alike; 0 if they clearly are not.
    pub z_score: f64,
}

/// Its evaluations are checks, which `max_nfev` does not count.
pub fn assess(solver: Solver<'_>, solution: &Solution<'_>) -> Result<Assessment, Error> {
    solver.run.budget(Stage::Summarize).finish(|budget| {
        let sets = solver.problem.series();
        let is_known = solution.minimum.cost().is_finite() && !solver.run.is_cancelled();
        if sets.is_empty() || !is_known || is_rounding(solution) || is_clearly_noise(solver, solution, &sets)
        {
            return Ok(Assessment::default());
        }
        examine(solver, solution, &sets, budget)
    })
}

fn is_rounding(Solution { minimum, .. }: &Solution<'_>) -> bool {
    minimum.cost() <= ROUNDING_MARGIN * minimum.linearization.rounding(&minimum.point)
}

/// Whether the sums of the last pass already rule out every misfit, which spares a healthy fit another.
fn is_clearly_noise(solver: Solver<'_>, solution: &Solution<'_>, sets: &[Series<'_>]) -> bool {
    let [series] = sets else { return false };
    let model = &solution.minimum.linearization;
    solution.position.criterion.view.loss == RowLoss::Squares
        && model.serial_correlation.is_some_and(|correlation| 1.0 / (1.0 - correlation) < CLEAR_RATIO)
        && !(solver.options.is_noise_known() && model.cost >= PLAIN_RATIO * freedom(solution))
        && series.is_in_order()
        && series.variation().is_none_or(|variation| model.cost <= UNEXPLAINED * variation)
}

fn examine(
    solver: Solver<'_>,
    solution: &Solution<'_>,
    sets: &[Series<'_>],
    budget: Budget<'_>,
) -> Result<Assessment, Halt> {
    let position = &solution.position;
    let scale = position.criterion.view.loss.scale();
    let mut residuals = solver.problem.residuals(position.criterion.view, &position.values, budget)?;
    let each = neighbour_sums(sets, &mut residuals, scale);
    let pooled = NeighbourSums::pooled(&each);
    let squares: f64 = residuals.iter().map(|residual| residual * residual).sum();
    let variation = |series: &Series<'_>| match scale {
        Some(scale) => series.winsorized_variation(WINSORIZED * scale),
        None => series.variation(),
    };
    let variation = sets.iter().map(variation).sum::<Option<f64>>().unwrap_or(0.0);
    let freedom = freedom(solution);
    let left = freedom / residuals.len() as f64;

    // Known noise tells what χ² should be, unless outliers are allowed for.
    let is_noise_known = solver.options.is_noise_known() && scale.is_none() && freedom > 0.0;
    let overdispersed = is_noise_known.then(|| overdispersed(squares, freedom));
    let is_unexplained = overdispersed != Some(None) && explains_nothing(solution, squares, variation);
    let misfit = if is_unexplained && !is_linear(solver, solution, budget)? {
        Some(Misfit::Unexplained { share: squares / variation })
    } else {
        let is_exact = || {
            let rounding: f64 = sets.iter().map(Series::rounding_variation).sum();
            squares <= (EXACT_SHARE * variation).max(PLAIN_RATIO * rounding)
        };
        correlated(pooled, &each, left).filter(|_| !is_exact()).or(overdispersed.flatten())
    };
    Ok(Assessment { misfit, z_score: pooled.z_score(left) })
}

/// Von Neumann's ratio for the `residuals` of `sets`, as the assessment of `fit` took it.
pub fn residual_ratio(sets: &[Series<'_>], mut residuals: Vec<f64>, fit: &FitSummary) -> Option<f64> {
    NeighbourSums::pooled(&neighbour_sums(sets, &mut residuals, fit.f_scale())).ratio()
}

/// The sums of each of `sets`, whose `residuals` follow one another. With the `scale` of a robust loss those are
/// first winsorized.
fn neighbour_sums(sets: &[Series<'_>], residuals: &mut [f64], scale: Option<f64>) -> Vec<NeighbourSums> {
    if let Some(limit) = scale.map(|scale| WINSORIZED * scale) {
        residuals.iter_mut().for_each(|residual| *residual = residual.clamp(-limit, limit));
    }
    let mut rest = &*residuals;
    sets.iter()
        .map(|series| series.neighbour_sums(rest.split_off(..series.rows).unwrap_or_default()))
        .collect()
}

fn freedom(solution: &Solution<'_>) -> f64 {
    let layout = solution.objective.layout();
    layout.rows.saturating_sub(layout.parameters.len() + layout.eliminated) as f64
}

/// The fit has `left` this share of the degrees of freedom.
fn correlated(pooled: NeighbourSums, each: &[NeighbourSums], left: f64) -> Option<Misfit> {
    let plain =
        |sums: NeighbourSums, z: f64| sums.ratio().filter(|&it| it >= PLAIN_RATIO && sums.z_score(left) >= z);
    if let Some(ratio) = plain(pooled, SIGNIFICANT) {
        return Some(Misfit::Correlated { ratio, sets: Vec::new() });
    }
    // The tail falls as exp(−z²/2), so this keeps the rate of false alarms over all the sets.
    let z = (SIGNIFICANT.powi(2) + 2.0 * (each.len() as f64).ln()).sqrt();
    let mut poor: Vec<(usize, f64)> =
        each.iter().enumerate().filter_map(|(set, &sums)| Some((set, plain(sums, z)?))).collect();
    poor.sort_by(|a, b| b.1.total_cmp(&a.1));
    let &(_, ratio) = poor.first()?;
    Some(Misfit::Correlated { ratio, sets: poor.into_iter().map(|(set, _)| set).collect() })
}

/// The cube root of a reduced χ² is nearly normal (Wilson and Hilferty, 1931).
fn overdispersed(chisqr: f64, freedom: f64) -> Option<Misfit> {
    let multiple = chisqr / freedom;
    let variance = 2.0 / (9.0 * freedom);
    let z = (multiple.cbrt() - 1.0 + variance) / variance.sqrt();
    (multiple >= PLAIN_RATIO && z >= SIGNIFICANT).then_some(Misfit::Overdispersed { multiple })
}

/// Whether the model leaves nearly all the `variation`, and gains no more than it could on noise: 2 variances
/// for each parameter, as in AIC, and 2 ln n for the best of n places or frequencies.
fn explains_nothing(solution: &Solution<'_>, squares: f64, variation: f64) -> bool {
    let rows = solution.objective.layout().rows as f64;
    let freedom = freedom(solution);
    let by_chance = 2.0 * (rows - freedom + rows.ln()) * squares / freedom.max(1.0);
    variation > 0.0 && squares > UNEXPLAINED * variation && variation - squares < by_chance
}

/// Whether the model is as good as linear far around its minimum. Then there is no other, and a model that
/// explains nothing has only found the data to be constant.
fn is_linear(solver: Solver<'_>, solution: &Solution<'_>, budget: Budget<'_>) -> Result<bool, Halt> {
    let Solution { position, objective, bounds, minimum } = solution;
    let layout = objective.layout();
    let reach = LINEAR_RANGE * layout.variance(minimum.cost()).sqrt();
    let residuals = |values: &[f64]| solver.problem.residuals(position.criterion.view, values, budget);
    let near = residuals(&position.values)?;
    for (j, &value) in minimum.point.iter().enumerate().skip(layout.linear) {
        let length = reach / minimum.linearization.effect(j);
        let up = bounds[j].clamp(value + length) - value;
        let down = bounds[j].clamp(value - length) - value;
        let offset = if up >= -down { up } else { down };
        if !offset.is_finite() {
            return Ok(false);
        }
        let mut values = position.values.clone();
        values[layout.parameters[j]] = value + 0.5 * offset;
        let middle = residuals(&values)?;
        values[layout.parameters[j]] = bounds[j].clamp(value + offset);
        let far = residuals(&values)?;
        let change = norm((0..near.len()).map(|row| far[row] - near[row]));
        let bend = norm((0..near.len()).map(|row| far[row] - 2.0 * middle[row] + near[row]));
        let is_straight = bend < LINEAR_TOLERANCE * change;
        if !is_straight {
            return Ok(false);
        }
    }
    Ok(true)
}
