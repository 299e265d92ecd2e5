//! The terms of a model that are a shape at a place: functions of x − c alone.

use std::collections::HashSet;

use fitloom_expr::internal::graph::{Binary, Graph, Input, Node, NodeId, Unary};

/// A term of a model's sum that reads x only through its difference from a centre. It is a peak if it vanishes
/// on both sides, which only its values can tell.
#[derive(Clone, Copy, Debug)]
pub struct ShiftedTerm {
    /// Its value.
    pub value: NodeId,
    /// 1 if it is added, and −1 if it is subtracted.
    pub sign: f64,
    /// The place, which is the same at every point.
    pub center: NodeId,
}

/// How a node reads x.
#[derive(Clone, Copy, PartialEq)]
enum Reading {
    Never,
    Shifted(NodeId),
    Otherwise,
}

/// Those of the sum at `root`, whose one variable is x. A closure is not evaluated away from the data, so a graph
/// that calls one has none.
pub fn shifted_terms(graph: &Graph, root: NodeId) -> Vec<ShiftedTerm> {
    let is_x = |id| graph.node(id) == Node::Input(Input::Column(0));
    let mut readings: Vec<Reading> = Vec::with_capacity(graph.ids().len());
    for id in graph.ids() {
        readings.push(match graph.node(id) {
            Node::Call(_) | Node::Input(Input::Column(1..)) => return Vec::new(),
            _ if !graph.is_varying(id) => Reading::Never,
            Node::Binary(Binary::Subtract, a, b) if is_x(a) && !graph.is_varying(b) => Reading::Shifted(b),
            Node::Binary(Binary::Subtract, a, b) if is_x(b) && !graph.is_varying(a) => Reading::Shifted(a),
            _ => {
                let operands = graph.operands(id).map(|operand| readings[operand.index()]);
                let common = |a, b| if a == b { a } else { Reading::Otherwise };
                operands.filter(|&it| it != Reading::Never).reduce(common).unwrap_or(Reading::Otherwise)
            }
        });
    }

    let mut terms = Vec::new();
    let mut pending = vec![(1.0, root)];
    let mut seen = HashSet::new();
    while let Some((sign, id)) = pending.pop() {
        match (graph.node(id), readings[id.index()]) {
            _ if !seen.insert(id) => {}
            (Node::Binary(Binary::Add, a, b), Reading::Shifted(center))
                if readings[a.index()] == readings[b.index()] =>
            {
                // The parts of a pseudo-Voigt line are one term.
                terms.push(ShiftedTerm { value: id, sign, center });
            }
            (Node::Binary(Binary::Add, a, b), _) => pending.extend([(sign, b), (sign, a)]),
            (Node::Binary(Binary::Subtract, a, b), _) => pending.extend([(-sign, b), (sign, a)]),
            (Node::Unary(Unary::Negate, u), _) => pending.push((-sign, u)),
            (_, Reading::Shifted(center)) => terms.push(ShiftedTerm { value: id, sign, center }),
            _ => {}
        }
    }
    terms
}
