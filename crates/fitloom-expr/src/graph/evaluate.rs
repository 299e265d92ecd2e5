//! Plain evaluation, one point at a time. It computes hoisted terms and ties, and is the reference
//! for the vector kernels.

use super::{Graph, Input, Node};

impl Graph {
    /// Writes the value of every node into `values`.
    pub fn evaluate(&self, scalars: &[f64], columns: &[f64], values: &mut Vec<f64>) {
        values.resize(self.nodes.len(), 0.0);
        for (index, node) in self.nodes.iter().enumerate() {
            values[index] = match *node {
                Node::Constant(bits) => f64::from_bits(bits),
                Node::Input(Input::Scalar(k)) => scalars[k as usize],
                Node::Input(Input::Column(k)) => columns[k as usize],
                Node::Unary(op, u) => op.apply(values[u.index()]),
                Node::Binary(op, a, b) => op.apply(values[a.index()], values[b.index()]),
                Node::Select(test, a, b) => values[if values[test.index()] != 0.0 { a } else { b }.index()],
                Node::Call(call) => {
                    let call = self.call_at(call);
                    call.apply(&call.arguments.iter().map(|id| values[id.index()]).collect::<Vec<_>>())
                }
            };
        }
    }
}
