//! The quasi-Newton method of Broyden, Fletcher, Goldfarb and Shanno (1970).

use argmin::core::{IterState, State};
use argmin::solver::quasinewton::BFGS;

use super::Frame;
use super::line::{LOOSE, Wolfe};
use crate::methods::adapter::drive;
use crate::run::Halt;

pub fn descend(frame: &Frame<'_, '_>) -> Result<(), Halt> {
    let solver = BFGS::new(Wolfe::new(frame, LOOSE))
        .with_tolerance_grad(0.0)
        .and_then(|solver| solver.with_tolerance_cost(0.0));
    let Ok(solver) = solver else { return Ok(()) };
    // The Hessian in a frame is near 2·I.
    let state = IterState::new().param(frame.origin()).inv_hessian(frame.diagonal(0.5));
    drive(frame, solver, state, |state| state.get_param().map_or(Ok(false), |at| frame.iterate_at(at)))
}
