//! A model as the user built it: a tree of formulas and catalogue shapes.

mod built_in;
mod compiled;
mod complex;
mod compose;
mod convolution;
mod count;
mod custom;
mod difference;
mod eval;
mod expr;
mod flat;
mod guess;
mod memory;
mod print;
pub mod saved;
mod sensitivity;
mod shifted;

mod spec;

pub use compiled::Compiled;
pub use compose::Operation;
pub use convolution::{Profile, Response};
pub use custom::{ArrayFn, Custom, DynArrayFn, DynPointFn, Number, Operator, PointFn};
pub use eval::Component;
pub use flat::Flat;
pub use shifted::ShiftedTerm;
pub(crate) use spec::NamedModels;

use std::fmt;
use std::sync::{Arc, OnceLock};

use fitloom_expr::internal::formula::Formula;
use fitloom_expr::internal::syntax::{Ast, Edition, Source, Span};
use fitloom_expr::{Definitions, Error, ErrorKind};
use fitloom_params::{Parameter, Parameters};

use crate::catalogue::{Guess, Shape};

/// A function of variables and named parameters. Models combine with `+ - * /`, among themselves and
/// with numbers; a spec such as `"g1_:Gaussian + a*x"` parses into one. It is cheap to clone.
///
/// ```
/// # use fitloom_model::{Data, Model};
/// let model = Model::formula("a*exp(-x/t)")?;
/// let mut params = model.make_params()?;
/// params.set_values([("a", 1.0), ("t", 1.0)])?;
/// let result = model.fit(&Data::new([0.0, 1.0, 2.0], [8.0, 4.0, 2.0])?, &params)?;
/// assert!((result.params().value("t")? - 1.0 / 2f64.ln()).abs() < 1e-12);
/// # Ok::<(), fitloom_expr::Error>(())
/// ```
#[derive(Clone)]
pub struct Model(Arc<(Node, OnceLock<Result<Flat, Error>>)>);

/// One node of a model's tree.
#[derive(Clone, Debug)]
pub struct Node {
    /// What it computes.
    pub kind: Kind,
    /// What stands before the names of all its parameters.
    pub prefix: String,
    /// The name that the user gave it.
    pub name: Option<String>,
    /// Its hints, by name without `prefix`.
    pub hints: Vec<(String, Parameter)>,
    /// The guess that the user gave it.
    guess: Option<Guess>,
    depth: usize,
}

/// What a node computes.
#[derive(Clone, Debug)]
pub enum Kind {
    /// A number.
    Number(f64),
    /// A formula, a spec or a catalogue shape.
    Leaf(Arc<Leaf>),
    /// Operations applied from left to right, whatever their usual precedence.
    Chain(Model, Vec<(Operation, Model)>),
    /// A closure, or an operation on whole models.
    Custom(Arc<Custom>),
    /// A model that could not be built. Constructors and operators cannot fail, so its use does.
    Invalid(Error),
}

/// A formula, perhaps with whole models inside it.
#[derive(Debug)]
pub struct Leaf {
    /// The text that it stands in, with the helpers that it may use.
    pub source: Arc<Source>,
    /// Its own part of that text.
    pub ast: Ast,
    /// The same, lowered.
    pub formula: Formula,
    /// The rules for its complex numbers: the latest, unless it comes from a file.
    pub edition: Edition,
    /// The names that are variables.
    pub variables: Vec<String>,
    /// The models that the formula's parts stand for.
    pub parts: Vec<Model>,
    /// Where each part stands in the text.
    pub holes: Vec<Span>,
    /// The parts and the terms beside them, for `eval_components`; none if it has no parts.
    pub components: Vec<Model>,
    /// The left side: a formula in the one name of what is observed.
    pub left: Option<Formula>,
    /// The user's constants and functions.
    pub definitions: Arc<Definitions>,
    /// The catalogue's description, if it comes from there.
    pub shape: Option<Arc<Shape>>,
}

impl Kind {
    /// The models directly inside it, from left to right.
    fn operands(&self) -> Vec<&Model> {
        match self {
            Self::Number(_) | Self::Invalid(_) => Vec::new(),
            Self::Leaf(leaf) => leaf.parts.iter().collect(),
            Self::Chain(first, rest) => {
                [first].into_iter().chain(rest.iter().map(|(_, model)| model)).collect()
            }
            Self::Custom(custom) => custom.operands(),
        }
    }
}

impl Leaf {
    /// The `formula` of `ast`, with no parts and no left side.
    fn new(
        source: &Arc<Source>,
        ast: &Ast,
        formula: Formula,
        variables: &[String],
        definitions: &Arc<Definitions>,
    ) -> Self {
        Self {
            source: source.clone(),
            ast: ast.clone(),
            formula,
            edition: Edition::Second,
            variables: variables.to_vec(),
            parts: Vec::new(),
            holes: Vec::new(),
            components: Vec::new(),
            left: None,
            definitions: definitions.clone(),
            shape: None,
        }
    }
}

