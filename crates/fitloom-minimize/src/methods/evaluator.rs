//! An objective with its task and its budget. It keeps the best point, and reports iterations.

use fitloom_expr::Error;
use fitloom_params::Values;

use super::Task;
use crate::linalg::Linearization;
use crate::objective::{Layout, Objective, Order};
use crate::run::{Budget, Halt};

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
}

pub struct Evaluator<'a> {
    objective: &'a mut dyn Objective,
    pub task: Task<'a>,
    pub budget: Budget<'a>,
    pub best: Sample,
    /// The halt that [`sample`](Self::sample) could not return.
    deferred: Option<Halt>,
}

impl<'a> Evaluator<'a> {
    pub fn new(objective: &'a mut dyn Objective, task: Task<'a>, budget: Budget<'a>) -> Self {
        Self { objective, task, budget, best: Sample::unknown(task.start), deferred: None }
    }

    pub fn layout(&self) -> Layout<'_> {
        self.objective.layout()
    }

    pub fn cost(&mut self, point: &[f64]) -> Result<f64, Halt> {
        self.check()?;
        let cost = self.objective.cost(point, self.budget)?;
        self.remember(point, cost);
        Ok(cost)
    }

    pub fn linearize(&mut self, point: &[f64], order: Order, into: &mut Linearization) -> Result<(), Halt> {
        self.check()?;
        self.objective.linearize(point, order, self.budget, into)?;
        self.remember(point, into.cost);
        Ok(())
    }

    fn remember(&mut self, point: &[f64], cost: f64) {
        if cost.is_finite() && cost < self.best.cost {
            self.best.point.copy_from_slice(point);
            self.best.cost = cost;
        }
    }

    /// The cost at `point`, for code that can take neither a halt nor NaN. A halt makes this and all later
    /// costs infinite, and comes out of [`check`](Self::check).
    pub fn sample(&mut self, point: &[f64]) -> f64 {
        self.sample_by(point, |evaluator| evaluator.cost(point))
    }

    /// Likewise, with the gradient if the cost is finite.
    pub fn sample_gradient(&mut self, point: &[f64], gradient: &mut [f64]) -> f64 {
        self.sample_by(point, |evaluator| {
            let mut model = Linearization::default();
            evaluator.linearize(point, Order::Gradient, &mut model)?;
            if model.cost.is_finite() {
                gradient.iter_mut().enumerate().for_each(|(j, entry)| *entry = model.derivative(j));
            }
            Ok(model.cost)
        })
    }

    fn sample_by(&mut self, point: &[f64], evaluate: impl FnOnce(&mut Self) -> Result<f64, Halt>) -> f64 {
        if point.iter().all(|value| value.is_finite()) {
            match evaluate(self) {
                Ok(cost) if cost.is_finite() => return cost,
                Ok(_) => {}
                Err(halt) => self.deferred = Some(halt),
            }
        }
        f64::INFINITY
    }

    /// The halt that sampling met, if any.
    pub fn check(&self) -> Result<(), Halt> {
        self.deferred.clone().map_or(Ok(()), Err)
    }

    /// Ends an iteration, and shows the callback the best point so far.
    pub fn iterate(&self) -> Result<(), Halt> {
        self.check()?;
        let scatter = |values: &mut [f64]| self.objective.scatter(&self.best.point, values);
        self.budget.run.report(self.budget.stage, self.best.cost, scatter)
    }

    /// The value of every parameter at `point`, if the parameters are known.
    pub fn values(&self, point: &[f64]) -> Result<Option<Values>, Error> {
        self.budget.run.values(|values| self.objective.scatter(point, values))
    }

    /// The name of a coordinate.
    pub fn name(&self, j: usize) -> String {
        let name = self.budget.run.params().map(|params| params.name_at(self.layout().parameters[j]));
        name.map_or_else(|| format!("coordinate {j}"), str::to_owned)
    }
}
