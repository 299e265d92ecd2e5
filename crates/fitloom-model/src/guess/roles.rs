//! Infers from the graph what each parameter does, and so how it should be drawn.
//!
//! As in dimensional analysis, a walk from the root carries down the size that each node should have: that
//! of the data at the root, 1 inside `exp`, 2π for each period inside `sin`, that of its neighbour in a sum.
//! Where a factor or an offset that holds a pending parameter meets something that varies with x, the
//! parameter gets a [`Rule`]. So the centre and the width of a peak are recognised however it is typed.

use std::f64::consts::{PI, TAU};

use fitloom_expr::internal::graph::{Binary, Graph, Input, Node, NodeId, Unary};

use super::rule::{Metric, Role, Rule};
use super::unknowns::{Status, Unknowns};

/// Roles are not looked for below this depth, an arbitrary limit on the recursion.
const MOST_DEPTH: usize = 150;
/// Nor beyond this many parameters in one term: the bits of a mask, less one.
const MOST_TRACKED: usize = 127;
/// The bit of a mask that stands for any linear parameter.
const LINEAR: u128 = 1 << MOST_TRACKED;

/// The size that a node should have, and how that is measured.
#[derive(Clone, Copy)]
struct TargetSize {
    size: NodeId,
    metric: Metric,
}

const UNIT_CHANGE: TargetSize = Metric::Change.of(NodeId::ONE);
const UNIT_MAGNITUDE: TargetSize = Metric::Magnitude.of(NodeId::ONE);
const UNIT_CROSSING: TargetSize = Metric::Crossing.of(NodeId::ONE);
const UNIT_PER_PERIOD: TargetSize = Metric::PerPeriod.of(NodeId::ONE);

impl Metric {
    const fn of(self, size: NodeId) -> TargetSize {
        TargetSize { size, metric: self }
    }
}

/// A rule for each of `sampled`, the parameters of the term at `root`. Each needs only those before it.
pub fn infer(graph: &Graph, root: NodeId, sampled: &[usize], unknowns: &Unknowns) -> Vec<Rule> {
    let (mut graph, roots) = graph.extract_unguarded(&[root]);
    let y_scale = graph.input(Input::Scalar(unknowns.len() as u32));
    let (sampled, untracked) = sampled.split_at(sampled.len().min(MOST_TRACKED));
    let rules = untracked.iter().map(|&parameter| Rule::unknown(parameter)).collect();
    let pending = (1 << sampled.len()) - 1;
    let mut walk = RoleInference { graph, unknowns, sampled, masks: Vec::new(), pending, depth: 0, rules };
    walk.find_shares();
    walk.visit(roots[0], Metric::Magnitude.of(y_scale));
    walk.mark_unknown(pending);
    walk.rules
}

struct RoleInference<'a> {
    graph: Graph,
    unknowns: &'a Unknowns,
    sampled: &'a [usize],
    /// For each node, a bit for each of `sampled` that it reads.
    masks: Vec<u128>,
    /// The bits of those that have no rule yet.
    pending: u128,
    depth: usize,
    rules: Vec<Rule>,
}

