//! What to do when no step helps although the derivatives promise a gain.
//!
//! Usually a few coordinates sit at a corner, a jump or the edge of the model's domain, and spoil every
//! step. They are held while the others converge, and then tried again.

use fitloom_expr::Error;

use super::{Descent, Stop};
use crate::objective::Bounds;

impl Descent<'_> {
    pub(super) fn work_around_stall(&mut self) -> Result<Stop, Error> {
        const ROUNDS: usize = 50;
        let given = self.bounds.clone();
        for _ in 0..ROUNDS {
            let before = self.current.model.cost;
            let Some(blocked) = self.converge_around_blocked()? else {
                return Ok(if self.is_spent() { Stop::Budget } else { Stop::Stalled });
            };
            self.bounds.clone_from(&given);
            if before - self.current.model.cost <= 1e-6 * self.variance() {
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
    fn converge_around_blocked(&mut self) -> Result<Option<Vec<usize>>, Error> {
        let mut held = Vec::new();
        loop {
            let Some(blocked) = self.blocked()? else { return Ok(None) };
            blocked.iter().for_each(|&j| self.bounds[j] = Bounds::only(self.current.point[j]));
            held.extend(&blocked);
            match self.descend()? {
                Stop::Stalled if !blocked.is_empty() => {}
                Stop::Budget => return Ok(None),
                _ => return Ok(Some(held)),
            }
        }
    }

    /// The coordinates that have a slope and yet cannot lower the cost. `None` if the cost falls
    /// uphill, which no true derivative allows, or if the evaluations run out.
    fn blocked(&mut self) -> Result<Option<Vec<usize>>, Error> {
        /// The length of a probe, and the least slope that earns one, in standard errors.
        const PROBE: f64 = 1e-3;
        let (cost, sigma) = (self.current.model.cost, self.variance().sqrt());
        let mut blocked = Vec::new();
        for j in 0..self.bounds.len() {
            let (model, value, bounds) = (&self.current.model, self.current.point[j], self.bounds[j]);
            let slope = model.descent(j) / model.column_norm(j);
            let offset = (PROBE * sigma / (model.scales[j] * model.column_norm(j))).copysign(slope);
            if !(10.0 * PROBE * sigma..).contains(&slope.abs()) || bounds.clamp(value + offset) == value {
                continue;
            }
            let mut falls = [false; 2];
            for (falls, offset) in falls.iter_mut().zip([offset, -offset]) {
                if self.is_spent() {
                    return Ok(None);
                }
                let mut probe = self.current.point.clone();
                probe[j] = bounds.clamp(value + offset);
                *falls = self.objective.cost(&probe)? < cost - 0.5 * PROBE * sigma * slope.abs();
            }
            match falls {
                [false, false] => blocked.push(j),
                [false, true] => return Ok(None),
                [true, _] => {}
            }
        }
        Ok(Some(blocked))
    }
}
