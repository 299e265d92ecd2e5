//! What a callback sees of a fit in progress.

use std::fmt;
use std::ops::ControlFlow;
use std::sync::Arc;

use fitloom_expr::internal::names::significant;
use fitloom_params::Values;

use super::Stage;

/// The best point after one iteration of a fit: see [`FitOptions::callback`](crate::FitOptions::callback).
/// It prints as one line.
#[derive(Clone, Debug)]
pub struct Iteration {
    pub(crate) stage: Stage,
    pub(crate) number: usize,
    pub(crate) nfev: usize,
    pub(crate) chisqr: f64,
    pub(crate) values: Values,
}

impl Iteration {
    /// The stage of the fit that it belongs to.
    pub fn stage(&self) -> Stage {
        self.stage
    }

    /// Its number, from 1.
    pub fn number(&self) -> usize {
        self.number
    }

    /// The evaluations so far, as [`FitSummary::nfev`](crate::FitSummary::nfev) counts them.
    pub fn nfev(&self) -> usize {
        self.nfev
    }

    /// The lowest value so far of what is minimized: χ², with any loss and priors. The search for a start
    /// gives plain χ², which is infinite until every parameter has a value.
    pub fn chisqr(&self) -> f64 {
        self.chisqr
    }

    /// The value of every parameter there, fixed and tied ones too; NaN for one that has none yet.
    pub fn values(&self) -> &Values {
        &self.values
    }
}

impl fmt::Display for Iteration {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "iteration {}  nfev {}  chisqr {}", self.number, self.nfev, significant(self.chisqr, 10))?;
        self.values.iter().try_for_each(|(name, value)| write!(f, "  {name}={}", significant(value, 7)))
    }
}

type Function = dyn Fn(&Iteration) -> ControlFlow<()> + Send + Sync;

/// The user's callback, as a field of options that can be cloned and printed.
#[derive(Clone)]
pub struct Callback(pub Arc<Function>);

impl fmt::Debug for Callback {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Callback")
    }
}
