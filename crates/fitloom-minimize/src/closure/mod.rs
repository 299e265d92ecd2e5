//! Minimizing residuals, or a scalar, that the user computes.

mod calls;
mod correlated;
mod differences;
mod hessian;
mod objective;
mod returns;
mod scalar;

pub use returns::{Fallible, Minimand};

use std::fmt;
use std::ops::Deref;

use fitloom_expr::{BoxError, Error};
use fitloom_params::{Parameters, Values};

use crate::objective::Objective;
use crate::{FitOptions, FitSummary, WarningKind, result};
use calls::Calls;
use objective::ClosureObjective;
use scalar::ScalarObjective;

type Closure<'a, T> = Box<dyn Fn(&Values) -> Result<T, BoxError> + Send + Sync + 'a>;
type NamedColumns = Vec<(String, Vec<f64>)>;

/// Minimizes the sum of the squares of the residuals that `function` returns, from the values of
/// `params`, with the default options. [`Minimizer`] takes options and derivatives.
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
/// If `function` returns one `f64`, that is minimized itself. It is taken for a negative
/// log-likelihood: the covariance is the inverse of its Hessian, and `chisqr` is twice its value.
///
/// ```
/// # use fitloom_minimize::minimize;
/// # use fitloom_params::Parameters;
/// let lifetimes = [0.5, 1.0, 2.5, 4.0];
/// let mut params = Parameters::new();
/// params.add("tau", 1.0)?;
/// let result = minimize(|p| lifetimes.iter().map(|t| t / p["tau"] + p["tau"].ln()).sum::<f64>(), &params)?;
/// assert!((result.params().value("tau")? - 2.0).abs() < 1e-5);
/// assert!(result.params().stderr("tau")?.is_some_and(|error| (error - 1.0).abs() < 1e-4));
/// # Ok::<(), fitloom_expr::Error>(())
/// ```
///
/// # Errors
/// As [`Minimizer::minimize_with`].
pub fn minimize<T: Minimand, R: Fallible<T>>(
    function: impl Fn(&Values) -> R + Send + Sync,
    params: &Parameters,
) -> Result<MinimizerResult, Error> {
    Minimizer::new(function).minimize(params)
}

/// A closure to [`minimize`], and its derivatives if they are known. The closures may borrow.
pub struct Minimizer<'a> {
    function: Closure<'a, Vec<f64>>,
    jacobian: Option<Closure<'a, NamedColumns>>,
    correlation: Option<std::sync::Arc<crate::kinds::Correlation>>,
    is_scalar: bool,
    is_parallel: bool,
    ndata: usize,
}

impl<'a> Minimizer<'a> {
    /// `function` returns as many residuals at every call, or a scalar. Where it is undefined it may
    /// return NaN, and the fit steps back.
    pub fn new<T: Minimand, R: Fallible<T>>(function: impl Fn(&Values) -> R + Send + Sync + 'a) -> Self {
        let function = Box::new(move |values: &Values| function(values).into_result().map(T::into_vec));
        Self {
            function,
            jacobian: None,
            correlation: None,
            is_scalar: T::IS_SCALAR,
            is_parallel: false,
            ndata: 1,
        }
    }

    /// Uses exact derivatives instead of finite differences. `jacobian` returns each parameter that
    /// the residuals read, by name, with their derivatives by it: for a scalar, a list of one. Fitloom
    /// follows the ties. [`check_jacobian`](Self::check_jacobian) finds mistakes.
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
        Self { jacobian: Some(correlated::whitened(Box::new(named), self.correlation.clone())), ..self }
    }

    /// Takes finite differences on all cores, which pays once a call takes some tens of microseconds.
    /// The result is the same.
    #[must_use]
    pub fn parallel(self, is_parallel: bool) -> Self {
        Self { is_parallel, ..self }
    }

    /// Says how many observations a scalar objective sums over, which `ndata`, `nfree` and `bic` need.
    /// The default is 1. Residuals are counted instead.
    #[must_use]
    pub fn with_ndata(self, ndata: usize) -> Self {
        Self { ndata: ndata.max(1), ..self }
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
        let mut objective = self.objective_within(params, options.get_max_nfev().unwrap_or(usize::MAX))?;
        if self.is_scalar {
            // A likelihood states its own noise, so no scatter is estimated.
            let mut summary = result::fit(&mut *objective, params, &options.clone().absolute_sigma(true))?;
            summary.warnings_mut().retain(|warning| warning.kind() != WarningKind::NoDegreesOfFreedom);
            return Ok(MinimizerResult { residual: vec![0.5 * summary.chisqr()], summary });
        }
        let summary = result::fit(&mut *objective, params, options)?;
        let residual =
            objective.residuals(&objective.layout().gather(summary.params().values()?.as_slice()))?;
        Ok(MinimizerResult { summary, residual })
    }

    /// The objective over the free among `params`.
    #[doc(hidden)]
    pub fn objective(&self, params: &Parameters) -> Result<Box<dyn Objective + '_>, Error> {
        self.objective_within(params, usize::MAX)
    }

    fn objective_within(&self, params: &Parameters, limit: usize) -> Result<Box<dyn Objective + '_>, Error> {
        let calls = Calls::new(self, params)?;
        if !self.is_scalar {
            return Ok(Box::new(ClosureObjective::new(calls)));
        }
        let start = calls.layout.gather(params.values()?.as_slice());
        Ok(Box::new(ScalarObjective::new(calls, &start, self.ndata, limit)?))
    }

    /// What `fit` minimized, with its loss and its priors.
    #[doc(hidden)]
    pub fn objective_of(&self, fit: &FitSummary) -> Result<Box<dyn Objective + '_>, Error> {
        fit.minimized(self.objective(fit.params())?)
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
    /// The residuals at the best parameters, or the one value of a scalar objective.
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
