//! The expression graph: an arena of deduplicated nodes, each after its operands.

mod call;
mod evaluate;
mod hoist;
mod ops;
mod structure;

pub use crate::definitions::Function;
pub use call::{Arguments, ArrayFunction, Call};
pub(crate) use call::{Callee, Shared};
pub use hoist::Term;
pub use ops::{Binary, Continuity, Unary};

use std::collections::BTreeSet;

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use crate::{Error, ErrorKind};

/// The most nodes that a model's formulas may expand to.
const MAX_NODES: usize = 1_000_000;

/// A node's place in its [`Graph`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct NodeId(u32);

impl NodeId {
    /// The constant 0, in every graph.
    pub const ZERO: Self = Self(0);
    /// The constant 1, in every graph.
    pub const ONE: Self = Self(1);

    /// Its position among the graph's nodes.
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// A value that is given from outside.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Input {
    /// The same at every point: a parameter.
    Scalar(u32),
    /// One for each point: a variable, or anything computed beforehand for the whole axis.
    Column(u32),
}

/// One operation.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Node {
    /// The bits of a number.
    Constant(u64),
    /// A parameter or a variable.
    Input(Input),
    /// An operation on one node.
    Unary(Unary, NodeId),
    /// An operation on two nodes.
    Binary(Binary, NodeId, NodeId),
    /// The second node where the first is not 0, else the third.
    Select(NodeId, NodeId, NodeId),
    /// One of the graph's calls of a closure.
    Call(u32),
}

/// Expressions that share their common parts.
#[derive(Clone, Debug)]
pub struct Graph {
    nodes: IndexSet<Node, FxBuildHasher>,
    /// Whether each node differs from point to point.
    varying: Vec<bool>,
    calls: IndexSet<Call, FxBuildHasher>,
    /// Nodes imported so far. Duplicates count, so that no formula can take unbounded time.
    imported: usize,
}

impl Default for Graph {
    fn default() -> Self {
        let mut graph =
            Self { nodes: IndexSet::default(), varying: Vec::new(), calls: IndexSet::default(), imported: 0 };
        graph.constant(0.0);
        graph.constant(1.0);
        graph
    }
}

impl Graph {
    /// Every node, operands before their users.
    pub fn ids(&self) -> impl DoubleEndedIterator<Item = NodeId> + ExactSizeIterator + use<> {
        (0..self.nodes.len() as u32).map(NodeId)
    }

    /// The operation at `id`.
    pub fn node(&self, id: NodeId) -> Node {
        self.nodes[id.index()]
    }

    /// Whether `id` differs from point to point.
    pub fn is_varying(&self, id: NodeId) -> bool {
        self.varying[id.index()]
    }

    /// The number at `id`, if it is a constant.
    pub(crate) fn as_constant(&self, id: NodeId) -> Option<f64> {
        match self.node(id) {
            Node::Constant(bits) => Some(f64::from_bits(bits)),
            _ => None,
        }
    }

    /// The nodes that `id` reads, in order.
    pub fn operands(&self, id: NodeId) -> impl Iterator<Item = NodeId> {
        let (inline, arguments): (_, &[NodeId]) = match self.node(id) {
            Node::Constant(_) | Node::Input(_) => ([None; 3], &[]),
            Node::Unary(_, u) => ([Some(u), None, None], &[]),
            Node::Binary(_, a, b) => ([Some(a), Some(b), None], &[]),
            Node::Select(test, a, b) => ([Some(test), Some(a), Some(b)], &[]),
            Node::Call(call) => ([None; 3], &self.calls[call as usize].arguments),
        };
        inline.into_iter().flatten().chain(arguments.iter().copied())
    }

    pub(crate) fn call_at(&self, call: u32) -> &Call {
        &self.calls[call as usize]
    }

    /// Which nodes the `roots` need.
    pub fn reachable(&self, roots: &[NodeId]) -> Vec<bool> {
        let mut needed = vec![false; self.nodes.len()];
        roots.iter().for_each(|root| needed[root.index()] = true);
        for id in self.ids().rev() {
            if needed[id.index()] {
                self.operands(id).for_each(|operand| needed[operand.index()] = true);
            }
        }
        needed
    }

    /// The same as a set, in time that does not depend on the rest of the graph.
    pub fn below(&self, roots: impl IntoIterator<Item = NodeId>) -> BTreeSet<NodeId> {
        let mut pending = Vec::from_iter(roots);
        let mut needed = BTreeSet::from_iter(pending.iter().copied());
        while let Some(id) = pending.pop() {
            pending.extend(self.operands(id).filter(|&operand| needed.insert(operand)));
        }
        needed
    }

    /// Which nodes change with any of `sources`.
    pub fn depending_on(&self, sources: &[NodeId]) -> Vec<bool> {
        let mut depends = vec![false; self.nodes.len()];
        sources.iter().for_each(|source| depends[source.index()] = true);
        for id in self.ids() {
            depends[id.index()] |= self.operands(id).any(|operand| depends[operand.index()]);
        }
        depends
    }

    fn insert(&mut self, node: Node) -> NodeId {
        let (index, is_new) = self.nodes.insert_full(node);
        let id = NodeId(index as u32);
        if is_new {
            let varying = matches!(node, Node::Input(Input::Column(_)))
                || self.operands(id).any(|operand| self.is_varying(operand));
            self.varying.push(varying);
        }
        id
    }

    /// A number.
    pub fn constant(&mut self, value: f64) -> NodeId {
        self.insert(Node::Constant(value.to_bits()))
    }

    /// A parameter or a variable.
    pub fn input(&mut self, input: Input) -> NodeId {
        self.insert(Node::Input(input))
    }

