//! Truncated Newton (Dembo and Steihaug, 1983): conjugate gradients solve for the step until they meet
//! negative curvature. The Hessian is the full one, from differences of the gradient.
//!
//! argmin's `NewtonCG` ends its inner iteration after one step wherever the gradient is small, which
//! makes it steepest descent near a minimum.

use super::Frame;
use super::frame::Site;
use super::line::Wolfe;
use crate::linalg::along;
use crate::run::Halt;
use fitloom_expr::internal::vector::dot;

pub fn descend(frame: &Frame<'_, '_>) -> Result<(), Halt> {
    let (line, mut here) = (Wolfe::new(frame, 0.9), frame.site(&frame.origin()));
    while let Some(next) = line.search(&here, &step(&hessian(frame, &here), &here.gradient), f64::INFINITY) {
        if !frame.iterate_at(&next.at)? {
            break;
        }
        here = next;
    }
    Ok(())
}

fn hessian(frame: &Frame<'_, '_>, here: &Site) -> Vec<Vec<f64>> {
    const STEP: f64 = 1e-7;
    let column = |k: usize| {
        // Downhill is the side on which the cost is more likely to be defined.
        let step =
            -STEP.max(1e7 * frame.spacing(k)).min(1e-2).max(frame.spacing(k)).copysign(here.gradient[k]);
        let step = if frame.bounds[k].contains(here.at[k] + step) { step } else { -step };
        let mut moved = here.at.clone();
        moved[k] += step;
        along(&frame.site(&moved).gradient, -1.0, &here.gradient).iter().map(|change| change / step).collect()
    };
    let size = frame.size();
    let columns: Vec<Vec<f64>> = (0..size).map(column).collect();
    (0..size).map(|i| (0..size).map(|k| 0.5 * (columns[i][k] + columns[k][i])).collect()).collect()
}

/// The Newton step, as far as the curvature is positive. The first direction in which it is not is
/// followed as if it were, which still leads downhill.
fn step(hessian: &[Vec<f64>], gradient: &[f64]) -> Vec<f64> {
    let mut residual: Vec<f64> = gradient.iter().map(|slope| -slope).collect();
    let (mut step, mut direction) = (vec![0.0; gradient.len()], residual.clone());
    let enough = f64::EPSILON * dot(gradient, gradient);
    for count in 0..3 * gradient.len() {
        let image: Vec<f64> = hessian.iter().map(|row| dot(row, &direction)).collect();
        let (square, curvature) = (dot(&residual, &residual), dot(&direction, &image));
        let length = square / curvature.abs();
        if !length.is_normal() {
            return if count == 0 { direction } else { step };
        }
        (step, residual) = (along(&step, length, &direction), along(&residual, -length, &image));
        if curvature < 0.0 || dot(&residual, &residual) <= enough {
            break;
        }
        direction = along(&residual, dot(&residual, &residual) / square, &direction);
    }
    step
}
