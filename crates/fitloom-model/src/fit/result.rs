//! The result of fitting a model.

use std::ops::Deref;
use std::sync::OnceLock;

use fitloom_expr::Error;
use fitloom_expr::internal::vector::norm;
use fitloom_minimize::FitSummary;
use fitloom_minimize::internal::{self, View};
use fitloom_params::Parameters;

use super::ModelProblem;
use crate::objective::Points;
use crate::{Data, Model, Variables};

/// A [`FitSummary`] with its model and data. Its curves are computed when they are first read.
#[derive(Clone, Debug)]
pub struct ModelResult {
    summary: FitSummary,
    model: Model,
    data: Data,
    points: Points,
    description: Vec<String>,
    best_fit: OnceLock<Vec<f64>>,
    init_fit: OnceLock<Vec<f64>>,
    residual: OnceLock<Vec<f64>>,
}

impl ModelResult {
    #[doc(hidden)]
    pub fn new(summary: FitSummary, model: Model, data: Data, points: Points) -> Self {
        let (best_fit, init_fit, residual) = Default::default();
        Self { summary, model, data, points, description: Vec::new(), best_fit, init_fit, residual }
    }

    /// The result with `lines` that say where its data came from. Its report and its saved file keep them.
    #[must_use]
    pub fn with_description(self, lines: impl IntoIterator<Item = impl Into<String>>) -> Self {
        Self { description: lines.into_iter().map(Into::into).collect(), ..self }
    }

    /// What [`with_description`](Self::with_description) set.
    pub fn description(&self) -> &[String] {
        &self.description
    }

    /// The model that was fitted.
    pub fn model(&self) -> &Model {
        &self.model
    }

    /// The data that it was fitted to.
    pub fn data(&self) -> &Data {
        &self.data
    }

    /// The model with the best parameters, at each point of the data.
    pub fn best_fit(&self) -> &[f64] {
        self.best_fit.get_or_init(|| self.curve(self.params()))
    }

    /// The model with the starting parameters, at each point of the data.
    pub fn init_fit(&self) -> &[f64] {
        self.init_fit.get_or_init(|| self.curve(self.init_params()))
    }

    /// (data − model)/sigma at each point of the data; 0 at a point of weight 0.
    ///
    /// Their squares sum to [`chisqr`](FitSummary::chisqr) unless the loss is robust. So for counts they are
    /// deviance residuals, with errors in x signed distances, and with a covariance matrix whitened.
    pub fn residual(&self) -> &[f64] {
        self.residual.get_or_init(|| {
            let mut residual = vec![0.0; self.data.len()];
            let counted = self.counted_residuals().unwrap_or_else(|_| vec![f64::NAN; self.points.len()]);
            self.counted_rows().zip(counted).for_each(|(row, value)| residual[row] = value);
            residual
        })
    }

    /// The unweighted coefficient of determination, unless the data are all equal.
    pub fn rsquared(&self) -> Option<f64> {
        let spread = self.spread();
        (spread > 0.0).then(|| 1.0 - (self.rmse() / spread).powi(2))
    }

    /// The root of the mean square of the data about their mean.
    pub(crate) fn spread(&self) -> f64 {
        let y = &self.points.y;
        // Each part of complex data has its own mean.
        let is_imag = |row: usize| self.points.data.is_imag().is_some_and(|is_imag| is_imag[row] != 0.0);
        let spreads = [false, true].map(|part| {
            let y: Vec<f64> = (0..y.len()).filter(|&row| is_imag(row) == part).map(|row| y[row]).collect();
            let mean = y.iter().map(|value| value - y[0]).sum::<f64>() / y.len() as f64;
            norm(y.iter().map(|value| value - y[0] - mean))
        });
        spreads[0].hypot(spreads[1]) / (y.len() as f64).sqrt()
    }

    /// The root of the mean square of data − model, unweighted.
    pub fn rmse(&self) -> f64 {
        norm(self.misfits()) / (self.points.len() as f64).sqrt()
    }

    /// The mean square of the residuals over half that of their neighbours' differences, in order of x: the
    /// inverse of von Neumann's ratio. It is near 1 for noise, and else about the factor by which χ² exceeds
    /// that of the noise. `None` if the residuals are all equal.
    pub fn residual_ratio(&self) -> Option<f64> {
        let regression = self.problem().ok()?.regression;
        let residuals =
            regression.residuals(View::default(), self.params().values().ok()?.as_slice()).ok()?;
        internal::residual_ratio(&[regression.series()], residuals, self)
    }

    /// The model with the best parameters at `x`.
    ///
    /// # Errors
    /// A variable is missing, or the columns differ in length.
    pub fn eval(&self, x: &(impl Variables + ?Sized)) -> Result<Vec<f64>, Error> {
        self.model.eval(self.params(), x)
    }

    /// Each component with the best parameters at `x`, as [`Model::eval_components`] labels them.
    ///
    /// # Errors
    /// As [`eval`](Self::eval).
    pub fn eval_components(&self, x: &(impl Variables + ?Sized)) -> Result<Vec<(String, Vec<f64>)>, Error> {
        self.model.eval_components(self.params(), x)
    }

    /// The points that counted in the fit.
    #[doc(hidden)]
    pub fn points(&self) -> &Points {
        &self.points
    }

    /// What was fitted, anew on the tapes that the fit compiled.
    #[doc(hidden)]
    pub fn problem(&self) -> Result<ModelProblem<'_>, Error> {
        ModelProblem::of_points(&self.model, self.points.clone(), self.params(), self.options().get_loss())
    }

    #[doc(hidden)]
    pub fn summary_mut(&mut self) -> &mut FitSummary {
        &mut self.summary
    }

    /// The fit has shown that the model takes these data and parameters.
    fn curve(&self, params: &Parameters) -> Vec<f64> {
        self.model.eval(params, &self.data).unwrap_or_else(|_| vec![f64::NAN; self.data.len()])
    }

    /// The row in the data of each point that counts.
    fn counted_rows(&self) -> impl Iterator<Item = usize> + Clone {
        let weights = self.data.weights();
        (0..self.data.len()).filter(move |&row| weights.is_none_or(|weights| weights[row] > 0.0))
    }

    fn counted_residuals(&self) -> Result<Vec<f64>, Error> {
        self.problem()?.regression.residuals(View::default(), self.params().values()?.as_slice())
    }

    /// Data − model at each point that counts.
    fn misfits(&self) -> impl Iterator<Item = f64> + Clone {
        let best = self.best_fit();
        self.counted_rows().zip(self.points.y.iter()).map(|(row, y)| y - best[row])
    }
}

impl Deref for ModelResult {
    type Target = FitSummary;

    fn deref(&self) -> &FitSummary {
        &self.summary
    }
}
