//! Putting [`Data`] together from columns.

use std::sync::Arc;

use fitloom_expr::{Error, ErrorKind};
use fitloom_minimize::internal::Correlation;

use super::Data;

/// What to do with a row that holds NaN.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum NanPolicy {
    /// Refuse the data.
    #[default]
    Raise,
    /// Leave the row out of every column. A fit then warns of it.
    Omit,
}

/// Collects the columns of [`Data`].
///
/// ```
/// # use fitloom_model::{Data, NanPolicy};
/// let builder = Data::builder().variable("t", [0.0, 1.0, 2.0]).y([5.0, f64::NAN, 1.0]);
/// assert_eq!(builder.nan_policy(NanPolicy::Omit).build()?.omitted(), [1]);
/// # Ok::<(), fitloom_expr::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct DataBuilder {
    variables: Vec<(String, Vec<f64>)>,
    y: Vec<f64>,
    sigma: Option<Vec<f64>>,
    weights: Option<Vec<f64>>,
    variable_sigmas: Vec<(String, Vec<f64>)>,
    covariance: Option<Vec<Vec<f64>>>,
    nan_policy: NanPolicy,
}

impl DataBuilder {
    /// Adds a variable. A model finds it by name; if both have only one, the names need not agree.
    pub fn variable(mut self, name: &str, values: impl Into<Vec<f64>>) -> Self {
        self.variables.push((name.to_owned(), values.into()));
        self
    }

    /// Sets the observed values.
    pub fn y(self, y: impl Into<Vec<f64>>) -> Self {
        Self { y: y.into(), ..self }
    }

    /// As [`Data::with_sigma`].
    pub fn sigma(self, sigma: impl Into<Vec<f64>>) -> Self {
        Self { sigma: Some(sigma.into()), ..self }
    }

    /// As [`Data::with_weights`].
    pub fn weights(self, weights: impl Into<Vec<f64>>) -> Self {
        Self { weights: Some(weights.into()), ..self }
    }

    /// As [`Data::with_variable_sigma`].
    pub fn variable_sigma(mut self, name: &str, sigma: impl Into<Vec<f64>>) -> Self {
        self.variable_sigmas.push((name.to_owned(), sigma.into()));
        self
    }

    /// As [`Data::with_covariance`]. A point that is left out takes its row and its column with it.
    pub fn covariance(self, matrix: &[impl AsRef<[f64]>]) -> Self {
        Self { covariance: Some(matrix.iter().map(|row| row.as_ref().to_vec()).collect()), ..self }
    }

    /// Sets what happens to a row with NaN.
    pub fn nan_policy(self, nan_policy: NanPolicy) -> Self {
        Self { nan_policy, ..self }
    }

    /// Checks the columns.
    ///
    /// # Errors
    /// There is no variable or no point, a name repeats, the lengths differ, a value is infinite or
    /// an unwanted NaN, or the sigmas, weights or covariance are not valid.
    pub fn build(mut self) -> Result<Data, Error> {
        self.check_shape()?;
        let rows = self.y.len();
        let mut omitted = Vec::new();
        if self.nan_policy == NanPolicy::Omit {
            for (name, column) in self.columns() {
                if rows > 0 && column.iter().all(|value| value.is_nan()) {
                    return Err(refused(&format!("every row lacks a value for {name}")));
                }
                omitted.extend((0..rows).filter(|&row| column[row].is_nan()));
            }
            omitted.sort_unstable();
            omitted.dedup();
        }
        let is_kept = |row: &usize| omitted.binary_search(row).is_err();
        let origins: Option<Arc<[usize]>> =
            (!omitted.is_empty()).then(|| (0..rows).filter(is_kept).collect());
        if let Some(origins) = &origins {
            self.columns().for_each(|(_, column)| *column = origins.iter().map(|&row| column[row]).collect());
        }
        if self.y.is_empty() {
            return Err(refused(if rows == 0 {
                "there are no data points"
            } else {
                "every row lacks a value"
            }));
        }

        let variables = self.variables.into_iter().map(|(name, column)| (name, Arc::new(column))).collect();
        let mut data = Data {
            variables,
            y: Arc::new(self.y),
            weights: None,
            sigma: None,
            variable_sigmas: Vec::new(),
            correlation: None,
            origins,
            omitted: omitted.into(),
        };
        let remedy = match self.nan_policy {
            NanPolicy::Raise => "correct it, or leave rows with NaN out by `NanPolicy::Omit`",
            NanPolicy::Omit => "correct it or leave the point out",
        };
        for (name, column) in data.variables().chain([("y", data.y())]) {
            data.check(name, column, f64::is_finite, remedy)?;
        }
        for (name, sigma) in self.variable_sigmas {
            data = data.with_variable_sigma(&name, sigma)?;
        }
        match (self.sigma, self.weights, self.covariance) {
            (Some(sigma), None, None) => data.with_sigma(sigma),
            (None, Some(weights), None) => data.with_weights(weights),
            (None, None, Some(matrix)) => {
                let kept: Vec<usize> = (0..data.len()).map(|row| data.origin(row)).collect();
                data.with_correlation(Correlation::new(&matrix, rows, &kept)?)
            }
            (None, None, None) => Ok(data),
            (.., None) => Err(refused("give sigma or weights, not both")),
            _ => Err(refused("a covariance matrix holds the sigmas: give no sigma or weights beside it")),
        }
    }

    fn check_shape(&mut self) -> Result<(), Error> {
        if self.variables.is_empty() {
            return Err(refused("the data have no variable: add one, such as x"));
        }
        let mut seen = std::collections::HashSet::new();
        if let Some((name, _)) = self.variables.iter().find(|(name, _)| !seen.insert(name)) {
            return Err(refused(&format!("the variable `{name}` is given twice")));
        }
        let rows = self.y.len();
        self.columns().try_for_each(|(name, column)| check_length(name, column, rows))
    }

    fn columns(&mut self) -> impl Iterator<Item = (&str, &mut Vec<f64>)> {
        let others =
            [("y", Some(&mut self.y)), ("sigma", self.sigma.as_mut()), ("the weight", self.weights.as_mut())];
        let variables = self.variables.iter_mut().map(|(name, column)| (name.as_str(), column));
        let sigmas = self.variable_sigmas.iter_mut().map(|(_, column)| ("the sigma of a variable", column));
        variables.chain(sigmas).chain(others.into_iter().filter_map(|(name, column)| Some((name, column?))))
    }
}

fn refused(message: &str) -> Error {
    Error::new(ErrorKind::Data, message)
}

pub(super) fn check_length(name: &str, column: &[f64], rows: usize) -> Result<(), Error> {
    if column.len() == rows {
        return Ok(());
    }
    Err(refused(&format!("{name} has {} values but y has {rows}: give one for each point", column.len())))
}
