//! Runs argmin's solvers one iteration at a time.
//!
//! Some of them loop on NaN, panic on an error or swallow it. So they are given functions that return
//! neither, and the caller learns of a failure from its [`Evaluator`](super::evaluator::Evaluator).

use argmin::core::{CostFunction, Problem, Solver, State};

use crate::run::Halt;

/// What a solver is told where the cost is undefined. Its square is still finite.
pub const UNDEFINED_COST: f64 = 1e100;

/// A function as argmin's problem.
pub struct Function<'a, P>(pub &'a dyn Fn(&P) -> f64);

impl<P> CostFunction for Function<'_, P> {
    type Param = P;
    type Output = f64;

    fn cost(&self, at: &P) -> Result<f64, argmin::core::Error> {
        Ok(self.0(at).min(UNDEFINED_COST))
    }
}

/// Iterates until `solver` ends, or breaks down, or `go_on` says no. What it found is not returned:
/// the function that it calls remembers the best point.
pub fn drive<O, I: State>(
    problem: O,
    mut solver: impl Solver<O, I>,
    state: I,
    mut go_on: impl FnMut(&I) -> Result<bool, Halt>,
) -> Result<(), Halt> {
    let mut problem = Problem::new(problem);
    let Ok((mut state, _)) = solver.init(&mut problem, state) else { return Ok(()) };
    while !state.terminated() && !solver.terminate(&state).terminated() {
        let Ok((next, _)) = solver.next_iter(&mut problem, state) else { break };
        state = next;
        state.increment_iter();
        if !go_on(&state)? {
            break;
        }
    }
    Ok(())
}
