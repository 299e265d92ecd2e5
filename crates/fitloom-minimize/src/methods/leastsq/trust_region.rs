//! How the trust region follows the success of its steps (Moré, 1978).
//!
//! Its metric holds the largest effect that each coordinate has had. So the radius is in the units of the
//! residuals, and no unit of a parameter matters.

use fitloom_expr::internal::vector::norm;

use crate::linalg::{Ellipsoid, Linearization};

// Ratios of the actual to the predicted reduction, as in MINPACK's `lmder`.
/// Above this a step is taken.
pub const ACCEPTABLE_RATIO: f64 = 1e-4;
/// Below this the region shrinks.
const POOR_RATIO: f64 = 0.25;
/// Above this the region grows.
const GOOD_RATIO: f64 = 0.75;
/// Below this the cost rose by more than it was to fall.
const WORST_RATIO: f64 = -1.0;

// MINPACK has 100, 2, and 0.1 to 0.5. These were found by trial on NIST's problems.
/// The first radius, in norms of the residual.
const FIRST_RADIUS: f64 = 3.0;
const GROWTH: f64 = 2.5;
const SHRINKAGE: f64 = 0.5;
const WORST_SHRINKAGE: f64 = 0.25;

/// The first region. The first `linear` coordinates stay out of its metric: the model is exact in them.
pub fn first(model: &Linearization, linear: usize) -> Ellipsoid {
    let residual = model.cost.abs().sqrt().max(norm(model.factor.right_side()));
    let mut region =
        Ellipsoid { metric: vec![0.0; model.scales.len()], radius: FIRST_RADIUS * residual, damping: 0.0 };
    rescale(&mut region, model, linear);
    region
}

/// Takes in the effects of the coordinates at a new point.
pub fn rescale(region: &mut Ellipsoid, model: &Linearization, linear: usize) {
    region.metric.iter_mut().zip(&model.scales).skip(linear).for_each(|(d, &scale)| *d = d.max(scale));
}

/// The radius after a step of `length` whose actual reduction was `ratio` times the predicted one. A step
/// to where the cost is undefined has the ratio NaN.
pub fn next_radius(radius: f64, length: f64, ratio: f64) -> f64 {
    if ratio > GOOD_RATIO {
        radius.max(GROWTH * length)
    } else if ratio >= POOR_RATIO {
        radius
    } else if ratio > WORST_RATIO {
        SHRINKAGE * length.min(radius)
    } else {
        WORST_SHRINKAGE * length.min(radius)
    }
}
