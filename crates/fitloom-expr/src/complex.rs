//! Complex arithmetic, written out as real nodes for the real and the imaginary part.

use crate::formula::Formula;
use crate::graph::{Binary, Graph, Input, Node, NodeId, Unary};
use crate::syntax::Edition;
use crate::{Error, ErrorKind};

/// A complex expression. It is real if its imaginary part is [`NodeId::ZERO`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Parts {
    /// The real part.
    pub re: NodeId,
    /// The imaginary part.
    pub im: NodeId,
}

impl Parts {
    /// The imaginary unit.
    pub const I: Self = Self { re: NodeId::ZERO, im: NodeId::ONE };

    /// Whether it has no imaginary part.
    pub fn is_real(self) -> bool {
        self.im == NodeId::ZERO
    }
}

impl From<NodeId> for Parts {
    fn from(re: NodeId) -> Self {
        Self { re, im: NodeId::ZERO }
    }
}

/// The parts of each function of a + ib, on its principal branch (DLMF 4.2, 4.21, 4.35). The forms of
/// `tan` and `tanh` do not overflow.
const FUNCTIONS: &[(Unary, [&str; 2])] = &[
    (Unary::Real, ["a", "0"]),
    (Unary::Imag, ["b", "0"]),
    (Unary::Conj, ["a", "-b"]),
    (Unary::Abs, ["hypot(a, b)", "0"]),
    (Unary::Sqrt, ["sqrt(hypot(a, b))*cos(atan2(b, a)/2)", "sqrt(hypot(a, b))*sin(atan2(b, a)/2)"]),
    (Unary::Exp, ["exp(a)*cos(b)", "exp(a)*sin(b)"]),
    (Unary::Ln, ["log(hypot(a, b))", "atan2(b, a)"]),
    (Unary::Log10, ["log10(hypot(a, b))", "atan2(b, a)/log(10)"]),
    (Unary::Sin, ["sin(a)*cosh(b)", "cos(a)*sinh(b)"]),
    (Unary::Cos, ["cos(a)*cosh(b)", "-sin(a)*sinh(b)"]),
    (Unary::Sinh, ["sinh(a)*cos(b)", "cosh(a)*sin(b)"]),
    (Unary::Cosh, ["cosh(a)*cos(b)", "sinh(a)*sin(b)"]),
    (Unary::Tan, ["sin(a)*cos(a)/(sinh(b)**2 + cos(a)**2)", "tanh(b)/(tanh(b)**2 + (cos(a)/cosh(b))**2)"]),
    (Unary::Tanh, ["tanh(a)/(tanh(a)**2 + (cos(b)/cosh(a))**2)", "sin(b)*cos(b)/(sinh(a)**2 + cos(b)**2)"]),
];

/// The parts of (a + ib)^c. Unlike exp(c·log z), they hold at z = 0.
const REAL_POWER: [&str; 2] = ["hypot(a, b)**c*cos(c*atan2(b, a))", "hypot(a, b)**c*sin(c*atan2(b, a))"];

/// The parts of each function of a + 0i whose real domain ends. On a branch cut they are the limits from above,
/// as numpy's are.
const ON_REAL_AXIS: &[(Unary, [&str; 2])] = &[
    (Unary::Sqrt, ["where(below(a, 0), 0, sqrt(a))", "where(below(0, a), 0, sqrt(-a))"]),
    (Unary::Ln, ["log(hypot(a, 0))", "atan2(0, a)"]),
    (Unary::Log2, ["log2(hypot(a, 0))", "atan2(0, a)/log(2)"]),
    (Unary::Log10, ["log10(hypot(a, 0))", "atan2(0, a)/log(10)"]),
    (Unary::Log1p, ["where(below(-1, a), log1p(a), log(-1 - a))", "atan2(0, 1 + a)"]),
    (Unary::Asin, ["asin(clip(a, -1, 1))", "acosh(max(abs(a), 1))"]),
    (Unary::Acos, ["acos(clip(a, -1, 1))", "-acosh(max(abs(a), 1))"]),
    (Unary::Acosh, ["acosh(max(abs(a), 1))", "acos(clip(a, -1, 1))"]),
    (Unary::Atanh, ["atanh(where(below(a*a, 1), a, 1/a))", "atan2(0, 1 - a*a)/2"]),
];

/// A formula in a graph.
#[derive(Clone, Copy, Debug)]
pub struct Instance {
    /// Its value.
    pub value: Parts,
    /// Whether a function made a complex number of one such as `u + 0j`, which the first edition does not.
    pub leaves_real_axis: bool,
}

impl Formula {
    /// As [`instantiate`](Self::instantiate), for arguments that may be complex.
    ///
    /// As in Python, what is computed from a complex number is of a complex type, also where it has no imaginary
    /// part. Its roots, logarithms and powers are then the complex ones.
    pub fn instantiate_complex(
        &self,
        graph: &mut Graph,
        arguments: &[Parts],
        edition: Edition,
    ) -> Result<Instance, Error> {
        let from = &self.graph;
        graph.spend(from.ids().len())?;
        let mut parts = Vec::<Parts>::new();
        let mut real = Vec::new();
        let mut has_complex_type = Vec::new();
        let mut leaves_real_axis = false;
        for (id, needed) in from.ids().zip(from.reachable(&[self.root])) {
            let of = |operand: NodeId| parts[operand.index()];
            let keeps_type = edition != Edition::First
                && !gives_real(from.node(id))
                && from.operands(id).any(|operand| has_complex_type[operand.index()]);
            let value = match from.node(id) {
                _ if !needed => Parts::default(),
                Node::Input(Input::Scalar(k) | Input::Column(k)) => arguments[k as usize],
                node if from.operands(id).all(|operand| of(operand).is_real()) => {
                    let continued = if keeps_type { graph.continued(node, &real)? } else { None };
                    leaves_real_axis |= continued.is_some();
                    continued.unwrap_or_else(|| graph.copy(from, id, &real).into())
                }
                Node::Unary(op, u) => graph.complex_unary(op, of(u))?,
                Node::Binary(op, a, b) => graph.complex_binary(op, of(a), of(b))?,
                Node::Select(test, a, b) if of(test).is_real() => {
                    let test = of(test).re;
                    let a = of(a);
                    let b = of(b);
                    Parts { re: graph.select(test, a.re, b.re), im: graph.select(test, a.im, b.im) }
                }
                _ => return Err(only_real("a test, or a function of your own,")),
            };
            parts.push(value);
            real.push(value.re);
            has_complex_type.push(keeps_type || !value.is_real());
        }
        Ok(Instance { value: parts[self.root.index()], leaves_real_axis })
    }
}

