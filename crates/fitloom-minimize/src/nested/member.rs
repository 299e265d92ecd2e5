//! One term of a nested objective: its minimum over its own parameters, and their elimination.

use fitloom_expr::vector::norm;
use fitloom_expr::{Error, ErrorKind};
use fitloom_params::Parameters;

use crate::kinds::Measure;
use crate::linear::{Block, Linearization, Triangle};
use crate::methods::leastsq::{self, Settings};
use crate::methods::{Minimum, Stop, twins};
use crate::objective::{Bounds, Objective};
use crate::result::without_effect;

pub struct Member<O> {
    objective: O,
    measure: Measure,
    /// The index among all parameters of each coordinate.
    parameters: Vec<usize>,
    /// The coordinates that are its own, and then the exposed ones.
    order: Vec<usize>,
    /// The coordinate in the nested objective of each exposed one.
    outer: Vec<usize>,
    /// These hold the exposed coordinates.
    bounds: Vec<Bounds>,
    start: Vec<f64>,
    last: Minimum,
    /// Whether `last` is the minimum, under the present measure, at its exposed coordinates.
    is_settled: bool,
    /// The triangle of `last` with its columns in `order`, unless it can serve as it is.
    reordered: Option<Triangle>,
    /// Its own coordinates that have no effect, as of [`inform`](Self::inform).
    ignored: Vec<usize>,
    step: Vec<f64>,
}

impl<O: Objective> Member<O> {
    /// `coordinates` has the outer coordinate of each parameter that is exposed.
    pub fn new(
        objective: O,
        parameters: Vec<usize>,
        coordinates: &[Option<usize>],
        params: &Parameters,
        values: &[f64],
    ) -> Self {
        let mut order: Vec<usize> = (0..parameters.len()).collect();
        order.sort_by_key(|&j| coordinates[parameters[j]].is_some());
        let entries = parameters.iter().map(|&index| &params.entries()[index]);
        let start: Vec<f64> = parameters.iter().map(|&index| values[index]).collect();
        Self {
            objective,
            measure: Measure::Squares,
            order,
            outer: parameters.iter().filter_map(|&index| coordinates[index]).collect(),
            bounds: entries.map(|entry| Bounds { min: entry.min(), max: entry.max() }).collect(),
            last: Minimum {
                point: start.clone(),
                linearization: Linearization::default(),
                stop: Stop::Resolution,
            },
            start,
            parameters,
            is_settled: false,
            reordered: None,
            ignored: Vec::new(),
            step: Vec::new(),
        }
    }

    /// The number of its own coordinates.
    pub fn own(&self) -> usize {
        self.order.len() - self.outer.len()
    }

    /// Each exposed coordinate, as it numbers it and as the nested objective does.
    pub fn exposed(&self) -> impl Iterator<Item = (usize, usize)> {
        self.order[self.own()..].iter().copied().zip(self.outer.iter().copied())
    }

    pub fn model(&self) -> &Linearization {
        &self.last.linearization
    }

    /// The norm of its own coordinates times their effects.
    pub fn own_effect(&self) -> f64 {
        norm(self.order[..self.own()].iter().map(|&j| self.model().scales[j] * self.last.point[j]))
    }

    /// From now on it starts where it is.
    pub fn anchor(&mut self) {
        self.start.copy_from_slice(&self.last.point);
    }

    pub fn forget(&mut self) {
        self.is_settled = false;
    }

    pub fn set_measure(&mut self, measure: Measure) -> Result<(), Error> {
        self.measure = measure;
        self.objective.set_measure(measure)
    }

    pub fn hold_x(&mut self, is_held: bool) -> bool {
        self.objective.hold_x(is_held)
    }

    pub fn residuals(&mut self) -> Result<Vec<f64>, Error> {
        self.objective.residuals(&self.last.point)
    }

    pub fn explain(&mut self) -> Error {
        self.objective.explain(&self.last.point)
    }

    /// Writes its own parameters into `values`: those of the minimum at `outer` if that was the last point,
    /// else those of the best point.
    pub fn scatter(&self, outer: &[f64], values: &mut [f64]) {
        let point = if self.was_at(outer) { &self.last.point } else { &self.start };
        self.order[..self.own()].iter().for_each(|&j| values[self.parameters[j]] = point[j]);
    }

