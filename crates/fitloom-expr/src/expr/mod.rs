//! Expressions that a program builds with operators.

mod write;

pub use write::Written;

use std::fmt;
use std::ops::{Add, Div, Mul, Neg, Sub};
use std::sync::Arc;

use num_complex::Complex64;

use crate::syntax::Operator;

/// A formula that is built with operators instead of typed, for `Model::from_expr`.
///
/// `+ - * /` join it with another, owned or borrowed, or with an `f64` on either side. A [`Complex64`] converts
/// into one, and makes the model complex. A clone shares the expression, and what is shared is computed, printed
/// and saved once. Names are checked when the model is built.
///
/// ```
/// # use fitloom_expr::Expr;
/// let x = Expr::variable("x");
/// let u = (&x - Expr::parameter("center")) / Expr::parameter("width");
/// let is_left = Expr::call("less", [&u, &Expr::from(0.0)]);
/// let peak = Expr::call("where", [is_left, (-0.5 * u.pow(2.0)).exp(), 1.0 / (1.0 + &u * &u)]);
/// ```
#[derive(Clone)]
#[must_use]
pub struct Expr(Arc<Node>);

struct Node {
    operation: Operation,
    operands: Vec<Expr>,
}

enum Operation {
    Number(f64),
    ImaginaryUnit,
    Variable(String),
    Parameter(String),
    Negate,
    Power,
    Infix(Operator),
    Call(String),
}

impl Expr {
    /// The variable `name`, which the data give at each point.
    pub fn variable(name: &str) -> Self {
        Self::new(Operation::Variable(name.to_owned()), [])
    }

    /// The parameter `name`. All of one name are the same parameter. It is never a constant, even as `pi`.
    pub fn parameter(name: &str) -> Self {
        Self::new(Operation::Parameter(name.to_owned()), [])
    }

    /// Any built-in function of the formula language, such as `erf`, `where` or `gaussian`. The comparisons
    /// have numpy's names `less`, `less_equal`, `greater`, `greater_equal`, `equal` and `not_equal`, and give 1
    /// or 0.
    pub fn call(function: &str, arguments: impl IntoIterator<Item = impl Into<Self>>) -> Self {
        let arguments: Vec<Self> = arguments.into_iter().map(Into::into).collect();
        Self::new(Operation::Call(function.to_owned()), arguments)
    }

    /// This to the power `exponent`.
    pub fn pow(&self, exponent: impl Into<Self>) -> Self {
        Self::new(Operation::Power, [self.clone(), exponent.into()])
    }

    /// The square root.
    pub fn sqrt(&self) -> Self {
        Self::call("sqrt", [self])
    }

    /// The exponential function.
    pub fn exp(&self) -> Self {
        Self::call("exp", [self])
    }

    /// The natural logarithm.
    pub fn ln(&self) -> Self {
        Self::call("log", [self])
    }

    /// The sine of an angle in radians.
    pub fn sin(&self) -> Self {
        Self::call("sin", [self])
    }

    /// The cosine of an angle in radians.
    pub fn cos(&self) -> Self {
        Self::call("cos", [self])
    }

    fn new(operation: Operation, operands: impl Into<Vec<Self>>) -> Self {
        Self(Arc::new(Node { operation, operands: operands.into() }))
    }
}

impl From<&Expr> for Expr {
    fn from(expr: &Expr) -> Self {
        expr.clone()
    }
}

impl From<f64> for Expr {
    fn from(value: f64) -> Self {
        Self::new(Operation::Number(value), [])
    }
}

impl From<Complex64> for Expr {
    fn from(value: Complex64) -> Self {
        let unit = Self::new(Operation::ImaginaryUnit, []);
        let imaginary = if value.im == 1.0 { unit } else { value.im * unit };
        if value.re == 0.0 { imaginary } else { value.re + imaginary }
    }
}

macro_rules! operator {
    ($trait:ident, $method:ident, $operator:ident) => {
        operator!($trait, $method, $operator: Expr, Expr; Expr, &Expr; &Expr, Expr; &Expr, &Expr;
            Expr, f64; &Expr, f64; f64, Expr; f64, &Expr);
    };
    ($trait:ident, $method:ident, $operator:ident: $($left:ty, $right:ty);+) => {$(
        impl $trait<$right> for $left {
            type Output = Expr;

            fn $method(self, right: $right) -> Expr {
                Expr::new(Operation::Infix(Operator::$operator), [self.into(), right.into()])
            }
        }
    )+};
}

operator!(Add, add, Add);
operator!(Sub, sub, Subtract);
operator!(Mul, mul, Multiply);
operator!(Div, div, Divide);

impl Neg for Expr {
    type Output = Expr;

    fn neg(self) -> Expr {
        Expr::new(Operation::Negate, [self])
    }
}

impl Neg for &Expr {
    type Output = Expr;

    fn neg(self) -> Expr {
        -self.clone()
    }
}

impl fmt::Debug for Expr {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Expr({})", write::text(self))
    }
}

// The derived drop would recurse once for each operation of a chain.
impl Drop for Node {
    fn drop(&mut self) {
        while let Some(operand) = self.operands.pop() {
            if let Some(mut node) = Arc::into_inner(operand.0) {
                self.operands.append(&mut node.operands);
            }
        }
    }
}
