//! From a minimum to what the user reads: values, errors, statistics and warnings.

mod covariance;
mod diagnose;
mod summary;
mod warning;

pub use covariance::Covariance;
pub use summary::{FitSummary, Noise};
pub use warning::{Warning, WarningKind};

use fitloom_expr::{Error, ErrorKind};
use fitloom_params::{Parameters, Uncertainty};

use crate::FitOptions;
use crate::methods::{Minimum, solve};
use crate::objective::Objective;

/// The most free parameters of one dense problem: its matrices grow with their square.
pub const MAX_FREE: usize = 4096;

/// Refuses a problem with too few points, or too many parameters.
pub fn check_size(rows: usize, free: usize) -> Result<(), Error> {
    if rows < free.max(1) {
        let message =
            format!("{rows} data point(s) cannot determine {free} free parameter(s): add data, or fix some");
        return Err(Error::new(ErrorKind::Data, message));
    }
    if free > MAX_FREE {
        return Err(Error::new(
            ErrorKind::Parameter,
            format!("{free} parameters are free; the limit is {MAX_FREE}"),
        ));
    }
    Ok(())
}

/// Fits `objective`, which was made for `params`, from their values.
pub fn fit(
    objective: &mut dyn Objective,
    params: &Parameters,
    options: &FitOptions,
) -> Result<FitSummary, Error> {
    if options.get_max_nfev() == Some(0) {
        return Err(Error::new(ErrorKind::Options, "max_nfev is 0; it must be at least 1"));
    }
    let layout = objective.layout();
    check_size(objective.rows(), layout.parameters.len())?;
    let (start, bounds) = (layout.gather(params.values()?.as_slice()), layout.bounds(params));
    let minimum = solve(objective, &start, &bounds, options)?;
    summarize(objective, params, options, minimum)
}

/// What `minimum` says about `params`, which are the start.
pub fn summarize(
    objective: &mut dyn Objective,
    params: &Parameters,
    options: &FitOptions,
    minimum: Minimum,
) -> Result<FitSummary, Error> {
    let (structure, nfev, ndata) = (params.structure()?, objective.evaluations(), objective.rows());
    let mut values = params.values()?.into_vec();
    objective.layout().scatter(&minimum.point, &mut values);
    structure.resolve(&mut values);
    let gradients = structure.gradients(&values);

    let chisqr = minimum.linearization.cost;
    let ignored = diagnose::without_effect(objective, params, &minimum);
    let mut covariance = Covariance::new(&minimum.linearization, &ignored, objective.layout(), params.len());
    let nfree = ndata.saturating_sub(covariance.rank());
    let noise = if options.get_absolute_sigma() {
        Some(Noise { variance: 1.0, freedom: None })
    } else {
        (nfree > 0).then(|| Noise { variance: chisqr / nfree as f64, freedom: Some(nfree) })
    };
    covariance.set_variance(noise.filter(|_| minimum.stop.is_success()).map(|noise| noise.variance));

    // A fixed parameter, or a tie of fixed ones, has no error at all.
    let rows = gradients.iter().zip(&values).map(|(gradient, value)| {
        covariance.propagate(gradient.as_ref().filter(|gradient| !gradient.is_empty() && value.is_finite())?)
    });
    let fitted = params.fitted(&values, Some(Uncertainty { rows: rows.collect() }));
    let held: Vec<bool> = gradients.iter().map(Option::is_none).collect();
    let warnings = diagnose::warnings(&fitted, &held, objective.layout(), &minimum, &covariance, nfree);
    let (init_params, options, stop) = (params.clone(), options.clone(), minimum.stop);
    Ok(FitSummary {
        params: fitted,
        init_params,
        options,
        stop,
        nfev,
        ndata,
        nfree,
        chisqr,
        noise,
        covariance,
        warnings,
        attached: Default::default(),
    })
}
