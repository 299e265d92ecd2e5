//! Fits of any subset of the model's terms, the *active* ones. A part of the model is fitted by least squares,
//! and the whole by the fit's own [`Criterion`].

use fitloom_expr::internal::vector::{dot, norm};
use fitloom_minimize::internal::{
    Bounds, Halt, Linearization, Minimum, Objective, Order, PriorWeighting, RowLoss, StepSolver, Stop,
    Symmetry, Task, descend, gather, lift_above_zero, scatter,
};

use super::context::Context;
use super::criterion::Criterion;
use super::logarithmic::Logarithmic;
use super::objectives::{Goal, Objectives};
use super::terms::Decomposition;
use super::unknowns::Status;
use crate::objective::Points;

// All empirical.
/// The evaluations of a trial descent, and of one that should converge.
pub const SHORT_DESCENT: usize = 25;
pub const LONG_DESCENT: usize = 150;
/// Those of any descent once the fit is cancelled.
const LAST_DESCENT: usize = 3;
/// In standard errors; χ² is then within 1e-4 variances of its minimum.
const TOLERANCE: f64 = 1e-2;
/// A peak is oversized if its norm exceeds this times the variation of the data.
const OVERSIZED: f64 = 1.5;
/// Two costs differ if they are further apart than `RESOLUTION` variances plus δ(δ + `CROSS_TERM`·√cost).
/// Here δ is the rounding of the residual, `ROUNDING` times the norm of the data.
const RESOLUTION: f64 = 1e-3;
const CROSS_TERM: f64 = 1e-2;
const ROUNDING: f64 = 1e-13;
/// Two curves differ if their squared distance exceeds this many such resolutions: about one variance.
const CURVE_RESOLUTION: f64 = 1e3;

/// A value for every parameter, and the cost there: infinite where the model is undefined.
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

pub struct TrialFitter<'a> {
    pub parts: &'a Decomposition,
    /// Those that least squares are fitted to.
    pub points: &'a Points,
    criterion: &'a Criterion,
    pub context: Context<'a>,
    pub objectives: Objectives<'a>,
    data_norm: f64,
    /// The root of χ² for the best constant.
    pub variation: f64,
}

impl<'a> TrialFitter<'a> {
    pub fn new(parts: &'a Decomposition, criterion: &'a Criterion, context: Context<'a>) -> Self {
        let points = &criterion.points;
        let data_norm = norm((0..points.len()).map(|row| points.y[row] * points.weight(row)));
        let rows = 0..points.len();
        let shares = rows.clone().map(|row| (points.weight(row) / points.weight(0)).powi(2));
        let mean = shares.clone().zip(points.y.iter()).map(|(share, y)| share * y).sum::<f64>()
            / shares.sum::<f64>();
        let variation = norm(rows.map(|row| (points.y[row] - mean) * points.weight(row)));
        let objectives = Objectives::new(parts, criterion, context);
        Self { parts, points, criterion, context, objectives, data_norm, variation }
    }

    /// The work done so far.
    pub fn work(&self) -> f64 {
        self.objectives.work
    }

    pub fn add_work(&mut self, work: f64) {
        self.objectives.work += work;
    }

    /// The mask in which every term is active.
    pub fn all_terms(&self) -> Vec<bool> {
        vec![true; self.parts.terms.len()]
    }

