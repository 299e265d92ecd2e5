//! A greedy search with restarts. Each round adds terms one at a time on the residual, and then improves
//! the result by replacing single terms and redrawing single parameters.

mod moves;
pub mod signs;

use super::breaks::Break;
use super::context::Context;
use super::features::is_white_noise;
use super::fitter::{Candidate, LONG_DESCENT, TrialFitter, lower_cost};
use super::rng::Rng;
use super::subsample::Subsample;
use super::terms::Decomposition;
use super::unknowns::Status;

// All empirical.
/// The work of a search of up to `BASE_TERMS` terms: some tenths of a second. It grows with the square of
/// their number, up to `MOST_TERMS`.
const BASE_BUDGET: f64 = 8e8;
const BASE_TERMS: usize = 8;
const MOST_TERMS: usize = 48;
/// A model with frequencies gets up to this many times the work and the rounds.
const MOST_EFFORT: usize = 3;
/// The share of the budget after which a residual of white noise ends the search at once.
const NOISE_BUDGET: f64 = 0.25;
/// The share of the budget that a search has at least, to take up the minimum of another.
const ADOPTION_BUDGET: f64 = 0.25;
/// With fewer points the test for white noise is weak.
const FEW_POINTS: usize = 50;
/// The distinct minima that are remembered.
const MINIMA_KEPT: usize = 6;
/// The probability that the terms which a round replaces are neighbours.
const P_NEIGHBOURS: f64 = 0.6;

/// The rounds without gain after which the search stops, by what is known of the best residual. Empirical.
mod stall_limit {
    pub const NO_MINIMUM: usize = 30;
    pub const STRUCTURED: usize = 20;
    pub const NOISE_AT_FEW_POINTS: usize = 8;
    pub const NOISE: usize = 3;
}

/// A model whose terms are being added one at a time.
pub struct Build {
    active: Vec<bool>,
    /// The terms that are yet to be added, the next one last.
    missing: Vec<usize>,
    /// The fit of those that are in.
    pub current: Candidate,
}

pub struct GreedySearch<'a> {
    pub fitter: TrialFitter<'a>,
    parts: &'a Decomposition,
    subsample: &'a Subsample,
    breaks: &'a [Break],
    rng: Rng,
    budget: f64,
    round: usize,
    /// The rounds since the last gain, and whether the present one has gained.
    stalled: usize,
    has_gained: bool,
    /// The best minima of the whole model, the lowest first. Of equivalent ones it keeps that with the fewest
    /// negative scales, and else the first.
    pub minima: Vec<Candidate>,
}

/// Each frequency adds many minima, and so as much searching again.
fn effort(parts: &Decomposition) -> usize {
    let rules = parts.terms.iter().flat_map(|term| &term.rules);
    MOST_EFFORT.min(1 + rules.filter(|rule| rule.is_frequency()).count())
}

impl<'a> GreedySearch<'a> {
    pub fn new(
        parts: &'a Decomposition,
        subsample: &'a Subsample,
        breaks: &'a [Break],
        context: Context<'a>,
    ) -> Self {
        let fitter = TrialFitter::new(parts, &subsample.criterion, context);
        let size = parts.terms.len().clamp(BASE_TERMS, MOST_TERMS) as f64 / BASE_TERMS as f64;
        let budget = BASE_BUDGET * f64::max(size * size, effort(parts) as f64);
        let rng = context.rng();
        Self {
            fitter,
            parts,
            subsample,
            breaks,
            rng,
            budget,
            round: 0,
            stalled: 0,
            has_gained: false,
            minima: Vec::new(),
        }
    }

    /// Makes rounds until it stalls or exceeds its budget.
    pub fn run(&mut self) {
        let build = self.build();
        self.resume(build);
    }

    /// The same, where the present round has come as far as `build`.
    fn resume(&mut self, mut build: Build) {
        loop {
            self.improve(build.current);
            self.stalled = if std::mem::take(&mut self.has_gained) { 0 } else { self.stalled + 1 };
            let may_end = self.is_over_budget() || (self.is_cancelled() && !self.minima.is_empty());
            if may_end || self.stalled >= self.stall_limit() {
                break;
            }
            self.round += 1;
            build = self.build();
        }
    }

    /// Begins a round, and adds all the terms.
    fn build(&mut self) -> Build {
        let mut build = self.begin();
        while self.extend(&mut build) {}
        build
    }

    /// Begins a round. Odd ones rebuild a part of the best minimum, and the others start afresh.
    pub fn begin(&mut self) -> Build {
        let all = self.fitter.all_terms();
        let initial = self.parts.unknowns.initial_values();
        if self.round == 0 && self.parts.unknowns.with(Status::Sampled).all(|index| !initial[index].is_nan())
        {
            let given = self.fitter.minimize_from_given(&all, &initial, LONG_DESCENT);
            self.record(&all, &given);
        }
        let (values, terms) = match self.minima.first().cloned() {
            Some(best) if self.round % 2 == 1 && all.len() > 2 => {
                (best.values.clone(), self.few_terms(&best))
            }
            _ if self.round == 0 => (initial, self.backgrounds_first()),
            _ => (initial, self.shuffled_terms()),
        };
        self.remove_terms(values, &terms)
    }

