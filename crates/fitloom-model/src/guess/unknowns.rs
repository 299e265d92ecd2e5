//! What the search may do with each parameter.

use std::collections::BTreeSet;

use fitloom_expr::internal::graph::{Graph, NodeId};
use fitloom_minimize::internal::Bounds;
use fitloom_params::Parameters;

use super::summands::scalars;
use crate::model::Compiled;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Status {
    /// Fixed or tied.
    Fixed,
    /// Solved for by linear least squares, given the others.
    Linear,
    /// Free, and starts where the user put it.
    Given,
    /// Drawn at random.
    Sampled,
}

/// Everything here is by the parameter's index.
#[derive(Clone)]
pub struct Unknowns {
    pub status: Vec<Status>,
    pub bounds: Vec<Bounds>,
    /// The user's value, or NaN.
    pub given: Vec<f64>,
    /// The mean and the standard deviation of its prior.
    pub priors: Vec<Option<(f64, f64)>>,
}

impl Unknowns {
    /// A parameter that `is_scanned` is sampled even if it has a value.
    pub fn new(compiled: &Compiled, params: &Parameters, is_scanned: impl Fn(usize) -> bool) -> Self {
        let entries = params.entries();
        let given: Vec<f64> = entries.iter().map(|entry| entry.value().unwrap_or(f64::NAN)).collect();
        let mut status = vec![Status::Fixed; entries.len()];
        for (j, &index) in compiled.free.iter().enumerate() {
            status[index] = if j < compiled.linear {
                Status::Linear
            } else if given[index].is_nan() || is_scanned(index) {
                Status::Sampled
            } else {
                Status::Given
            };
        }
        let bounds = entries.iter().map(|entry| Bounds { min: entry.min(), max: entry.max() }).collect();
        Self { status, bounds, given, priors: entries.iter().map(|entry| entry.prior()).collect() }
    }

    pub fn len(&self) -> usize {
        self.status.len()
    }

    pub fn with(&self, status: Status) -> impl Iterator<Item = usize> {
        (0..self.len()).filter(move |&index| self.status[index] == status)
    }

    /// Those with this `status` that the node `root` reads.
    pub fn read_by(&self, graph: &Graph, root: NodeId, status: Status) -> BTreeSet<usize> {
        scalars(graph, root).filter(|&index| self.status[index] == status).collect()
    }

    /// The bounds of the parameters at `indices`. Those that `is_held` names are kept at their `values`.
    pub fn holding(&self, indices: &[usize], values: &[f64], is_held: impl Fn(usize) -> bool) -> Vec<Bounds> {
        let bounds =
            |&index: &usize| if is_held(index) { Bounds::only(values[index]) } else { self.bounds[index] };
        indices.iter().map(bounds).collect()
    }

    /// `value` within the bounds of the parameter at `index`. NaN, for one not yet drawn, stays.
    pub fn clamp(&self, index: usize, value: f64) -> f64 {
        if value.is_nan() { value } else { self.bounds[index].clamp(value) }
    }

    pub fn has_one_sign(&self, index: usize) -> bool {
        self.bounds[index].min >= 0.0 || self.bounds[index].max <= 0.0
    }

    pub fn reset_given(&self, values: &mut [f64]) {
        self.with(Status::Given).for_each(|index| values[index] = self.given[index]);
    }

    /// Whether it is free and the user gave it no value.
    pub fn is_missing(&self, index: usize) -> bool {
        self.status[index] != Status::Fixed && self.given[index].is_nan()
    }

    /// The given values, with each missing linear one as near to 0 as it may be.
    pub fn initial_values(&self) -> Vec<f64> {
        let mut values = self.given.clone();
        let missing = self.with(Status::Linear).filter(|&index| self.is_missing(index));
        missing.for_each(|index| values[index] = self.bounds[index].clamp(0.0));
        values
    }
}
