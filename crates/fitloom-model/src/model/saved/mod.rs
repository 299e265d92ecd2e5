//! A model in a saved file: a list of nodes, each after those it is made of, the whole last. A list
//! keeps the JSON shallow however deep the model is.

mod custom;
mod formula;
mod functions;

pub use super::expr::open_formula;
pub use functions::Functions;

use fitloom_expr::internal::graph::{Graph, NodeId};
use fitloom_expr::{Definitions, Error, ErrorKind};
use fitloom_params::internal::saved::{
    Content, Envelope, ParameterRecord, Real, damaged, is_default, latest,
};
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::memory::Memory;
use super::{Flat, Kind, Leaf, Model, Node, Operation};
use custom::{ClosureRecord, OperatorRecord, ResponseRecord};
use formula::FormulaRecord;

/// Bounds the work that a file can ask for.
const MOST_NODES: usize = 100_000;

/// A whole model.
#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct ModelRecord {
    /// For people; it is never read.
    #[serde(default)]
    text: String,
    nodes: Vec<NodeRecord>,
}

impl Content for ModelRecord {
    const FORMAT: &'static str = "fitloom.model";

    fn version(&self) -> u64 {
        latest(self.nodes.iter().map(NodeRecord::version))
    }
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct NodeRecord {
    #[serde(default, skip_serializing_if = "is_default")]
    prefix: String,
    #[serde(default, skip_serializing_if = "is_default")]
    name: Option<String>,
    is: KindRecord,
    #[serde(default, skip_serializing_if = "is_default")]
    hints: Vec<ParameterRecord>,
}

impl NodeRecord {
    fn version(&self) -> u64 {
        let kind = match &self.is {
            KindRecord::Formula(formula) => formula.version(),
            KindRecord::Number(_)
            | KindRecord::Catalogue { .. }
            | KindRecord::Closure(_)
            | KindRecord::Operator(_)
            | KindRecord::Convolution { .. }
            | KindRecord::Derivative { .. }
            | KindRecord::Chain { .. } => 1,
        };
        let hints = latest(self.hints.iter().map(ParameterRecord::version));
        latest([kind, hints])
    }
}

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "snake_case", deny_unknown_fields)]
enum KindRecord {
    Number(Real),
    Catalogue { spec: String, variables: Vec<String> },
    Formula(FormulaRecord),
    Closure(ClosureRecord),
    Operator(OperatorRecord),
    Convolution { signal: usize, response: ResponseRecord },
    Derivative { of: usize, by: String },
    Chain { first: usize, rest: Vec<(OperationRecord, usize)> },
}

#[derive(Serialize, Deserialize)]
#[serde(remote = "Operation")]
enum OperationName {
    #[serde(rename = "+")]
    Add,
    #[serde(rename = "-")]
    Subtract,
    #[serde(rename = "*")]
    Multiply,
    #[serde(rename = "/")]
    Divide,
}

