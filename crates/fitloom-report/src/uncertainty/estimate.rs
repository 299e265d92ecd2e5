//! Values with errors propagated from the covariance.

use std::fmt;

use fitloom_expr::internal::vector::norm;
use fitloom_expr::{Error, ErrorKind};
use fitloom_minimize::FitSummary;
use fitloom_minimize::internal::{Bounds, Quantiles};

use super::priors::PriorShares;
use super::quantity::Quantity;
use super::{Interval, Level, Limit};

/// Propagates a fit's covariance. Every kind of result has these methods.
pub trait Propagate: sealed::Sealed {
    /// The value and standard error of a parameter, or of an expression of parameters in the language
    /// of ties.
    ///
    /// ```
    /// # use fitloom_model::{Data, Model};
    /// # use fitloom_report::uncertainty::Propagate;
    /// let model = Model::formula("a*x + b")?;
    /// let data = Data::new([0.0, 1.0, 2.0, 3.0], [-2.1, -0.9, 0.1, 0.9])?;
    /// let root = model.fit(&data, &model.make_params()?)?.estimate("-b/a")?;
    /// assert!((root.value() - 2.0).abs() < 1e-9 && root.stderr().is_some());
    /// # Ok::<(), fitloom_expr::Error>(())
    /// ```
    ///
    /// # Errors
    /// The expression cannot be read, uses an unknown name, or is undefined at the best fit.
    fn estimate(&self, expr: &str) -> Result<Estimate, Error>;

    /// value ± t·stderr of a parameter or an expression, with Student's t for the fit's degrees of
    /// freedom, or the normal quantile where the noise is known and for what comes from priors. It stops at
    /// a parameter's bounds, and both sides are failed where there is no standard error.
    ///
    /// # Errors
    /// As [`estimate`](Self::estimate), or the level is not valid.
    fn t_interval(&self, expr: &str, level: Level) -> Result<Interval, Error>;
}

mod sealed {
    pub trait Sealed {}
    impl Sealed for fitloom_minimize::FitSummary {}
}

impl Propagate for FitSummary {
    fn estimate(&self, expr: &str) -> Result<Estimate, Error> {
        Estimate::of(self, &Quantity::new(self.params(), expr)?)
    }

    fn t_interval(&self, expr: &str, level: Level) -> Result<Interval, Error> {
        let quantity = Quantity::new(self.params(), expr)?;
        let quantiles = Quantiles::new(level, self.noise().and_then(|noise| noise.freedom))?;
        let t = quantiles.mixed(PriorShares::new(self).of(&quantity));
        let estimate = Estimate::of(self, &quantity)?;
        Ok(Interval::new(level, estimate.limit(-t, quantity.bounds), estimate.limit(t, quantity.bounds)))
    }
}

/// A value and its standard error. It prints as `value ± error`, each with the given precision.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Estimate {
    value: f64,
    stderr: Option<f64>,
}

impl Estimate {
    pub(super) fn new(value: f64, stderr: Option<f64>) -> Self {
        Self { value, stderr }
    }

    pub(super) fn of(fit: &FitSummary, quantity: &Quantity) -> Result<Self, Error> {
        let best = quantity.best();
        if !best.is_finite() {
            let message = format!("`{}` is {best} at the best fit", quantity.name);
            return Err(Error::new(ErrorKind::Parameter, message));
        }
        let row = fit.covariance().propagate(&quantity.best_gradient());
        let stderr = row.filter(|_| quantity.bounds.contains(best)).map(|row| norm(row.iter().copied()));
        Ok(Self { value: quantity.bounds.clamp(best), stderr })
    }

    /// The limit `t` standard errors away.
    pub(super) fn limit(self, t: f64, bounds: Bounds) -> Limit {
        self.stderr.map_or(Limit::Failed, |stderr| limit_within(self.value + t * stderr, bounds))
    }

    /// The value at the best fit.
    pub fn value(&self) -> f64 {
        self.value
    }

    /// Its standard error, unless the fit gives no errors or the data do not determine it.
    pub fn stderr(&self) -> Option<f64> {
        self.stderr
    }
}

impl fmt::Display for Estimate {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.value.fmt(f)?;
        match self.stderr {
            Some(stderr) => f.write_str(" ± ").and_then(|()| stderr.fmt(f)),
            None => f.write_str(" (no standard error)"),
        }
    }
}

/// A limit past a bound is the bound.
pub(super) fn limit_within(value: f64, bounds: Bounds) -> Limit {
    if bounds.contains(value) { Limit::Found(value) } else { Limit::Bound(bounds.clamp(value)) }
}
