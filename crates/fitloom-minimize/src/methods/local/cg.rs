//! Conjugate gradients (Polak and Ribière, 1969), restarted wherever their coefficient is negative
//! (Gilbert and Nocedal, 1992).

use argmin::core::State;
use argmin::solver::conjugategradient::NonlinearConjugateGradient;
use argmin::solver::conjugategradient::beta::PolakRibierePlus;

use super::Frame;
use super::line::{GradientState, TIGHT, Wolfe};
use crate::methods::adapter::drive;
use crate::run::Halt;

pub fn descend(frame: &Frame<'_, '_>) -> Result<(), Halt> {
    let solver = NonlinearConjugateGradient::new(Wolfe::new(frame, TIGHT), PolakRibierePlus::new());
    let state = GradientState::new().param(frame.origin());
    drive(frame, solver, state, |state| state.get_param().map_or(Ok(false), |at| frame.iterate_at(at)))
}
