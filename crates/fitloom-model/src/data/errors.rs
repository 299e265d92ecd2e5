//! Errors beyond a sigma for each y: in the variables, and correlated between the points.

use std::sync::Arc;

use fitloom_expr::Error;
use fitloom_minimize::internal::Correlation;

use super::Data;

impl Data {
    /// Gives the first variable a standard deviation at each point, which makes a fit an orthogonal
    /// distance regression. Where it is 0 the variable is exact. The data need a sigma for y as well.
    ///
    /// ```
    /// # use fitloom_model::Data;
    /// let data = Data::new([0.0, 1.0, 2.0], [1.1, 2.9, 5.2])?.with_sigma([0.1; 3])?.with_x_sigma([0.05; 3])?;
    /// assert_eq!(data.x_sigma(), Some(&[0.05; 3][..]));
    /// # Ok::<(), fitloom_expr::Error>(())
    /// ```
    ///
    /// # Errors
    /// The length differs, or a sigma is negative or not finite.
    pub fn with_x_sigma(self, sigma: impl Into<Vec<f64>>) -> Result<Self, Error> {
        let name = self.variables[0].0.clone();
        self.with_variable_sigma(&name, sigma)
    }

    /// As [`with_x_sigma`](Self::with_x_sigma), for the variable `name`.
    ///
    /// # Errors
    /// There is no such variable, the length differs, or a sigma is negative or not finite.
    pub fn with_variable_sigma(mut self, name: &str, sigma: impl Into<Vec<f64>>) -> Result<Self, Error> {
        let names = self.variables.iter().map(|(known, _)| known.as_str());
        let Some(index) = names.clone().position(|known| known == name) else {
            return Err(Error::unknown("variable", name, names));
        };
        let sigma = sigma.into();
        let is_valid = |sigma: f64| sigma == 0.0 || (sigma > 0.0 && sigma.is_normal());
        self.check(&format!("the sigma of {name}"), &sigma, is_valid, "it must be finite and not negative")?;
        self.variable_sigmas.resize(self.variables.len(), None);
        self.variable_sigmas[index] = Some(Arc::new(sigma));
        Ok(self)
    }

    /// Gives y a covariance matrix, by rows, in place of sigmas or weights. A fit then minimizes
    /// rᵀ·C⁻¹·r, and [`sigma`](Self::sigma) is the root of the diagonal.
    ///
    /// # Errors
    /// It lacks a row and a column for each point, or is not symmetric and positive definite.
    pub fn with_covariance(self, matrix: &[impl AsRef<[f64]>]) -> Result<Self, Error> {
        let all: Vec<usize> = (0..self.len()).collect();
        let correlation = Correlation::new(matrix, all.len(), &all).map_err(|error| self.locate(error))?;
        self.with_correlation(correlation)
    }

    pub(super) fn with_correlation(self, correlation: Correlation) -> Result<Self, Error> {
        let data = self.with_sigma(correlation.sigma())?;
        Ok(Self { correlation: Some(Arc::new(correlation)), ..data })
    }

    /// The standard deviations of the first variable, if they were given.
    pub fn x_sigma(&self) -> Option<&[f64]> {
        self.variable_sigma(&self.variables[0].0)
    }

    /// The standard deviations of the variable `name`, if they were given.
    pub fn variable_sigma(&self, name: &str) -> Option<&[f64]> {
        let index = self.variables.iter().position(|(known, _)| known == name)?;
        Some(self.variable_sigmas.get(index)?.as_ref()?)
    }

    /// The covariance matrix of y, by rows, if it was given.
    pub fn covariance(&self) -> Option<&[Vec<f64>]> {
        self.correlation.as_ref().map(|correlation| correlation.matrix())
    }

    /// Whether any variable has a sigma.
    #[doc(hidden)]
    pub fn has_errors_in_x(&self) -> bool {
        !self.variable_sigmas.is_empty()
    }
}
