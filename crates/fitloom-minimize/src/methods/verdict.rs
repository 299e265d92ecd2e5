//! One test of convergence for all local methods.
//!
//! A small simplex or a short step only shows that a method has slowed down. So none is believed: a
//! point is a minimum when the Gauss–Newton step from it is short beside the standard errors.

use fitloom_expr::Error;

use super::leastsq::{Step, Stepper};
use super::search::Search;
use super::{Minimum, Stop};
use crate::linear::Linearization;
use crate::objective::Objective;

/// A step of this many standard errors changes no conclusion.
const NEGLIGIBLE: f64 = 1e-2;

/// A point, and how far its minimum seems to be.
pub(crate) struct Outlook {
    pub point: Vec<f64>,
    pub model: Linearization,
    /// The Gauss–Newton step within the bounds.
    pub step: Step,
    /// The rise of the cost at one standard error.
    pub variance: f64,
    /// A bound on the rounding error of the cost.
    pub rounding: f64,
}

impl Outlook {
    /// `None` where the objective is undefined.
    pub fn at(search: &mut Search<'_>, point: Vec<f64>) -> Result<Option<Self>, Error> {
        let (mut model, mut step) = (Linearization::default(), Step::default());
        search.linearize(&point, &mut model)?;
        if !model.cost.is_finite() {
            return Ok(None);
        }
        Stepper::default().gauss_newton(&model, &point, search.task.bounds, point.len(), &mut step);
        let (variance, rounding) = (search.variance(model.cost), model.rounding(&point));
        Ok(Some(Self { point, model, step, variance, rounding }))
    }

    /// At the best point so far, which at first is the start.
    pub fn at_best(search: &mut Search<'_>) -> Result<Self, Error> {
        let point = search.best.point.clone();
        Self::at(search, point.clone())?.ok_or_else(|| search.explain(&point))
    }

    /// The gain that is at stake here: it sets the length of first steps.
    pub fn stake(&self) -> f64 {
        self.step.gain.min(self.model.cost.abs() + self.variance).max(self.variance).max(f64::MIN_POSITIVE)
    }

    /// The least gain that is worth a try. The bound on rounding can be far too large, as for a centre
    /// of 1.7e9 s that is subtracted exactly, so it is believed only where little depends on it.
    pub fn floor(&self) -> f64 {
        if self.variance <= self.rounding { self.rounding } else { self.rounding.min(1e-9 * self.variance) }
    }

    /// The step in standard errors.
    fn distance(&self) -> f64 {
        if self.step.gain > 0.0 { (self.step.gain / self.variance).sqrt() } else { 0.0 }
    }

    /// Why this is a minimum, if it is one.
    pub fn convergence(&self, tolerance: f64) -> Option<Stop> {
        if self.distance() <= tolerance {
            return Some(Stop::Converged { step: self.distance(), tolerance });
        }
        (self.step.gain <= self.floor() || self.step.point == self.point).then_some(Stop::Resolution)
    }

    /// Ends at this minimum. Most methods only approach a bound, so one that the last step would reach
    /// is stepped onto.
    pub fn finish(self, search: &mut Search<'_>, stop: Stop) -> Result<Minimum, Error> {
        let moves = self.point.iter().zip(&self.step.point).zip(search.task.bounds);
        let lands = moves.into_iter().any(|((from, to), b)| from != to && (*to == b.min || *to == b.max));
        let landed = if lands { Self::at(search, self.step.point.clone())? } else { None };
        let end =
            landed.filter(|landed| landed.model.cost <= self.model.cost + self.rounding).unwrap_or(self);
        Ok(Minimum { point: end.point, linearization: end.model, stop })
    }

    /// Ends where the method can do no more although the step promises a gain. At a corner or in a flat
    /// valley that promise is empty; `leastsq` tells which it is, by trying to do better.
    pub fn give_up(self, search: &mut Search<'_>) -> Result<Minimum, Error> {
        if self.distance() <= NEGLIGIBLE || self.step.gain <= 100.0 * self.rounding {
            return self.finish(search, Stop::Resolution);
        }
        let other = search.sound(&self.point)?;
        let gain = self.model.cost - other.linearization.cost;
        let stop = match other.stop {
            _ if gain > NEGLIGIBLE * NEGLIGIBLE * self.variance + 100.0 * self.rounding => Stop::Stuck,
            Stop::Budget => Stop::Stuck,
            Stop::Converged { .. } => Stop::Resolution,
            stop => stop,
        };
        Ok(Minimum { point: self.point, linearization: self.model, stop })
    }
}
