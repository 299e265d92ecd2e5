//! A high-breakdown start for a redescending loss: least trimmed squares (Rousseeuw, 1984).
//!
//! A point far out in x draws the curve through itself under any loss, and then has no large residual to be
//! rejected by. The fit of the best half of the points cannot be drawn so. It is sought by concentration steps
//! (Rousseeuw and Van Driessen, 2006): fit a half, and take the half that lies nearest to that curve. The first
//! halves are chosen by rule and not at random, as in Hubert, Rousseeuw and Verdonck (2012).

use fitloom_expr::internal::vector::median;

use super::begin;
use super::review::Review;
use super::robust::NARROWER;
use crate::driver::continuation::ROUGH;
use crate::driver::priors::PriorWeighting;
use crate::driver::solver::{Criterion, Position, Solver};
use crate::loss::RowLoss;
use crate::problem::View;
use crate::run::{Budget, Halt};
use crate::series::Series;

/// Neighbouring residuals are alike by this many standard deviations in one fit of 160 by chance.
const SUSPICIOUS: f64 = 2.5;
/// Two steps tell the good first halves from the bad (Rousseeuw and Van Driessen, section 4.1).
const CONCENTRATIONS: usize = 2;
/// A half is fitted by plain least squares.
const PLAIN: Criterion =
    Criterion { view: View { loss: RowLoss::Squares, is_x_exact: true }, priors: PriorWeighting::Added(0.0) };

/// A key for each row of a series, given with its residuals. The rows with the least keys make a half.
type Ranking = fn(&Series<'_>, &[f64]) -> Vec<f64>;

/// The rows nearest to the middle in x, those at its two ends, and those below and above the best curve so far.
const FIRST_HALVES: [Ranking; 5] = [
    |series, _| distances_from_the_middle(series),
    |series, _| first_variable(series),
    |series, _| first_variable(series).into_iter().map(|x| -x).collect(),
    |_, residuals| residuals.to_vec(),
    |_, residuals| residuals.iter().map(|residual| -residual).collect(),
];

/// A curve that outliers have drawn to themselves leaves a trend in the residuals of the other points.
pub fn least_trimmed_squares(review: Review<'_, '_>) -> Result<Option<Position>, Halt> {
    let Review { solver, best, residuals, budget, .. } = review;
    if residuals.z_score < SUSPICIOUS {
        return Ok(None);
    }
    let capped =
        begin(budget, review.spent, "the residuals have a trend, as if outliers had drawn the curve");
    let layout = best.objective.layout();
    let halves =
        Halves { solver, sets: solver.problem.series(), free: layout.parameters.len() + layout.eliminated };
    let at_best = solver.problem.residuals(PLAIN.view, &best.position.values, budget)?;
    let mut lowest = (halves.trimmed_squares(&at_best), None);
    for ranking in FIRST_HALVES {
        let mut other = review.restart();
        let squares = halves.concentrate(&mut other, halves.select(&at_best, ranking), capped)?;
        if squares < lowest.0 {
            lowest = (squares, Some(other));
        }
    }
    let Some(mut other) = lowest.1 else { return Ok(None) };
    let capped = begin(budget, review.spent, "a half of the points has a better fit");
    if solver.options.get_f_scale().is_some() {
        return review.if_lower(other, capped);
    }
    // Costs compare only at one scale, and the narrower is the one that outliers have not widened.
    let scale = solver.scale_at(&other, budget)?;
    let criterion = other.criterion.with_loss(RowLoss::Robust(solver.options.get_loss(), scale));
    if !scale.is_normal() {
        return Ok(Some(other));
    }
    let cost = solver.lead(&mut other, criterion, Some(ROUGH), capped)?.cost();
    let mut former = best.position.clone();
    let is_better = solver.scale_at(&other, budget)? < NARROWER * solver.scale_at(&former, budget)?
        || cost < solver.lead(&mut former, criterion, Some(ROUGH), capped)?.cost() - scale * scale;
    Ok(is_better.then_some(other))
}

struct Halves<'a> {
    solver: Solver<'a>,
    sets: Vec<Series<'a>>,
    /// The number of free parameters.
    free: usize,
}

impl Halves<'_> {
    /// Moves `position` to the fit of `rows`, and on by concentration steps. Returns its trimmed squares.
    fn concentrate(
        &self,
        position: &mut Position,
        mut rows: Vec<usize>,
        budget: Budget<'_>,
    ) -> Result<f64, Halt> {
        let mut squares = f64::INFINITY;
        for _ in 0..=CONCENTRATIONS {
            let half = self.solver.problem.subset(&rows)?.filter(|_| !budget.is_spent());
            let Some(problem) = half else { break };
            Solver { problem: &*problem, ..self.solver }.lead(position, PLAIN, Some(ROUGH), budget)?;
            let residuals = self.solver.problem.residuals(PLAIN.view, &position.values, budget.uncapped())?;
            squares = self.trimmed_squares(&residuals);
            rows = self.select(&residuals, magnitudes);
        }
        Ok(squares)
    }

    fn trimmed_squares(&self, residuals: &[f64]) -> f64 {
        let is_defined = residuals.iter().all(|residual| residual.is_finite());
        let rows = self.select(residuals, magnitudes);
        if is_defined { rows.into_iter().map(|row| residuals[row].powi(2)).sum() } else { f64::INFINITY }
    }

    /// Of each set of n rows, the (n + p + 1)/2 that `ranking` puts first, where p is its share of the free
    /// parameters. That number gives the highest breakdown point.
    fn select(&self, residuals: &[f64], ranking: Ranking) -> Vec<usize> {
        let mut selected = Vec::new();
        let mut first = 0;
        for series in &self.sets {
            let keys = ranking(series, &residuals[first..first + series.rows]);
            let mut rows: Vec<usize> = (0..series.rows).collect();
            rows.sort_by(|&a, &b| keys[a].total_cmp(&keys[b]));
            rows.truncate((series.rows + self.free.div_ceil(self.sets.len())).div_ceil(2));
            rows.sort_unstable();
            selected.extend(rows.into_iter().map(|row| first + row));
            first += series.rows;
        }
        selected
    }
}

fn magnitudes(_: &Series<'_>, residuals: &[f64]) -> Vec<f64> {
    residuals.iter().map(|residual| residual.abs()).collect()
}

/// Its first variable, or else the numbers of its rows.
fn first_variable(series: &Series<'_>) -> Vec<f64> {
    series.variables.first().map_or_else(|| (0..series.rows).map(|row| row as f64).collect(), |x| x.to_vec())
}

/// The squared distance of each row from the medians of the variables, each in its median absolute deviation.
fn distances_from_the_middle(series: &Series<'_>) -> Vec<f64> {
    let first = first_variable(series);
    let mut distances = vec![0.0; series.rows];
    for x in [&first[..]].into_iter().chain(series.variables.iter().skip(1).copied()) {
        let middle = median(&mut x.to_vec());
        let deviations: Vec<f64> = x.iter().map(|x| (x - middle).abs()).collect();
        let unit = median(&mut deviations.clone());
        if unit > 0.0 {
            distances.iter_mut().zip(deviations).for_each(|(sum, it)| *sum += (it / unit).powi(2));
        }
    }
    distances
}
