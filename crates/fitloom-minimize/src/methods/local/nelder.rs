//! The simplex of Nelder and Mead (1965). It expands and shrinks as in Gao and Han (2012), which keeps it
//! from flattening in many dimensions.

use argmin::core::{IterState, State};
use argmin::solver::neldermead::NelderMead;

use super::Frame;
use crate::methods::adapter::{Function, drive};
use crate::run::Halt;

/// The edge of the first simplex, in the frame's units. Found by trial.
const EDGE: f64 = 0.5;

pub fn descend(frame: &Frame<'_, '_>) -> Result<(), Halt> {
    let origin = frame.origin();
    let size = frame.size().max(2) as f64;
    let corners = frame.bounds.iter().enumerate().map(|(k, bounds)| {
        let mut corner = origin.clone();
        corner[k] = if bounds.max >= EDGE { EDGE } else { -EDGE };
        corner
    });
    let solver = NelderMead::new(corners.chain([origin.clone()]).collect())
        .with_sd_tolerance(frame.resolution())
        .and_then(|solver| solver.with_gamma(1.0 + 2.0 / size))
        .and_then(|solver| solver.with_sigma(1.0 - 1.0 / size));
    let Ok(solver) = solver else { return Ok(()) };
    // Beyond the bounds the cost is constant, so without a penalty the simplex would drift away there.
    let cost = |at: &Vec<f64>| frame.cost(at) + frame.excess(at);
    drive(Function(&cost), solver, IterState::new(), |_| frame.iterate())
}
