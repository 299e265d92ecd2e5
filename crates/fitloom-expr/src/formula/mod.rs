//! Syntax tree → graph: names get their meaning, and helpers and library functions are expanded.

mod library;
mod lower;
mod shapes;

pub(crate) use library::{BuiltIn, with_form};
pub use library::{CONSTANTS, function_names};
pub use lower::{Euler, Lowering, Scope};

use indexmap::IndexSet;

use crate::Error;
use crate::graph::{Graph, Input, NodeId};
use crate::syntax::{Source, Span};

/// The symbol that an imaginary literal leaves open. No parameter can have this name.
pub const IMAGINARY_UNIT: &str = "1j";

/// Something that a formula leaves open.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Symbol {
    /// A parameter or a variable.
    Name(String),
    /// A whole model, by its index among those that the caller gave.
    Part(usize),
}

/// An expression in some symbols, ready to be put into a larger graph.
#[derive(Clone, Debug)]
pub struct Formula {
    pub(crate) graph: Graph,
    pub(crate) root: NodeId,
    /// What is left open and where it first stands; the k-th is [`Input::Scalar`] k of the graph.
    pub symbols: Vec<(Symbol, Span)>,
    /// The named constants that it uses, with their values.
    pub constants: Vec<(String, f64)>,
}

impl Formula {
    /// Adds the formula to `graph`, with one node for each of its symbols.
    pub fn instantiate(&self, graph: &mut Graph, arguments: &[NodeId]) -> Result<NodeId, Error> {
        graph.import(&self.graph, self.root, |_, (Input::Scalar(k) | Input::Column(k))| arguments[k as usize])
    }

    /// Whether it is nothing but one of its symbols.
    pub fn is_symbol(&self) -> bool {
        matches!(self.graph.node(self.root), crate::graph::Node::Input(_))
    }

    /// The names that it leaves open, in order of appearance.
    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.symbols.iter().filter_map(|(symbol, _)| match symbol {
            Symbol::Name(name) => Some(name.as_str()),
            Symbol::Part(_) => None,
        })
    }

    /// A formula of the project's own whose symbols are `arguments`, in that order.
    ///
    /// # Panics
    /// If the text is not a formula in those names; the tests expand every one.
    pub fn built_in(text: &str, arguments: &[&str]) -> Self {
        Self::in_arguments(text, arguments)
            .unwrap_or_else(|error| panic!("a built-in formula is broken: {error}"))
    }

    /// The formula `text` with `arguments` as its symbols, in that order.
    pub(crate) fn in_arguments(text: &str, arguments: &[&str]) -> Result<Self, Error> {
        let source = Source::parse(text)?;
        let positions: IndexSet<&str> = arguments.iter().copied().collect();
        let scope = Scope { declared: &|name| positions.contains(name), ..Scope::default() };
        let formula = Lowering::new(&source, scope)?.formula(&source.body, &[])?;
        let mut graph = Graph::default();
        let mut inputs = Vec::new();
        for name in formula.names() {
            let unknown = || Error::unknown("argument", name, arguments.iter().copied());
            inputs.push(graph.input(Input::Scalar(positions.get_index_of(name).ok_or_else(unknown)? as u32)));
        }
        let root = formula.instantiate(&mut graph, &inputs)?;
        let symbols = arguments.iter().map(|&name| (Symbol::Name(name.into()), source.body.span)).collect();
        Ok(Self { graph, root, symbols, constants: Vec::new() })
    }
}
