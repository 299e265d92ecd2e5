//! One term of a [`BlockObjective`](super::BlockObjective), and its minimum over its own parameters.

use fitloom_expr::Error;
use fitloom_expr::internal::vector::norm;
use fitloom_params::Parameters;

use super::elimination::Elimination;
use crate::driver::{lift_above_zero, probe_effects, refit};
use crate::linalg::{Bounds, EliminatedBlock, Linearization};
use crate::loss::RowLoss;
use crate::methods::{Minimum, Task};
use crate::objective::{LikeTerms, Objective, Order, gather};
use crate::problem::{Problem, View};
use crate::progress::Stop;
use crate::run::{Budget, Halt};

/// For each own coordinate: half of what a whole fit may take.
const EVALUATIONS: usize = 1000;

pub struct Member<'a> {
    problem: &'a dyn Problem,
    view: View,
    /// The first values of its problem's parameters.
    values: Vec<f64>,
    objective: Box<dyn Objective + 'a>,
    /// The index among all parameters of each of its problem's.
    indices: &'a [usize],
    pub elimination: Elimination,
    /// These hold the exposed coordinates.
    bounds: Vec<Bounds>,
    start: Vec<f64>,
    last: Minimum,
    /// Whether `last` is the minimum at its exposed coordinates, with the model of a step.
    is_minimized: bool,
    /// Its own coordinates that have no effect, as of [`find_information`](Self::find_information).
    ignored: Vec<usize>,
    step: Vec<f64>,
}

impl<'a> Member<'a> {
    /// `coordinates` has the outer coordinate of each of `params` that is exposed.
    pub fn new(
        (problem, indices): (&'a dyn Problem, &'a [usize]),
        coordinates: &[Option<usize>],
        params: &Parameters,
        view: View,
        values: &[f64],
    ) -> Result<Self, Error> {
        let values = gather(indices, values);
        let objective = problem.objective(view, &values)?;
        let free = objective.layout().parameters.iter().map(|&k| indices[k]);
        let start = objective.layout().gather(&values);
        Ok(Self {
            elimination: Elimination::new(free.clone().map(|index| coordinates[index])),
            bounds: free.map(|index| Bounds::of(&params.entries()[index])).collect(),
            last: Minimum {
                point: start.clone(),
                linearization: Linearization::default(),
                stop: Stop::Resolution,
            },
            is_minimized: false,
            ignored: Vec::new(),
            step: Vec::new(),
            problem,
            view,
            values,
            objective,
            indices,
            start,
        })
    }

    pub fn rows(&self) -> usize {
        self.objective.layout().rows
    }

    pub fn model(&self) -> &Linearization {
        &self.last.linearization
    }

    /// The norm of its own coordinates times their effects.
    pub fn own_effect(&self) -> f64 {
        norm(self.elimination.own().iter().map(|&j| self.model().scales[j] * self.last.point[j]))
    }

    /// Its like terms by their outer coordinates, in the places where every term of a family is exposed.
    pub fn exposed_terms(&self) -> Vec<LikeTerms> {
        let outer = |j: usize| self.elimination.exposed().find(|pair| pair.0 == j).map(|pair| pair.1);
        let exposed = |family: &LikeTerms| {
            let is_exposed = |&place: &usize| family.iter().all(|term| outer(term[place]).is_some());
            let places: Vec<usize> = (0..family.first().map_or(0, Vec::len)).filter(is_exposed).collect();
            family
                .iter()
                .map(|term| places.iter().filter_map(|&place| outer(term[place])).collect())
                .collect()
        };
        self.objective.layout().like_terms.iter().map(exposed).collect()
    }

    /// From now on it starts where it is.
    pub fn anchor(&mut self) {
        self.start.copy_from_slice(&self.last.point);
    }

    /// Writes its own parameters into `values`: those of the minimum at `outer` if that was the last point,
    /// else those of the best point.
    pub fn scatter(&self, outer: &[f64], values: &mut [f64]) {
        let point = if self.was_at(outer) { &self.last.point } else { &self.start };
        self.elimination.own().iter().for_each(|&j| values[self.parameter(j)] = point[j]);
    }

    fn parameter(&self, j: usize) -> usize {
        self.indices[self.objective.layout().parameters[j]]
    }

    /// As [`minimize`](Self::minimize), but its model need have only the cost.
    pub fn find_cost(&mut self, outer: &[f64]) -> Result<(), Error> {
        if !self.elimination.own().is_empty() {
            return self.minimize(outer);
        }
        self.move_to(outer);
        self.last.linearization.cost = Budget::unlimited(|budget| self.objective.cost(&self.start, budget))?;
        Ok(())
    }

