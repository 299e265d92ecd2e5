//! A line search for the strong Wolfe conditions (Nocedal and Wright, 2006, section 3.5).
//!
//! argmin's own searches take no limit on their tries and cannot step back from an undefined cost.

use argmin::core::{IterState, KV, LineSearch, Problem, Solver, TerminationReason};
use fitloom_expr::internal::vector::dot;

use super::frame::{Frame, Probe};
use crate::linalg::{Bounds, along};
use crate::methods::adapter::UNDEFINED_COST;

/// c₁, the share of the linear decrease that a step must reach (Nocedal and Wright).
const SUFFICIENT_DECREASE: f64 = 1e-4;
/// c₂ for Newton and quasi-Newton steps (Nocedal and Wright).
pub const LOOSE: f64 = 0.9;
// These were found by trial.
/// c₂ for conjugate gradients, whose directions stay conjugate only if each line is searched closely.
pub const TIGHT: f64 = 0.01;
const MOST_TRIES: usize = 30;
/// Where in its bracket an interpolated step may lie.
const INTERPOLATION: Bounds = Bounds { min: 0.1, max: 0.9 };
/// Where it lies if the cost at the far end is undefined.
const RETREAT: f64 = 0.25;
/// How far an extrapolated step may go on, in lengths of the last advance.
const EXTRAPOLATION: Bounds = Bounds { min: 0.1, max: 10.0 };

/// The state of those of argmin's solvers that keep a gradient and no matrix.
pub type GradientState = IterState<Vec<f64>, Vec<f64>, (), (), (), f64>;

#[derive(Clone, Copy)]
struct Trial {
    step: f64,
    cost: f64,
    derivative: f64,
}

#[derive(Clone)]
pub(crate) struct Wolfe<'a, 'b, 'c> {
    frame: &'a Frame<'b, 'c>,
    /// c₂, the share of the first derivative that may be left.
    curvature: f64,
    direction: Vec<f64>,
}

impl<'a, 'b, 'c> Wolfe<'a, 'b, 'c> {
    pub fn new(frame: &'a Frame<'b, 'c>, curvature: f64) -> Self {
        Self { frame, curvature, direction: Vec::new() }
    }

    /// A lower probe at most `longest` times `direction` from `from`, if one is found.
    pub fn search(&self, from: &Probe, direction: &[f64], longest: f64) -> Option<Probe> {
        let first = Trial { step: 0.0, cost: from.cost, derivative: dot(&from.gradient, direction) };
        if !first.derivative.is_finite() || first.derivative >= 0.0 {
            return None;
        }
        // `low` is the best trial, and a minimum lies between it and `high`.
        let mut low = first;
        let mut high: Option<Trial> = None;
        let mut best = None;
        let mut step = longest.min(1.0);
        for _ in 0..MOST_TRIES {
            let probe = self.frame.probe(&along(&from.at, step, direction));
            let trial = Trial { step, cost: probe.cost, derivative: dot(&probe.gradient, direction) };
            let before = low;
            if trial.cost >= low.cost
                || trial.cost > first.cost + SUFFICIENT_DECREASE * step * first.derivative
            {
                high = Some(trial);
            } else if trial.derivative.abs() <= -self.curvature * first.derivative {
                return Some(probe);
            } else {
                if trial.derivative * (trial.step - low.step) >= 0.0 {
                    high = Some(low);
                }
                low = trial;
                best = Some(probe);
            }
            step = match high {
                Some(high) if (high.step - low.step).abs() * -first.derivative < self.frame.noise() => break,
                Some(high) => interpolate(low, high),
                None if low.step == longest => break,
                None => extrapolate(before, low).min(longest),
            };
        }
        best
    }
}

/// The vertex of the parabola with the cost and derivative of `low` and the cost of `high`, kept off the ends.
fn interpolate(low: Trial, high: Trial) -> f64 {
    let span = high.step - low.step;
    let share = -0.5 * low.derivative * span / (high.cost - low.cost - low.derivative * span);
    let is_undefined = high.cost >= UNDEFINED_COST || share.is_nan();
    low.step + span * if is_undefined { RETREAT } else { INTERPOLATION.clamp(share) }
}

/// Where the secant of the derivatives reaches 0.
fn extrapolate(before: Trial, last: Trial) -> f64 {
    let share = if last.derivative > before.derivative {
        last.derivative / (before.derivative - last.derivative)
    } else {
        f64::INFINITY
    };
    last.step + (last.step - before.step) * EXTRAPOLATION.clamp(share)
}

impl LineSearch<Vec<f64>, f64> for Wolfe<'_, '_, '_> {
    fn search_direction(&mut self, direction: Vec<f64>) {
        self.direction = direction;
    }

    /// In a frame the first step is always 1.
    fn initial_step_length(&mut self, _: f64) -> Result<(), argmin::core::Error> {
        Ok(())
    }
}

impl<O> Solver<O, GradientState> for Wolfe<'_, '_, '_> {
    fn name(&self) -> &str {
        "strong Wolfe line search"
    }

    fn next_iter(
        &mut self,
        _: &mut Problem<O>,
        mut state: GradientState,
    ) -> Result<(GradientState, Option<KV>), argmin::core::Error> {
        let from = state.take_param().zip(state.take_gradient());
        let from = from.map(|(at, gradient)| Probe { at, cost: state.cost, gradient });
        let found = from.and_then(|from| self.search(&from, &self.direction, f64::INFINITY));
        let probe = found.ok_or_else(|| argmin::core::Error::msg("no lower point on the line"))?;
        let state = state.param(probe.at).cost(probe.cost);
        Ok((argmin::core::State::terminate_with(state, TerminationReason::SolverConverged), None))
    }
}
