//! The points to be fitted.

mod builder;
mod complex;
mod errors;
mod grid;
pub(crate) mod periodogram;
pub(crate) mod saved;
mod variables;

pub use builder::{DataBuilder, NanPolicy};
pub use complex::IS_IMAG;
pub(crate) use complex::points_of;
pub use variables::Variables;
pub(crate) use variables::match_variables;

use std::sync::Arc;

use fitloom_expr::{Error, ErrorKind};
use fitloom_minimize::internal::Correlation;
use fitloom_minimize::{Warning, WarningKind};

pub(crate) type Column = Arc<Vec<f64>>;

/// Checked data: one or more variables, the observed y, and perhaps their uncertainties. It is cheap
/// to clone.
///
/// ```
/// # use fitloom_model::Data;
/// let data = Data::new([0.0, 1.0, 2.0], [1.1, 2.9, 5.2])?.with_sigma([0.1, 0.1, 0.2])?;
/// assert_eq!(data.weights(), Some(&[10.0, 10.0, 5.0][..]));
/// # Ok::<(), fitloom_expr::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Data {
    pub(crate) variables: Arc<[(String, Column)]>,
    pub(crate) y: Column,
    pub(crate) weights: Option<Column>,
    sigma: Option<Column>,
    /// One for each variable, or none if all are exact.
    pub(crate) variable_sigmas: Vec<Option<Column>>,
    pub(crate) correlation: Option<Arc<Correlation>>,
    /// Where each point stood in what the user gave, if some were left out.
    origins: Option<Arc<[usize]>>,
    omitted: Arc<[usize]>,
}

impl Data {
    /// Data in the one variable `x`.
    ///
    /// # Errors
    /// The lengths differ, there are no points, or a value is NaN or infinite.
    pub fn new(x: impl Into<Vec<f64>>, y: impl Into<Vec<f64>>) -> Result<Self, Error> {
        Self::builder().variable("x", x).y(y).build()
    }

    /// Builds data with named variables, or with a policy for NaN.
    pub fn builder() -> DataBuilder {
        DataBuilder::default()
    }

    /// Gives each point its standard deviation; complex data take one for each point or for each row.
    ///
    /// # Errors
    /// The length differs, or a sigma is not positive and finite.
    pub fn with_sigma(self, sigma: impl Into<Vec<f64>>) -> Result<Self, Error> {
        let sigma = self.for_each_row(sigma.into());
        let is_valid = |sigma: f64| sigma > 0.0 && sigma.is_normal();
        self.check(
            "sigma",
            &sigma,
            is_valid,
            "it must be positive and finite; correct it or leave the point out",
        )?;
        let weights = Some(Arc::new(sigma.iter().map(|sigma| sigma.recip()).collect()));
        Ok(Self { weights, sigma: Some(Arc::new(sigma)), correlation: None, ..self })
    }

    /// Gives each point the weight 1/sigma. A point of weight 0 takes no part in a fit.
    ///
    /// # Errors
    /// The length differs, or a weight is negative or not finite.
    pub fn with_weights(self, weights: impl Into<Vec<f64>>) -> Result<Self, Error> {
        let weights = self.for_each_row(weights.into());
        let is_valid = |weight: f64| weight >= 0.0 && weight.is_finite();
        self.check("the weight", &weights, is_valid, "it must be finite and not negative")?;
        Ok(Self { weights: Some(Arc::new(weights)), sigma: None, correlation: None, ..self })
    }

    /// Only the points for whose index `keep` is true.
    ///
    /// # Errors
    /// None is left.
    pub fn filter(&self, mut keep: impl FnMut(usize) -> bool) -> Result<Self, Error> {
        let rows: Vec<usize> = (0..self.len()).filter(|&row| keep(row)).collect();
        if rows.is_empty() {
            return Err(Error::new(
                ErrorKind::Data,
                format!("none of the {} points is left to fit", self.len()),
            ));
        }
        Ok(self.select(&rows))
    }

    /// The points at `rows`, which may repeat.
    #[doc(hidden)]
    pub fn select(&self, rows: &[usize]) -> Self {
        let gather = |column: &Column| Arc::new(rows.iter().map(|&row| column[row]).collect());
        Self {
            variables: self.variables.iter().map(|(name, column)| (name.clone(), gather(column))).collect(),
            y: gather(&self.y),
            weights: self.weights.as_ref().map(gather),
            sigma: self.sigma.as_ref().map(gather),
            variable_sigmas: self.variable_sigmas.iter().map(|sigma| sigma.as_ref().map(gather)).collect(),
            correlation: self.correlation.as_ref().map(|correlation| Arc::new(correlation.select(rows))),
            origins: Some(rows.iter().map(|&row| self.origin(row)).collect()),
            omitted: self.omitted.clone(),
        }
    }

    /// The number of points.
    #[allow(clippy::len_without_is_empty, reason = "data are never empty")]
    pub fn len(&self) -> usize {
        self.y.len()
    }

    /// The first variable.
    pub fn x(&self) -> &[f64] {
        &self.variables[0].1
    }

    /// Each variable with its name.
    pub fn variables(&self) -> impl ExactSizeIterator<Item = (&str, &[f64])> {
        self.variables.iter().map(|(name, column)| (name.as_str(), column.as_slice()))
    }

    /// The observed values.
    pub fn y(&self) -> &[f64] {
        &self.y
    }

    /// The standard deviations, if they were given as such.
    pub fn sigma(&self) -> Option<&[f64]> {
        self.sigma.as_ref().map(|sigma| sigma.as_slice())
    }

    /// The weights 1/sigma, if either was given.
    pub fn weights(&self) -> Option<&[f64]> {
        self.weights.as_ref().map(|weights| weights.as_slice())
    }

    /// The indices, in what was given, of the rows that [`NanPolicy::Omit`] left out.
    pub fn omitted(&self) -> &[usize] {
        &self.omitted
    }

    /// Where the point at `row` stood in what was given.
    #[doc(hidden)]
    pub fn origin(&self, row: usize) -> usize {
        self.origins.as_ref().map_or(row, |origins| origins[row])
    }

    /// `error`, with its row counted in what was given.
    pub(crate) fn locate(&self, error: Error) -> Error {
        match error.row() {
            Some(row) => error.at_row(self.origin(row)),
            None => error,
        }
    }

    /// What a fit says of the rows that were left out.
    pub(crate) fn omission(&self) -> Option<Warning> {
        (!self.omitted.is_empty()).then(|| {
            let message = format!("{} row(s) with a missing value were left out", self.omitted.len());
            Warning::new(WarningKind::RowsOmitted, message, Vec::new())
        })
    }

    fn check(
        &self,
        name: &str,
        column: &[f64],
        is_valid: impl Fn(f64) -> bool,
        remedy: &str,
    ) -> Result<(), Error> {
        builder::check_length(name, column, self.len())?;
        match column.iter().position(|&value| !is_valid(value)) {
            Some(row) => Err(Error::new(ErrorKind::Data, format!("{name} is {}: {remedy}", column[row]))
                .at_row(self.origin(row))),
            None => Ok(()),
        }
    }
}
