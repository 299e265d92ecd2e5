//! What the form of an expression tells about its parameters: which enter linearly, and which sets of
//! them can trade places.

use std::hash::BuildHasher;

use indexmap::{IndexMap, IndexSet};
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::{Binary, Graph, Input, Node, NodeId, Unary};

/// The search for like terms gives up after this many visits for each node. In a recurrence y ← y + f(y) each term
/// reads all before it, so none is like another, and to visit them all would take quadratic time.
const VISITS_PER_NODE: usize = 8;
/// It never gives up before this many, which take some milliseconds.
const FEWEST_VISITS: usize = 1 << 20;

impl Graph {
    /// For each of `parameters`, whether it belongs to a set in which `root` is jointly linear
    /// (affine). Of the factors of `a*b*x` the earlier is taken.
    pub fn linear_in(&self, root: NodeId, parameters: &[Input]) -> Vec<bool> {
        const NONLINEAR: u8 = 2;
        let needed = self.reachable(&[root]);
        let mut users = vec![Vec::new(); needed.len()];
        for id in self.ids().filter(|id| needed[id.index()]) {
            self.operands(id).for_each(|operand| users[operand.index()].push(id));
        }
        // The degree of each node in the parameters accepted so far.
        let mut degrees = vec![0u8; needed.len()];
        let degree = |degrees: &[u8], id: NodeId| match self.node(id) {
            Node::Input(_) => 1,
            Node::Unary(Unary::Negate, u) => degrees[u.index()],
            Node::Binary(Binary::Add | Binary::Subtract, a, b) => degrees[a.index()].max(degrees[b.index()]),
            Node::Binary(Binary::Multiply | Binary::Chain, a, b) => degrees[a.index()] + degrees[b.index()],
            Node::Binary(Binary::Divide, a, b) if degrees[b.index()] == 0 => degrees[a.index()],
            Node::Select(test, a, b) if degrees[test.index()] == 0 => {
                degrees[a.index()].max(degrees[b.index()])
            }
            _ => NONLINEAR,
        };
        let mut accept = |input: &Input| {
            let mut pending: Vec<NodeId> = self.find(*input).into_iter().collect();
            let mut raised = Vec::new();
            while let Some(id) = pending.pop() {
                let degree = degree(&degrees, id);
                if degree >= NONLINEAR {
                    raised.iter().for_each(|id: &NodeId| degrees[id.index()] = 0);
                    return false;
                }
                if degree > degrees[id.index()] {
                    degrees[id.index()] = degree;
                    raised.push(id);
                    pending.extend(&users[id.index()]);
                }
            }
            true
        };
        parameters.iter().map(&mut accept).collect()
    }

    /// As [`extract`](Self::extract), without the guards: where `below` chooses between two forms alike at all
    /// points, only the second, general one stays.
    pub fn extract_unguarded(&self, roots: &[NodeId]) -> (Graph, Vec<NodeId>) {
        let is_guard = |test| matches!(self.node(test), Node::Binary(Binary::Below, ..));
        let mut graph = Graph::default();
        let map = graph.translate(self, roots, |graph, id, map| match self.node(id) {
            Node::Select(test, _, general) if is_guard(test) && !self.is_varying(id) => map[general.index()],
            _ => graph.copy(self, id, map),
        });
        graph.extract(&roots.iter().map(|root| map[root.index()]).collect::<Vec<_>>())
    }

    /// The node of `input`, if the graph has it.
    pub fn find(&self, input: Input) -> Option<NodeId> {
        self.nodes.get_index_of(&Node::Input(input)).map(|index| NodeId(index as u32))
    }

