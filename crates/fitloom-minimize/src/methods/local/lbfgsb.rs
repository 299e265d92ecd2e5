//! L-BFGS-B (Byrd, Lu, Nocedal and Zhu, 1995). Each iteration follows the projected gradient to the
//! first minimum of a quadratic model, minimizes that over the coordinates still free, and searches
//! the line to the result. argmin's L-BFGS has no bounds, and so neither of the first two stages.

use std::collections::VecDeque;

use super::Frame;
use super::frame::Site;
use super::line::Wolfe;
use crate::linalg::Bounds;
use crate::linalg::{along, along_within, room, strides};
use crate::run::Halt;
use fitloom_expr::internal::vector::dot;

/// The steps that the model remembers.
const MEMORY: usize = 10;

pub fn descend(frame: &Frame<'_, '_>) -> Result<(), Halt> {
    let (line, mut here) = (Wolfe::new(frame, 0.9), frame.site(&frame.origin()));
    let mut model = Model { pairs: VecDeque::new(), diagonal: 2.0, terms: Vec::new() };
    loop {
        let corner = model.cauchy_point(&here, &frame.bounds);
        let direction = along(&model.refine(&here, &corner, &frame.bounds), -1.0, &here.at);
        let longest = room(&here.at, &direction, &frame.bounds).max(1.0);
        let Some(next) = line.search(&here, &direction, longest) else { return Ok(()) };
        if !frame.iterate_at(&next.at)? {
            return Ok(());
        }
        model.learn(along(&next.at, -1.0, &here.at), along(&next.gradient, -1.0, &here.gradient));
        here = next;
    }
}

/// The Hessian B = θ·I + Σ c·v·vᵀ that BFGS updates make of θ·I.
struct Model {
    /// The last steps, each with the change of the gradient over it.
    pairs: VecDeque<(Vec<f64>, Vec<f64>)>,
    /// θ.
    diagonal: f64,
    /// Each c and v.
    terms: Vec<(f64, Vec<f64>)>,
}

impl Model {
    fn times(&self, vector: &[f64]) -> Vec<f64> {
        let first: Vec<f64> = vector.iter().map(|entry| self.diagonal * entry).collect();
        self.terms.iter().fold(first, |sum, (c, v)| along(&sum, c * dot(v, vector), v))
    }

    fn learn(&mut self, step: Vec<f64>, change: Vec<f64>) {
        let (curvature, square) = (dot(&step, &change), dot(&change, &change));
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
    fn gradient(&self, here: &Site, at: &[f64]) -> Vec<f64> {
        along(&here.gradient, 1.0, &self.times(&along(at, -1.0, &here.at)))
    }

    /// The first minimum along the steepest descent, which bends at each bound that it meets.
    fn cauchy_point(&self, here: &Site, bounds: &[Bounds]) -> Vec<f64> {
        let mut at = here.at.clone();
        let mut direction: Vec<f64> = here.gradient.iter().map(|slope| -slope).collect();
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

    /// Conjugate gradients over the coordinates that `corner` leaves free, cut short at the bounds.
    fn refine(&self, here: &Site, corner: &[f64], bounds: &[Bounds]) -> Vec<f64> {
        let free = |mut vector: Vec<f64>| {
            let held =
                (0..corner.len()).filter(|&k| corner[k] <= bounds[k].min || corner[k] >= bounds[k].max);
            held.for_each(|k| vector[k] = 0.0);
            vector
        };
        let mut residual = free(self.gradient(here, corner).iter().map(|slope| -slope).collect());
        let (mut shift, mut direction) = (vec![0.0; corner.len()], residual.clone());
        let enough = f64::EPSILON * dot(&residual, &residual);
        // B has at most this many distinct eigenvalues.
        for _ in 0..=self.terms.len() {
            let (square, image) = (dot(&residual, &residual), free(self.times(&direction)));
            let step = square / dot(&direction, &image);
            if !(square > enough && step.is_finite() && step > 0.0) {
                break;
            }
            (shift, residual) = (along(&shift, step, &direction), along(&residual, -step, &image));
            direction = along(&residual, dot(&residual, &residual) / square, &direction);
        }
        along_within(corner, room(corner, &shift, bounds).min(1.0), &shift, bounds)
    }
}
