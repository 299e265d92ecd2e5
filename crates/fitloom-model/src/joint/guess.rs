//! Starting values for a joint fit: the shared parameters from a few sets, and then each set's own. Every set
//! is searched as a single fit would search it.

use std::borrow::Cow;

use fitloom_expr::Error;
use fitloom_minimize::internal::{
    BlockObjective, Budget, Guess, Objective, Problem, Run, Task, View, gather, refit,
};
use fitloom_minimize::{FitOptions, Loss, Stage, Warning};
use fitloom_params::Parameters;
use indexmap::IndexMap;
use rayon::prelude::*;

use super::in_set;
use super::problem::JointProblem;
use crate::fit::ModelProblem;
use crate::guess::{self, Context};

/// The sets that are asked for the shared values.
const SAMPLE: usize = 6;
/// A candidate for those is judged by a joint fit of at most so many evaluations, to within so many
/// standard errors.
const TRIAL_EVALUATIONS: usize = 50;
const TRIAL_TOLERANCE: f64 = 1e-2;

pub fn find<'p>(
    problem: &JointProblem<'_>,
    params: &'p Parameters,
    options: &FitOptions,
    run: &Run<'_>,
) -> Result<Guess<'p>, Error> {
    let values = params.entries().iter().map(|entry| entry.value().unwrap_or(f64::NAN)).collect();
    let mut search = JointSearch { problem, params, options, run, values };
    search.find_shared()?;
    let warnings = search.find_each_own()?;
    search.solve_linear()?;
    Ok(Guess { params: Cow::Owned(params.with_guesses(&search.values)), warnings })
}

/// Values by index among all parameters.
type Guesses = Vec<(usize, f64)>;

fn assign(guesses: &[(usize, f64)], values: &mut [f64]) {
    guesses.iter().for_each(|&(index, value)| values[index] = value);
}

struct JointSearch<'a> {
    problem: &'a JointProblem<'a>,
    params: &'a Parameters,
    options: &'a FitOptions,
    run: &'a Run<'a>,
    /// NaN for one that is missing.
    values: Vec<f64>,
}

