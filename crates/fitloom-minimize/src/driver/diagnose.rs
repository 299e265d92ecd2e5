//! What is doubtful about a finished fit. Its findings are made once, and then put into words.

use fitloom_expr::Error;
use fitloom_expr::internal::names::{list, number, significant};
use fitloom_params::Parameters;

use super::assess::Misfit;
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
    Cusp,
    Cancellation,
    AtBound {
        value: f64,
        is_lower: bool,
        is_tie: bool,
    },
    NoEffect,
    Combination,
    /// Either of those in a poor fit, where the start is to blame.
    Plateau,
    PoorFit(Misfit),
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
    misfit: Option<Misfit>,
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
        without_effect
            .retain(|j| !ending.minimum.linearization.concave.contains(j) && !ending.cusps.contains(j));
        combinations = summary.covariance.combinations();
    }
    let mut without_effect = parameters(&without_effect);
    let own = problem.diagnose(&summary, &without_effect)?;
    without_effect.retain(|index| !own.determined.contains(index));
    // A fit that has not converged says so already.
    let misfit = misfit.filter(|_| summary.success());
    let explains_nothing = matches!(misfit, Some(Misfit::Unexplained { .. }));
    let is_astray = explains_nothing || matches!(misfit, Some(Misfit::Correlated { .. }));
    if !without_effect.is_empty() {
        findings.push((if is_astray { Finding::Plateau } else { Finding::NoEffect }, without_effect));
    }
    for set in &combinations {
        findings
            .push((if explains_nothing { Finding::Plateau } else { Finding::Combination }, parameters(set)));
    }
    findings.extend(misfit.map(|misfit| (Finding::PoorFit(misfit), Vec::new())));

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
        _ if !ending.cusps.is_empty() => (Finding::Cusp, &ending.cusps),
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
            Self::Plateau => WarningKind::DoubtfulStart,
            Self::PoorFit(_) => WarningKind::PoorFit,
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
            Self::Cusp => format!(
                "the fit ended on a cusp of the model in {names}, at a data point, where no standard error exists; \
                 the other errors are those with the cusp held, so ask for profile intervals"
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
            Self::Plateau => format!(
                "the start led to where the model is flat in {names}, so the fit could go no further: start nearer \
                 to the data, or give no starting values"
            ),
            Self::PoorFit(ref misfit) => poor_fit(misfit, summary),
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

fn poor_fit(misfit: &Misfit, summary: &FitSummary) -> String {
    match *misfit {
        Misfit::Unexplained { share } => format!(
            "the model explains next to nothing: it leaves {:.0}% of the chi-square of a constant. The fit may be \
             in a wrong minimum, or the data hold no such signal; its errors are too small",
            100.0 * share
        ),
        Misfit::Correlated { ratio, ref sets } => {
            let whose = match sets[..] {
                [] => String::new(),
                [set] => format!(" of set {}", set + 1),
                [set, ref others @ ..] => format!(" of set {}, and of {} more,", set + 1, others.len()),
            };
            format!(
                "the residuals{whose} are not noise: their mean square is {} times what the differences of neighbours \
                 allow. The fit may be in a wrong minimum, the model may lack a term, or the noise is correlated; \
                 the errors are too small",
                significant(ratio, 3)
            )
        }
        Misfit::Overdispersed { multiple } => {
            let noise =
                if summary.options.get_loss() == Loss::Poisson { "counting" } else { "the stated noise" };
            format!(
                "chi-square is {} times what {noise} allows. The fit may be in a wrong minimum, the model may \
                 lack a term, or the data are noisier than that; the errors are too small",
                significant(multiple, 3)
            )
        }
    }
}
