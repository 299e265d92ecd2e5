//! What the search may do with each parameter.

use fitloom_minimize::objective::Bounds;
use fitloom_params::Parameters;

use crate::fit::Compiled;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Status {
    /// Fixed or tied.
    Held,
    /// Solved for exactly wherever the others are.
    Linear,
    /// Free, and starts where the user put it.
    Given,
    /// Drawn.
    Sought,
}

/// Everything here is by the parameter's index.
#[derive(Clone, Debug)]
pub struct Unknowns {
    pub status: Vec<Status>,
    pub bounds: Vec<Bounds>,
    /// The user's value, or NaN.
    pub given: Vec<f64>,
}

impl Unknowns {
    /// The parameters in `scanned` are sought even if they have a value.
    pub fn new(compiled: &Compiled, params: &Parameters, scanned: impl Fn(usize) -> bool) -> Self {
        let entries = params.entries();
        let given: Vec<f64> = entries.iter().map(|entry| entry.value().unwrap_or(f64::NAN)).collect();
        let mut status = vec![Status::Held; entries.len()];
        for (j, &index) in compiled.layout.parameters.iter().enumerate() {
            status[index] = match () {
                () if j < compiled.layout.linear => Status::Linear,
                () if given[index].is_nan() || scanned(index) => Status::Sought,
                () => Status::Given,
            };
        }
        let bounds = entries.iter().map(|entry| Bounds { min: entry.min(), max: entry.max() }).collect();
        Self { status, bounds, given }
    }

    pub fn len(&self) -> usize {
        self.status.len()
    }

    pub fn with(&self, status: Status) -> impl Iterator<Item = usize> {
        (0..self.len()).filter(move |&index| self.status[index] == status)
    }

    /// Whether it is free and the user gave it no value.
    pub fn is_missing(&self, index: usize) -> bool {
        self.status[index] != Status::Held && self.given[index].is_nan()
    }

    /// The given values, with each missing linear one as near to 0 as it may be.
    pub fn blank(&self) -> Vec<f64> {
        let mut values = self.given.clone();
        let missing = self.with(Status::Linear).filter(|&index| self.is_missing(index));
        missing.for_each(|index| values[index] = self.bounds[index].clamp(0.0));
        values
    }
}
