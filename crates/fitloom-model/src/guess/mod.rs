//! Finds starting values for the parameters that have none, and the locations of jumps and corners.
//!
//! # Terms
//!
//! - A *term* is a part of the model's sum that can be fitted without the rest, such as one peak.
//! - A *linear* parameter is solved for by linear least squares. A *sampled* one is drawn at random.
//! - A *role* is what a sampled parameter does in the formula: a location, a scale, a phase.
//! - A *feature* is a centre and a width in the residual, at which a term is tried.
//! - A *candidate* is a value for every parameter, with its *cost*: that of the fit's [`criterion`], or χ² while
//!   terms are missing.
//! - A *break* is a jump or a corner of the model that a parameter moves.
//! - *Work* is an estimated count of arithmetic operations. Unlike time it is the same on every machine.
//!
//! # Workflow
//!
//! 1. A convolved model is first searched without its convolution ([`unconvolved`]).
//! 2. The parameters are classified ([`unknowns`], [`linearity`]), the model is split into [`terms`], and
//!    the [`roles`] in each are inferred from its graph.
//! 3. The [`search`] adds one term at a time on a [`subsample`] of the data. Each [`rule`] draws a parameter
//!    to match the residual's [`features`], the [`fitter`] descends from the best draws, and [`scan`] moves
//!    the [`breaks`]. Scales are also drawn by [`balance`], and [`peaks`] are first held to one sign.
//! 4. The best minimum is selected ([`select`]), put in canonical form ([`symmetry`]) and checked
//!    ([`diagnostics`]).
//!
//! For a robust loss all this is done on the data without their outliers too ([`despike`]).
//!
//! A constant marked *empirical* was found by trial on the `starts` benchmark, and has no derivation.

mod axes;
mod balance;
mod breaks;
mod context;
mod criterion;
mod despike;
mod diagnostics;
mod features;
mod fitter;
mod gap;
mod invert;
mod linearity;
mod logarithmic;
mod objectives;
mod peaks;
mod rng;
mod roles;
mod rule;
mod sampler;
mod scan;
mod search;
mod select;
mod subsample;
mod summands;
mod symmetry;
mod terms;
mod unconvolved;
mod unknowns;

pub(crate) use breaks::{find as find_breaks, has_breaks};
pub(crate) use context::Context;
pub(crate) use despike::despiked;
pub use gap::Gap;
pub(crate) use gap::gaps;

use std::borrow::Cow;

use fitloom_expr::Error;
use fitloom_minimize::FitOptions;
use fitloom_minimize::internal::{Guess, check_size};
use fitloom_params::Parameters;

use crate::Model;
use crate::objective::Points;
use criterion::Criterion;
use fitter::{LONG_DESCENT, TrialFitter};
use subsample::Subsample;
use terms::Decomposition;
use unknowns::{Status, Unknowns};

/// The start of a fit with `options`: what `params` lack is found, and a break is moved if that fits better.
pub fn find<'a>(
    model: &Model,
    points: &Points,
    params: &'a Parameters,
    options: &FitOptions,
    context: Context<'_>,
) -> Result<Guess<'a>, Error> {
    if !has_missing(params) && !has_breaks(model.flat()?) {
        return Ok(Guess::given(params));
    }
    let criterion = Criterion::new(points, options);
    let plain = complete(model, &criterion, params, true, context)?;
    let is_open = has_missing(params) && !context.run.is_cancelled();
    let filtered = is_open.then(|| despiked(points, options.get_loss())).flatten();
    // The filtered points may give no start where the data do, as when they are flat.
    match filtered.map(|points| complete(model, &Criterion { points, ..criterion }, params, true, context)) {
        Some(Ok(other)) => despike::better(model, points, [plain, other]),
        _ => Ok(plain),
    }
}

