//! Adding intervals and samples to a result, so that they are reported and saved with it.

use std::sync::Arc;

use fitloom_minimize::{FitSummary, MinimizerResult, Warning};
use fitloom_model::{JointResult, ModelResult};

use super::{Bootstrap, Chain, Intervals};

/// A result that owns its summary.
#[doc(hidden)]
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
    fn with_intervals(self, intervals: Intervals) -> Self {
        attach(self, intervals, |summary| &mut summary.attached_mut().intervals, Intervals::warnings)
    }

    /// The result with `bootstrap`, which [`FitSummary::bootstrap_samples`] reads back.
    #[must_use]
    fn with_bootstrap(self, bootstrap: Bootstrap) -> Self {
        attach(self, bootstrap, |summary| &mut summary.attached_mut().bootstrap, Bootstrap::warnings)
    }

    /// The result with `chain`, which [`FitSummary::chain`] reads back.
    #[must_use]
    fn with_chain(self, chain: Chain) -> Self {
        attach(self, chain, |summary| &mut summary.attached_mut().chain, Chain::warnings)
    }
}

impl<R: Summarized> Attach for R {}

fn attach<R: Summarized, T>(
    mut result: R,
    new: T,
    slot: fn(&mut FitSummary) -> &mut Option<Arc<T>>,
    warnings: fn(&T) -> &[Warning],
) -> R {
    let (summary, new) = (result.own_summary(), Arc::new(new));
    let old = slot(summary).replace(new.clone());
    let replaced = old.iter().flat_map(|old| warnings(old)).chain(warnings(&new));
    summary.warnings_mut().retain(|warning| !replaced.clone().any(|other| other == warning));
    summary.warnings_mut().extend_from_slice(warnings(&new));
    result
}
