//! The points to be fitted.

mod builder;
mod variables;

pub use builder::{DataBuilder, NanPolicy};
pub use variables::Variables;
pub(crate) use variables::match_variables;

use std::sync::Arc;

use fitloom_expr::{Error, ErrorKind};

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

    /// Gives each point its standard deviation.
    ///
    /// # Errors
    /// The length differs, or a sigma is not positive and finite.
    pub fn with_sigma(self, sigma: impl Into<Vec<f64>>) -> Result<Self, Error> {
        let sigma = sigma.into();
        let is_valid = |sigma: f64| sigma > 0.0 && sigma.is_normal();
        self.check(
            "sigma",
            &sigma,
            is_valid,
            "it must be positive and finite; correct it or leave the point out",
        )?;
        let weights = Some(Arc::new(sigma.iter().map(|sigma| sigma.recip()).collect()));
        Ok(Self { weights, sigma: Some(Arc::new(sigma)), ..self })
    }

    /// Gives each point the weight 1/sigma. A point of weight 0 takes no part in a fit.
    ///
    /// # Errors
    /// The length differs, or a weight is negative or not finite.
    pub fn with_weights(self, weights: impl Into<Vec<f64>>) -> Result<Self, Error> {
        let weights = weights.into();
        let is_valid = |weight: f64| weight >= 0.0 && weight.is_finite();
        self.check("the weight", &weights, is_valid, "it must be finite and not negative")?;
        Ok(Self { weights: Some(Arc::new(weights)), sigma: None, ..self })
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
