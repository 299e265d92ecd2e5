//! What a callback sees of a fit in progress.

use std::fmt;
use std::ops::ControlFlow;
use std::sync::Arc;

use fitloom_expr::names::significant;
use fitloom_params::Values;

/// The best point after one iteration of a method: see [`FitOptions::callback`](crate::FitOptions::callback).
/// It prints as one line.
#[derive(Clone, Debug)]
pub struct Iteration {
    number: usize,
    nfev: usize,
    chisqr: f64,
    values: Values,
}

impl Iteration {
    pub(crate) fn new(number: usize, nfev: usize, chisqr: f64, values: Values) -> Self {
        Self { number, nfev, chisqr, values }
    }

    /// Its number, from 1.
    pub fn number(&self) -> usize {
        self.number
    }

    /// The evaluations so far.
    pub fn nfev(&self) -> usize {
        self.nfev
    }

    /// The lowest value so far of what is minimized: χ², with any loss and priors.
    pub fn chisqr(&self) -> f64 {
        self.chisqr
    }

    /// The value of every parameter there, fixed and tied ones too.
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

pub(crate) type Watch = dyn Fn(&Iteration) -> ControlFlow<()> + Send + Sync;

/// The user's callback, as a field of options that can be cloned and printed.
#[derive(Clone)]
pub(crate) struct Callback(pub Arc<Watch>);

impl fmt::Debug for Callback {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Callback")
    }
}