    /// `op(u)`.
    pub fn unary(&mut self, op: Unary, u: NodeId) -> NodeId {
        match (op, self.node(u)) {
            (_, Node::Constant(bits)) => self.constant(op.apply(f64::from_bits(bits))),
            (Unary::Negate, Node::Unary(Unary::Negate, inner)) => inner,
            _ => self.insert(Node::Unary(op, u)),
        }
    }

    /// `op(a, b)`. Of the operands of a sum or product, one that does not vary stands first.
    pub fn binary(&mut self, op: Binary, mut a: NodeId, mut b: NodeId) -> NodeId {
        if let (Some(a), Some(b)) = (self.as_constant(a), self.as_constant(b)) {
            return self.constant(op.apply(a, b));
        }
        let commutes = matches!(op, Binary::Add | Binary::Multiply | Binary::Chain);
        if commutes && (self.is_varying(a), a) > (self.is_varying(b), b) {
            (a, b) = (b, a);
        }
        match (op, a, b) {
            (Binary::Add, NodeId::ZERO, _) | (Binary::Multiply | Binary::Chain, NodeId::ONE, _) => b,
            (Binary::Subtract, _, NodeId::ZERO) | (Binary::Divide, _, NodeId::ONE) => a,
            (Binary::Chain, NodeId::ZERO, _) => NodeId::ZERO,
            (Binary::Power, ..) => self.power(a, b),
            _ => self.insert(Node::Binary(op, a, b)),
        }
    }

    /// Small constant powers become products, as far as those stay within 2 ulp.
    fn power(&mut self, base: NodeId, exponent: NodeId) -> NodeId {
        let square = |graph: &mut Self, u| graph.binary(Binary::Multiply, u, u);
        match self.as_constant(exponent) {
            Some(0.5) => self.unary(Unary::Sqrt, base),
            Some(1.0) => base,
            Some(2.0) => square(self, base),
            Some(3.0) => {
                let squared = square(self, base);
                self.binary(Binary::Multiply, squared, base)
            }
            Some(4.0) => {
                let squared = square(self, base);
                square(self, squared)
            }
            Some(-1.0) => self.binary(Binary::Divide, NodeId::ONE, base),
            Some(-2.0) => {
                let squared = square(self, base);
                self.binary(Binary::Divide, NodeId::ONE, squared)
            }
            _ => self.insert(Node::Binary(Binary::Power, base, exponent)),
        }
    }

    /// `a` where `test` is not 0, else `b`.
    pub fn select(&mut self, test: NodeId, a: NodeId, b: NodeId) -> NodeId {
        self.insert(Node::Select(test, a, b))
    }

    pub(crate) fn call(&mut self, call: Call) -> NodeId {
        let index = self.calls.insert_full(call).0;
        self.insert(Node::Call(index as u32))
    }

    /// The operation at `id` of `from`, on the operands that `map` gives for its own.
    pub(crate) fn copy(&mut self, from: &Graph, id: NodeId, map: &[NodeId]) -> NodeId {
        let to = |operand: NodeId| map[operand.index()];
        match from.node(id) {
            leaf @ (Node::Constant(_) | Node::Input(_)) => self.insert(leaf),
            Node::Unary(op, u) => self.unary(op, to(u)),
            Node::Binary(op, a, b) => self.binary(op, to(a), to(b)),
            Node::Select(test, a, b) => self.select(to(test), to(a), to(b)),
            Node::Call(call) => {
                let arguments = from.operands(id).map(to).collect();
                self.call(Call { arguments, ..from.call_at(call).clone() })
            }
        }
    }

    /// Rebuilds what `roots` need of `from`, node by node. `rule` sees what the operands became.
    /// Returns what each node became.
    pub(crate) fn translate(
        &mut self,
        from: &Graph,
        roots: &[NodeId],
        mut rule: impl FnMut(&mut Self, NodeId, &[NodeId]) -> NodeId,
    ) -> Vec<NodeId> {
        let mut map = Vec::with_capacity(from.nodes.len());
        for (id, needed) in from.ids().zip(from.reachable(roots)) {
            let translated = if needed { rule(self, id, &map) } else { NodeId::ZERO };
            map.push(translated);
        }
        map
    }

    /// Copies the expression at `root` of `from`, with its inputs replaced by what `bind` gives.
    pub fn import(
        &mut self,
        from: &Graph,
        root: NodeId,
        mut bind: impl FnMut(&mut Self, Input) -> NodeId,
    ) -> Result<NodeId, Error> {
        self.spend(from.nodes.len())?;
        let map = self.translate(from, &[root], |graph, id, map| match from.node(id) {
            Node::Input(input) => bind(graph, input),
            _ => graph.copy(from, id, map),
        });
        Ok(map[root.index()])
    }

    /// An empty graph that shares this one's limit on work.
    pub(crate) fn sibling(&self) -> Self {
        Self { imported: self.imported, ..Self::default() }
    }

    pub(crate) fn spend(&mut self, nodes: usize) -> Result<(), Error> {
        const DUPLICATES_ALLOWED: usize = 4;
        self.imported += nodes;
        if self.nodes.len() + nodes > MAX_NODES || self.imported > DUPLICATES_ALLOWED * MAX_NODES {
            let message = "the formula expands to more than a million operations; simplify it";
            return Err(Error::new(ErrorKind::Formula, message));
        }
        Ok(())
    }

    /// A graph of only what `roots` need, and the roots in it.
    pub fn extract(&self, roots: &[NodeId]) -> (Graph, Vec<NodeId>) {
        let mut graph = Graph::default();
        let map = graph.translate(self, roots, |graph, id, map| graph.copy(self, id, map));
        (graph, roots.iter().map(|root| map[root.index()]).collect())
    }
}
