//! Reads from the graph what each parameter does, and so how it should be drawn.
//!
//! The walk carries down what size each node should have: that of the data at the root, 1 inside `exp`,
//! a turn for each period inside `sin`, that of its neighbour in a sum. Where a factor or an offset that
//! holds an open parameter meets something that varies, the parameter gets a [`Rule`]. So the centre
//! and the width of a peak are recognised however it is typed.

use std::f64::consts::{PI, TAU};

use fitloom_expr::graph::{Binary, Graph, Input, Node, NodeId, Unary};

use super::rule::{Measure, Role, Rule};
use super::unknowns::{Status, Unknowns};

/// Below this depth, and beyond this many parameters in one term, roles are not looked for.
const DEEPEST: usize = 150;
const MOST_TRACKED: usize = 127;
/// The bit of a mask that stands for any linear parameter.
const LINEAR: u128 = 1 << MOST_TRACKED;

/// The size that a node should have.
#[derive(Clone, Copy)]
struct Want(NodeId, Measure);

const ARGUMENT: Want = Want(NodeId::ONE, Measure::Change);
const UNIT: Want = Want(NodeId::ONE, Measure::Size);

/// A rule for each of `sought`, the parameters of the term at `root`. Each needs only those before it.
pub fn rules(graph: &Graph, root: NodeId, sought: &[usize], unknowns: &Unknowns) -> Vec<Rule> {
    let (mut graph, roots) = graph.extract(&[root]);
    let data_size = graph.input(Input::Scalar(unknowns.len() as u32));
    let (sought, untracked) = sought.split_at(sought.len().min(MOST_TRACKED));
    let rules = untracked.iter().map(|&parameter| Rule::blind(parameter)).collect();
    let open = (1 << sought.len()) - 1;
    let mut plan = Plan { graph, unknowns, sought, masks: Vec::new(), open, depth: 0, rules };
    plan.visit(roots[0], Want(data_size, Measure::Size));
    plan.give_up(open);
    plan.rules
}

struct Plan<'a> {
    graph: Graph,
    unknowns: &'a Unknowns,
    sought: &'a [usize],
    /// For each node, a bit for each of `sought` that it reads.
    masks: Vec<u128>,
    /// The bits of those that have no rule yet.
    open: u128,
    depth: usize,
    rules: Vec<Rule>,
}

