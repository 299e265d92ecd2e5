//! What to do when no step helps although the derivatives predict a reduction.
//!
//! Usually a few coordinates sit at a corner, a jump or the edge of the model's domain, and spoil every
//! step. They join the active set while the others converge, and are then released.

use super::{Descent, Linearized};
use crate::linalg::Bounds;
use crate::progress::Stop;
use crate::run::Halt;

/// The most times that blocked coordinates are released.
const ROUNDS: usize = 50;
/// The length of a probe, in standard errors with all other coordinates held.
const PROBE: f64 = 1e-3;
/// A coordinate is probed if its own minimum seems to be at least this many probes away.
const LEAST_PROBES: f64 = 10.0;
/// A probe must gain this share of what the derivative predicts.
const SUFFICIENT_DECREASE: f64 = 0.25;

impl Descent<'_, '_> {
    pub(super) fn work_around_stall(&mut self) -> Result<Stop, Halt> {
        for _ in 0..ROUNDS {
            let before = self.current.model.cost;
            let Some(blocked) = self.converge_around_blocked()? else { return Ok(Stop::Stalled) };
            self.bounds.copy_from_slice(self.evaluator.task.bounds);
            if before - self.current.model.cost <= PROBE * PROBE * self.variance() {
                return Ok(Stop::Doubtful { blocked });
            }
            match self.descend()? {
                Stop::Stalled => {}
                stop => return Ok(stop),
            }
        }
        Ok(Stop::Stalled)
    }

    /// Holds blocked coordinates until the rest converge, and returns them; `None` if that fails.
    fn converge_around_blocked(&mut self) -> Result<Option<Vec<usize>>, Halt> {
        let mut held = Vec::new();
        loop {
            let Some(blocked) = self.blocked()? else { return Ok(None) };
            blocked.iter().for_each(|&j| self.bounds[j] = Bounds::only(self.current.point[j]));
            held.extend(&blocked);
            if self.descend()? != Stop::Stalled || blocked.is_empty() {
                return Ok(Some(held));
            }
        }
    }

    /// The coordinates that have a derivative and yet cannot lower the cost. `None` if the cost falls
    /// uphill, which no true derivative allows.
    fn blocked(&mut self) -> Result<Option<Vec<usize>>, Halt> {
        let sigma = self.variance().sqrt();
        let Linearized { point, model } = &self.current;
        let mut blocked = Vec::new();
        for (j, (&value, bounds)) in point.iter().zip(&self.bounds).enumerate() {
            // The distance to the minimum along this coordinate alone, in the units of the residuals.
            let distance = model.steepest_descent(j) / model.column_norm(j);
            let offset = (PROBE * sigma / model.effect(j)).copysign(distance);
            let is_far = distance.abs() >= LEAST_PROBES * PROBE * sigma;
            if !is_far || bounds.clamp(value + offset) == value {
                continue;
            }
            let highest = model.cost - SUFFICIENT_DECREASE * 2.0 * PROBE * sigma * distance.abs();
            let mut falls = |offset: f64| {
                let mut probe = point.clone();
                probe[j] = bounds.clamp(value + offset);
                self.evaluator.cost(&probe).map(|cost| cost < highest)
            };
            if !falls(offset)? {
                if falls(-offset)? {
                    return Ok(None);
                }
                blocked.push(j);
            }
        }
        Ok(Some(blocked))
    }

    fn variance(&self) -> f64 {
        self.evaluator.layout().variance(self.current.model.cost)
    }
}
