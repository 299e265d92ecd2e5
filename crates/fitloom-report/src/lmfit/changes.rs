//! Where a result differs from the one that lmfit saved. Each difference is a warning.

use fitloom_expr::Error;
use fitloom_expr::internal::names::{list, significant};
use fitloom_expr::internal::vector::norm;
use fitloom_minimize::{FitOptions, Warning, WarningKind};
use fitloom_model::internal::ModelProblem;
use fitloom_model::{Model, ModelResult};
use fitloom_params::Parameters;

/// The parameter that lmfit adds for emcee to sample the logarithm of the noise.
pub const LN_SIGMA: &str = "__lnsigma";

/// lmfit's finite differences, and the full Hessian of its scalar methods, move an error by a smaller share.
const OTHER_ERROR: f64 = 0.1;
/// The distance from the minimum, in standard errors, beyond which values are not those of least squares.
const OFF_MINIMUM: f64 = 0.1;
/// A change of the residuals by this share of the data is within the tolerances of lmfit's methods.
const CONVERGED: f64 = 1e-6;
/// A few steps show whether χ² falls, and keep the cost of opening a file small.
const TRIAL_EVALUATIONS: usize = 10;

fn warning(message: String, params: Vec<String>) -> Warning {
    Warning::new(WarningKind::ChangedOnImport, message, params)
}

/// Fixes the free parameters that `model` does not read, and gives their names.
pub fn fix_unused(model: &Model, params: &mut Parameters) -> Result<Vec<String>, Error> {
    let mut is_read = vec![false; params.len()];
    for name in model.param_names()? {
        is_read[params.position(name)?] = true;
    }
    params.structure()?.mark_read(&mut is_read);
    let unused = params.iter().zip(is_read).filter(|((_, entry), is_read)| entry.vary() && !is_read);
    let unused: Vec<_> = unused.map(|((name, entry), _)| (name.to_owned(), entry.value())).collect();
    for (name, value) in &unused {
        match value {
            Some(value) => params.fix(name, *value)?,
            None => drop(params.remove(name)?),
        }
    }
    Ok(unused.into_iter().map(|(name, _)| name).collect())
}

pub fn unused(names: Vec<String>) -> Option<Warning> {
    let message = format!(
        "the model does not depend on {}: lmfit counted that as free, and here it is fixed and takes no degree of \
         freedom",
        list(&names)
    );
    (!names.is_empty()).then(|| warning(message, names))
}

/// Of a result with fewer points than the `counted` ones of lmfit.
pub fn points(result: &ModelResult, counted: usize) -> Option<Warning> {
    let message = format!(
        "lmfit counted {counted} points, but {} take part, since the others have the weight 0: the degrees of \
         freedom, and the statistics and errors that depend on them, are corrected",
        result.ndata()
    );
    (result.ndata() < counted).then(|| warning(message, Vec::new()))
}

pub fn sampled(has_ln_sigma: bool) -> Warning {
    let noise = match has_ln_sigma {
        true => format!("; chi-square is not divided by the noise of `{LN_SIGMA}`, which is fixed"),
        false => String::new(),
    };
    let message = format!(
        "the values are medians of emcee's chain, which is not imported; the standard errors are those of least \
         squares there{noise}; sample again for the spread of the posterior"
    );
    warning(message, Vec::new())
}

/// Of values that do not minimize χ². lmfit saves neither a `loss` nor a `reduce_fcn`, so only this shows one.
pub fn off_minimum(result: &ModelResult) -> Option<Warning> {
    let options = FitOptions::new().max_nfev(TRIAL_EVALUATIONS);
    let points = result.points();
    let problem =
        ModelProblem::of_points(result.model(), points.clone(), result.params(), options.get_loss());
    let lower = problem.ok()?.fit(result.params(), &options).ok()?.chisqr();
    let fall = result.chisqr() - lower;
    let is_significant = fall * result.nfree().max(1) as f64 > OFF_MINIMUM.powi(2) * lower;
    let message = format!(
        "lmfit's values are not those of least squares, since chi-square falls from {} to {} beside them: its fit \
         had a robust loss or a `reduce_fcn`, which the file does not record, or it stopped early. The values are \
         kept, but errors, bands and intervals are computed as for least squares; fit again with the loss that \
         you want",
        significant(result.chisqr(), 6),
        significant(lower, 6)
    );
    (is_significant && fall.sqrt() > CONVERGED * size_of_data(result)).then(|| warning(message, Vec::new()))
}

/// The norm of the weighted data.
pub fn size_of_data(result: &ModelResult) -> f64 {
    let points = result.points();
    norm(points.y.iter().enumerate().map(|(row, y)| y * points.weight(row)))
}

/// Of standard errors that are not those among lmfit's `saved` parameters.
pub fn errors(result: &ModelResult, saved: &Parameters) -> Option<Warning> {
    // The errors of an exact fit are rounding in both programs.
    if result.chisqr().sqrt() <= CONVERGED * size_of_data(result) {
        return None;
    }
    let differing = result.params().iter().filter(|(_, entry)| entry.vary()).filter_map(|(name, entry)| {
        let theirs = saved.get(name)?.stderr()?;
        let agrees = entry.stderr().is_some_and(|ours| (ours - theirs).abs() <= OTHER_ERROR * theirs);
        (!agrees).then(|| (name.to_owned(), format!("{} for `{name}`", significant(theirs, 4))))
    });
    let (names, theirs): (Vec<String>, Vec<String>) = differing.unzip();
    let message =
        format!("the standard errors are computed anew, and differ from lmfit's {}", theirs.join(", "));
    (!names.is_empty()).then(|| warning(message, names))
}