impl Plan<'_> {
    fn mask(&mut self, id: NodeId) -> u128 {
        for id in self.graph.ids().skip(self.masks.len()) {
            let mask = match self.graph.node(id) {
                Node::Input(Input::Scalar(k)) => match self.sought.iter().position(|&p| p == k as usize) {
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

    fn is_open(&mut self, id: NodeId) -> bool {
        self.mask(id) & self.open != 0
    }

    /// Whether its size is known by the time that the next rule is drawn.
    fn is_known(&mut self, id: NodeId) -> bool {
        self.mask(id) & (self.open | LINEAR) == 0
    }

    fn visit(&mut self, id: NodeId, want: Want) {
        if !self.is_open(id) {
            return;
        }
        if !self.graph.is_varying(id) {
            return self.assign(id, Role::Scale(Measure::Size), NodeId::ONE, want.0);
        }
        self.depth += 1;
        match self.graph.node(id) {
            _ if self.depth > DEEPEST => {}
            Node::Unary(op, u) => self.unary(op, u, want),
            Node::Binary(op, a, b) => self.binary(op, a, b, want),
            Node::Select(test, a, b) => {
                [(test, UNIT), (a, want), (b, want)].into_iter().for_each(|(id, want)| self.visit(id, want));
            }
            _ => {
                let varying: Vec<_> = self.graph.operands(id).filter(|&u| self.graph.is_varying(u)).collect();
                varying.into_iter().for_each(|u| self.visit(u, want));
            }
        }
        self.depth -= 1;
        let left = self.mask(id);
        self.give_up(left);
    }

    fn unary(&mut self, op: Unary, u: NodeId, want: Want) {
        let want = match op {
            Unary::Negate | Unary::Abs => want,
            Unary::Sqrt => Want(self.graph.binary(Binary::Multiply, want.0, want.0), want.1),
            Unary::Sin | Unary::Cos => Want(self.graph.constant(TAU), Measure::Period),
            Unary::Tan => Want(self.graph.constant(PI), Measure::Period),
            Unary::Floor | Unary::Ceil | Unary::Round | Unary::Trunc => Want(NodeId::ONE, Measure::Period),
            Unary::Ln | Unary::Log2 | Unary::Log10 | Unary::Log1p => UNIT,
            _ => ARGUMENT,
        };
        self.visit(u, want);
    }

    fn binary(&mut self, op: Binary, a: NodeId, b: NodeId, want: Want) {
        use Binary::*;
        match op {
            Add => self.alike(a, b, -1.0, want),
            Subtract | Min | Max | Hypot => self.alike(a, b, 1.0, want),
            Less | LessEqual | Below | Equal | NotEqual | Atan2 => self.alike(a, b, 1.0, UNIT),
            Multiply | Chain if a == b => {
                let size = self.graph.unary(Unary::Abs, want.0);
                let root = self.graph.unary(Unary::Sqrt, size);
                self.visit(a, Want(root, want.1));
            }
            Multiply | Chain => self.product(a, b, want),
            Divide if a == NodeId::ONE => {
                let inverse = self.graph.binary(Divide, NodeId::ONE, want.0);
                self.visit(b, Want(inverse, Measure::Size));
            }
            Divide | Modulo | Fmod => {
                let inverse = self.graph.binary(Divide, NodeId::ONE, b);
                self.product(
                    a,
                    inverse,
                    if op == Divide { want } else { Want(NodeId::ONE, Measure::Period) },
                );
            }
            Power if !self.graph.is_varying(a) => {
                let rate = self.graph.unary(Unary::Ln, a);
                self.product(rate, b, ARGUMENT);
            }
            _ => {
                for operand in self.in_order(a, b) {
                    match self.graph.is_varying(operand) {
                        true => self.visit(operand, if op == Power { UNIT } else { ARGUMENT }),
                        false => self.assign(operand, Role::Number, NodeId::ONE, NodeId::ONE),
                    }
                }
            }
        }
    }

    /// First what varies, and of two such the one that is known.
    fn in_order(&mut self, a: NodeId, b: NodeId) -> [NodeId; 2] {
        let mut rank = |id| (!self.graph.is_varying(id), self.is_open(id));
        if rank(a) <= rank(b) { [a, b] } else { [b, a] }
    }

    /// Two operands of one dimension. They cancel where one is `sign` times the other.
    fn alike(&mut self, a: NodeId, b: NodeId, sign: f64, want: Want) {
        let [first, second] = self.in_order(a, b);
        for (id, other) in [(first, second), (second, first)] {
            if self.graph.is_varying(id) {
                let is_guide = want.1 == Measure::Size && other != NodeId::ZERO && self.is_known(other);
                self.visit(id, if is_guide { Want(other, Measure::Size) } else { want });
            } else {
                let role = if want.1 == Measure::Period { Role::Phase } else { Role::Place(sign) };
                self.assign(id, role, other, want.0);
            }
        }
    }

    fn product(&mut self, a: NodeId, b: NodeId, want: Want) {
        // A linear factor takes up any size.
        let want = if (self.mask(a) | self.mask(b)) & LINEAR == 0 { want } else { UNIT };
        let [first, second] = self.in_order(a, b);
        for (id, other) in [(first, second), (second, first)] {
            if !self.graph.is_varying(id) {
                self.assign(id, Role::Scale(want.1), other, want.0);
            } else if self.is_known(other) {
                let share = self.graph.binary(Binary::Divide, want.0, other);
                self.visit(id, Want(share, want.1));
            } else {
                self.visit(id, UNIT);
            }
        }
    }

    /// Gives `role` to one open parameter of `scalar` that it can be solved for. The others come first.
    fn assign(&mut self, scalar: NodeId, role: Role, beside: NodeId, want: NodeId) {
        let open = self.mask(scalar) & self.open;
        let bits = (0..self.sought.len()).rev().filter(|bit| open >> bit & 1 == 1);
        let mut rules = bits.filter_map(|bit| {
            Some((bit, Rule::new(self.sought[bit], role, &self.graph, [scalar, beside, want])?))
        });
        let Some((bit, rule)) = rules.next() else { return self.give_up(open) };
        self.open &= !(1 << bit);
        self.give_up(open);
        self.rules.push(rule);
    }

    fn give_up(&mut self, mask: u128) {
        let bits = (0..self.sought.len()).filter(|bit| (mask & self.open) >> bit & 1 == 1);
        self.rules.extend(bits.map(|bit| Rule::blind(self.sought[bit])));
        self.open &= !mask;
    }
}
