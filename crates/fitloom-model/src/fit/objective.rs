//! The sum of squares of a compiled model: one streaming pass over the data for each evaluation.

use std::sync::Arc;

use fitloom_expr::kernels::Isa;
use fitloom_expr::names::number;
use fitloom_expr::tape::{Rows, Screen};
use fitloom_expr::vector::{norm, norm_of};
use fitloom_expr::{Error, ErrorKind};
use fitloom_minimize::kinds::Measure;
use fitloom_minimize::linear::{Linearization, Sums};
use fitloom_minimize::objective::{Layout, Objective};
use fitloom_params::Parameters;

use super::kinds::Kind;
use super::pass::Pass;
use super::{Compiled, Points};
use crate::Model;

/// χ² of a model as a function of its free parameters.
#[derive(Debug)]
pub struct ModelObjective {
    compiled: Arc<Compiled>,
    points: Points,
    data_norm: f64,
    /// The value of every parameter; those of ties are not read.
    values: Vec<f64>,
    /// The bounds of every parameter, if closures may be differentiated by them.
    limits: Vec<(f64, f64)>,
    evaluations: usize,
    /// Whether the last linearization needed the careful way; the next one probably does too.
    careful: bool,
    bound: Vec<f64>,
    chain: Vec<f64>,
    sums: Sums,
    /// The norm of what has cancelled in the residual of `sums` since their pass.
    cancelling: f64,
    /// That of the model in the last pass; see [`Linearization::allow_for`].
    noise: f64,
    /// For the tapes of the value and of the Jacobian, from their first pass on.
    screens: [Option<Option<Screen>>; 2],
    pub(super) kind: Kind,
}

impl ModelObjective {
    /// The objective over the free among `params`. Fixed parameters keep their values.
    pub fn new(model: &Model, points: Points, params: &Parameters) -> Result<Self, Error> {
        let flat = model.flat()?;
        let values = params.entries().iter().map(|entry| entry.value().unwrap_or(f64::NAN)).collect();
        let mut objective = Self::from_compiled(flat.compiled.get(flat, params)?, points, values);
        objective.keep_within(params.entries().iter().map(|entry| (entry.min(), entry.max())));
        Ok(objective)
    }

    /// The objective of `compiled`, with `values` for its scalar inputs that are not free.
    pub fn from_compiled(compiled: Arc<Compiled>, points: Points, values: Vec<f64>) -> Self {
        let data_norm = match &points.weights {
            Some(weights) => norm(points.y.iter().zip(weights.iter()).map(|(y, weight)| y * weight)),
            None => norm_of(&points.y),
        };
        let (bound, chain, sums, cancelling, noise, screens) = Default::default();
        Self {
            compiled,
            points,
            data_norm,
            values,
            limits: Vec::new(),
            evaluations: 0,
            careful: false,
            bound,
            chain,
            sums,
            cancelling,
            noise,
            screens,
            kind: Kind::default(),
        }
    }

    /// Its tapes.
    pub fn compiled(&self) -> &Arc<Compiled> {
        &self.compiled
    }

    /// Its data.
    pub fn points(&self) -> &Points {
        &self.points
    }

    /// Keeps the finite differences of closures within the `bounds` of each parameter.
    pub fn keep_within(&mut self, bounds: impl Iterator<Item = (f64, f64)>) {
        if self.compiled.jacobian.has_arrays() {
            self.limits = bounds.collect();
        }
    }

    /// Sets the parameters that are not free; `values` has one for each parameter.
    pub fn hold(&mut self, values: &[f64]) {
        self.values.copy_from_slice(values);
    }

    /// The model's value at each of the points; NaN if a closure fails.
    pub fn curve(&mut self, point: &[f64]) -> Vec<f64> {
        self.compiled.layout.scatter(point, &mut self.values);
        let curve =
            self.compiled.value.eval_rows(Isa::best(), &self.values, self.points.rows(&self.points.slices()));
        curve.unwrap_or_else(|_| vec![f64::NAN; self.points.len()])
    }

