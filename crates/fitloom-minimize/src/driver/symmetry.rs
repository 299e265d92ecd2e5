//! Equivalent minima.
//!
//! A model often cannot tell a width from its negative, or two like terms apart, and a long step may cross
//! from one such minimum to another. Nothing is assumed of the model: a change is only proposed, and is kept
//! if the cost stays the same. A fit proposes what brings it nearer to its start. The search for a start
//! proposes conventions, such as positive widths.

use std::ops::RangeInclusive;

use fitloom_expr::Error;

use crate::linalg::{Bounds, Linearization};
use crate::methods::{self, Minimum, Task};
use crate::objective::{Objective, Order};
use crate::run::{Budget, Halt};
use crate::termination::NEGLIGIBLE_STEP;

/// The evaluations in which other coordinates may make up for a change.
const COMPENSATION: usize = 20;
/// A fit tries at most this many changes, and one more for each coordinate.
const MOST_PROPOSALS: usize = 100;
/// Equal costs differ by at most this many bounds on their rounding.
const ROUNDINGS: f64 = 4.0;

/// A minimum that moves among its equivalents.
pub struct Symmetry<'a> {
    /// What it is a minimum of.
    pub objective: &'a mut dyn Objective,
    /// The bounds of the coordinates.
    pub bounds: &'a [Bounds],
    /// The costs that count as the minimum's.
    pub costs: RangeInclusive<f64>,
    /// What the proposals may spend.
    pub budget: Budget<'a>,
    /// Where it is.
    pub point: Vec<f64>,
}

impl Symmetry<'_> {
    /// Gives coordinates the new values in `changes` if the cost stays the same, once those in `loose` have
    /// made up for them. Returns whether it did.
    pub fn propose(&mut self, changes: &[(usize, f64)], loose: &[usize]) -> Result<bool, Halt> {
        let mut other = self.point.clone();
        changes.iter().for_each(|&(j, value)| other[j] = value);
        // A point that has left a bound is no minimum, since only the bound held it.
        let on_bounds =
            |point: &[f64]| self.bounds.iter().zip(point).filter(|(b, value)| b.is_end(**value)).count();
        let is_allowed = changes.iter().all(|&(j, value)| self.bounds[j].contains(value));
        if !is_allowed || on_bounds(&other) < on_bounds(&self.point) {
            return Ok(false);
        }
        let cost = if loose.is_empty() {
            self.objective.cost(&other, self.budget)?
        } else {
            let mut held: Vec<Bounds> = other.iter().copied().map(Bounds::only).collect();
            loose.iter().for_each(|&j| held[j] = self.bounds[j]);
            let task = Task::new(&other, &held).tolerance(NEGLIGIBLE_STEP);
            let minimum = methods::minimize(self.objective, task, self.budget.within(COMPENSATION))?;
            other = minimum.point;
            minimum.linearization.cost
        };
        let is_equivalent = self.costs.contains(&cost);
        if is_equivalent {
            self.point = other;
        }
        Ok(is_equivalent)
    }

    /// Negates the coordinate `j`: alone, or else with one of `partners`, or else with all of `group`.
    pub fn negate(
        &mut self,
        j: usize,
        partners: &[usize],
        group: &[usize],
        loose: &[usize],
    ) -> Result<(), Halt> {
        let pairs = partners.iter().filter(|&&k| k != j).map(|&k| vec![j, k]);
        let whole = (group.len() > 2).then(|| group.to_vec());
        for set in [vec![j]].into_iter().chain(pairs).chain(whole) {
            let changes: Vec<_> = set.into_iter().map(|k| (k, -self.point[k])).collect();
            if self.propose(&changes, loose)? {
                break;
            }
        }
        Ok(())
    }

    fn restore_signs(&mut self, start: &[f64]) -> Result<(), Halt> {
        let linear = self.objective.layout().linear;
        let has_flipped = |point: &[f64], j: usize| start[j] != 0.0 && start[j].signum() * point[j] < 0.0;
        for j in linear..start.len() {
            if has_flipped(&self.point, j) {
                let flipped: Vec<usize> = (0..start.len()).filter(|&k| has_flipped(&self.point, k)).collect();
                let others = (0..linear).filter(|k| !flipped.contains(k));
                let partners: Vec<usize> = flipped.iter().copied().chain(others).collect();
                self.negate(j, &partners, &flipped, &[])?;
            }
        }
        Ok(())
    }

    /// Two like terms trade places if that brings their non-linear coordinates nearer to `start`, each weighted
    /// by its effect: if Σ effect²·(startᵢ − startⱼ)·(pointᵢ − pointⱼ) over their pairs is negative.
    fn restore_order(&mut self, start: &[f64], mut effects: Vec<f64>) -> Result<(), Halt> {
        for family in 0..self.objective.layout().like_terms.len() {
            let count = self.objective.layout().like_terms[family].len();
            let mut has_swapped = true;
            while std::mem::take(&mut has_swapped) {
                for (a, b) in (0..count).flat_map(|a| (a + 1..count).map(move |b| (a, b))) {
                    let layout = self.objective.layout();
                    let terms = &layout.like_terms[family];
                    let pairs = terms[a].iter().copied().zip(terms[b].iter().copied());
                    let agreement = |(i, j): (usize, usize)| {
                        let effect = effects[i] + effects[j];
                        (effect * (start[i] - start[j])) * (effect * (self.point[i] - self.point[j]))
                    };
                    let non_linear = pairs.clone().filter(|&(i, j)| i.min(j) >= layout.linear);
                    if non_linear.map(agreement).sum::<f64>() < 0.0 {
                        let pairs: Vec<_> = pairs.collect();
                        let swapped = |&(i, j): &(usize, usize)| [(i, self.point[j]), (j, self.point[i])];
                        if self.propose(&pairs.iter().flat_map(swapped).collect::<Vec<_>>(), &[])? {
                            pairs.iter().for_each(|&(i, j)| effects.swap(i, j));
                            has_swapped = true;
                        }
                    }
                }
            }
        }
        Ok(())
    }
}

