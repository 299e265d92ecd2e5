//! The quasi-Newton method of Broyden, Fletcher, Goldfarb and Shanno (1970).

use argmin::core::{IterState, State};
use argmin::solver::quasinewton::BFGS;

use super::Frame;
use super::line::Wolfe;
use crate::methods::adapter::drive;
use crate::run::Halt;

pub fn descend(frame: &Frame<'_, '_>) -> Result<(), Halt> {
    let solver = BFGS::new(Wolfe::new(frame, 0.9))
        .with_tolerance_grad(0.0)
        .and_then(|solver| solver.with_tolerance_cost(0.0));
    let Ok(solver) = solver else { return Ok(()) };
    let row = |i| (0..frame.size()).map(|j| if i == j { 0.5 } else { 0.0 }).collect();
    let inverse_hessian: Vec<Vec<f64>> = (0..frame.size()).map(row).collect();
    let state = IterState::new().param(frame.origin()).inv_hessian(inverse_hessian);
    drive(frame, solver, state, |state| state.get_param().map_or(Ok(false), |at| frame.iterate_at(at)))
}
