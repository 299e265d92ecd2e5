//! `+ - * /` on models, and the text of what they build.

use std::fmt;
use std::ops::{Add, Div, Mul, Neg, Sub};

use fitloom_expr::internal::graph::Binary;
use fitloom_expr::internal::names::number;
use fitloom_expr::internal::syntax::{Kind as Syntax, Operator};

use super::{Kind, Model, Node};

/// An arithmetic operation between models.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[allow(missing_docs)]
pub enum Operation {
    Add,
    Subtract,
    Multiply,
    Divide,
}

impl Operation {
    /// Its node in a graph, its operator in a formula, and how that is written.
    pub fn forms(self) -> (Binary, Operator, &'static str) {
        match self {
            Self::Add => (Binary::Add, Operator::Add, " + "),
            Self::Subtract => (Binary::Subtract, Operator::Subtract, " - "),
            Self::Multiply => (Binary::Multiply, Operator::Multiply, "*"),
            Self::Divide => (Binary::Divide, Operator::Divide, "/"),
        }
    }
}

impl Model {
    /// A chain grows in place, so a long sum is not deep.
    fn chained(self, operation: Operation, right: Model) -> Model {
        let (first, mut rest) = match self.node() {
            Node { kind: Kind::Chain(first, rest), name: None, guess: None, prefix, hints, .. }
                if prefix.is_empty() && hints.is_empty() =>
            {
                (first.clone(), rest.clone())
            }
            _ => (self, Vec::new()),
        };
        rest.push((operation, right));
        Model::from_kind(Kind::Chain(first, rest))
    }

    /// How tightly its text binds.
    fn precedence(&self) -> u8 {
        if self.prefix().is_empty() { self.node().kind.precedence() } else { u8::MAX }
    }
}

macro_rules! operator {
    ($trait:ident, $method:ident, $operation:ident) => {
        operator!($trait, $method, $operation: Model, Model; Model, &Model; &Model, Model; &Model, &Model;
            Model, f64; &Model, f64; f64, Model; f64, &Model);
    };
    ($trait:ident, $method:ident, $operation:ident: $($left:ty, $right:ty);+) => {$(
        impl $trait<$right> for $left {
            type Output = Model;

            fn $method(self, right: $right) -> Model {
                self.into_model().chained(Operation::$operation, right.into_model())
            }
        }
    )+};
}

operator!(Add, add, Add);
operator!(Sub, sub, Subtract);
operator!(Mul, mul, Multiply);
operator!(Div, div, Divide);

impl Neg for Model {
    type Output = Model;

    fn neg(self) -> Model {
        -1.0 * self
    }
}

trait Operand {
    fn into_model(self) -> Model;
}

impl Operand for &Model {
    fn into_model(self) -> Model {
        self.clone()
    }
}

impl Operand for f64 {
    fn into_model(self) -> Model {
        Model::from_kind(Kind::Number(self))
    }
}

impl Operand for Model {
    fn into_model(self) -> Model {
        self
    }
}

impl Kind {
    fn precedence(&self) -> u8 {
        match self {
            Self::Number(value) if *value < 0.0 => Operator::SIGN,
            Self::Number(_) | Self::Custom(_) | Self::Invalid(_) => u8::MAX,
            Self::Leaf(leaf) if leaf.shape.is_some() => u8::MAX,
            Self::Leaf(leaf) if leaf.left.is_some() || !leaf.source.helpers.is_empty() => 0,
            Self::Leaf(leaf) => match &leaf.ast.kind {
                Syntax::Chain(_, rest) => rest[0].0.precedence(),
                Syntax::IfElse(_) | Syntax::Not(_) => 0,
                _ => Operator::SIGN,
            },
            Self::Chain(first, rest) => {
                rest.last().map_or(first.precedence(), |last| last.0.forms().1.precedence())
            }
        }
    }
}

impl fmt::Display for Kind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Number(value) => f.write_str(&number(*value)),
            Self::Custom(custom) => custom.fmt(f),
            Self::Invalid(_) => f.write_str("invalid"),
            Self::Leaf(leaf) => f.write_str(match &leaf.shape {
                Some(shape) => &shape.spec,
                None if leaf.ast.span == leaf.source.body.span => leaf.source.text.trim(),
                None => leaf.source.slice(leaf.ast.span),
            }),
            Self::Chain(first, rest) => {
                let mut text = first.to_string();
                let mut binds = first.precedence();
                for (operation, model) in rest {
                    let (_, operator, sign) = operation.forms();
                    if binds < operator.precedence() {
                        text = format!("({text})");
                    }
                    binds = operator.precedence();
                    text += &if model.precedence() <= binds {
                        format!("{sign}({model})")
                    } else {
                        format!("{sign}{model}")
                    };
                }
                f.write_str(&text)
            }
        }
    }
}

impl fmt::Display for Model {
    /// The model in the notation of a spec.
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Node { kind, prefix, .. } = self.node();
        let text = kind.to_string();
        let is_bracketed = matches!(kind, Kind::Leaf(leaf) if leaf.ast.span != leaf.source.body.span)
            && text.starts_with('(');
        match prefix.as_str() {
            "" => f.write_str(&text),
            _ if kind.precedence() == u8::MAX || is_bracketed => write!(f, "{prefix}:{text}"),
            _ => write!(f, "{prefix}:({text})"),
        }
    }
}
