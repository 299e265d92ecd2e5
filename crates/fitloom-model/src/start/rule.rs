//! How one parameter is drawn: its role gives a value for an expression, which is solved for it.

use std::f64::consts::TAU;

use fitloom_expr::graph::{Binary, Graph, Input, Node, NodeId, Unary};
use fitloom_minimize::objective::Bounds;

use super::clues::{Clues, Focus};
use super::dice::Dice;

/// What of a varying quantity is compared with the size that it should have.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Measure {
    /// Its change across a width.
    Change,
    /// Its magnitude.
    Size,
    /// Its change across a period.
    Period,
}

/// What an expression that is the same at every point does to the varying one beside it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Role {
    /// It shifts it. The two cancel where it is this sign times the other.
    Place(f64),
    /// It shifts an angle.
    Phase,
    /// It multiplies it.
    Scale(Measure),
    /// It is a plain number, such as an exponent.
    Number,
    /// The graph does not tell, as for the parameter of a closure.
    Blind,
}

#[derive(Clone, Debug)]
pub struct Rule {
    pub parameter: usize,
    pub role: Role,
    /// The first variable that the quantity beside it reads.
    pub column: usize,
    graph: Graph,
    /// The nodes from the expression down to the parameter.
    path: Vec<NodeId>,
    beside: NodeId,
    want: NodeId,
}

impl Rule {
    /// `None` if the expression `scalar` cannot be solved for `parameter`.
    pub fn new(parameter: usize, role: Role, graph: &Graph, nodes: [NodeId; 3]) -> Option<Self> {
        let (graph, nodes) = graph.extract(&nodes);
        let (scalar, beside, want) = (nodes[0], nodes[1], nodes[2]);
        let input = graph.find(Input::Scalar(parameter as u32))?;
        let reads = graph.depending_on(&[input]);
        let (mut path, mut id) = (vec![scalar], scalar);
        while id != input {
            let mut operands: Vec<NodeId> = graph.operands(id).filter(|id| reads[id.index()]).collect();
            operands.dedup();
            let &[next] = &operands[..] else { return None };
            undo(graph.node(id), next, 1.0, |_| 1.0)?;
            id = next;
            path.push(id);
        }
        let needed = graph.reachable(&[beside]);
        let column = graph.ids().filter(|id| needed[id.index()]).find_map(|id| match graph.node(id) {
            Node::Input(Input::Column(column)) => Some(column as usize),
            _ => None,
        });
        Some(Self { parameter, role, column: column.unwrap_or(0), graph, path, beside, want })
    }

    pub fn blind(parameter: usize) -> Self {
        let (graph, path, beside, want) = (Graph::default(), Vec::new(), NodeId::ONE, NodeId::ONE);
        Self { parameter, role: Role::Blind, column: 0, graph, path, beside, want }
    }

    pub fn is_place(&self) -> bool {
        matches!(self.role, Role::Place(_))
    }

    pub fn is_frequency(&self) -> bool {
        self.role == Role::Scale(Measure::Period)
    }

    /// A value within `bounds` that puts the term's feature at `focus`. `values` holds the parameters
    /// drawn so far, and last the size of the data.
    pub fn draw(&self, values: &[f64], bounds: Bounds, focus: &Focus, clues: &Clues, dice: &mut Dice) -> f64 {
        /// How often a role is ignored, in case the graph misleads.
        const DOUBT: f64 = 0.03;
        let is_blind = self.role == Role::Blind || (!focus.is_sharp && dice.chance(DOUBT));
        let value = if is_blind { f64::NAN } else { self.by_role(values, bounds, focus, clues, dice) };
        let value = if value.is_finite() { value } else { blindly(focus, clues, dice) };
        dice.confine(value, bounds)
    }

    fn by_role(&self, values: &[f64], bounds: Bounds, focus: &Focus, clues: &Clues, dice: &mut Dice) -> f64 {
        let mut probe: Vec<f64> = focus.at.iter().zip(&focus.width).map(|(at, width)| at + width).collect();
        if self.is_frequency() {
            probe.clone_from(&focus.at);
            probe[self.column] += clues.period(self.column, dice);
        }
        let (here, there) = (self.evaluate(values, &focus.at), self.evaluate(values, &probe));
        let (at, size) = (here[self.beside.index()], there[self.beside.index()].abs());
        let change = Some((there[self.beside.index()] - at).abs()).filter(|c| c.is_normal()).unwrap_or(size);
        let want = Some(there[self.want.index()].abs()).filter(|want| want.is_normal()).unwrap_or(1.0);
        let is_loose = !focus.is_sharp;
        let slack = if is_loose { dice.log_uniform(0.2, 5.0) } else { 1.0 };

        let magnitude = match self.role {
            // Beside something that is already centred, as in (x − c)² + g², an offset is a width.
            Role::Place(_) if at.abs() <= 1e-9 * change && focus.at[self.column] != 0.0 => change * slack,
            Role::Place(sign) => match if is_loose { dice.uniform() } else { 0.0 } {
                ..0.55 => return self.solve(sign * at, &there),
                ..0.7 => {
                    return self
                        .solve(sign * at + dice.sign() * change * dice.log_uniform(1.0, 20.0), &there);
                }
                ..0.9 => return self.solve(-sign * at * slack, &there),
                _ => change * slack,
            },
            Role::Phase => return self.solve(want * (dice.uniform() - 0.5), &there),
            Role::Scale(Measure::Period) => want / change,
            Role::Scale(measure) if (measure == Measure::Size) != (is_loose && dice.chance(0.25)) => {
                want / size * slack
            }
            Role::Scale(_) => want / change,
            Role::Number | Role::Blind => slack,
        };
        let mut allowed: Vec<f64> =
            [magnitude, -magnitude].iter().map(|&target| self.solve(target, &there)).collect();
        allowed.retain(|value| value.is_finite());
        // Most parameters are positive, and the sign of a real wave's frequency does not matter.
        allowed.sort_by_key(|&value| (!bounds.contains(value), value < 0.0));
        let is_second = is_loose && (clues.survey.is_complex || !self.is_frequency()) && dice.chance(0.4);
        let second = allowed.get(1).filter(|&&value| is_second && bounds.contains(value));
        second.or(allowed.first()).copied().unwrap_or(f64::NAN)
    }

