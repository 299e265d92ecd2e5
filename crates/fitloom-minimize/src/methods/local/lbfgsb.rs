//! L-BFGS-B (Byrd, Lu, Nocedal and Zhu, 1995). Each iteration follows the projected gradient to the
//! first minimum of a quadratic model, minimizes that over the coordinates still free, and searches
//! the line to the result. argmin's L-BFGS has no bounds, and so neither of the first two stages.

use std::collections::VecDeque;

use fitloom_expr::internal::vector::dot;

use super::conjugate::newton_step;
use super::frame::{Frame, Probe};
use super::line::{LOOSE, Wolfe};
use crate::linalg::{Bounds, along, along_within, room, strides};
use crate::run::Halt;

/// The steps that the Hessian remembers: scipy's default.
const MEMORY: usize = 10;

pub fn descend(frame: &Frame<'_, '_>) -> Result<(), Halt> {
    let line = Wolfe::new(frame, LOOSE);
    let mut here = frame.probe(&frame.origin());
    // The Hessian in a frame is near 2·I.
    let mut hessian = LimitedHessian { pairs: VecDeque::new(), diagonal: 2.0, terms: Vec::new() };
    loop {
        let cauchy = hessian.cauchy_point(&here, &frame.bounds);
        let direction = along(&hessian.subspace_minimum(&here, &cauchy, &frame.bounds), -1.0, &here.at);
        let longest = room(&here.at, &direction, &frame.bounds).max(1.0);
        let Some(next) = line.search(&here, &direction, longest) else { return Ok(()) };
        if !frame.iterate_at(&next.at)? {
            return Ok(());
        }
        hessian.update(along(&next.at, -1.0, &here.at), along(&next.gradient, -1.0, &here.gradient));
        here = next;
    }
}

/// The Hessian B = θ·I + Σ c·v·vᵀ that BFGS updates make of θ·I.
struct LimitedHessian {
    /// The last steps, each with the change of the gradient over it.
    pairs: VecDeque<(Vec<f64>, Vec<f64>)>,
    /// θ.
    diagonal: f64,
    /// Each c and v.
    terms: Vec<(f64, Vec<f64>)>,
}

impl LimitedHessian {
    fn times(&self, vector: &[f64]) -> Vec<f64> {
        let first: Vec<f64> = vector.iter().map(|entry| self.diagonal * entry).collect();
        self.terms.iter().fold(first, |sum, (c, v)| along(&sum, c * dot(v, vector), v))
    }

    fn update(&mut self, step: Vec<f64>, change: Vec<f64>) {
        let curvature = dot(&step, &change);
        let square = dot(&change, &change);
        if curvature <= f64::EPSILON * square {
            return;
        }
        self.pairs.truncate(MEMORY - 1);
        self.pairs.push_front((step, change));
        self.diagonal = square / curvature;
        self.terms.clear();
        for (step, change) in self.pairs.iter().rev() {
            let expected = self.times(step);
            self.terms.push((-dot(step, &expected).recip(), expected));
            self.terms.push((dot(step, change).recip(), change.clone()));
        }
    }

    /// The model's gradient at `at`.
    fn gradient(&self, here: &Probe, at: &[f64]) -> Vec<f64> {
        along(&here.gradient, 1.0, &self.times(&along(at, -1.0, &here.at)))
    }

    /// The first minimum along the steepest descent, which bends at each bound that it meets.
    fn cauchy_point(&self, here: &Probe, bounds: &[Bounds]) -> Vec<f64> {
        let mut at = here.at.clone();
        let mut direction: Vec<f64> = here.gradient.iter().map(|derivative| -derivative).collect();
        for _ in 0..at.len() {
            for (k, stride) in strides(&at, &direction, bounds).into_iter().enumerate() {
                if stride == 0.0 {
                    direction[k] = 0.0;
                }
            }
            let step = -dot(&self.gradient(here, &at), &direction) / dot(&direction, &self.times(&direction));
            if !(step.is_finite() && step > 0.0) {
                break;
            }
            let bend = room(&at, &direction, bounds);
            at = along_within(&at, step.min(bend), &direction, bounds);
            if step < bend {
                break;
            }
        }
        at
    }

    /// Conjugate gradients over the coordinates that `cauchy` leaves free, cut short at the bounds.
    fn subspace_minimum(&self, here: &Probe, cauchy: &[f64], bounds: &[Bounds]) -> Vec<f64> {
        let free = |mut vector: Vec<f64>| {
            (0..cauchy.len()).filter(|&k| bounds[k].is_end(cauchy[k])).for_each(|k| vector[k] = 0.0);
            vector
        };
        // B has at most this many distinct eigenvalues.
        let iterations = self.terms.len() + 1;
        let shift =
            newton_step(|vector| free(self.times(vector)), &free(self.gradient(here, cauchy)), iterations);
        let Some(shift) = shift else { return cauchy.to_vec() };
        along_within(cauchy, room(cauchy, &shift, bounds).min(1.0), &shift, bounds)
    }
}
