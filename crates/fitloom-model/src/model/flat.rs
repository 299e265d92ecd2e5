//! A model's tree flattened: one graph, one list of parameters, one list of variables.

use std::sync::OnceLock;

use fitloom_expr::internal::formula::{Formula, IMAGINARY_UNIT, Symbol};
use fitloom_expr::internal::graph::{Graph, Input, NodeId, Parts};
use fitloom_expr::internal::syntax::check_name;
use fitloom_expr::internal::tape::Tape;
use fitloom_expr::{Definitions, Error, ErrorKind};
use fitloom_params::{Parameter, Parameters};
use indexmap::IndexMap;

use super::compiled::Cache;
use super::memory::Memory;
use super::{Kind, Leaf, Model, Node};
use crate::data::IS_IMAG;

/// A whole model as one expression.
#[derive(Debug, Default)]
pub struct Flat {
    /// The function: scalar input k is the k-th of `arguments`, and column k the k-th variable.
    pub graph: Graph,
    /// Its value; if that is complex, the part that the last variable selects.
    pub root: NodeId,
    value: Parts,
    /// Whether its own formula takes a root or the like of a number such as `u + 0j`.
    pub(super) leaves_real_axis: bool,
    /// The names of the variables, and for a complex model then `is_imag`.
    pub variables: Vec<String>,
    /// The named constants that its formulas use.
    pub constants: IndexMap<String, f64>,
    /// The left side: a formula in the one name of what is observed.
    pub left: Option<Formula>,
    arguments: IndexMap<String, Parameter>,
    derived: IndexMap<String, Parameter>,
    definitions: Definitions,
    /// What it and its parts take.
    pub(super) memory: Memory,
    defaults: OnceLock<Result<Parameters, Error>>,
    tape: OnceLock<Tape>,
    pub(crate) compiled: Cache,
    pub(crate) has_breaks: OnceLock<bool>,
}

impl Flat {
    pub(super) fn new(node: &Node) -> Result<Self, Error> {
        let mut flat = Self::default();
        flat.value = match &node.kind {
            Kind::Invalid(error) => return Err(error.clone()),
            Kind::Number(value) => flat.graph.constant(*value).into(),
            Kind::Custom(custom) => custom.add_to(&mut flat)?,
            Kind::Leaf(leaf) => flat.add_leaf(leaf)?,
            Kind::Chain(first, rest) => {
                let mut root = flat.add_part(first, rest.is_empty())?;
                for (operation, model) in rest {
                    let right = flat.add_part(model, false)?;
                    root = flat.graph.complex_binary(operation.forms().0, root, right)?;
                }
                root
            }
        };
        flat.root = flat.select_part()?;
        for (name, hint) in &node.hints {
            let bare = name.strip_prefix(&node.prefix).filter(|_| !flat.has(name)).unwrap_or(name);
            let parameter =
                flat.arguments.get_mut(bare).unwrap_or_else(|| flat.derived.entry(bare.into()).or_default());
            *parameter = parameter.overlaid(hint);
        }
        let names = flat.arguments.keys().chain(flat.derived.keys());
        flat.memory.add(Memory::of(&flat.graph, names.map(|name| node.prefix.len() + name.len())))?;
        if !node.prefix.is_empty() {
            check_name(&node.prefix).map_err(|error| error.context("the prefix"))?;
            let rename = |name: &str| flat.has(name).then(|| format!("{}{name}", node.prefix));
            let prefixed = |parameters: &IndexMap<String, Parameter>| {
                parameters
                    .iter()
                    .map(|(name, parameter)| (format!("{}{name}", node.prefix), parameter.renamed(rename)))
                    .collect()
            };
            let arguments = prefixed(&flat.arguments);
            flat.derived = prefixed(&flat.derived);
            flat.arguments = arguments;
        }
        match flat.variables.iter().find(|name| flat.has(name)) {
            Some(name) => Err(Error::new(
                ErrorKind::Model,
                format!("`{name}` is both a variable and a parameter: rename one"),
            )),
            None => Ok(flat),
        }
    }

    /// The names of the parameters that the function reads.
    pub fn arguments(&self) -> impl ExactSizeIterator<Item = &str> + Clone {
        self.arguments.keys().map(String::as_str)
    }

    /// The real and the imaginary part of its value.
    pub fn value(&self) -> Parts {
        self.value
    }

    /// Whether its value has an imaginary part.
    pub fn is_complex(&self) -> bool {
        !self.value.is_real()
    }

    /// The variables that place a point, without the one that selects a complex part.
    pub fn point_variables(&self) -> &[String] {
        &self.variables[..self.variables.len() - usize::from(self.is_complex())]
    }

    fn select_part(&mut self) -> Result<NodeId, Error> {
        let fault = if self.variables.iter().any(|name| name == IS_IMAG) {
            "the variable `is_imag` tells the parts of complex data apart: choose another name"
        } else if !self.is_complex() {
            return Ok(self.value.re);
        } else if self.left.as_ref().is_some_and(|left| !left.is_symbol()) {
            "a complex model cannot transform its left side: transform the data beforehand"
        } else {
            let is_imag = self.add_variable(IS_IMAG);
            return Ok(self.graph.select(is_imag, self.value.im, self.value.re));
        };
        Err(Error::new(ErrorKind::Model, fault))
    }

