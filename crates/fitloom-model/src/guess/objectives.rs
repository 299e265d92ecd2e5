//! The objectives of a search, each compiled once, and a count of the work that they do.

use std::collections::HashMap;
use std::sync::Arc;

use fitloom_expr::Error;
use fitloom_expr::internal::graph::{Binary, Node};
use fitloom_minimize::Stage;
use fitloom_minimize::internal::{Budget, Halt, Objective, PriorWeighting, RowLoss, Run, View, with_priors};

use super::context::Context;
use super::criterion::Criterion;
use super::summands;
use super::terms::Decomposition;
use super::unknowns::Status;
use crate::model::Compiled;
use crate::objective::{ModelObjective, Regression};

/// Rough estimates of work, in additions.
mod work {
    pub const UNARY: f64 = 4.0;
    pub const SLOW_BINARY: f64 = 30.0;
    pub const CLOSURE: f64 = 50.0;
    pub const ARRAY_CLOSURE: f64 = 150.0;
    pub const COMPILE_NODE: f64 = 5e3;
    // A step with p parameters: the factors of rows·p², p³, p and 1.
    pub const ACCUMULATE: f64 = 0.2;
    pub const FACTORIZE: f64 = 5.0;
    pub const PARAMETER: f64 = 500.0;
    pub const STEP: f64 = 3e3;
}

/// Which objective is meant.
#[derive(Clone, Copy)]
pub enum Goal<'a> {
    /// The squares of the terms that are active, over their linear parameters.
    Linear(&'a [bool]),
    /// The same over all their parameters.
    Squares(&'a [bool]),
    /// The whole model under a loss, with its priors.
    Whole(RowLoss, PriorWeighting),
}

/// Which terms are active, and whether only the linear parameters vary.
type Key = (Vec<bool>, bool);

pub struct Objectives<'a> {
    parts: &'a Decomposition,
    criterion: &'a Criterion,
    context: Context<'a>,
    pub work: f64,
    /// The first error met. A closure may refuse a random draw, so the search passes over such points, and logs it.
    pub first_error: Option<Error>,
    /// Those of squares built so far, each with the work of one evaluation.
    built: HashMap<Key, (ModelObjective, f64)>,
    /// The whole model on the user's points, once a loss has needed it.
    observed: Option<Arc<Regression>>,
}

impl<'a> Objectives<'a> {
    pub fn new(parts: &'a Decomposition, criterion: &'a Criterion, context: Context<'a>) -> Self {
        Self {
            parts,
            criterion,
            context,
            work: 0.0,
            first_error: None,
            built: HashMap::new(),
            observed: None,
        }
    }