/// Whether the result of `node` has a real type, whatever its operands have.
fn gives_real(node: Node) -> bool {
    use Binary::{And, Below, Equal, Less, LessEqual, NotEqual, Or};
    matches!(
        node,
        Node::Unary(Unary::Real | Unary::Imag | Unary::Abs, _)
            | Node::Binary(Less | LessEqual | Below | Equal | NotEqual | And | Or, ..)
    )
}

impl Graph {
    /// `op(a, b)` for operands that may be complex.
    pub fn complex_binary(&mut self, op: Binary, a: Parts, b: Parts) -> Result<Parts, Error> {
        Ok(match op {
            _ if a.is_real() && b.is_real() => self.binary(op, a.re, b.re).into(),
            Binary::Add | Binary::Subtract => {
                Parts { re: self.binary(op, a.re, b.re), im: self.binary(op, a.im, b.im) }
            }
            Binary::Multiply => self.product(a, b),
            Binary::Divide if b.is_real() => self.each_part(a, |graph, part| graph.binary(op, part, b.re)),
            // 1/b = conj(b)/|b|/|b|, which neither overflows nor underflows before the result does.
            Binary::Divide => {
                let size = self.binary(Binary::Hypot, b.re, b.im);
                let conjugate = Parts { im: self.unary(Unary::Negate, b.im), ..b };
                let reciprocal = self.each_part(conjugate, |graph, part| {
                    let unit = graph.binary(op, part, size);
                    graph.binary(op, unit, size)
                });
                self.product(a, reciprocal)
            }
            Binary::Power if b.is_real() => self.expand(REAL_POWER, &[a.re, a.im, b.re])?,
            Binary::Power => {
                let logarithm = self.complex_unary(Unary::Ln, a)?;
                let exponent = self.product(b, logarithm);
                self.complex_unary(Unary::Exp, exponent)?
            }
            _ => {
                return Err(only_real(
                    &op.names().first().map_or("a comparison".into(), |name| format!("`{name}`")),
                ));
            }
        })
    }

    /// `node` beyond its real domain, on the operands that `real` gives. `None` if it is real everywhere.
    fn continued(&mut self, node: Node, real: &[NodeId]) -> Result<Option<Parts>, Error> {
        let value = match node {
            Node::Unary(op, u) => match ON_REAL_AXIS.iter().find(|(known, _)| *known == op) {
                Some(&(_, formulas)) => self.expand(formulas, &[real[u.index()]])?,
                None => return Ok(None),
            },
            Node::Binary(Binary::Power, base, exponent) => {
                let base = real[base.index()];
                let exponent = real[exponent.index()];
                let is_whole = self.as_constant(exponent).is_some_and(|value| value.fract() == 0.0);
                if is_whole || self.as_constant(base).is_some_and(|value| value >= 0.0) {
                    return Ok(None);
                }
                self.expand(REAL_POWER, &[base, NodeId::ZERO, exponent])?
            }
            _ => return Ok(None),
        };
        Ok(Some(value).filter(|value| !value.is_real()))
    }

    fn complex_unary(&mut self, op: Unary, u: Parts) -> Result<Parts, Error> {
        match FUNCTIONS.iter().find(|(known, _)| *known == op) {
            Some(&(_, formulas)) => self.expand(formulas, &[u.re, u.im]),
            None if op == Unary::Negate => Ok(self.each_part(u, |graph, part| graph.unary(op, part))),
            None => Err(only_real(&format!("`{}`", op.names()[0]))),
        }
    }

    fn expand(&mut self, formulas: [&str; 2], arguments: &[NodeId]) -> Result<Parts, Error> {
        let names = &["a", "b", "c"][..arguments.len()];
        let [re, im] = formulas.map(|text| Formula::built_in(text, names).instantiate(self, arguments));
        Ok(Parts { re: re?, im: im? })
    }

    /// A linear operation, which leaves a part of 0 as it is.
    fn each_part(&mut self, u: Parts, mut operation: impl FnMut(&mut Self, NodeId) -> NodeId) -> Parts {
        let [re, im] =
            [u.re, u.im].map(|part| if part == NodeId::ZERO { part } else { operation(self, part) });
        Parts { re, im }
    }

    fn product(&mut self, a: Parts, b: Parts) -> Parts {
        let [by_re, by_im] = [b.re, b.im].map(|factor| match factor {
            NodeId::ZERO => Parts::default(),
            _ => self.each_part(a, |graph, part| graph.binary(Binary::Multiply, part, factor)),
        });
        Parts {
            re: self.binary(Binary::Subtract, by_re.re, by_im.im),
            im: self.binary(Binary::Add, by_re.im, by_im.re),
        }
    }
}

fn only_real(what: &str) -> Error {
    let message = format!("{what} takes only real numbers: apply it to `real(…)`, `imag(…)` or `abs(…)`");
    Error::new(ErrorKind::Formula, message)
}
