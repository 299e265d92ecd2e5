//! The parameters that move a jump or a corner, and the values at which it passes a point of the data.

use fitloom_expr::graph::{Binary, Continuity, Graph, Input, Node, NodeId, Unary};
use fitloom_expr::kernels::Isa;
use fitloom_expr::tape::Tape;

use super::summands::scalars;
use crate::fit::{Compiled, Points};

/// One parameter that moves one jump or corner.
pub struct Break {
    pub parameter: usize,
    pub is_jump: bool,
    /// One Newton step of the parameter towards where the break is at a given point.
    graph: Graph,
    crossing: NodeId,
    tape: Tape,
}

/// The nodes at which the value of `root` jumps or bends along the data, by a parameter's choice.
pub fn rough_nodes(graph: &Graph, root: NodeId) -> Vec<NodeId> {
    let mut matters = vec![false; graph.ids().len()];
    matters[root.index()] = true;
    let mut rough = Vec::new();
    for id in graph.ids().rev() {
        // Equality holds at single values, and `below` chooses between two forms of one function.
        let is_harmless =
            matches!(graph.node(id), Node::Binary(Binary::Below | Binary::Equal | Binary::NotEqual, ..));
        if matters[id.index()] && graph.is_varying(id) && !is_harmless {
            graph.operands(id).for_each(|operand| matters[operand.index()] = true);
            if matches!(graph.continuity(id), Continuity::Jump | Continuity::Corner) {
                rough.push(id);
            }
        }
    }
    if !rough.is_empty() {
        let inputs: Vec<NodeId> =
            scalars(graph, root).filter_map(|index| graph.find(Input::Scalar(index as u32))).collect();
        let moves = graph.depending_on(&inputs);
        rough.retain(|id| moves[id.index()]);
    }
    rough
}

/// The breaks that the free parameters move.
pub fn find(compiled: &Compiled) -> Vec<Break> {
    /// More than anyone types, and a limit on the work of a scan.
    const MOST: usize = 200;
    /// Each break has a graph of its own, which may be most of the model.
    const MOST_NODES: usize = 200_000;
    let (mut graph, mut breaks, mut nodes) = (compiled.graph.clone(), Vec::new(), 0);
    let free = compiled.layout.parameters.iter().filter_map(|&index| graph.find(Input::Scalar(index as u32)));
    let moves = graph.depending_on(&free.collect::<Vec<_>>());
    for id in rough_nodes(&graph, compiled.root).into_iter().filter(|id| moves[id.index()]).take(MOST) {
        let Some(distance) = distance(&mut graph, id) else { continue };
        let is_jump = graph.continuity(id) == Continuity::Jump;
        let (own, roots) = graph.extract(&[distance]);
        for parameter in scalars(&own, roots[0]).filter(|index| compiled.layout.parameters.contains(index)) {
            if breaks.len() == MOST || nodes > MOST_NODES {
                return breaks;
            }
            let (mut own, input) = (own.clone(), Input::Scalar(parameter as u32));
            let (value, slope) = (own.input(input), own.gradient(roots[0], &[input])[0]);
            nodes += own.ids().len();
            if slope != NodeId::ZERO {
                let step = own.binary(Binary::Divide, roots[0], slope);
                let crossing = own.binary(Binary::Subtract, value, step);
                breaks.push(Break {
                    parameter,
                    is_jump,
                    tape: Tape::new(&own, &[crossing], &[]),
                    graph: own,
                    crossing,
                });
            }
        }
    }
    breaks
}

/// What is 0 at the break of `id`, or at the nearest of its breaks.
fn distance(graph: &mut Graph, id: NodeId) -> Option<NodeId> {
    let from_whole = |graph: &mut Graph, u| {
        let whole = graph.unary(Unary::Round, u);
        graph.binary(Binary::Subtract, u, whole)
    };
    Some(match graph.node(id) {
        Node::Unary(Unary::Abs | Unary::Sign, u) | Node::Binary(Binary::Copysign, _, u) => u,
        Node::Unary(Unary::Round, u) => {
            let half = graph.constant(0.5);
            let shifted = graph.binary(Binary::Add, u, half);
            from_whole(graph, shifted)
        }
        Node::Unary(_, u) => from_whole(graph, u),
        Node::Binary(Binary::Modulo | Binary::Fmod, a, b) => {
            let ratio = graph.binary(Binary::Divide, a, b);
            from_whole(graph, ratio)
        }
        Node::Binary(Binary::And | Binary::Or, ..) => return None,
        Node::Binary(_, a, b) => graph.binary(Binary::Subtract, a, b),
        _ => return None,
    })
}

impl Break {
    /// Each row with the parameter's value at which the break passes it, in rising order of those. They
    /// are exact if the parameter shifts the break, and otherwise good near its present value.
    pub fn crossings(&self, values: &[f64], points: &Points) -> Vec<(f64, usize)> {
        let crossings = self.tape.eval(Isa::best(), values, &points.slices(), points.len());
        let mut crossings: Vec<_> =
            crossings.into_iter().zip(0..).filter(|(value, _)| value.is_finite()).collect();
        crossings.sort_by(|a, b| a.0.total_cmp(&b.0));
        crossings
    }

    /// The crossing of one row, to the last digit.
    pub fn exact_crossing(&self, values: &[f64], points: &Points, row: usize) -> f64 {
        const STEPS: usize = 8;
        let (mut values, mut nodes) = (values.to_vec(), Vec::new());
        let at: Vec<f64> = points.columns.iter().map(|column| column[row]).collect();
        for _ in 0..STEPS {
            self.graph.evaluate(&values, &at, &mut nodes);
            values[self.parameter] = nodes[self.crossing.index()];
        }
        values[self.parameter]
    }
}
