//! The search: terms are added one at a time on the residual, then taken out and added again.

mod moves;

use super::breaks::Break;
use super::clues;
use super::dice::Dice;
use super::problem::{Candidate, Problem};
use super::survey::Survey;
use super::unknowns::Status;

/// The work after which a search of up to `USUAL_TERMS` terms ends: some tenths of a second.
const BUDGET: f64 = 8e8;
const USUAL_TERMS: f64 = 8.0;
/// The evaluations of a descent that leads.
pub const LONG: usize = 150;
/// The rounds without gain that are spent on a residual that is noise, and on one that is not.
const CONTENT: usize = 3;
const STUBBORN: usize = 20;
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

    /// Searches until more rounds seem futile, or the work is used up. Returns whether it was cut short:
    /// with the residual still more than noise, and the best minimum not yet tried by further rounds.
    pub fn run(&mut self) -> bool {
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
        idle < CONTENT && self.is_spent() && self.patience() == STUBBORN
    }

    pub fn is_spent(&self) -> bool {
        self.problem.work > self.budget
    }

    fn is_done(&mut self) -> bool {
        self.is_spent() || self.patience() == 0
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
            _ if !clues::is_noise(&residual) => STUBBORN,
            _ if self.problem.work > 0.25 * self.budget => 0,
            ..50 => 8,
            _ => CONTENT,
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
        let place = |k: usize| terms[k].place(&candidate.values);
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
        while current.cost.is_finite() && !self.is_done() {
            let before = current.cost;
            for k in self.order(1) {
                if count > 1 && !self.is_done() {
                    let moved = self.replace(current.values.clone(), &[k], round);
                    current = lower(current, moved);
                }
            }
            if !self.is_done() {
                let varied = self.vary(&current);
                current = lower(current, varied);
            }
            // A gain of less than one variance is the same valley, followed further.
            if current.cost + self.problem.variance(current.cost) > before {
                break;
            }
        }
    }

    fn record(&mut self, candidate: &Candidate) {
        let Self { problem, found, .. } = self;
        if candidate.cost.is_finite() && !found.iter().any(|known| problem.is_same(known, candidate)) {
            let rank = found.partition_point(|known| !problem.is_better(candidate.cost, known.cost));
            found.insert(rank, candidate.clone());
            found.truncate(KEPT);
        }
    }
}

/// The first, unless the second costs less.
pub fn lower(first: Candidate, second: Candidate) -> Candidate {
    if second.cost < first.cost { second } else { first }
}
