//! Trust-region methods for least squares. They share this loop and differ in their step.

pub mod dogbox;
pub mod reflective;
#[cfg(test)]
mod tests;

use nalgebra::{DMatrix, DVector};

use super::evaluator::Evaluator;
use super::iterate::Iterate;
use super::{Minimum, Task};
use crate::linalg::Bounds;
use crate::run::Halt;

// The radius follows the ratio of the actual to the predicted reduction, as in scipy's `least_squares`.
const POOR_RATIO: f64 = 0.25;
const GOOD_RATIO: f64 = 0.75;
const SHRINKAGE: f64 = 0.25;
const GROWTH: f64 = 2.0;
/// A damped step may exceed the radius by this share of it, as in scipy.
const RADIUS_TOLERANCE: f64 = 0.01;

// These were found by trial.
/// A step that predicts less than this share of the least visible reduction is not worth an evaluation.
const LEAST_REDUCTION: f64 = 0.25;
/// After a reduction of this many variances, the units are out of date.
const PROGRESS: f64 = 1e-6;
/// Limits that only end a loop which does not converge. The first is for each coordinate.
const SVD_SWEEPS: usize = 1000;
const DAMPING_ITERATIONS: usize = 50;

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
    /// The least reduction that is worth a try.
    least_reduction: f64,
}

/// A step t, and its length in the norm of the trust region.
pub struct Proposal {
    step: DVector<f64>,
    length: f64,
}

impl Quadratic {
    /// Coordinate j moves by `widths[j]` for each unit of t, and residuals are in units of `size`.
    fn new(here: &Iterate, widths: &[f64], size: f64, bounds: &[Bounds]) -> Self {
        let model = &here.model;
        let count = widths.len();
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
        Self {
            descent: jacobian.tr_mul(&residual),
            jacobian,
            residual,
            bounds: (0..count).map(scaled).collect(),
            tolerance: model.tolerance,
            least_reduction: LEAST_REDUCTION * here.termination.least_reduction() / size / size,
        }
    }

    /// How far coordinate j can go downhill.
    fn room(&self, j: usize) -> f64 {
        if self.descent[j] > 0.0 { self.bounds[j].max } else { -self.bounds[j].min }
    }

    /// ‖r‖² − ‖r − J·t‖².
    fn predicted_reduction(&self, step: &DVector<f64>) -> f64 {
        2.0 * self.descent.dot(step) - (&self.jacobian * step).norm_squared()
    }

    /// The least-squares solution of `matrix`·t = r (and 0 in any further rows) no longer than `radius`.
    /// With the singular values at hand, each damping that is tried costs one pass over them.
    fn solve(&self, matrix: DMatrix<f64>, radius: f64) -> DVector<f64> {
        let count = self.residual.len();
        let svd = matrix.try_svd(true, true, f64::EPSILON, SVD_SWEEPS * count);
        let Some((u, values, v_t)) = svd.and_then(|svd| Some((svd.u?, svd.singular_values, svd.v_t?))) else {
            return DVector::zeros(count);
        };
        let noise = self.tolerance * values.max();
        let divided = |vector: &DVector<f64>, damping: f64| {
            vector.zip_map(&values, |entry, s| if s > noise { entry / (s * s + damping) } else { 0.0 })
        };
        let descent = u.rows(0, count).tr_mul(&self.residual).component_mul(&values);
        let mut damping = 0.0;
        let mut step = divided(&descent, damping);
        // Newton's method on 1/‖t‖, which is concave in the damping, rises to the root from 0.
        for _ in 0..DAMPING_ITERATIONS {
            if step.norm() <= (1.0 + RADIUS_TOLERANCE) * radius {
                break;
            }
            damping +=
                (step.norm() / radius - 1.0) * step.norm_squared() / step.dot(&divided(&step, damping));
            step = divided(&descent, damping);
        }
        v_t.tr_mul(&step)
    }
}

/// The trust region, and the units that it is measured in.
struct Region {
    /// The unit of the residuals.
    size: f64,
    /// The largest effect that each coordinate has had (Moré, 1978).
    effects: Vec<f64>,
    radius: f64,
    /// Whether the cost has hardly fallen since the units were measured.
    is_fresh: bool,
}

impl Region {
    fn new(here: &Iterate) -> Self {
        Self {
            size: here.cost_scale().sqrt(),
            effects: here.model.scales.clone(),
            radius: 1.0,
            is_fresh: true,
        }
    }
}

pub fn minimize(
    evaluator: &mut Evaluator<'_>,
    propose: fn(&Quadratic, f64) -> Proposal,
) -> Result<Minimum, Halt> {
    let Task { bounds, tolerance, .. } = evaluator.task;
    let Some(mut here) = Iterate::at_best(evaluator)? else {
        return Ok(Minimum::undefined(evaluator.task.start));
    };
    let mut region = Region::new(&here);
    loop {
        if let Some(stop) = here.convergence(tolerance) {
            return here.finish(evaluator, stop);
        }
        let Region { size, radius, .. } = region;
        let widths: Vec<f64> =
            region.effects.iter().map(|e| size / e).map(|w| if w.is_finite() { w } else { 0.0 }).collect();
        let quadratic = Quadratic::new(&here, &widths, size, bounds);
        let Proposal { step, length } = propose(&quadratic, radius);
        let predicted = quadratic.predicted_reduction(&step) * size * size;
        let reached = |j: usize| bounds[j].offset(here.point[j], widths[j], quadratic.bounds[j], step[j]);
        let point: Vec<f64> = (0..widths.len()).map(reached).collect();
        let least = LEAST_REDUCTION * here.termination.least_reduction();
        if predicted.is_nan() || predicted < least || point == here.point {
            if region.is_fresh {
                return here.give_up(evaluator);
            }
            // An effect that was once huge can freeze its coordinate, so the units are measured anew.
            region = Region::new(&here);
            continue;
        }

        let trial = Iterate::at(evaluator, point)?;
        let actual = trial.as_ref().map_or(f64::NEG_INFINITY, |trial| here.model.cost - trial.model.cost);
        if actual < POOR_RATIO * predicted {
            region.radius = SHRINKAGE * length.min(radius);
        } else if actual > GOOD_RATIO * predicted {
            region.radius = radius.max(GROWTH * length);
        }
        if let Some(trial) = trial.filter(|_| actual > 0.0) {
            region.is_fresh &= actual <= here.termination.rounding.max(PROGRESS * here.termination.variance);
            here = trial;
            region
                .effects
                .iter_mut()
                .zip(&here.model.scales)
                .for_each(|(most, &scale)| *most = most.max(scale));
            evaluator.iterate()?;
        }
    }
}
