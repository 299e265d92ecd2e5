//! Least-squares fits of any subset of the model's terms, the *active* ones, with a count of the work done.

use std::collections::HashMap;
use std::sync::Arc;

use fitloom_expr::Error;
use fitloom_expr::internal::graph::{Binary, Node};
use fitloom_expr::internal::vector::norm;
use fitloom_minimize::Stage;
use fitloom_minimize::internal::{
    Bounds, Budget, Halt, Linearization, Minimum, Objective, Order, Run, Stop, Symmetry, Task, View, descend,
    gather, scatter,
};

use super::context::Context;
use super::summands;
use super::terms::Decomposition;
use super::unknowns::Status;
use crate::model::Compiled;
use crate::objective::{ModelObjective, Points, Regression};

// All empirical.
/// The evaluations of a trial descent, and of one that should converge.
pub const SHORT_DESCENT: usize = 25;
pub const LONG_DESCENT: usize = 150;
/// The evaluations of a linear solve that meets a bound.
const BOUNDED_SOLVE: usize = 3;
/// A peak is oversized if its norm exceeds this times the variation of the data.
const OVERSIZED: f64 = 1.5;
/// Two costs differ if they are further apart than `RESOLUTION` variances plus δ(δ + `CROSS_TERM`·√cost).
/// Here δ is the rounding of the residual, `ROUNDING` times the norm of the data.
const RESOLUTION: f64 = 1e-3;
const CROSS_TERM: f64 = 1e-2;
const ROUNDING: f64 = 1e-13;
/// Two curves differ if their squared distance exceeds this many such resolutions: about one variance.
const CURVE_RESOLUTION: f64 = 1e3;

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

/// A value for every parameter, and χ² there: infinite where the model is undefined.
#[derive(Clone, Debug)]
pub struct Candidate {
    pub values: Vec<f64>,
    pub cost: f64,
    /// Whether a descent ended here by converging.
    pub is_minimum: bool,
    /// Whether a descent left some peak much larger than all the variation of the data.
    pub has_oversized_peak: bool,
}

impl Candidate {
    fn unconverged(values: Vec<f64>, cost: f64) -> Self {
        Self { values, cost, is_minimum: false, has_oversized_peak: false }
    }
}

/// The first, unless the second costs less.
pub fn lower_cost(first: Candidate, second: Candidate) -> Candidate {
    if second.cost < first.cost { second } else { first }
}

pub fn sort_by_cost(candidates: &mut [Candidate]) {
    candidates.sort_by(|a, b| a.cost.total_cmp(&b.cost));
}

/// Which terms are active, and whether only the linear parameters vary.
type ObjectiveKey = (Vec<bool>, bool);

pub struct TrialFitter<'a> {
    pub parts: &'a Decomposition,
    pub points: &'a Points,
    pub context: Context<'a>,
    pub work: f64,
    /// The first error met. A closure may refuse a random draw, so the search passes over such points, and logs it.
    pub first_error: Option<Error>,
    /// The objectives built so far, each with the work of one evaluation.
    objectives: HashMap<ObjectiveKey, (ModelObjective, f64)>,
    data_norm: f64,
    /// The root of χ² for the best constant.
    pub variation: f64,
}

impl<'a> TrialFitter<'a> {
    pub fn new(parts: &'a Decomposition, points: &'a Points, context: Context<'a>) -> Self {
        let data_norm = norm((0..points.len()).map(|row| points.y[row] * points.weight(row)));
        let rows = 0..points.len();
        let shares = rows.clone().map(|row| (points.weight(row) / points.weight(0)).powi(2));
        let mean = shares.clone().zip(points.y.iter()).map(|(share, y)| share * y).sum::<f64>()
            / shares.sum::<f64>();
        let variation = norm(rows.map(|row| (points.y[row] - mean) * points.weight(row)));
        Self {
            parts,
            points,
            context,
            work: 0.0,
            first_error: None,
            objectives: HashMap::new(),
            data_norm,
            variation,
        }
    }

    /// The mask in which every term is active.
    pub fn all_terms(&self) -> Vec<bool> {
        vec![true; self.parts.terms.len()]
    }

    /// The variance of one point if `cost` is the minimum.
    pub fn variance(&self, cost: f64) -> f64 {
        let free = self.parts.free().len();
        cost / self.points.len().saturating_sub(free).max(1) as f64
    }

    /// The least difference from `cost` that tells two minima apart.
    fn resolution(&self, cost: f64) -> f64 {
        let rounding = ROUNDING * self.data_norm;
        RESOLUTION * self.variance(cost) + rounding * (rounding + CROSS_TERM * cost.sqrt())
    }

