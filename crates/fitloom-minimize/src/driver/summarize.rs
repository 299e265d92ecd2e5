//! From a minimum to values, errors and statistics.
//!
//! The covariance is the inverse of the information matrix, which is half the expected curvature of the cost,
//! times the rise of the cost at one standard error.

use fitloom_expr::Error;

use super::effects::{Effects, probe_effects};
use super::priors::{PriorWeighting, Priors};
use super::solver::{Position, Solution, Solver};
use crate::covariance::Covariance;
use crate::linalg::Linearization;
use crate::loss::{Moments, RowLoss};
use crate::methods::Minimum;
use crate::objective::{Objective, Order};
use crate::progress::{Stage, Stop};
use crate::result::{FitSummary, Noise};
use crate::run::{Budget, Halt};

/// A fit can put as many residuals as it has parameters within any scale. So many more must tell of their density.
const WITNESSES: usize = 5;

/// What a diagnosis needs beside the summary.
pub struct Ending {
    pub minimum: Minimum,
    /// The index among all parameters of each coordinate, and then of each eliminated parameter.
    pub parameters: Vec<usize>,
    /// For each parameter, whether it is a tie that a bound has clamped.
    pub is_clamped: Vec<bool>,
    /// The coordinates at a cusp of the cost.
    pub cusps: Vec<usize>,
    pub is_scalar: bool,
}

/// The summary of `solution`, as yet without warnings.
pub fn summarize(solver: Solver<'_>, solution: Solution<'_>) -> Result<(FitSummary, Ending), Error> {
    solver.run.budget(Stage::Summarize).finish(|budget| summarize_within(solver, solution, budget))
}

fn summarize_within(
    solver: Solver<'_>,
    Solution { position, mut objective, bounds, mut minimum }: Solution<'_>,
    budget: Budget<'_>,
) -> Result<(FitSummary, Ending), Halt> {
    let Solver { problem, params, options, run } = solver;
    let view = position.criterion.view;
    if run.is_cancelled() {
        minimum.stop = Stop::Cancelled;
    }
    if !minimum.cost().is_finite() {
        minimum.linearization.cost = objective.cost(&minimum.point, budget)?;
        if !minimum.cost().is_finite() {
            return Err(explain(solver, position, &minimum.point, budget)?.into());
        }
    }
    let Effects { absent: mut ignored, cusps } = probe_effects(&mut *objective, &bounds, &minimum, budget)?;
    ignored.extend(&cusps);

    // In plain least squares the model of the last step is the information matrix.
    let mut priors = Priors::new(params, objective.layout())?;
    let mut own = None;
    if view.loss != RowLoss::Squares || priors.is_some() || objective.layout().eliminated > 0 {
        if priors.is_some() {
            objective = problem.objective(view, &position.values)?;
        }
        let model = own.insert(information(&mut *objective, &minimum.point, budget)?);
        model.eliminated.qualify(bounds.len(), &mut minimum.stop, &mut minimum.linearization.singular);
        ignored.retain(|&j| !model.is_absorbed(j));
    }
    let layout = objective.layout();
    let model = own.as_ref().unwrap_or(&minimum.linearization);
    let chisqr = model.cost;
    let parameters = layout.parameters.iter().copied().chain(model.eliminated.parameters()).collect();
    let mut covariance = Covariance::new(model, &ignored, layout.parameters, params.len());
    let nfree = layout.rows.saturating_sub(covariance.rank());

    let total = priors.as_mut().map_or(0.0, |priors| priors.total(&minimum.point));
    let calibration = calibrate(solver, &position, [chisqr, total], [layout.rows, nfree], budget)?;
    if let (Some(model), Some(Calibration { variance, curvature })) = (&mut own, calibration)
        && (curvature != 1.0 || priors.is_some())
    {
        model.multiply(curvature);
        priors.iter().for_each(|priors| priors.add_to(model, variance));
        covariance = Covariance::new(model, &ignored, layout.parameters, params.len());
    }
    let freedom = (!options.is_noise_known()).then_some(nfree);
    let noise = calibration.map(|calibration| Noise { variance: calibration.variance, freedom });
    covariance.set_variance(noise.filter(|_| minimum.stop.is_success()).map(|noise| noise.variance));
    if layout.is_scalar {
        let model = &mut minimum.linearization;
        model.concave = ignored.into_iter().filter(|&j| model.column_norm(j) > model.tolerance).collect();
    }

    let mut values = position.values;
    let structure = params.structure()?;
    structure.resolve(&mut values);
    let gradients = structure.gradients(&values);
    let summary = FitSummary {
        params: params.fitted(&values, Some(covariance.uncertainty(&gradients, &values))),
        init_params: params.clone(),
        options: options.without_callback(),
        foreign_method: None,
        stop: minimum.stop.clone(),
        nfev: run.nfev(),
        stages: run.stages(),
        ndata: layout.rows,
        nfree,
        chisqr,
        f_scale: view.loss.scale(),
        noise,
        residual_ratio: None,
        covariance,
        warnings: Vec::new(),
        grid: run.take_grid(),
        is_part: false,
        attached: Default::default(),
    };
    let is_clamped = gradients.iter().map(Option::is_none).collect();
    Ok((summary, Ending { minimum, parameters, is_clamped, cusps, is_scalar: layout.is_scalar }))
}

