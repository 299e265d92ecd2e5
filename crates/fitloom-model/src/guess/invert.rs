//! The inverses of single operations.

use fitloom_expr::internal::graph::{Binary, Node, NodeId, Unary};

/// The value of `operand` at which `node` equals `target`; `None` if the operation has no inverse.
pub fn invert(node: Node, operand: NodeId, target: f64, value: impl Fn(NodeId) -> f64) -> Option<f64> {
    Some(match node {
        Node::Unary(op, _) => match op {
            Unary::Negate => -target,
            // The root makes a negative target NaN.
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