    /// Minimizes over its own coordinates with the exposed ones at `outer`, and eliminates them.
    pub fn minimize(&mut self, outer: &[f64]) -> Result<(), Error> {
        if self.is_minimized && self.was_at(outer) {
            return Ok(());
        }
        self.move_to(outer);
        if !Budget::unlimited(|budget| self.solve_linear(budget))? {
            self.descend()?;
            let Minimum { point, linearization: model, .. } = &self.last;
            self.elimination.prepare(model, |j| self.bounds[j].blocks(point[j], model.steepest_descent(j)));
        }
        self.is_minimized = true;
        Ok(())
    }

    fn was_at(&self, outer: &[f64]) -> bool {
        self.elimination.exposed().all(|(j, k)| self.last.point[j] == outer[k])
    }

    fn move_to(&mut self, outer: &[f64]) {
        self.is_minimized = false;
        for (j, k) in self.elimination.exposed() {
            self.start[j] = outer[k];
            self.bounds[j] = Bounds::only(outer[k]);
        }
        self.last.point.copy_from_slice(&self.start);
    }

    /// Where its own coordinates are linear, one triangular solve is the minimum, unless a bound is in the
    /// way or rounding has left something to gain. Returns whether it was.
    fn solve_linear(&mut self, budget: Budget<'_>) -> Result<bool, Halt> {
        let own = self.elimination.own().len();
        let is_linear = |&j: &usize| self.view.loss == RowLoss::Squares && j < self.objective.layout().linear;
        if !self.elimination.own().last().is_none_or(is_linear) {
            return Ok(false);
        }
        let Minimum { point, linearization: model, stop } = &mut self.last;
        *stop = Stop::Resolution;
        self.objective.linearize(point, Order::Step, budget, model)?;
        self.elimination.prepare(model, |_| false);
        if own == 0 || !model.cost.is_finite() {
            return Ok(true);
        }
        self.elimination.factor(model).solve_first(own, &mut self.step);
        for (&j, &step) in self.elimination.own().iter().zip(&self.step).filter(|(_, step)| **step != 0.0) {
            point[j] += step / model.scales[j];
            if !self.bounds[j].contains(point[j]) {
                point.copy_from_slice(&self.start);
                return Ok(false);
            }
        }
        self.objective.linearize(point, Order::Step, budget, model)?;
        self.elimination.prepare(model, |_| false);
        let left: f64 = self.elimination.factor(model).right_side().take(own).map(|z| z * z).sum();
        Ok(left <= f64::EPSILON * model.cost)
    }

    /// From the last point.
    fn descend(&mut self) -> Result<(), Error> {
        let evaluations = EVALUATIONS * (self.elimination.own().len() + 1);
        let descend = |objective: &mut dyn Objective, from: &[f64]| {
            refit(objective, Task::new(from, &self.bounds), evaluations).map(|(minimum, _)| minimum)
        };
        self.last = descend(&mut *self.objective, &self.last.point)?;
        // A move of the exposed parameters may leave a model of counts below 0 until its own follow.
        if self.last.stop == Stop::Undefined && self.view.loss.is_of_counts() {
            lift_above_zero(|loss| {
                let mut easier = self.problem.objective(View { loss, ..self.view }, &self.values)?;
                let lifted = descend(&mut *easier, &self.last.point)?;
                self.last = descend(&mut *self.objective, &lifted.point)?;
                Ok::<_, Error>(self.last.stop != Stop::Undefined)
            })?;
        }
        Ok(())
    }

    /// Turns the model at its minimum into the information matrix, with its own coordinates as if they were
    /// free to pass their bounds.
    pub fn find_information(&mut self) -> Result<(), Error> {
        self.is_minimized = false;
        Budget::unlimited(|budget| {
            let effects = probe_effects(&mut *self.objective, &self.bounds, &self.last, budget)?;
            self.ignored = [effects.absent, effects.cusps].concat();
            if self.view.loss == RowLoss::Squares {
                return Ok(());
            }
            self.objective.linearize(
                &self.last.point,
                Order::Information,
                budget,
                &mut self.last.linearization,
            )
        })?;
        self.elimination.prepare(&self.last.linearization, |j| self.ignored.contains(&j));
        Ok(())
    }

    /// What was eliminated from that, if anything.
    pub fn block(&self) -> Option<EliminatedBlock> {
        let own = Some(self.elimination.own()).filter(|own| !own.is_empty())?;
        let model = self.model();
        let places = |coordinates: &[usize]| -> Vec<usize> {
            coordinates.iter().filter_map(|j| own.iter().position(|other| other == j)).collect()
        };
        let (factor, follows) = self.elimination.own_block(model);
        Some(EliminatedBlock {
            parameters: own.iter().map(|&j| self.parameter(j)).collect(),
            scales: own
                .iter()
                .map(|j| if self.ignored.contains(j) { 0.0 } else { model.scales[*j] })
                .collect(),
            factor,
            exposed: self.elimination.outer.clone(),
            follows,
            singular: places(&model.singular),
            stop: match &self.last.stop {
                Stop::Doubtful { blocked } => Stop::Doubtful { blocked: places(blocked) },
                stop => stop.clone(),
            },
        })
    }
}
