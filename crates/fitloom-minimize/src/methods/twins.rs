//! Chooses among equal minima.
//!
//! A model often cannot tell a width from its negative, or two like terms apart, and a long step may
//! cross from one such twin to another. Users mean the one that resembles their start.

use fitloom_expr::Error;

use super::{Minimum, Stop};
use crate::linear::Linearization;
use crate::objective::{Bounds, Objective};

/// Moves `minimum` to its twin with the signs and the order of terms of `start`. Each move is checked
/// by evaluating it, until the objective's count reaches `limit`.
pub fn follow_start(
    objective: &mut dyn Objective,
    start: &[f64],
    bounds: &[Bounds],
    limit: usize,
    minimum: &mut Minimum,
) -> Result<(), Error> {
    const MOST_TRIES: usize = 100;
    let Minimum { point, linearization: model, .. } = minimum;
    let limit = limit.saturating_sub(1).min(objective.evaluations() + MOST_TRIES + start.len());
    let (cost, slack) = (model.cost, 4.0 * model.rounding(point));
    let found = point.clone();
    let mut twins = Twins { objective, start, bounds, limit, cost, slack, point, has_moved: false };
    twins.restore_signs();
    twins.restore_order(model.scales.clone());
    if twins.has_moved {
        twins.restore_signs();
        let mut moved = Linearization::default();
        match twins.objective.linearize(twins.point, &mut moved) {
            Ok(()) => *model = moved,
            Err(error) if Stop::of(&error).is_some() => *twins.point = found,
            Err(error) => return Err(error),
        }
    }
    Ok(())
}

struct Twins<'a> {
    objective: &'a mut dyn Objective,
    start: &'a [f64],
    bounds: &'a [Bounds],
    limit: usize,
    cost: f64,
    slack: f64,
    point: &'a mut Vec<f64>,
    has_moved: bool,
}

impl Twins<'_> {
    /// Takes the edited point if it is allowed and has the same cost. One that is freed from a bound is
    /// no minimum, since only the bound held it.
    fn attempt(&mut self, edit: impl FnOnce(&mut [f64])) -> bool {
        let mut twin = self.point.clone();
        edit(&mut twin);
        let held = |point: &[f64]| {
            self.bounds.iter().zip(point).filter(|&(b, &value)| value == b.min || value == b.max).count()
        };
        let is_twin = self.objective.evaluations() < self.limit
            && held(&twin) >= held(self.point)
            && self.bounds.iter().zip(&twin).all(|(bounds, &value)| bounds.contains(value))
            // The user's closure may refuse a point that the fit itself never asked for.
            && self.objective.cost(&twin).is_ok_and(|cost| (cost - self.cost).abs() <= self.slack);
        if is_twin {
            (*self.point, self.has_moved) = (twin, true);
        }
        is_twin
    }

    /// A coordinate that changed sign is negated alone, with one partner, or with all that did.
    fn restore_signs(&mut self) {
        let (linear, size) = (self.objective.layout().linear, self.start.len());
        let has_flipped =
            |twins: &Self, j: usize| twins.start[j].signum() * twins.point[j] < 0.0 && twins.start[j] != 0.0;
        for j in linear..size {
            if !has_flipped(self, j) {
                continue;
            }
            let flipped: Vec<usize> = (0..size).filter(|&k| has_flipped(self, k)).collect();
            let partners = flipped.iter().copied().chain((0..linear).filter(|k| !flipped.contains(k)));
            let pairs = partners.filter(|&k| k != j).map(|k| vec![j, k]);
            for set in [vec![j]].into_iter().chain(pairs).chain((flipped.len() > 2).then(|| flipped.clone()))
            {
                if self.attempt(|point| set.iter().for_each(|&k| point[k] = -point[k])) {
                    break;
                }
            }
        }
    }

    /// Two like terms trade places if that brings their non-linear coordinates nearer to the start,
    /// each weighted by its effect.
    fn restore_order(&mut self, mut effects: Vec<f64>) {
        let linear = self.objective.layout().linear;
        for family in 0..self.objective.layout().like_terms.len() {
            let count = self.objective.layout().like_terms[family].len();
            let mut has_swapped = true;
            while std::mem::take(&mut has_swapped) {
                for (a, b) in (0..count).flat_map(|a| (a + 1..count).map(move |b| (a, b))) {
                    let members = &self.objective.layout().like_terms[family];
                    let pairs = members[a].iter().copied().zip(members[b].iter().copied());
                    let agreement = |(i, j): (usize, usize)| {
                        let effect = effects[i] + effects[j];
                        (effect * (self.start[i] - self.start[j]))
                            * (effect * (self.point[i] - self.point[j]))
                    };
                    if pairs.clone().filter(|&(i, j)| i.min(j) >= linear).map(agreement).sum::<f64>() < 0.0 {
                        let pairs: Vec<_> = pairs.collect();
                        let swap = |values: &mut [f64]| pairs.iter().for_each(|&(i, j)| values.swap(i, j));
                        if self.attempt(swap) {
                            swap(&mut effects);
                            has_swapped = true;
                        }
                    }
                }
            }
        }
    }
}
