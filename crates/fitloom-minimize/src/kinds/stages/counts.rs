//! Fitting counts. The deviance exists only while the model is positive, and has no linear parameters to
//! solve for.

use fitloom_expr::Error;

use super::ROUGH;
use crate::Method;
use crate::kinds::{Measure, Problem};
use crate::methods::{Minimum, Stop};

impl Problem<'_> {
    pub(super) fn solve_counts(&mut self, start: Vec<f64>) -> Result<Minimum, Error> {
        /// A deviance for each point that is far from any fit, and one that counts can well have.
        const FAR: f64 = 100.0;
        const PLAUSIBLE: f64 = 2.0;
        let rows = self.data.rows() as f64;
        let may_detour = self.options.get_method() == Method::Leastsq;
        let is_far = may_detour && !(..FAR * rows).contains(&self.data.cost(&start)?);
        let mut best: Option<Minimum> = None;
        for is_detour in [is_far, !is_far].into_iter().filter(|&is_detour| may_detour || !is_detour) {
            let found = if is_detour { self.by_way_of_squares(&start)? } else { self.lifted(start.clone())? };
            let cost = |minimum: &Minimum| minimum.linearization.cost;
            let to_beat = best.as_ref().map_or(f64::INFINITY, |best| (1.0 - 1e-9) * cost(best));
            best = found.filter(|found| cost(found) < to_beat).or(best);
            let is_sound = |best: &Minimum| {
                cost(best) < PLAUSIBLE * rows
                    && matches!(best.stop, Stop::Converged { .. } | Stop::Resolution)
            };
            if self.is_spent() || best.as_ref().is_some_and(is_sound) {
                break;
            }
        }
        // A global method needs no likelihood at its start, and any other says why there is none.
        best.map_or_else(|| self.by_method(&start), Ok)
    }

    fn lifted(&mut self, mut point: Vec<f64>) -> Result<Option<Minimum>, Error> {
        self.lift_above_zero(&mut point)?.then(|| self.descend_to_edge(&point)).transpose()
    }

    /// Least squares solves for the linear parameters, so it finds its way from much further off.
    fn by_way_of_squares(&mut self, start: &[f64]) -> Result<Option<Minimum>, Error> {
        self.set_measure(Measure::Squares)?;
        let point = self.by_leastsq(start, ROUGH)?.point;
        self.set_measure(Measure::Deviance)?;
        self.lifted(point)
    }

    /// A model that is not positive has no likelihood, so it is first fitted by a measure that it does
    /// have. Returns whether it then is.
    fn lift_above_zero(&mut self, point: &mut Vec<f64>) -> Result<bool, Error> {
        for edge in [1e-1, 1e-3, 1e-5, 1e-7] {
            if self.data.cost(point)?.is_finite() {
                return Ok(true);
            }
            self.set_measure(Measure::Roots(edge))?;
            *point = self.by_leastsq(point, ROUGH)?.point;
            self.set_measure(Measure::Deviance)?;
        }
        Ok(self.data.cost(point)?.is_finite())
    }

    /// Counts of 0 can pull the model down to 0, where a method is stopped before it has found the best
    /// place along that edge. A fading barrier leads there (Fiacco and McCormick, 1968).
    fn descend_to_edge(&mut self, start: &[f64]) -> Result<Minimum, Error> {
        let minimum = self.by_method(start)?;
        if !matches!(minimum.stop, Stop::Doubtful { .. } | Stop::Stalled) {
            return Ok(minimum);
        }
        let mut point = minimum.point.clone();
        for height in [1e-2, 1e-4, 1e-6, 1e-8] {
            self.set_measure(Measure::Barrier(height))?;
            if !self.is_spent() && self.data.cost(&point)?.is_finite() {
                point = self.by_leastsq(&point, height.sqrt() * ROUGH)?.point;
            }
        }
        self.set_measure(Measure::Deviance)?;
        let other = self.by_method(&point)?;
        Ok(if other.linearization.cost < minimum.linearization.cost { other } else { minimum })
    }
}
