//! The dogleg in a rectangular trust region (Voglis and Lagaris, 2004). The region and the bounds
//! meet in one box. The step runs down the gradient, and then towards the Gauss–Newton point until it
//! meets that box.

use nalgebra::DVector;

use super::{Proposal, Quadratic};
use crate::linalg::{Bounds, along_within, room};

pub fn step(model: &Quadratic, radius: f64) -> Proposal {
    let mut jacobian = model.jacobian.clone();
    let mut descent = model.descent.clone();
    for j in 0..descent.len() {
        // A coordinate is held if the way down to its bound lowers the cost by next to nothing.
        let is_pressed = descent[j] != 0.0 && descent[j].abs() * model.room(j) <= model.least_reduction;
        if model.bounds[j].is_fixed() || (is_pressed && model.room(j) < radius) {
            jacobian.column_mut(j).fill(0.0);
            descent[j] = 0.0;
        }
    }
    let is_held = |j: usize| jacobian.column(j).iter().all(|&entry| entry == 0.0);
    let newton = model
        .solve(jacobian.clone(), f64::INFINITY)
        .map_with_location(|j, _, t| if is_held(j) { 0.0 } else { t });
    let region: Vec<Bounds> =
        model.bounds.iter().map(|b| Bounds { min: b.min.max(-radius), max: b.max.min(radius) }).collect();
    let walk = |from: &DVector<f64>, share: f64, direction: &DVector<f64>| {
        let from = from.as_slice();
        let direction = direction.as_slice();
        DVector::from(along_within(from, room(from, direction, &region).min(share), direction, &region))
    };

    let step = if newton.iter().zip(&region).all(|(&t, bounds)| bounds.contains(t)) {
        newton
    } else {
        // The minimum along the steepest descent d lies at ‖d‖²/‖J·d‖² times d.
        let lowest = descent.norm_squared() / (&jacobian * &descent).norm_squared();
        let cauchy = walk(&DVector::zeros(descent.len()), lowest, &descent);
        walk(&cauchy, 1.0, &(newton - &cauchy))
    };
    Proposal { length: step.amax(), step }
}
