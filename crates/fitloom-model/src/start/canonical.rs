//! Chooses among equal minima where the user gave no start: positive widths, the lowest positive
//! frequency, phases within half a turn of 0, and like terms from left to right.
//!
//! Each change is only proposed. It is kept if χ² stays the same.

use fitloom_expr::graph::Input;

use super::problem::{Candidate, Problem};
use super::rule::{Role, Rule};
use super::summands;
use super::survey::Survey;
use super::terms::{Anatomy, Term};
use super::unknowns::Status;

pub fn choose(problem: &mut Problem, survey: &Survey, best: Candidate) -> Vec<f64> {
    let (anatomy, origin) = (problem.anatomy, survey.axes.iter().map(|axis| axis.values[0]).collect());
    let mut twins = Twins { problem, survey, origin, cost: best.cost, values: best.values };
    for term in &anatomy.terms {
        let rules = || term.rules.iter().filter(|rule| anatomy.unknowns.is_missing(rule.parameter));
        rules().filter(|rule| rule.is_frequency()).for_each(|rule| twins.lower_frequency(term, rule));
        rules()
            .filter(|rule| !rule.is_place() && rule.role != Role::Phase)
            .for_each(|rule| twins.make_positive(term, rule));
        rules().filter(|rule| rule.role == Role::Phase).for_each(|rule| twins.wrap_phase(term, rule));
        twins.order_edges(term);
        for changes in term.preferred(&twins.values) {
            twins.attempt(&changes, &[]);
        }
    }
    like_terms(anatomy).iter().for_each(|family| twins.order_terms(family));
    twins.values
}

/// As those of the layout, but with the model multiplied out.
fn like_terms(anatomy: &Anatomy) -> Vec<Vec<Vec<usize>>> {
    if anatomy.terms.len() < 2 {
        return Vec::new();
    }
    let (mut graph, free) = (anatomy.graph.clone(), &anatomy.compiled.layout.parameters);
    let root = summands::sum(&mut graph, anatomy.terms.iter().flat_map(|term| &term.summands));
    graph.like_terms(root, &free.iter().map(|&index| Input::Scalar(index as u32)).collect::<Vec<_>>())
}

struct Twins<'a, 'b> {
    problem: &'a mut Problem<'b>,
    survey: &'a Survey,
    origin: Vec<f64>,
    cost: f64,
    values: Vec<f64>,
}

impl Twins<'_, '_> {
    /// Makes `changes` if the linear parameters, and those in `loose`, can make up for them.
    fn attempt(&mut self, changes: &[(usize, f64)], loose: &[usize]) -> bool {
        const STEPS: usize = 20;
        let unknowns = &self.problem.anatomy.unknowns;
        let is_allowed = |&(index, value): &(usize, f64)| {
            unknowns.is_missing(index) && unknowns.bounds[index].contains(value)
        };
        if !changes.iter().all(is_allowed) {
            return false;
        }
        let (whole, mut values) = (self.problem.whole(), self.values.clone());
        changes.iter().for_each(|&(index, value)| values[index] = value);
        let values = self.problem.screen(&whole, values).values;
        let is_held = |index| unknowns.status[index] != Status::Linear && !loose.contains(&index);
        let twin = self.problem.relax_around(&whole, &values, STEPS, is_held);
        let is_twin = !self.problem.is_better(self.cost, twin.cost);
        if is_twin {
            self.values = twin.values;
        }
        is_twin
    }

    /// The values as a rule reads them.
    fn for_rules(&self) -> Vec<f64> {
        [&self.values[..], &[1.0]].concat()
    }

    fn lower_frequency(&mut self, term: &Term, rule: &Rule) {
        let spacing = self.survey.axes[rule.column].spacing;
        let lowest = rule.lowest_alias(&self.for_rules(), &self.origin, spacing);
        let lowest = if self.survey.is_complex { lowest } else { lowest.abs() };
        if lowest == self.values[rule.parameter] {
            return;
        }
        let phases: Vec<&Rule> = term.rules.iter().filter(|rule| rule.role == Role::Phase).collect();
        let loose: Vec<usize> = term
            .rules
            .iter()
            .filter(|rule| rule.role == Role::Phase || rule.is_place())
            .map(|rule| rule.parameter)
            .collect();
        for share in [0.0, 0.25, 0.5, 0.75].into_iter().take(1 + 3 * phases.len()) {
            let turned =
                |phase: &&Rule| (phase.parameter, share * phase.turn(&self.for_rules(), &self.origin));
            let changes: Vec<_> = phases.iter().map(turned).chain([(rule.parameter, lowest)]).collect();
            if self.attempt(&changes, &loose) {
                break;
            }
        }
    }

