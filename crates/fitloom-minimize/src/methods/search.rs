//! The objective as the methods see it: it keeps the budget, the best point and the reason to stop.

use fitloom_expr::Error;
use fitloom_params::Values;

use super::{Minimum, Record, Stop, Task, leastsq};
use crate::Iteration;
use crate::linear::Linearization;
use crate::objective::{Layout, Objective};

/// A point and its cost, which is infinite where the objective is undefined.
#[derive(Clone, Debug)]
pub struct Sample {
    pub point: Vec<f64>,
    pub cost: f64,
}

impl Sample {
    /// A point that any defined one beats.
    pub fn unknown(point: &[f64]) -> Self {
        Self { point: point.to_vec(), cost: f64::INFINITY }
    }

    /// Moves to `point` if that is lower, and tells whether it was.
    pub fn improve(&mut self, point: &[f64], cost: f64) -> bool {
        let is_lower = cost.is_finite() && cost < self.cost;
        if is_lower {
            self.point.copy_from_slice(point);
            self.cost = cost;
        }
        is_lower
    }
}

pub(crate) struct Search<'a> {
    pub task: Task<'a>,
    pub best: Sample,
    objective: &'a mut dyn Objective,
    pub record: &'a mut Record,
    /// Whether each linearization that lowers the cost is an iteration, as it is in `leastsq`.
    counts_steps: bool,
    /// The error that [`sample`](Self::sample) could not return.
    failure: Option<Error>,
}

impl<'a> Search<'a> {
    /// Runs `method`. If the budget or the callback ends it, the result is the best point so far.
    pub fn run(
        objective: &'a mut dyn Objective,
        task: Task<'a>,
        record: &'a mut Record,
        method: impl FnOnce(&mut Self) -> Result<Minimum, Error>,
    ) -> Result<Minimum, Error> {
        let best = Sample::unknown(task.start);
        let mut search = Self { task, best, objective, record, counts_steps: false, failure: None };
        search.objective.set_limit(task.limit);
        let ended = method(&mut search);
        search.objective.set_limit(usize::MAX);
        let Err(error) = &ended else { return ended };
        let Some(stop) = Stop::of(error) else { return ended };

        let Sample { point, mut cost } = search.best;
        if !cost.is_finite() {
            cost = search.objective.cost(&point)?;
        }
        if !cost.is_finite() {
            return Err(search.objective.explain(&point));
        }
        Ok(Minimum { linearization: Linearization::unknown(cost, point.len()), point, stop })
    }

    /// The cost at `point`, for code that can take neither an error nor NaN. An error makes this and
    /// all later costs infinite, and comes out of [`iterate`](Self::iterate).
    pub fn sample(&mut self, point: &[f64]) -> f64 {
        self.sample_by(point, |search| search.cost(point))
    }

    /// Likewise, with the gradient.
    pub fn sample_gradient(&mut self, point: &[f64], into: &mut [f64]) -> f64 {
        self.sample_by(point, |search| search.gradient(point, into))
    }

    fn sample_by(&mut self, point: &[f64], evaluate: impl FnOnce(&mut Self) -> Result<f64, Error>) -> f64 {
        if self.failure.is_none() && point.iter().all(|value| value.is_finite()) {
            match evaluate(self) {
                Ok(cost) if cost.is_finite() => return cost,
                Ok(_) => {}
                Err(error) => self.failure = Some(error),
            }
        }
        f64::INFINITY
    }

    /// The error that sampling met, if any.
    pub fn check(&self) -> Result<(), Error> {
        self.failure.clone().map_or(Ok(()), Err)
    }

    /// Ends an iteration, and shows the callback the best point so far.
    pub fn iterate(&mut self) -> Result<(), Error> {
        self.check()?;
        self.record.iterations += 1;
        let Some(callback) = self.task.options.get_callback() else { return Ok(()) };
        let Some(values) = self.values(&self.best.point)? else { return Ok(()) };
        let iteration = Iteration::new(self.record.iterations, self.evaluations(), self.best.cost, values);
        self.record.is_aborted = callback(&iteration).is_break();
        if self.record.is_aborted { Err(Stop::Aborted.into()) } else { Ok(()) }
    }

    /// The value of every parameter at `point`, if the parameters are known.
    pub fn values(&self, point: &[f64]) -> Result<Option<Values>, Error> {
        let Some(params) = self.task.params else { return Ok(None) };
        let mut values = params.values()?;
        self.objective.scatter(point, values.as_mut_slice());
        params.structure()?.resolve(values.as_mut_slice());
        Ok(Some(values))
    }

    /// The name of a coordinate.
    pub fn name(&self, j: usize) -> String {
        let name = self.task.params.map(|params| params.name_at(self.layout().parameters[j]));
        name.map_or_else(|| format!("coordinate {j}"), str::to_owned)
    }

    /// A full descent by `leastsq`, whose steps count as iterations.
    pub fn polish(&mut self, from: &[f64]) -> Result<Minimum, Error> {
        let task = self.task;
        self.check()?;
        self.counts_steps = true;
        leastsq::minimize(self, from, task.bounds, &task.settings())
    }

    /// A short descent by `leastsq`, to learn how deep the valley of `from` is.
    pub fn sound(&mut self, from: &[f64]) -> Result<Minimum, Error> {
        let limit = self.evaluations() + 200 * (from.len() + 1);
        let settings = leastsq::Settings { tolerance: 1e-3, retry: false, ..leastsq::Settings::new(limit) };
        let bounds = self.task.bounds;
        leastsq::minimize(self, from, bounds, &settings)
    }

    fn note_step(&mut self, point: &[f64], cost: f64) -> Result<(), Error> {
        if self.best.improve(point, cost) && self.counts_steps { self.iterate() } else { Ok(()) }
    }

    fn admit(&self) -> Result<(), Error> {
        if self.record.is_aborted {
            return Err(Stop::Aborted.into());
        }
        if self.evaluations() < self.task.limit { Ok(()) } else { Err(Stop::Budget.into()) }
    }
}

impl Objective for Search<'_> {
    fn layout(&self) -> &Layout {
        self.objective.layout()
    }

    fn rows(&self) -> usize {
        self.objective.rows()
    }

    fn evaluations(&self) -> usize {
        self.objective.evaluations()
    }

    fn scalar_unit(&self) -> Option<f64> {
        self.objective.scalar_unit()
    }

    fn eliminated(&self) -> usize {
        self.objective.eliminated()
    }

    fn cost(&mut self, point: &[f64]) -> Result<f64, Error> {
        self.admit()?;
        let cost = self.objective.cost(point)?;
        self.best.improve(point, cost);
        Ok(cost)
    }

    fn gradient(&mut self, point: &[f64], into: &mut [f64]) -> Result<f64, Error> {
        self.admit()?;
        let cost = self.objective.gradient(point, into)?;
        self.best.improve(point, cost);
        Ok(cost)
    }

    fn linearize(&mut self, point: &[f64], into: &mut Linearization) -> Result<(), Error> {
        self.admit()?;
        self.objective.linearize(point, into)?;
        self.note_step(point, into.cost)
    }

    fn linearize_again(
        &mut self,
        last: &[f64],
        point: &[f64],
        into: &mut Linearization,
    ) -> Result<(), Error> {
        self.admit()?;
        self.objective.linearize_again(last, point, into)?;
        self.note_step(point, into.cost)
    }

    fn explain(&mut self, point: &[f64]) -> Error {
        self.objective.set_limit(usize::MAX);
        self.objective.explain(point)
    }
}
