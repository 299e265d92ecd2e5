//! Minimizing residuals, or a scalar, that the user computes.

mod correlated;
mod returns;

pub use returns::{Fallible, Minimand};

use std::fmt;
use std::ops::Deref;
use std::sync::Arc;

use fitloom_expr::Error;
use fitloom_params::{Parameters, Values};

use crate::driver;
use crate::linalg::Correlation;
use crate::options::FitOptions;
use crate::problem::{Problem, View};
use crate::problems::closure::{ClosureProblem, Closures};
use crate::progress::Stage;
use crate::result::FitSummary;
use crate::run::{Budget, Run};
use crate::series::Series;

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
    closures: Closures<'a>,
    correlation: Option<Arc<Correlation>>,
}

impl<'a> Minimizer<'a> {
    /// `function` returns as many residuals at every call, or a scalar. Where it is undefined it may
    /// return NaN, and the fit steps back.
    pub fn new<T: Minimand, R: Fallible<T>>(function: impl Fn(&Values) -> R + Send + Sync + 'a) -> Self {
        let function = Box::new(move |values: &Values| function(values).into_result().map(T::into_vec));
        let observations = T::IS_SCALAR.then_some(1);
        let series = Series::default();
        Self {
            closures: Closures { function, jacobian: None, observations, is_parallel: false, series },
            correlation: None,
        }
    }

    /// Uses exact derivatives instead of finite differences. `jacobian` returns each parameter that
    /// the residuals read, by name, with their derivatives by it: for a scalar, a list of one. Fitloom
    /// follows the ties. [`check_jacobian`](Self::check_jacobian) finds mistakes.
    #[must_use]
    pub fn with_jacobian<N: Into<String>, R: Fallible<Vec<(N, Vec<f64>)>>>(
        mut self,
        jacobian: impl Fn(&Values) -> R + Send + Sync + 'a,
    ) -> Self {
        let named = move |values: &Values| {
            let columns = jacobian(values).into_result()?;
            Ok(columns.into_iter().map(|(name, column)| (name.into(), column)).collect())
        };
        self.closures.jacobian = Some(correlated::whitened(Box::new(named), self.correlation.clone()));
        self
    }

    /// Takes finite differences on all cores, which pays once a call takes some tens of microseconds.
    /// The result is the same.
    #[must_use]
    pub fn parallel(mut self, is_parallel: bool) -> Self {
        self.closures.is_parallel = is_parallel;
        self
    }

    /// Says how many observations a scalar objective sums over, which `ndata`, `nfree` and `bic` need.
    /// The default is 1. Residuals are counted instead.
    #[must_use]
    pub fn with_ndata(mut self, ndata: usize) -> Self {
        self.closures.observations = self.closures.observations.map(|_| ndata.max(1));
        self
    }

    /// Tells the data behind the residuals, so that those are judged in order of x.
    #[doc(hidden)]
    #[must_use]
    pub fn with_series(mut self, series: Series<'a>) -> Self {
        self.closures.series = series;
        self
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
        let is_scalar = self.closures.observations.is_some();
        // A likelihood states its own noise, so no scatter is estimated.
        let options = if is_scalar { &options.clone().absolute_sigma(true) } else { options };
        let run = Run::new(params, options)?;
        let problem = run
            .budget(Stage::Prepare)
            .finish(|budget| ClosureProblem::new(&self.closures, params, budget))?;
        let mut summary = driver::fit(&problem, params, options, &run)?;
        if is_scalar {
            return Ok(MinimizerResult { residual: vec![0.5 * summary.chisqr()], summary });
        }
        let best = summary.params().values()?;
        let residual =
            Budget::unlimited(|budget| problem.residuals(View::default(), best.as_slice(), budget))?;
        summary.residual_ratio = driver::residual_ratio(&problem.series(), residual.clone(), &summary);
        Ok(MinimizerResult { summary, residual })
    }

    /// Compares the derivatives of [`with_jacobian`](Self::with_jacobian) with finite differences, at
    /// the values of `params`. Choose values other than 0 and 1, which hide a missing factor.
    ///
    /// ```
    /// # use fitloom_minimize::Minimizer;
    /// # use fitloom_params::Parameters;
    /// let mut params = Parameters::new();
    /// params.add("a", 3.0)?;
    /// let square = || Minimizer::new(|p| vec![p["a"] * p["a"]]);
    /// square().with_jacobian(|p| vec![("a", vec![2.0 * p["a"]])]).check_jacobian(&params)?;
    /// assert!(square().with_jacobian(|p| vec![("a", vec![p["a"]])]).check_jacobian(&params).is_err());
    /// # Ok::<(), fitloom_expr::Error>(())
    /// ```
    ///
    /// # Errors
    /// A column is off by more than 1e-5 of its norm: the message names each such free parameter, with
    /// its worst residual. Also if there is no Jacobian, a closure fails, or a residual is not finite.
    pub fn check_jacobian(&self, params: &Parameters) -> Result<(), Error> {
        Budget::unlimited(|budget| ClosureProblem::check_jacobian(&self.closures, params, budget))
    }

    /// The problem of the free among `params`.
    #[doc(hidden)]
    pub fn problem(&self, params: &Parameters) -> Result<Box<dyn Problem + '_>, Error> {
        Ok(Box::new(Budget::unlimited(|budget| ClosureProblem::new(&self.closures, params, budget))?))
    }
}

impl fmt::Debug for Minimizer<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Minimizer")
            .field("has_jacobian", &self.closures.jacobian.is_some())
            .finish_non_exhaustive()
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
