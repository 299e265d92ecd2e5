//! What is doubtful about a finished fit. Its findings are made once, and then put into words.

use fitloom_expr::Error;
use fitloom_expr::internal::names::{list, number};
use fitloom_params::Parameters;

use super::summarize::Ending;
use crate::linalg::Bounds;
use crate::loss::Loss;
use crate::problem::Problem;
use crate::progress::Stop;
use crate::result::FitSummary;
use crate::warning::{Warning, WarningKind};

/// Rounding that reaches this share of χ² shows in its third digit.
const ROUNDING_SHARE: f64 = 1e-3;
/// A χ² below this share of the data's squares is that of exact data, and is judged as if it were this large.
const EXACT_FIT: f64 = 1e-8;

enum Finding {
    NotConverged,
    FlatValley,
    /// A corner, an edge or a plateau.
    Blocked,
    Concave,
    SingularDerivative,
    Cancellation,
    AtBound {
        value: f64,
        is_lower: bool,
        is_tie: bool,
    },
    NoEffect,
    Combination,
    NoFreedom,
    NarrowLoss {
        scale: f64,
    },
}

/// `summary` with its warnings: the driver's own, those `of_guess`, and those of the problem.
pub fn diagnose(
    problem: &dyn Problem,
    mut summary: FitSummary,
    ending: &Ending,
    of_guess: Vec<Warning>,
) -> Result<FitSummary, Error> {
    let parameters =
        |coordinates: &[usize]| coordinates.iter().map(|&j| ending.parameters[j]).collect::<Vec<_>>();
    let mut findings = Vec::new();
    findings.extend(of_minimum(ending).map(|(finding, coordinates)| (finding, parameters(coordinates))));
    findings.extend(at_bounds(&summary.params, &ending.is_clamped));

    let mut without_effect = Vec::new();
    let mut combinations = Vec::new();
    if summary.success() {
        without_effect = summary.covariance.without_effect();
        without_effect.retain(|j| !ending.minimum.linearization.concave.contains(j));
        combinations = summary.covariance.combinations();
    }
    let mut without_effect = parameters(&without_effect);
    let own = problem.diagnose(&summary.params, &summary.options, &without_effect)?;
    without_effect.retain(|index| !own.determined.contains(index));
    if !without_effect.is_empty() {
        findings.push((Finding::NoEffect, without_effect));
    }
    findings.extend(combinations.iter().map(|set| (Finding::Combination, parameters(set))));

    // A likelihood states its own noise, so it needs no degrees of freedom.
    if summary.nfree == 0 && !ending.is_scalar {
        findings.push((Finding::NoFreedom, Vec::new()));
    }
    if let Some(scale) = summary.f_scale.filter(|_| summary.noise.is_none() && summary.nfree > 0) {
        findings.push((Finding::NarrowLoss { scale }, Vec::new()));
    }
    let warnings = findings.into_iter().map(|(finding, indices)| finding.warning(indices, &summary));
    summary.warnings = warnings.chain(of_guess).chain(own.warnings).collect();
    Ok(summary)
}

/// The gravest doubt about the minimum itself, with the coordinates concerned.
fn of_minimum(ending: &Ending) -> Option<(Finding, &[usize])> {
    let model = &ending.minimum.linearization;
    let cancels = || {
        let cost = model.cost.max(EXACT_FIT * model.data_norm.powi(2));
        model.data_norm > 0.0 && model.rounding(&ending.minimum.point) > ROUNDING_SHARE * cost
    };
    Some(match &ending.minimum.stop {
        stop if !stop.is_success() => (Finding::NotConverged, &[]),
        Stop::Doubtful { blocked } if blocked.is_empty() => (Finding::FlatValley, &[]),
        Stop::Doubtful { blocked } => (Finding::Blocked, blocked),
        _ if !model.concave.is_empty() => (Finding::Concave, &model.concave),
        _ if !model.singular.is_empty() => (Finding::SingularDerivative, &model.singular),
        _ if cancels() => (Finding::Cancellation, &[]),
        _ => return None,
    })
}

fn at_bounds(params: &Parameters, is_clamped: &[bool]) -> impl Iterator<Item = (Finding, Vec<usize>)> {
    params.entries().iter().zip(is_clamped).enumerate().filter_map(|(index, (entry, &is_tie))| {
        let value = entry.value().filter(|&value| value.is_finite() && Bounds::of(entry).is_end(value))?;
        let finding = Finding::AtBound { value, is_lower: value == entry.min(), is_tie };
        (entry.vary() || is_tie).then(|| (finding, vec![index]))
    })
}

impl Finding {
    /// In words, for the parameters at `indices`.
    fn warning(self, mut indices: Vec<usize>, summary: &FitSummary) -> Warning {
        indices.sort_unstable();
        let params: Vec<String> = indices.iter().map(|&index| summary.params.name_at(index).into()).collect();
        Warning::new(self.kind(), self.message(&list(&params), summary), params)
    }

    fn kind(&self) -> WarningKind {
        match self {
            Self::NotConverged => WarningKind::NotConverged,
            Self::AtBound { .. } => WarningKind::AtBound,
            Self::NoEffect | Self::Combination => WarningKind::Unidentifiable,
            Self::NoFreedom => WarningKind::NoDegreesOfFreedom,
            _ => WarningKind::DoubtfulMinimum,
        }
    }

    fn message(&self, names: &str, summary: &FitSummary) -> String {
        match *self {
            Self::NotConverged => summary.message(),
            Self::FlatValley => {
                "the fit ended in a valley too flat to follow; the model may have more terms \
                                 than the data support"
                    .into()
            }
            Self::Blocked => {
                let of_counts = "; with counts this is usually where the model falls to 0, and then its \
                                 background wants a bound at 0";
                let hint = if summary.options.get_loss() == Loss::Poisson { of_counts } else { "" };
                format!(
                    "the fit ended at a corner, an edge or a plateau of the model in {names}, where standard \
                     errors are unreliable; try another start to confirm it{hint}"
                )
            }
            Self::Concave => format!(
                "the objective curves downward or has a corner in {names}, so its Hessian gives no standard \
                 error there"
            ),
            Self::SingularDerivative => format!(
                "the model has no finite derivative by {names} at some point, so standard errors are unreliable"
            ),
            Self::Cancellation => {
                "the model's terms cancel so far that rounding affects chi-square; shift x \
                                   nearer to 0, or drop a term"
                    .into()
            }
            Self::AtBound { value, is_lower, is_tie } => {
                let side = if is_lower { "lower" } else { "upper" };
                let effect = if is_tie {
                    "its tie would pass it"
                } else {
                    "errors are given as if it were free to pass it"
                };
                format!("{names} is at its {side} bound {}; {effect}", number(value))
            }
            Self::NoEffect => format!(
                "the data do not determine {names}, which has no effect near here: fix it, or try another start"
            ),
            Self::Combination => {
                format!("the data determine only a combination of {names}: fix or tie one of them")
            }
            Self::NoFreedom => {
                "there are as many free parameters as points, so the scatter of the data cannot \
                                be estimated"
                    .into()
            }
            Self::NarrowLoss { scale } => format!(
                "too few residuals lie within the scale of the loss, {}, to give standard errors: raise it, or \
                 leave it to be estimated",
                number(scale)
            ),
        }
    }
}
