//! The search's moves: each draws some parameters, and descends from the best draws.
//!
//! All constants here are empirical.

use super::{Build, GreedySearch};
use crate::guess::features::{ResidualFeatures, is_white_noise};
use crate::guess::fitter::{Candidate, LONG_DESCENT, SHORT_DESCENT, lower_cost, sort_by_cost};
use crate::guess::rule::{Metric, Role, Rule};
use crate::guess::sampler::TermSampler;
use crate::guess::scan::{self, Extent};
use crate::guess::unknowns::Status;
use crate::guess::with_value;

/// The evaluations in which the remaining terms adjust after some are removed.
const ADJUSTMENT: usize = 8;
/// In budgets, the work at which a round is abandoned, so that it ends however many terms there are.
const HARD_LIMIT: f64 = 3.0;
/// The probabilities of asking the catalogue again after the first round, and of redrawing a location
/// at a bump.
const P_CATALOGUE: f64 = 0.3;
const P_BUMP: f64 = 0.5;
/// In a term of more parameters than this, the probability that a location is redrawn with those that follow.
const FEW_PARAMETERS: usize = 3;
const P_FOLLOWERS: f64 = 0.7;
/// A model with more terms than this is crowded: it gets fewer draws and descents for each.
const FEW_TERMS: usize = 3;
const DESCENTS: usize = 3;
const DESCENTS_IF_CROWDED: usize = 2;
/// The last of `DESCENTS` skips a random number of draws, up to one in this many.
const SKIPPED_ONE_IN: usize = 3;
/// The least half width of the two parts of a split peak, over their distance from its centre.
const SPLIT_WIDTH: f64 = 0.7;

/// The evaluations of a descent in the logarithms of the scales.
const LOGARITHMIC_DESCENT: usize = 40;
/// The turns by which an angle is moved to reach the next minima. After half a turn the amplitude changes sign.
const FRINGES: [f64; 4] = [-0.5, 0.5, -1.0, 1.0];

/// The numbers of random draws.
mod draws {
    pub const PER_KNOWN_ROLE: usize = 12;
    pub const PER_UNKNOWN_ROLE: usize = 40;
    pub const MOST_PER_TERM: usize = 200;
    /// A crowded model divides them by up to this.
    pub const MOST_DIVISOR: usize = 4;
    pub const OVER_BUDGET: usize = 2;
    pub const REDRAWS_PER_PARAMETER: usize = 8;
    pub const MOST_REDRAWS: usize = 48;
}

