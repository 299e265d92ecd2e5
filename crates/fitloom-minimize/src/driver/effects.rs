//! The coordinates whose derivative says nothing about the cost.

use crate::linalg::Bounds;
use crate::methods::Minimum;
use crate::objective::{Layout, Objective};
use crate::run::{Budget, Halt};
use crate::termination::ROUNDING_MARGIN;

/// The length of a probe, in standard errors with all other coordinates held.
const PROBE: f64 = 0.1;
/// The cost behaves as its model says if its rise is within these multiples of the predicted one.
const AGREEMENT: std::ops::Range<f64> = 0.1..10.0;

/// The coordinates that get no standard error.
#[derive(Default)]
pub struct Effects {
    /// Their derivative is 0, or so small that it does not describe the cost, as for a rate whose term has
    /// died out before the first point.
    pub absent: Vec<usize>,
    /// Their derivative is so large that it does not, as beside the cusp of |x − c|^½ at a point.
    pub cusps: Vec<usize>,
}

/// Where even the error with all others held exceeds the value, or the model has corners, the cost is probed to
/// each side. One side must rise as the derivative says, or both faster: Gauss–Newton leaves out the curvature
/// that large residuals add. The Hessian of a scalar objective is always probed, since a corner makes it huge.
pub fn probe_effects(
    objective: &mut dyn Objective,
    bounds: &[Bounds],
    minimum: &Minimum,
    budget: Budget<'_>,
) -> Result<Effects, Halt> {
    let Minimum { point, linearization: model, stop } = minimum;
    let layout = objective.layout();
    let Layout { linear, is_scalar, has_corners, .. } = layout;
    let reach = PROBE * layout.variance(model.cost).sqrt();
    let can_probe = stop.is_success() && reach * reach > ROUNDING_MARGIN * model.rounding(point);
    let mut disagrees = |j: usize, length: f64| -> Result<bool, Halt> {
        let mut ratios = Vec::new();
        for offset in [length, -length].into_iter().filter(|offset| bounds[j].contains(point[j] + offset)) {
            let mut probe = point.clone();
            probe[j] += offset;
            let predicted = reach * reach + model.derivative(j) * offset;
            let ratio = (objective.cost(&probe, budget)? - model.cost) / predicted;
            if AGREEMENT.contains(&ratio) {
                return Ok(false);
            }
            ratios.push(ratio);
        }
        let is_faster = |ratio: &f64| !is_scalar && ratio.is_finite() && *ratio >= AGREEMENT.end;
        let are_both_faster = ratios.len() == 2 && ratios.iter().all(is_faster);
        Ok(!ratios.is_empty() && !are_both_faster)
    };
    let mut effects = Effects::default();
    for (j, value) in point.iter().enumerate() {
        let column = model.column_norm(j);
        let length = reach / (model.scales[j] * column);
        let is_weak = is_scalar || length > PROBE * value.abs();
        if model.scales[j] == 0.0 || column <= model.tolerance || model.concave.contains(&j) {
            effects.absent.push(j);
        } else if can_probe && j >= linear && (is_weak || has_corners) && disagrees(j, length)? {
            if is_weak { &mut effects.absent } else { &mut effects.cusps }.push(j);
        }
    }
    Ok(effects)
}
