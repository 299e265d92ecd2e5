//! χ² of any subset of the model's terms, with a count of the work done.

use std::collections::HashMap;
use std::sync::Arc;

use fitloom_expr::Error;
use fitloom_expr::graph::{Binary, Node};
use fitloom_expr::vector::norm;
use fitloom_minimize::linear::Linearization;
use fitloom_minimize::methods::leastsq::{self, Settings};
use fitloom_minimize::methods::{Minimum, Stop};
use fitloom_minimize::objective::{Bounds, Objective};

use super::summands;
use super::terms::Anatomy;
use super::unknowns::Status;
use crate::fit::{Compiled, ModelObjective, Points};

/// A value for every parameter, and χ² there: infinite where the model is undefined.
#[derive(Clone, Debug)]
pub struct Candidate {
    pub values: Vec<f64>,
    pub cost: f64,
    /// Whether a descent ended here by converging.
    pub is_minimum: bool,
    /// Whether a descent left some peak much larger than all the variation of the data.
    pub is_swollen: bool,
}

/// Which terms are switched on, and whether only the linear parameters vary.
type Stage = (Vec<bool>, bool);

pub struct Problem<'a> {
    pub anatomy: &'a Anatomy,
    pub points: &'a Points,
    /// About the operations on single numbers so far. Unlike time it is the same on every machine.
    pub work: f64,
    /// The first refusal of a user's closure. The search only avoids such points.
    pub refusal: Option<Error>,
    /// The objectives built so far, each with the work of one evaluation.
    stages: HashMap<Stage, (ModelObjective, f64)>,
    data_norm: f64,
    /// The root of χ² for the best constant.
    pub variation: f64,
}

impl<'a> Problem<'a> {
    pub fn new(anatomy: &'a Anatomy, points: &'a Points) -> Self {
        let data_norm = norm((0..points.len()).map(|row| points.y[row] * points.weight(row)));
        let rows = 0..points.len();
        let shares = rows.clone().map(|row| (points.weight(row) / points.weight(0)).powi(2));
        let mean = shares.clone().zip(points.y.iter()).map(|(share, y)| share * y).sum::<f64>()
            / shares.sum::<f64>();
        let variation = norm(rows.map(|row| (points.y[row] - mean) * points.weight(row)));
        Self { anatomy, points, work: 0.0, refusal: None, stages: HashMap::new(), data_norm, variation }
    }

    /// Every term switched on.
    pub fn whole(&self) -> Vec<bool> {
        vec![true; self.anatomy.terms.len()]
    }

    /// The variance of one point if `cost` is the minimum.
    pub fn variance(&self, cost: f64) -> f64 {
        let free = self.anatomy.compiled.layout.parameters.len();
        cost / self.points.len().saturating_sub(free).max(1) as f64
    }

    /// The least difference from `cost` that tells two minima apart.
    pub fn resolution(&self, cost: f64) -> f64 {
        let rounding = 1e-13 * self.data_norm;
        1e-3 * self.variance(cost) + rounding * (rounding + 1e-2 * cost.sqrt())
    }

    pub fn is_better(&self, cost: f64, than: f64) -> bool {
        cost + self.resolution(cost) < than
    }

    /// Whether two minima of the whole model are one, or twins: as low as each other, with the same curve.
    pub fn is_same(&mut self, a: &Candidate, b: &Candidate) -> bool {
        if self.is_better(a.cost, b.cost) || self.is_better(b.cost, a.cost) {
            return false;
        }
        let [first, second] = [a, b].map(|one| self.weighted_residual(&self.whole(), &one.values));
        let distance = norm(first.iter().zip(second).map(|(first, second)| first - second));
        distance * distance <= 1e3 * self.resolution(a.cost)
    }

    fn build(&mut self, (active, only_linear): &Stage) -> (ModelObjective, f64) {
        let Anatomy { compiled, unknowns, graph, base, terms } = self.anatomy;
        let compiled = if active.contains(&false) || *only_linear {
            let mut graph = graph.clone();
            let terms = terms.iter().zip(active).filter(|(_, is_on)| **is_on);
            let root =
                summands::sum(&mut graph, base.iter().chain(terms.flat_map(|(term, _)| &term.summands)));
            let (graph, roots) = graph.extract(&[root]);
            let varies = |&index: &usize| match unknowns.status[index] {
                Status::Held => false,
                status => status == Status::Linear || !only_linear,
            };
            let mut free: Vec<usize> = summands::scalars(&graph, roots[0]).filter(varies).collect();
            free.sort_unstable();
            self.work += 5e3 * graph.ids().len() as f64;
            Arc::new(Compiled::from_graph(graph, roots[0], &free))
        } else {
            compiled.clone()
        };
        let work = work_of(&compiled, self.points.len());
        let mut objective =
            ModelObjective::from_compiled(compiled, self.points.clone(), unknowns.given.clone());
        objective.keep_within(unknowns.bounds.iter().map(|bounds| (bounds.min, bounds.max)));
        (objective, work)
    }

    /// Runs `task` on the objective of a stage, with the parameters that it does not vary at `values`.
    fn with<T>(
        &mut self,
        stage: Stage,
        values: &[f64],
        task: impl FnOnce(&mut ModelObjective, Vec<f64>) -> Result<T, Error>,
    ) -> Option<T> {
        let (mut objective, work) = self.stages.remove(&stage).unwrap_or_else(|| self.build(&stage));
        objective.hold(values);
        let (before, point) = (objective.evaluations(), objective.layout().gather(values));
        let outcome = task(&mut objective, point);
        self.work += work * (objective.evaluations() - before).max(1) as f64;
        self.stages.insert(stage, (objective, work));
        outcome.map_err(|error| self.refusal.get_or_insert(error)).ok()
    }

