//! From a minimum to what the user reads: values, errors, statistics and warnings.

mod covariance;
mod diagnose;
mod part;
pub mod saved;
mod summary;
mod warning;

pub use covariance::Covariance;
pub(crate) use diagnose::without_effect;
pub use summary::{FitSummary, Noise};
pub use warning::{Warning, WarningKind};

use fitloom_expr::{Error, ErrorKind};
use fitloom_params::Parameters;

use crate::FitOptions;
use crate::kinds::{self, Assessment, Measure};
use crate::linear::Linearization;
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
    mut minimum: Minimum,
    assessed: Option<Assessment>,
) -> Result<FitSummary, Error> {
    let (structure, ndata) = (params.structure()?, objective.rows());
    let nfev = assessed.as_ref().map_or(objective.evaluations(), |assessed| assessed.nfev);
    let mut nested = None;
    if assessed.is_none() && objective.eliminated() > 0 {
        let into = nested.insert(Linearization::default());
        objective.inform(&minimum.point, Measure::Squares, Measure::Squares, into)?;
    }
    let bounds = objective.layout().bounds(params);
    let mut ignored = without_effect(objective, |j| bounds[j], &minimum);
    let own = assessed.as_ref().map(|assessed| &assessed.information).or(nested.as_ref());
    own.iter().for_each(|information| information.eliminated.qualify(&mut minimum));
    let information = own.unwrap_or(&minimum.linearization);
    ignored.retain(|&j| !information.is_absorbed(j));

    let mut values = params.values()?.into_vec();
    objective.layout().scatter(&minimum.point, &mut values);
    let layout = information.eliminated.extend(objective.layout(), &mut values);
    structure.resolve(&mut values);
    let gradients = structure.gradients(&values);

    let chisqr = assessed.as_ref().map_or(information.cost, |assessed| assessed.chisqr);
    let mut covariance = Covariance::new(information, &ignored, objective.layout(), params.len());
    if objective.scalar_unit().is_some() {
        let model = &mut minimum.linearization;
        model.concave = ignored.into_iter().filter(|&j| model.column_norm(j) > model.tolerance).collect();
    }
    let nfree = assessed.as_ref().map_or(ndata.saturating_sub(covariance.rank()), |assessed| assessed.nfree);
    let noise = if let Some(assessed) = &assessed {
        assessed.noise
    } else if options.get_absolute_sigma() {
        Some(Noise { variance: 1.0, freedom: None })
    } else {
        (nfree > 0).then(|| Noise { variance: chisqr / nfree as f64, freedom: Some(nfree) })
    };
    covariance.set_variance(noise.filter(|_| minimum.stop.is_success()).map(|noise| noise.variance));

    let fitted = params.fitted(&values, Some(covariance.uncertainty(&gradients, &values)));
    let held: Vec<bool> = gradients.iter().map(Option::is_none).collect();
    let mut warnings = diagnose::warnings(&fitted, &held, &layout, &minimum, &covariance, nfree);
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
        is_part: false,
        attached: Default::default(),
    })
}
