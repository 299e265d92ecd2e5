//! Moves work out of the loop over points: the factors of a product that do not vary are gathered
//! into one, and a division by one of them becomes a product with its reciprocal.

use super::{Binary, Continuity, Graph, Node, NodeId, Unary};

/// A factor that is the same at every point, times one that varies or is 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Term {
    /// The factor that is the same at every point.
    pub scale: NodeId,
    /// The factor that varies.
    pub basis: NodeId,
}

impl Graph {
    /// An equal expression with less work for each point.
    ///
    /// This changes the last digit, so whatever feeds a jump or the edge of a domain is left as it
    /// was written: `floor(x/w)` and `sqrt(1 - (x/r)**2)` stay right at x = w and x = r.
    pub fn hoisted(&self, root: NodeId) -> (Graph, NodeId) {
        let verbatim = self.feeding_edges(root);
        let mut graph = Graph::default();
        let map = graph.translate(self, &[root], |graph, id, map| match self.node(id) {
            _ if verbatim[id.index()] || !self.is_varying(id) => graph.copy(self, id, map),
            _ => graph.copy_hoisting(self, id, map, Binary::Multiply),
        });
        (graph, map[root.index()])
    }

    /// Whether `id` jumps, bends or ends as its operands change.
    pub fn continuity(&self, id: NodeId) -> Continuity {
        match self.node(id) {
            Node::Unary(op, _) => op.continuity(),
            Node::Binary(op, ..) => op.continuity(),
            _ => Continuity::Smooth,
        }
    }

    fn feeding_edges(&self, root: NodeId) -> Vec<bool> {
        let needed = self.reachable(&[root]);
        let has_edge = |&id: &NodeId| matches!(self.continuity(id), Continuity::Edge | Continuity::Jump);
        self.reachable(&self.ids().filter(|id| needed[id.index()]).filter(has_edge).collect::<Vec<_>>())
    }

    /// Like `copy`, with products formed by `multiply` and their scales gathered.
    pub(crate) fn copy_hoisting(
        &mut self,
        from: &Graph,
        id: NodeId,
        map: &[NodeId],
        multiply: Binary,
    ) -> NodeId {
        let term = match from.node(id) {
            Node::Unary(Unary::Negate, u) => self.negated(map[u.index()]),
            Node::Binary(Binary::Multiply, a, b) => {
                let a = self.split(map[a.index()]);
                let b = self.split(map[b.index()]);
                self.combine(multiply, a, b)
            }
            Node::Binary(Binary::Divide, a, b) => {
                let a = self.split(map[a.index()]);
                let b = self.split(map[b.index()]);
                self.combine(Binary::Divide, a, b)
            }
            // a − s·v is a + (−s)·v exactly, and the tape has one instruction for that.
            Node::Binary(Binary::Subtract, a, b) if self.split(map[b.index()]).scale != NodeId::ONE => {
                let negated = self.negated(map[b.index()]);
                let negated = self.binary(multiply, negated.scale, negated.basis);
                return self.binary(Binary::Add, map[a.index()], negated);
            }
            _ => return self.copy(from, id, map),
        };
        self.binary(multiply, term.scale, term.basis)
    }

    /// `id` as a factor that is the same at every point times one that is not.
    pub fn split(&self, id: NodeId) -> Term {
        match self.node(id) {
            _ if !self.is_varying(id) => Term { scale: id, basis: NodeId::ONE },
            Node::Binary(Binary::Multiply | Binary::Chain, scale, basis) if !self.is_varying(scale) => {
                Term { scale, basis }
            }
            _ => Term { scale: NodeId::ONE, basis: id },
        }
    }

    pub(crate) fn combine(&mut self, op: Binary, a: Term, b: Term) -> Term {
        Term { scale: self.binary(op, a.scale, b.scale), basis: self.binary(op, a.basis, b.basis) }
    }

    fn negated(&mut self, id: NodeId) -> Term {
        let term = self.split(id);
        Term { scale: self.unary(Unary::Negate, term.scale), ..term }
    }
}
