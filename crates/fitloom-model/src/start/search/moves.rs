//! The search's moves: each draws some parameters, and descends from the best draws.

use super::{LONG, Search, lower};
use crate::start::clues::{self, Clues, Focus};
use crate::start::problem::Candidate;
use crate::start::rule::Role;
use crate::start::scan;
use crate::start::terms::Drawer;
use crate::start::unknowns::Status;

/// The evaluations of a trial descent.
const SHORT: usize = 25;

impl Search<'_> {
    /// Takes `terms` out, lets the rest settle, and adds them again in this order.
    pub(super) fn replace(&mut self, mut values: Vec<f64>, terms: &[usize], round: usize) -> Candidate {
        let mut active = self.problem.whole();
        terms.iter().for_each(|&k| active[k] = false);
        self.restore_given(&mut values);
        let mut current = self.problem.screen(&active, values);
        if active.contains(&true) {
            current = lower(self.problem.polish(&active, &current.values, SHORT / 3), current);
        }
        for &k in terms {
            // Even the first round must end, however many terms there are.
            if self.problem.work > 3.0 * self.budget {
                return Candidate { cost: f64::INFINITY, ..current };
            }
            current = self.add(&mut active, &current.values, k, round);
        }
        current
    }

    fn restore_given(&self, values: &mut [f64]) {
        let unknowns = &self.problem.anatomy.unknowns;
        unknowns.with(Status::Given).for_each(|index| values[index] = unknowns.given[index]);
    }

    /// Switches on term `k` where it gains most.
    fn add(&mut self, active: &mut [bool], values: &[f64], k: usize, round: usize) -> Candidate {
        let anatomy = self.problem.anatomy;
        let term = &anatomy.terms[k];
        let clues = Clues::new(self.survey, self.problem.residual(active, values));
        let missing = active.iter().filter(|is_on| !**is_on).count();
        let others = anatomy.terms.iter().zip(&*active).filter(|(_, is_on)| **is_on);
        let taken: Vec<usize> = others.flat_map(|(term, _)| term.parameters()).collect();
        let open: Vec<usize> = term.parameters().filter(|index| !taken.contains(index)).collect();
        let drawer = Drawer { term, unknowns: &anatomy.unknowns, clues: &clues, open };
        active[k] = true;

        // The best place for a term on its own can be the wrong one beside the others.
        if missing > 1 && round > 1 && self.dice.chance(1.0 / active.len() as f64) {
            let values = drawer.at(values, &clues.focus(&mut self.dice), &mut self.dice);
            let anywhere = self.problem.screen(active, values);
            if anywhere.cost.is_finite() {
                return anywhere;
            }
        }
        let mut draws = Vec::new();
        if round == 0 || self.dice.chance(0.3) {
            draws = drawer.suggested(values, &mut self.dice);
        }
        if term.has_place() && (round == 0 || active.len() > 1) {
            draws.extend(clues.bumps().map(|focus| drawer.at(values, &focus, &mut self.dice)));
        }
        let effort = |role| if role == Role::Blind { 40 } else { 12 };
        let count = term.rules.iter().map(|rule| effort(rule.role)).sum::<usize>().min(200);
        let count = if self.is_spent() { 2 } else { count / active.len().div_ceil(3).min(4) };
        draws.extend((0..count).map(|_| drawer.at(values, &clues.focus(&mut self.dice), &mut self.dice)));
        self.problem.work += clues.work();
        let added = self.choose(active, draws, if active.len() > 3 { 2 } else { 3 });
        let splits = self.splits(active, values, k, &drawer);
        if splits.is_empty()
            || self.is_spent()
            || clues::is_noise(&self.problem.weighted_residual(active, &added.values))
        {
            return added;
        }
        let split = self.choose(active, splits, 1);
        self.sounder(added, split)
    }

    /// One peak that covers two leaves a bump on each flank. So term `k` goes to a bump, and the nearest
    /// peak as far to its other side.
    fn splits(&mut self, active: &[bool], values: &[f64], k: usize, drawer: &Drawer) -> Vec<Vec<f64>> {
        let terms = &self.problem.anatomy.terms;
        let others = (0..terms.len()).filter(|&j| active[j] && j != k && terms[k].has_place());
        let placed: Vec<_> = others.filter_map(|j| Some((&terms[j], terms[j].place(values)?))).collect();
        let split = |bump: Focus| {
            let distance = |place: f64| (place - bump.at[0]).abs();
            let &(term, place) = placed.iter().min_by(|a, b| distance(a.1).total_cmp(&distance(b.1)))?;
            let (mut near, mut far) = (bump.clone(), bump.clone());
            far.at[0] = 2.0 * place - bump.at[0];
            near.width[0] = bump.width[0].max(0.7 * distance(place));
            far.width[0] = near.width[0];
            let neighbour = Drawer { term, open: term.parameters().collect(), ..*drawer };
            let values = neighbour.at(values, &far, &mut self.dice);
            Some(drawer.at(&values, &near, &mut self.dice))
        };
        if placed.is_empty() { Vec::new() } else { drawer.clues.bumps().filter_map(split).collect() }
    }

    /// The one to build on. Among many peaks, one that is larger than the data cancels against another
    /// or against the baseline: it gains at first, and then no single move undoes it.
    fn sounder(&self, first: Candidate, second: Candidate) -> Candidate {
        let is_choice = self.problem.anatomy.terms.len() > 3 && (first.cost + second.cost).is_finite();
        match (is_choice, first.is_swollen, second.is_swollen) {
            (true, false, true) => first,
            (true, true, false) => second,
            _ => lower(first, second),
        }
    }

    /// Draws one or two parameters of a term again, or a place and what follows it.
    pub(super) fn vary(&mut self, current: &Candidate) -> Candidate {
        let (anatomy, whole) = (self.problem.anatomy, self.problem.whole());
        let clues = Clues::new(self.survey, self.problem.residual(&whole, &current.values));
        let bumps: Vec<_> = clues.bumps().collect();
        let mut draws = Vec::new();
        for _ in 0..(8 * anatomy.unknowns.with(Status::Sought).count()).min(48) {
            let term = &anatomy.terms[self.dice.below(whole.len())];
            let (count, first) = (term.rules.len(), self.dice.below(term.rules.len()));
            let second = [first, (first + 1) % count, self.dice.below(count)][self.dice.below(3)];
            let open = vec![term.rules[first].parameter, term.rules[second].parameter];
            let focus = match term.rules[first].is_place() && !bumps.is_empty() && self.dice.chance(0.5) {
                true => bumps[self.dice.early(bumps.len())].clone(),
                false => clues.focus(&mut self.dice),
            };
            let drawer = Drawer { term, unknowns: &anatomy.unknowns, clues: &clues, open };
            draws.push(drawer.at(&current.values, &focus, &mut self.dice));
        }
        self.problem.work += clues.work();
        self.choose(&whole, draws, 3)
    }

    /// Ranks `draws` with their linear parameters solved, and descends from the best `count` of them.
    fn choose(&mut self, active: &[bool], draws: Vec<Vec<f64>>, count: usize) -> Candidate {
        let mut ranked: Vec<Candidate> =
            draws.into_iter().map(|values| self.problem.screen(active, values)).collect();
        ranked.sort_by(|a, b| a.cost.total_cmp(&b.cost));
        ranked.dedup_by(|a, b| a.cost == b.cost);
        let is_whole = !active.contains(&false);
        let mut best = Candidate { cost: f64::INFINITY, ..ranked[0].clone() };
        for rank in 0..if self.is_spent() { 1 } else { count } {
            // The best ranks often share one valley, so the last try comes from further down.
            let skip = if rank + 1 == count && count > 2 { self.dice.below(ranked.len() / 3) } else { 0 };
            let Some(start) = ranked.get(rank + skip).filter(|start| start.cost.is_finite()) else { break };
            let mut end = self.problem.polish(active, &start.values, SHORT);
            if is_whole && !end.is_minimum && end.cost < self.best_cost() {
                end = lower(self.problem.polish(active, &end.values, LONG), end);
            }
            if is_whole {
                self.record(&end);
            }
            best = self.sounder(best, end);
        }
        if best.cost.is_finite() && !self.breaks.is_empty() {
            for end in scan::scan(&mut self.problem, self.breaks, active, &best, true) {
                if is_whole {
                    self.record(&end);
                }
                best = lower(best, end);
            }
        }
        best
    }
}
