//! The shifted terms of a model, evaluated one x at a time.

use fitloom_expr::internal::graph::{Input, Node, NodeId};
use fitloom_params::{Parameter, Parameters};

use crate::model::{Compiled, ShiftedTerm};

/// A shape is a peak if, so many spans of the data to either side, it is below this share of its height.
const FAR: f64 = 1e9;
const VANISHED: f64 = 1e-3;

/// The shifted terms of a model with some parameters.
pub struct Curves<'a> {
    compiled: &'a Compiled,
    params: &'a Parameters,
    indices: Option<&'a [usize]>,
    values: Vec<f64>,
    /// Every node of the graph at the last x.
    nodes: Vec<f64>,
}

impl<'a> Curves<'a> {
    pub fn new(compiled: &'a Compiled, params: &'a Parameters, indices: Option<&'a [usize]>) -> Self {
        let value = |entry: &Parameter| entry.value().unwrap_or(f64::NAN);
        let values = match indices {
            Some(indices) => indices.iter().map(|&index| value(&params.entries()[index])).collect(),
            None => params.entries().iter().map(value).collect(),
        };
        Self { compiled, params, indices, values, nodes: Vec::new() }
    }

    /// Evaluates the model at `x`, for `term` and `center`.
    pub fn move_to(&mut self, x: f64) {
        self.compiled.graph.evaluate(&self.values, &[x], &mut self.nodes);
    }

    /// What the term `k` adds there.
    pub fn term(&self, k: usize) -> f64 {
        let term = self.compiled.shifted[k];
        term.sign * self.nodes[term.value.index()]
    }

    /// The centre of the term `k`.
    pub fn center(&self, k: usize) -> f64 {
        self.nodes[self.compiled.shifted[k].center.index()]
    }

    /// What the term `k` adds at `x`.
    pub fn term_at(&mut self, k: usize, x: f64) -> f64 {
        self.move_to(x);
        self.term(k)
    }

    /// Whether the term `k` vanishes on both sides of its `center`, unlike a step or a wave.
    pub fn is_peak(&mut self, k: usize, ends: [f64; 2]) -> bool {
        let center = self.center(k);
        let height = self.term_at(k, center);
        let far = FAR * (ends[1] - ends[0] + (center - ends[0]).abs());
        [center - far, center + far].into_iter().all(|x| (self.term_at(k, x) / height).abs() < VANISHED)
    }

    /// Whether the user gave the term `k` the sign of `height`, by the starts or the bounds of its amplitudes.
    pub fn asks_for(&mut self, k: usize, height: f64) -> bool {
        let term = self.compiled.shifted[k];
        self.move_to(0.0);
        let has_that_sign = self.term_at(k, self.center(k)) / height > 0.0;
        let linear = &self.compiled.free[..self.compiled.linear];
        let is_left_open = |index: usize| {
            let entry = &self.params.entries()[self.in_fit(index)];
            linear.contains(&index) && entry.is_guessed() && entry.min() < 0.0 && entry.max() > 0.0
        };
        has_that_sign && !self.free_below(term.value).any(is_left_open)
    }

    pub fn has_free_shape(&self, term: ShiftedTerm) -> bool {
        self.free_below(term.value).any(|index| self.compiled.free[self.compiled.linear..].contains(&index))
    }

    pub fn free_names(&self, node: NodeId) -> Vec<String> {
        self.free_below(node).map(|index| self.params.name_at(self.in_fit(index)).to_owned()).collect()
    }

    /// The free parameters that `node` reads.
    fn free_below(&self, node: NodeId) -> impl Iterator<Item = usize> {
        let graph = &self.compiled.graph;
        let scalar = |id| match graph.node(id) {
            Node::Input(Input::Scalar(index)) => Some(index as usize),
            _ => None,
        };
        graph.below([node]).into_iter().filter_map(scalar).filter(|index| self.compiled.free.contains(index))
    }

    fn in_fit(&self, index: usize) -> usize {
        self.indices.map_or(index, |indices| indices[index])
    }
}
