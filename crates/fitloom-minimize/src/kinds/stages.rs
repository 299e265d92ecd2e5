//! The way to the minimum: a start at which the cost is defined, then the user's method, and for a robust
//! loss a scale that agrees with the residuals. All but the user's method is done by `leastsq`.

use fitloom_expr::Error;

use super::robust::estimate_scale;
use super::{Balance, Loss, Measure, Problem};
use crate::Method;
use crate::linear::Linearization;
use crate::methods::leastsq::{self, Settings};
use crate::methods::{Minimum, Stop, solve};

/// The most times that a scale or a weight is estimated anew.
const ROUNDS: usize = 60;

impl Problem<'_> {
    pub(super) fn solve(&mut self, mut start: Vec<f64>) -> Result<Minimum, Error> {
        let loss = self.options.get_loss();
        if loss.is_robust() {
            return self.solve_robust(loss, &start);
        }
        if loss == Loss::Poisson {
            self.lift_above_zero(&mut start)?;
        }
        if let Balance::Multiplied = self.balance {
            self.approach_priors(&mut start)?;
        }
        self.by_method(&start)
    }

    /// A model that is not positive at the start has no likelihood, so it is first fitted to the counts
    /// by a measure that it does have.
    fn lift_above_zero(&mut self, start: &mut Vec<f64>) -> Result<(), Error> {
        for edge in [1e-1, 1e-3, 1e-5, 1e-7] {
            if self.is_spent() || self.data.cost(start)?.is_finite() {
                break;
            }
            self.set_measure(Measure::Roots(edge))?;
            *start = self.by_leastsq(start)?.point;
            self.set_measure(Measure::Deviance)?;
        }
        Ok(())
    }

    /// Far from the priors exp(P/n) overflows. As the logarithm is concave, whatever lowers
    /// χ² + (χ₀²/n)·P from its start χ₀² also lowers n·ln χ² + P.
    fn approach_priors(&mut self, start: &mut Vec<f64>) -> Result<(), Error> {
        const FAR: f64 = 30.0;
        let rows = self.data.rows() as f64;
        if self.priors.as_mut().is_some_and(|priors| priors.total(start) > FAR * rows) {
            self.balance = Balance::Added(self.data.cost(start)? / rows);
            *start = self.by_leastsq(start)?.point;
            self.balance = Balance::Multiplied;
        }
        Ok(())
    }

    fn solve_robust(&mut self, loss: Loss, start: &[f64]) -> Result<Minimum, Error> {
        let mut model = Linearization::default();
        self.data.linearize(start, &mut model)?;
        if !model.cost.is_finite() {
            return Err(self.data.explain(start));
        }
        self.adapt(loss, start, &model)?;
        let mut minimum = self.by_method(start)?;
        if !minimum.stop.is_success() {
            return Ok(minimum);
        }
        let mut has_moved = false;
        if let (Loss::Cauchy | Loss::Arctan, Some(scale)) = (loss, self.options.get_f_scale()) {
            let other = self.narrow_down(loss, scale, start.to_vec())?;
            if other.linearization.cost < (1.0 - 1e-6) * minimum.linearization.cost {
                (minimum, has_moved) = (other, true);
            }
        }
        for _ in 0..ROUNDS {
            if !minimum.stop.is_success() || !self.adapt(loss, &minimum.point, &minimum.linearization)? {
                break;
            }
            (minimum, has_moved) = (self.by_leastsq(&minimum.point)?, true);
        }
        if has_moved && minimum.stop != Stop::Budget && self.options.get_method() != Method::Leastsq {
            return self.by_method(&minimum.point);
        }
        Ok(minimum)
    }

    /// These losses give up on far points, so from a poor start they may settle on a few near ones. This
    /// begins with a scale that takes in most points, and narrows it to the one that was given.
    fn narrow_down(&mut self, loss: Loss, given: f64, mut point: Vec<f64>) -> Result<Minimum, Error> {
        let mut scale = f64::INFINITY;
        for _ in 0..ROUNDS {
            scale = estimate_scale(loss, self.data.residuals(&point)?, point.len()).min(0.25 * scale);
            if scale <= given || self.is_spent() {
                break;
            }
            self.set_measure(Measure::Robust(loss, scale))?;
            point = self.by_leastsq(&point)?.point;
        }
        self.set_measure(Measure::Robust(loss, given))?;
        self.by_leastsq(&point)
    }

    /// Estimates the scale, unless it was given, and the weight of the priors from the residuals at
    /// `point`. Returns whether either has changed.
    fn adapt(&mut self, loss: Loss, point: &[f64], model: &Linearization) -> Result<bool, Error> {
        /// Residuals below this share of the data are not told from rounding.
        const RESOLUTION: f64 = 1e-12;
        let differ = |old: f64, new: f64| (new - old).abs() > 1e-6 * new;
        let mut has_changed = false;
        if self.options.get_f_scale().is_none() {
            let floor = RESOLUTION * model.magnitude(point) / (self.data.rows() as f64).sqrt();
            let scale = estimate_scale(loss, self.data.residuals(point)?, point.len());
            // With no residual and no data, any scale will do.
            let new = Some(scale.max(floor)).filter(|scale| scale.is_normal()).unwrap_or(1.0);
            let is_settled = |old: f64| !differ(old, new) || (scale <= floor && old <= 2.0 * floor);
            if !matches!(self.measure, Measure::Robust(_, old) if is_settled(old)) {
                self.set_measure(Measure::Robust(loss, new))?;
                has_changed = true;
            }
        }
        if let (Some(_), Balance::Added(old)) = (&self.priors, self.balance)
            && let Measure::Robust(_, scale) = self.measure
        {
            let new = self.assess(point)?.noise.map_or(scale * scale, |noise| noise.variance);
            if differ(old, new) {
                (self.balance, has_changed) = (Balance::Added(new), true);
            }
        }
        Ok(has_changed)
    }

    fn by_method(&mut self, start: &[f64]) -> Result<Minimum, Error> {
        let left = self.limit.map(|limit| limit.saturating_sub(self.data.evaluations()).max(1));
        let options = left.into_iter().fold(self.options.clone(), crate::FitOptions::max_nfev);
        let bounds = self.bounds.clone();
        self.with_objective(|objective| solve(objective, start, &bounds, &options))
    }

    fn by_leastsq(&mut self, start: &[f64]) -> Result<Minimum, Error> {
        let limit = self.limit.unwrap_or_else(|| self.data.evaluations() + self.options.budget(start.len()));
        let (bounds, settings) = (self.bounds.clone(), Settings::new(limit));
        self.with_objective(|objective| leastsq::minimize(objective, start, &bounds, &settings))
    }

    fn is_spent(&self) -> bool {
        self.limit.is_some_and(|limit| self.data.evaluations() >= limit)
    }
}