    /// For a frequency, the value that gives the same angles at every multiple of `step` from `origin`
    /// with the fewest turns between them.
    pub fn lowest_alias(&self, values: &[f64], origin: &[f64], step: f64) -> f64 {
        let mut next = origin.to_vec();
        next[self.column] += step;
        let (here, there) = (self.evaluate(values, origin), self.evaluate(values, &next));
        let (scale, beside) = (here[self.path[0].index()], self.beside.index());
        let turns = scale * (there[beside] - here[beside]) / here[self.want.index()];
        match turns.round() {
            0.0 => values[self.parameter],
            whole => self.solve(scale * (1.0 - whole / turns), &here),
        }
    }

    /// For a phase, the change of the parameter that makes a whole turn.
    pub fn turn(&self, values: &[f64], origin: &[f64]) -> f64 {
        let nodes = self.evaluate(values, origin);
        (self.solve(nodes[self.want.index()], &nodes) - self.solve(0.0, &nodes)).abs()
    }

    fn evaluate(&self, values: &[f64], columns: &[f64]) -> Vec<f64> {
        let mut nodes = Vec::new();
        self.graph.evaluate(values, columns, &mut nodes);
        nodes
    }

    /// The parameter at which the expression equals `target`, or NaN.
    fn solve(&self, target: f64, nodes: &[f64]) -> f64 {
        self.path.windows(2).fold(target, |target, pair| {
            undo(self.graph.node(pair[0]), pair[1], target, |id| nodes[id.index()]).unwrap_or(f64::NAN)
        })
    }
}

/// The value of `operand` at which `node` equals `target`; `None` if the operation has no inverse.
fn undo(node: Node, operand: NodeId, target: f64, value: impl Fn(NodeId) -> f64) -> Option<f64> {
    Some(match node {
        Node::Unary(op, _) => match op {
            Unary::Negate => -target,
            Unary::Abs => target.sqrt().powi(2),
            Unary::Sqrt => target.sqrt().powi(4),
            Unary::Exp => target.ln(),
            Unary::Ln => target.exp(),
            Unary::Log10 => 10f64.powf(target),
            Unary::Tan => target.atan(),
            _ => return None,
        },
        Node::Binary(Binary::Multiply, a, b) if a == b => target.sqrt(),
        Node::Binary(op, a, b) if a != b => match (op, a == operand, value(if a == operand { b } else { a }))
        {
            (Binary::Add, _, other) => target - other,
            (Binary::Subtract, true, other) => target + other,
            (Binary::Subtract, false, other) => other - target,
            (Binary::Multiply, _, other) => target / other,
            (Binary::Divide, true, other) => target * other,
            (Binary::Divide, false, other) => other / target,
            (Binary::Power, true, other) => target.powf(other.recip()),
            (Binary::Power, false, other) => target.ln() / other.ln(),
            // The bounds of a tie.
            (Binary::Min | Binary::Max, ..) => target,
            _ => return None,
        },
        _ => return None,
    })
}

/// Any of the scales that the data offer.
fn blindly(focus: &Focus, clues: &Clues, dice: &mut Dice) -> f64 {
    let column = dice.below(clues.survey.dimensions());
    let (at, width) = (focus.at[column], focus.width[column]);
    let sign = if dice.chance(0.2) { -1.0 } else { 1.0 };
    match dice.below(20) {
        0..4 => at,
        4..8 => sign * width,
        8..11 => sign / width,
        11..14 => sign * dice.log_uniform(0.2, 5.0),
        14..16 => dice.sign() * clues.size(dice),
        16 => dice.sign() * clues.size(dice) * width.powf(dice.sign()),
        17 => clues.period(column, dice),
        18 => clues.period(column, dice).recip(),
        _ => TAU / clues.period(column, dice),
    }
}
