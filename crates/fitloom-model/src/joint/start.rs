//! Starting values for a joint fit: the shared parameters from a few sets, and then each set's own.

use fitloom_expr::Error;
use fitloom_minimize::methods::leastsq::{self, Settings};
use fitloom_minimize::nested::Nested;
use fitloom_minimize::objective::Objective;
use fitloom_minimize::{FitOptions, Loss, Warning};
use fitloom_params::Parameters;
use indexmap::IndexMap;
use rayon::prelude::*;

use super::in_set;
use super::plan::{Part, Plan};
use crate::fit::{ModelObjective, Points};
use crate::guess;

/// The sets that are asked for the shared values.
const SAMPLE: usize = 6;

/// The objective, the parameters with a value for each, and what is doubtful about those.
pub fn find(
    plan: &Plan,
    points: &[Points],
    params: &Parameters,
    options: &FitOptions,
) -> Result<(Nested<ModelObjective>, Parameters, Vec<Warning>), Error> {
    let values = params.entries().iter().map(|entry| entry.value().unwrap_or(f64::NAN)).collect();
    let mut search = Search { plan, points, params, values };
    search.find_shared()?;

    let is_bounded =
        |index: usize| (params.entries()[index].max() - params.entries()[index].min()).is_finite();
    let exposed = plan.exposed(params, |index| options.get_method().is_global() && is_bounded(index))?;
    let mut is_exposed = vec![false; params.len()];
    exposed.iter().for_each(|&index| is_exposed[index] = true);
    let parts = plan.parts(points, params, options)?;
    // The objective's first evaluation solves for these, so they need no search.
    let is_solved = |(objective, indices): &Part| {
        let is_linear = |j: usize| j < objective.layout().linear && options.get_loss() == Loss::Linear;
        let is_known = |index: usize| !search.is_missing(index);
        indices
            .iter()
            .enumerate()
            .all(|(j, &index)| if is_exposed[index] { is_known(index) } else { is_linear(j) })
    };
    let sought: Vec<usize> = (0..parts.len()).filter(|&set| !is_solved(&parts[set])).collect();
    let found: Vec<_> = sought.par_iter().map(|&set| search.find_own(set, &[])).collect();
    let mut warnings = Vec::new();
    for found in found {
        let (guesses, doubts) = found?;
        guesses.into_iter().for_each(|(index, value)| search.values[index] = value);
        warnings.extend(doubts);
    }

    let left: Vec<usize> = (0..params.len()).filter(|&index| search.is_missing(index)).collect();
    for &index in &left {
        let entry = &params.entries()[index];
        search.values[index] = entry.prior().map_or(0.0, |(mean, _)| mean).clamp(entry.min(), entry.max());
    }
    let mut objective = Nested::new(parts, exposed, params, &search.values);
    if !left.is_empty() {
        let (point, mut solved) = (objective.layout().gather(&search.values), search.values.clone());
        objective.settle(&point)?;
        objective.scatter(&point, &mut solved);
        left.iter().for_each(|&index| search.values[index] = solved[index]);
    }
    Ok((objective, params.with_guesses(&search.values), warnings))
}

/// Values by index among all parameters.
type Guesses = Vec<(usize, f64)>;

struct Search<'a> {
    plan: &'a Plan,
    points: &'a [Points],
    params: &'a Parameters,
    /// NaN for one that is missing.
    values: Vec<f64>,
}

