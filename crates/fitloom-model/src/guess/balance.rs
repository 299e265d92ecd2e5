//! Draws the scales of a term by dimensional analysis, however deeply its formula is nested.
//!
//! Every part of a formula has an effect only if the operands of each sum are of one order of magnitude, the
//! argument of each function is of order 1, and the whole is of the order of y. The logarithm of a product or
//! a power is linear in those of the parameters, so at one point x these conditions are a linear system. Its
//! least-squares solution has the right units: for the circuit 1/(1/r + q·xⁿ) it is r = y and q = 1/(y·xⁿ).

use std::collections::BTreeSet;
use std::ops::Range;

use fitloom_expr::internal::graph::{Binary, Graph, Input, Node, NodeId, Unary};
use fitloom_minimize::internal::Factor;

use super::rng::Rng;
use super::rule::Rule;
use super::subsample::Subsample;
use super::summands::scalars;

// All empirical.
/// Larger terms are not balanced, for the work that it takes.
const MOST_NODES: usize = 2000;
const MOST_SCALES: usize = 24;
/// Each scale takes its value from the balance at one of so many random points, as parts of a formula act in
/// different ranges of x.
const POINTS: usize = 2;
/// The range of a drawn exponent, and of the random factor on a scale.
const EXPONENTS: Range<f64> = 0.6..1.2;
const JITTER: Range<f64> = 0.3..3.0;
/// The weight that keeps a scale where it is if the conditions leave it open.
const ANCHOR: f64 = 1e-6;

/// The logarithm of a magnitude: a coefficient for that of each unknown, and last a constant.
type LogMagnitude = Vec<f64>;

#[derive(Clone)]
pub struct Balance {
    graph: Graph,
    root: NodeId,
    /// The sampled parameters that are neither places along x, angles, shares nor exponents.
    pub scales: Vec<usize>,
    exponents: BTreeSet<usize>,
    linear: Vec<usize>,
}

impl Balance {
    /// That of the term at `root`. `None` if it has fewer than two scales, or holds a closure.
    pub fn new(graph: &Graph, root: NodeId, rules: &[Rule], linear: &[usize]) -> Option<Self> {
        let (graph, roots) = graph.extract(&[root]);
        if graph.ids().len() > MOST_NODES {
            return None;
        }
        let mut exponents = BTreeSet::new();
        for id in graph.ids() {
            match graph.node(id) {
                Node::Call(_) => return None,
                Node::Binary(Binary::Power, _, b) if !graph.is_varying(b) => {
                    exponents.extend(scalars(&graph, b))
                }
                _ => {}
            }
        }
        let scales = rules.iter().filter(|rule| rule.may_be_scale()).map(|rule| rule.parameter);
        let scales: Vec<usize> = scales.filter(|index| !exponents.contains(index)).collect();
        let is_useful = scales.len() >= 2 && scales.len() + linear.len() <= MOST_SCALES;
        is_useful.then(|| Self { graph, root: roots[0], scales, exponents, linear: linear.to_vec() })
    }

    /// The work of one draw.
    pub fn work(&self) -> f64 {
        (POINTS * self.graph.ids().len() * (self.scales.len() + self.linear.len()).pow(2)) as f64
    }

    /// Gives new, positive values to the scales and exponents among `drawn`.
    pub fn draw(&self, values: &mut [f64], drawn: &[usize], subsample: &Subsample, rng: &mut Rng) {
        for &index in drawn.iter().filter(|index| self.exponents.contains(index)) {
            values[index] = rng.log_uniform(EXPONENTS);
        }
        let mut unknown: Vec<usize> =
            self.scales.iter().copied().filter(|index| drawn.contains(index)).collect();
        let count = unknown.len();
        unknown.extend(&self.linear);
        let points = subsample.points();
        let solutions = [(); POINTS].map(|()| {
            let row = rng.below(points.len());
            let x: Vec<f64> = points.columns.iter().map(|column| column[row]).collect();
            self.solve(values, &unknown, &x, subsample.random_y_scale(rng))
        });
        for (j, &index) in unknown[..count].iter().enumerate() {
            let value = solutions[rng.below(POINTS)][j].exp() * rng.log_uniform(JITTER);
            if value.is_normal() {
                values[index] = value;
            }
        }
    }

