//! From a minimum to what the user reads: values, errors, statistics and warnings.

mod covariance;
mod diagnose;
pub mod saved;
mod summary;
mod warning;

pub use covariance::Covariance;
pub use summary::{FitSummary, Noise};
pub use warning::{Warning, WarningKind};

use fitloom_expr::{Error, ErrorKind};
use fitloom_params::{Parameters, Uncertainty};

use crate::FitOptions;
use crate::kinds::{self, Assessment};
use crate::methods::{Minimum, Record, Task};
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

/// Fits `objective`, which is of the data alone and was made for `params`, from their values. This
/// applies the loss of `options` and the priors of `params`.
pub fn fit(
    objective: &mut dyn Objective,
    params: &Parameters,
    options: &FitOptions,
) -> Result<FitSummary, Error> {
    if options.get_max_nfev() == Some(0) {
        return Err(Error::new(ErrorKind::Options, "max_nfev is 0; it must be at least 1"));
    }
    if !kinds::is_plain(objective, params, options) {
        return kinds::fit(objective, params, options);
    }
    let layout = objective.layout();
    check_size(objective.capacity(), layout.parameters.len())?;
    let (start, bounds) = (layout.gather(params.values()?.as_slice()), layout.bounds(params));
    let mut record = Record::default();
    let minimum = Task::new(objective, &start, &bounds, options).of(params).solve(objective, &mut record)?;
    Ok(FitSummary { grid: record.grid, ..summarize(objective, params, options, minimum)? })
}

/// What the plain least-squares `minimum` says about `params`, which are the start.
pub fn summarize(
    objective: &mut dyn Objective,
    params: &Parameters,
    options: &FitOptions,
    minimum: Minimum,
) -> Result<FitSummary, Error> {
    summarize_assessed(objective, params, options, minimum, None)
}

pub(crate) fn summarize_assessed(
    objective: &mut dyn Objective,
    params: &Parameters,
    options: &FitOptions,
    minimum: Minimum,
    assessed: Option<Assessment>,
) -> Result<FitSummary, Error> {
    let (structure, ndata) = (params.structure()?, objective.rows());
    let nfev = assessed.as_ref().map_or(objective.evaluations(), |assessed| assessed.nfev);
    let mut values = params.values()?.into_vec();
    objective.layout().scatter(&minimum.point, &mut values);
    structure.resolve(&mut values);
    let gradients = structure.gradients(&values);

    let chisqr = assessed.as_ref().map_or(minimum.linearization.cost, |assessed| assessed.chisqr);
    let information = assessed.as_ref().map_or(&minimum.linearization, |assessed| &assessed.information);
    let ignored = diagnose::without_effect(objective, params, &minimum);
    let mut covariance = Covariance::new(information, &ignored, objective.layout(), params.len());
    let nfree = assessed.as_ref().map_or(ndata.saturating_sub(covariance.rank()), |assessed| assessed.nfree);
    let noise = if let Some(assessed) = &assessed {
        assessed.noise
    } else if options.get_absolute_sigma() {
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
    let mut warnings = diagnose::warnings(&fitted, &held, objective.layout(), &minimum, &covariance, nfree);
    warnings.extend(assessed.as_ref().and_then(Assessment::warning));
    let (init_params, options, stop) = (params.clone(), options.without_callback(), minimum.stop);
    Ok(FitSummary {
        params: fitted,
        init_params,
        options,
        stop,
        nfev,
        ndata,
        nfree,
        chisqr,
        f_scale: assessed.and_then(|assessed| assessed.f_scale),
        noise,
        covariance,
        warnings,
        grid: None,
        attached: Default::default(),
    })
}
