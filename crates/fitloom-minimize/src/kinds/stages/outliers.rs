//! Fitting by a robust loss: a scale that agrees with the residuals, and a minimum that outliers have not
//! captured.

use fitloom_expr::Error;

use super::ROUGH;
use crate::kinds::robust::estimate_scale;
use crate::kinds::{Balance, Loss, Measure, Problem};
use crate::linear::Linearization;
use crate::methods::{Minimum, Stop};

/// The most times that a scale or a weight is estimated anew.
const ROUNDS: usize = 60;
/// A smaller relative change of either is none.
const SETTLED: f64 = 1e-6;

impl Problem<'_> {
    pub(super) fn solve_robust(&mut self, loss: Loss, start: &[f64]) -> Result<Minimum, Error> {
        let mut model = Linearization::default();
        self.data.linearize(start, &mut model)?;
        if !model.cost.is_finite() {
            return Err(self.data.explain(start));
        }
        self.adapt(loss, start, &model)?;
        let first = self.by_method(start)?;
        if !first.stop.is_success() {
            return Ok(first);
        }
        let posed = (self.measure, self.balance);
        let best = match (loss, self.options.get_f_scale()) {
            (_, None) => self.estimating_scale(loss, start, first.clone())?,
            (Loss::Cauchy | Loss::Arctan, Some(scale)) => {
                let other = self.narrow_down(loss, scale, start.to_vec())?;
                let is_better = other.linearization.cost < (1.0 - SETTLED) * first.linearization.cost;
                self.settle(loss, if is_better { other } else { first.clone() })?
            }
            _ => self.settle(loss, first.clone())?,
        };
        if self.is_spent() {
            return Ok(Minimum { stop: Stop::Budget, ..best });
        }
        if best.point == first.point && posed == (self.measure, self.balance) {
            return Ok(first);
        }
        self.by_method(&best.point)
    }

    /// The scale at a poor start is wide enough to let an outlier draw the curve to itself. So the least
    /// absolute residuals are sought from the start too, and preferred if they scatter much less.
    fn estimating_scale(&mut self, loss: Loss, start: &[f64], first: Minimum) -> Result<Minimum, Error> {
        let settled = self.settle(loss, first)?;
        let scale = self.scale_at(loss, &settled.point)?;
        if self.is_spent() || !scale.is_normal() {
            return Ok(settled);
        }
        let measure = self.measure;
        self.set_measure(Measure::Robust(Loss::Huber, 0.01 * scale))?;
        let other = self.by_leastsq(start, ROUGH)?;
        self.set_measure(measure)?;
        if self.scale_at(loss, &other.point)? < 0.5 * scale { self.settle(loss, other) } else { Ok(settled) }
    }

    /// Cauchy's loss and arctan give up on far points, so from a poor start they may settle on a few near
    /// ones. This begins with a scale that takes in most points, and narrows it to the one that was given.
    fn narrow_down(&mut self, loss: Loss, given: f64, mut point: Vec<f64>) -> Result<Minimum, Error> {
        let mut scale = f64::INFINITY;
        for _ in 0..ROUNDS {
            scale = self.scale_at(loss, &point)?.min(0.25 * scale);
            if scale <= given || self.is_spent() {
                break;
            }
            self.set_measure(Measure::Robust(loss, scale))?;
            point = self.by_leastsq(&point, ROUGH)?.point;
        }
        self.set_measure(Measure::Robust(loss, given))?;
        self.by_leastsq(&point, ROUGH)
    }

    /// Fits and adapts in turn, each fit as exact as the last change makes worthwhile.
    fn settle(&mut self, loss: Loss, mut minimum: Minimum) -> Result<Minimum, Error> {
        for _ in 0..ROUNDS {
            if self.is_spent() {
                break;
            }
            let change = self.adapt(loss, &minimum.point, &minimum.linearization)?;
            if change <= SETTLED {
                break;
            }
            // The method takes its standard errors from the cost, which outliers inflate.
            let inflated = (minimum.linearization.cost / self.data.rows() as f64).sqrt();
            let share = if let Measure::Robust(_, scale) = self.measure { scale / inflated } else { 1.0 };
            minimum = self.by_leastsq(&minimum.point, ROUGH * change.min(1.0) * share.min(1.0))?;
        }
        Ok(minimum)
    }

    /// Estimates the scale, unless it was given, and the weight of the priors from the residuals at
    /// `point`. Returns the larger of their relative changes.
    fn adapt(&mut self, loss: Loss, point: &[f64], model: &Linearization) -> Result<f64, Error> {
        /// Residuals below this share of the data are not told from rounding.
        const RESOLUTION: f64 = 1e-12;
        let mut change = 0.0;
        if self.options.get_f_scale().is_none() {
            let floor = RESOLUTION * model.magnitude(point) / (self.data.rows() as f64).sqrt();
            let scale = self.scale_at(loss, point)?;
            // With no residual and no data, any scale will do.
            let new = Some(scale.max(floor)).filter(|scale| scale.is_normal()).unwrap_or(1.0);
            change = match self.measure {
                Measure::Robust(_, old) if scale <= floor && old <= 2.0 * floor => 0.0,
                Measure::Robust(_, old) => (old / new - 1.0).abs(),
                _ => 1.0,
            };
            if change > SETTLED {
                self.set_measure(Measure::Robust(loss, new))?;
            }
        }
        if let (Some(_), Balance::Added(old)) = (&self.priors, self.balance)
            && let Measure::Robust(_, scale) = self.measure
        {
            let new = self.assess(point)?.noise.map_or(scale * scale, |noise| noise.variance);
            (self.balance, change) = (Balance::Added(new), change.max((old / new - 1.0).abs()));
        }
        Ok(change)
    }

    pub(super) fn scale_at(&mut self, loss: Loss, point: &[f64]) -> Result<f64, Error> {
        Ok(estimate_scale(loss, self.data.residuals(point)?, point.len() + self.data.eliminated()))
    }
}
