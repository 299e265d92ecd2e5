//! How one parameter is drawn: its role gives a value for an expression, which is solved for it.

use std::f64::consts::TAU;
use std::ops::Range;

use fitloom_expr::internal::graph::{Graph, Input, Node, NodeId};
use fitloom_minimize::internal::Bounds;

use super::features::{Feature, ResidualFeatures};
use super::invert::invert;
use super::rng::Rng;
use super::summands::{parameter_input, scalars};
use super::with_value;

// All constants here are empirical.
/// The random factor on a scale at a random feature.
const JITTER: Range<f64> = 0.2..5.0;
/// The distance of a displaced location from its feature, in half widths.
const DISPLACEMENT: Range<f64> = 1.0..20.0;
/// The further factor on a scale that is drawn as a small correction.
const CORRECTION: Range<f64> = 1e-3..0.3;
/// A function of x is a straight line if it bends by less than this share of its change across the data.
const STRAIGHT: f64 = 1e-6;
/// An operand is centred if its value at the feature is below this share of its change across it.
const CENTRED: f64 = 1e-9;

/// The probabilities of the less likely readings of a role, at a random feature.
mod probability {
    pub const IGNORE_ROLE: f64 = 0.03;
    pub const OTHER_METRIC: f64 = 0.25;
    pub const SMALL_CORRECTION: f64 = 0.15;
    pub const NOT_A_SHARE: f64 = 0.1;
    pub const OTHER_SIGN: f64 = 0.4;
    pub const NEGATIVE_WITHOUT_ROLE: f64 = 0.2;
    // Cumulative, for a location. In the remaining cases it is drawn as a width.
    pub const AT_FEATURE: f64 = 0.55;
    pub const OR_DISPLACED: f64 = 0.7;
    pub const OR_NEGATED: f64 = 0.9;
}

/// What of a varying quantity is compared with the size that it should have.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Metric {
    /// Its change across a width.
    Change,
    /// Its magnitude.
    Magnitude,
    /// Its value at the feature's centre, where a difference such as x/f − 1 passes through 0.
    Crossing,
    /// Its change across a period.
    PerPeriod,
}

/// What an expression that is the same at every point does to its *operand*, the varying one beside it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Role {
    /// It shifts the operand. The two cancel where it is this sign times the operand.
    Location(f64),
    /// It shifts an angle.
    Phase,
    /// It multiplies the operand.
    Scale(Metric),
    /// It is a plain number, such as an exponent.
    Dimensionless,
    /// It is a part of the operand, which does not vary either, as f is in 1 − f.
    Share,
    /// The graph does not tell, as for the parameter of a closure.
    Unknown,
}

#[derive(Clone)]
pub struct Rule {
    pub parameter: usize,
    pub role: Role,
    /// The first variable that the operand reads.
    pub column: usize,
    graph: Graph,
    /// The nodes from the expression down to the parameter.
    path: Vec<NodeId>,
    operand: NodeId,
    /// The size that the result of the operation should have.
    target: NodeId,
}

impl Rule {
    /// `nodes` are the expression, its operand and the target size. `None` if the expression cannot be
    /// solved for `parameter`.
    pub fn new(parameter: usize, role: Role, graph: &Graph, nodes: [NodeId; 3]) -> Option<Self> {
        let (graph, nodes) = graph.extract(&nodes);
        let input = graph.find(parameter_input(parameter))?;
        let reads = graph.depending_on(&[input]);
        let mut id = nodes[0];
        let mut path = vec![id];
        while id != input {
            let mut operands: Vec<NodeId> = graph.operands(id).filter(|id| reads[id.index()]).collect();
            operands.dedup();
            let &[next] = &operands[..] else { return None };
            invert(graph.node(id), next, 1.0, |_| 1.0)?;
            id = next;
            path.push(id);
        }
        let needed = graph.reachable(&[nodes[1]]);
        let column = graph.ids().filter(|id| needed[id.index()]).find_map(|id| match graph.node(id) {
            Node::Input(Input::Column(column)) => Some(column as usize),
            _ => None,
        });
        Some(Self {
            parameter,
            role,
            column: column.unwrap_or(0),
            graph,
            path,
            operand: nodes[1],
            target: nodes[2],
        })
    }

    pub fn unknown(parameter: usize) -> Self {
        let graph = Graph::default();
        Self {
            parameter,
            role: Role::Unknown,
            column: 0,
            graph,
            path: Vec::new(),
            operand: NodeId::ONE,
            target: NodeId::ONE,
        }
    }

    pub fn is_location(&self) -> bool {
        matches!(self.role, Role::Location(_) | Role::Scale(Metric::Crossing))
    }