    /// Negates it alone, with one other parameter of its term, or with all that are negative.
    fn make_positive(&mut self, term: &Term, rule: &Rule) {
        let own = rule.parameter;
        if self.values[own] >= 0.0 {
            return;
        }
        let negative = term.rules.iter().filter(|rule| !rule.is_place() && self.values[rule.parameter] < 0.0);
        let all: Vec<usize> = negative.map(|rule| rule.parameter).collect();
        let pairs = term.parameters().filter(|&other| other != own).take(8).map(|other| vec![own, other]);
        for set in [vec![own]].into_iter().chain(pairs).chain((all.len() > 2).then_some(all)) {
            let changes: Vec<_> = set.iter().map(|&index| (index, -self.values[index])).collect();
            if self.attempt(&changes, &[]) {
                break;
            }
        }
    }

    /// Half a turn makes a negative amplitude positive.
    fn wrap_phase(&mut self, term: &Term, rule: &Rule) {
        let (turn, value) = (rule.turn(&self.for_rules(), &self.origin), self.values[rule.parameter]);
        let wrapped = |value: f64| [(rule.parameter, value - turn * (value / turn).round())];
        if let &[amplitude] = &term.linear[..]
            && self.values[amplitude] < 0.0
            && self.problem.anatomy.unknowns.is_missing(amplitude)
        {
            let before = self.values.clone();
            if self.attempt(&wrapped(value + turn / 2.0), &[]) && self.values[amplitude] > 0.0 {
                return;
            }
            self.values = before;
        }
        if value.abs() > turn / 2.0 {
            self.attempt(&wrapped(value), &[]);
        }
    }

    /// The two edges of a pulse trade places, each with the width that was drawn after it.
    fn order_edges(&mut self, term: &Term) {
        let groups: Vec<&[Rule]> =
            term.rules.chunk_by(|_, next| !next.is_place()).filter(|group| group[0].is_place()).collect();
        let &[first, second] = &groups[..] else { return };
        let (a, b) = (first[0].parameter, second[0].parameter);
        if first[0].column == second[0].column && (a < b) != (self.values[a] < self.values[b]) {
            let pairs = first.iter().zip(second).map(|(a, b)| (a.parameter, b.parameter));
            let changes: Vec<_> =
                pairs.flat_map(|(a, b)| [(a, self.values[b]), (b, self.values[a])]).collect();
            self.attempt(&changes, &[]);
        }
    }

    /// Sorts like terms by their place, or else by their frequency, or else by their first rate.
    fn order_terms(&mut self, family: &[Vec<usize>]) {
        let anatomy = self.problem.anatomy;
        let indices =
            |member: &Vec<usize>| member.iter().map(|&j| anatomy.compiled.layout.parameters[j]).collect();
        let mut members: Vec<Vec<usize>> = family.iter().map(indices).collect();
        members.retain(|member| member.iter().all(|&index| anatomy.unknowns.is_missing(index)));
        members.sort_by_key(|member| member.iter().min().copied());
        let Some(first) = members.first() else { return };
        let rules =
            anatomy.terms.iter().flat_map(|term| &term.rules).filter(|rule| first.contains(&rule.parameter));
        let Some(key) = rules.min_by_key(|rule| (!rule.is_place(), !rule.is_frequency())) else { return };
        let key = first.iter().position(|&index| index == key.parameter).unwrap_or(0);
        let mut sorted = members.clone();
        sorted.sort_by(|a, b| self.values[a[key]].total_cmp(&self.values[b[key]]));
        let moves = members.iter().flatten().zip(sorted.iter().flatten()).filter(|(to, from)| to != from);
        let changes: Vec<_> = moves.map(|(&to, &from)| (to, self.values[from])).collect();
        if !changes.is_empty() {
            self.attempt(&changes, &[]);
        }
    }
}
