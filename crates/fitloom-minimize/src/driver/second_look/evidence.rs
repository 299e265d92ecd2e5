//! What the end of a descent shows, beside its residuals.

use fitloom_expr::internal::vector::norm;

use crate::linalg::Bounds;
use crate::methods::Minimum;
use crate::objective::{Amplitude, Layout};

/// The entries of the log.
pub const STRAYED: &str = "a term changed its sign, or ended far from its start";
pub const AT_BOUND: &str = "a term met a bound";
pub const UNDETERMINED: &str = "the descent did not converge with every parameter determined";

/// A pivot of R below this leaves fewer than half the digits of a coordinate.
const DEPENDENT: f64 = 1e-7;
/// A term whose norm is below so many standard deviations of the noise is below the usual limit of detection.
const DETECTED: f64 = 3.0;

/// A descent from `start` to `minimum`.
#[derive(Clone, Copy)]
pub struct Ending<'a> {
    pub layout: Layout<'a>,
    pub bounds: &'a [Bounds],
    pub start: &'a [f64],
    pub minimum: &'a Minimum,
}

impl Ending<'_> {
    /// The standard deviation of a residual.
    pub fn noise(self) -> f64 {
        self.layout.variance(self.minimum.cost()).sqrt()
    }

    pub fn has_strayed(self) -> bool {
        self.layout.amplitudes.iter().any(|term| self.is_astray(term))
    }

    pub fn has_met_a_bound(self) -> bool {
        self.layout.amplitudes.iter().any(|term| self.is_on_a_bound(term))
    }

    /// Whether `term` has changed its sign, or its shape by more than its own size: to first order, ‖J·δ‖ over the
    /// coordinates of the shape exceeds the norm of the term. A Gaussian has then moved by √2 of its sigma.
    pub fn is_astray(self, term: &Amplitude) -> bool {
        let Minimum { point, linearization, .. } = self.minimum;
        let scales = &linearization.scales;
        let j = term.coordinate;
        let change = norm(term.shape.iter().map(|&k| scales[k] * (point[k] - self.start[k])));
        self.start[j] != 0.0 && (point[j] / self.start[j] <= 0.0 || change > scales[j] * point[j].abs())
    }

    /// Whether `term` is lost in the noise.
    pub fn is_dead(self, term: &Amplitude) -> bool {
        let j = term.coordinate;
        self.minimum.point[j].abs() * self.minimum.linearization.effect(j) < DETECTED * self.noise()
    }

    /// Whether a coordinate of `term` has come to a bound.
    pub fn is_on_a_bound(self, term: &Amplitude) -> bool {
        let point = &self.minimum.point;
        term.coordinates().any(|j| point[j] != self.start[j] && self.bounds[j].is_end(point[j]))
    }
}

/// Whether a descent converged with every free coordinate independent of the others.
pub fn has_full_rank(minimum: &Minimum, bounds: &[Bounds]) -> bool {
    let is_independent = |j: usize| bounds[j].is_fixed() || minimum.linearization.factor.pivot(j) > DEPENDENT;
    minimum.stop.is_converged() && (0..bounds.len()).all(is_independent)
}
