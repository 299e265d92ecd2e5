//! What every fit reports.

mod part;
pub mod saved;

use std::sync::Arc;

use fitloom_params::Parameters;

use crate::covariance::Covariance;
use crate::options::{FitOptions, Method};
use crate::progress::{Grid, StageRecord, Stop};
use crate::uncertainty::{Bootstrap, Chain, Intervals};
use crate::warning::Warning;

/// The parameters, statistics and warnings of a fit. Every kind of result dereferences to it.
#[derive(Clone, Debug)]
pub struct FitSummary {
    pub(crate) params: Parameters,
    pub(crate) init_params: Parameters,
    pub(crate) options: FitOptions,
    /// The method of an imported fit, if fitloom has none of its name.
    pub(crate) foreign_method: Option<String>,
    pub(crate) stop: Stop,
    pub(crate) nfev: usize,
    pub(crate) stages: Vec<StageRecord>,
    pub(crate) ndata: usize,
    pub(crate) nfree: usize,
    pub(crate) chisqr: f64,
    pub(crate) f_scale: Option<f64>,
    pub(crate) noise: Option<Noise>,
    pub(crate) residual_ratio: Option<f64>,
    pub(crate) covariance: Covariance,
    pub(crate) warnings: Vec<Warning>,
    pub(crate) grid: Option<Grid>,
    /// Whether it is one set of a joint fit, whose cost it cannot evaluate.
    pub(crate) is_part: bool,
    pub(crate) attached: Attached,
}

/// What was found after a fit and added to its result.
#[derive(Clone, Debug, Default)]
pub struct Attached {
    /// Profile intervals.
    pub intervals: Option<Arc<Intervals>>,
    /// Refits of resampled data.
    pub bootstrap: Option<Arc<Bootstrap>>,
    /// Samples of the posterior.
    pub chain: Option<Arc<Chain>>,
}

/// How a rise of the objective's cost turns into a probability.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Noise {
    /// The rise of the cost at one standard error.
    pub variance: f64,
    /// The degrees of freedom of `variance` if the fit estimated it; `None` if it was known.
    pub freedom: Option<usize>,
}

impl FitSummary {
    /// The best parameters, with their standard errors and correlations.
    pub fn params(&self) -> &Parameters {
        &self.params
    }

    /// The parameters that the fit started from.
    pub fn init_params(&self) -> &Parameters {
        &self.init_params
    }

    /// The options that it was made with.
    pub fn options(&self) -> &FitOptions {
        &self.options
    }

    /// The method that it was made with. An imported fit by one that fitloom lacks has the default here, and
    /// its own in its report.
    pub fn method(&self) -> Method {
        self.options.get_method()
    }

    /// The name of the method that it was made with, also if fitloom lacks that.
    #[doc(hidden)]
    pub fn method_name(&self) -> String {
        self.foreign_method.clone().unwrap_or_else(|| self.method().to_string())
    }

    /// Whether it converged. One that did not has its best point so far, and no standard errors.
    pub fn success(&self) -> bool {
        self.stop.is_success()
    }

    /// Why it stopped.
    pub fn message(&self) -> String {
        self.stop.to_string()
    }

    /// What is doubtful about it.
    pub fn warnings(&self) -> &[Warning] {
        &self.warnings
    }

    /// The passes over the data, or calls of the closure, that the method made.
    pub fn nfev(&self) -> usize {
        self.nfev
    }

    /// The stages of the fit that made any evaluation, in their order. Those of all but
    /// [`Stage::Guess`](crate::Stage::Guess) and [`Stage::Summarize`](crate::Stage::Summarize) add up to
    /// [`nfev`](Self::nfev). A saved file does not keep them.
    pub fn stages(&self) -> &[StageRecord] {
        &self.stages
    }

    /// The grid of [`Method::Brute`], if it was searched to the end. A saved file does not keep it.
    pub fn grid(&self) -> Option<&Grid> {
        self.grid.as_ref()
    }

    /// The number of points, less those of weight 0.
    pub fn ndata(&self) -> usize {
        self.ndata
    }

    /// The number of free parameters.
    pub fn nvarys(&self) -> usize {
        self.free().count()
    }

