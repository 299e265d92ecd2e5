//! An expression as a sum, multiplied out where that separates its terms.

use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

use fitloom_expr::internal::graph::{Binary, Graph, Input, Node, NodeId, Unary};

use super::unknowns::{Status, Unknowns};

// Products of sums grow exponentially when multiplied out. These limits are arbitrary.
const MOST_EXPANDED: usize = 100;
const MOST_DEPTH: usize = 4;

/// Summands, each with `Add` or `Subtract`.
pub type Summands = Vec<(Binary, NodeId)>;

/// The parameters that `root` reads. It visits no other node of the graph.
pub fn scalars(graph: &Graph, root: NodeId) -> impl Iterator<Item = usize> {
    graph.below([root]).into_iter().filter_map(|id| match graph.node(id) {
        Node::Input(Input::Scalar(index)) => Some(index as usize),
        _ => None,
    })
}

pub fn has_closure(graph: &Graph) -> bool {
    graph.ids().any(|id| matches!(graph.node(id), Node::Call(_)))
}

/// The sampled parameters that nodes read, found once for each node. In a recurrence y ← y + f(y) each summand
/// reads all before it, so a walk from each would take quadratic time.
pub struct SampledReads<'a> {
    unknowns: &'a Unknowns,
    by_node: BTreeMap<NodeId, Rc<BTreeSet<usize>>>,
}

impl<'a> SampledReads<'a> {
    pub fn new(unknowns: &'a Unknowns) -> Self {
        Self { unknowns, by_node: BTreeMap::new() }
    }

    /// Those that `root` reads. Every call must pass the same graph, which may have grown.
    pub fn of(&mut self, graph: &Graph, root: NodeId) -> Rc<BTreeSet<usize>> {
        let mut new_nodes = BTreeSet::new();
        let mut pending = vec![root];
        while let Some(id) = pending.pop() {
            if !self.by_node.contains_key(&id) && new_nodes.insert(id) {
                pending.extend(graph.operands(id));
            }
        }
        // In the order of their ids, operands come before the nodes that use them.
        for id in new_nodes {
            let read = match graph.node(id) {
                Node::Input(Input::Scalar(k)) if self.unknowns.status[k as usize] == Status::Sampled => {
                    Rc::new(BTreeSet::from([k as usize]))
                }
                _ => graph
                    .operands(id)
                    .map(|operand| self.by_node[&operand].clone())
                    .reduce(union)
                    .unwrap_or_default(),
            };
            self.by_node.insert(id, read);
        }
        self.by_node[&root].clone()
    }
}

/// It is shared with either set that holds the other.
fn union(a: Rc<BTreeSet<usize>>, b: Rc<BTreeSet<usize>>) -> Rc<BTreeSet<usize>> {
    if b.is_subset(&a) {
        a
    } else if a.is_subset(&b) {
        b
    } else {
        Rc::new(&*a | &*b)
    }
}

/// The graph's input for the parameter at `index`.
pub fn parameter_input(index: usize) -> Input {
    Input::Scalar(index as u32)
}

pub fn sum<'a>(graph: &mut Graph, summands: impl IntoIterator<Item = &'a (Binary, NodeId)>) -> NodeId {
    summands.into_iter().fold(NodeId::ZERO, |sum, &(op, id)| graph.binary(op, sum, id))
}

/// The summands of `root`, in the order they were written.
pub fn split(graph: &mut Graph, root: NodeId, reads: &mut SampledReads<'_>) -> Summands {
    let mut found = Vec::new();
    let mut pending = vec![(true, root)];
    let mut seen = BTreeSet::new();
    let mut expanded = 0;
    while let Some((is_added, id)) = pending.pop() {
        let parts = match graph.node(id) {
            _ if !graph.is_varying(id) || !seen.insert(id) => None,
            Node::Binary(op @ (Binary::Add | Binary::Subtract), a, b) => Some((op, a, b)),
            Node::Unary(Unary::Negate, u) => Some((Binary::Subtract, NodeId::ZERO, u)),
            _ if expanded < MOST_EXPANDED => expand(graph, id, reads, 0).inspect(|_| expanded += 1),
            _ => None,
        };
        match parts {
            Some((op, a, b)) => pending.extend([(is_added == (op == Binary::Add), b), (is_added, a)]),
            None if id == NodeId::ZERO => {}
            None => found.push((if is_added { Binary::Add } else { Binary::Subtract }, id)),
        }
    }
    found.sort_by_key(|summand| summand.1);
    found
}

/// `id` as a sum or difference of two parts, each with sampled parameters that the other lacks: peaks
/// under a common factor, or in the real and imaginary parts of a complex model.
fn expand(
    graph: &mut Graph,
    id: NodeId,
    reads: &mut SampledReads<'_>,
    depth: usize,
) -> Option<(Binary, NodeId, NodeId)> {
    if depth > MOST_DEPTH || !graph.is_varying(id) {
        return None;
    }
    let mut inside = |graph: &mut Graph, inner: NodeId, wrap: &dyn Fn(&mut Graph, NodeId) -> NodeId| {
        let (op, a, b) = expand(graph, inner, reads, depth + 1)?;
        Some((op, wrap(graph, a), wrap(graph, b)))
    };
    match graph.node(id) {
        Node::Binary(op @ (Binary::Add | Binary::Subtract), a, b) => {
            let [left, right] = [a, b].map(|id| reads.of(graph, id));
            if !left.is_subset(&right) && !right.is_subset(&left) {
                return Some((op, a, b));
            }
            // A plain last term, as in `peak + peak + 1`, goes with the first peak.
            let (inner, first, second) = expand(graph, a, reads, depth + 1)?;
            Some((inner, graph.binary(op, first, b), second))
        }
        Node::Binary(op @ (Binary::Multiply | Binary::Divide), a, b) => {
            let left = inside(graph, a, &|graph, part| graph.binary(op, part, b));
            if left.is_some() || op == Binary::Divide {
                return left;
            }
            inside(graph, b, &|graph, part| graph.binary(op, a, part))
        }
        Node::Select(test, a, b) if matches!(graph.node(test), Node::Input(Input::Column(_))) => {
            let only_first = |graph: &mut Graph, part| graph.select(test, part, NodeId::ZERO);
            let only_second = |graph: &mut Graph, part| graph.select(test, NodeId::ZERO, part);
            match (a, b) {
                (_, NodeId::ZERO) => inside(graph, a, &only_first),
                (NodeId::ZERO, _) => inside(graph, b, &only_second),
                _ => expand(graph, a, reads, depth + 1)
                    .map(|_| (Binary::Add, only_first(graph, a), only_second(graph, b))),
            }
        }
        _ => None,
    }
}