    pub fn is_better(&self, cost: f64, than: f64) -> bool {
        cost + self.resolution(cost) < than
    }

    /// Whether two minima of the whole model are equivalent: as low as each other, with the same curve.
    pub fn is_equivalent(&mut self, a: &Candidate, b: &Candidate) -> bool {
        if self.is_better(a.cost, b.cost) || self.is_better(b.cost, a.cost) {
            return false;
        }
        let [first, second] = [a, b].map(|one| self.weighted_residual(&self.all_terms(), &one.values));
        let distance = norm(first.iter().zip(second).map(|(first, second)| first - second));
        distance * distance <= CURVE_RESOLUTION * self.resolution(a.cost)
    }

    fn build(&mut self, (active, only_linear): &ObjectiveKey) -> (ModelObjective, f64) {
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
        let work = work_of(&compiled, self.points.len());
        let bounds = unknowns.bounds.iter().map(|bounds| (bounds.min, bounds.max));
        let regression = Regression::weighted(compiled, self.points.clone(), bounds);
        (ModelObjective::new(Arc::new(regression), View::default(), &unknowns.given), work)
    }

    /// Runs `task` on the objective for `key`, with the parameters that it does not vary at `values`.
    fn with<T>(
        &mut self,
        key: ObjectiveKey,
        values: &[f64],
        task: impl FnOnce(&mut ModelObjective, Budget<'_>) -> Result<T, Halt>,
    ) -> Option<T> {
        let (mut objective, work) = self.objectives.remove(&key).unwrap_or_else(|| self.build(&key));
        objective.reset(values);
        let run = Run::default();
        let outcome = Halt::unless_failed(task(&mut objective, run.budget(Stage::Solve)));
        let evaluations = run.nfev().max(1);
        self.work += work * evaluations as f64;
        self.context.run.record(Stage::Guess, evaluations);
        self.objectives.insert(key, (objective, work));
        outcome.unwrap_or_else(|error| {
            if let Some(cause) = std::error::Error::source(&error).filter(|_| self.first_error.is_none()) {
                self.context
                    .run
                    .note(Stage::Guess, format!("draws were passed over where a closure failed: {cause}"));
            }
            self.first_error.get_or_insert(error);
            None
        })
    }

    /// Lets `propose` move the whole model's minimum of `cost` at `values` among its equivalents.
    pub fn among_equivalents<T: Default>(
        &mut self,
        values: &mut [f64],
        cost: f64,
        propose: impl FnOnce(&mut Symmetry<'_>) -> Result<T, Halt>,
    ) -> T {
        let free = self.parts.free();
        let bounds: Vec<Bounds> = free.iter().map(|&index| self.parts.unknowns.bounds[index]).collect();
        let costs = 0.0..=cost + self.resolution(cost);
        let point = gather(free, values);
        let moved = self.with((self.all_terms(), false), values, |objective, budget| {
            let mut symmetry = Symmetry { objective, bounds: &bounds, costs, budget, point };
            Ok((propose(&mut symmetry)?, symmetry.point))
        });
        let Some((outcome, point)) = moved else { return T::default() };
        scatter(free, &point, values);
        outcome
    }

    /// Solves for the linear parameters. The cost is predicted, and so only good for ranking.
    pub fn solve_linear(&mut self, active: &[bool], mut values: Vec<f64>) -> Candidate {
        /// Columns that are more nearly dependent than this would get huge, cancelling factors. Empirical.
        const DEPENDENT: f64 = 1e-11;
        let bounds = &self.parts.unknowns.bounds;
        let cost = self.with((active.to_vec(), true), &values.clone(), |objective, budget| {
            let point = objective.layout().gather(&values);
            let mut model = Linearization::default();
            let mut step = Vec::new();
            objective.linearize(&point, Order::Step, budget, &mut model)?;
            if !model.cost.is_finite() {
                return Ok(f64::INFINITY);
            }
            model.factor.drop_dependent(DEPENDENT);
            model.factor.solve(&mut step);
            let moved =
                |j: usize| if step[j] == 0.0 { point[j] } else { point[j] + step[j] / model.scales[j] };
            let mut solved: Vec<f64> = (0..point.len()).map(moved).collect();
            let mut cost = (model.cost - model.predicted_reduction(point.len())).max(0.0);
            let bounds: Vec<Bounds> =
                objective.layout().parameters.iter().map(|&index| bounds[index]).collect();
            if !solved.iter().zip(&bounds).all(|(&value, bounds)| value.is_finite() && bounds.contains(value))
            {
                let minimum = descend(objective, Task::new(&point, &bounds), budget.within(BOUNDED_SOLVE))?;
                solved = minimum.point;
                cost = minimum.linearization.cost;
            }
            objective.scatter(&solved, &mut values);
            Ok(cost)
        });
        Candidate::unconverged(values, cost.unwrap_or(f64::INFINITY))
    }

    /// Descends for at most `steps` evaluations, with the parameters that `is_held` names kept still.
    pub fn descend(
        &mut self,
        active: &[bool],
        values: &[f64],
        steps: usize,
        is_held: impl Fn(usize) -> bool,
    ) -> Option<(Candidate, Minimum)> {
        /// In standard errors; χ² is then within 1e-4 variances of its minimum.
        const TOLERANCE: f64 = 1e-2;
        let Decomposition { unknowns, terms, .. } = self.parts;
        let steps = if self.context.run.is_cancelled() { steps.min(BOUNDED_SOLVE) } else { steps };
        let largest = OVERSIZED * self.variation;
        self.with((active.to_vec(), false), values, |objective, budget| {
            let point = objective.layout().gather(values);
            let bound = |&index: &usize| {
                if is_held(index) { Bounds::only(values[index]) } else { unknowns.bounds[index] }
            };
            let bounds: Vec<Bounds> = objective.layout().parameters.iter().map(bound).collect();
            let minimum =
                descend(objective, Task::new(&point, &bounds).tolerance(TOLERANCE), budget.within(steps))?;
            if minimum.stop == Stop::Undefined {
                return Err(objective.regression.explain(values).into());
            }
            let mut values = values.to_vec();
            objective.scatter(&minimum.point, &mut values);
            let is_minimum = minimum.stop.is_success();
            let cost = if minimum.point.iter().all(|value| value.is_finite()) {
                minimum.linearization.cost
            } else {
                f64::INFINITY
            };
            let is_amplitude =
                |index| terms.iter().any(|term| term.linear.contains(index) && term.may_be_localized());
            let mut columns = objective.layout().parameters.iter().zip(&minimum.linearization.scales);
            let has_oversized_peak =
                columns.any(|(index, scale)| scale * values[*index].abs() > largest && is_amplitude(index));
            Ok((Candidate { values, cost, is_minimum, has_oversized_peak }, minimum))
        })
    }

    /// Descends with every free parameter.
    pub fn minimize(&mut self, active: &[bool], values: &[f64], steps: usize) -> Candidate {
        self.minimize_holding(active, values, steps, |_| false)
    }

    pub fn minimize_holding(
        &mut self,
        active: &[bool],
        values: &[f64],
        steps: usize,
        is_held: impl Fn(usize) -> bool,
    ) -> Candidate {
        let failed = || Candidate::unconverged(values.to_vec(), f64::INFINITY);
        self.descend(active, values, steps, is_held).map_or_else(failed, |(candidate, _)| candidate)
    }

    /// Descends as far as the user's starts allow. While terms are missing those starts are held, or
    /// they would be drawn to features that are not theirs. The whole model is judged by where a fit
    /// ends that begins with them.
    pub fn minimize_from_given(&mut self, active: &[bool], values: &[f64], steps: usize) -> Candidate {
        let unknowns = &self.parts.unknowns;
        if active.contains(&false) {
            return self
                .minimize_holding(active, values, steps, |index| unknowns.status[index] == Status::Given);
        }
        let mut end = self.minimize(active, values, steps);
        if unknowns.with(Status::Given).next().is_some() && end.cost.is_finite() {
            unknowns.reset_given(&mut end.values);
            end = self.minimize(active, &end.values, steps);
        }
        end
    }

    /// y − model at each point, unweighted.
    pub fn residual(&mut self, active: &[bool], values: &[f64]) -> Vec<f64> {
        let curve = self
            .with((active.to_vec(), false), values, |objective, _| Ok(objective.regression.curve(values)?));
        let y = &self.points.y;
        curve.map_or_else(|| y.to_vec(), |curve| y.iter().zip(curve).map(|(y, curve)| y - curve).collect())
    }

    pub fn weighted_residual(&mut self, active: &[bool], values: &[f64]) -> Vec<f64> {
        let residual = self.residual(active, values);
        residual.iter().enumerate().map(|(row, residual)| residual * self.points.weight(row)).collect()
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