    /// The degrees of freedom: the points less the rank of the Jacobian.
    pub fn nfree(&self) -> usize {
        self.nfree
    }

    /// The scale of a robust loss, as it was given or estimated.
    pub fn f_scale(&self) -> Option<f64> {
        self.f_scale
    }

    /// χ², the sum of the squared residuals; with a robust loss the sum of their costs, and for counts the
    /// deviance. Priors are no part of it.
    pub fn chisqr(&self) -> f64 {
        self.chisqr
    }

    /// χ² for each degree of freedom, if there is any.
    pub fn redchi(&self) -> Option<f64> {
        (self.nfree > 0).then(|| self.chisqr / self.nfree as f64)
    }

    /// Akaike's criterion: n·ln(χ²/n) + 2k, or χ² + 2k with absolute sigma or counts.
    pub fn aic(&self) -> f64 {
        self.deviance() + 2.0 * self.nvarys() as f64
    }

    /// The Bayesian criterion: n·ln(χ²/n) + k·ln n, or χ² + k·ln n with absolute sigma or counts.
    pub fn bic(&self) -> f64 {
        self.deviance() + self.nvarys() as f64 * (self.ndata as f64).ln()
    }

    /// The names of the free parameters, in the order of [`covar`](Self::covar).
    pub fn var_names(&self) -> Vec<&str> {
        self.free().map(|index| self.params.name_at(index)).collect()
    }

    /// The covariance of the free parameters. An entry is `None` where a parameter has no standard error.
    pub fn covar(&self) -> Vec<Vec<Option<f64>>> {
        let entry = |i, j| self.params.uncertainty()?.covariance(i, j);
        self.free().map(|i| self.free().map(|j| entry(i, j)).collect()).collect()
    }

    /// What errors, intervals, bands and samples are scaled by; `None` if the fit cannot tell.
    #[doc(hidden)]
    pub fn noise(&self) -> Option<Noise> {
        self.noise
    }

    /// Von Neumann's ratio, in the fit of a closure. A result that has its model and data measures its own.
    #[doc(hidden)]
    pub fn measured_ratio(&self) -> Option<f64> {
        self.residual_ratio
    }

    /// The covariance in the form that propagates errors.
    #[doc(hidden)]
    pub fn covariance(&self) -> &Covariance {
        &self.covariance
    }

    /// What `with_intervals` added.
    pub fn intervals(&self) -> Option<&Intervals> {
        self.attached.intervals.as_deref()
    }

    /// What `with_bootstrap` added.
    pub fn bootstrap_samples(&self) -> Option<&Bootstrap> {
        self.attached.bootstrap.as_deref()
    }

    /// What `with_chain` added.
    pub fn chain(&self) -> Option<&Chain> {
        self.attached.chain.as_deref()
    }

    /// Puts `new` into a `slot`. Its `warnings` take the place of those of what was there.
    #[doc(hidden)]
    pub fn attach<T>(
        &mut self,
        new: T,
        slot: fn(&mut Attached) -> &mut Option<Arc<T>>,
        warnings: fn(&T) -> &[Warning],
    ) {
        let new = Arc::new(new);
        let old = slot(&mut self.attached).replace(new.clone());
        let replaced = old.iter().flat_map(|old| warnings(old)).chain(warnings(&new));
        self.warnings.retain(|warning| !replaced.clone().any(|other| other == warning));
        self.warnings.extend_from_slice(warnings(&new));
    }

    /// Adds what became known after the fit, or beside it.
    #[doc(hidden)]
    pub fn add_warnings(&mut self, warnings: impl IntoIterator<Item = Warning>) {
        self.warnings.extend(warnings);
    }

    fn free(&self) -> impl Iterator<Item = usize> {
        self.params.entries().iter().enumerate().filter(|(_, entry)| entry.vary()).map(|(index, _)| index)
    }

    /// −2·ln(likelihood), but for a constant.
    fn deviance(&self) -> f64 {
        let n = self.ndata as f64;
        if self.options.is_noise_known() { self.chisqr } else { n * (self.chisqr / n).ln() }
    }
}