fn information(data: &mut dyn Objective, point: &[f64], budget: Budget<'_>) -> Result<Linearization, Halt> {
    let mut model = Linearization::default();
    data.linearize(point, Order::Information, budget, &mut model)?;
    Ok(model)
}

/// Why the cost is not finite at the start.
fn explain(
    solver: Solver<'_>,
    mut start: Position,
    point: &[f64],
    budget: Budget<'_>,
) -> Result<Error, Halt> {
    let mut data = solver.problem.objective(start.criterion.view, &start.values)?;
    if data.cost(point, budget)?.is_finite()
        && let Some(mut priors) = Priors::new(solver.params, data.layout())?
    {
        return Ok(priors.explain(point, solver.params));
    }
    data.scatter(point, &mut start.values);
    let error = solver.problem.explain(start.criterion.view, &start.values);
    // Only a fit of counts spends evaluations on the way to where its cost exists.
    let was_cut_short =
        start.criterion.view.loss == RowLoss::Deviance && solver.run.budget(Stage::Continuation).is_spent();
    Ok(if was_cut_short {
        error.context("the fit was stopped early, by its limit on evaluations (max_nfev) or on request")
    } else {
        error
    })
}

/// How a rise of the cost and its curvature turn into errors.
#[derive(Clone, Copy)]
struct Calibration {
    /// The rise of the cost at one standard error.
    variance: f64,
    /// The multiple of the data's information matrix that is half the expected curvature of the cost.
    curvature: f64,
}

/// From the cost of the data and the priors' P, with so many `rows` and degrees of `freedom`. `None` if the
/// fit cannot tell.
fn calibrate(
    solver: Solver<'_>,
    position: &Position,
    [chisqr, total]: [f64; 2],
    [rows, freedom]: [usize; 2],
    budget: Budget<'_>,
) -> Result<Option<Calibration>, Halt> {
    let view = position.criterion.view;
    let calibration = match (view.loss, position.criterion.priors) {
        (RowLoss::Robust(loss, scale), _) if solver.options.is_noise_known() => {
            let moments = Moments::normal(loss, scale);
            Calibration { variance: moments.variance(), curvature: moments.curvature }
        }
        (RowLoss::Robust(loss, scale), _) => {
            let residuals = solver.problem.residuals(view, &position.values, budget)?;
            let within = residuals.iter().filter(|residual| residual.abs() <= scale).count();
            if within < rows - freedom + WITNESSES.min(freedom / 2) {
                return Ok(None);
            }
            let moments = Moments::observed(loss, scale, &residuals);
            Calibration { variance: moments.corrected_variance(rows, freedom), curvature: moments.curvature }
        }
        (_, PriorWeighting::Added(_)) => Calibration { variance: 1.0, curvature: 1.0 },
        (_, PriorWeighting::Multiplied) => {
            let multiple = (total / rows as f64).exp();
            Calibration { variance: multiple * chisqr / freedom as f64, curvature: multiple }
        }
    };
    Ok(Some(calibration).filter(|it| it.variance.is_finite() && it.curvature > 0.0))
}

/// The rise of a robust cost at one standard error, as the residuals at `position` tell it.
pub fn robust_variance(
    solver: Solver<'_>,
    position: &Position,
    budget: Budget<'_>,
) -> Result<Option<f64>, Halt> {
    let mut data = solver.problem.objective(position.criterion.view, &position.values)?;
    let point = data.layout().gather(&position.values);
    let model = information(&mut *data, &point, budget)?;
    if !model.cost.is_finite() {
        return Ok(None);
    }
    let layout = data.layout();
    let rank = Covariance::new(&model, &[], layout.parameters, solver.params.len()).rank();
    let sizes = [layout.rows, layout.rows.saturating_sub(rank)];
    Ok(calibrate(solver, position, [model.cost, 0.0], sizes, budget)?.map(|it| it.variance))
}