    /// The logarithms of the parameters `unknown` that balance the term at `x`, with the size `y`.
    fn solve(&self, values: &[f64], unknown: &[usize], x: &[f64], y: f64) -> Vec<f64> {
        let mut system = Conditions::new(unknown.len());
        let mut nodes = Vec::new();
        self.graph.evaluate(values, x, &mut nodes);
        let mut sizes: Vec<LogMagnitude> = Vec::with_capacity(nodes.len());
        for id in self.graph.ids() {
            let of = |operand: NodeId| &sizes[operand.index()][..];
            let actual = system.constant(nodes[id.index()]);
            let size = match self.graph.node(id) {
                Node::Input(Input::Scalar(k)) => {
                    match unknown.iter().position(|&index| index == k as usize) {
                        Some(j) => system.unknown(j),
                        None => actual,
                    }
                }
                Node::Constant(_) | Node::Input(_) | Node::Call(_) => actual,
                Node::Unary(Unary::Negate | Unary::Abs, u) => of(u).to_vec(),
                Node::Unary(Unary::Sqrt, u) => times(0.5, of(u)),
                Node::Unary(_, u) => system.plain_number(of(u)),
                Node::Binary(Binary::Multiply | Binary::Chain, a, b) => plus(of(a), 1.0, of(b)),
                Node::Binary(Binary::Divide, a, b) => plus(of(a), -1.0, of(b)),
                Node::Binary(Binary::Power, a, b) if !self.graph.is_varying(b) => {
                    times(nodes[b.index()], of(a))
                }
                Node::Binary(Binary::Power, _, b) => system.plain_number(of(b)),
                Node::Binary(
                    Binary::Add | Binary::Subtract | Binary::Hypot | Binary::Min | Binary::Max,
                    a,
                    b,
                )
                | Node::Select(_, a, b) => system.sum(of(a), of(b)).unwrap_or(actual),
                Node::Binary(_, a, b) => system.plain_number(&plus(of(a), -1.0, of(b))),
            };
            sizes.push(size);
        }
        system.require(&plus(&sizes[self.root.index()], -1.0, &system.constant(y)), 1.0);
        for (j, &index) in unknown.iter().enumerate() {
            system.require(&plus(&system.unknown(j), -1.0, &system.constant(values[index])), ANCHOR);
        }
        let mut solution = Vec::new();
        system.factor.solve(&mut solution);
        solution
    }
}

/// A linear least-squares problem in the logarithms of the unknowns.
struct Conditions {
    factor: Factor,
}

impl Conditions {
    fn new(unknowns: usize) -> Self {
        let mut factor = Factor::default();
        factor.reset(unknowns);
        Self { factor }
    }

    fn constant(&self, value: f64) -> LogMagnitude {
        let mut size = vec![0.0; self.factor.size()];
        size.push(value.abs().ln());
        size
    }

    fn unknown(&self, j: usize) -> LogMagnitude {
        let mut size = self.constant(1.0);
        size[j] = 1.0;
        size
    }

    /// Asks that a magnitude be 1. A magnitude of 0 asks nothing.
    fn require(&mut self, size: &[f64], weight: f64) {
        if size.iter().all(|entry| entry.is_finite()) {
            let mut row = times(weight, size);
            row[self.factor.size()] *= -1.0;
            self.factor.add_row(&mut row);
        }
    }

    /// The size of a function of `argument`. Both are of order 1.
    fn plain_number(&mut self, argument: &[f64]) -> LogMagnitude {
        self.require(argument, 1.0);
        self.constant(1.0)
    }

    /// The size of a sum, whose operands are of one order. `None` if neither holds an unknown.
    fn sum(&mut self, a: &[f64], b: &[f64]) -> Option<LogMagnitude> {
        let count = self.factor.size();
        if a[..count].iter().chain(&b[..count]).all(|&coefficient| coefficient == 0.0) {
            return None;
        }
        self.require(&plus(a, -1.0, b), 1.0);
        Some(match [a, b].map(|size| size[count].is_finite()) {
            [true, true] => times(0.5, &plus(a, 1.0, b)),
            [true, false] => a.to_vec(),
            [false, _] => b.to_vec(),
        })
    }
}

fn times(factor: f64, size: &[f64]) -> LogMagnitude {
    size.iter().map(|entry| factor * entry).collect()
}

/// a + factor·b.
fn plus(a: &[f64], factor: f64, b: &[f64]) -> LogMagnitude {
    a.iter().zip(b).map(|(a, b)| a + factor * b).collect()
}
