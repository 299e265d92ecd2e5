//! What every route is given, and how it compares its end with the best.

use super::FULL_LENGTH;
use super::evidence::{Ending, UNDETERMINED, has_full_rank};
use crate::driver::assess::{Assessment, Misfit};
use crate::driver::continuation::ROUGH;
use crate::driver::solver::{Position, Solution, Solver};
use crate::methods::{self, Task};
use crate::progress::Stage;
use crate::run::{Budget, Halt};

/// A cost must fall by this share to be that of another minimum.
const LOWER: f64 = 1e-9;

/// The `best` solution from `start` so far, with what its `residuals` say.
#[derive(Clone, Copy)]
pub struct Review<'a, 'b> {
    pub solver: Solver<'a>,
    pub start: &'b Position,
    pub best: &'b Solution<'a>,
    pub residuals: &'b Assessment,
    /// The same solution as the end of a descent, and the [`grave_evidence`] against it.
    pub end: Ending<'b>,
    pub grave: Option<&'static str>,
    /// The evaluations that the first solution took.
    pub spent: usize,
    pub budget: Budget<'a>,
}

/// What speaks against a fit as a whole, which has this `end` and these `residuals`.
pub fn grave_evidence(end: Ending<'_>, residuals: &Assessment) -> Option<&'static str> {
    if matches!(residuals.misfit, Some(Misfit::Correlated { .. } | Misfit::Unexplained { .. })) {
        return Some("the residuals are not noise");
    }
    (!has_full_rank(end.minimum, end.bounds)).then_some(UNDETERMINED)
}

impl Review<'_, '_> {
    /// Descends once from `other`, in the `way` given, and returns the end if it is lower than the best.
    pub fn descend(
        self,
        mut other: Position,
        way: fn(Task<'_>) -> Task<'_>,
        budget: Budget<'_>,
    ) -> Result<Option<Position>, Halt> {
        let mut objective = self.solver.objective(&other)?;
        let start = objective.layout().gather(&other.values);
        let task = way(Task::new(&start, &self.best.bounds).tolerance(ROUGH));
        // A first descent along a valley without end leaves a cap that would allow several more of them.
        let end = methods::minimize(&mut *objective, task, budget.within(FULL_LENGTH * (start.len() + 1)))?;
        objective.scatter(&end.point, &mut other.values);
        Ok(self.is_lower(end.cost()).then_some(other))
    }

    /// The start, under the criterion of the best solution.
    pub fn restart(self) -> Position {
        Position { values: self.start.values.clone(), ..self.best.position }
    }

    /// Takes `other` to its minimum under the criterion of the best solution, and gives it back if that is lower.
    pub fn if_lower(self, mut other: Position, budget: Budget<'_>) -> Result<Option<Position>, Halt> {
        let mut cost =
            self.solver.lead(&mut other, self.best.position.criterion, Some(ROUGH), budget)?.cost();
        if budget.is_spent() {
            cost = self.solver.cost(&other, self.solver.run.budget(Stage::SecondLook))?;
        }
        Ok(self.is_lower(cost).then_some(other))
    }

    /// Whether `cost` is that of a lower minimum than the best.
    pub fn is_lower(self, cost: f64) -> bool {
        let model = &self.best.minimum.linearization;
        cost < (1.0 - LOWER) * model.cost - model.rounding(&self.best.minimum.point)
    }
}
