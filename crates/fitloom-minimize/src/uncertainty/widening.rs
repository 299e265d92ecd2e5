//! Student's correction of a bootstrap's percentiles.
//!
//! Resampled data have the noise that the fit estimated, as if it were known. So their percentiles lie z standard
//! errors from their median, where t would be right. Each is moved outwards by the factor t/z. For a linear
//! model with normal noise that gives the t interval.

use super::quantile::Quantiles;
use super::{Level, Limit};
use crate::linalg::Bounds;

/// What the correction needs to know of the fit.
#[derive(Clone, Debug, PartialEq)]
pub struct Widening {
    /// The degrees of freedom of the noise that was resampled.
    pub freedom: usize,
    /// One for each column of the samples.
    pub columns: Vec<WideningColumn>,
}

/// What it needs to know of one parameter.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct WideningColumn {
    /// The share of its variance that comes from priors, and so needs no correction.
    pub prior_share: f64,
    /// No limit passes them.
    pub bounds: Bounds,
}

impl Widening {
    /// The limit at `level` of the column at `index`, from its `percentile` on that side and its `median`.
    pub(super) fn limit(&self, index: usize, level: Level, median: f64, percentile: f64) -> Option<Limit> {
        let WideningColumn { prior_share, bounds } = self.columns[index];
        let quantiles = Quantiles::new(level, Some(self.freedom)).ok()?;
        let value = median + (percentile - median) * (quantiles.mixed(prior_share) / quantiles.z);
        Some(if bounds.contains(value) { Limit::Found(value) } else { Limit::Bound(bounds.clamp(value)) })
    }
}