    /// Solves for the linear parameters. The cost is predicted, and so only good for ranking.
    pub fn screen(&mut self, active: &[bool], mut values: Vec<f64>) -> Candidate {
        /// Columns that are more nearly dependent than this would get huge, cancelling factors.
        const DEPENDENT: f64 = 1e-11;
        let bounds = &self.anatomy.unknowns.bounds;
        let cost = self.with((active.to_vec(), true), &values.clone(), |objective, point| {
            let (mut model, mut step) = (Linearization::default(), Vec::new());
            objective.linearize(&point, &mut model)?;
            if !model.cost.is_finite() {
                return Ok(f64::INFINITY);
            }
            model.triangle.drop_dependent(DEPENDENT);
            model.triangle.solve(&mut step);
            let moved =
                |j: usize| if step[j] == 0.0 { point[j] } else { point[j] + step[j] / model.scales[j] };
            let mut solved: Vec<f64> = (0..point.len()).map(moved).collect();
            let mut cost = (model.cost - model.triangle.right_side().map(|z| z * z).sum::<f64>()).max(0.0);
            let bounds: Vec<Bounds> =
                objective.layout().parameters.iter().map(|&index| bounds[index]).collect();
            if !solved.iter().zip(&bounds).all(|(&value, bounds)| value.is_finite() && bounds.contains(value))
            {
                let settings = Settings { retry: false, ..Settings::new(objective.evaluations() + 3) };
                let minimum = leastsq::minimize(objective, &point, &bounds, &settings)?;
                (solved, cost) = (minimum.point, minimum.linearization.cost);
            }
            objective.layout().scatter(&solved, &mut values);
            Ok(cost)
        });
        Candidate { values, cost: cost.unwrap_or(f64::INFINITY), is_minimum: false, is_swollen: false }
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
        let (bounds, terms, largest) =
            (&self.anatomy.unknowns.bounds, &self.anatomy.terms, 1.5 * self.variation);
        self.with((active.to_vec(), false), values, |objective, point| {
            let bound =
                |&index: &usize| if is_held(index) { Bounds::only(values[index]) } else { bounds[index] };
            let bounds: Vec<Bounds> = objective.layout().parameters.iter().map(bound).collect();
            let settings =
                Settings { limit: objective.evaluations() + steps, tolerance: TOLERANCE, retry: false };
            let minimum = leastsq::minimize(objective, &point, &bounds, &settings)?;
            let mut values = values.to_vec();
            objective.layout().scatter(&minimum.point, &mut values);
            let is_minimum = !matches!(minimum.stop, Stop::Budget | Stop::Stalled);
            let cost = if minimum.point.iter().all(|value| value.is_finite()) {
                minimum.linearization.cost
            } else {
                f64::INFINITY
            };
            let is_amplitude =
                |index| terms.iter().any(|term| term.linear.contains(index) && term.has_place());
            let mut columns = objective.layout().parameters.iter().zip(&minimum.linearization.scales);
            let is_swollen =
                columns.any(|(index, scale)| scale * values[*index].abs() > largest && is_amplitude(index));
            Ok((Candidate { values, cost, is_minimum, is_swollen }, minimum))
        })
    }

    /// Descends with every free parameter.
    pub fn relax(&mut self, active: &[bool], values: &[f64], steps: usize) -> Candidate {
        self.relax_around(active, values, steps, |_| false)
    }

    pub fn relax_around(
        &mut self,
        active: &[bool],
        values: &[f64],
        steps: usize,
        is_held: impl Fn(usize) -> bool,
    ) -> Candidate {
        let failed = || Candidate {
            values: values.to_vec(),
            cost: f64::INFINITY,
            is_minimum: false,
            is_swollen: false,
        };
        self.descend(active, values, steps, is_held).map_or_else(failed, |(candidate, _)| candidate)
    }

    /// Descends as far as the user's starts allow. While terms are missing those starts are held, or
    /// they would be drawn to features that are not theirs. The whole model is judged by where a fit
    /// ends that begins with them.
    pub fn polish(&mut self, active: &[bool], values: &[f64], steps: usize) -> Candidate {
        let unknowns = &self.anatomy.unknowns;
        if active.contains(&false) {
            return self.relax_around(active, values, steps, |index| unknowns.status[index] == Status::Given);
        }
        let mut relaxed = self.relax(active, values, steps);
        if unknowns.with(Status::Given).next().is_some() && relaxed.cost.is_finite() {
            unknowns.with(Status::Given).for_each(|index| relaxed.values[index] = unknowns.given[index]);
            relaxed = self.relax(active, &relaxed.values, steps);
        }
        relaxed
    }

    /// y − model at each point, unweighted.
    pub fn residual(&mut self, active: &[bool], values: &[f64]) -> Vec<f64> {
        let curve =
            self.with((active.to_vec(), false), values, |objective, point| Ok(objective.curve(&point)));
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
    let (graph, free) = (&compiled.graph, compiled.layout.parameters.len() as f64);
    let weight = |id| match graph.node(id) {
        Node::Call(_) if graph.needs_whole_axis() => 150.0 * (1.0 + free),
        Node::Call(_) => 50.0 * (1.0 + free),
        Node::Binary(Binary::Power | Binary::WofzRe | Binary::WofzIm | Binary::Atan2 | Binary::Hypot, ..) => {
            30.0
        }
        Node::Unary(..) => 4.0,
        _ => 1.0,
    };
    let per_row: f64 = graph.ids().filter(|&id| graph.is_varying(id)).map(weight).sum();
    rows as f64 * (per_row + 0.2 * free * free) + 5.0 * free.powi(3) + 500.0 * free + 3e3
}
