//! The parameters that move a jump or a corner, and the values at which it passes a point of the data.

use fitloom_expr::internal::graph::{Binary, Continuity, Graph, Node, NodeId, Unary};
use fitloom_expr::internal::tape::{Isa, Tape};

use super::summands::{parameter_input, scalars};
use crate::model::Compiled;
use crate::model::Flat;
use crate::objective::Points;

// Arbitrary limits on the time of a scan and on memory: each break has a graph of its own, which may be
// most of the model.
const MOST_BREAKS: usize = 200;
const MOST_NODES: usize = 200_000;
/// Convergence is quadratic, so one right digit becomes 16 in four steps. This is twice that.
const NEWTON_STEPS: usize = 8;

/// One parameter that moves one jump or corner.
pub struct Break {
    pub parameter: usize,
    pub is_jump: bool,
    graph: Graph,
    /// One Newton step, p − d / (∂d/∂p), towards where the break's distance d from a point is 0.
    newton: NodeId,
    tape: Tape,
}

/// The value of a parameter at which its break passes the point in `row`.
pub struct Crossing {
    pub value: f64,
    pub row: usize,
}

pub fn has_breaks(flat: &Flat) -> bool {
    *flat.has_breaks.get_or_init(|| !nonsmooth_nodes(&flat.graph, flat.root).is_empty())
}

/// The nodes at which the value of `root` jumps or bends along the data, where a parameter decides.
fn nonsmooth_nodes(graph: &Graph, root: NodeId) -> Vec<NodeId> {
    let mut is_reached = vec![false; graph.ids().len()];
    is_reached[root.index()] = true;
    let mut nonsmooth = Vec::new();
    for id in graph.ids().rev() {
        // Equality holds at single values, and `below` chooses between two forms of one function.
        let is_exempt =
            matches!(graph.node(id), Node::Binary(Binary::Below | Binary::Equal | Binary::NotEqual, ..));
        if is_reached[id.index()] && graph.is_varying(id) && !is_exempt {
            graph.operands(id).for_each(|operand| is_reached[operand.index()] = true);
            if matches!(graph.continuity(id), Continuity::Jump | Continuity::Corner) {
                nonsmooth.push(id);
            }
        }
    }
    if !nonsmooth.is_empty() {
        let moves = depends_on(graph, scalars(graph, root));
        nonsmooth.retain(|id| moves[id.index()]);
    }
    nonsmooth
}

/// For each node, whether it reads any of `parameters`.
fn depends_on(graph: &Graph, parameters: impl Iterator<Item = usize>) -> Vec<bool> {
    let inputs: Vec<NodeId> = parameters.filter_map(|index| graph.find(parameter_input(index))).collect();
    graph.depending_on(&inputs)
}

/// The breaks that the free parameters move.
pub fn find(compiled: &Compiled) -> Vec<Break> {
    let free = &compiled.free;
    let mut graph = compiled.graph.clone();
    let moves = depends_on(&graph, free.iter().copied());
    let mut breaks = Vec::new();
    let mut nodes = 0;
    for id in
        nonsmooth_nodes(&graph, compiled.root).into_iter().filter(|id| moves[id.index()]).take(MOST_BREAKS)
    {
        let Some(distance) = distance(&mut graph, id) else { continue };
        let is_jump = graph.continuity(id) == Continuity::Jump;
        let (own, roots) = graph.extract(&[distance]);
        for parameter in scalars(&own, roots[0]).filter(|index| free.contains(index)) {
            if breaks.len() == MOST_BREAKS || nodes > MOST_NODES {
                return breaks;
            }
            let mut graph = own.clone();
            let value = graph.input(parameter_input(parameter));
            let derivative = graph.gradient(roots[0], &[parameter_input(parameter)])[0];
            nodes += graph.ids().len();
            if derivative != NodeId::ZERO {
                let step = graph.binary(Binary::Divide, roots[0], derivative);
                let newton = graph.binary(Binary::Subtract, value, step);
                let tape = Tape::new(&graph, &[newton], &[]);
                breaks.push(Break { parameter, is_jump, graph, newton, tape });
            }
        }
    }
    breaks
}

/// An expression that is 0 at the break of `id`, or at the nearest of its breaks.
fn distance(graph: &mut Graph, id: NodeId) -> Option<NodeId> {
    let from_integer = |graph: &mut Graph, u| {
        let integer = graph.unary(Unary::Round, u);
        graph.binary(Binary::Subtract, u, integer)
    };
    Some(match graph.node(id) {
        Node::Unary(Unary::Abs | Unary::Sign, u) | Node::Binary(Binary::Copysign, _, u) => u,
        Node::Unary(Unary::Round, u) => {
            let half = graph.constant(0.5);
            let shifted = graph.binary(Binary::Add, u, half);
            from_integer(graph, shifted)
        }
        Node::Unary(_, u) => from_integer(graph, u),
        Node::Binary(Binary::Modulo | Binary::Fmod, a, b) => {
            let ratio = graph.binary(Binary::Divide, a, b);
            from_integer(graph, ratio)
        }
        Node::Binary(Binary::And | Binary::Or, ..) => return None,
        Node::Binary(_, a, b) => graph.binary(Binary::Subtract, a, b),
        _ => return None,
    })
}

impl Break {
    /// The crossings of all points, rising. They are exact if the parameter shifts the break, and otherwise
    /// good near its present value.
    pub fn crossings(&self, values: &[f64], points: &Points) -> Vec<Crossing> {
        let by_row = self.tape.eval(Isa::best(), values, &points.slices(), points.len());
        let mut crossings: Vec<_> =
            by_row.into_iter().zip(0..).map(|(value, row)| Crossing { value, row }).collect();
        crossings.retain(|crossing| crossing.value.is_finite());
        crossings.sort_by(|a, b| a.value.total_cmp(&b.value));
        crossings
    }

    /// The crossing of the point with the variables `at`, to the last digit.
    pub fn exact_crossing(&self, values: &[f64], at: &[f64]) -> f64 {
        let mut values = values.to_vec();
        let mut nodes = Vec::new();
        for _ in 0..NEWTON_STEPS {
            self.graph.evaluate(&values, at, &mut nodes);
            values[self.parameter] = nodes[self.newton.index()];
        }
        values[self.parameter]
    }
}
