//! The parameters that a nested objective minimizes by itself, as its [`Linearization`] carries them.
//!
//! Where they need numbers, they follow the objective's coordinates, block by block.

use std::borrow::Cow;

use super::{Linearization, Triangle};
use crate::methods::{Minimum, Stop};
use crate::objective::Layout;

/// What has been eliminated from a model; for an ordinary fit, nothing.
#[derive(Clone, Debug, Default)]
pub struct Eliminated {
    /// The norm of the parameters times their effects, which adds to the rounding of the cost.
    pub effect: f64,
    /// Only the model that errors are drawn from has these.
    pub blocks: Vec<Block>,
}

/// Parameters that affect no other block's residuals.
#[derive(Clone, Debug)]
pub struct Block {
    /// Their indices among all parameters.
    pub parameters: Vec<usize>,
    /// Their best values.
    pub values: Vec<f64>,
    /// As in a linearization.
    pub scales: Vec<f64>,
    /// R for them alone, with the coordinates held.
    pub triangle: Triangle,
    /// The coordinates that affect the same residuals.
    pub exposed: Vec<usize>,
    /// For each of those in turn, the derivatives of the best values by it.
    pub follows: Vec<f64>,
    /// As in a linearization, by place among `parameters`.
    pub singular: Vec<usize>,
    /// Why their minimization ended, likewise.
    pub stop: Stop,
}

impl Eliminated {
    /// For a cost that is `root`² times as large.
    pub(super) fn multiply(&mut self, root: f64) {
        self.effect *= root;
        self.blocks.iter_mut().flat_map(|block| &mut block.scales).for_each(|scale| *scale *= root);
    }

    /// `layout` with these parameters after its own, whose `values` are written too.
    pub fn extend<'a>(&self, layout: &'a Layout, values: &mut [f64]) -> Cow<'a, Layout> {
        let mut whole = Cow::Borrowed(layout);
        for block in &self.blocks {
            whole.to_mut().parameters.extend(&block.parameters);
            block.parameters.iter().zip(&block.values).for_each(|(&index, &value)| values[index] = value);
        }
        whole
    }

    /// A fit is no more converged, and no smoother, than its worst block.
    pub fn qualify(&self, minimum: &mut Minimum) {
        let mut first = minimum.point.len();
        for block in &self.blocks {
            let shifted = |places: &[usize]| places.iter().map(|place| first + place).collect::<Vec<_>>();
            minimum.linearization.singular.extend(shifted(&block.singular));
            match (&mut minimum.stop, &block.stop) {
                (stop, _) if !stop.is_success() => {}
                (Stop::Doubtful { blocked }, Stop::Doubtful { blocked: more }) => {
                    blocked.extend(shifted(more))
                }
                (stop, Stop::Doubtful { blocked }) => *stop = Stop::Doubtful { blocked: shifted(blocked) },
                (stop, own) if !own.is_success() || *stop == Stop::NothingToVary => *stop = own.clone(),
                _ => {}
            }
            first += block.parameters.len();
        }
    }
}

impl Linearization {
    /// Whether the coordinate `j` does affect the residuals, but eliminated parameters make up for it.
    pub fn is_absorbed(&self, j: usize) -> bool {
        let is_coupled = |block: &Block| {
            let follows = block.exposed.iter().zip(block.follows.chunks_exact(block.scales.len()));
            let effects =
                follows.filter(|(other, _)| **other == j).flat_map(|(_, by)| by.iter().zip(&block.scales));
            effects
                .map(|(by, scale)| (by * scale).abs())
                .any(|effect| effect > self.tolerance * self.scales[j])
        };
        self.eliminated.blocks.iter().any(is_coupled) && self.column_norm(j) <= self.tolerance
    }
}