    /// Gathers the sums at `point`, with the Jacobian's columns or without.
    fn pass(&mut self, point: &[f64], with_jacobian: bool) -> Result<(), Error> {
        let (tape, basis) = self.compiled.tape(with_jacobian);
        self.compiled.layout.scatter(point, &mut self.values);
        let (points, columns) = (&self.points, self.points.slices());
        self.noise = tape.bind_rows(
            &self.values,
            Rows { bounds: &self.limits, ..points.rows(&columns) },
            &mut self.bound,
        )?;
        let weights = points.weights.as_ref().map(|weights| weights.as_slice());
        let slot = self.screens[usize::from(with_jacobian)]
            .get_or_insert_with(|| Screen::new(tape, &columns, weights, points.len()));
        let mut screen = slot.as_mut().filter(|_| self.kind.is_plain());
        if let Some(screen) = &mut screen {
            screen.plan(tape, &self.bound, basis, self.data_norm / (points.len() as f64).sqrt());
        }
        let pass = Pass {
            tape,
            screen: screen.as_deref(),
            basis,
            careful: with_jacobian && self.careful,
            bound: &self.bound,
            columns: &columns,
            points,
            kind: &self.kind,
            values: &self.values,
        };
        pass.gather(&mut self.sums);
        if pass.screen.is_some_and(|screen| !screen.was_harmless(|k| self.sums.column_norm(k))) {
            Pass { screen: None, ..pass }.gather(&mut self.sums);
        }
        self.cancelling = 0.0;
        Ok(())
    }

    /// Makes `into` from the sums; returns whether they were gathered carefully enough.
    fn finish(&mut self, into: &mut Linearization) -> bool {
        into.data_norm = self.kind.data_norm().unwrap_or(self.data_norm);
        self.chain.clear();
        self.chain.extend(self.compiled.jacobian.scalar_outputs(&self.bound));
        let was_enough = self.sums.finish(self.compiled.chain(&self.chain), into);
        into.allow_for(self.noise);
        was_enough
    }
}

impl Objective for ModelObjective {
    fn layout(&self) -> &Layout {
        self.kind.layout().unwrap_or(&self.compiled.layout)
    }

    fn rows(&self) -> usize {
        self.points.len()
    }

    fn evaluations(&self) -> usize {
        self.evaluations
    }

    fn cost(&mut self, point: &[f64]) -> Result<f64, Error> {
        self.evaluations += 1;
        self.pass(point, false)?;
        Ok(self.sums.cost())
    }

    fn linearize(&mut self, point: &[f64], into: &mut Linearization) -> Result<(), Error> {
        self.evaluations += 1;
        loop {
            self.pass(point, true)?;
            let needs_care = !self.finish(into);
            if std::mem::replace(&mut self.careful, needs_care) || !needs_care {
                return Ok(());
            }
        }
    }

    fn linearize_again(
        &mut self,
        last: &[f64],
        point: &[f64],
        into: &mut Linearization,
    ) -> Result<(), Error> {
        let moves = point.iter().zip(last).map(|(to, from)| to - from).take(self.compiled.layout.linear);
        if self.compiled.has_steady_basis
            && self.kind.is_plain()
            && let Some(cancelling) = self.sums.follow(self.compiled.chain(&self.chain), moves)
        {
            self.cancelling += cancelling;
            self.compiled.layout.scatter(point, &mut self.values);
            self.compiled.jacobian.bind(&self.values, &mut self.bound);
            // The sums stand if they are as exact as those of a pass.
            if self.finish(into) && f64::EPSILON * self.cancelling.powi(2) < into.rounding(point) {
                self.evaluations += 1;
                return Ok(());
            }
        }
        self.linearize(point, into)
    }

    fn set_measure(&mut self, measure: Measure) -> Result<(), Error> {
        self.kind.set_measure(measure, &self.points, &self.compiled.layout)
    }

    fn hold_x(&mut self, is_held: bool) -> bool {
        self.kind.hold_x(is_held)
    }

    fn residuals(&mut self, point: &[f64]) -> Result<Vec<f64>, Error> {
        let curve = self.curve(point);
        Ok(self.kind.residuals(&curve, &self.points, &self.values))
    }

    fn explain(&mut self, point: &[f64]) -> Error {
        let curve = self.curve(point);
        let Some(row) = curve.iter().position(|value| !value.is_finite()) else {
            if let Some(error) = self.kind.explain(&curve, &self.points) {
                return error;
            }
            return Error::new(
                ErrorKind::Start,
                "chi-square overflows at the start: start closer to the data",
            );
        };
        let data = &self.points.data;
        let place: Vec<String> =
            data.variables().map(|(name, column)| format!("{name} = {}", number(column[row]))).collect();
        let (value, place) = (curve[row], place.join(", "));
        let message = format!(
            "with its starting values the model is {value} at {place}: change them, or leave the point out"
        );
        Error::new(ErrorKind::Start, message).at_row(data.origin(row))
    }
}
