//! The dogleg in a rectangular trust region (Voglis and Lagaris, 2004). The region and the bounds
//! meet in one box. The step runs down the gradient, and then towards the Gauss–Newton point until it
//! meets that box.

use nalgebra::DVector;

use super::{Proposal, Quadratic};
use crate::linalg::Bounds;
use crate::linalg::{along_within, room};

pub fn step(model: &Quadratic, radius: f64) -> Proposal {
    let (mut jacobian, mut descent) = (model.jacobian.clone(), model.descent.clone());
    for j in 0..descent.len() {
        let Bounds { min, max } = model.bounds[j];
        let is_pressed = descent[j] != 0.0 && descent[j].abs() * model.room(j) <= 0.25 * model.floor;
        if min == max || (is_pressed && model.room(j) < radius) {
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
        let (from, direction) = (from.as_slice(), direction.as_slice());
        DVector::from(along_within(from, room(from, direction, &region).min(share), direction, &region))
    };

    let step = if newton.iter().zip(&region).all(|(&t, bounds)| bounds.contains(t)) {
        newton
    } else {
        let lowest = descent.norm_squared() / (&jacobian * &descent).norm_squared();
        let cauchy = walk(&DVector::zeros(descent.len()), lowest, &descent);
        walk(&cauchy, 1.0, &(newton - &cauchy))
    };
    Proposal { length: step.amax(), step }
}
