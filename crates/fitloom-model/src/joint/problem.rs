//! The sets of a joint fit, as the driver takes them.

use fitloom_expr::Error;
use fitloom_minimize::internal::{
    BlockObjective, Budget, Diagnosis, Guess, Halt, Objective, Problem, Run, Series, View, gather,
};
use fitloom_minimize::{FitOptions, FitSummary};
use fitloom_params::Parameters;

use super::plan::Plan;
use super::{guess, in_set};
use crate::fit::ModelProblem;
use crate::guess::{Gap, gaps, has_breaks};

pub struct JointProblem<'a> {
    pub plan: &'a Plan,
    /// Their bounds; values and priors may differ from those of the fit.
    pub params: &'a Parameters,
    pub sets: Vec<ModelProblem<'a>>,
    /// The coordinates of its objectives.
    pub exposed: Vec<usize>,
}

impl JointProblem<'_> {
    /// The problem of one set, with the index among all parameters of each of its own.
    pub fn part(&self, set: usize) -> (&dyn Problem, &[usize]) {
        (&self.sets[set], &self.plan.sets[set].indices)
    }

    /// The jumps of `set` that stay in their gaps when it is fitted again with the shared parameters held. They
    /// were placed before those had their final values. A shared jump is not scanned, and so never confirmed.
    fn confirmed_jumps(
        &self,
        set: usize,
        fitted: &Parameters,
        options: &FitOptions,
    ) -> Result<Vec<usize>, Error> {
        let (model, data) = &self.plan.joint.sets[set];
        let points = &self.sets[set].regression.points;
        let indices = &self.plan.sets[set].indices;
        let own = self.plan.own(set, fitted);
        let mut held = own.clone();
        for ((name, entry), &index) in own.iter().zip(indices) {
            if entry.vary() && self.plan.readers[index] > 1 {
                held.fix(name, own.value(name)?)?;
            }
        }
        let before = gaps(model, &own, points);
        let again = model.fit_with(data, &held, options)?.gaps();
        let kept = again.iter().filter(|gap| Gap::holds_jump(gap) && before.contains(gap));
        Ok(kept.filter_map(|gap| own.index_of(gap.name())).map(|k| indices[k]).collect())
    }
}

impl Problem for JointProblem<'_> {
    fn objective(&self, view: View, values: &[f64]) -> Result<Box<dyn Objective + '_>, Error> {
        let parts = (0..self.sets.len()).map(|set| self.part(set));
        Ok(Box::new(BlockObjective::new(parts, &self.exposed, self.params, view, values)?))
    }

    fn residuals(&self, view: View, values: &[f64], _: Budget<'_>) -> Result<Vec<f64>, Halt> {
        let mut residuals = Vec::new();
        for (k, (problem, set)) in self.sets.iter().zip(&self.plan.sets).enumerate() {
            let own = problem.regression.residuals(view, &gather(&set.indices, values));
            residuals.extend(own.map_err(|error| error.in_set(k))?);
        }
        Ok(residuals)
    }

    fn series(&self) -> Vec<Series<'_>> {
        self.sets.iter().flat_map(Problem::series).collect()
    }

    fn subset(&self, mut rows: &[usize]) -> Result<Option<Box<dyn Problem + '_>>, Error> {
        let mut sets = Vec::new();
        let mut first = 0;
        for set in &self.sets {
            let end = first + set.regression.points.len();
            let (own, later) = rows.split_at(rows.partition_point(|&row| row < end));
            let Some(subset) = set.of_rows(&Vec::from_iter(own.iter().map(|row| row - first))) else {
                return Ok(None);
            };
            sets.push(subset);
            rows = later;
            first = end;
        }
        Ok(Some(Box::new(Self { sets, exposed: self.exposed.clone(), ..*self })))
    }

    fn explain(&self, view: View, values: &[f64]) -> Error {
        let own = |set: usize| gather(&self.plan.sets[set].indices, values);
        let cost = |set: usize| {
            let mut objective = self.sets[set].objective(view, &own(set))?;
            let point = objective.layout().gather(&own(set));
            Budget::unlimited(|budget| objective.cost(&point, budget))
        };
        let set = (0..self.sets.len()).find(|&set| !cost(set).is_ok_and(f64::is_finite)).unwrap_or(0);
        self.sets[set].explain(view, &own(set)).in_set(set)
    }

    fn has_errors_in_x(&self) -> bool {
        self.sets.iter().any(Problem::has_errors_in_x)
    }

    fn guess<'p>(
        &self,
        params: &'p Parameters,
        options: &FitOptions,
        run: &Run<'_>,
    ) -> Result<Guess<'p>, Error> {
        if self.sets[0].is_refit() && !self.sets.iter().any(|set| set.model.flat().is_ok_and(has_breaks)) {
            Ok(Guess::given(params))
        } else {
            guess::find(self, params, options, run)
        }
    }

    fn diagnose(&self, fit: &FitSummary, without_effect: &[usize]) -> Result<Diagnosis, Error> {
        let fitted = fit.params();
        let mut diagnosis = Diagnosis::default();
        let mut has_cut_response = false;
        for (k, problem) in self.sets.iter().enumerate().filter(|(_, problem)| !problem.is_refit()) {
            let may_hold_jump = has_breaks(problem.model.flat()?)
                && self.plan.sets[k].indices.iter().any(|index| without_effect.contains(index));
            if may_hold_jump {
                diagnosis
                    .determined
                    .extend(self.confirmed_jumps(k, fitted, fit.options()).map_err(|e| e.in_set(k))?);
            }
            // Sets usually share their response, so the first that is cut off speaks for all.
            let mut warnings = Vec::new();
            if problem.has_closures() && !has_cut_response {
                warnings = problem.model.cut_responses(&self.plan.own(k, fitted));
                has_cut_response = !warnings.is_empty();
            }
            warnings.extend(problem.omission());
            diagnosis.warnings.extend(warnings.iter().map(|warning| in_set(k, warning, Vec::new())));
            for warning in problem.implausible_peaks(fit, Some(&self.plan.sets[k].indices)) {
                // A shared peak is told of once.
                if !diagnosis.warnings.iter().any(|known| known.params() == warning.params()) {
                    diagnosis.warnings.push(in_set(k, &warning, warning.params().to_vec()));
                }
            }
        }
        Ok(diagnosis)
    }
}
