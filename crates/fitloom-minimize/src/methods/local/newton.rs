//! Truncated Newton (Dembo and Steihaug, 1983): conjugate gradients solve for the step until they meet
//! negative curvature. The Hessian is the full one, from differences of the gradient.
//!
//! argmin's `NewtonCG` ends its inner iteration after one step wherever the gradient is small, which
//! makes it steepest descent near a minimum.

use fitloom_expr::internal::vector::dot;

use super::conjugate::newton_step;
use super::frame::{Frame, Probe};
use super::line::{LOOSE, Wolfe};
use crate::linalg::along;
use crate::run::Halt;

/// Exact arithmetic would need one iteration of conjugate gradients for each axis. Found by trial.
const ITERATIONS_PER_AXIS: usize = 3;
/// The step of a difference, in the frame's units: near √ε.
const STEP: f64 = 1e-7;
/// It grows to so many roundings of its coordinate, but not beyond the longest. Found by trial.
const SPACINGS: f64 = 1e7;
const LONGEST_STEP: f64 = 1e-2;

pub fn descend(frame: &Frame<'_, '_>) -> Result<(), Halt> {
    let line = Wolfe::new(frame, LOOSE);
    let mut here = frame.probe(&frame.origin());
    loop {
        let hessian = hessian(frame, &here);
        let times = |vector: &[f64]| hessian.iter().map(|row| dot(row, vector)).collect();
        let direction = newton_step(times, &here.gradient, ITERATIONS_PER_AXIS * frame.size())
            .unwrap_or_else(|| along(&frame.origin(), -1.0, &here.gradient));
        let Some(next) = line.search(&here, &direction, f64::INFINITY) else { return Ok(()) };
        if !frame.iterate_at(&next.at)? {
            return Ok(());
        }
        here = next;
    }
}

/// By one forward difference for each axis, since a frame already has the scale that
/// [`fitloom_expr::difference`] would search for. On NIST's problems its central differences took 1.8 times
/// the evaluations, and solved one fewer.
fn hessian(frame: &Frame<'_, '_>, here: &Probe) -> Vec<Vec<f64>> {
    let column = |k: usize| {
        let spacing = frame.spacing(k);
        let length = (SPACINGS * spacing).clamp(STEP, LONGEST_STEP).max(spacing);
        // Downhill is the side on which the cost is more likely to be defined.
        let step = -length.copysign(here.gradient[k]);
        let step = if frame.bounds[k].contains(here.at[k] + step) { step } else { -step };
        let mut moved = here.at.clone();
        moved[k] += step;
        along(&frame.probe(&moved).gradient, -1.0, &here.gradient)
            .iter()
            .map(|change| change / step)
            .collect()
    };
    let size = frame.size();
    let columns: Vec<Vec<f64>> = (0..size).map(column).collect();
    (0..size).map(|i| (0..size).map(|k| 0.5 * (columns[i][k] + columns[k][i])).collect()).collect()
}
