//! Chooses among equivalent minima where the user gave no start: positive widths, the lowest positive
//! frequency, phases within half a turn of 0, and like terms from left to right.
//!
//! These are only the conventions. The driver's `Symmetry` keeps a change if χ² stays the same.

use fitloom_minimize::internal::Symmetry;

use super::fitter::{Candidate, TrialFitter};
use super::rule::{Role, Rule};
use super::subsample::Subsample;
use super::summands;
use super::terms::{Decomposition, Term};
use super::unknowns::Status;

/// The partners tried for a change of sign. Empirical.
const MOST_PARTNERS: usize = 8;

pub fn canonical_form(fitter: &mut TrialFitter, subsample: &Subsample, best: Candidate) -> Vec<f64> {
    let parts = fitter.parts;
    let origin = subsample.scales.iter().map(|scales| scales.values[0]).collect();
    let mut form = Canonicalizer { fitter, subsample, origin, cost: best.cost, values: best.values };
    for term in &parts.terms {
        let rules = || term.rules.iter().filter(|rule| parts.unknowns.is_missing(rule.parameter));
        rules().filter(|rule| rule.is_frequency()).for_each(|rule| form.lower_frequency(term, rule));
        // A pair may be able to change sign only together. Then the one drawn first has the last word, as the
        // width of a line is drawn before what depends on it.
        rules()
            .filter(|rule| !rule.is_location() && rule.role != Role::Phase)
            .rev()
            .for_each(|rule| form.make_positive(term, rule));
        rules().filter(|rule| rule.is_location()).for_each(|rule| form.make_positive_alone(rule));
        rules().filter(|rule| rule.role == Role::Phase).for_each(|rule| form.wrap_phase(term, rule));
        form.order_edges(term);
        for changes in term.preferred_forms(&form.values) {
            form.try_changes(&changes, &[]);
        }
    }
    like_terms(parts).iter().for_each(|family| form.order_terms(family));
    form.values
}

/// The values of `other`, with its like terms in the order that they have at `reference`.
pub fn numbered_like(fitter: &mut TrialFitter, other: Candidate, reference: &[f64]) -> Vec<f64> {
    let parts = fitter.parts;
    let mut values = other.values;
    for family in like_terms(parts) {
        let Some(key) = sorting_key(parts, &family[0]) else { continue };
        let [to, from] = [reference, &values].map(|values| sorted(parts, &family, key, values));
        let pairs = to.iter().flatten().zip(from.iter().flatten());
        let changes: Vec<_> = pairs.map(|(&to, &from)| (to, values[parts.free()[from]])).collect();
        if to != from {
            fitter.among_equivalents(&mut values, other.cost, |symmetry| symmetry.propose(&changes, &[]));
        }
    }
    values
}

/// Like terms are sorted by their location, or else by their frequency, or else by their first rate. This is its
/// place among the coordinates of a `member`.
fn sorting_key(parts: &Decomposition, member: &[usize]) -> Option<usize> {
    let place = |rule: &Rule| member.iter().position(|&j| parts.free()[j] == rule.parameter);
    let rules = parts.terms.iter().flat_map(|term| &term.rules).filter(|rule| place(rule).is_some());
    place(rules.min_by_key(|rule| (!rule.is_location(), !rule.is_frequency()))?)
}

fn sorted(parts: &Decomposition, members: &[Vec<usize>], key: usize, values: &[f64]) -> Vec<Vec<usize>> {
    let value = |member: &Vec<usize>| values[parts.free()[member[key]]];
    let mut sorted = members.to_vec();
    sorted.sort_by(|a, b| value(a).total_cmp(&value(b)));
    sorted
}

/// As those of the layout, but with the model multiplied out.
fn like_terms(parts: &Decomposition) -> Vec<Vec<Vec<usize>>> {
    if parts.terms.len() < 2 {
        return Vec::new();
    }
    let mut graph = parts.graph.clone();
    let root = summands::sum(&mut graph, parts.terms.iter().flat_map(|term| &term.summands));
    graph.like_terms(
        root,
        &parts.free().iter().map(|&index| summands::parameter_input(index)).collect::<Vec<_>>(),
    )
}

struct Canonicalizer<'a, 'b> {
    fitter: &'a mut TrialFitter<'b>,
    subsample: &'a Subsample,
    origin: Vec<f64>,
    cost: f64,
    values: Vec<f64>,
}

impl Canonicalizer<'_, '_> {
    /// Makes `changes` if the linear parameters, and those in `refitted`, can make up for them.
    fn try_changes(&mut self, changes: &[(usize, f64)], refitted: &[usize]) -> bool {
        let moves = self.coordinates(changes.iter().map(|change| change.0));
        if moves.len() < changes.len() {
            return false;
        }
        let moves: Vec<_> = moves.into_iter().zip(changes.iter().map(|change| change.1)).collect();
        let loose = self.loose(refitted);
        self.fitter
            .among_equivalents(&mut self.values, self.cost, |symmetry| symmetry.propose(&moves, &loose))
    }

    /// The coordinates of those among the parameters at `indices` to which the user gave no value.
    fn coordinates(&self, indices: impl Iterator<Item = usize>) -> Vec<usize> {
        let parts = self.fitter.parts;
        let missing = indices.filter(|&index| parts.unknowns.is_missing(index));
        missing.filter_map(|index| parts.free().iter().position(|&free| free == index)).collect()
    }

    /// The coordinates of the linear parameters, and of those in `refitted`.
    fn loose(&self, refitted: &[usize]) -> Vec<usize> {
        let parts = self.fitter.parts;
        let is_loose =
            |index: usize| parts.unknowns.status[index] == Status::Linear || refitted.contains(&index);
        (0..parts.free().len()).filter(|&j| is_loose(parts.free()[j])).collect()
    }

