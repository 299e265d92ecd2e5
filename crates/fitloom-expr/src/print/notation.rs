//! Names, numbers and operators in each notation, and the brackets between them.

use std::fmt;

use super::characters::{python_identifier, tex_text};
use crate::formula::CONSTANTS;
use crate::names;
use crate::syntax::Operator;

/// A language to print formulas in.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Notation {
    /// The formula language itself.
    Plain,
    /// LaTeX's math mode, with `amsmath`.
    Tex,
    /// One expression on arrays, after `import numpy as np` and `from scipy import special`.
    Python,
}

/// How tightly a printed expression holds together, the loosest first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Level {
    Or,
    And,
    Not,
    Comparison,
    Sum,
    /// A product that holds `%` or `//`, through which no sign may move.
    Remainder,
    Product,
    Sign,
    Power,
    Atom,
}

/// A printed expression, which knows where it needs brackets. `Display` gives its text.
#[derive(Clone, Debug)]
pub struct Printed {
    pub(super) text: String,
    pub(super) level: Level,
    /// Whether numpy makes it an array of booleans, for which `+` and `-` are not arithmetic.
    pub(super) is_test: bool,
}

impl Printed {
    pub(super) fn new(text: impl Into<String>, level: Level) -> Self {
        Self { text: text.into(), level, is_test: false }
    }

    /// Takes off a leading minus that applies to the whole, and tells whether there was one.
    fn take_sign(&mut self) -> bool {
        let is_negative = self.level >= Level::Product && self.text.starts_with('-');
        if is_negative {
            self.text.remove(0);
        }
        is_negative
    }
}

impl fmt::Display for Printed {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.text)
    }
}

const GREEK: &str = "alpha beta gamma delta epsilon zeta eta theta kappa lambda mu nu xi rho sigma tau phi chi \
                     psi omega Gamma Delta Theta Lambda Sigma Phi Psi Omega";

impl Notation {
    /// A parameter or a variable. In TeX any name is set as text, never run as a command; in Python it
    /// is made an identifier.
    pub fn name(self, name: &str) -> Printed {
        let text = match self {
            Self::Plain => name.to_owned(),
            Self::Python => python_identifier(name),
            Self::Tex if name.len() == 1 && name.as_bytes()[0].is_ascii_alphabetic() => name.to_owned(),
            Self::Tex if GREEK.split(' ').any(|word| word == name) => format!("\\{name}"),
            Self::Tex => tex_text(name),
        };
        Printed::new(text, Level::Atom)
    }

    /// The shortest number that reads back as `value`.
    pub fn number(self, value: f64) -> Printed {
        let text = names::number(value.abs());
        let magnitude = match (self, text.split_once('e')) {
            _ if !value.is_finite() => self.qualified(&text.to_lowercase()),
            (Self::Tex, Some(("1", exponent))) => Printed::new(format!("10^{{{exponent}}}"), Level::Power),
            (Self::Tex, Some((digits, exponent))) => {
                Printed::new(format!("{digits} \\times 10^{{{exponent}}}"), Level::Product)
            }
            _ => Printed::new(text, Level::Atom),
        };
        if value < 0.0 { self.negate(magnitude) } else { magnitude }
    }

    /// `value` to at most `digits` significant digits.
    pub fn rounded(self, value: f64, digits: usize) -> Printed {
        self.number(names::significant(value, digits).parse().unwrap_or(value))
    }

    pub(super) fn constant_or_name(self, name: &str) -> Printed {
        match (self, name, CONSTANTS.iter().find(|(known, _)| *known == name)) {
            (Self::Tex | Self::Python, "pi" | "π", _) => self.qualified("pi"),
            (Self::Python, _, Some(&(_, value))) => self.number(value),
            _ => self.name(name),
        }
    }

    /// A constant of numpy's, or an imaginary literal.
    pub fn qualified(self, name: &str) -> Printed {
        if let Some(size) = crate::syntax::imaginary_literal(name) {
            let unit = Printed::new(r"\mathrm{i}", Level::Atom);
            return match self {
                Self::Tex if size == 1.0 => unit,
                Self::Tex => self.infix(self.number(size), Operator::Multiply, unit),
                _ => Printed::new(name, Level::Atom),
            };
        }
        match (self, name) {
            (Self::Tex, "pi") => Printed::new(r"\pi", Level::Atom),
            (Self::Tex, "inf") => Printed::new(r"\infty", Level::Atom),
            (Self::Tex, _) => Printed::new(tex_text(name), Level::Atom),
            _ => Printed::new(format!("np.{name}"), Level::Atom),
        }
    }

    pub(super) fn bracketed(self, text: &str) -> String {
        if self == Self::Tex { format!("\\left({text}\\right)") } else { format!("({text})") }
    }

    /// The text, in brackets if it holds together less than `least`.
    fn at_least(self, least: Level, printed: Printed) -> String {
        if printed.level < least { self.bracketed(&printed.text) } else { printed.text }
    }

    /// The same for a right operand, where a leading sign would follow an operator.
    fn after_operator(self, least: Level, printed: Printed) -> String {
        if printed.text.starts_with('-') {
            self.bracketed(&printed.text)
        } else {
            self.at_least(least, printed)
        }
    }

    /// Makes numbers of numpy's booleans.
    pub(super) fn as_number(self, printed: Printed) -> Printed {
        match self == Self::Python && printed.is_test {
            true => Printed::new(format!("1.0*{}", self.at_least(Level::Atom, printed)), Level::Product),
            false => printed,
        }
    }

    /// `-a`.
    pub fn negate(self, a: Printed) -> Printed {
        let mut a = self.as_number(a);
        let level = if a.level == Level::Product { Level::Product } else { Level::Sign };
        if a.take_sign() { a } else { Printed::new(format!("-{}", self.at_least(Level::Product, a)), level) }
    }

