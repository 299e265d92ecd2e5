//! Residuals with a covariance matrix.

use std::sync::Arc;

use fitloom_expr::{Error, ErrorKind};
use fitloom_params::Values;

use super::Minimizer;
use crate::linalg::Correlation;
use crate::problems::closure::{Closures, Function, NamedColumns};

impl<'a> Minimizer<'a> {
    /// Minimizes rᵀ·C⁻¹·r, where the closure gives the unweighted residuals r, and `matrix` is their
    /// covariance C by rows. The result's residuals are whitened.
    ///
    /// # Errors
    /// The matrix is not square, symmetric and positive definite, the closure gives a scalar, or it has a
    /// covariance already.
    pub fn with_covariance(self, matrix: &[impl AsRef<[f64]>]) -> Result<Self, Error> {
        if self.closures.observations.is_some() || self.correlation.is_some() {
            let message = "a covariance matrix can be given only once, and only to a closure of residuals";
            return Err(Error::new(ErrorKind::Options, message));
        }
        let all: Vec<usize> = (0..matrix.len()).collect();
        let shared = Arc::new(Correlation::new(matrix, all.len(), &all)?);
        let correlation = Some(shared.clone());
        let function = self.closures.function;
        let jacobian = self.closures.jacobian.map(|jacobian| whitened(jacobian, correlation.clone()));
        let function: Function<'a, Vec<f64>> = Box::new(move |values: &Values| {
            let mut residuals = function(values)?;
            shared.standardize(&mut residuals)?;
            Ok(residuals)
        });
        Ok(Self { closures: Closures { function, jacobian, ..self.closures }, correlation })
    }
}

/// The derivatives of the whitened residuals.
pub(super) fn whitened<'a>(
    jacobian: Function<'a, NamedColumns>,
    correlation: Option<Arc<Correlation>>,
) -> Function<'a, NamedColumns> {
    let Some(correlation) = correlation else { return jacobian };
    Box::new(move |values: &Values| {
        let mut columns = jacobian(values)?;
        columns.iter_mut().try_for_each(|(_, column)| correlation.standardize(column))?;
        Ok(columns)
    })
}