    /// Takes up `other`, a minimum within other bounds, if it is lower than its own. The terms that are out of
    /// bounds are replaced. If that raises the cost by less than the factor `most_loss`, it searches on from there.
    fn adopt(&mut self, other: &Candidate, most_loss: f64) {
        if !self.fitter.is_better(other.cost, self.best_cost()) || self.is_cancelled() {
            return;
        }
        let Decomposition { unknowns, terms, .. } = self.parts;
        let is_allowed = |index: usize| unknowns.bounds[index].contains(other.values[index]);
        let is_outside =
            |&k: &usize| !terms[k].parameters().chain(terms[k].linear.iter().copied()).all(is_allowed);
        let outside: Vec<usize> = (0..terms.len()).filter(is_outside).collect();
        let values = other.values.iter().enumerate().map(|(index, &value)| unknowns.clamp(index, value));
        self.budget = self.budget.max(self.fitter.work() + ADOPTION_BUDGET * self.budget);
        let mut build = self.remove_terms(values.collect(), &outside);
        self.record(&build.active, &build.current);
        while self.extend(&mut build) {}
        if build.current.cost < most_loss * other.cost {
            self.resume(build);
        }
    }

    /// Whether the budget ended it with the residual still more than noise, and the best minimum not yet tested by
    /// further rounds.
    pub fn was_cut_short(&mut self) -> bool {
        self.stalled < stall_limit::NOISE && self.is_over_budget() && !self.leaves_noise()
    }

    /// Whether the residual of the best minimum is white noise, or none.
    fn leaves_noise(&mut self) -> bool {
        self.stall_limit() < stall_limit::STRUCTURED
    }

    pub fn is_over_budget(&self) -> bool {
        self.fitter.work() > self.budget
    }

    fn is_cancelled(&self) -> bool {
        self.fitter.context.run.is_cancelled()
    }

    /// Whether it should only finish a first minimum, as cheaply as it can.
    fn must_hurry(&self) -> bool {
        self.is_over_budget() || self.is_cancelled()
    }

    fn is_done(&mut self) -> bool {
        self.must_hurry() || self.stall_limit() == 0
    }

    fn best_cost(&self) -> f64 {
        self.minima.first().map_or(f64::INFINITY, |best| best.cost)
    }

    fn stall_limit(&mut self) -> usize {
        let Some(best) = self.minima.first() else { return stall_limit::NO_MINIMUM };
        let is_exact = !self.fitter.is_better(0.0, best.cost);
        if is_exact {
            return 0;
        }
        let residual = self.fitter.weighted_residual(&self.fitter.all_terms(), &best.values);
        if !is_white_noise(&residual) {
            stall_limit::STRUCTURED * effort(self.parts)
        } else if self.fitter.work() > NOISE_BUDGET * self.budget {
            0
        } else if residual.len() < FEW_POINTS {
            stall_limit::NOISE_AT_FEW_POINTS
        } else {
            stall_limit::NOISE
        }
    }

    fn backgrounds_first(&self) -> Vec<usize> {
        let mut order = Vec::from_iter(0..self.parts.terms.len());
        order.sort_by_key(|&k| self.parts.terms[k].may_be_localized());
        order
    }

    fn shuffled_terms(&mut self) -> Vec<usize> {
        let mut order = Vec::from_iter(0..self.parts.terms.len());
        self.rng.shuffle(&mut order);
        order
    }

    /// Two or three terms in random order, often neighbours if they have locations.
    fn few_terms(&mut self, candidate: &Candidate) -> Vec<usize> {
        let mut order = self.shuffled_terms();
        let location = |k: usize| self.parts.terms[k].location(&candidate.values);
        if let Some(middle) = location(order[0])
            && self.rng.chance(P_NEIGHBOURS)
        {
            let distance = |k: usize| location(k).map_or(0.0, |location| (location - middle).abs());
            order.sort_by(|&a, &b| distance(a).total_cmp(&distance(b)));
        }
        order.truncate(2 + self.rng.below(2));
        self.rng.shuffle(&mut order);
        order
    }

    /// Replaces one term at a time, and then redraws single parameters, while that gains.
    fn improve(&mut self, mut current: Candidate) {
        while current.cost.is_finite() && !self.is_done() {
            let before = current.cost;
            for k in self.shuffled_terms() {
                if self.parts.terms.len() > 1 && !self.is_done() {
                    let replaced = self.replace_terms(current.values.clone(), &[k]);
                    current = lower_cost(current, replaced);
                }
            }
            if !self.is_done() {
                let redrawn = self.redraw_parameters(&current);
                current = lower_cost(current, redrawn);
                current = self.try_neighbouring_fringes(current);
                current = self.try_exchange(current);
            }
            // A gain of less than one variance is only further convergence to the same minimum.
            if current.cost + self.fitter.variance(current.cost) > before {
                break;
            }
        }
    }

    /// Remembers `candidate` if it is a new minimum of the whole model, and ends an iteration.
    fn record(&mut self, active: &[bool], candidate: &Candidate) {
        let Self { fitter, minima, has_gained, .. } = self;
        if active.contains(&false) || !candidate.cost.is_finite() {
            return fitter.context.report(None);
        }
        let parts = fitter.parts;
        let mut better = None;
        if let Some(known) = minima.iter_mut().find(|known| fitter.is_equivalent(known, candidate)) {
            if parts.negative_scales(&candidate.values) < parts.negative_scales(&known.values) {
                known.clone_from(candidate);
            }
        } else {
            *has_gained |= minima.first().is_none_or(|best| fitter.is_better(candidate.cost, best.cost));
            let rank = minima.partition_point(|known| !fitter.is_better(candidate.cost, known.cost));
            minima.insert(rank, candidate.clone());
            minima.truncate(MINIMA_KEPT);
            better = Some(&candidate.values[..]).filter(|_| rank == 0);
        }
        fitter.context.report(better);
    }
}