impl JointSearch<'_> {
    fn is_missing(&self, index: usize) -> bool {
        self.values[index].is_nan() && self.params.entries()[index].vary()
    }

    fn is_shared(&self, index: usize) -> bool {
        self.problem.plan.readers[index] > 1 && self.params.entries()[index].vary()
    }

    fn indices(&self, set: usize) -> &[usize] {
        &self.problem.plan.sets[set].indices
    }

    /// Sets that read the same shared parameters are a group. The largest groups are asked first.
    fn find_shared(&mut self) -> Result<(), Error> {
        if !(0..self.values.len()).any(|index| self.is_shared(index) && self.is_missing(index)) {
            return Ok(());
        }
        let mut groups = IndexMap::<Vec<usize>, Vec<usize>>::new();
        for set in 0..self.problem.sets.len() {
            let mut shared: Vec<usize> =
                self.indices(set).iter().copied().filter(|&it| self.is_shared(it)).collect();
            shared.sort_unstable();
            groups.entry(shared).or_default().push(set);
        }
        groups.sort_by_cached_key(|_, sets| std::cmp::Reverse(sets.len()));
        let mut failures = Vec::new();
        for (shared, sets) in &groups {
            if shared.iter().any(|&index| self.is_missing(index)) {
                match self.best_candidate(shared, &self.sample(sets)) {
                    Ok(guesses) => assign(&guesses, &mut self.values),
                    Err(error) => failures.push((shared, error)),
                }
            }
        }
        // Another group may have found what one could not.
        let is_open = |(shared, _): &(&Vec<usize>, Error)| shared.iter().any(|&index| self.is_missing(index));
        failures.into_iter().find(is_open).map_or(Ok(()), |(_, error)| Err(error))
    }

    /// Searches every set that has more to find than linear parameters of its own.
    fn find_each_own(&mut self) -> Result<Vec<Warning>, Error> {
        let mut is_exposed = vec![false; self.params.len()];
        self.problem.exposed.iter().for_each(|&index| is_exposed[index] = true);
        let needs_search = |&set: &usize| {
            let regression = &self.problem.sets[set].regression;
            let is_quadratic = self.options.get_loss() == Loss::Linear && !regression.has_errors_in_x();
            let linear = if is_quadratic { regression.compiled.linear } else { 0 };
            let mut free = regression.compiled.free.iter().map(|&k| self.indices(set)[k]).enumerate();
            free.any(|(j, index)| if is_exposed[index] { self.is_missing(index) } else { j >= linear })
        };
        let sets: Vec<usize> = (0..self.problem.sets.len()).filter(needs_search).collect();
        let found: Vec<_> = sets.par_iter().map(|&set| self.find_own(set, &self.values)).collect();
        let mut warnings = Vec::new();
        for found in found {
            let (guesses, own_warnings) = found?;
            assign(&guesses, &mut self.values);
            warnings.extend(own_warnings);
        }
        Ok(warnings)
    }

    /// What is still missing is linear, or only a prior reads it. One evaluation solves for the first.
    fn solve_linear(&mut self) -> Result<(), Error> {
        let missing: Vec<usize> = (0..self.params.len()).filter(|&index| self.is_missing(index)).collect();
        if missing.is_empty() {
            return Ok(());
        }
        for &index in &missing {
            let entry = &self.params.entries()[index];
            self.values[index] = entry.prior().map_or(0.0, |(mean, _)| mean).clamp(entry.min(), entry.max());
        }
        let mut objective = self.problem.objective(View::default(), &self.values)?;
        let point = objective.layout().gather(&self.values);
        Budget::unlimited(|budget| objective.cost(&point, budget))?;
        self.run.record(Stage::Guess, 1);
        let mut solved = self.values.clone();
        objective.scatter(&point, &mut solved);
        missing.iter().for_each(|&index| self.values[index] = solved[index]);
        Ok(())
    }

    /// Evenly spread among `sets`, but for the last, which has the most points.
    fn sample(&self, sets: &[usize]) -> Vec<usize> {
        if sets.len() <= SAMPLE {
            return sets.to_vec();
        }
        let mut sample: Vec<usize> =
            (0..SAMPLE - 1).map(|k| sets[k * (sets.len() - 1) / (SAMPLE - 2)]).collect();
        let others = sets.iter().copied().filter(|set| !sample.contains(set));
        sample.extend(others.max_by_key(|&set| self.problem.sets[set].regression.points.len()));
        sample
    }

    /// Each set of `sample` proposes values for the missing among `shared`, and all of them try each.
    fn best_candidate(&self, shared: &[usize], sample: &[usize]) -> Result<Guesses, Error> {
        let tried = |&set: &usize| {
            let mut candidate = self.search(set, self.own(set, &self.values))?.0;
            candidate.retain(|&(index, _)| self.is_shared(index) && self.is_missing(index));
            // A candidate that some set cannot take is the last choice. If it is chosen, that set says why.
            Ok(self.try_candidate(shared, sample, &candidate).unwrap_or((f64::INFINITY, candidate)))
        };
        let outcomes: Vec<Result<(f64, Guesses), Error>> = sample.par_iter().map(tried).collect();
        let best = outcomes.iter().flatten().min_by(|a, b| a.0.total_cmp(&b.0));
        best.map_or_else(|| outcomes[0].clone().map(|first| first.1), |best| Ok(best.1.clone()))
    }

    /// The χ² that `sample` reaches from `candidate`, and the candidate as it is there. One set alone may
    /// determine only a combination of the shared parameters, so this is a short joint fit. Like the search,
    /// it takes the outliers out for a robust loss.
    fn try_candidate(
        &self,
        shared: &[usize],
        sample: &[usize],
        candidate: &Guesses,
    ) -> Result<(f64, Guesses), Error> {
        let mut values = self.values.clone();
        assign(candidate, &mut values);
        let mut problems = Vec::new();
        for &set in sample {
            assign(&self.find_own(set, &values)?.0, &mut values);
            let ModelProblem { model, regression, .. } = &self.problem.sets[set];
            let points = guess::despiked(&regression.points, self.options.get_loss())
                .unwrap_or_else(|| regression.points.clone());
            problems.push(ModelProblem::of_points(model, points, &self.own(set, &values), Loss::Linear)?);
        }
        let parts =
            problems.iter().zip(sample).map(|(problem, &set)| (problem as &dyn Problem, self.indices(set)));
        let mut objective = BlockObjective::new(parts, shared, self.params, View::default(), &values)?;
        let start = gather(shared, &values);
        let bounds = objective.layout().bounds(self.params);
        let task = Task::new(&start, &bounds).tolerance(TRIAL_TOLERANCE);
        let (minimum, evaluations) = refit(&mut objective, task, TRIAL_EVALUATIONS)?;
        self.run.record(Stage::Guess, evaluations);
        objective.scatter(&minimum.point, &mut values);
        Ok((minimum.cost(), candidate.iter().map(|&(index, _)| (index, values[index])).collect()))
    }

    /// The parameters of one set with `values`.
    fn own(&self, set: usize, values: &[f64]) -> Parameters {
        self.problem.plan.own(set, self.params).with_guesses(&gather(self.indices(set), values))
    }

    /// Searches one set with the shared parameters held at their `values`.
    fn find_own(&self, set: usize, values: &[f64]) -> Result<(Guesses, Vec<Warning>), Error> {
        let mut own = self.own(set, values);
        for (k, &index) in self.indices(set).iter().enumerate().filter(|&(_, &index)| self.is_shared(index)) {
            let name = own.name_at(k).to_owned();
            own.fix(&name, values[index])?;
        }
        self.search(set, own)
    }

    fn search(&self, set: usize, own: Parameters) -> Result<(Guesses, Vec<Warning>), Error> {
        let ModelProblem { model, regression, .. } = &self.problem.sets[set];
        let context = Context { run: self.run, shown: None };
        let found =
            guess::find(model, &regression.points, &own, self.options, context).map_err(|e| e.in_set(set))?;
        let indices = self.indices(set);
        let renamed = |warning: &Warning| {
            let places = warning.params().iter().filter_map(|name| own.index_of(name));
            in_set(set, warning, places.map(|k| self.params.name_at(indices[k]).to_owned()).collect())
        };
        let free = indices.iter().zip(found.params.entries()).filter(|(_, entry)| entry.vary());
        let guesses = free.filter_map(|(&index, entry)| Some((index, entry.value()?))).collect();
        Ok((guesses, found.warnings.iter().map(renamed).collect()))
    }
}
