//! Chooses the instruction for a node, fusing a scale into the operation that uses it.

use super::Instruction;
use crate::graph::{Binary, Graph, Input, Node, NodeId, Unary};

/// A value that is the same at every point.
#[derive(Clone, Copy, Debug)]
pub enum Scalar {
    Node(NodeId),
    Negated(NodeId),
}

pub const ONE: Scalar = Scalar::Node(NodeId::ONE);
/// Adding −0 changes nothing, not even the sign of a zero.
pub const NOTHING: Scalar = Scalar::Negated(NodeId::ZERO);

pub fn select(graph: &Graph, id: NodeId) -> Instruction<NodeId, Scalar> {
    let uniform = |id| !graph.is_varying(id);
    // `id` as s·v, where a plain product gives the same value.
    let scaled = |id| match graph.node(id) {
        Node::Binary(Binary::Multiply, s, v) if uniform(s) => Some((Scalar::Node(s), v)),
        _ => None,
    };
    let factored = |id| scaled(id).unwrap_or((ONE, id));
    match graph.node(id) {
        Node::Input(Input::Column(column)) => Instruction::Load(column),
        Node::Constant(_) | Node::Input(_) => Instruction::Fill(Scalar::Node(id)),
        _ if uniform(id) => Instruction::Fill(Scalar::Node(id)),
        Node::Unary(Unary::Exp, u) => Instruction::Exp(factored(u).0, factored(u).1),
        Node::Unary(op, u) => Instruction::Unary(op, u),
        Node::Binary(Binary::Multiply, s, v) if uniform(s) => {
            Instruction::Affine(Scalar::Node(s), v, NOTHING)
        }
        Node::Binary(Binary::Add, t, v) if uniform(t) => {
            Instruction::Affine(factored(v).0, factored(v).1, Scalar::Node(t))
        }
        Node::Binary(Binary::Add, a, b) => match (scaled(a), scaled(b)) {
            (_, Some((s, v))) => Instruction::ScaledAdd(s, v, a),
            (Some((s, v)), _) => Instruction::ScaledAdd(s, v, b),
            _ => Instruction::Binary(Binary::Add, a, b),
        },
        Node::Binary(Binary::Subtract, v, t) if uniform(t) => {
            Instruction::Affine(factored(v).0, factored(v).1, Scalar::Negated(t))
        }
        Node::Binary(Binary::Subtract, t, v) if uniform(t) => {
            Instruction::Affine(Scalar::Negated(NodeId::ONE), v, Scalar::Node(t))
        }
        Node::Binary(Binary::Divide, s, v) if uniform(s) => Instruction::Reciprocal(Scalar::Node(s), v),
        Node::Binary(op, a, b) => Instruction::Binary(op, a, b),
        Node::Select(test, a, b) => Instruction::Select(test, a, b),
        Node::Call(call) => {
            Instruction::Call(Box::new(graph.call_at(call).clone()), graph.operands(id).collect(), None)
        }
    }
}