    pub(super) fn not(self, a: Printed) -> Printed {
        match self {
            Self::Plain => Printed::new(format!("not {}", self.at_least(Level::Not, a)), Level::Not),
            Self::Tex => Printed::new(format!("\\lnot {}", self.at_least(Level::Atom, a)), Level::Not),
            Self::Python => self.call("logical_not", vec![a]),
        }
    }

    /// `base**exponent`.
    pub fn power(self, base: Printed, exponent: Printed) -> Printed {
        let base = self.at_least(Level::Atom, self.as_number(base));
        let exponent = self.as_number(exponent);
        let text = match self {
            Self::Tex => format!("{base}^{{{exponent}}}"),
            _ => format!("{base}**{}", self.after_operator(Level::Power, exponent)),
        };
        Printed::new(text, Level::Power)
    }

    /// Operators of one precedence in a row.
    pub(super) fn chain(self, first: Printed, rest: impl Iterator<Item = (Operator, Printed)>) -> Printed {
        let mut compared: Option<Printed> = None;
        rest.fold(first, |result, (operator, next)| {
            let is_comparison = operator.precedence() == Operator::COMPARISON;
            match std::mem::replace(&mut compared, is_comparison.then(|| next.clone())) {
                None => self.infix(result, operator, next),
                // numpy cannot chain comparisons.
                Some(last) if self == Self::Python => {
                    self.infix(result, Operator::And, self.infix(last, operator, next))
                }
                Some(_) => self.infix(Printed { level: Level::Atom, ..result }, operator, next),
            }
        })
    }

    /// `a operator b`. Brackets that decide the order of rounding are kept, except in TeX.
    pub fn infix(self, a: Printed, operator: Operator, b: Printed) -> Printed {
        let is_tex = self == Self::Tex;
        let (plain, tex, level) = match operator {
            Operator::Add | Operator::Subtract => return self.sum(a, operator == Operator::Subtract, b),
            Operator::Multiply | Operator::Divide if is_tex => return self.tex_product(a, operator, b),
            Operator::FloorDivide if is_tex => {
                return self.call("floor", vec![self.infix(a, Operator::Divide, b)]);
            }
            Operator::Or if self == Self::Python => return self.call("logical_or", vec![a, b]),
            Operator::And if self == Self::Python => return self.call("logical_and", vec![a, b]),
            Operator::Or => (" or ", r" \lor ", Level::Or),
            Operator::And => (" and ", r" \land ", Level::And),
            Operator::Less => (" < ", " < ", Level::Comparison),
            Operator::LessEqual => (" <= ", r" \le ", Level::Comparison),
            Operator::Greater => (" > ", " > ", Level::Comparison),
            Operator::GreaterEqual => (" >= ", r" \ge ", Level::Comparison),
            Operator::Equal => (" == ", " = ", Level::Comparison),
            Operator::NotEqual => (" != ", r" \ne ", Level::Comparison),
            Operator::Multiply => ("*", "", Level::Product),
            Operator::Divide => ("/", "", Level::Product),
            Operator::FloorDivide => (" // ", "", Level::Remainder),
            Operator::Modulo => (" % ", r" \bmod ", Level::Remainder),
        };
        // One number among the two is enough for numpy to do arithmetic.
        let a = if b.is_test { self.as_number(a) } else { a };
        let (left, right) = match level {
            Level::Or | Level::And => (level, level),
            Level::Comparison => (Level::Sum, Level::Sum),
            _ => (Level::Remainder, Level::Sign),
        };
        let is_test = level <= Level::Comparison;
        let level = if a.level == Level::Remainder { level.min(a.level) } else { level };
        let b = if is_test { self.at_least(right, b) } else { self.after_operator(right, b) };
        Printed { text: self.at_least(left, a) + if is_tex { tex } else { plain } + &b, level, is_test }
    }

    fn sum(self, a: Printed, subtracts: bool, mut b: Printed) -> Printed {
        let a = if b.is_test { self.as_number(a) } else { a };
        let subtracts = subtracts != b.take_sign();
        let b = self
            .after_operator(if self == Self::Tex && !subtracts { Level::Sum } else { Level::Remainder }, b);
        Printed::new(self.at_least(Level::Sum, a) + if subtracts { " - " } else { " + " } + &b, Level::Sum)
    }

    fn tex_product(self, mut a: Printed, operator: Operator, b: Printed) -> Printed {
        let text = if operator == Operator::Divide {
            format!("{}\\frac{{{a}}}{{{b}}}", if a.take_sign() { "-" } else { "" })
        } else {
            let a = self.at_least(Level::Product, a);
            let b = self.after_operator(Level::Product, b);
            // Side by side, digits would read as one number or as a mixed fraction.
            let is_digit = |c: char| c.is_ascii_digit();
            let needs_dot = b.starts_with(is_digit) || (a.ends_with(is_digit) && b.starts_with(r"\frac"));
            a + if needs_dot { r" \cdot " } else { r" \, " } + &b
        };
        Printed::new(text, Level::Product)
    }

    /// `[a, b]`.
    pub(super) fn list(self, items: Vec<Printed>) -> Printed {
        let items: Vec<String> = items.into_iter().map(|item| item.text).collect();
        Printed::new(format!("[{}]", items.join(", ")), Level::Atom)
    }

    /// `name=value` or `prefix:model`.
    pub(super) fn labelled(self, label: &str, mark: char, value: Printed) -> Printed {
        let value = self.at_least(if mark == ':' { Level::Atom } else { Level::Or }, value);
        Printed::new(format!("{}{mark}{value}", self.name(label)), Level::Atom)
    }
}
