//! The methods, behind one function: [`solve`].

mod adapter;
mod global;
pub mod leastsq;
mod local;
mod method;
mod search;
mod stop;
mod trust;
pub mod twins;
mod verdict;

pub use global::{Candidate, Grid};
pub use method::Method;
pub use stop::Stop;

use fitloom_expr::Error;
use fitloom_params::Parameters;

use crate::FitOptions;
use crate::linear::Linearization;
use crate::objective::{Bounds, Objective};
use search::Search;

/// Where a method ended.
#[derive(Clone, Debug)]
pub struct Minimum {
    /// The best point.
    pub point: Vec<f64>,
    /// The cost and its model there.
    pub linearization: Linearization,
    /// Why it ended.
    pub stop: Stop,
}

/// What the runs of methods within one fit leave behind.
#[derive(Debug, Default)]
pub(crate) struct Record {
    iterations: usize,
    /// Whether the callback has stopped the fit. Any later run then ends at once.
    pub is_aborted: bool,
    pub grid: Option<Grid>,
}

/// What a method is asked to do.
#[derive(Clone, Copy)]
pub(crate) struct Task<'a> {
    method: Method,
    /// In standard errors.
    tolerance: f64,
    start: &'a [f64],
    bounds: &'a [Bounds],
    options: &'a FitOptions,
    /// What the coordinates stand for, in a fit that the user asked for.
    params: Option<&'a Parameters>,
    /// The count of the objective's evaluations at which to give up.
    limit: usize,
}

/// Minimizes `objective` from `start` by the method of `options`, unseen by their callback. Of equal
/// minima it returns the one with the start's signs and order of terms.
pub fn solve(
    objective: &mut dyn Objective,
    start: &[f64],
    bounds: &[Bounds],
    options: &FitOptions,
) -> Result<Minimum, Error> {
    Task::new(objective, start, bounds, options).solve(objective, &mut Record::default())
}

impl<'a> Task<'a> {
    pub fn new(
        objective: &dyn Objective,
        start: &'a [f64],
        bounds: &'a [Bounds],
        options: &'a FitOptions,
    ) -> Self {
        let limit = objective.evaluations().saturating_add(options.budget(start.len()));
        let method = options.get_method();
        let tolerance = options.get_tolerance().unwrap_or(method.default_tolerance());
        Self { method, tolerance, start, bounds, options, params: None, limit }
    }

    /// As part of the user's own fit of `params`: the callback sees it, errors name the parameters, and
    /// `max_nfev` counts all that the objective has done.
    pub fn of(self, params: &'a Parameters) -> Self {
        Self { params: Some(params), limit: self.options.get_max_nfev().unwrap_or(self.limit), ..self }
    }

    /// As the function [`solve`].
    pub fn solve(self, objective: &mut dyn Objective, record: &mut Record) -> Result<Minimum, Error> {
        self.options.check_method()?;
        let mut minimum = self.run(objective, record)?;
        if !record.is_aborted {
            objective.set_limit(self.limit);
            let followed = twins::follow_start(objective, self.start, self.bounds, self.limit, &mut minimum);
            objective.set_limit(usize::MAX);
            followed?;
        }
        Ok(minimum)
    }

    /// A step on the way to the user's method, by `leastsq`.
    pub fn prepare(
        self,
        objective: &mut dyn Objective,
        tolerance: f64,
        record: &mut Record,
    ) -> Result<Minimum, Error> {
        Self { method: Method::Leastsq, tolerance, ..self }.run(objective, record)
    }

    fn run(self, objective: &mut dyn Objective, record: &mut Record) -> Result<Minimum, Error> {
        let is_watched = self.options.get_callback().is_some() || self.options.get_max_nfev().is_some();
        if self.method == Method::Leastsq && !is_watched {
            return leastsq::minimize(objective, self.start, self.bounds, &self.settings());
        }
        Search::run(objective, self, record, dispatch)
    }

    fn settings(&self) -> leastsq::Settings {
        leastsq::Settings { tolerance: self.tolerance, ..leastsq::Settings::new(self.limit) }
    }
}

fn dispatch(search: &mut Search<'_>) -> Result<Minimum, Error> {
    let Task { start, bounds, method, .. } = search.task;
    let can_move = bounds.iter().any(|bounds| bounds.min < bounds.max);
    match if can_move { method } else { Method::Leastsq } {
        Method::Leastsq => search.polish(start),
        Method::LeastSquares => trust::minimize(search, trust::reflective::step),
        Method::Dogbox => trust::minimize(search, trust::dogbox::step),
        Method::NelderMead => local::minimize(search, local::nelder::descend),
        Method::Powell => local::minimize(search, local::powell::descend),
        Method::Cg => local::minimize(search, local::cg::descend),
        Method::Bfgs => local::minimize(search, local::bfgs::descend),
        Method::Lbfgsb => local::minimize(search, local::lbfgsb::descend),
        Method::Newton => local::minimize(search, local::newton::descend),
        Method::DifferentialEvolution => global::minimize(search, global::evolution::explore),
        Method::Basinhopping => global::minimize(search, global::basinhopping::explore),
        Method::DualAnnealing => global::minimize(search, global::annealing::explore),
        Method::ParticleSwarm => global::minimize(search, global::swarm::explore),
        Method::Multistart => global::minimize(search, global::multistart::explore),
        Method::Brute => global::minimize(search, global::brute::explore),
    }
}