    /// Whether it may be a plain positive size. What is added to a function of other parameters is no place along x.
    pub fn may_be_scale(&self) -> bool {
        match self.role {
            Role::Scale(Metric::Change | Metric::Magnitude) | Role::Unknown => true,
            Role::Location(_) => scalars(&self.graph, self.operand).next().is_some(),
            _ => false,
        }
    }

    pub fn is_frequency(&self) -> bool {
        self.role == Role::Scale(Metric::PerPeriod)
    }

    /// A value within `bounds` that puts the term at `feature`. `values` holds the parameters drawn so far,
    /// and last the scale of y.
    pub fn draw(
        &self,
        values: &[f64],
        bounds: Bounds,
        feature: &Feature,
        features: &ResidualFeatures,
        rng: &mut Rng,
    ) -> f64 {
        let ignores_role =
            self.role == Role::Unknown || (feature.is_random && rng.chance(probability::IGNORE_ROLE));
        let mut value =
            if ignores_role { f64::NAN } else { self.draw_by_role(values, bounds, feature, features, rng) };
        if !value.is_finite() {
            value = draw_without_role(feature, features, rng);
        }
        rng.confine(value, bounds)
    }

    fn draw_by_role(
        &self,
        values: &[f64],
        bounds: Bounds,
        feature: &Feature,
        features: &ResidualFeatures,
        rng: &mut Rng,
    ) -> f64 {
        // The operand is evaluated at the feature's centre, and a half width from there.
        let edge: Vec<f64> =
            feature.center.iter().zip(&feature.half_width).map(|(x, width)| x + width).collect();
        let nodes = self.evaluate(values, &edge);
        let at_center = self.evaluate(values, &feature.center)[self.operand.index()];
        let at_edge = nodes[self.operand.index()];
        let normal_or = |value: f64, fallback: f64| if value.is_normal() { value } else { fallback };
        let change = normal_or((at_edge - at_center).abs(), at_edge.abs());
        let target = normal_or(nodes[self.target.index()].abs(), 1.0);
        let jitter = if feature.is_random { rng.log_uniform(JITTER) } else { 1.0 };
        let solve = |value: f64| self.solve(value, &nodes);

        // Beside an operand that is already centred, as in (x − c)² + g², an offset is a width.
        let is_centred = at_center.abs() <= CENTRED * change;
        let magnitude = match self.role {
            Role::Location(_) if is_centred && feature.center[self.column] != 0.0 => change * jitter,
            Role::Location(sign) => {
                let location = sign * at_center;
                let u = if feature.is_random { rng.uniform() } else { 0.0 };
                if u < probability::AT_FEATURE {
                    return solve(location);
                } else if u < probability::OR_DISPLACED {
                    return solve(location + rng.sign() * change * rng.log_uniform(DISPLACEMENT));
                } else if u < probability::OR_NEGATED {
                    return solve(-location * jitter);
                }
                change * jitter
            }
            Role::Phase => return solve(target * (rng.uniform() - 0.5)),
            Role::Share if !feature.is_random => return solve(at_center / 2.0),
            Role::Share if !rng.chance(probability::NOT_A_SHARE) => return solve(at_center * rng.uniform()),
            Role::Scale(Metric::PerPeriod) => self.random_frequency(values, feature, features, rng),
            Role::Scale(Metric::Crossing) if !feature.is_random || rng.chance(probability::AT_FEATURE) => {
                let wanted = self.evaluate(values, &feature.center)[self.target.index()];
                return solve(wanted.abs() / at_center);
            }
            Role::Scale(metric) => {
                let is_swapped = feature.is_random && rng.chance(probability::OTHER_METRIC);
                let by_magnitude = (metric != Metric::Change) != is_swapped;
                let is_small = by_magnitude && feature.is_random && rng.chance(probability::SMALL_CORRECTION);
                let factor = if is_small { rng.log_uniform(CORRECTION) } else { jitter };
                if by_magnitude { target / at_edge.abs() * factor } else { target / change }
            }
            Role::Dimensionless | Role::Share | Role::Unknown => jitter,
        };
        let mut solutions = vec![solve(magnitude), solve(-magnitude)];
        solutions.retain(|value| value.is_finite());
        // Most parameters are positive, and the sign of a real wave's frequency does not matter.
        solutions.sort_by_key(|&value| (!bounds.contains(value), value < 0.0));
        let sign_matters = features.subsample.has_parts() || !self.is_frequency();
        let takes_second = feature.is_random && sign_matters && rng.chance(probability::OTHER_SIGN);
        match solutions[..] {
            [_, second] if takes_second && bounds.contains(second) => second,
            [first, ..] => first,
            [] => f64::NAN,
        }
    }

