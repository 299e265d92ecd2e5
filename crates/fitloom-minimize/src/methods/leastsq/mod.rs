//! Levenberg–Marquardt in a trust region (Moré, 1978), with bounds as an active set.
//!
//! Coordinates that enter linearly are not damped, and are solved for again after a step where that
//! gains something. This is variable projection (Golub and Pereyra, 1973) with Kaufman's Jacobian
//! (1975), at no extra pass where the plain step is already good.

mod stall;
mod step;

use fitloom_expr::Error;

use super::{Minimum, Stop};
use crate::linear::Linearization;
use crate::objective::{Bounds, Objective};
use step::Region;
pub(super) use step::{Step, Stepper};

/// When to stop.
#[derive(Clone, Copy, Debug)]
pub struct Settings {
    /// The count of the objective's evaluations at which to give up.
    pub limit: usize,
    /// The Gauss–Newton step, in standard errors, that counts as converged.
    pub tolerance: f64,
    /// Whether a doubtful end earns more descents.
    pub retry: bool,
}

impl Settings {
    /// The defaults, with `limit`.
    pub fn new(limit: usize) -> Self {
        Self { limit, tolerance: 1e-7, retry: true }
    }
}

/// Minimizes `objective` from `start`, which lies within `bounds`.
pub fn minimize(
    objective: &mut dyn Objective,
    start: &[f64],
    bounds: &[Bounds],
    settings: &Settings,
) -> Result<Minimum, Error> {
    /// The most evaluations that lead a peak to its place.
    const LEADING: usize = 30;
    let (linear, spent) = (objective.layout().linear, objective.evaluations());
    let may_retry = settings.retry && 0 < linear && linear < start.len();
    // Projection can switch a term off, or run into a valley where two terms cancel. Half of a
    // large budget is kept for descents that stay nearer to the start.
    let kept = if may_retry { settings.limit.saturating_sub(spent + 1000) / 2 } else { 0 };
    let first = Settings { limit: settings.limit - kept, ..*settings };
    let descent = Descent::new(objective, start, bounds, first, linear)?;
    let has_faded = has_shrunk(descent.objective, start, &descent.current.point, 0.5);
    let mut best = descent.run()?;
    let may_go_on = |objective: &dyn Objective| may_retry && objective.evaluations() < settings.limit;

    // A peak that starts off its place can fade or turn into a dip, and then stray far. So it is also led
    // to its place with the amplitude that it started with.
    if (has_faded || has_shrunk(objective, start, &best.point, 0.0)) && may_go_on(objective) {
        let mut held = bounds.to_vec();
        objective.layout().amplitudes.iter().for_each(|&j| held[j] = Bounds::only(start[j]));
        let limit = objective.evaluations() + LEADING.min((settings.limit - objective.evaluations()) / 2);
        let led = Descent::new(objective, start, &held, Settings { limit, tolerance: 0.1, ..first }, linear)?
            .run()?;
        if objective.evaluations() < first.limit {
            best = better(best, Descent::new(objective, &led.point, bounds, first, linear)?.run()?, bounds);
        }
    }
    if !is_sound(&best, bounds) && may_go_on(objective) {
        best = better(best, Descent::new(objective, start, bounds, *settings, 0)?.run()?, bounds);
    }
    Ok(best)
}

/// Whether an amplitude at `point` is less than `share` of that at `start`; for 0, whether it changed its sign.
fn has_shrunk(objective: &dyn Objective, start: &[f64], point: &[f64], share: f64) -> bool {
    objective.layout().amplitudes.iter().any(|&j| start[j] != 0.0 && point[j] / start[j] < share)
}

/// The lower of two ends; of equal ones the second, if it is sound.
fn better(first: Minimum, second: Minimum, bounds: &[Bounds]) -> Minimum {
    let slack = first.linearization.rounding(&first.point).min(1e-6 * first.linearization.cost);
    let gain = first.linearization.cost - second.linearization.cost;
    if gain > slack || (gain >= -slack && is_sound(&second, bounds)) { second } else { first }
}

/// Whether a descent converged with every free coordinate still of some effect.
fn is_sound(minimum: &Minimum, bounds: &[Bounds]) -> bool {
    const INDEPENDENT: f64 = 1e-7;
    let triangle = &minimum.linearization.triangle;
    matches!(minimum.stop, Stop::Converged { .. } | Stop::Resolution | Stop::NothingToVary)
        && bounds.iter().enumerate().all(|(k, b)| b.min == b.max || triangle.row(k)[k].abs() > INDEPENDENT)
}

/// A point and what is known there.
#[derive(Default)]
struct Iterate {
    point: Vec<f64>,
    model: Linearization,
}

struct Descent<'a> {
    objective: &'a mut dyn Objective,
    settings: Settings,
    bounds: Vec<Bounds>,
    /// The first so many coordinates are projected.
    linear: usize,
    current: Iterate,
    trial: Iterate,
    projected: Iterate,
    region: Region,
    stepper: Stepper,
    step: Step,
}

