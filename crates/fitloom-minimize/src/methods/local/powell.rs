//! Powell's conjugate directions (1964). Each sweep minimizes along every direction in turn, and its
//! net move then replaces the direction along which the cost fell most.

use std::cell::Cell;

use argmin::core::{IterState, State};
use argmin::solver::brent::BrentOpt;

use super::Frame;
use crate::linalg::{along, along_within, room};
use crate::methods::adapter::{Function, drive};
use crate::methods::evaluator::Sample;
use crate::run::Halt;

/// The factor by which steps grow until they bracket a minimum: the square of the golden ratio.
const GROWTH: f64 = 2.618;
// These were found by trial.
/// The length of the first directions, in the frame's units.
const FIRST_LENGTH: f64 = 0.5;
/// The most steps to find a bracket, and the most within it.
const MOST_TRIES: u64 = 40;
/// Brent's method ends within this share of the step, plus this share of the bracket.
const STEP_TOLERANCE: f64 = 1e-2;
const BRACKET_TOLERANCE: f64 = 1e-5;
/// One search shortens its direction to no less than this share.
const LEAST_SCALING: f64 = 0.1;

pub fn descend(frame: &Frame<'_, '_>) -> Result<(), Halt> {
    let mut directions = frame.diagonal(FIRST_LENGTH);
    let mut here = Sample { point: frame.origin(), cost: 0.0 };
    loop {
        let first = here.clone();
        let mut largest = 0.0;
        let mut strongest = 0;
        for (k, direction) in directions.iter_mut().enumerate() {
            let reduction = minimize_along(frame, &mut here, direction)?;
            if reduction > largest {
                largest = reduction;
                strongest = k;
            }
        }
        let reduction = first.cost - here.cost;
        if !frame.iterate()? || reduction <= frame.resolution() {
            return Ok(());
        }
        // Powell's test that the new set would span more volume than the old.
        let mut net = along(&here.point, -1.0, &first.point);
        let further = frame.cost(&along(&here.point, 1.0, &net));
        let curvature = first.cost - 2.0 * here.cost + further;
        if further < first.cost
            && 2.0 * curvature * (reduction - largest).powi(2) < largest * (first.cost - further).powi(2)
        {
            minimize_along(frame, &mut here, &mut net)?;
            directions.remove(strongest);
            directions.push(net);
        }
    }
}

/// Moves `here` to the lowest point found on its line, scales `direction` to suit the next search, and
/// returns the reduction.
fn minimize_along(frame: &Frame<'_, '_>, here: &mut Sample, direction: &mut [f64]) -> Result<f64, Halt> {
    let backwards: Vec<f64> = direction.iter().map(|entry| -entry).collect();
    let least = -room(&here.point, &backwards, &frame.bounds);
    let most = room(&here.point, direction, &frame.bounds);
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
    let mut low = least.max(-1.0);
    let mut high = most.min(1.0);
    if is_best(high) || is_best(low) {
        let mut behind = 0.0;
        let mut last = best.get().0;
        for _ in 0..MOST_TRIES {
            let next = (last * GROWTH).clamp(least, most);
            low = next.min(behind);
            high = next.max(behind);
            if next == last || !is_best(next) {
                break;
            }
            behind = last;
            last = next;
        }
    }
    if low < high {
        let solver = BrentOpt::new(low, high).set_tolerance(STEP_TOLERANCE, BRACKET_TOLERANCE * (high - low));
        drive(Function(&cost), solver, IterState::new(), |state| Ok(state.get_iter() < MOST_TRIES))?;
    }

    let (step, lowest) = best.get();
    let reduction = here.cost - lowest;
    *here = Sample { point: reach(step), cost: lowest };
    direction.iter_mut().for_each(|entry| *entry *= step.abs().max(LEAST_SCALING));
    Ok(reduction)
}
