//! Linear conjugate gradients (Hestenes and Stiefel, 1952).

use fitloom_expr::internal::vector::dot;

use crate::linalg::along;

/// The step s that solves B·s = −`gradient`, in at most `iterations`; `times` multiplies by B. The first
/// direction of negative curvature is followed as if that were positive, which still leads downhill, and
/// is the last. `None` if the first direction has no curvature.
pub fn newton_step(
    times: impl Fn(&[f64]) -> Vec<f64>,
    gradient: &[f64],
    iterations: usize,
) -> Option<Vec<f64>> {
    let mut residual: Vec<f64> = gradient.iter().map(|derivative| -derivative).collect();
    let mut direction = residual.clone();
    let mut step = vec![0.0; gradient.len()];
    let enough = f64::EPSILON * dot(gradient, gradient);
    for count in 0..iterations {
        let image = times(&direction);
        let square = dot(&residual, &residual);
        let curvature = dot(&direction, &image);
        let length = square / curvature.abs();
        if !length.is_normal() {
            return (count > 0).then_some(step);
        }
        step = along(&step, length, &direction);
        residual = along(&residual, -length, &image);
        if curvature < 0.0 || dot(&residual, &residual) <= enough {
            break;
        }
        direction = along(&residual, dot(&residual, &residual) / square, &direction);
    }
    Some(step)
}