    /// Runs `task` on the objective for `goal`, with the parameters that it does not vary at `values`.
    pub fn with<T>(
        &mut self,
        goal: Goal<'_>,
        values: &[f64],
        task: impl FnOnce(&mut dyn Objective, &Regression, Budget<'_>) -> Result<T, Halt>,
    ) -> Option<T> {
        let key = match goal {
            Goal::Linear(active) => (active.to_vec(), true),
            Goal::Squares(active) => (active.to_vec(), false),
            Goal::Whole(..) => (vec![true; self.parts.terms.len()], false),
        };
        let (mut squares, work) = self.built.remove(&key).unwrap_or_else(|| self.build(&key));
        let regression = squares.regression.clone();
        let run = Run::default();
        let budget = run.budget(Stage::Solve);
        let outcome = match goal {
            Goal::Whole(loss, priors) if loss != RowLoss::Squares || self.parts.priors.is_some() => self
                .whole(&regression, loss, priors, values)
                .map_err(Halt::from)
                .and_then(|mut objective| task(&mut *objective, &regression, budget)),
            _ => {
                squares.reset(values);
                task(&mut squares, &regression, budget)
            }
        };
        let evaluations = run.nfev().max(1);
        self.work += work * evaluations as f64;
        self.context.run.record(Stage::Guess, evaluations);
        self.built.insert(key, (squares, work));
        Halt::unless_failed(outcome).unwrap_or_else(|error| {
            self.pass_over(error);
            None
        })
    }

    fn pass_over(&mut self, error: Error) {
        if let Some(cause) = std::error::Error::source(&error).filter(|_| self.first_error.is_none()) {
            let note = format!("draws were passed over where a closure failed: {cause}");
            self.context.run.note(Stage::Guess, note);
        }
        self.first_error.get_or_insert(error);
    }

    /// `squares` is the whole model on the points that stand in for the user's.
    fn whole(
        &mut self,
        squares: &Arc<Regression>,
        loss: RowLoss,
        weighting: PriorWeighting,
        values: &[f64],
    ) -> Result<Box<dyn Objective + 'static>, Error> {
        if let (None, Some(points)) = (&self.observed, &self.criterion.observed) {
            let regression = Regression::weighted(squares.compiled.clone(), points.clone(), self.limits());
            let is_of_counts = self.criterion.loss.is_of_counts();
            self.observed = Some(Arc::new(if is_of_counts { regression.of_counts()? } else { regression }));
        }
        let regression = self.observed.as_ref().filter(|_| loss != RowLoss::Squares).unwrap_or(squares);
        let objective = Box::new(ModelObjective::new(regression.clone(), View::new(loss), values));
        match &self.parts.priors {
            Some(params) => with_priors(objective, &params.with_guesses(values), weighting),
            None => Ok(objective),
        }
    }

    fn limits(&self) -> impl Iterator<Item = (f64, f64)> {
        self.parts.unknowns.bounds.iter().map(|bounds| (bounds.min, bounds.max))
    }

    fn build(&mut self, (active, only_linear): &Key) -> (ModelObjective, f64) {
        let Decomposition { compiled, unknowns, graph, base, .. } = self.parts;
        let compiled = if active.contains(&false) || *only_linear {
            let mut graph = graph.clone();
            let summands = self.parts.active_terms(active).flat_map(|term| &term.summands);
            let root = summands::sum(&mut graph, base.iter().chain(summands));
            let (graph, roots) = graph.extract(&[root]);
            let varies = |&index: &usize| match unknowns.status[index] {
                Status::Fixed => false,
                status => status == Status::Linear || !only_linear,
            };
            let mut free: Vec<usize> = summands::scalars(&graph, roots[0]).filter(varies).collect();
            free.sort_unstable();
            self.work += work::COMPILE_NODE * graph.ids().len() as f64;
            Arc::new(Compiled::from_graph(graph, roots[0], &free))
        } else {
            compiled.clone()
        };
        let points = &self.criterion.points;
        let work = work_of(&compiled, points.len());
        let regression = Regression::weighted(compiled, points.clone(), self.limits());
        (ModelObjective::new(Arc::new(regression), View::default(), &unknowns.given), work)
    }
}

/// The work of one linearization and the step that follows it.
fn work_of(compiled: &Compiled, rows: usize) -> f64 {
    let graph = &compiled.graph;
    let free = compiled.free.len() as f64;
    let weight = |id| match graph.node(id) {
        Node::Call(_) if graph.needs_whole_axis() => work::ARRAY_CLOSURE * (1.0 + free),
        Node::Call(_) => work::CLOSURE * (1.0 + free),
        Node::Binary(Binary::Power | Binary::WofzRe | Binary::WofzIm | Binary::Atan2 | Binary::Hypot, ..) => {
            work::SLOW_BINARY
        }
        Node::Unary(..) => work::UNARY,
        _ => 1.0,
    };
    let per_row: f64 = graph.ids().filter(|&id| graph.is_varying(id)).map(weight).sum();
    let on_rows = rows as f64 * (per_row + work::ACCUMULATE * free * free);
    on_rows + work::FACTORIZE * free.powi(3) + work::PARAMETER * free + work::STEP
}