/// Moves `minimum` to its equivalent with the signs and the order of terms of `start`. Returns whether it moved.
pub fn follow_start(
    objective: &mut dyn Objective,
    start: &[f64],
    bounds: &[Bounds],
    minimum: &mut Minimum,
    budget: Budget<'_>,
) -> Result<bool, Error> {
    let has_flipped = start.iter().zip(&minimum.point).any(|(from, to)| from.signum() != to.signum());
    if !minimum.cost().is_finite() || (!has_flipped && objective.layout().like_terms.is_empty()) {
        return Ok(false);
    }
    let slack = ROUNDINGS * minimum.linearization.rounding(&minimum.point);
    let costs = minimum.cost() - slack..=minimum.cost() + slack;
    // One evaluation is kept for the model at the end.
    let proposals = budget.within((MOST_PROPOSALS + start.len()).min(budget.remaining().saturating_sub(1)));
    let mut symmetry = Symmetry { objective, bounds, costs, budget: proposals, point: minimum.point.clone() };
    let mut restore = || {
        symmetry.restore_signs(start)?;
        symmetry.restore_order(start, minimum.linearization.scales.clone())?;
        if symmetry.point == minimum.point { Ok(()) } else { symmetry.restore_signs(start) }
    };
    Halt::unless_failed(restore())?;
    let Symmetry { objective, point, .. } = symmetry;
    let mut model = Linearization::default();
    let has_moved = point != minimum.point
        && Halt::unless_failed(objective.linearize(&point, Order::Step, budget, &mut model))?.is_some();
    if has_moved {
        minimum.point = point;
        minimum.linearization = model;
    }
    Ok(has_moved)
}
