//! Adding intervals and samples to a result, so that they are reported and saved with it.

use fitloom_minimize::{FitSummary, MinimizerResult};
use fitloom_model::{JointResult, ModelResult};

use super::{Bootstrap, Chain, Intervals};

/// A result that owns its summary.
pub trait Summarized: Sized {
    /// That summary.
    fn own_summary(&mut self) -> &mut FitSummary;
}

impl Summarized for ModelResult {
    fn own_summary(&mut self) -> &mut FitSummary {
        self.summary_mut()
    }
}

impl Summarized for JointResult {
    fn own_summary(&mut self) -> &mut FitSummary {
        self.summary_mut()
    }
}

impl Summarized for MinimizerResult {
    fn own_summary(&mut self) -> &mut FitSummary {
        self.summary_mut()
    }
}

/// Lets a result carry intervals and samples into its report and its saved file. Their warnings join
/// the result's own, and each call replaces what the last one added.
pub trait Attach: Summarized {
    /// The result with `intervals`, which [`FitSummary::intervals`] reads back.
    #[must_use]
    fn with_intervals(mut self, intervals: Intervals) -> Self {
        self.own_summary().attach(intervals, |attached| &mut attached.intervals, Intervals::warnings);
        self
    }

    /// The result with `bootstrap`, which [`FitSummary::bootstrap_samples`] reads back.
    #[must_use]
    fn with_bootstrap(mut self, bootstrap: Bootstrap) -> Self {
        self.own_summary().attach(bootstrap, |attached| &mut attached.bootstrap, Bootstrap::warnings);
        self
    }

    /// The result with `chain`, which [`FitSummary::chain`] reads back.
    #[must_use]
    fn with_chain(mut self, chain: Chain) -> Self {
        self.own_summary().attach(chain, |attached| &mut attached.chain, Chain::warnings);
        self
    }
}

impl<R: Summarized> Attach for R {}
