//! The way to the minimum. The user's method has the last word; the stages that prepare its start, or
//! find the scale of a robust loss, use `leastsq`. All share `max_nfev`.

mod counts;
mod outliers;

use fitloom_expr::Error;

use super::{Balance, Loss, Problem};
use crate::methods::{Minimum, Task};

impl Problem<'_> {
    pub(super) fn solve(&mut self, mut start: Vec<f64>) -> Result<Minimum, Error> {
        self.approach_vertically(&mut start)?;
        match self.options.get_loss() {
            Loss::Poisson => self.solve_counts(start),
            Loss::Linear => {
                self.approach_priors(&mut start)?;
                self.by_method(&start)
            }
            robust => self.solve_robust(robust, &start),
        }
    }

    /// From far off, a curve shortens its orthogonal distances by turning steep. So the ordinary fit
    /// replaces a start that is worse than it.
    fn approach_vertically(&mut self, start: &mut Vec<f64>) -> Result<(), Error> {
        if !self.data.hold_x(true) {
            return Ok(());
        }
        let priors = self.priors.take();
        let ordinary = self.by_leastsq(start, ROUGH)?.point;
        self.priors = priors;
        self.data.hold_x(false);
        let loss = self.options.get_loss();
        let mut misfit = |point: &[f64]| match loss {
            Loss::Linear => self.with_objective(|objective| objective.cost(point)),
            robust => self.scale_at(robust, point),
        };
        if misfit(&ordinary)? < misfit(start)? {
            *start = ordinary;
        }
        Ok(())
    }

    /// Far from the priors exp(P/n) overflows. As the logarithm is concave, whatever lowers
    /// χ² + (χ₀²/n)·P from its start χ₀² also lowers n·ln χ² + P.
    fn approach_priors(&mut self, start: &mut Vec<f64>) -> Result<(), Error> {
        const FAR: f64 = 30.0;
        let rows = self.data.rows() as f64;
        let is_far = self.priors.as_mut().is_some_and(|priors| priors.total(start) > FAR * rows);
        if is_far && matches!(self.balance, Balance::Multiplied) {
            self.balance = Balance::Added(self.data.cost(start)? / rows);
            *start = self.by_leastsq(start, ROUGH)?.point;
            self.balance = Balance::Multiplied;
        }
        Ok(())
    }

    fn by_method(&mut self, start: &[f64]) -> Result<Minimum, Error> {
        self.run(start, None)
    }

    /// Descends until a step is shorter than `tolerance` standard errors.
    fn by_leastsq(&mut self, start: &[f64], tolerance: f64) -> Result<Minimum, Error> {
        self.run(start, Some(tolerance))
    }

    fn run(&mut self, start: &[f64], preparation: Option<f64>) -> Result<Minimum, Error> {
        let (bounds, mut record) = (self.bounds.clone(), std::mem::take(&mut self.record));
        let task = Task::new(self.data, start, &bounds, self.options).of(self.params);
        let minimum = self.with_objective(|objective| match preparation {
            Some(tolerance) => task.prepare(objective, tolerance, &mut record),
            None => task.solve(objective, &mut record),
        });
        self.record = record;
        minimum
    }

    fn is_spent(&self) -> bool {
        self.record.is_aborted
            || self.options.get_max_nfev().is_some_and(|limit| self.data.evaluations() >= limit)
    }
}

/// The tolerance of a stage that only leads to a start.
const ROUGH: f64 = 1e-2;
