//! A compiled model with its points and their errors: what all objectives of one fit share.

use std::sync::Arc;

use fitloom_expr::internal::names::number;
use fitloom_expr::internal::tape::Isa;
use fitloom_expr::internal::vector::{norm, norm_of};
use fitloom_expr::{Error, ErrorKind};
use fitloom_minimize::Loss;
use fitloom_minimize::internal::{Correlation, Series, View, Whitener};
use fitloom_params::Parameters;

use super::Points;
use super::compatibility::check_compatible;
use super::counts::Counts;
use super::orthogonal::Orthogonal;
use crate::Model;
use crate::model::Compiled;

/// A compiled model with its points and their errors.
#[derive(Clone, Debug)]
pub struct Regression {
    /// Its tapes.
    pub compiled: Arc<Compiled>,
    /// Its data.
    pub points: Points,
    /// The norm of the weighted data.
    pub(super) data_norm: f64,
    /// The bounds of every parameter, if closures may be differentiated by them.
    pub(super) limits: Vec<(f64, f64)>,
    pub(super) counts: Option<Counts>,
    /// Whether a parameter moves a jump or a corner of the model, as far as a fit has been told.
    pub(crate) has_corners: bool,
    orthogonal: Option<Arc<Orthogonal>>,
    correlation: Option<Arc<Correlation>>,
}

impl Regression {
    /// Over the free among `params`, for a fit by `loss`.
    pub fn new(model: &Model, points: Points, params: &Parameters, loss: Loss) -> Result<Self, Error> {
        let flat = model.flat()?;
        check_compatible(flat, &points, loss)?;
        let counts = (loss == Loss::Poisson).then(|| Counts::new(&points)).transpose()?;
        let correlation = points.data.correlation.clone();
        if let Some(correlation) = &correlation {
            correlation.whitener()?;
        }
        let compiled = flat.compiled.get(flat, params)?;
        let orthogonal = Orthogonal::new(flat, &compiled, &points.data)?.map(Arc::new);
        let bounds = params.entries().iter().map(|entry| (entry.min(), entry.max()));
        Ok(Self { counts, orthogonal, correlation, ..Self::weighted(compiled, points, bounds) })
    }

    /// Weighted least squares, whatever other errors the points have. The finite differences of closures stay
    /// within the `bounds` of each parameter.
    pub fn weighted(
        compiled: Arc<Compiled>,
        points: Points,
        bounds: impl Iterator<Item = (f64, f64)>,
    ) -> Self {
        let data_norm = match &points.weights {
            Some(weights) => norm(points.y.iter().zip(weights.iter()).map(|(y, weight)| y * weight)),
            None => norm_of(&points.y),
        };
        let limits = if compiled.jacobian.has_arrays() { bounds.collect() } else { Vec::new() };
        Self {
            compiled,
            points,
            data_norm,
            limits,
            counts: None,
            has_corners: false,
            orthogonal: None,
            correlation: None,
        }
    }

    /// Weighted least squares on the points at `rows`; `None` if their errors are correlated with the others'.
    pub fn subset(&self, rows: &[usize]) -> Option<Self> {
        let subset =
            || Self::weighted(self.compiled.clone(), self.points.select(rows), self.limits.iter().copied());
        self.correlation.is_none().then(subset)
    }

    /// The rows of its [`residuals`](Self::residuals).
    pub fn series(&self) -> Series<'_> {
        let points = &self.points;
        let is_difference = self.counts.is_none() && self.correlation.is_none();
        Series {
            rows: points.len(),
            variables: points.slices(),
            y: is_difference.then_some(&points.y),
            weights: points.weights.as_ref().map(|weights| weights.as_slice()),
        }
    }

    /// The same with its points as counts, for the losses that need that.
    pub fn of_counts(self) -> Result<Self, Error> {
        Ok(Self { counts: Some(Counts::new(&self.points)?), ..self })
    }

    /// Whether x has errors that the model feels.
    pub fn has_errors_in_x(&self) -> bool {
        self.orthogonal.is_some()
    }

    pub(super) fn orthogonal(&self, view: View) -> Option<&Orthogonal> {
        self.orthogonal.as_deref().filter(|_| !view.is_x_exact)
    }

    /// [`new`](Self::new) has seen that it can be factored.
    pub(super) fn whitener(&self) -> Option<&Whitener> {
        self.correlation.as_ref()?.whitener().ok()
    }

    /// The model at each of the points, with `values` for the parameters.
    pub fn curve(&self, values: &[f64]) -> Result<Vec<f64>, Error> {
        self.compiled.value.eval_rows(Isa::best(), values, self.points.rows(&self.points.slices()))
    }

    /// The residuals, whose squares sum to the cost unless the loss is robust.
    pub fn residuals(&self, view: View, values: &[f64]) -> Result<Vec<f64>, Error> {
        let points = &self.points;
        if let Some(orthogonal) = self.orthogonal(view) {
            return orthogonal.projector(points, values).all_distances();
        }
        let curve = self.curve(values)?;
        if self.counts.is_some() {
            return Ok(points
                .y
                .iter()
                .zip(curve)
                .map(|(&seen, mean)| Counts::residual(seen, mean))
                .collect());
        }
        let mut residuals: Vec<f64> = points.y.iter().zip(curve).map(|(y, fitted)| y - fitted).collect();
        if let Some(weights) = &points.weights {
            residuals.iter_mut().zip(weights.iter()).for_each(|(residual, weight)| *residual *= weight);
        }
        if let Some(whitener) = self.whitener() {
            whitener.whiten(&mut residuals, 0);
        }
        Ok(residuals)
    }

    /// Why the cost is not finite at the start `values`.
    pub fn explain(&self, values: &[f64]) -> Error {
        let curve = match self.curve(values) {
            Ok(curve) => curve,
            Err(error) => return error,
        };
        let Some(row) = curve.iter().position(|value| !value.is_finite()) else {
            let of_counts = self.counts.as_ref().and_then(|_| Counts::explain(&curve, &self.points));
            let overflow = "chi-square overflows at the start: start closer to the data";
            return of_counts.unwrap_or_else(|| Error::new(ErrorKind::Start, overflow));
        };
        let data = &self.points.data;
        let place: Vec<String> =
            data.variables().map(|(name, column)| format!("{name} = {}", number(column[row]))).collect();
        let message = format!(
            "with its starting values the model is {} at {}: change them, or leave the point out",
            curve[row],
            place.join(", ")
        );
        Error::new(ErrorKind::Start, message).at_row(data.origin(row))
    }
}