    /// Families of like terms of the sum at `root`. Each member of a family lists indices into
    /// `parameters`, in an order that matches the other members', so that two members can swap values.
    ///
    /// Terms are matched by a hash of their form: check a swap by evaluating it.
    pub fn like_terms(&self, root: NodeId, parameters: &[Input]) -> Vec<Vec<Vec<usize>>> {
        let index_of: FxHashMap<NodeId, usize> =
            parameters.iter().enumerate().filter_map(|(k, &input)| Some((self.find(input)?, k))).collect();
        let forms = self.forms(&index_of);
        let mut visits_left = FEWEST_VISITS.max(VISITS_PER_NODE * self.nodes.len());
        let mut terms = Vec::new();
        for term in self.summands(root) {
            let nodes = self.in_order(term, &forms);
            let Some(left) = visits_left.checked_sub(nodes.len()) else { return Vec::new() };
            visits_left = left;
            let parameters = nodes.iter().filter_map(|id| index_of.get(id)).copied().collect();
            terms.push(Member { form: forms[term.index()], parameters });
        }

        // Peaks that share a width are alike term by term; a sine and a cosine that share a period are
        // like another such pair only together.
        let mut uses = vec![0; parameters.len()];
        terms.iter().flat_map(|term| &term.parameters).for_each(|&k| uses[k] += 1);
        let single = terms.iter().map(|term| {
            let shared: Vec<_> = term.parameters.iter().map(|&k| (uses[k] > 1).then_some(k)).collect();
            let parameters = term.parameters.iter().copied().filter(|&k| uses[k] == 1).collect();
            Member { form: FxBuildHasher.hash_one((term.form, shared)), parameters }
        });
        let mut families = IndexMap::<(u64, usize), Vec<Vec<usize>>>::new();
        for member in single.chain(joined(&terms, parameters.len())) {
            families.entry((member.form, member.parameters.len())).or_default().push(member.parameters);
        }
        families.into_values().filter(|members| members.len() > 1 && !members[0].is_empty()).collect()
    }

    /// The terms of the sum at `root`, from left to right in the order they were built.
    pub fn summands(&self, root: NodeId) -> Vec<NodeId> {
        let mut terms = Vec::new();
        let mut pending = vec![root];
        let mut seen = FxHashSet::default();
        while let Some(id) = pending.pop() {
            match self.node(id) {
                _ if !seen.insert(id) => {}
                Node::Binary(Binary::Add | Binary::Subtract, a, b) => pending.extend([a, b]),
                _ => terms.push(id),
            }
        }
        terms.sort();
        terms
    }

    /// A hash of each node that does not tell the parameters apart.
    fn forms(&self, parameters: &FxHashMap<NodeId, usize>) -> Vec<u64> {
        let mut forms: Vec<u64> = Vec::with_capacity(self.nodes.len());
        for id in self.ids() {
            let operands: Vec<u64> = self.by_form(id, &forms).iter().map(|id| forms[id.index()]).collect();
            let operation = match self.node(id) {
                _ if parameters.contains_key(&id) => None,
                Node::Unary(op, _) => Some(Node::Unary(op, NodeId::ZERO)),
                Node::Binary(op, ..) => Some(Node::Binary(op, NodeId::ZERO, NodeId::ZERO)),
                Node::Select(..) | Node::Call(_) => Some(Node::Call(0)),
                leaf => Some(leaf),
            };
            forms.push(FxBuildHasher.hash_one((operation, operands)));
        }
        forms
    }

    /// The operands of `id`; where their order is free, in one that like terms share.
    fn by_form(&self, id: NodeId, forms: &[u64]) -> Vec<NodeId> {
        let mut operands: Vec<NodeId> = self.operands(id).collect();
        if matches!(self.node(id), Node::Binary(Binary::Add | Binary::Multiply, ..)) {
            operands.sort_by_key(|operand| forms[operand.index()]);
        }
        operands
    }

    /// The nodes that `term` reads, in an order that like terms share.
    fn in_order(&self, term: NodeId, forms: &[u64]) -> IndexSet<NodeId, FxBuildHasher> {
        let mut found = IndexSet::default();
        let mut pending = vec![term];
        while let Some(id) = pending.pop() {
            if found.insert(id) {
                pending.extend(self.by_form(id, forms));
            }
        }
        found
    }
}

struct Member {
    form: u64,
    parameters: Vec<usize>,
}

/// The groups of several terms that their parameters connect.
fn joined(terms: &[Member], parameters: usize) -> Vec<Member> {
    let mut group: Vec<usize> = (0..parameters).collect();
    for term in terms {
        let met: FxHashSet<usize> = term.parameters.iter().map(|&k| group[k]).collect();
        if let Some(&lowest) = met.iter().min().filter(|_| met.len() > 1) {
            group.iter_mut().filter(|label| met.contains(label)).for_each(|label| *label = lowest);
        }
    }
    let mut groups = IndexMap::<usize, Vec<&Member>>::new();
    for term in terms.iter().filter(|term| !term.parameters.is_empty()) {
        groups.entry(group[term.parameters[0]]).or_default().push(term);
    }
    let join = |mut terms: Vec<&Member>| {
        terms.sort_by_key(|term| term.form);
        let parameters: IndexSet<usize> = terms.iter().flat_map(|term| &term.parameters).copied().collect();
        let forms: Vec<u64> = terms.iter().map(|term| term.form).collect();
        Member { form: FxBuildHasher.hash_one(forms), parameters: parameters.into_iter().collect() }
    };
    groups.into_values().filter(|terms| terms.len() > 1).map(join).collect()
}
