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
pub const FIRST_RADIUS: f64 = 3.0;
const GROWTH: f64 = 2.5;
const SHRINKAGE: f64 = 0.5;
const WORST_SHRINKAGE: f64 = 0.25;

/// The first region, of `radius` norms of the residual. The first `linear` coordinates stay out of its metric: the model is exact in them.
pub fn first(model: &Linearization, linear: usize, radius: f64) -> Ellipsoid {
    let residual = model.cost.abs().sqrt().max(norm(model.factor.right_side()));
    let mut region =
        Ellipsoid { metric: vec![0.0; model.scales.len()], radius: radius * residual, damping: 0.0 };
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_radius_follows_the_ratio() {
        let radii = [0.9, 0.5, 0.1, -0.5, -3.0, f64::NAN].map(|ratio| next_radius(8.0, 8.0, ratio));
        assert_eq!(radii, [20.0, 8.0, 4.0, 4.0, 2.0, 2.0]);
    }

    #[test]
    fn a_short_step_never_shrinks_the_region_if_good_and_is_excluded_if_poor() {
        assert_eq!(next_radius(8.0, 1.0, 0.9), 8.0);
        assert_eq!(next_radius(8.0, 1.0, 0.1), 0.5);
        // A step may be a little longer than the radius.
        assert_eq!(next_radius(8.0, 8.5, 0.1), 4.0);
    }

    #[test]
    fn the_metric_keeps_the_largest_effects_of_the_non_linear_coordinates() {
        let mut model = Linearization::first_order(25.0, &[0.0; 3]);
        model.scales = vec![7.0, 2.0, 3.0];
        let mut region = first(&model, 1, FIRST_RADIUS);
        assert_eq!(region.radius, FIRST_RADIUS * 5.0);
        model.scales = vec![9.0, 1.0, 4.0];
        rescale(&mut region, &model, 1);
        assert_eq!(region.metric, [0.0, 2.0, 4.0]);
    }

    #[test]
    fn a_scalar_cost_of_zero_takes_its_radius_from_the_gradient() {
        assert_eq!(
            first(&Linearization::first_order(0.0, &[6.0, -8.0]), 0, FIRST_RADIUS).radius,
            FIRST_RADIUS * 5.0
        );
    }
}
