//! A line search for the strong Wolfe conditions (Nocedal and Wright, 2006, section 3.5).
//!
//! argmin's own searches take no limit on their tries and cannot step back from an undefined cost.

use argmin::core::{IterState, KV, LineSearch, Problem, Solver, TerminationReason};

use super::frame::{Frame, Site};
use crate::linalg::along;
use crate::methods::adapter::WALL;
use fitloom_expr::internal::vector::dot;

/// The state of those of argmin's solvers that keep a gradient and no matrix.
pub type Sloped = IterState<Vec<f64>, Vec<f64>, (), (), (), f64>;

#[derive(Clone, Copy)]
struct Trial {
    step: f64,
    cost: f64,
    slope: f64,
}

#[derive(Clone)]
pub(crate) struct Wolfe<'a, 'b, 'c> {
    frame: &'a Frame<'b, 'c>,
    /// The share of the first slope that may be left.
    flatness: f64,
    direction: Vec<f64>,
}

impl<'a, 'b, 'c> Wolfe<'a, 'b, 'c> {
    pub fn new(frame: &'a Frame<'b, 'c>, flatness: f64) -> Self {
        Self { frame, flatness, direction: Vec::new() }
    }

    /// A lower site at most `longest` times `direction` from `from`, if one is found.
    pub fn search(&self, from: &Site, direction: &[f64], longest: f64) -> Option<Site> {
        const MOST_TRIES: usize = 30;
        const SUFFICIENT: f64 = 1e-4;
        let first = Trial { step: 0.0, cost: from.cost, slope: dot(&from.gradient, direction) };
        if !(-f64::MAX..0.0).contains(&first.slope) {
            return None;
        }
        // `low` is the best trial, and a minimum lies between it and `high`.
        let (mut low, mut high, mut best) = (first, None::<Trial>, None);
        let mut step = longest.min(1.0);
        for _ in 0..MOST_TRIES {
            let site = self.frame.site(&along(&from.at, step, direction));
            let trial = Trial { step, cost: site.cost, slope: dot(&site.gradient, direction) };
            let before = low;
            if trial.cost >= low.cost || trial.cost > first.cost + SUFFICIENT * step * first.slope {
                high = Some(trial);
            } else if trial.slope.abs() <= -self.flatness * first.slope {
                return Some(site);
            } else {
                if trial.slope * (trial.step - low.step) >= 0.0 {
                    high = Some(low);
                }
                (low, best) = (trial, Some(site));
            }
            step = match high {
                Some(high) if (high.step - low.step).abs() * -first.slope < self.frame.noise() => break,
                Some(high) => between(low, high),
                None if low.step == longest => break,
                None => beyond(before, low).min(longest),
            };
        }
        best
    }
}

/// The vertex of the parabola with the cost and slope of `low` and the cost of `high`, kept off the ends.
fn between(low: Trial, high: Trial) -> f64 {
    let span = high.step - low.step;
    let share = -0.5 * low.slope * span / (high.cost - low.cost - low.slope * span);
    low.step + span * if high.cost >= WALL || share.is_nan() { 0.25 } else { share.clamp(0.1, 0.9) }
}

/// Where the secant of the slopes reaches 0, within reason.
fn beyond(before: Trial, last: Trial) -> f64 {
    let share =
        if last.slope > before.slope { last.slope / (before.slope - last.slope) } else { f64::INFINITY };
    last.step + (last.step - before.step) * share.clamp(0.1, 10.0)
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

impl<O> Solver<O, Sloped> for Wolfe<'_, '_, '_> {
    fn name(&self) -> &str {
        "strong Wolfe line search"
    }

    fn next_iter(
        &mut self,
        _: &mut Problem<O>,
        mut state: Sloped,
    ) -> Result<(Sloped, Option<KV>), argmin::core::Error> {
        let from = state.take_param().zip(state.take_gradient());
        let from = from.map(|(at, gradient)| Site { at, cost: state.cost, gradient });
        let found = from.and_then(|from| self.search(&from, &self.direction, f64::INFINITY));
        let site = found.ok_or_else(|| argmin::core::Error::msg("no lower point on the line"))?;
        let state = state.param(site.at).cost(site.cost);
        Ok((argmin::core::State::terminate_with(state, TerminationReason::SolverConverged), None))
    }
}