    /// The values as a rule reads them.
    fn for_rules(&self) -> Vec<f64> {
        [&self.values[..], &[1.0]].concat()
    }

    fn lower_frequency(&mut self, term: &Term, rule: &Rule) {
        let spacing = self.subsample.scales[rule.column].spacing;
        let lowest = rule.lowest_alias(&self.for_rules(), &self.origin, spacing);
        let lowest = if self.subsample.has_parts() { lowest } else { lowest.abs() };
        if lowest == self.values[rule.parameter] {
            return;
        }
        let phases: Vec<&Rule> = term.rules.iter().filter(|rule| rule.role == Role::Phase).collect();
        let refitted: Vec<usize> = term
            .rules
            .iter()
            .filter(|rule| rule.role == Role::Phase || rule.is_location())
            .map(|rule| rule.parameter)
            .collect();
        for share in [0.0, 0.25, 0.5, 0.75].into_iter().take(1 + 3 * phases.len()) {
            let turned =
                |phase: &&Rule| (phase.parameter, share * phase.turn(&self.for_rules(), &self.origin));
            let changes: Vec<_> = phases.iter().map(turned).chain([(rule.parameter, lowest)]).collect();
            if self.try_changes(&changes, &refitted) {
                break;
            }
        }
    }

    /// Negates it alone, with one other parameter of its term, with all that are negative, or with half a turn of a phase.
    fn make_positive(&mut self, term: &Term, rule: &Rule) {
        let is_negative = |rule: &&Rule| !rule.is_location() && self.values[rule.parameter] < 0.0;
        let [own] =
            self.coordinates(Some(rule).filter(is_negative).map(|rule| rule.parameter).into_iter())[..]
        else {
            return;
        };
        let negative = self.coordinates(term.rules.iter().filter(is_negative).map(|rule| rule.parameter));
        let partners =
            self.coordinates(term.parameters().filter(|&other| other != rule.parameter).take(MOST_PARTNERS));
        let loose = self.loose(&[]);
        let negate = |symmetry: &mut Symmetry<'_>| symmetry.negate(own, &partners, &negative, &loose);
        self.fitter.among_equivalents(&mut self.values, self.cost, negate);
        for phase in term.rules.iter().filter(|rule| rule.role == Role::Phase) {
            if self.values[rule.parameter] < 0.0 {
                let turned = self.values[phase.parameter] + phase.turn(&self.for_rules(), &self.origin) / 2.0;
                let changes = [(rule.parameter, -self.values[rule.parameter]), (phase.parameter, turned)];
                self.try_changes(&changes, &[]);
            }
        }
    }

    /// Negates a location whose sign has no effect, as in x² − c².
    fn make_positive_alone(&mut self, rule: &Rule) {
        let value = self.values[rule.parameter];
        if let [own] = self.coordinates([rule.parameter].into_iter())[..]
            && value < 0.0
        {
            let negate = |symmetry: &mut Symmetry<'_>| symmetry.propose(&[(own, -value)], &[]);
            self.fitter.among_equivalents(&mut self.values, self.cost, negate);
        }
    }

    /// Half a turn makes a negative amplitude positive.
    fn wrap_phase(&mut self, term: &Term, rule: &Rule) {
        let turn = rule.turn(&self.for_rules(), &self.origin);
        let value = self.values[rule.parameter];
        let wrapped = |value: f64| [(rule.parameter, value - turn * (value / turn).round())];
        if let &[amplitude] = &term.linear[..]
            && self.values[amplitude] < 0.0
            && self.fitter.parts.unknowns.is_missing(amplitude)
        {
            let before = self.values.clone();
            if self.try_changes(&wrapped(value + turn / 2.0), &[]) && self.values[amplitude] > 0.0 {
                return;
            }
            self.values = before;
        }
        if value.abs() > turn / 2.0 {
            self.try_changes(&wrapped(value), &[]);
        }
    }

    /// The two edges of a pulse trade places, each with the width that was drawn after it.
    fn order_edges(&mut self, term: &Term) {
        let groups: Vec<&[Rule]> = term
            .rules
            .chunk_by(|_, next| !next.is_location())
            .filter(|group| group[0].is_location())
            .collect();
        let &[first, second] = &groups[..] else { return };
        let a = first[0].parameter;
        let b = second[0].parameter;
        if first[0].column == second[0].column && (a < b) != (self.values[a] < self.values[b]) {
            let pairs = first.iter().zip(second).map(|(a, b)| (a.parameter, b.parameter));
            let changes: Vec<_> =
                pairs.flat_map(|(a, b)| [(a, self.values[b]), (b, self.values[a])]).collect();
            self.try_changes(&changes, &[]);
        }
    }

    /// Sorts the like terms to which the user gave no values.
    fn order_terms(&mut self, family: &[Vec<usize>]) {
        let parts = self.fitter.parts;
        let free = parts.free();
        let mut members = family.to_vec();
        members.retain(|member| member.iter().all(|&j| parts.unknowns.is_missing(free[j])));
        members.sort_by_key(|member| member.iter().map(|&j| free[j]).min());
        let Some(key) = members.first().and_then(|first| sorting_key(parts, first)) else { return };
        let sorted = sorted(parts, &members, key, &self.values);
        let moves = members.iter().flatten().zip(sorted.iter().flatten()).filter(|(to, from)| to != from);
        let changes: Vec<_> = moves.map(|(&to, &from)| (free[to], self.values[free[from]])).collect();
        if !changes.is_empty() {
            self.try_changes(&changes, &[]);
        }
    }
}