#[doc(hidden)]
impl From<Leaf> for Model {
    fn from(leaf: Leaf) -> Self {
        Self::from_kind(Kind::Leaf(Arc::new(leaf)))
    }
}

impl Model {
    pub(crate) fn from_kind(kind: Kind) -> Self {
        /// Deep enough for any spec, and safe for the stack.
        const DEEPEST: usize = 300;
        let depth = kind.operands().iter().map(|model| model.node().depth + 1).max().unwrap_or(0);
        if depth > DEEPEST {
            let message = "the model is nested too deeply: build a long sum as `sum = sum + term`";
            return Self::invalid(Error::new(ErrorKind::Model, message));
        }
        Self::from_node(Node {
            kind,
            prefix: String::new(),
            name: None,
            hints: Vec::new(),
            guess: None,
            depth,
        })
    }

    /// A model whose every use gives `error`.
    fn invalid(error: Error) -> Self {
        Self::from_kind(Kind::Invalid(error))
    }

    fn from_node(node: Node) -> Self {
        Self(Arc::new((node, OnceLock::new())))
    }

    /// Whether one is a clone of the other.
    #[doc(hidden)]
    pub fn is(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }

    #[doc(hidden)]
    pub fn node(&self) -> &Node {
        &self.0.0
    }

    /// The models directly inside it.
    #[doc(hidden)]
    pub fn operands(&self) -> Vec<&Model> {
        self.node().kind.operands()
    }

    #[doc(hidden)]
    pub fn flat(&self) -> Result<&Flat, Error> {
        // The parts come first, so that the large frames of `Flat::new` never pile up on the stack.
        if self.0.1.get().is_none() {
            // `Flat::new` meets the same error, and reports it.
            let mut memory = memory::Memory::default();
            let _ = self.operands().into_iter().try_for_each(|operand| memory.add(operand.flat()?.memory));
        }
        self.0.1.get_or_init(|| Flat::new(self.node())).as_ref().map_err(Error::clone)
    }

    /// The same model with `prefix` before the name of each parameter, and before any prefix it has.
    #[must_use]
    pub fn with_prefix(&self, prefix: &str) -> Self {
        let inner = if self.prefix().is_empty() {
            self
        } else {
            &Self::from_kind(Kind::Chain(self.clone(), Vec::new()))
        };
        Self::from_node(Node { prefix: prefix.to_owned(), ..inner.node().clone() })
    }

    /// The same model under another name, for reports and [`eval_components`](Self::eval_components).
    #[must_use]
    pub fn with_name(&self, name: &str) -> Self {
        Self::from_node(Node { name: Some(name.to_owned()), ..self.node().clone() })
    }

    /// The same model with a default for [`make_params`](Self::make_params): whatever `hint` sets
    /// replaces what the parameter had. A new `name` adds a parameter, usually a derived one. Names,
    /// also those in a tie, may be written without the model's prefix.
    #[must_use]
    pub fn with_hint(&self, name: &str, hint: impl Into<Parameter>) -> Self {
        self.with_hints([(name.to_owned(), hint.into())])
    }

    /// Many hints, with one copy of the model.
    #[doc(hidden)]
    pub fn with_hints(&self, hints: impl IntoIterator<Item = (String, Parameter)>) -> Self {
        let mut node = self.node().clone();
        node.hints.extend(hints);
        Self::from_node(node)
    }

    /// Its own prefix, which may be empty.
    pub fn prefix(&self) -> &str {
        &self.node().prefix
    }

    /// The name it was given, else its text without its own prefix.
    pub fn name(&self) -> String {
        self.node().name.clone().unwrap_or_else(|| self.node().kind.to_string())
    }

    /// The parameters that the function reads, with their prefixes. Derived ones are not among them.
    ///
    /// # Errors
    /// As [`make_params`](Self::make_params).
    pub fn param_names(&self) -> Result<Vec<&str>, Error> {
        Ok(self.flat()?.arguments().collect())
    }

    /// The names of its variables.
    ///
    /// # Errors
    /// As [`make_params`](Self::make_params).
    pub fn variable_names(&self) -> Result<Vec<&str>, Error> {
        Ok(self.flat()?.point_variables().iter().map(String::as_str).collect())
    }

    /// Its parameters with their default bounds, ties and hints, derived ones last. Those without a
    /// value get one from [`guess_with`](Self::guess_with) or [`fit`](Self::fit).
    ///
    /// # Errors
    /// Two parts of the model have a parameter of the same name, or a prefix or a hint is not valid.
    pub fn make_params(&self) -> Result<Parameters, Error> {
        Ok(self.flat()?.defaults()?.clone())
    }
}

impl fmt::Debug for Model {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Model({self})")
    }
}
