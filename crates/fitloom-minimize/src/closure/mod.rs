//! Fitting a residual that the user computes.

mod objective;

use std::fmt;
use std::ops::Deref;

use fitloom_expr::{BoxError, Error};
use fitloom_params::{Parameters, Values};

use crate::objective::Objective;
use crate::{FitOptions, FitSummary, result};
use objective::ClosureObjective;

/// What a closure may return: a `T`, or a `Result` of one whose error ends the fit.
pub trait Fallible<T> {
    /// The value or the error.
    fn into_result(self) -> Result<T, BoxError>;
}

impl<T> Fallible<Vec<T>> for Vec<T> {
    fn into_result(self) -> Result<Self, BoxError> {
        Ok(self)
    }
}

impl<T, const N: usize> Fallible<[T; N]> for [T; N] {
    fn into_result(self) -> Result<Self, BoxError> {
        Ok(self)
    }
}

impl Fallible<num_complex::Complex64> for num_complex::Complex64 {
    fn into_result(self) -> Result<Self, BoxError> {
        Ok(self)
    }
}

impl Fallible<f64> for f64 {
    fn into_result(self) -> Result<Self, BoxError> {
        Ok(self)
    }
}

impl<T, E: Into<BoxError>> Fallible<T> for Result<T, E> {
    fn into_result(self) -> Result<T, BoxError> {
        self.map_err(Into::into)
    }
}

type Closure<'a, T> = Box<dyn Fn(&Values) -> Result<T, BoxError> + Send + Sync + 'a>;
type NamedColumns = Vec<(String, Vec<f64>)>;

/// Minimizes the sum of the squares of `residuals`, from the values of `params`, with the default
/// options. [`Minimizer`] takes options and derivatives.
///
/// ```
/// # use fitloom_minimize::minimize;
/// # use fitloom_params::Parameters;
/// let y = [1.0, 2.0, 6.0];
/// let mut params = Parameters::new();
/// params.add("level", 0.0)?;
/// let result = minimize(|p| y.iter().map(|y| y - p["level"]).collect::<Vec<f64>>(), &params)?;
/// assert!((result.params().value("level")? - 3.0).abs() < 1e-6);
/// # Ok::<(), fitloom_expr::Error>(())
/// ```
///
/// # Errors
/// As [`Minimizer::minimize_with`].
pub fn minimize<R: Fallible<Vec<f64>>>(
    residuals: impl Fn(&Values) -> R + Send + Sync,
    params: &Parameters,
) -> Result<MinimizerResult, Error> {
    Minimizer::new(residuals).minimize(params)
}

/// A residual closure, and its derivatives if they are known. The closures may borrow.
pub struct Minimizer<'a> {
    residuals: Closure<'a, Vec<f64>>,
    jacobian: Option<Closure<'a, NamedColumns>>,
}

impl<'a> Minimizer<'a> {
    /// `residuals` returns as many numbers at every call. Where the model is undefined it may return
    /// NaN, and the fit steps back.
    pub fn new<R: Fallible<Vec<f64>>>(residuals: impl Fn(&Values) -> R + Send + Sync + 'a) -> Self {
        Self { residuals: Box::new(move |values| residuals(values).into_result()), jacobian: None }
    }

    /// Uses exact derivatives instead of finite differences. `jacobian` returns each parameter that
    /// the residuals read, by name, with their derivatives by it. Fitloom follows the ties.
    #[must_use]
    pub fn with_jacobian<N: Into<String>, R: Fallible<Vec<(N, Vec<f64>)>>>(
        self,
        jacobian: impl Fn(&Values) -> R + Send + Sync + 'a,
    ) -> Self {
        let named = move |values: &Values| {
            Ok(jacobian(values)
                .into_result()?
                .into_iter()
                .map(|(name, column)| (name.into(), column))
                .collect())
        };
        Self { jacobian: Some(Box::new(named)), ..self }
    }

    /// Minimizes from the values of `params`, with the default options.
    ///
    /// # Errors
    /// As [`minimize_with`](Self::minimize_with).
    pub fn minimize(&self, params: &Parameters) -> Result<MinimizerResult, Error> {
        self.minimize_with(params, &FitOptions::new())
    }

    /// Minimizes from the values of `params`. A fit that does not converge is `Ok`, and says so.
    ///
    /// # Errors
    /// A parameter has no value, a closure fails or changes its length, the residuals are not finite
    /// at the start, or there are fewer of them than free parameters.
    pub fn minimize_with(&self, params: &Parameters, options: &FitOptions) -> Result<MinimizerResult, Error> {
        let mut objective = ClosureObjective::new(self, params)?;
        let summary = result::fit(&mut objective, params, options)?;
        let residual =
            objective.residuals(&objective.layout().gather(summary.params().values()?.as_slice()))?;
        Ok(MinimizerResult { summary, residual })
    }

    /// The objective over the free among `params`.
    #[doc(hidden)]
    pub fn objective(&self, params: &Parameters) -> Result<impl Objective + use<'_, 'a>, Error> {
        ClosureObjective::new(self, params)
    }

    /// What `fit` minimized, with its loss and its priors.
    #[doc(hidden)]
    pub fn objective_of(&self, fit: &FitSummary) -> Result<Box<dyn Objective + '_>, Error> {
        fit.minimized(Box::new(self.objective(fit.params())?))
    }
}

impl fmt::Debug for Minimizer<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Minimizer").field("has_jacobian", &self.jacobian.is_some()).finish_non_exhaustive()
    }
}

/// The result of [`minimize`]: a [`FitSummary`] and the residuals.
#[derive(Clone, Debug)]
pub struct MinimizerResult {
    summary: FitSummary,
    residual: Vec<f64>,
}

impl MinimizerResult {
    /// The residuals at the best parameters.
    pub fn residual(&self) -> &[f64] {
        &self.residual
    }

    #[doc(hidden)]
    pub fn summary_mut(&mut self) -> &mut FitSummary {
        &mut self.summary
    }
}

impl Deref for MinimizerResult {
    type Target = FitSummary;

    fn deref(&self) -> &FitSummary {
        &self.summary
    }
}