    /// The variance of one point if `cost` is the minimum.
    pub fn variance(&self, cost: f64) -> f64 {
        let free = self.parts.free().len();
        let mean = cost / self.points.len().saturating_sub(free).max(1) as f64;
        // Outliers inflate a robust cost.
        self.criterion.loss.scale().map_or(mean, |scale| mean.min(scale * scale))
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

    /// What the fit itself minimizes.
    fn own_goal(&self) -> Goal<'static> {
        Goal::Whole(self.criterion.loss, self.criterion.priors)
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
        let moved = self.objectives.with(self.own_goal(), values, |objective, _, budget| {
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
        let cost = self.objectives.with(Goal::Linear(active), &values.clone(), |objective, _, budget| {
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
                let mut solver = StepSolver::default();
                model.tolerance = model.tolerance.max(DEPENDENT);
                solver.gauss_newton(&model, &point, &bounds, point.len());
                solved = solver.step.point;
                cost = (model.cost - solver.step.predicted_reduction).max(0.0);
            }
            if !solved.iter().all(|value| value.is_finite()) {
                return Ok(f64::INFINITY);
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
        if active.contains(&false) || (self.criterion.observed.is_none() && self.parts.priors.is_none()) {
            return self.descend_on(Goal::Squares(active), values, steps, &is_held);
        }
        // Squares lead from further off. With the weight χ²/n, priors then count as they do in the fit.
        let weight = self.squares(active, values) / self.points.len() as f64;
        let lead = Goal::Whole(RowLoss::Squares, PriorWeighting::Added(weight));
        let mut led = self.descend_on(lead, values, steps.min(SHORT_DESCENT), &is_held)?;
        if self.own_cost(values) < self.own_cost(&led.0.values) {
            led.0.values = values.to_vec();
        } else if self.criterion.loss.is_of_counts() && !self.own_cost(&led.0.values).is_finite() {
            let lifted = lift_above_zero(|loss| {
                let goal = Goal::Whole(loss, self.criterion.priors);
                led = self.descend_on(goal, &led.0.values, steps, &is_held).ok_or(())?;
                Ok::<bool, ()>(self.own_cost(&led.0.values).is_finite())
            });
            if lifted.is_err() || !self.own_cost(&led.0.values).is_finite() {
                // It ranks behind all that have a likelihood. If it is the start, the fit says what is wrong.
                led.0.cost += self.data_norm.powi(2);
                return Some(led);
            }
        }
        self.descend_on(self.own_goal(), &led.0.values, steps, &is_held)
    }

    /// The cost of the whole model by the fit's own criterion; infinite where it is undefined.
    fn own_cost(&mut self, values: &[f64]) -> f64 {
        let cost = self.objectives.with(self.own_goal(), values, |objective, _, budget| {
            objective.cost(&objective.layout().gather(values), budget)
        });
        cost.filter(|cost| !cost.is_nan()).unwrap_or(f64::INFINITY)
    }

    /// Where least squares lead from `values` in the logarithms of the scales, with the user's starts held.
    pub fn descend_in_logarithms(&mut self, active: &[bool], values: &[f64], steps: usize) -> Vec<f64> {
        let Decomposition { unknowns, terms, .. } = self.parts;
        let balances = || terms.iter().filter_map(|term| term.balance.as_ref());
        let is_scale = |index| balances().any(|balance| balance.scales.contains(&index));
        let mut end = values.to_vec();
        self.objectives.with(Goal::Squares(active), values, |objective, _, budget| {
            let parameters = objective.layout().parameters;
            let mut point = gather(parameters, values);
            let mut bounds =
                unknowns.holding(parameters, values, |index| unknowns.status[index] == Status::Given);
            let mut objective = Logarithmic::new(objective, &mut point, &mut bounds, is_scale);
            let task = Task::new(&point, &bounds).tolerance(TOLERANCE);
            let minimum = descend(&mut objective, task, budget.within(steps))?;
            objective.scatter(&minimum.point, &mut end);
            Ok(())
        });
        // The exponential of a bound's logarithm may round to the other side of it.
        self.parts.free().iter().for_each(|&index| end[index] = unknowns.clamp(index, end[index]));
        end
    }

    fn descend_on(
        &mut self,
        goal: Goal<'_>,
        values: &[f64],
        steps: usize,
        is_held: impl Fn(usize) -> bool,
    ) -> Option<(Candidate, Minimum)> {
        let Decomposition { unknowns, terms, .. } = self.parts;
        let steps = if self.context.run.is_cancelled() { steps.min(LAST_DESCENT) } else { steps };
        let largest = OVERSIZED * self.variation;
        self.objectives.with(goal, values, |objective, regression, budget| {
            let point = objective.layout().gather(values);
            let bounds = unknowns.holding(objective.layout().parameters, values, is_held);
            let minimum =
                descend(objective, Task::new(&point, &bounds).tolerance(TOLERANCE), budget.within(steps))?;
            if minimum.stop == Stop::Undefined {
                return Err(regression.explain(values).into());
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
            .objectives
            .with(Goal::Squares(active), values, |_, regression, _| Ok(regression.curve(values)?));
        let y = &self.points.y;
        curve.map_or_else(|| y.to_vec(), |curve| y.iter().zip(curve).map(|(y, curve)| y - curve).collect())
    }

    pub fn weighted_residual(&mut self, active: &[bool], values: &[f64]) -> Vec<f64> {
        let residual = self.residual(active, values);
        residual.iter().enumerate().map(|(row, residual)| residual * self.points.weight(row)).collect()
    }

    /// The sum of the squares of that.
    pub fn squares(&mut self, active: &[bool], values: &[f64]) -> f64 {
        let residual = self.weighted_residual(active, values);
        dot(&residual, &residual)
    }
}
