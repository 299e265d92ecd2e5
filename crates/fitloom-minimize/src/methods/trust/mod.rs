//! Trust-region methods for least squares. They share this loop and differ in their step.

pub mod dogbox;
pub mod reflective;

use nalgebra::{DMatrix, DVector};

use super::Minimum;
use super::evaluator::Evaluator;
use super::iterate::Iterate;
use crate::linalg::Bounds;
use crate::run::Halt;

/// The Gauss–Newton model ‖r − J·t‖² without units: no column of J is longer than 1, and r is at most
/// about 1 at the start.
pub struct Quadratic {
    jacobian: DMatrix<f64>,
    residual: DVector<f64>,
    /// Jᵀr, the direction of steepest descent.
    descent: DVector<f64>,
    /// The bounds of t.
    bounds: Vec<Bounds>,
    /// The relative error of the columns.
    tolerance: f64,
    /// The least gain that is worth a try.
    floor: f64,
}

/// A step t, and its length in the norm of the trust region.
pub struct Proposal {
    step: DVector<f64>,
    length: f64,
}

impl Quadratic {
    /// Coordinate j moves by `widths[j]` for each unit of t, and residuals are in units of `size`.
    fn new(here: &Iterate, widths: &[f64], size: f64, bounds: &[Bounds]) -> Self {
        let (model, count) = (&here.model, widths.len());
        let entry = |i, j: usize| model.factor.row(i)[j] * (model.scales[j] * widths[j] / size);
        let jacobian = DMatrix::from_fn(count, count, entry);
        let residual = DVector::from_iterator(count, model.factor.right_side().map(|z| z / size));
        let scaled = |j: usize| match widths[j] {
            0.0 => Bounds::only(0.0),
            width => Bounds {
                min: (bounds[j].min - here.point[j]) / width,
                max: (bounds[j].max - here.point[j]) / width,
            },
        };
        let (descent, bounds) = (jacobian.tr_mul(&residual), (0..count).map(scaled).collect());
        let floor = here.termination.least_reduction() / size / size;
        Self { jacobian, residual, descent, bounds, tolerance: model.tolerance, floor }
    }

    /// How far coordinate j can go downhill.
    fn room(&self, j: usize) -> f64 {
        if self.descent[j] > 0.0 { self.bounds[j].max } else { -self.bounds[j].min }
    }

    fn gain(&self, step: &DVector<f64>) -> f64 {
        2.0 * self.descent.dot(step) - (&self.jacobian * step).norm_squared()
    }

    /// The least-squares solution of `matrix`·t = r (and 0 in any further rows) no longer than `radius`.
    /// With the singular values at hand, each damping that is tried costs one pass over them.
    fn solve(&self, matrix: DMatrix<f64>, radius: f64) -> DVector<f64> {
        const MOST_SWEEPS: usize = 1000;
        let count = self.residual.len();
        let svd = matrix.try_svd(true, true, f64::EPSILON, MOST_SWEEPS * count);
        let Some((u, values, v_t)) = svd.and_then(|svd| Some((svd.u?, svd.singular_values, svd.v_t?))) else {
            return DVector::zeros(count);
        };
        let (target, noise) = (u.rows(0, count).tr_mul(&self.residual), self.tolerance * values.max());
        let divided = |vector: &DVector<f64>, damping: f64| {
            vector.zip_map(&values, |entry, s| if s > noise { entry / (s * s + damping) } else { 0.0 })
        };
        let (slopes, mut damping) = (target.component_mul(&values), 0.0);
        let mut step = divided(&slopes, damping);
        // Newton's method on 1/‖t‖, which is concave in the damping, rises to the root from 0.
        for _ in 0..50 {
            if step.norm() <= 1.01 * radius {
                break;
            }
            damping +=
                (step.norm() / radius - 1.0) * step.norm_squared() / step.dot(&divided(&step, damping));
            step = divided(&slopes, damping);
        }
        v_t.tr_mul(&step)
    }
}

pub fn minimize(
    evaluator: &mut Evaluator<'_>,
    propose: fn(&Quadratic, f64) -> Proposal,
) -> Result<Minimum, Halt> {
    let (bounds, tolerance) = (evaluator.task.bounds, evaluator.task.tolerance);
    let Some(mut here) = Iterate::at_best(evaluator)? else {
        return Ok(Minimum::undefined(evaluator.task.start));
    };
    // Each coordinate is measured by the largest effect that it has had (Moré, 1978).
    let (mut size, mut effects, mut radius) = (here.cost_scale().sqrt(), here.model.scales.clone(), 1.0f64);
    let mut is_fresh = true;
    loop {
        if let Some(stop) = here.convergence(tolerance) {
            return here.finish(evaluator, stop);
        }
        let widths: Vec<f64> =
            effects.iter().map(|e| size / e).map(|w| if w.is_finite() { w } else { 0.0 }).collect();
        let quadratic = Quadratic::new(&here, &widths, size, bounds);
        let Proposal { step, length } = propose(&quadratic, radius);
        let promise = quadratic.gain(&step) * size * size;
        let reached = |j: usize| bounds[j].offset(here.point[j], widths[j], quadratic.bounds[j], step[j]);
        let point: Vec<f64> = (0..widths.len()).map(reached).collect();
        if !(0.25 * here.termination.least_reduction()..).contains(&promise) || point == here.point {
            if is_fresh {
                return here.give_up(evaluator);
            }
            // An effect that was once huge can freeze its coordinate, so the units are measured anew.
            (size, effects, radius, is_fresh) =
                (here.cost_scale().sqrt(), here.model.scales.clone(), 1.0, true);
            continue;
        }

        let trial = Iterate::at(evaluator, point)?;
        let gain = trial.as_ref().map_or(f64::NEG_INFINITY, |trial| here.model.cost - trial.model.cost);
        if gain < 0.25 * promise {
            radius = 0.25 * length.min(radius);
        } else if gain > 0.75 * promise {
            radius = radius.max(2.0 * length);
        }
        if let Some(trial) = trial.filter(|_| gain > 0.0) {
            is_fresh &= gain <= here.termination.rounding.max(1e-6 * here.termination.variance);
            here = trial;
            effects.iter_mut().zip(&here.model.scales).for_each(|(most, &scale)| *most = most.max(scale));
            evaluator.iterate()?;
        }
    }
}
