//! The intervals and samples that a result can carry. `fitloom-report` computes them.

mod intervals;
mod level;
mod samples;
pub(crate) mod saved;

pub use intervals::{Interval, Intervals, Limit, Profile, TracePoint};
pub use level::Level;
pub use samples::{Bootstrap, Chain, Resampling, Samples};

use std::sync::Arc;

use crate::FitSummary;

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

impl FitSummary {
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

    /// Leaves the fit's warnings as they are.
    #[doc(hidden)]
    pub fn attached_mut(&mut self) -> &mut Attached {
        &mut self.attached
    }
}
