//! The covariance of all parameters, as a factor.

use fitloom_expr::internal::vector::norm;

/// The rows of a matrix F with covariance F·Fᵀ. An error propagated through F is a norm, so it does
/// not cancel as gᵀ·C·g would.
#[derive(Clone, Debug, PartialEq)]
pub struct Uncertainty {
    /// One for each parameter; `None` where it has no standard error.
    pub rows: Vec<Option<Vec<f64>>>,
    /// In a joint fit each row goes on with these entries, in the order of their columns; the rest are 0.
    /// Otherwise this is empty.
    pub sparse: Vec<Vec<(usize, f64)>>,
}

impl Uncertainty {
    /// The standard error of the parameter at `index`.
    pub fn stderr(&self, index: usize) -> Option<f64> {
        Some(norm(
            self.rows[index].as_ref()?.iter().copied().chain(self.rest(index).iter().map(|entry| entry.1)),
        ))
    }

    /// The covariance of two parameters.
    pub fn covariance(&self, first: usize, second: usize) -> Option<f64> {
        self.product(first, second, (1.0, 1.0))
    }

    /// The correlation of two parameters whose errors are not 0.
    pub fn correlation(&self, first: usize, second: usize) -> Option<f64> {
        let correlation = self.product(first, second, (self.stderr(first)?, self.stderr(second)?))?;
        correlation.is_finite().then(|| correlation.clamp(-1.0, 1.0))
    }

    fn product(&self, first: usize, second: usize, units: (f64, f64)) -> Option<f64> {
        let pairs = self.rows[first].as_ref()?.iter().zip(self.rows[second].as_ref()?);
        let others = self.rest(second);
        let matched = self.rest(first).iter().filter_map(|(column, a)| {
            Some((a, &others[others.binary_search_by_key(column, |entry| entry.0).ok()?].1))
        });
        Some(pairs.chain(matched).map(|(a, b)| (a / units.0) * (b / units.1)).sum())
    }

    fn rest(&self, index: usize) -> &[(usize, f64)] {
        self.sparse.get(index).map_or(&[], Vec::as_slice)
    }
}
