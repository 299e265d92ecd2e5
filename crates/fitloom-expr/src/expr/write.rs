//! An [`Expr`] as the text of a formula, with a helper for each shared part.
//!
//! Through its text it is lowered, printed and saved as any typed formula is.

use indexmap::{IndexMap, IndexSet};
use rustc_hash::{FxBuildHasher, FxHashSet};

use super::{Expr, Node, Operation};
use crate::formula::{IMAGINARY_UNIT, function_names};
use crate::print::{Assignments, Notation, Printed};
use crate::syntax::{Operator, Source, check_name};
use crate::{Error, ErrorKind};

const PLAIN: Notation = Notation::Plain;

/// A part of this many levels becomes a helper. That keeps the text within the nesting that the parser and
/// Python allow, and bounds how often each byte is copied.
const DEEPEST: usize = 32;

const COMPARISONS: [(&str, Operator); 6] = [
    ("less", Operator::Less),
    ("less_equal", Operator::LessEqual),
    ("greater", Operator::Greater),
    ("greater_equal", Operator::GreaterEqual),
    ("equal", Operator::Equal),
    ("not_equal", Operator::NotEqual),
];

/// An [`Expr`] as a parsed formula, and what its names are.
pub struct Written<'a> {
    /// The formula. Its text may be longer than a typed one can be.
    pub source: Source,
    /// The variables, from left to right.
    pub variables: Vec<&'a str>,
    /// The parameters.
    pub parameters: Vec<&'a str>,
}

impl<'a> Written<'a> {
    /// Checks the names of `expr`, and writes it.
    pub fn new(expr: &'a Expr) -> Result<Self, Error> {
        let nodes = Nodes::of(expr);
        let mut variables = IndexSet::new();
        let mut parameters = IndexSet::new();
        for node in nodes.iter() {
            match &node.operation {
                Operation::Variable(name) => drop(variables.insert(name.as_str())),
                Operation::Parameter(name) => drop(parameters.insert(name.as_str())),
                Operation::Call(name) => check_call(name, node.operands.len())?,
                _ => {}
            }
        }
        variables.iter().chain(&parameters).try_for_each(|name| check_name(name))?;
        if let Some(name) = variables.intersection(&parameters).next() {
            let message = format!("`{name}` is both a variable and a parameter: rename one");
            return Err(Error::new(ErrorKind::Model, message));
        }
        Ok(Self {
            source: Source::parse_generated(&nodes.text())?,
            variables: variables.into_iter().collect(),
            parameters: parameters.into_iter().collect(),
        })
    }
}

/// The text of `expr`, whether or not its names are valid.
pub(super) fn text(expr: &Expr) -> String {
    Nodes::of(expr).text()
}

/// Lowering checks the number of arguments of all but the comparisons.
fn check_call(name: &str, arguments: usize) -> Result<(), Error> {
    match comparison(name) {
        Some(_) if arguments == 2 => Ok(()),
        Some(_) => Err(Error::new(
            ErrorKind::Formula,
            format!("{arguments} argument(s) given; write `{name}(a, b)`"),
        )),
        None if function_names().any(|known| known == name) => Ok(()),
        None => {
            let known = COMPARISONS.iter().map(|&(known, _)| known).chain(function_names());
            Err(Error::unknown("function", name, known))
        }
    }
}

fn comparison(name: &str) -> Option<Operator> {
    COMPARISONS.iter().find(|(known, _)| *known == name).map(|&(_, operator)| operator)
}

/// Each node once, by its address and after its operands, with the number of its uses.
struct Nodes<'a>(IndexMap<*const Node, (&'a Node, usize), FxBuildHasher>);

impl<'a> Nodes<'a> {
    fn of(expr: &'a Expr) -> Self {
        let mut nodes = IndexMap::<_, (&Node, usize), _>::default();
        let mut entered = FxHashSet::default();
        let mut pending = vec![&*expr.0];
        while let Some(node) = pending.pop() {
            let address = std::ptr::from_ref(node);
            if entered.insert(address) {
                pending.push(node);
                pending.extend(node.operands.iter().rev().map(|operand| &*operand.0));
            } else {
                nodes.entry(address).or_insert((node, 0)).1 += 1;
            }
        }
        Self(nodes)
    }

    fn iter(&self) -> impl Iterator<Item = &'a Node> {
        self.0.values().map(|&(node, _)| node)
    }

    fn text(&self) -> String {
        let names = self.iter().filter_map(|node| match &node.operation {
            Operation::Variable(name) | Operation::Parameter(name) => Some(name.as_str()),
            _ => None,
        });
        let mut helpers = Assignments::new(PLAIN, names);
        // The text of each node, and its levels.
        let mut written: Vec<(Printed, usize)> = Vec::with_capacity(self.0.len());
        for &(node, uses) in self.0.values() {
            let indices =
                node.operands.iter().filter_map(|operand| self.0.get_index_of(&&raw const *operand.0));
            let depth = indices.clone().map(|index| written[index].1 + 1).max().unwrap_or(0);
            let text = node.operation.print(indices.map(|index| written[index].0.clone()).collect());
            let is_helper = depth == DEEPEST || (depth > 0 && uses > 1);
            written.push(if is_helper { (helpers.assign(text), 0) } else { (text, depth) });
        }
        format!("{}{}", helpers.text("; "), written[written.len() - 1].0)
    }
}

impl Operation {
    fn print(&self, mut operands: Vec<Printed>) -> Printed {
        match self {
            Self::Number(value) => number(*value),
            Self::ImaginaryUnit => PLAIN.qualified(IMAGINARY_UNIT),
            Self::Variable(name) | Self::Parameter(name) => PLAIN.name(name),
            Self::Negate => PLAIN.negate(operands.remove(0)),
            // In `e**x`, a parameter `e` would be read as Euler's number.
            Self::Power if operands[0].to_string() == "e" => PLAIN.verbatim_call("pow", &operands),
            Self::Power => PLAIN.power(operands.remove(0), operands.remove(0)),
            Self::Infix(operator) => PLAIN.infix(operands.remove(0), *operator, operands.remove(0)),
            Self::Call(name) => match comparison(name).filter(|_| operands.len() == 2) {
                Some(operator) => Self::Infix(operator).print(operands),
                None => PLAIN.verbatim_call(name, &operands),
            },
        }
    }
}

/// Text that reads back as `value`. The language has no literal for NaN, and a literal has no sign.
fn number(value: f64) -> Printed {
    if value.is_nan() {
        PLAIN.infix(number(f64::INFINITY), Operator::Subtract, number(f64::INFINITY))
    } else if value.is_sign_negative() {
        PLAIN.negate(PLAIN.number(-value))
    } else {
        PLAIN.number(value)
    }
}
