//! Exact derivatives by one reverse sweep (Griewank and Walther, *Evaluating Derivatives*, 2008).
//!
//! Every product of the chain rule is a [`Binary::Chain`], in which 0 wins over ∞ and NaN. That keeps
//! a derivative finite wherever the true one is: at `x**b` for x = 0, in a logistic whose `exp` has
//! overflowed, and beside the branch of `where` that is not taken.

use std::sync::OnceLock;

use indexmap::{IndexMap, IndexSet};
use rustc_hash::FxBuildHasher;

use crate::formula::Formula;
use crate::graph::{Binary, Call, Graph, Input, Node, NodeId, Term, Unary};

/// A Jacobian as the product B·S of columns that vary by point and a sparse matrix that does not.
/// Only B is computed for each point; S is applied once, to the sums.
#[derive(Clone, Debug)]
pub struct Jacobian {
    /// The columns of B; never more than there are parameters.
    pub basis: Vec<NodeId>,
    /// For each parameter, the entries of its column of S: an index into `basis`, and a scale.
    pub columns: Vec<Vec<(usize, NodeId)>>,
}

impl Graph {
    /// The derivatives of `root` by each of the inputs `by`.
    pub fn gradient(&mut self, root: NodeId, by: &[Input]) -> Vec<NodeId> {
        let columns = self.sweep(root, by);
        columns.iter().map(|terms| self.total(terms)).collect()
    }

    /// The derivatives of `root` by each of the parameters `by`, in factored form.
    pub fn jacobian(&mut self, root: NodeId, by: &[Input]) -> Jacobian {
        let mut columns = self.sweep(root, by);
        let distinct = |columns: &[Vec<Term>]| -> IndexSet<NodeId, FxBuildHasher> {
            columns.iter().flatten().map(|term| term.basis).collect()
        };
        if distinct(&columns).len() > by.len() {
            columns = columns.iter().map(|terms| self.collapsed(terms).into_iter().collect()).collect();
        }
        let basis = distinct(&columns);
        let entry = |term: &Term| Some((basis.get_index_of(&term.basis)?, term.scale));
        let columns = columns.iter().map(|terms| terms.iter().filter_map(entry).collect()).collect();
        Jacobian { basis: basis.into_iter().collect(), columns }
    }

    /// ∂root/∂input for each of `by`, as a sum of terms with different bases.
    fn sweep(&mut self, root: NodeId, by: &[Input]) -> Vec<Vec<Term>> {
        let inputs: Vec<NodeId> = by.iter().map(|&input| self.input(input)).collect();
        let active = self.depending_on(&inputs);
        let mut adjoints = vec![Vec::new(); active.len()];
        adjoints[root.index()].push(Term { scale: NodeId::ONE, basis: NodeId::ONE });

        for id in self.ids().rev().filter(|id| active[id.index()]) {
            let mut terms = self.merged(std::mem::take(&mut adjoints[id.index()]));
            if self.is_varying(id) {
                terms = self.collapsed(&terms).into_iter().collect();
            }
            if terms.is_empty() || matches!(self.node(id), Node::Input(_)) {
                adjoints[id.index()] = terms;
                continue;
            }
            let operands: Vec<NodeId> = self.operands(id).collect();
            for (position, operand) in operands.iter().enumerate().filter(|(_, id)| active[id.index()]) {
                let slope = self.slope(id, &operands, position);
                if slope != NodeId::ZERO {
                    let slope = self.split(slope);
                    let passed = terms.iter().map(|&term| self.combine(Binary::Chain, term, slope));
                    adjoints[operand.index()].extend(passed);
                }
            }
        }
        inputs.iter().map(|input| adjoints[input.index()].clone()).collect()
    }

    /// The derivative of the operation at `id` by its operand at `position`.
    fn slope(&mut self, id: NodeId, operands: &[NodeId], position: usize) -> NodeId {
        let rule = match self.node(id) {
            Node::Constant(_) | Node::Input(_) => return NodeId::ZERO,
            Node::Select(..) if position == 0 => return NodeId::ZERO,
            Node::Select(test, ..) => {
                let taken = if position == 1 { Binary::NotEqual } else { Binary::Equal };
                return self.binary(taken, test, NodeId::ZERO);
            }
            Node::Call(call) => {
                let mut call: Call = self.call_at(call).clone();
                call.partials.push(position);
                call.partials.sort_unstable();
                return self.call(call);
            }
            Node::Unary(op, _) => rule(op as usize, op.slopes(), Unary::OPERANDS, position),
            Node::Binary(op, ..) => {
                rule(Unary::ALL.len() + op as usize, op.slopes(), Binary::OPERANDS, position)
            }
        };
        let map = self.translate(&rule.graph, &[rule.root], |graph, node, map| match rule.graph.node(node) {
            Node::Input(Input::Scalar(k)) => operands.get(k as usize).copied().unwrap_or(id),
            _ => graph.copy_hoisting(&rule.graph, node, map, Binary::Chain),
        });
        map[rule.root.index()]
    }

    /// The same sum with one term for each basis.
    fn merged(&mut self, terms: Vec<Term>) -> Vec<Term> {
        if terms.len() < 2 {
            return terms;
        }
        let mut scales = IndexMap::<NodeId, NodeId, FxBuildHasher>::default();
        for term in terms {
            let scale = scales.entry(term.basis).or_insert(NodeId::ZERO);
            *scale = self.binary(Binary::Add, *scale, term.scale);
        }
        scales.into_iter().map(|(basis, scale)| Term { scale, basis }).collect()
    }

    /// The same sum as one term.
    fn collapsed(&mut self, terms: &[Term]) -> Option<Term> {
        match terms {
            [] | [_] => terms.first().copied(),
            _ => {
                let total = self.total(terms);
                Some(self.split(total))
            }
        }
    }

    fn total(&mut self, terms: &[Term]) -> NodeId {
        terms.iter().fold(NodeId::ZERO, |sum, term| {
            let product = self.binary(Binary::Chain, term.scale, term.basis);
            self.binary(Binary::Add, sum, product)
        })
    }
}

/// The table's derivative at `position` as a formula in the operands and then `f`.
fn rule(operation: usize, slopes: &[&str], operands: &[&str], position: usize) -> &'static Formula {
    const OPERATIONS: usize = Unary::ALL.len() + Binary::ALL.len();
    static RULES: [[OnceLock<Formula>; 2]; OPERATIONS] =
        [const { [const { OnceLock::new() }; 2] }; OPERATIONS];
    RULES[operation][position]
        .get_or_init(|| Formula::built_in(slopes[position], &[operands, &["f"]].concat()))
}
