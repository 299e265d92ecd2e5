//! Samples of the parameters, from a bootstrap or a Markov chain.

use std::fmt;
use std::ops::Deref;
use std::str::FromStr;

use fitloom_expr::internal::vector::{norm, quantile};
use fitloom_expr::{Error, ErrorKind};

use super::widening::Widening;
use super::{Interval, Level, Limit};
use crate::warning::Warning;

/// Samples of the free parameters and of the ties that depend on them. A statistic is `None` for an
/// unknown name, and for a tie that is undefined in some sample.
#[derive(Clone, Debug, PartialEq)]
pub struct Samples {
    columns: Vec<(String, Vec<f64>)>,
    pub(super) widening: Option<Widening>,
}

impl Samples {
    /// The columns are equally long.
    #[doc(hidden)]
    pub fn new(columns: Vec<(String, Vec<f64>)>) -> Self {
        Self { columns, widening: None }
    }

    /// The same, with intervals that are corrected by `widening`.
    #[doc(hidden)]
    #[must_use]
    pub fn with_widening(self, widening: Option<Widening>) -> Self {
        Self { widening, ..self }
    }

    /// How many samples there are.
    pub fn len(&self) -> usize {
        self.columns.first().map_or(0, |(_, column)| column.len())
    }

    /// Whether there are none.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// Each parameter's name and samples, in order.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = (&str, &[f64])> + Clone {
        self.columns.iter().map(|(name, column)| (name.as_str(), column.as_slice()))
    }

    /// The samples of `name`.
    pub fn get(&self, name: &str) -> Option<&[f64]> {
        self.iter().find(|&(known, _)| known == name).map(|(_, column)| column)
    }

    /// Their mean.
    pub fn mean(&self, name: &str) -> Option<f64> {
        let column = self.defined(name)?;
        Some(column[0] + column.iter().map(|value| value - column[0]).sum::<f64>() / column.len() as f64)
    }

    /// Their standard deviation, which estimates the parameter's standard error.
    pub fn stderr(&self, name: &str) -> Option<f64> {
        let column = self.get(name)?;
        let mean = self.mean(name)?;
        (column.len() > 1).then(|| norm(column.iter().map(|v| v - mean)) / ((column.len() - 1) as f64).sqrt())
    }

    /// The correlation of two parameters that both vary.
    pub fn correlation(&self, first: &str, second: &str) -> Option<f64> {
        let standardized = |name| {
            let mean = self.mean(name)?;
            let stderr = self.stderr(name).filter(|&stderr| stderr > 0.0)?;
            Some(self.get(name)?.iter().map(move |value| (value - mean) / stderr))
        };
        let sum: f64 = standardized(first)?.zip(standardized(second)?).map(|(a, b)| a * b).sum();
        Some((sum / (self.len() - 1) as f64).clamp(-1.0, 1.0))
    }

    /// Their median.
    pub fn median(&self, name: &str) -> Option<f64> {
        self.quantile(name, 0.5)
    }

    /// The value below which `share` of them lie, for a share from 0 to 1, interpolated linearly.
    pub fn quantile(&self, name: &str, share: f64) -> Option<f64> {
        let mut column = self.defined(name).filter(|_| (0.0..=1.0).contains(&share))?.to_vec();
        Some(quantile(&mut column, share))
    }

    /// The central interval that holds the share `level` of them. Where a bootstrap's noise is estimated, it is
    /// widened about the median by the ratio of Student's t to the normal quantile, and stops at the bounds.
    pub fn interval(&self, name: &str, level: Level) -> Option<Interval> {
        let tail = level.checked().ok()?.tail() / 2.0;
        let index = self.iter().position(|(known, _)| known == name)?;
        let limit = |share| {
            let percentile = self.quantile(name, share)?;
            match &self.widening {
                Some(widening) => widening.limit(index, level, self.median(name)?, percentile),
                None => Some(Limit::Found(percentile)),
            }
        };
        Some(Interval::new(level, limit(tail)?, limit(1.0 - tail)?))
    }

    fn defined(&self, name: &str) -> Option<&[f64]> {
        self.get(name).filter(|column| !column.is_empty() && column.iter().all(|value| value.is_finite()))
    }
}