    /// For a frequency, the turns that the angle makes at `x` for each unit of the expression.
    fn turns_per_unit(&self, values: &[f64], x: &[f64], nodes: &mut Vec<f64>) -> f64 {
        self.graph.evaluate(values, x, nodes);
        nodes[self.operand.index()] / nodes[self.target.index()]
    }

    /// A size of the expression from the periodogram along whatever function of x it multiplies.
    fn random_frequency(
        &self,
        values: &[f64],
        feature: &Feature,
        features: &ResidualFeatures,
        rng: &mut Rng,
    ) -> f64 {
        let scales = &features.subsample.scales[self.column];
        let mut nodes = Vec::new();
        let mut warp = |x: &[f64]| self.turns_per_unit(values, x, &mut nodes);
        let probes = [0.0, 0.5, 1.0].map(|share| {
            warp(&with_value(&feature.center, self.column, scales.values[0] + share * scales.span))
        });
        let [first, middle, last] = probes;
        let change = (last - first).abs();
        if (first - 2.0 * middle + last).abs() <= STRAIGHT * change {
            return scales.span / change / features.random_period(self.column, rng);
        }
        features.warped_periods(probes, warp).map_or(f64::NAN, |periods| periods.draw(rng).recip())
    }

    /// For a frequency, the value that adds `turns` to the angle at `x`. `None` if that angle is within a few
    /// turns of 0, where the periodogram tells such neighbours apart.
    pub fn neighbour(&self, values: &[f64], x: &[f64], turns: f64) -> Option<f64> {
        const FEW_TURNS: f64 = 2.0;
        let mut nodes = Vec::new();
        let per_unit = self.turns_per_unit(values, x, &mut nodes);
        let scale = nodes[self.path[0].index()];
        let value = self.solve(scale + turns / per_unit, &nodes);
        ((scale * per_unit).abs() > FEW_TURNS && value.is_finite()).then_some(value)
    }

    /// For a frequency, the value that gives the same angles at every multiple of `step` from `origin`
    /// with the fewest turns between them.
    pub fn lowest_alias(&self, values: &[f64], origin: &[f64], step: f64) -> f64 {
        let mut next = origin.to_vec();
        next[self.column] += step;
        let here = self.evaluate(values, origin);
        let there = self.evaluate(values, &next);
        let scale = here[self.path[0].index()];
        let change = there[self.operand.index()] - here[self.operand.index()];
        let turns = scale * change / here[self.target.index()];
        match turns.round() {
            0.0 => values[self.parameter],
            whole => self.solve(scale * (1.0 - whole / turns), &here),
        }
    }

    /// For a phase, the change of the parameter that makes a whole turn.
    pub fn turn(&self, values: &[f64], origin: &[f64]) -> f64 {
        let nodes = self.evaluate(values, origin);
        (self.solve(nodes[self.target.index()], &nodes) - self.solve(0.0, &nodes)).abs()
    }

    fn evaluate(&self, values: &[f64], columns: &[f64]) -> Vec<f64> {
        let mut nodes = Vec::new();
        self.graph.evaluate(values, columns, &mut nodes);
        nodes
    }

    /// The parameter at which the expression equals `target`, or NaN.
    fn solve(&self, target: f64, nodes: &[f64]) -> f64 {
        self.path.windows(2).fold(target, |target, pair| {
            invert(self.graph.node(pair[0]), pair[1], target, |id| nodes[id.index()]).unwrap_or(f64::NAN)
        })
    }
}

/// Any of the scales of the data. The arms are a table of probabilities, in twentieths.
fn draw_without_role(feature: &Feature, features: &ResidualFeatures, rng: &mut Rng) -> f64 {
    let subsample = features.subsample;
    let column = subsample.random_axis(rng);
    let width = feature.half_width[column];
    let sign = if rng.chance(probability::NEGATIVE_WITHOUT_ROLE) { -1.0 } else { 1.0 };
    match rng.below(20) {
        0..4 => feature.center[column],
        4..8 => sign * width,
        8..11 => sign / width,
        11..14 => sign * rng.log_uniform(JITTER),
        14..16 => rng.sign() * subsample.random_y_scale(rng),
        // An area or a derivative.
        16 => rng.sign() * subsample.random_y_scale(rng) * width.powf(rng.sign()),
        17 => features.random_period(column, rng),
        18 => features.random_period(column, rng).recip(),
        _ => TAU / features.random_period(column, rng),
    }
}
