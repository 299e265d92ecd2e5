//! Powell's conjugate directions (1964). Each sweep minimizes along every direction in turn, and its
//! net move then replaces the direction that gained most.

use std::cell::Cell;

use argmin::core::{IterState, State};
use argmin::solver::brent::BrentOpt;

use super::Frame;
use crate::linalg::{along, along_within, room};
use crate::methods::adapter::{Function, drive};
use crate::methods::evaluator::Sample;
use crate::run::Halt;

pub fn descend(frame: &Frame<'_, '_>) -> Result<(), Halt> {
    let axis = |i| (0..frame.size()).map(|j| if i == j { 0.5 } else { 0.0 }).collect();
    let mut directions: Vec<Vec<f64>> = (0..frame.size()).map(axis).collect();
    let mut here = Sample { point: frame.origin(), cost: 0.0 };
    loop {
        let first = here.clone();
        let (mut largest, mut strongest) = (0.0, 0);
        for (k, direction) in directions.iter_mut().enumerate() {
            let gain = minimize_along(frame, &mut here, direction)?;
            if gain > largest {
                (largest, strongest) = (gain, k);
            }
        }
        let gain = first.cost - here.cost;
        if !frame.iterate()? || gain <= frame.resolution() {
            return Ok(());
        }
        // Powell's test that the new set would span more volume than the old.
        let mut net = along(&here.point, -1.0, &first.point);
        let further = frame.cost(&along(&here.point, 1.0, &net));
        let curvature = first.cost - 2.0 * here.cost + further;
        if further < first.cost
            && 2.0 * curvature * (gain - largest).powi(2) < largest * (first.cost - further).powi(2)
        {
            minimize_along(frame, &mut here, &mut net)?;
            directions.remove(strongest);
            directions.push(net);
        }
    }
}

/// Moves `here` to the lowest point found on its line, scales `direction` to suit the next search, and
/// returns the gain.
fn minimize_along(frame: &Frame<'_, '_>, here: &mut Sample, direction: &mut [f64]) -> Result<f64, Halt> {
    const MOST_TRIES: u64 = 40;
    const GROWTH: f64 = 2.618;
    let backwards: Vec<f64> = direction.iter().map(|entry| -entry).collect();
    let (least, most) =
        (-room(&here.point, &backwards, &frame.bounds), room(&here.point, direction, &frame.bounds));
    let reach = |step: f64| {
        along_within(&here.point, step.abs(), if step < 0.0 { &backwards } else { direction }, &frame.bounds)
    };
    let best = Cell::new((0.0, here.cost));
    let cost = |&step: &f64| {
        let cost = if step == 0.0 { here.cost } else { frame.cost(&reach(step)) };
        if cost < best.get().1 {
            best.set((step, cost));
        }
        cost
    };
    let is_best = |step: f64| cost(&step) < here.cost && best.get().0 == step;

    // Walk downhill in growing steps, until the cost rises or a bound is reached.
    let (mut low, mut high) = (least.max(-1.0), most.min(1.0));
    if is_best(high) || is_best(low) {
        let (mut behind, mut last) = (0.0, best.get().0);
        for _ in 0..MOST_TRIES {
            let next = (last * GROWTH).clamp(least, most);
            (low, high) = (next.min(behind), next.max(behind));
            if next == last || !is_best(next) {
                break;
            }
            (behind, last) = (last, next);
        }
    }
    if low < high {
        let solver = BrentOpt::new(low, high).set_tolerance(1e-2, 1e-5 * (high - low));
        drive(Function(&cost), solver, IterState::new(), |state| Ok(state.get_iter() < MOST_TRIES))?;
    }

    let (step, lowest) = best.get();
    let (gain, point) = (here.cost - lowest, reach(step));
    *here = Sample { point, cost: lowest };
    direction.iter_mut().for_each(|entry| *entry *= step.abs().max(0.1));
    Ok(gain)
}
