//! The cost of a compiled model on its points: one streaming pass over them for each evaluation.

mod compatibility;
mod counts;
mod orthogonal;
mod pass;
mod points;
mod projection;
mod regression;
mod simulate;

pub use points::Points;
pub use regression::Regression;

use std::sync::Arc;

use fitloom_expr::Error;
use fitloom_expr::internal::tape::{Rows, Screen};
use fitloom_minimize::internal::{
    Budget, Factorization, Halt, Layout, Linearization, NormalEquations, Objective, Order, RowLoss, View,
    scatter,
};

use pass::Pass;

/// One view of a [`Regression`], as a function of its free parameters.
#[derive(Debug)]
pub struct ModelObjective {
    pub regression: Arc<Regression>,
    view: View,
    /// The value of every parameter at the last point; those of ties are not read.
    values: Vec<f64>,
    /// The one that the last linearization needed; the next one probably does too.
    factorization: Factorization,
    /// The tape's scalars at `values`, and among them the entries of the chain's matrix.
    bound: Vec<f64>,
    chain: Vec<f64>,
    equations: NormalEquations,
    /// If `equations` are factored, with the Jacobian at `values`: the norm of what has cancelled in their residual since
    /// their pass.
    cancelling: Option<f64>,
    /// That of the model in the last pass; see [`Linearization::allow_for`].
    noise: f64,
    /// For the tapes of the value and of the Jacobian, from their first pass on.
    screens: [Option<Option<Screen>>; 2],
}

impl ModelObjective {
    /// The parameters that are not free keep their `values`.
    pub fn new(regression: Arc<Regression>, view: View, values: &[f64]) -> Self {
        Self {
            regression,
            view,
            values: values.to_vec(),
            factorization: Factorization::Cholesky,
            bound: Vec::new(),
            chain: Vec::new(),
            equations: NormalEquations::default(),
            cancelling: None,
            noise: 0.0,
            screens: [None, None],
        }
    }

    /// Makes it the objective for other `values`, in the memory that it has.
    pub fn reset(&mut self, values: &[f64]) {
        self.values.copy_from_slice(values);
        self.cancelling = None;
    }

    /// Whether it is weighted least squares, row by row.
    fn is_plain(&self) -> bool {
        self.view.loss == RowLoss::Squares
            && self.regression.orthogonal(self.view).is_none()
            && self.regression.whitener().is_none()
    }

    /// Gathers the normal equations at `point`: for an `order` of derivatives, or else only their cost.
    fn pass(&mut self, point: &[f64], order: Option<Order>) -> Result<(), Error> {
        let is_plain = self.is_plain();
        let regression = &*self.regression;
        let points = &regression.points;
        // The usual one variable needs no allocation.
        let columns: &[&[f64]] = match &points.columns[..] {
            [x] => &[x],
            _ => &points.slices(),
        };
        let (tape, basis) = regression.compiled.tape(order.is_some());
        self.cancelling = None;
        scatter(&regression.compiled.free, point, &mut self.values);
        let rows = Rows { bounds: &regression.limits, ..points.rows(columns) };
        self.noise = tape.bind_rows(&self.values, rows, &mut self.bound)?;

        let weights = points.weights.as_ref().map(|weights| weights.as_slice());
        let new_screen = || is_plain.then(|| Screen::new(tape, columns, weights, points.len())).flatten();
        let screen = self.screens[usize::from(order.is_some())].get_or_insert_with(new_screen);
        if let Some(screen) = screen {
            screen.plan(tape, &self.bound, basis, regression.data_norm / (points.len() as f64).sqrt());
        }
        let pass = Pass {
            regression,
            view: self.view,
            tape,
            screen: screen.as_ref(),
            basis,
            factorization: if order.is_some() { self.factorization } else { Factorization::Cholesky },
            for_information: order == Some(Order::Information),
            bound: &self.bound,
            columns,
            values: &self.values,
        };
        pass.gather(&mut self.equations)?;
        if pass.screen.is_some_and(|screen| !screen.was_harmless(|k| self.equations.column_norm(k))) {
            Pass { screen: None, ..pass }.gather(&mut self.equations)?;
        }
        Ok(())
    }

    /// Makes `into` from the normal equations, and returns the factorization that they need.
    fn finish(&mut self, into: &mut Linearization) -> Factorization {
        let Regression { compiled, counts, data_norm, .. } = &*self.regression;
        let counts = counts.as_ref().filter(|_| self.view.loss.is_of_counts());
        into.data_norm = counts.map_or(*data_norm, |counts| counts.norm);
        self.chain.clear();
        self.chain.extend(compiled.jacobian.scalar_outputs(&self.bound));
        let needed = self.equations.finish(compiled.chain(&self.chain), into);
        into.allow_for(self.noise);
        needed
    }

    /// If `point` differs from the last only in linear coordinates, updates the normal equations without a
    /// pass. Returns whether that gave `into` as exactly as a pass would.
    fn update(&mut self, point: &[f64], into: &mut Linearization) -> bool {
        let compiled = &self.regression.compiled;
        let moves = point.iter().zip(&compiled.free).map(|(to, &index)| to - self.values[index]);
        let can_update = compiled.has_steady_basis
            && moves.clone().skip(compiled.linear).all(|moved| moved == 0.0)
            && self.is_plain();
        let Some(before) = self.cancelling.take().filter(|_| can_update) else { return false };
        let Some(now) = self.equations.update(compiled.chain(&self.chain), moves.take(compiled.linear))
        else {
            return false;
        };
        scatter(&compiled.free, point, &mut self.values);
        compiled.jacobian.bind(&self.values, &mut self.bound);
        self.cancelling = Some(before + now);
        self.finish(into) == Factorization::Cholesky
            && f64::EPSILON * (before + now).powi(2) < into.rounding(point)
    }
}

impl Objective for ModelObjective {
    fn layout(&self) -> Layout<'_> {
        let Regression { compiled, points, .. } = &*self.regression;
        // Neither a deviance nor an orthogonal distance is quadratic in any parameter.
        let is_curved = self.view.loss.is_of_counts() || self.regression.orthogonal(self.view).is_some();
        Layout {
            parameters: &compiled.free,
            linear: if is_curved { 0 } else { compiled.linear },
            amplitudes: &compiled.amplitudes,
            like_terms: &compiled.like_terms,
            rows: points.len(),
            has_corners: self.regression.has_corners,
            ..Layout::default()
        }
    }

    fn cost(&mut self, point: &[f64], budget: Budget<'_>) -> Result<f64, Halt> {
        budget.charge()?;
        self.pass(point, None)?;
        Ok(self.equations.cost())
    }

    fn linearize(
        &mut self,
        point: &[f64],
        order: Order,
        budget: Budget<'_>,
        into: &mut Linearization,
    ) -> Result<(), Halt> {
        budget.charge()?;
        if self.update(point, into) {
            return Ok(());
        }
        loop {
            self.pass(point, Some(order))?;
            let used = self.factorization;
            self.factorization = self.finish(into);
            let is_factored = self.factorization == Factorization::Cholesky && into.cost.is_finite();
            self.cancelling = is_factored.then_some(0.0);
            if used == Factorization::Qr || self.factorization == Factorization::Cholesky {
                return Ok(());
            }
        }
    }

    fn scatter(&self, point: &[f64], values: &mut [f64]) {
        scatter(&self.regression.compiled.free, point, values);
    }
}
