//! What keeps a bootstrap's intervals from being too narrow, and where they still are.

use fitloom_expr::Error;
use fitloom_minimize::internal::{Bounds, Widening, WideningColumn};
use fitloom_minimize::{FitSummary, Warning, WarningKind};

use crate::uncertainty::Resampling;
use crate::uncertainty::priors::PriorShares;
use crate::uncertainty::quantity::Quantity;
use crate::uncertainty::surface::Surface;

// From these on, 95% intervals cover at least 92% in the simulations of `tests/tests/uncertainty/bootstrap.rs`.
/// The degrees of freedom for resampled residuals. Fewer tell nothing of the noise's tails.
const FEWEST_FOR_RESIDUALS: usize = 5;
/// Those for pairs.
const FEWEST_FOR_PAIRS: usize = 20;
/// Those under a robust loss whose scale is estimated.
const FEWEST_FOR_ROBUST: usize = 20;
/// The counts for each free parameter.
const FEWEST_COUNTS: f64 = 10.0;

/// The degrees of freedom of the noise in the new data; `None` if it is known.
fn freedom(fit: &FitSummary, resampling: Resampling) -> Option<usize> {
    match resampling {
        Resampling::Parametric => fit.noise()?.freedom,
        // They take the noise from the data, whatever was stated.
        _ => Some(fit.nfree().max(1)),
    }
}

/// Student's correction for the varying parameters of `surface`, unless the noise is known.
pub fn widening(surface: &Surface<'_>, resampling: Resampling) -> Result<Option<Widening>, Error> {
    let Some(freedom) = freedom(surface.fit, resampling) else { return Ok(None) };
    let params = surface.fit.params();
    let priors = PriorShares::new(surface.fit);
    let column = |index: usize| {
        let prior_share =
            if priors.is_empty() { 0.0 } else { priors.of(&Quantity::new(params, params.name_at(index))?) };
        Ok(WideningColumn { prior_share, bounds: Bounds::of(&params.entries()[index]) })
    };
    let columns = surface.varying().into_iter().map(column).collect::<Result<_, Error>>()?;
    Ok(Some(Widening { freedom, columns }))
}

/// Warns where the intervals are known to be too narrow. `counts` is the sum of the data if they are counts.
pub fn few_points(fit: &FitSummary, resampling: Resampling, counts: Option<f64>) -> Option<Warning> {
    let needed = FEWEST_COUNTS * fit.nvarys() as f64;
    let cause = match counts.filter(|&counts| counts < needed) {
        Some(counts) => format!("{counts} counts are too few for a bootstrap, which needs {needed}"),
        None => {
            let (what, fewest) = match resampling {
                _ if fit.options().get_loss().is_robust() => ("with a robust loss", FEWEST_FOR_ROBUST),
                Resampling::Residuals => ("of residuals", FEWEST_FOR_RESIDUALS),
                Resampling::Pairs => ("of pairs", FEWEST_FOR_PAIRS),
                _ => return None,
            };
            let freedom = freedom(fit, resampling).filter(|&freedom| freedom < fewest)?;
            format!("{freedom} degree(s) of freedom are too few for a bootstrap {what}, which needs {fewest}")
        }
    };
    let message = format!("{cause}, so its intervals may be too narrow: use profile intervals");
    Some(Warning::new(WarningKind::FewPoints, message, Vec::new()))
}