impl GreedySearch<'_> {
    /// Removes `terms`, lets the rest adjust, and adds them again in this order.
    pub(super) fn replace_terms(&mut self, values: Vec<f64>, terms: &[usize]) -> Candidate {
        let mut build = self.remove_terms(values, terms);
        while self.extend(&mut build) {}
        build.current
    }

    /// Removes `terms`, which are to be added again in this order, and lets the rest adjust.
    pub(super) fn remove_terms(&mut self, mut values: Vec<f64>, terms: &[usize]) -> Build {
        let mut active = self.fitter.all_terms();
        terms.iter().for_each(|&k| active[k] = false);
        self.parts.unknowns.reset_given(&mut values);
        let mut current = self.fitter.solve_linear(&active, values);
        if active.contains(&true) {
            let adjusted = self.fitter.minimize_from_given(&active, &current.values, ADJUSTMENT);
            // The predicted cost of a linear solve is no cost of the whole model.
            current = if terms.is_empty() { adjusted } else { lower_cost(adjusted, current) };
        }
        Build { active, missing: terms.iter().rev().copied().collect(), current }
    }

    /// Adds the next term to `build`. Returns whether it had one, and the work allowed it.
    pub fn extend(&mut self, build: &mut Build) -> bool {
        let Some(k) = build.missing.pop() else { return false };
        if self.fitter.work() > HARD_LIMIT * self.budget {
            build.current.cost = f64::INFINITY;
            return false;
        }
        build.current = self.add_term(&mut build.active, &build.current.values, k);
        true
    }

    /// Activates term `k` where it gains most.
    fn add_term(&mut self, active: &mut [bool], values: &[f64], k: usize) -> Candidate {
        let term = &self.parts.terms[k];
        let sign = self
            .parts
            .peak_sign
            .filter(|_| term.linear.iter().all(|&index| self.parts.unknowns.has_one_sign(index)));
        let features = ResidualFeatures::new(self.subsample, self.fitter.residual(active, values), sign);
        let shared: Vec<usize> = self.parts.active_terms(active).flat_map(|term| term.parameters()).collect();
        let mut sampler = TermSampler::new(term, &self.parts.unknowns, &features);
        sampler.drawn.retain(|index| !shared.contains(index));
        active[k] = true;

        // The greedy choice can be wrong once the other terms are in, so later rounds sometimes skip it.
        if active.contains(&false) && self.round > 1 && self.rng.chance(1.0 / active.len() as f64) {
            let random = self.fitter.solve_linear(active, sampler.draw(values, &mut self.rng));
            if random.cost.is_finite() {
                return random;
            }
        }
        let mut draws = Vec::new();
        if self.round == 0 || self.rng.chance(P_CATALOGUE) {
            draws = sampler.catalogue_guesses(values, &mut self.rng);
        }
        if term.may_be_localized() && (self.round == 0 || active.len() > 1) {
            draws.extend(features.bumps().map(|bump| sampler.draw_at(values, &bump, &mut self.rng)));
        }
        draws.extend((0..self.draw_count(&term.rules)).map(|_| sampler.draw(values, &mut self.rng)));
        self.fitter.add_work(features.work());
        let descents = if active.len() > FEW_TERMS { DESCENTS_IF_CROWDED } else { DESCENTS };
        let mut added = self.descend_from_best(active, draws, descents);

        let splits = self.split_peaks(active, values, k, &sampler);
        if (splits.is_empty() && term.balance.is_none())
            || self.must_hurry()
            || is_white_noise(&self.fitter.weighted_residual(active, &added.values))
        {
            return added;
        }
        if !splits.is_empty() {
            let split = self.descend_from_best(active, splits, 1);
            added = self.preferred(added, split);
        }
        if let Some(balance) = &term.balance {
            let count = self.draw_count(&term.rules);
            let draws = (0..count).map(|_| sampler.draw_balanced(values, balance, &mut self.rng)).collect();
            self.fitter.add_work(balance.work() * count as f64);
            let ranked = self.rank(active, draws);
            let starts = ranked.iter().take(descents - 1);
            let led = starts
                .map(|start| self.fitter.descend_in_logarithms(active, &start.values, LOGARITHMIC_DESCENT));
            let led = led.collect();
            let balanced = self.descend_from_best(active, led, 1);
            added = self.preferred(added, balanced);
        }
        added
    }

    fn draw_count(&self, rules: &[Rule]) -> usize {
        if self.must_hurry() {
            return draws::OVER_BUDGET;
        }
        let unknown = rules.iter().filter(|rule| rule.role == Role::Unknown).count();
        let count = draws::PER_UNKNOWN_ROLE * unknown + draws::PER_KNOWN_ROLE * (rules.len() - unknown);
        let divisor = self.parts.terms.len().div_ceil(FEW_TERMS).min(draws::MOST_DIVISOR);
        count.min(draws::MOST_PER_TERM) / divisor
    }

    /// One peak that covers two leaves a bump on each flank. So each draw puts term `k` at a bump, and the
    /// nearest peak at the mirror image of that bump about its centre.
    fn split_peaks(
        &mut self,
        active: &[bool],
        values: &[f64],
        k: usize,
        sampler: &TermSampler,
    ) -> Vec<Vec<f64>> {
        let terms = &self.parts.terms;
        let others = (0..terms.len()).filter(|&j| active[j] && j != k);
        let peaks: Vec<_> = others.filter_map(|j| Some((&terms[j], terms[j].location(values)?))).collect();
        let mut draws = Vec::new();
        if peaks.is_empty() || !terms[k].may_be_localized() {
            return draws;
        }
        for mut bump in sampler.features.bumps() {
            let distance = |center: f64| (center - bump.center[0]).abs();
            let nearest = peaks.iter().min_by(|a, b| distance(a.1).total_cmp(&distance(b.1)));
            let Some(&(peak, center)) = nearest else { continue };
            bump.half_width[0] = bump.half_width[0].max(SPLIT_WIDTH * distance(center));
            let mut mirrored = bump.clone();
            mirrored.center[0] = 2.0 * center - bump.center[0];
            let neighbour = TermSampler::new(peak, &self.parts.unknowns, sampler.features);
            let values = neighbour.draw_at(values, &mirrored, &mut self.rng);
            draws.push(sampler.draw_at(&values, &bump, &mut self.rng));
        }
        draws
    }

    /// The one of lower cost, except that a crowded model avoids an oversized peak. Such a peak cancels
    /// against another or against the baseline: it gains at first, and then no single move undoes it.
    fn preferred(&self, first: Candidate, second: Candidate) -> Candidate {
        let is_choice = self.parts.terms.len() > FEW_TERMS && (first.cost + second.cost).is_finite();
        match (first.has_oversized_peak, second.has_oversized_peak) {
            (false, true) if is_choice => first,
            (true, false) if is_choice => second,
            _ => lower_cost(first, second),
        }
    }

    /// Redraws one parameter of a term: alone, with the next (as a width follows its location), or with any. In
    /// a large term a location may also take along several that follow it.
    pub(super) fn redraw_parameters(&mut self, current: &Candidate) -> Candidate {
        let parts = self.parts;
        let all = self.fitter.all_terms();
        let residual = self.fitter.residual(&all, &current.values);
        let features = ResidualFeatures::new(self.subsample, residual, parts.peak_sign);
        let bumps: Vec<_> = features.bumps().collect();
        let sampled = parts.unknowns.with(Status::Sampled).count();
        let mut draws = Vec::new();
        for _ in 0..(draws::REDRAWS_PER_PARAMETER * sampled).min(draws::MOST_REDRAWS) {
            let term = &parts.terms[self.rng.below(all.len())];
            let count = term.rules.len();
            let first = self.rng.below(count);
            let partners = [first, (first + 1) % count, self.rng.below(count)];
            let second = partners[self.rng.below(partners.len())];
            let feature = if term.rules[first].is_location() && !bumps.is_empty() && self.rng.chance(P_BUMP) {
                bumps[self.rng.geometric(bumps.len())].clone()
            } else {
                features.random_feature(&mut self.rng)
            };
            let mut sampler = TermSampler::new(term, &parts.unknowns, &features);
            sampler.drawn = vec![term.rules[first].parameter, term.rules[second].parameter];
            if count > FEW_PARAMETERS && term.rules[first].is_location() && self.rng.chance(P_FOLLOWERS) {
                let last = first + self.rng.below(count - first);
                sampler.drawn = term.rules[first..=last].iter().map(|rule| rule.parameter).collect();
            }
            draws.push(sampler.draw_at(&current.values, &feature, &mut self.rng));
        }
        self.fitter.add_work(features.work());
        self.descend_from_best(&all, draws, DESCENTS)
    }

    /// A wave with no phase of its own has a minimum for each number of fringes between 0 and the data. This
    /// descends to those on either side of `current`.
    pub(super) fn try_neighbouring_fringes(&mut self, current: Candidate) -> Candidate {
        let parts = self.parts;
        let all = self.fitter.all_terms();
        let middle: Vec<f64> =
            self.subsample.scales.iter().map(|scales| scales.values[scales.values.len() / 2]).collect();
        // The rules read the scale of y after the parameters.
        let for_rules = [&current.values[..], &[1.0]].concat();
        let without_phase =
            parts.terms.iter().filter(|term| term.rules.iter().all(|rule| rule.role != Role::Phase));
        let mut best = current.clone();
        for rule in without_phase.flat_map(|term| &term.rules).filter(|rule| rule.is_frequency()) {
            for value in FRINGES.into_iter().filter_map(|turns| rule.neighbour(&for_rules, &middle, turns)) {
                if parts.unknowns.bounds[rule.parameter].contains(value) && !self.must_hurry() {
                    let draw = with_value(&current.values, rule.parameter, value);
                    best = lower_cost(best, self.descend_from_best(&all, vec![draw], 1));
                }
            }
        }
        best
    }

    /// Two parts of one term may have taken each other's place, as a fast and a slow decay can. This exchanges
    /// two of its scales that have the same role.
    pub(super) fn try_exchange(&mut self, current: Candidate) -> Candidate {
        let mut pairs = Vec::new();
        for term in self.parts.terms.iter().filter(|term| term.balance.is_some()) {
            let scales: Vec<&Rule> =
                term.rules.iter().filter(|rule| rule.role == Role::Scale(Metric::Change)).collect();
            for (k, first) in scales.iter().enumerate() {
                let alike = scales[..k].iter().filter(|second| second.column == first.column);
                pairs.extend(alike.map(|second| [first.parameter, second.parameter]));
            }
        }
        if pairs.is_empty() || self.must_hurry() {
            return current;
        }
        let [first, second] = pairs[self.rng.below(pairs.len())];
        let mut draw = current.values.clone();
        draw.swap(first, second);
        if ![first, second].iter().all(|&index| self.parts.unknowns.bounds[index].contains(draw[index])) {
            return current;
        }
        let exchanged = self.descend_from_best(&self.fitter.all_terms(), vec![draw], 1);
        lower_cost(current, exchanged)
    }

    /// `draws` with their linear parameters solved, the best first.
    fn rank(&mut self, active: &[bool], draws: Vec<Vec<f64>>) -> Vec<Candidate> {
        let mut ranked: Vec<_> =
            draws.into_iter().map(|draw| self.fitter.solve_linear(active, draw)).collect();
        sort_by_cost(&mut ranked);
        ranked.dedup_by(|a, b| a.cost == b.cost);
        ranked
    }

    /// Descends from the best `count` of `draws`.
    fn descend_from_best(&mut self, active: &[bool], draws: Vec<Vec<f64>>, count: usize) -> Candidate {
        let ranked = self.rank(active, draws);
        let mut best = Candidate { cost: f64::INFINITY, ..ranked[0].clone() };
        let count = if self.must_hurry() { 1 } else { count };
        for rank in 0..count {
            // The best draws often lead to one minimum, so the last descent starts further down.
            let skip = if rank + 1 == DESCENTS { self.rng.below(ranked.len() / SKIPPED_ONE_IN) } else { 0 };
            let Some(start) = ranked.get(rank + skip).filter(|start| start.cost.is_finite()) else { break };
            let mut end = self.fitter.minimize_from_given(active, &start.values, SHORT_DESCENT);
            if !active.contains(&false) && !end.is_minimum && end.cost < self.best_cost() {
                end = lower_cost(self.fitter.minimize_from_given(active, &end.values, LONG_DESCENT), end);
            }
            self.record(active, &end);
            best = self.preferred(best, end);
        }
        if best.cost.is_finite() && !self.breaks.is_empty() {
            for end in scan::scan(&mut self.fitter, self.breaks, active, &best, Extent::Everywhere) {
                self.record(active, &end);
                best = lower_cost(best, end);
            }
        }
        best
    }
}
