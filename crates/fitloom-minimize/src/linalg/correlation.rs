//! Correlated errors. With a covariance C = D·L·Lᵀ·D, where D holds the sigmas and L is triangular, the
//! residuals L⁻¹·D⁻¹·r are independent, and their squares sum to rᵀ·C⁻¹·r (Aitken, 1936).

use std::sync::OnceLock;

use fitloom_expr::internal::names::number;
use fitloom_expr::internal::vector::dot;
use fitloom_expr::{Error, ErrorKind};

/// A correlation may differ from its mirror image by this much, as one printed with eight digits does.
const ASYMMETRY: f64 = 1e-8;
/// A bound on the rounding that each earlier point adds to a pivot of the correlation matrix.
const PIVOT_ROUNDING: f64 = 16.0 * f64::EPSILON;

/// The covariance matrix of some residuals.
#[derive(Debug)]
pub struct Correlation {
    matrix: Vec<Vec<f64>>,
    /// A subset of the points is often never fitted as such, so it is factored at first use.
    factor: OnceLock<Result<Whitener, Error>>,
}

/// The Cholesky factor L of a correlation matrix, by rows up to the diagonal.
#[derive(Debug)]
pub struct Whitener(Vec<Vec<f64>>);

impl PartialEq for Correlation {
    fn eq(&self, other: &Self) -> bool {
        self.matrix == other.matrix
    }
}

impl Correlation {
    /// Takes the entries of `matrix`, which is for `size` points, at the rows and columns `kept`. They
    /// must be symmetric and positive definite. The row of an error is an index into `matrix`.
    pub fn new(matrix: &[impl AsRef<[f64]>], size: usize, kept: &[usize]) -> Result<Self, Error> {
        let width = matrix.iter().map(|row| row.as_ref().len()).find(|&width| width != size).unwrap_or(size);
        if (matrix.len(), width) != (size, size) {
            let height = matrix.len();
            return Err(refused(format!(
                "is {height} × {width}, but there are {size} points: give {size} × {size}"
            )));
        }
        let at = |i: usize, j: usize| matrix[i].as_ref()[j];
        for (k, &i) in kept.iter().enumerate() {
            if !(at(i, i) > 0.0 && at(i, i).is_normal()) {
                let cause = format!("is not positive definite: the variance of this point is {}", at(i, i));
                return Err(refused(cause).at_row(i));
            }
            for &j in &kept[..k] {
                let asymmetry = (at(i, j) - at(j, i)).abs();
                if asymmetry.is_nan() || asymmetry > ASYMMETRY * at(i, i).sqrt() * at(j, j).sqrt() {
                    let [lower, upper] = [at(i, j), at(j, i)].map(number);
                    return Err(refused(format!(
                        "must be finite and symmetric, but has {lower} at [{i}][{j}] and {upper} at [{j}][{i}]"
                    )));
                }
            }
        }
        let correlation = Self::part(matrix, kept);
        correlation.whitener().map_err(|error| {
            let row = kept[error.row().unwrap_or(0)];
            error.at_row(row)
        })?;
        Ok(correlation)
    }

    /// That of the points at `rows`.
    pub fn select(&self, rows: &[usize]) -> Self {
        Self::part(&self.matrix, rows)
    }

    fn part(matrix: &[impl AsRef<[f64]>], rows: &[usize]) -> Self {
        let gather = |&i: &usize| rows.iter().map(|&j| matrix[i].as_ref()[j]).collect();
        Self { matrix: rows.iter().map(gather).collect(), factor: OnceLock::new() }
    }

    /// The covariance, by rows.
    pub fn matrix(&self) -> &[Vec<f64>] {
        &self.matrix
    }

    /// The root of each variance.
    pub fn sigma(&self) -> Vec<f64> {
        self.matrix.iter().enumerate().map(|(i, row)| row[i].sqrt()).collect()
    }

    /// What makes residuals independent once they are divided by their sigmas.
    pub fn whitener(&self) -> Result<&Whitener, Error> {
        self.factor.get_or_init(|| self.factorize()).as_ref().map_err(Error::clone)
    }

    /// Divides `values` by their sigmas, and makes them independent.
    pub fn standardize(&self, values: &mut [f64]) -> Result<(), Error> {
        if values.len() != self.matrix.len() {
            return Err(refused(format!(
                "has {} rows, but there are {} residuals",
                self.matrix.len(),
                values.len()
            )));
        }
        values.iter_mut().zip(self.sigma()).for_each(|(value, sigma)| *value /= sigma);
        self.whitener().map(|whitener| whitener.whiten(values, 0))
    }

    fn factorize(&self) -> Result<Whitener, Error> {
        let sigma = self.sigma();
        let mut factor = Whitener(Vec::new());
        for (i, covariances) in self.matrix.iter().enumerate() {
            let mut row: Vec<f64> = (0..i).map(|j| covariances[j] / sigma[i] / sigma[j]).collect();
            factor.whiten(&mut row, 0);
            // The share of this point's variance that the earlier points leave open.
            let own = 1.0 - dot(&row, &row);
            if own.is_nan() || own < (i + 1) as f64 * PIVOT_ROUNDING {
                let cause = "is not positive definite: the points before this one leave it no variance of its \
                             own; check its correlations, or add each point's own noise to the diagonal";
                return Err(refused(cause.into()).at_row(i));
            }
            row.push(own.sqrt());
            factor.0.push(row);
        }
        Ok(factor)
    }
}

impl Whitener {
    /// Replaces `values` by L⁻¹·values. They may be only the first of all; the first `done` are
    /// whitened already.
    pub fn whiten(&self, values: &mut [f64], done: usize) {
        for (i, row) in self.0.iter().enumerate().take(values.len()).skip(done) {
            values[i] = (values[i] - dot(&row[..i], &values[..i])) / row[i];
        }
    }

    /// L·values, which gives independent numbers the correlation.
    pub fn correlate(&self, values: &[f64]) -> Vec<f64> {
        self.0.iter().map(|row| dot(row, &values[..row.len()])).collect()
    }
}

fn refused(cause: String) -> Error {
    Error::new(ErrorKind::Data, format!("the covariance matrix {cause}"))
}
