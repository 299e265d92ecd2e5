//! The coordinates whose derivative says nothing about the cost.

use crate::linalg::Bounds;
use crate::methods::Minimum;
use crate::objective::Objective;
use crate::run::{Budget, Halt};
use crate::termination::ROUNDING_MARGIN;

/// The length of a probe, in standard errors with all other coordinates held.
const PROBE: f64 = 0.1;
/// The cost behaves as its model says if its rise is within these multiples of the predicted one.
const AGREEMENT: std::ops::Range<f64> = 0.1..10.0;

/// The coordinates whose derivative is 0, or is so small that it does not describe the cost, as for a rate
/// whose term has died out before the first point.
///
/// Where even the error with all others held exceeds the value, the cost is probed to each side, and at least
/// one side must behave as the derivative says. The Hessian of a scalar objective is always probed, since a
/// corner makes it huge.
pub fn without_effect(
    objective: &mut dyn Objective,
    bounds: &[Bounds],
    minimum: &Minimum,
    budget: Budget<'_>,
) -> Result<Vec<usize>, Halt> {
    let Minimum { point, linearization: model, stop } = minimum;
    let layout = objective.layout();
    let linear = layout.linear;
    let is_scalar = layout.is_scalar;
    let reach = PROBE * layout.variance(model.cost).sqrt();
    let can_probe = stop.is_success() && reach * reach > ROUNDING_MARGIN * model.rounding(point);
    let mut disagrees = |j: usize, effect: f64| -> Result<bool, Halt> {
        let length = reach / effect;
        let is_suspect = is_scalar || length > PROBE * point[j].abs();
        let mut was_probed = false;
        for offset in [length, -length] {
            if is_suspect && bounds[j].contains(point[j] + offset) {
                let mut probe = point.clone();
                probe[j] += offset;
                let predicted = reach * reach + model.derivative(j) * offset;
                if AGREEMENT.contains(&((objective.cost(&probe, budget)? - model.cost) / predicted)) {
                    return Ok(false);
                }
                was_probed = true;
            }
        }
        Ok(was_probed)
    };
    let mut found = Vec::new();
    for j in 0..point.len() {
        let column = model.column_norm(j);
        let is_null = model.scales[j] == 0.0 || column <= model.tolerance;
        if is_null
            || model.concave.contains(&j)
            || (can_probe && j >= linear && disagrees(j, model.scales[j] * column)?)
        {
            found.push(j);
        }
    }
    Ok(found)
}