impl Search<'_> {
    fn is_missing(&self, index: usize) -> bool {
        self.values[index].is_nan() && self.params.entries()[index].vary()
    }

    fn is_shared(&self, index: usize) -> bool {
        self.plan.readers[index] > 1 && self.params.entries()[index].vary()
    }

    /// Sets that read the same shared parameters are a group. The largest groups speak first.
    fn find_shared(&mut self) -> Result<(), Error> {
        if !(0..self.values.len()).any(|index| self.is_shared(index) && self.is_missing(index)) {
            return Ok(());
        }
        let mut groups = IndexMap::<Vec<usize>, Vec<usize>>::new();
        for (k, set) in self.plan.sets.iter().enumerate() {
            let mut shared: Vec<usize> =
                set.indices.iter().copied().filter(|&index| self.is_shared(index)).collect();
            shared.sort_unstable();
            groups.entry(shared).or_default().push(k);
        }
        groups.sort_by_cached_key(|_, sets| std::cmp::Reverse(sets.len()));
        let mut failures = Vec::new();
        for (shared, sets) in &groups {
            if shared.iter().any(|&index| self.is_missing(index)) {
                match self.best_candidate(shared, &self.sample(sets)) {
                    Ok(guesses) => guesses.into_iter().for_each(|(index, value)| self.values[index] = value),
                    Err(error) => failures.push((shared, error)),
                }
            }
        }
        // Another group may have found what one could not.
        let is_open = |(shared, _): &(&Vec<usize>, Error)| shared.iter().any(|&index| self.is_missing(index));
        failures.into_iter().find(is_open).map_or(Ok(()), |(_, error)| Err(error))
    }

    /// Evenly spread among `sets`, but for the last, which has the most points.
    fn sample(&self, sets: &[usize]) -> Vec<usize> {
        if sets.len() <= SAMPLE {
            return sets.to_vec();
        }
        let mut sample: Vec<usize> =
            (0..SAMPLE - 1).map(|k| sets[k * (sets.len() - 1) / (SAMPLE - 2)]).collect();
        let others = sets.iter().filter(|set| !sample.contains(set));
        sample.extend(others.copied().max_by_key(|&set| self.points[set].len()));
        sample
    }

    /// Each set of `sample` proposes values for the missing among `shared`, and all of them judge each.
    fn best_candidate(&self, shared: &[usize], sample: &[usize]) -> Result<Guesses, Error> {
        let judged = |&set: &usize| {
            let mut candidate = self.search(set, self.own(set))?.0;
            candidate.retain(|&(index, _)| self.is_shared(index) && self.is_missing(index));
            Ok(self.judge(shared, sample, candidate))
        };
        let outcomes: Vec<Result<(f64, Guesses), Error>> = sample.par_iter().map(judged).collect();
        let best = outcomes.iter().flatten().min_by(|a, b| a.0.total_cmp(&b.0));
        best.map_or_else(|| outcomes[0].clone().map(|first| first.1), |best| Ok(best.1.clone()))
    }

    /// The cost that `sample` reaches from `candidate`, and the candidate as it is there. One set alone may
    /// determine only a combination of the shared parameters, so this is a short joint fit.
    fn judge(&self, shared: &[usize], sample: &[usize], candidate: Guesses) -> (f64, Guesses) {
        const EVALUATIONS: usize = 50;
        let descend = || {
            let (mut values, mut parts) = (self.values.clone(), Vec::new());
            candidate.iter().for_each(|&(index, value)| values[index] = value);
            for &set in sample {
                self.find_own(set, &candidate)?
                    .0
                    .into_iter()
                    .for_each(|(index, value)| values[index] = value);
                parts.push(self.plan.part(set, &self.points[set], self.params, &FitOptions::new())?);
            }
            let mut objective = Nested::new(parts, shared.to_vec(), self.params, &values);
            let (start, bounds) =
                (objective.layout().gather(&values), objective.layout().bounds(self.params));
            let settings = Settings { tolerance: 1e-2, ..Settings::new(EVALUATIONS) };
            let minimum = leastsq::minimize(&mut objective, &start, &bounds, &settings)?;
            objective.layout().scatter(&minimum.point, &mut values);
            let reached = candidate.iter().map(|&(index, _)| (index, values[index])).collect();
            Ok::<_, Error>((minimum.linearization.cost, reached))
        };
        descend().unwrap_or((f64::INFINITY, candidate))
    }

    /// The parameters of one set with the values found so far.
    fn own(&self, set: usize) -> Parameters {
        let values: Vec<f64> = self.plan.sets[set].indices.iter().map(|&index| self.values[index]).collect();
        self.plan.own(set, self.params).with_guesses(&values)
    }

    /// Searches one set with the shared parameters held: at `candidate`, or else where they are.
    fn find_own(&self, set: usize, candidate: &[(usize, f64)]) -> Result<(Guesses, Vec<Warning>), Error> {
        let (mut own, indices) = (self.own(set), &self.plan.sets[set].indices);
        for (k, &index) in indices.iter().enumerate().filter(|&(_, &index)| self.is_shared(index)) {
            let proposed = candidate.iter().find(|guess| guess.0 == index);
            let name = own.name_at(k).to_owned();
            own.fix(&name, proposed.map_or(self.values[index], |guess| guess.1))?;
        }
        self.search(set, own)
    }

    fn search(&self, set: usize, own: Parameters) -> Result<(Guesses, Vec<Warning>), Error> {
        let found =
            guess::find(self.plan.model(set), &self.points[set], &own).map_err(|error| error.in_set(set))?;
        let indices = &self.plan.sets[set].indices;
        let free = indices.iter().zip(found.params.entries()).filter(|(_, entry)| entry.vary());
        let doubt = |warning: &Warning| {
            let places = warning.params().iter().filter_map(|name| own.index_of(name));
            in_set(set, warning, places.map(|k| self.params.name_at(indices[k]).to_owned()).collect())
        };
        let guesses = free.filter_map(|(&index, entry)| Some((index, entry.value()?))).collect();
        Ok((guesses, found.warnings.iter().map(doubt).collect()))
    }
}
