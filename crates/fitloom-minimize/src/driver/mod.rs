//! The one pipeline of every fit: [`fit`].
//!
//! A *criterion* is what is minimized: a view of the problem, and the weight of the priors. A *position* is a
//! criterion with the values of all parameters. Each stage takes a position to a better one.

mod assess;
mod continuation;
mod diagnose;
mod effects;
mod priors;
mod second_look;
mod solver;
mod summarize;
mod symmetry;

pub use assess::residual_ratio;
pub use continuation::lift_above_zero;
pub(crate) use effects::probe_effects;
pub use priors::{PriorWeighting, with_priors};
pub use solver::{MAX_FREE, check_size};
pub use symmetry::Symmetry;

use fitloom_expr::Error;
use fitloom_params::Parameters;
use fitloom_params::internal::saved::damaged;

use crate::linalg::Linearization;
use crate::methods::{Minimum, Task};
use crate::objective::{Objective, Order};
use crate::options::FitOptions;
use crate::problem::Problem;
use crate::progress::{Stage, Stop};
use crate::result::FitSummary;
use crate::run::{Budget, Run};
use solver::{Criterion, Solution, Solver};

/// Fits `problem` from `params`, with the loss of `options` and the priors of `params`. `run` was made
/// from the same two.
pub fn fit(
    problem: &dyn Problem,
    params: &Parameters,
    options: &FitOptions,
    run: &Run<'_>,
) -> Result<FitSummary, Error> {
    let guess = problem.guess(params, options, run)?;
    let solver = Solver { problem, params: &guess.params, options, run };
    let start = solver.start()?;
    let origin = continuation::by_exact_x(solver, &start)?;
    let first = solver.solve(continuation::approach(solver, &origin)?)?;
    let (mut best, misfit) = second_look::reconsider(solver, &origin, first)?;
    best.follow(&start, run.budget(Stage::CanonicalForm))?;
    let (summary, ending) = summarize::summarize(solver, best)?;
    diagnose::diagnose(problem, summary, &ending, misfit, guess.warnings)
}

/// The middle of that pipeline, for a fit inside another whose criterion is settled: that of a point of a
/// profile, or of one set of a joint fit. It makes at most so many `evaluations`, and returns their number.
pub fn refit(
    objective: &mut dyn Objective,
    task: Task<'_>,
    evaluations: usize,
) -> Result<(Minimum, usize), Error> {
    let run = Run::default();
    let budget = run.budget(Stage::Solve).within(evaluations);
    let mut best = second_look::descend(objective, task, budget)?;
    symmetry::follow_start(objective, task.start, task.bounds, &mut best, budget)?;
    Ok((best, run.nfev()))
}

/// What the fit of `summary` minimized, anew: with its loss, the scale frozen, and its priors. The summary's
/// noise calibrates a rise of that cost.
pub fn objective_of<'a>(
    problem: &'a dyn Problem,
    summary: &FitSummary,
) -> Result<Box<dyn Objective + 'a>, Error> {
    summary.check_whole()?;
    let variance = summary.noise().map_or(1.0, |noise| noise.variance);
    let criterion = Criterion::new(summary.options(), summary.f_scale(), variance);
    let data = problem.objective(criterion.view, summary.params().values()?.as_slice())?;
    priors::with_priors(data, summary.params(), criterion.priors)
}

/// How a fit by another program began and ended.
#[derive(Debug)]
pub struct ForeignFit {
    /// Its start.
    pub start: Parameters,
    /// The name of its method, if fitloom has none of that name.
    pub method: Option<String>,
    /// Whether it converged.
    pub success: bool,
    /// Why it stopped.
    pub message: String,
    /// The evaluations that it made.
    pub nfev: usize,
}

/// The end of the pipeline, for a fit that another program made. Nothing moves from its `best` parameters.
pub fn summarize_foreign(
    problem: &dyn Problem,
    best: &Parameters,
    options: &FitOptions,
    ForeignFit { start, method, success, message, nfev }: ForeignFit,
) -> Result<FitSummary, Error> {
    let run = Run::default();
    let solver = Solver { problem, params: best, options, run: &run };
    let position = solver.start()?;
    let mut objective = solver.objective(&position)?;
    let point = objective.layout().gather(&position.values);
    let mut linearization = Linearization::default();
    Budget::unlimited(|budget| objective.linearize(&point, Order::Step, budget, &mut linearization))?;
    if !linearization.cost.is_finite() {
        return Err(damaged("its chi-square is not finite at its best values"));
    }
    let bounds = objective.layout().bounds(best);
    let minimum = Minimum { point, linearization, stop: Stop::Recorded { success, message } };
    let solution = Solution { position, objective, bounds, minimum };
    let misfit = assess::assess(solver, &solution)?.misfit;
    let (summary, ending) = summarize::summarize(solver, solution)?;
    let summary =
        FitSummary { init_params: start, foreign_method: method, nfev, stages: Vec::new(), ..summary };
    diagnose::diagnose(problem, summary, &ending, misfit, Vec::new())
}