#[derive(Serialize, Deserialize)]
#[serde(transparent)]
struct OperationRecord(#[serde(with = "OperationName")] Operation);

impl ModelRecord {
    /// Records `model`, unless it is one that could not be loaded again.
    pub fn of(model: &Model) -> Result<Self, Error> {
        model.make_params()?;
        let mut writer = Writer { nodes: Vec::new(), functions: Functions::new().closures(model) };
        writer.add(model)?;
        Ok(Self { text: model.to_string(), nodes: writer.nodes })
    }

    /// The model, with its closures from `functions`.
    pub fn restore(self, functions: &Functions) -> Result<Model, Error> {
        if self.nodes.len() > MOST_NODES {
            return Err(too_large());
        }
        let mut reader =
            Reader { functions, models: Vec::new(), budget: Graph::default(), memory: Memory::default() };
        for record in self.nodes {
            let model = reader.node(record)?;
            reader.models.push(Some(model));
        }
        let whole = reader.models.pop().flatten().ok_or_else(|| damaged("the model has no nodes"))?;
        if let Some(unused) = reader.models.iter().position(Option::is_some) {
            return Err(damaged(format!("node {unused} is no part of the model")));
        }
        whole.make_params()?;
        Ok(whole)
    }
}

fn too_large() -> Error {
    Error::new(ErrorKind::Model, format!("a saved model can have at most {MOST_NODES} parts"))
}

struct Writer {
    /// The code in the whole model.
    functions: Functions,
    nodes: Vec<NodeRecord>,
}

impl Writer {
    /// Adds the nodes of `model`, and returns the index of its own.
    fn add(&mut self, model: &Model) -> Result<usize, Error> {
        let Node { kind, prefix, name, hints, guess: _, depth: _ } = model.node();
        let is = match kind {
            Kind::Invalid(error) => return Err(error.clone()),
            Kind::Number(value) => KindRecord::Number(Real(*value)),
            Kind::Leaf(leaf) => self.leaf(leaf, model.flat()?)?,
            Kind::Custom(custom) => self.custom(custom)?,
            Kind::Chain(first, rest) => {
                let first = self.add(first)?;
                let rest =
                    rest.iter().map(|(operation, model)| Ok((OperationRecord(*operation), self.add(model)?)));
                KindRecord::Chain { first, rest: rest.collect::<Result<_, Error>>()? }
            }
        };
        if self.nodes.len() == MOST_NODES {
            return Err(too_large());
        }
        let hints = hints.iter().map(|(name, hint)| ParameterRecord::of(name, hint)).collect();
        self.nodes.push(NodeRecord { prefix: prefix.clone(), name: name.clone(), is, hints });
        Ok(self.nodes.len() - 1)
    }

    fn leaf(&mut self, leaf: &Leaf, flat: &Flat) -> Result<KindRecord, Error> {
        let Some(shape) = &leaf.shape else {
            return FormulaRecord::of(leaf, flat, self).map(KindRecord::Formula);
        };
        let again = Model::parse_in(&leaf.variables, &shape.spec, &Definitions::new());
        if !again.is_ok_and(
            |again| matches!(&again.node().kind, Kind::Leaf(other) if other.source.text == leaf.source.text),
        ) {
            let message =
                format!("`{}` cannot be saved: its name does not give the same model again", shape.spec);
            return Err(Error::new(ErrorKind::Model, message));
        }
        Ok(KindRecord::Catalogue { spec: shape.spec.clone(), variables: leaf.variables.clone() })
    }
}

struct Reader<'a> {
    functions: &'a Functions,
    /// Each node so far, until another takes it.
    models: Vec<Option<Model>>,
    /// Every formula is copied into it, so that the limit on a graph holds for all of them together.
    budget: Graph,
    /// What the catalogue models take, since a few bytes can name a large one.
    memory: Memory,
}

impl Reader<'_> {
    fn node(&mut self, NodeRecord { prefix, name, is, hints }: NodeRecord) -> Result<Model, Error> {
        let bare = match is {
            KindRecord::Number(value) => Model::from_kind(Kind::Number(value.0)),
            KindRecord::Formula(formula) => formula.restore(self)?,
            KindRecord::Closure(closure) => closure.restore(self)?,
            KindRecord::Operator(operator) => operator.restore(self)?,
            KindRecord::Convolution { signal, response } => {
                self.take(signal)?.convolved(&response.restore(self)?)
            }
            KindRecord::Derivative { of, by } => self.take(of)?.derivative_by(&by),
            KindRecord::Catalogue { spec, variables } => {
                let model = Model::parse_in(variables, &spec, &Definitions::new())?;
                match &model.node().kind {
                    Kind::Leaf(leaf) if leaf.shape.is_some() => self.charge(leaf)?,
                    _ => return Err(damaged(format!("`{spec}` is no model of the catalogue"))),
                }
                self.memory.add(model.flat()?.memory)?;
                model
            }
            KindRecord::Chain { first, rest } => {
                let first = self.take(first)?;
                let rest = rest.into_iter().map(|(operation, index)| Ok((operation.0, self.take(index)?)));
                Model::from_kind(Kind::Chain(first, rest.collect::<Result<_, Error>>()?))
            }
        };
        let hints = hints.into_iter().map(ParameterRecord::restore).collect::<Result<_, _>>()?;
        Ok(Model::from_node(Node { prefix, name, hints, ..bare.node().clone() }))
    }

    /// A node is used once, so a small file cannot describe a huge model.
    fn take(&mut self, index: usize) -> Result<Model, Error> {
        let taken = self.models.get_mut(index).and_then(Option::take);
        taken.ok_or_else(|| damaged(format!("node {index} is used twice, or before it is listed")))
    }

    fn charge(&mut self, leaf: &Leaf) -> Result<(), Error> {
        let placeholders = vec![NodeId::ZERO; leaf.formula.symbols.len()];
        leaf.formula.instantiate(&mut self.budget, &placeholders).map(drop)
    }
}

/// In the saved format, for formats that describe themselves, such as JSON, YAML or CBOR.
impl Serialize for Model {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        Envelope::write(ModelRecord::of(self), serializer)
    }
}

/// A model that needs closures is refused; `load_with` takes those.
impl<'de> Deserialize<'de> for Model {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        Envelope::read(deserializer, |record: ModelRecord| record.restore(&Functions::new()))
    }
}