    /// As [`settle`](Self::settle), but its model need have only the cost.
    pub fn find_cost(&mut self, outer: &[f64]) -> Result<(), Error> {
        if self.own() > 0 {
            return self.settle(outer);
        }
        self.move_to(outer);
        self.last.linearization.cost = self.objective.cost(&self.start)?;
        Ok(())
    }

    /// Minimizes over its own coordinates with the exposed ones at `outer`, and eliminates them.
    pub fn settle(&mut self, outer: &[f64]) -> Result<(), Error> {
        if self.is_settled && self.was_at(outer) {
            return Ok(());
        }
        self.move_to(outer);
        if !self.solve_linear()? {
            self.descend()?;
            self.eliminate(Self::is_pressed);
        }
        self.is_settled = true;
        Ok(())
    }

    fn was_at(&self, outer: &[f64]) -> bool {
        self.exposed().all(|(j, k)| self.last.point[j] == outer[k])
    }

    fn move_to(&mut self, outer: &[f64]) {
        self.is_settled = false;
        for (&j, &k) in self.order[self.own()..].iter().zip(&self.outer) {
            (self.start[j], self.bounds[j]) = (outer[k], Bounds::only(outer[k]));
        }
        self.last.point.copy_from_slice(&self.start);
    }

    /// Where its own coordinates are linear, one triangular solve is the minimum, unless a bound is in the
    /// way or rounding has left something to gain. Returns whether it was.
    fn solve_linear(&mut self) -> Result<bool, Error> {
        let (own, linear) = (self.own(), self.objective.layout().linear);
        if own > 0 && (self.measure != Measure::Squares || self.order[own - 1] >= linear) {
            return Ok(false);
        }
        self.last.stop = Stop::Resolution;
        self.objective.linearize(&self.start, &mut self.last.linearization)?;
        self.eliminate(|_, _| false);
        if own == 0 || !self.model().cost.is_finite() {
            return Ok(true);
        }
        let Minimum { point, linearization: model, .. } = &mut self.last;
        self.reordered.as_ref().unwrap_or(&model.triangle).solve_first(own, &mut self.step);
        for (&j, &step) in self.order.iter().zip(&self.step).filter(|(_, step)| **step != 0.0) {
            point[j] += step / model.scales[j];
            if !self.bounds[j].contains(point[j]) {
                point.copy_from_slice(&self.start);
                return Ok(false);
            }
        }
        self.objective.linearize_again(&self.start, point, model)?;
        self.eliminate(|_, _| false);
        let left: f64 = self.triangle().right_side().take(own).map(|z| z * z).sum();
        Ok(left <= f64::EPSILON * self.model().cost)
    }

    /// By `leastsq`, from the last point. Where the cost is undefined, that of its model is NaN.
    fn descend(&mut self) -> Result<(), Error> {
        /// See [`Measure::Roots`].
        const EDGES: [f64; 3] = [1e-1, 1e-3, 1e-5];
        let mut is_defined = self.minimize()?;
        // A move of the exposed parameters may leave a model of counts below 0 until its own follow.
        for edge in EDGES {
            if is_defined || !self.measure.is_of_counts() {
                break;
            }
            self.objective.set_measure(Measure::Roots(edge))?;
            let lifted = self.minimize();
            self.objective.set_measure(self.measure)?;
            is_defined = lifted? && self.minimize()?;
        }
        if !is_defined {
            self.last.linearization.cost = f64::NAN;
        }
        Ok(())
    }

    fn minimize(&mut self) -> Result<bool, Error> {
        let limit = self.objective.evaluations() + 1000 * (self.own() + 1);
        match leastsq::minimize(&mut self.objective, &self.last.point, &self.bounds, &Settings::new(limit)) {
            Err(error) if error.kind() == ErrorKind::Start => return Ok(false),
            minimum => self.last = minimum?,
        }
        twins::follow_start(&mut self.objective, &self.start, &self.bounds, limit, &mut self.last)?;
        Ok(true)
    }

    fn is_pressed(&self, j: usize) -> bool {
        let (value, bounds) = (self.last.point[j], self.bounds[j]);
        (value <= bounds.min && self.model().descent(j) < 0.0)
            || (value >= bounds.max && self.model().descent(j) > 0.0)
    }

    /// Its own columns come first in this, so the rows after theirs are what the exposed ones are left with.
    fn triangle(&self) -> &Triangle {
        self.reordered.as_ref().unwrap_or(&self.model().triangle)
    }