/// What `params` lack, by least squares. Every given value stays.
pub fn fill_missing<'a>(
    model: &Model,
    points: &Points,
    params: &'a Parameters,
    context: Context<'_>,
) -> Result<Guess<'a>, Error> {
    complete(model, &Criterion::squares(points.clone()), params, false, context)
}

fn complete<'a>(
    model: &Model,
    criterion: &Criterion,
    params: &'a Parameters,
    move_breaks: bool,
    context: Context<'_>,
) -> Result<Guess<'a>, Error> {
    let Some(first) = unconvolved::guess(model, &criterion.points, params, context) else {
        return complete_directly(model, criterion, params, move_breaks, context);
    };
    let second = complete_directly(model, criterion, &first.params, move_breaks, context)?;
    let warnings = if second.warnings.is_empty() { first.warnings } else { second.warnings };
    Ok(Guess { params: Cow::Owned(second.params.into_owned()), warnings })
}

fn complete_directly<'a>(
    model: &Model,
    criterion: &Criterion,
    params: &'a Parameters,
    move_breaks: bool,
    context: Context<'_>,
) -> Result<Guess<'a>, Error> {
    let flat = model.flat()?;
    let unchanged = Guess::given(params);
    let is_complete = !has_missing(params);
    if is_complete && !(move_breaks && has_breaks(flat)) {
        return Ok(unchanged);
    }
    let compiled = flat.compiled.get(flat, params)?;
    check_size(criterion.points.len(), compiled.free.len())?;
    let breaks = if has_breaks(flat) { breaks::find(&compiled) } else { Vec::new() };
    let is_scanned = |index| move_breaks && breaks.iter().any(|one| one.parameter == index);
    let unknowns = Unknowns::new(&compiled, params, is_scanned);
    if is_complete && unknowns.with(Status::Sampled).next().is_none() {
        return Ok(unchanged);
    }

    let mut parts = Decomposition::new(model, compiled, params, unknowns)?;
    let subsample =
        (!parts.terms.is_empty()).then(|| Subsample::new(criterion, parts.free().len(), context.rng()));
    if let Some(subsample) = &subsample
        && linearity::mark_linear(&mut parts, subsample, context)
    {
        parts = Decomposition::new(model, parts.compiled, params, parts.unknowns)?;
    }
    let (values, warning) = match subsample {
        Some(subsample) if !parts.terms.is_empty() => {
            select::best_start(&parts, &subsample, &breaks, criterion, params, context)?
        }
        _ => {
            // The fit takes up the priors from there.
            parts.priors = None;
            (solve_missing_linear(&parts, &criterion.points, context)?, None)
        }
    };

    let Unknowns { status, given, .. } = &parts.unknowns;
    let changed = (0..values.len()).filter(|&k| status[k] != Status::Fixed && values[k] != given[k]);
    let mut completed = params.clone();
    completed.set_guesses(changed.map(|k| (params.name_at(k), values[k])))?;
    Ok(Guess { params: Cow::Owned(completed), warnings: Vec::from_iter(warning) })
}

fn has_missing(params: &Parameters) -> bool {
    params.entries().iter().any(|entry| entry.vary() && entry.value().is_none())
}

/// Where only linear parameters are missing, their best values with all others as given.
fn solve_missing_linear(
    parts: &Decomposition,
    points: &Points,
    context: Context<'_>,
) -> Result<Vec<f64>, Error> {
    let criterion = Criterion::squares(points.clone());
    let mut fitter = TrialFitter::new(parts, &criterion, context);
    let is_held = |index| !parts.unknowns.is_missing(index);
    let solved = fitter.minimize_holding(&[], &parts.unknowns.initial_values(), LONG_DESCENT, is_held);
    fitter.objectives.first_error.map_or(Ok(solved.values), Err)
}

/// A copy of `values` with the one at `index` replaced.
fn with_value(values: &[f64], index: usize, value: f64) -> Vec<f64> {
    let mut values = values.to_vec();
    values[index] = value;
    values
}
