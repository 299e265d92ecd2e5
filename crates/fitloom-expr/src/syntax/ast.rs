//! The syntax tree.

use indexmap::IndexSet;

/// A range of bytes in the text.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Span {
    /// The first byte.
    pub start: usize,
    /// One past the last byte.
    pub end: usize,
}

impl Span {
    /// From the start of this span to the end of `last`.
    pub fn to(self, last: Span) -> Span {
        Span { start: self.start, end: last.end }
    }
}

/// An infix operator that groups from the left.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[allow(missing_docs)]
pub enum Operator {
    Or,
    And,
    Less,
    LessEqual,
    Greater,
    GreaterEqual,
    Equal,
    NotEqual,
    Add,
    Subtract,
    Multiply,
    Divide,
    FloorDivide,
    Modulo,
}

impl Operator {
    /// The precedence of `not`.
    pub const NOT: u8 = 3;
    /// The precedence of comparisons, which chain as in Python.
    pub const COMPARISON: u8 = 4;
    /// The precedence of a sign.
    pub const SIGN: u8 = 7;

    /// A higher precedence binds more tightly.
    pub fn precedence(self) -> u8 {
        match self {
            Self::Or => 1,
            Self::And => 2,
            Self::Add | Self::Subtract => 5,
            Self::Multiply | Self::Divide | Self::FloorDivide | Self::Modulo => 6,
            _ => Self::COMPARISON,
        }
    }
}

/// An expression and its place in the text, brackets included.
#[derive(Clone, Debug)]
pub struct Ast {
    /// What it is.
    pub kind: Kind,
    /// Where it stands.
    pub span: Span,
}

/// The forms of an expression.
#[derive(Clone, Debug)]
pub enum Kind {
    /// A literal.
    Number(f64),
    /// A parameter, variable, constant, helper or model.
    Name(String),
    /// A name after `np.` or the like, or an imaginary literal such as `2j`: never a parameter.
    Qualified(String),
    /// A quoted word, as a model's option.
    Text(String),
    /// `[a, b]`, as a model's option.
    List(Vec<Ast>),
    /// `name=value`, as an argument of a model.
    Option(String, Box<Ast>),
    /// `-a`.
    Negate(Box<Ast>),
    /// `not a`.
    Not(Box<Ast>),
    /// Operators of one precedence in a row. It is flat, so a long sum is not deep.
    Chain(Box<Ast>, Vec<(Operator, Ast)>),
    /// Base and exponent.
    Power(Box<[Ast; 2]>),
    /// `a if test else b`, in that order.
    IfElse(Box<[Ast; 3]>),
    /// A function or a model, and its arguments.
    Call(String, Vec<Ast>),
    /// `prefix:model`.
    Prefixed(String, Box<Ast>),
}

/// `name(arguments) = body` or `name = body`.
#[derive(Clone, Debug)]
pub struct Helper {
    /// The name defined.
    pub name: String,
    /// `None` for a helper without brackets.
    pub arguments: Option<IndexSet<String>>,
    /// What it stands for.
    pub body: Ast,
    /// The whole statement.
    pub span: Span,
}

impl Ast {
    /// The direct parts, from left to right.
    pub fn children(&self) -> Vec<&Ast> {
        match &self.kind {
            Kind::Number(_) | Kind::Name(_) | Kind::Qualified(_) | Kind::Text(_) => Vec::new(),
            Kind::List(items) | Kind::Call(_, items) => items.iter().collect(),
            Kind::Option(_, inner) | Kind::Negate(inner) | Kind::Not(inner) | Kind::Prefixed(_, inner) => {
                vec![inner]
            }
            Kind::Chain(first, rest) => [&**first].into_iter().chain(rest.iter().map(|(_, a)| a)).collect(),
            Kind::Power(parts) => parts.iter().collect(),
            Kind::IfElse(parts) => parts.iter().collect(),
        }
    }

    /// This expression and all inside it, from left to right.
    pub fn walk(&self) -> impl Iterator<Item = &Ast> {
        let mut pending = vec![self];
        std::iter::from_fn(move || {
            let next = pending.pop()?;
            pending.extend(next.children().into_iter().rev());
            Some(next)
        })
    }

    /// Every use of a name as a value.
    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.walk().filter_map(Ast::as_name)
    }

    /// The name, if that is all it is.
    pub fn as_name(&self) -> Option<&str> {
        match &self.kind {
            Kind::Name(name) => Some(name),
            _ => None,
        }
    }

    /// Whether it is a comparison, or joins or negates tests.
    pub fn is_test(&self) -> bool {
        match &self.kind {
            Kind::Chain(_, rest) => rest[0].0.precedence() <= Operator::COMPARISON,
            kind => matches!(kind, Kind::Not(_)),
        }
    }

    /// The value of a literal with or without a sign.
    pub fn as_number(&self) -> Option<f64> {
        match &self.kind {
            Kind::Number(value) => Some(*value),
            Kind::Negate(inner) => inner.as_number().map(|value| -value),
            _ => None,
        }
    }
}