    /// What `make_params` gives. Its clones share their compiled ties.
    pub fn defaults(&self) -> Result<&Parameters, Error> {
        let make = || {
            let mut params = Parameters::new();
            params.define(&self.definitions)?;
            params.add_many(
                self.arguments.iter().chain(&self.derived).map(|(name, parameter)| (name, parameter.clone())),
            )?;
            Ok(params)
        };
        self.defaults.get_or_init(make).as_ref().map_err(Error::clone)
    }

    /// The tape of the function alone.
    pub fn tape(&self) -> &Tape {
        self.tape.get_or_init(|| {
            let (graph, root) = self.graph.hoisted(self.root);
            Tape::new(&graph, &[root], &[])
        })
    }

    fn has(&self, name: &str) -> bool {
        self.arguments.contains_key(name) || self.derived.contains_key(name)
    }

    /// Gives the argument at `index` another default, unless it has a value or a tie.
    pub(super) fn set_default(&mut self, index: usize, default: Parameter) {
        let parameter = &mut self.arguments[index];
        if parameter.value().is_none() && parameter.expr().is_none() {
            *parameter = default;
        }
    }

    pub(super) fn add_argument(&mut self, name: &str, parameter: Parameter) -> Result<NodeId, Error> {
        self.check_new(name)?;
        let index = self.arguments.insert_full(name.to_owned(), parameter).0;
        Ok(self.graph.input(Input::Scalar(index as u32)))
    }

    fn add_derived<'a>(
        &mut self,
        derived: impl IntoIterator<Item = (&'a String, &'a Parameter)>,
    ) -> Result<(), Error> {
        for (name, parameter) in derived {
            self.check_new(name)?;
            self.derived.insert(name.clone(), parameter.clone());
        }
        Ok(())
    }

    fn check_new(&self, name: &str) -> Result<(), Error> {
        if !self.has(name) {
            return Ok(());
        }
        let message = format!(
            "two parts of the model have a parameter `{name}`: give each a prefix, as in \
             `g1_:Gaussian + g2_:Gaussian`, and tie the two if they are one"
        );
        Err(Error::new(ErrorKind::Model, message))
    }

    pub(super) fn add_variable(&mut self, name: &str) -> NodeId {
        let index = self.variables.iter().position(|known| known == name).unwrap_or_else(|| {
            self.variables.push(name.to_owned());
            self.variables.len() - 1
        });
        self.graph.input(Input::Column(index as u32))
    }

    fn add_leaf(&mut self, leaf: &Leaf) -> Result<Parts, Error> {
        // Variables keep the order they were declared in, and a shape's parameters the catalogue's.
        for name in leaf.variables.iter().filter(|&name| leaf.formula.names().any(|used| used == name)) {
            self.add_variable(name);
        }
        if let Some(shape) = &leaf.shape {
            for (name, parameter) in &shape.parameters {
                self.add_argument(name, parameter.clone())?;
            }
            self.add_derived(shape.derived.iter().map(|(name, parameter)| (name, parameter)))?;
        } else {
            self.constants.extend(leaf.formula.constants.iter().cloned());
        }
        let mut nodes = Vec::new();
        for (symbol, _) in &leaf.formula.symbols {
            nodes.push(match symbol {
                Symbol::Part(k) => self.add_part(&leaf.parts[*k], false)?,
                Symbol::Name(name) if name == IMAGINARY_UNIT => Parts::I,
                Symbol::Name(name) if leaf.variables.contains(name) => self.add_variable(name).into(),
                Symbol::Name(name) => {
                    match self.arguments.get_index_of(name).filter(|_| leaf.shape.is_some()) {
                        Some(index) => self.graph.input(Input::Scalar(index as u32)).into(),
                        None => self.add_argument(name, Parameter::default())?.into(),
                    }
                }
            });
        }
        self.definitions.merge(&leaf.definitions);
        self.left = leaf.left.clone();
        let instance = leaf.formula.instantiate_complex(&mut self.graph, &nodes, leaf.edition)?;
        self.leaves_real_axis = instance.leaves_real_axis;
        Ok(instance.value)
    }

    pub(super) fn add_part(&mut self, model: &Model, is_whole: bool) -> Result<Parts, Error> {
        let part = model.flat()?;
        let arguments = self.add_parameters_of(model, is_whole)?;
        let variables: Vec<NodeId> =
            part.point_variables().iter().map(|name| self.add_variable(name)).collect();
        self.left = self.left.take().or_else(|| part.left.clone());
        let mut import = |root| {
            self.graph.import(&part.graph, root, |_, input| match input {
                Input::Scalar(k) => arguments[k as usize],
                Input::Column(k) => variables[k as usize],
            })
        };
        let re = import(part.value.re)?;
        Ok(if part.is_complex() { Parts { re, im: import(part.value.im)? } } else { re.into() })
    }

    /// Takes over the parameters and definitions of `model`, and returns the nodes of its arguments.
    pub(super) fn add_parameters_of(&mut self, model: &Model, is_whole: bool) -> Result<Vec<NodeId>, Error> {
        let part = model.flat()?;
        self.memory.add(part.memory)?;
        if !is_whole && part.left.as_ref().is_some_and(|left| !left.is_symbol()) {
            let message = format!(
                "`{model}` transforms its left side, so it cannot be part of a model: write one formula"
            );
            return Err(Error::new(ErrorKind::Model, message));
        }
        let arguments =
            part.arguments.iter().map(|(name, parameter)| self.add_argument(name, parameter.clone()));
        let arguments: Vec<NodeId> = arguments.collect::<Result<_, _>>()?;
        self.add_derived(&part.derived)?;
        self.constants.extend(part.constants.clone());
        self.definitions.merge(&part.definitions);
        Ok(arguments)
    }
}