impl RoleInference<'_> {
    fn mask(&mut self, id: NodeId) -> u128 {
        for id in self.graph.ids().skip(self.masks.len()) {
            let mask = match self.graph.node(id) {
                Node::Input(Input::Scalar(k)) => match self.sampled.iter().position(|&p| p == k as usize) {
                    Some(bit) => 1 << bit,
                    None if self.unknowns.status.get(k as usize) == Some(&Status::Linear) => LINEAR,
                    None => 0,
                },
                _ => self.graph.operands(id).fold(0, |mask, operand| mask | self.masks[operand.index()]),
            };
            self.masks.push(mask);
        }
        self.masks[id.index()]
    }

    fn is_pending(&mut self, id: NodeId) -> bool {
        self.mask(id) & self.pending != 0
    }

    /// Whether its size is known by the time that the next rule is drawn.
    fn is_known(&mut self, id: NodeId) -> bool {
        self.mask(id) & (self.pending | LINEAR) == 0
    }

    /// What is subtracted from 1 is a share, and so is what is subtracted from the rest, as in 1 − f − g.
    fn find_shares(&mut self) {
        let mut wholes = vec![NodeId::ONE];
        for id in self.graph.ids() {
            if let Node::Binary(Binary::Subtract, whole, part) = self.graph.node(id)
                && wholes.contains(&whole)
                && matches!(self.graph.node(part), Node::Input(Input::Scalar(_)))
                && self.is_known(whole)
            {
                self.assign(part, Role::Share, whole, NodeId::ONE);
                wholes.push(id);
            }
        }
    }

    fn visit(&mut self, id: NodeId, target: TargetSize) {
        if !self.is_pending(id) {
            return;
        }
        if !self.graph.is_varying(id) {
            return self.assign(id, Role::Scale(Metric::Magnitude), NodeId::ONE, target.size);
        }
        self.depth += 1;
        match self.graph.node(id) {
            _ if self.depth > MOST_DEPTH => {}
            Node::Unary(op, u) => self.unary(op, u, target),
            Node::Binary(op, a, b) => self.binary(op, a, b, target),
            Node::Select(test, a, b) => {
                self.visit(test, UNIT_MAGNITUDE);
                self.visit(a, target);
                self.visit(b, target);
            }
            _ => {
                let varying: Vec<_> = self.graph.operands(id).filter(|&u| self.graph.is_varying(u)).collect();
                varying.into_iter().for_each(|u| self.visit(u, target));
            }
        }
        self.depth -= 1;
        let left = self.mask(id);
        self.mark_unknown(left);
    }

    fn unary(&mut self, op: Unary, u: NodeId, target: TargetSize) {
        let target = match op {
            Unary::Negate | Unary::Abs => target,
            Unary::Sqrt => target.metric.of(self.graph.binary(Binary::Multiply, target.size, target.size)),
            Unary::Sin | Unary::Cos => Metric::PerPeriod.of(self.graph.constant(TAU)),
            Unary::Tan => Metric::PerPeriod.of(self.graph.constant(PI)),
            Unary::Floor | Unary::Ceil | Unary::Round | Unary::Trunc => UNIT_PER_PERIOD,
            Unary::Ln | Unary::Log2 | Unary::Log10 => UNIT_CROSSING,
            Unary::Log1p => UNIT_MAGNITUDE,
            _ => UNIT_CHANGE,
        };
        self.visit(u, target);
    }

    fn binary(&mut self, op: Binary, a: NodeId, b: NodeId, target: TargetSize) {
        use Binary::*;
        match op {
            Add | Subtract | Min | Max | Hypot => self.same_dimension(op, a, b, target),
            Less | LessEqual | Below | Equal | NotEqual | Atan2 => {
                self.same_dimension(op, a, b, UNIT_MAGNITUDE)
            }
            Multiply | Chain if a == b => {
                let size = self.graph.unary(Unary::Abs, target.size);
                let root = self.graph.unary(Unary::Sqrt, size);
                self.visit(a, target.metric.of(root));
            }
            Multiply | Chain => self.product(a, b, target),
            Divide if a == NodeId::ONE => {
                let inverse = self.graph.binary(Divide, NodeId::ONE, target.size);
                let metric =
                    if target.metric == Metric::Crossing { target.metric } else { Metric::Magnitude };
                self.visit(b, metric.of(inverse));
            }
            Divide | Modulo | Fmod => {
                let inverse = self.graph.binary(Divide, NodeId::ONE, b);
                self.product(a, inverse, if op == Divide { target } else { UNIT_PER_PERIOD });
            }
            Power if !self.graph.is_varying(a) => {
                let rate = self.graph.unary(Unary::Ln, a);
                self.product(rate, b, UNIT_CHANGE);
            }
            _ => {
                for operand in self.in_order(a, b) {
                    if self.graph.is_varying(operand) {
                        self.visit(operand, if op == Power { UNIT_MAGNITUDE } else { UNIT_CHANGE });
                    } else {
                        self.assign(operand, Role::Dimensionless, NodeId::ONE, NodeId::ONE);
                    }
                }
            }
        }
    }

    /// First what varies, and of two such the one that is known.
    fn in_order(&mut self, a: NodeId, b: NodeId) -> [NodeId; 2] {
        let mut rank = |id| (!self.graph.is_varying(id), self.is_pending(id));
        if rank(a) <= rank(b) { [a, b] } else { [b, a] }
    }

    /// Two operands of one dimension.
    fn same_dimension(&mut self, op: Binary, a: NodeId, b: NodeId, target: TargetSize) {
        // They cancel where one is `sign` times the other.
        let sign = if op == Binary::Add { -1.0 } else { 1.0 };
        let is_negative =
            |id| matches!(self.graph.node(id), Node::Constant(bits) if f64::from_bits(bits) < 0.0);
        let is_difference = op == Binary::Subtract || (op == Binary::Add && is_negative(a));
        let by_value = matches!(target.metric, Metric::Magnitude | Metric::Crossing);
        let [first, second] = self.in_order(a, b);
        for (id, other) in [(first, second), (second, first)] {
            if self.graph.is_varying(id) {
                let own = if by_value && other != NodeId::ZERO && self.is_known(other) {
                    if is_difference { Metric::Crossing.of(other) } else { Metric::Magnitude.of(other) }
                } else if by_value && is_difference && self.mask(id) == self.mask(other) {
                    // As x/f − f/x.
                    UNIT_CROSSING
                } else {
                    target
                };
                self.visit(id, own);
            } else {
                let role =
                    if target.metric == Metric::PerPeriod { Role::Phase } else { Role::Location(sign) };
                self.assign(id, role, other, target.size);
            }
        }
    }

    fn product(&mut self, a: NodeId, b: NodeId, target: TargetSize) {
        // A linear factor absorbs any size.
        let target = if (self.mask(a) | self.mask(b)) & LINEAR == 0 { target } else { UNIT_MAGNITUDE };
        let [first, second] = self.in_order(a, b);
        for (id, other) in [(first, second), (second, first)] {
            if !self.graph.is_varying(id) {
                // Only the factor of a function of x alone says where a difference passes through 0.
                let is_size = target.metric == Metric::Crossing && self.mask(other) != 0;
                let metric = if is_size { Metric::Magnitude } else { target.metric };
                self.assign(id, Role::Scale(metric), other, target.size);
            } else if self.is_known(other) {
                let quotient = self.graph.binary(Binary::Divide, target.size, other);
                self.visit(id, target.metric.of(quotient));
            } else {
                self.visit(id, UNIT_MAGNITUDE);
            }
        }
    }

    /// Gives `role` to one pending parameter of `scalar` that it can be solved for. The others come first.
    fn assign(&mut self, scalar: NodeId, role: Role, operand: NodeId, target: NodeId) {
        if !self.is_pending(scalar) {
            return;
        }
        self.find_angles(scalar);
        let pending = self.mask(scalar) & self.pending;
        for bit in (0..self.sampled.len()).rev().filter(|bit| pending >> bit & 1 == 1) {
            if let Some(rule) = Rule::new(self.sampled[bit], role, &self.graph, [scalar, operand, target]) {
                self.pending &= !(1 << bit);
                self.mark_unknown(pending);
                return self.rules.push(rule);
            }
        }
        self.mark_unknown(pending);
    }

    /// Gives the role `Phase` to each parameter in `scalar` that is itself the argument of a sine or a cosine.
    fn find_angles(&mut self, scalar: NodeId) {
        for id in self.graph.below([scalar]) {
            if let Node::Unary(Unary::Sin | Unary::Cos, angle) = self.graph.node(id)
                && matches!(self.graph.node(angle), Node::Input(_))
            {
                let turn = self.graph.constant(TAU);
                self.assign(angle, Role::Phase, NodeId::ONE, turn);
            }
        }
    }

    /// Gives the role `Unknown` to the pending parameters in `mask`.
    fn mark_unknown(&mut self, mask: u128) {
        let bits = (0..self.sampled.len()).filter(|bit| (mask & self.pending) >> bit & 1 == 1);
        self.rules.extend(bits.map(|bit| Rule::unknown(self.sampled[bit])));
        self.pending &= !mask;
    }
}
