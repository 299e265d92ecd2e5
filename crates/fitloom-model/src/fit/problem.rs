//! A model and its data, as the driver takes them.

use std::sync::Arc;

use fitloom_expr::Error;
use fitloom_minimize::internal::{
    self, Budget, Diagnosis, Guess, Halt, Objective, Problem, Run, Series, View,
};
use fitloom_minimize::{FitOptions, FitSummary, Loss, Warning};
use fitloom_params::Parameters;

use super::peaks;
use crate::guess::{self, Context};
use crate::objective::{ModelObjective, Points, Regression};
use crate::{Data, Model};

/// A model and its data, over the free among some parameters.
#[derive(Debug)]
pub struct ModelProblem<'a> {
    pub(crate) model: &'a Model,
    /// Its tapes and its points.
    pub regression: Arc<Regression>,
    /// The user's data, unless this is a fit of other points from a known minimum, in which only breaks are sought.
    data: Option<&'a Data>,
}

impl<'a> ModelProblem<'a> {
    /// The user's fit of `data` by `loss`.
    pub fn new(model: &'a Model, data: &'a Data, params: &Parameters, loss: Loss) -> Result<Self, Error> {
        let points = Points::new(model.flat()?, data)?;
        Ok(Self { data: Some(data), ..Self::of_points(model, points, params, loss)? })
    }

    /// A fit of `points` that starts beside its minimum.
    pub fn of_points(
        model: &'a Model,
        points: Points,
        params: &Parameters,
        loss: Loss,
    ) -> Result<Self, Error> {
        let mut regression = Regression::new(model, points, params, loss)?;
        regression.has_corners = guess::has_breaks(model.flat()?);
        Ok(Self { model, regression: Arc::new(regression), data: None })
    }

    /// A fit of only the points at `rows`, by weighted least squares.
    pub(crate) fn of_rows(&self, rows: &[usize]) -> Option<Self> {
        Some(Self { model: self.model, regression: Arc::new(self.regression.subset(rows)?), data: None })
    }

    /// Fits it from `params`, which are those that it was made for but for their values and priors.
    pub fn fit(&self, params: &Parameters, options: &FitOptions) -> Result<FitSummary, Error> {
        internal::fit(self, params, options, &Run::new(params, options)?)
    }

    /// The points that count.
    pub fn into_points(self) -> Points {
        Arc::unwrap_or_clone(self.regression).points
    }

    /// Whether it starts beside its minimum.
    pub(crate) fn is_refit(&self) -> bool {
        self.data.is_none()
    }

    /// The warning that rows of the user's data were left out.
    pub(crate) fn omission(&self) -> Option<Warning> {
        self.data?.omission()
    }

    /// The warnings about the peaks of `fit`. In a joint fit its own parameters are those at `indices`.
    pub(crate) fn implausible_peaks(&self, fit: &FitSummary, indices: Option<&[usize]>) -> Vec<Warning> {
        if self.is_refit() { Vec::new() } else { peaks::judge(&self.regression, fit, indices) }
    }

    /// Whether its model may have a response that is cut off.
    pub(crate) fn has_closures(&self) -> bool {
        self.regression.compiled.jacobian.has_arrays()
    }
}

impl Problem for ModelProblem<'_> {
    fn objective(&self, view: View, values: &[f64]) -> Result<Box<dyn Objective + '_>, Error> {
        Ok(Box::new(ModelObjective::new(self.regression.clone(), view, values)))
    }

    fn residuals(&self, view: View, values: &[f64], _: Budget<'_>) -> Result<Vec<f64>, Halt> {
        Ok(self.regression.residuals(view, values)?)
    }

    fn series(&self) -> Vec<Series<'_>> {
        Vec::from_iter(self.data.map(|_| self.regression.series()))
    }

    fn subset(&self, rows: &[usize]) -> Result<Option<Box<dyn Problem + '_>>, Error> {
        Ok(self.of_rows(rows).map(|problem| Box::new(problem) as _))
    }

    fn explain(&self, _: View, values: &[f64]) -> Error {
        self.regression.explain(values)
    }

    fn has_errors_in_x(&self) -> bool {
        self.regression.has_errors_in_x()
    }

    fn guess<'p>(
        &self,
        params: &'p Parameters,
        options: &FitOptions,
        run: &Run<'_>,
    ) -> Result<Guess<'p>, Error> {
        if self.is_refit() && !guess::has_breaks(self.model.flat()?) {
            return Ok(Guess::given(params));
        }
        let context = Context { run, shown: Some(&self.regression) };
        guess::find(self.model, &self.regression.points, params, options, context)
    }

    fn diagnose(&self, fit: &FitSummary, without_effect: &[usize]) -> Result<Diagnosis, Error> {
        let fitted = fit.params();
        let mut diagnosis = Diagnosis::default();
        if !without_effect.is_empty() {
            let gaps = guess::gaps(self.model, fitted, &self.regression.points);
            let jumps = gaps.iter().filter(|gap| gap.holds_jump());
            diagnosis.determined.extend(jumps.filter_map(|gap| fitted.index_of(gap.name())));
        }
        if self.has_closures() {
            diagnosis.warnings = self.model.cut_responses(fitted);
        }
        diagnosis.warnings.extend(self.implausible_peaks(fit, None));
        diagnosis.warnings.extend(self.omission());
        Ok(diagnosis)
    }
}
