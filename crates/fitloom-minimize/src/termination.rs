//! The one test of convergence.
//!
//! A small simplex or a short step only shows that a method has slowed down. A point is a minimum when the
//! Gauss–Newton step from it is short beside the standard errors: the relative offset of Bates and Watts
//! (1981). In standard errors that step is √(predicted reduction / variance) long.

use crate::linalg::{Linearization, Step};
use crate::objective::Layout;
use crate::progress::Stop;

/// A step of this many standard errors changes no conclusion.
pub const NEGLIGIBLE_STEP: f64 = 1e-2;
/// A change of the cost within this many times the bound on its rounding may be noise.
pub const ROUNDING_MARGIN: f64 = 100.0;
/// A reduction below this many variances moves no parameter by 1e-4 of its error.
const IMMATERIAL: f64 = 1e-9;

/// How far a point seems to be from its minimum.
#[derive(Clone, Copy, Debug)]
pub struct Termination {
    /// That of the Gauss–Newton step within the bounds.
    pub predicted_reduction: f64,
    /// The rise of the cost at one standard error.
    pub variance: f64,
    /// A bound on the rounding error of the cost.
    pub rounding: f64,
    /// Whether the step is lost in the rounding of the coordinates.
    is_stationary: bool,
}

impl Termination {
    /// At `point`, where the cost has `model` and the Gauss–Newton `step`.
    pub fn new(layout: Layout<'_>, point: &[f64], model: &Linearization, step: &Step) -> Self {
        Self {
            predicted_reduction: step.predicted_reduction,
            variance: layout.variance(model.cost),
            rounding: model.rounding(point),
            is_stationary: step.point == point,
        }
    }

    /// Why this is a minimum, if it is one: the step is within `tolerance` standard errors, or it predicts
    /// no more than the `least_reduction` that the method can see.
    pub fn test(self, tolerance: f64, least_reduction: f64) -> Option<Stop> {
        let step = self.step_length();
        if step <= tolerance {
            return Some(Stop::Converged { step, tolerance });
        }
        (self.predicted_reduction <= least_reduction || self.is_stationary).then_some(Stop::Resolution)
    }

    /// Whether nothing is lost if the method cannot take the step.
    pub fn is_negligible(self) -> bool {
        self.step_length() <= NEGLIGIBLE_STEP || self.predicted_reduction <= ROUNDING_MARGIN * self.rounding
    }

    /// The least reduction that a method which compares costs should look for. The bound on rounding can be
    /// far too large, as for a centre of 1.7e9 s that is subtracted exactly, so it is believed only where
    /// little depends on it.
    pub fn least_reduction(self) -> f64 {
        if self.variance <= self.rounding {
            self.rounding
        } else {
            self.rounding.min(IMMATERIAL * self.variance)
        }
    }

    fn step_length(self) -> f64 {
        if self.predicted_reduction > 0.0 { (self.predicted_reduction / self.variance).sqrt() } else { 0.0 }
    }
}