    /// Prepares [`triangle`](Self::triangle). An own coordinate that `is_held` gets a column of zeros.
    fn eliminate(&mut self, is_held: impl Fn(&Self, usize) -> bool) {
        let (own, size) = (self.own(), self.order.len());
        let model = &self.last.linearization;
        let is_ready = |(place, &j): (usize, &usize)| {
            place == j && model.triangle.row(j)[j].abs() > model.tolerance && !is_held(self, j)
        };
        if !model.cost.is_finite() || self.order[..own].iter().enumerate().all(is_ready) {
            self.reordered = None;
            return;
        }
        let (mut triangle, mut row) =
            (self.reordered.take().unwrap_or_default(), std::mem::take(&mut self.step));
        triangle.reset(size);
        for source in (0..size).map(|i| model.triangle.row(i)) {
            let entry =
                |(place, &j): (usize, &usize)| if place < own && is_held(self, j) { 0.0 } else { source[j] };
            row.clear();
            row.extend(self.order.iter().enumerate().map(entry).chain([source[size]]));
            triangle.add_row(&mut row);
        }
        triangle.drop_dependent(model.tolerance);
        (self.reordered, self.step) = (Some(triangle), row);
    }

    /// Adds the rows that remain after the elimination to `whole`, whose scales are final.
    pub fn add_remainder(&self, row: &mut [f64], whole: &mut Linearization) {
        let (own, size, scales) = (self.own(), self.order.len(), &self.model().scales);
        for source in (own..size).map(|i| self.triangle().row(i)) {
            row.fill(0.0);
            for ((j, outer), entry) in
                self.exposed().zip(&source[own..]).filter(|((j, _), _)| scales[*j] > 0.0)
            {
                row[outer] = entry * (scales[j] / whole.scales[outer]);
            }
            row[whole.scales.len()] = source[size];
            whole.triangle.add_row(row);
        }
    }

    /// Turns a settled model into the one that errors are drawn from: under `measure` at the same point,
    /// and with its own coordinates as if they were free to pass their bounds.
    pub fn inform(&mut self, measure: Measure) -> Result<(), Error> {
        self.is_settled = false;
        if !self.model().cost.is_finite() {
            return Ok(());
        }
        let bounds = &self.bounds;
        self.ignored = without_effect(&mut self.objective, |j| bounds[j], &self.last);
        if measure != self.measure {
            self.objective.set_measure(measure)?;
            self.objective.linearize(&self.last.point, &mut self.last.linearization)?;
            self.objective.set_measure(self.measure)?;
        }
        self.eliminate(|member, j| member.ignored.contains(&j));
        Ok(())
    }

    /// What was eliminated by [`inform`](Self::inform), if anything.
    pub fn block(&self) -> Option<Block> {
        let (own, model) = (self.order.get(..self.own()).filter(|own| !own.is_empty())?, self.model());
        let places = |coordinates: &[usize]| -> Vec<usize> {
            coordinates.iter().filter_map(|j| own.iter().position(|other| other == j)).collect()
        };
        let scale = |j: &usize| if self.ignored.contains(j) { 0.0 } else { model.scales[*j] };
        let (mut triangle, mut solved) = (Triangle::default(), Vec::new());
        let mut follows = Vec::with_capacity(own.len() * self.outer.len());
        self.triangle().leading(own.len(), self.order.len(), &mut triangle);
        for (column, (moved, _)) in (own.len()..).zip(self.exposed()) {
            self.triangle().leading(own.len(), column, &mut triangle);
            triangle.solve(&mut solved);
            let slope = |(&u, &j): (&f64, &usize)| {
                if u == 0.0 { 0.0 } else { -u * model.scales[moved] / model.scales[j] }
            };
            follows.extend(solved.iter().zip(own).map(slope));
        }
        Some(Block {
            parameters: own.iter().map(|&j| self.parameters[j]).collect(),
            values: own.iter().map(|&j| self.last.point[j]).collect(),
            scales: own.iter().map(scale).collect(),
            triangle,
            exposed: self.outer.clone(),
            follows,
            singular: places(&model.singular),
            stop: match &self.last.stop {
                Stop::Doubtful { blocked } => Stop::Doubtful { blocked: places(blocked) },
                stop => stop.clone(),
            },
        })
    }
}
