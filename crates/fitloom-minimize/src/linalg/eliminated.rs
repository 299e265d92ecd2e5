//! The parameters that an objective minimizes by itself, as its linearization carries them.
//!
//! Where they need numbers, they follow the objective's coordinates, block by block.

use super::Factor;
use crate::progress::Stop;

/// What has been eliminated from a model; for an ordinary fit, nothing.
#[derive(Clone, Debug, Default)]
pub struct Eliminated {
    /// The norm of the parameters times their effects, which adds to the rounding of the cost.
    pub effect: f64,
    /// Only the information matrix has these.
    pub blocks: Vec<EliminatedBlock>,
}

/// Parameters that affect no other block's residuals.
#[derive(Clone, Debug)]
pub struct EliminatedBlock {
    /// Their indices among all parameters.
    pub parameters: Vec<usize>,
    /// As in a linearization.
    pub scales: Vec<f64>,
    /// R for them alone, with the coordinates held.
    pub factor: Factor,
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

    /// Whether any of them follows the coordinate `j` with an effect above `least`.
    pub(super) fn follows(&self, j: usize, least: f64) -> bool {
        self.blocks.iter().any(|block| {
            let Some(place) = block.exposed.iter().position(|&other| other == j) else { return false };
            let derivatives = &block.follows[place * block.scales.len()..];
            derivatives
                .iter()
                .zip(&block.scales)
                .any(|(derivative, scale)| (derivative * scale).abs() > least)
        })
    }

    /// Their indices among all parameters.
    pub fn parameters(&self) -> impl Iterator<Item = usize> {
        self.blocks.iter().flat_map(|block| block.parameters.iter().copied())
    }

    /// A fit of `size` coordinates is no more converged, and no smoother, than its worst block.
    pub fn qualify(&self, size: usize, stop: &mut Stop, singular: &mut Vec<usize>) {
        let mut first = size;
        for block in &self.blocks {
            let shifted = |places: &[usize]| places.iter().map(|place| first + place).collect::<Vec<_>>();
            singular.extend(shifted(&block.singular));
            match (&mut *stop, &block.stop) {
                (stop, _) if !stop.is_success() => {}
                (Stop::Doubtful { blocked }, Stop::Doubtful { blocked: own }) => blocked.extend(shifted(own)),
                (stop, Stop::Doubtful { blocked }) => *stop = Stop::Doubtful { blocked: shifted(blocked) },
                (stop, own) if !own.is_success() || *stop == Stop::NothingToVary => *stop = own.clone(),
                _ => {}
            }
            first += block.parameters.len();
        }
    }
}
