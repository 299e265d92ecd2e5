//! The search: terms are added one at a time on the residual, then taken out and added again.

use super::breaks::Break;
use super::clues::{self, Clues};
use super::dice::Dice;
use super::problem::{Candidate, Problem};
use super::rule::Role;
use super::scan;
use super::survey::Survey;
use super::terms::Drawer;
use super::unknowns::Status;

/// The work after which a search of up to `USUAL_TERMS` terms ends: some tenths of a second.
const BUDGET: f64 = 8e8;
const USUAL_TERMS: f64 = 8.0;
/// The evaluations of a trial descent, and of one that leads.
const SHORT: usize = 25;
pub const LONG: usize = 150;
/// The distinct minima that are remembered.
const KEPT: usize = 6;

pub struct Search<'a> {
    pub problem: Problem<'a>,
    survey: &'a Survey,
    breaks: &'a [Break],
    dice: Dice,
    budget: f64,
    /// The best minima of the whole model, the lowest first. Of equal ones the first found stays.
    pub found: Vec<Candidate>,
}

impl<'a> Search<'a> {
    pub fn new(problem: Problem<'a>, survey: &'a Survey, breaks: &'a [Break]) -> Self {
        let size = (problem.anatomy.terms.len() as f64 / USUAL_TERMS).clamp(1.0, 6.0);
        Self { problem, survey, breaks, dice: Dice::new(), budget: BUDGET * size * size, found: Vec::new() }
    }

    /// Searches until more rounds seem futile, or the work is used up.
    pub fn run(&mut self) {
        let (whole, blank) = (self.problem.whole(), self.problem.anatomy.unknowns.blank());
        if self.problem.anatomy.unknowns.with(Status::Sought).all(|index| !blank[index].is_nan()) {
            let given = self.problem.polish(&whole, &blank, LONG);
            self.record(&given);
        }
        let mut idle = 0;
        for round in 0.. {
            let before = self.best_cost();
            let start = match self.found.first().cloned() {
                Some(best) if round % 2 == 1 && whole.len() > 2 => {
                    let terms = self.some_terms(&best);
                    self.replace(best.values, &terms, round)
                }
                _ => {
                    let order = self.order(round);
                    self.replace(blank.clone(), &order, round)
                }
            };
            self.improve(start, round);
            idle = if self.problem.is_better(self.best_cost(), before) { 0 } else { idle + 1 };
            if self.is_spent() || idle >= self.patience() {
                break;
            }
        }
    }

    pub fn is_spent(&self) -> bool {
        self.problem.work > self.budget
    }

    fn best_cost(&self) -> f64 {
        self.found.first().map_or(f64::INFINITY, |best| best.cost)
    }

    /// The rounds without gain after which to stop: few once the residual is noise, if there are enough
    /// points to tell.
    fn patience(&mut self) -> usize {
        let Some(best) = self.found.first() else { return 30 };
        if !self.problem.is_better(0.0, best.cost) {
            return 0;
        }
        let residual = self.problem.weighted_residual(&self.problem.whole(), &best.values);
        match residual.len() {
            _ if !clues::is_noise(&residual) => 20,
            _ if self.problem.work > 0.25 * self.budget => 0,
            ..50 => 8,
            _ => 3,
        }
    }

    /// The terms in the order to add them: at first the backgrounds and then the peaks, later any.
    fn order(&mut self, round: usize) -> Vec<usize> {
        let terms = &self.problem.anatomy.terms;
        let mut order: Vec<usize> = (0..terms.len()).collect();
        match round {
            0 => order.sort_by_key(|&k| terms[k].has_place()),
            _ => self.dice.shuffle(&mut order),
        }
        order
    }

    /// Two or three terms, neighbours if they have places, in any order.
    fn some_terms(&mut self, candidate: &Candidate) -> Vec<usize> {
        let mut order = self.order(1);
        let terms = &self.problem.anatomy.terms;
        let place = |k: usize| {
            terms[k].rules.iter().find(|rule| rule.is_place()).map(|rule| candidate.values[rule.parameter])
        };
        if let Some(middle) = place(order[0]).filter(|_| self.dice.chance(0.6)) {
            let distance = |k: usize| place(k).map_or(0.0, |place| (place - middle).abs());
            order.sort_by(|&a, &b| distance(a).total_cmp(&distance(b)));
        }
        order.truncate(2 + self.dice.below(2));
        self.dice.shuffle(&mut order);
        order
    }

    /// Moves one term at a time, and then parts of terms, while that gains.
    fn improve(&mut self, mut current: Candidate, round: usize) {
        let count = self.problem.anatomy.terms.len();
        while current.cost.is_finite() && self.problem.is_better(0.0, current.cost) {
            let before = current.cost;
            for k in self.order(1) {
                if count > 1 && !self.is_spent() {
                    let moved = self.replace(current.values.clone(), &[k], round);
                    current = lower(current, moved);
                }
            }
            if !self.is_spent() {
                let varied = self.vary(&current);
                current = lower(current, varied);
            }
            // A gain of less than one variance is the same valley, followed further.
            if current.cost + self.problem.variance(current.cost) > before {
                break;
            }
        }
    }

    /// Takes `terms` out, lets the rest settle, and adds them again in this order.
    fn replace(&mut self, mut values: Vec<f64>, terms: &[usize], round: usize) -> Candidate {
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
        let others = anatomy.terms.iter().zip(&*active).filter(|(_, is_on)| **is_on);
        let taken: Vec<usize> = others.flat_map(|(term, _)| term.parameters()).collect();
        let open: Vec<usize> = term.parameters().filter(|index| !taken.contains(index)).collect();
        let drawer = Drawer { term, unknowns: &anatomy.unknowns, clues: &clues, open };
        active[k] = true;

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
        self.choose(active, draws, if active.len() > 3 { 2 } else { 3 })
    }

    /// Draws one or two parameters of a term again, or a place and what follows it.
    fn vary(&mut self, current: &Candidate) -> Candidate {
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
            best = lower(best, end);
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

    fn record(&mut self, candidate: &Candidate) {
        let Self { problem, found, .. } = self;
        let differs = |known: &Candidate| {
            problem.is_better(known.cost, candidate.cost) || problem.is_better(candidate.cost, known.cost)
        };
        if candidate.cost.is_finite() && found.iter().all(differs) {
            found.insert(found.partition_point(|known| known.cost < candidate.cost), candidate.clone());
            found.truncate(KEPT);
        }
    }
}

/// The first, unless the second costs less.
pub fn lower(first: Candidate, second: Candidate) -> Candidate {
    if second.cost < first.cost { second } else { first }
}
