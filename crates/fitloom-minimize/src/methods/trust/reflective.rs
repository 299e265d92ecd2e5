//! The trust-region reflective method (Branch, Coleman and Li, 1999).
//!
//! Each coordinate is scaled by the root of its distance to the bound that it is heading for, so that
//! steps slow down before a bound. One that would still cross it is cut short, reflected, or replaced
//! by steepest descent, whichever predicts the largest reduction.

use nalgebra::{DMatrix, DVector};

use super::{Proposal, Quadratic};
use crate::linalg::{room, strides};

/// θ: a step goes at least this share of the way to the bound that cuts it short, as in scipy.
const STEP_BACK: f64 = 0.995;

pub fn step(model: &Quadratic, radius: f64) -> Proposal {
    let scaled = Scaled::new(model);
    let zero = DVector::zeros(model.descent.len());
    let full = model.solve(scaled.matrix.clone(), radius);
    let strides = strides(zero.as_slice(), scaled.unscale(&full).as_slice(), &model.bounds);
    let stride = strides.iter().copied().fold(f64::INFINITY, f64::min);

    let mut best = full.clone();
    if stride < 1.0 {
        // That share tends to 1 as the gradient vanishes, which keeps convergence fast.
        let inside = (1.0 - scaled.unscale(&scaled.descent).amax()).max(STEP_BACK);
        let on_bound = &full * stride;
        let mirrored =
            full.map_with_location(|j, _, entry| if strides[j] == stride { -entry } else { entry });
        let reflected = scaled.lowest(&on_bound, &mirrored, (1.0 - inside) * stride, inside, radius);
        let steepest = scaled.lowest(&zero, &scaled.descent, 0.0, inside, radius);
        best = on_bound * inside;
        for other in [reflected, steepest] {
            if scaled.predicted_reduction(&other) > scaled.predicted_reduction(&best) {
                best = other;
            }
        }
    }
    Proposal { step: scaled.unscale(&best), length: best.norm() }
}

/// The model in the scaled coordinates s, where t = D·s.
struct Scaled<'a> {
    model: &'a Quadratic,
    /// D.
    roots: DVector<f64>,
    /// J·D, over a diagonal that accounts for the change of D along the step.
    matrix: DMatrix<f64>,
    descent: DVector<f64>,
}

impl<'a> Scaled<'a> {
    fn new(model: &'a Quadratic) -> Self {
        let count = model.descent.len();
        // A bound further away than the unit of t counts as none.
        let roots = DVector::from_fn(count, |j, _| model.room(j).min(1.0).sqrt());
        let matrix = DMatrix::from_fn(2 * count, count, |i, j| match i.checked_sub(count) {
            None => model.jacobian[(i, j)] * roots[j],
            Some(k) if k == j && roots[j] < 1.0 => model.descent[j].abs().sqrt(),
            Some(_) => 0.0,
        });
        Self { model, descent: model.descent.component_mul(&roots), roots, matrix }
    }

    fn unscale(&self, step: &DVector<f64>) -> DVector<f64> {
        step.component_mul(&self.roots)
    }

    fn predicted_reduction(&self, step: &DVector<f64>) -> f64 {
        2.0 * self.descent.dot(step) - (&self.matrix * step).norm_squared()
    }

    /// The model's minimum on a ray: at least `least` along it, within `radius`, and no further than
    /// the share `inside` of the way to a bound.
    fn lowest(
        &self,
        from: &DVector<f64>,
        ray: &DVector<f64>,
        least: f64,
        inside: f64,
        radius: f64,
    ) -> DVector<f64> {
        let to_bound = room(self.unscale(from).as_slice(), self.unscale(ray).as_slice(), &self.model.bounds);
        // ‖from + s·ray‖² − radius² = a·s² + 2b·s + c.
        let a = ray.norm_squared();
        let b = from.dot(ray);
        let c = from.norm_squared() - radius * radius;
        let to_radius = ((b * b - a * c).max(0.0).sqrt() - b) / a;
        let image = &self.matrix * ray;
        let vertex = (self.descent.dot(ray) - image.dot(&(&self.matrix * from))) / image.norm_squared();
        from + ray * vertex.max(least).min(inside * to_bound).min(to_radius)
    }
}