/// How a bootstrap makes new data. It prints in lower case, and parses from that.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Resampling {
    /// The best fit plus its own residuals, drawn with replacement.
    Residuals,
    /// Whole points, drawn with replacement. It assumes nothing about the size of each point's noise.
    Pairs,
    /// The best fit plus noise of the kind and size that the fit assumes.
    Parametric,
}

impl fmt::Display for Resampling {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Residuals => "residuals",
            Self::Pairs => "pairs",
            Self::Parametric => "parametric",
        })
    }
}

impl FromStr for Resampling {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let all = [Self::Residuals, Self::Pairs, Self::Parametric];
        all.into_iter().find(|known| known.to_string() == text).ok_or_else(|| {
            let message = format!("`{text}` is no kind of resampling: use residuals, pairs or parametric");
            Error::new(ErrorKind::Options, message)
        })
    }
}

/// The refits of a bootstrap. It dereferences to the [`Samples`] of those that converged.
#[derive(Clone, Debug, PartialEq)]
pub struct Bootstrap {
    samples: Samples,
    resampling: Resampling,
    failed: usize,
    warnings: Vec<Warning>,
}

impl Bootstrap {
    #[doc(hidden)]
    pub fn new(samples: Samples, resampling: Resampling, failed: usize, warnings: Vec<Warning>) -> Self {
        Self { samples, resampling, failed, warnings }
    }

    /// How the new data were made.
    pub fn resampling(&self) -> Resampling {
        self.resampling
    }

    /// The refits that failed, and so are not among the samples.
    pub fn failed(&self) -> usize {
        self.failed
    }

    /// What is doubtful about it.
    pub fn warnings(&self) -> &[Warning] {
        &self.warnings
    }
}

impl Deref for Bootstrap {
    type Target = Samples;

    fn deref(&self) -> &Samples {
        &self.samples
    }
}

/// The run of an ensemble sampler. It dereferences to its [`Samples`] after the burn-in: all walkers
/// at the first step that was kept, then all at the next.
#[derive(Clone, Debug, PartialEq)]
pub struct Chain {
    #[doc(hidden)]
    pub samples: Samples,
    #[doc(hidden)]
    pub walkers: usize,
    #[doc(hidden)]
    pub steps: usize,
    #[doc(hidden)]
    pub burn: usize,
    #[doc(hidden)]
    pub thin: usize,
    #[doc(hidden)]
    pub acceptance: f64,
    /// One for each column of the samples.
    #[doc(hidden)]
    pub autocorrelation_times: Vec<Option<f64>>,
    #[doc(hidden)]
    pub noise: Option<Vec<f64>>,
    #[doc(hidden)]
    pub warnings: Vec<Warning>,
}

impl Chain {
    /// The number of walkers.
    pub fn walkers(&self) -> usize {
        self.walkers
    }

    /// The steps that each walker took, the burn-in included.
    pub fn steps(&self) -> usize {
        self.steps
    }

    /// The first steps, which were dropped.
    pub fn burn(&self) -> usize {
        self.burn
    }

    /// One step in so many was kept.
    pub fn thin(&self) -> usize {
        self.thin
    }

    /// The share of the proposed moves that were taken after the burn-in.
    pub fn acceptance(&self) -> f64 {
        self.acceptance
    }

    /// The integrated autocorrelation time of `name`, in steps: a walker gives one independent sample
    /// in so many.
    pub fn autocorrelation_time(&self, name: &str) -> Option<f64> {
        *self.autocorrelation_times.get(self.samples.iter().position(|(known, _)| known == name)?)?
    }

    /// With each sample, the standard deviation of a residual (data − model)/sigma. `None` where the
    /// noise is known, as with absolute sigma.
    pub fn noise(&self) -> Option<&[f64]> {
        self.noise.as_deref()
    }

    /// What is doubtful about it, such as a chain that is too short.
    pub fn warnings(&self) -> &[Warning] {
        &self.warnings
    }
}

impl Deref for Chain {
    type Target = Samples;

    fn deref(&self) -> &Samples {
        &self.samples
    }
}
