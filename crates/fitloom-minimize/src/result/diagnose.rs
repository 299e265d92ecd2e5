//! Finds what is doubtful about a minimum.

use fitloom_expr::names::{list, number};
use fitloom_params::Parameters;

use super::{Covariance, FitSummary, Warning, WarningKind};
use crate::methods::{Minimum, Stop};
use crate::objective::{Bounds, Layout, Objective};

const NO_EFFECT: &str =
    "the data do not determine {}, which has no effect near here: fix it, or try another start";

/// A warning whose `message` has `{}` where the `names` go.
fn about(kind: WarningKind, names: Vec<String>, message: &str) -> Warning {
    Warning::new(kind, message.replace("{}", &list(&names)), names)
}

impl FitSummary {
    /// Takes `names`, which the data determine although they have no derivative, out of the warning that
    /// parameters have no effect.
    #[doc(hidden)]
    pub fn excuse(&mut self, names: &[String]) {
        let no_effect = |names: &[String]| about(WarningKind::Unidentifiable, names.to_vec(), NO_EFFECT);
        self.warnings.retain_mut(|warning| {
            if *warning != no_effect(warning.params()) {
                return true;
            }
            let left: Vec<String> =
                warning.params().iter().filter(|name| !names.contains(name)).cloned().collect();
            *warning = no_effect(&left);
            !left.is_empty()
        });
    }
}

/// The coordinates whose derivative is 0, or is so small that it says nothing about the cost, as for
/// a rate whose term has died out before the first point.
///
/// Where even the error with all others held exceeds the value, the cost is probed a tenth of that
/// error to each side, and at least one side must behave as the derivative says. The Hessian of a
/// scalar objective is always probed, since a corner makes it huge.
pub fn without_effect(
    objective: &mut dyn Objective,
    bounds: impl Fn(usize) -> Bounds,
    minimum: &Minimum,
) -> Vec<usize> {
    let Minimum { point, linearization: model, stop } = minimum;
    let reach = 0.1 * objective.variance(model.cost).sqrt();
    let can_probe = stop.is_success() && reach * reach > 100.0 * model.rounding(point);
    let (linear, is_scalar) = (objective.layout().linear, objective.scalar_unit().is_some());
    let mut is_flat = |j: usize| {
        let effect = model.scales[j] * model.column_norm(j);
        let mut verdict = false;
        for offset in [reach / effect, -reach / effect]
            .into_iter()
            .filter(|offset| is_scalar || 10.0 * offset.abs() > point[j].abs())
        {
            let mut probe = point.clone();
            probe[j] += offset;
            if bounds(j).contains(probe[j]) {
                let promised = reach * reach - 2.0 * model.descent(j) * model.scales[j] * offset;
                let rise = objective.cost(&probe).map_or(f64::NAN, |cost| cost - model.cost);
                if (0.1..10.0).contains(&(rise / promised)) {
                    return false;
                }
                verdict = true;
            }
        }
        verdict
    };
    let is_dead = |j: usize| {
        model.scales[j] == 0.0 || model.column_norm(j) <= model.tolerance || model.concave.contains(&j)
    };
    (0..point.len()).filter(|&j| is_dead(j) || (can_probe && j >= linear && is_flat(j))).collect()
}

/// `held` marks the ties that are clamped at a bound.
pub fn warnings(
    params: &Parameters,
    held: &[bool],
    layout: &Layout,
    minimum: &Minimum,
    covariance: &Covariance,
    nfree: usize,
) -> Vec<Warning> {
    let named = |coordinates: &[usize]| {
        let mut indices: Vec<usize> = coordinates.iter().map(|&j| layout.parameters[j]).collect();
        indices.sort_unstable();
        indices.into_iter().map(|index| params.name_at(index).to_owned()).collect::<Vec<_>>()
    };
    let mut warnings = Vec::new();
    let mut warn = |kind, names: Vec<String>, message: &str| warnings.push(about(kind, names, message));

    let model = &minimum.linearization;
    match &minimum.stop {
        stop if !stop.is_success() => warn(WarningKind::NotConverged, Vec::new(), &stop.to_string()),
        Stop::Doubtful { blocked } if blocked.is_empty() => warn(
            WarningKind::DoubtfulMinimum,
            Vec::new(),
            "the fit ended in a valley too flat to follow; the model may have more terms than the data support",
        ),
        Stop::Doubtful { blocked } => warn(
            WarningKind::DoubtfulMinimum,
            named(blocked),
            "the fit ended at a corner, an edge or a plateau of the model in {}, where standard errors are \
             unreliable; try another start to confirm it",
        ),
        _ if !model.concave.is_empty() => warn(
            WarningKind::DoubtfulMinimum,
            named(&model.concave),
            "the objective curves downward or has a corner in {}, so its Hessian gives no standard error there",
        ),
        _ if !model.singular.is_empty() => warn(
            WarningKind::DoubtfulMinimum,
            named(&model.singular),
            "the model has no finite derivative by {} at some point, so standard errors are unreliable",
        ),
        _ if model.data_norm > 0.0
            && model.rounding(&minimum.point) > 1e-3 * model.cost.max(1e-8 * model.data_norm.powi(2)) =>
        {
            warn(
                WarningKind::DoubtfulMinimum,
                Vec::new(),
                "the model's terms cancel so far that rounding affects chi-square; shift x nearer to 0, or drop a term",
            )
        }
        _ => {}
    }

    for ((name, parameter), &is_held) in params.iter().zip(held) {
        let at_bound =
            parameter.value().filter(|&value| value == parameter.min() || value == parameter.max());
        if let Some(bound) = at_bound.filter(|value| value.is_finite() && (parameter.vary() || is_held)) {
            let side = if bound == parameter.min() { "lower" } else { "upper" };
            let effect = if is_held {
                "its tie would pass it"
            } else {
                "errors are given as if it were free to pass it"
            };
            warn(
                WarningKind::AtBound,
                vec![name.to_owned()],
                &format!("{{}} is at its {side} bound {}; {effect}", number(bound)),
            );
        }
    }
    if minimum.stop.is_success() {
        let mut dead = covariance.without_effect();
        dead.retain(|j| !model.concave.contains(j));
        if !dead.is_empty() {
            warn(WarningKind::Unidentifiable, named(&dead), NO_EFFECT);
        }
        for combination in covariance.combinations() {
            let message = "the data determine only a combination of {}: fix or tie one of them";
            warn(WarningKind::Unidentifiable, named(&combination), message);
        }
    }
    if nfree == 0 {
        let message =
            "there are as many free parameters as points, so the scatter of the data cannot be estimated";
        warn(WarningKind::NoDegreesOfFreedom, Vec::new(), message);
    }
    warnings
}