impl<'a> Descent<'a> {
    fn new(
        objective: &'a mut dyn Objective,
        start: &[f64],
        bounds: &[Bounds],
        settings: Settings,
        linear: usize,
    ) -> Result<Self, Error> {
        let mut trial = Iterate { point: start.to_vec(), ..Iterate::default() };
        objective.linearize(start, &mut trial.model)?;
        if !trial.model.cost.is_finite() {
            return Err(objective.explain(start));
        }
        let (bounds, (current, projected, region, stepper, step)) = (bounds.to_vec(), Default::default());
        let mut descent =
            Self { objective, settings, bounds, linear, current, trial, projected, region, stepper, step };
        // With nothing else to move, the projection is the whole fit.
        let is_all = descent.bounds[linear..].iter().all(|b| b.min == b.max);
        descent.project(descent.trial.model.cost, if is_all { 0.0 } else { descent.trial.model.cost })?;
        std::mem::swap(&mut descent.current, &mut descent.trial);
        Ok(descent)
    }

    fn run(mut self) -> Result<Minimum, Error> {
        let mut stop =
            if self.bounds.iter().all(|b| b.min == b.max) { Stop::NothingToVary } else { self.descend()? };
        if stop == Stop::Stalled {
            stop = self.work_around_stall()?;
        }
        Ok(Minimum { point: self.current.point, linearization: self.current.model, stop })
    }

    fn descend(&mut self) -> Result<Stop, Error> {
        /// A step that gains less than this share of what its model promised is refused.
        const ACCEPTABLE: f64 = 1e-4;
        /// A Gauss–Newton step that cannot be taken is no loss if it is this short, in standard errors.
        const NEGLIGIBLE: f64 = 1e-2;
        self.region.reset(&self.current.model, self.linear);
        // The promise at the last point that was left by a step too small to check.
        let mut unchecked = f64::INFINITY;
        loop {
            let Iterate { point, model } = &self.current;
            self.stepper.gauss_newton(model, point, &self.bounds, point.len(), &mut self.step);
            let (cost, promise, rounding) = (model.cost, self.step.gain, model.rounding(point));
            let length = if promise > 0.0 { (promise / self.variance()).sqrt() } else { 0.0 };
            if length <= self.settings.tolerance {
                return Ok(Stop::Converged { step: length, tolerance: self.settings.tolerance });
            }
            if promise >= 0.8 * unchecked && promise <= rounding || self.step.point == *point {
                return Ok(Stop::Resolution);
            }
            if self.is_spent() {
                return Ok(Stop::Budget);
            }

            // Below rounding the cost cannot judge a step, but the gradient still can: such steps go on
            // while each shortens the next.
            if promise <= rounding {
                self.evaluate_step()?;
                if !(..=cost + 2.0 * rounding).contains(&self.trial.model.cost) {
                    return Ok(Stop::Resolution);
                }
                unchecked = promise;
                std::mem::swap(&mut self.current, &mut self.trial);
                continue;
            }

            self.stepper.confine(model, point, &self.bounds, &mut self.region, &mut self.step);
            let (gain, taken) = (self.step.gain, self.region.length(point, &self.step.point));
            if !(0.25 * rounding..).contains(&gain) || self.step.point == *point {
                let is_negligible = length <= NEGLIGIBLE || promise <= 100.0 * rounding;
                return Ok(if is_negligible { Stop::Resolution } else { Stop::Stalled });
            }
            self.evaluate_step()?;
            self.project(cost, cost - 0.5 * gain)?;
            let ratio = (cost - self.trial.model.cost) / gain;
            self.region.adapt(ratio, taken);
            if ratio > ACCEPTABLE {
                std::mem::swap(&mut self.current, &mut self.trial);
                self.region.rescale(&self.current.model, self.linear);
                unchecked = f64::INFINITY;
            } else if taken == 0.0 {
                return Ok(if length <= NEGLIGIBLE { Stop::Resolution } else { Stop::Stalled });
            }
        }
    }

    /// Solves for the linear coordinates at the trial point, where that brings its cost below
    /// `to_beat` and either the cost is above `good` or much of it is the linear coordinates' fault.
    fn project(&mut self, to_beat: f64, good: f64) -> Result<(), Error> {
        /// One solution is exact but for rounding, which matters when it removes nearly all the cost.
        const ROUNDS: usize = 3;
        const WORTHWHILE: f64 = 0.1;
        for round in 0..ROUNDS {
            let Iterate { point, model } = &self.trial;
            if self.linear == 0 || !model.cost.is_finite() || self.is_spent() {
                break;
            }
            let (cost, rescues) = (model.cost, round == 0 && model.cost > good);
            let pays = |gain: f64| {
                (rescues || gain > WORTHWHILE * cost)
                    && cost - gain < to_beat + 1e-9 * cost
                    && gain > model.rounding(point)
            };
            if !pays(model.promise(self.linear)) {
                break;
            }
            self.stepper.gauss_newton(model, point, &self.bounds, self.linear, &mut self.step);
            if !pays(self.step.gain) {
                break;
            }
            self.projected.point.clone_from(&self.step.point);
            self.objective.linearize_again(point, &self.projected.point, &mut self.projected.model)?;
            if !(..cost).contains(&self.projected.model.cost) {
                break;
            }
            std::mem::swap(&mut self.trial, &mut self.projected);
        }
        Ok(())
    }

    fn evaluate_step(&mut self) -> Result<(), Error> {
        self.trial.point.clone_from(&self.step.point);
        self.objective.linearize(&self.trial.point, &mut self.trial.model)
    }

    /// The variance of one residual, as the current cost estimates it.
    fn variance(&self) -> f64 {
        self.objective.variance(self.current.model.cost)
    }

    fn is_spent(&self) -> bool {
        self.objective.evaluations() >= self.settings.limit
    }
}
