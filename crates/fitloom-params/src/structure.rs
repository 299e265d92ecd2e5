//! What a compiled model depends on: the names, which of them are free, and the ties. Values and the
//! bounds of free parameters may change without a new compilation, unless a tie is a copy of one.

use std::sync::Arc;

use fitloom_expr::internal::formula::{Euler, Formula, IMAGINARY_UNIT, Lowering, Scope, Symbol};
use fitloom_expr::internal::graph::{Binary, Graph, Input, NodeId, Parts};
use fitloom_expr::internal::names;
use fitloom_expr::internal::syntax::Edition;
use fitloom_expr::{Definitions, Error, ErrorKind};

use crate::Parameter;
use crate::names::Names;
use crate::tie::{Tie, dependency_order};

/// The free parameters and the compiled ties of a [`Parameters`](crate::Parameters).
#[derive(Debug, PartialEq)]
pub struct Structure {
    names: Arc<Names>,
    definitions: Arc<Definitions>,
    free: Vec<usize>,
    /// Each after those that it reads.
    ties: Vec<CompiledTie>,
}

#[derive(Debug)]
struct CompiledTie {
    index: usize,
    written: Arc<Tie>,
    bounds: (f64, f64),
    /// The same, without those that the tie cannot pass.
    reachable_bounds: (f64, f64),
    formula: Formula,
    /// The parameter for each symbol of the formula but the imaginary unit.
    arguments: Vec<usize>,
    value: (Graph, Vec<NodeId>),
    /// The value, and then its derivative by each argument.
    slopes: (Graph, Vec<NodeId>),
}

impl PartialEq for CompiledTie {
    fn eq(&self, other: &Self) -> bool {
        (self.index, &self.written) == (other.index, &other.written)
            && (self.bounds, self.reachable_bounds) == (other.bounds, other.reachable_bounds)
    }
}

/// A derivative by each free parameter that has an effect, with that parameter's index.
pub type Gradient = Vec<(usize, f64)>;

impl Structure {
    pub(crate) fn new(
        names: &Arc<Names>,
        entries: &[Parameter],
        definitions: &Arc<Definitions>,
    ) -> Result<Self, Error> {
        let reads = |index: usize| {
            let read = entries[index].tie.iter().flat_map(|tie| &tie.names);
            read.filter_map(|name| names.get_index_of(name)).collect()
        };
        // Every edit has ruled out cycles.
        let order = dependency_order(0..entries.len(), reads).unwrap_or_default();
        let compile = |index: usize| {
            let tie = CompiledTie::new(index, entries[index].tie.as_ref()?, entries, names, definitions);
            Some(tie.map_err(|error| error.context(format!("the tie of `{}`", names[index]))))
        };
        Ok(Self {
            names: names.clone(),
            definitions: definitions.clone(),
            free: (0..entries.len()).filter(|&index| entries[index].vary).collect(),
            ties: order.into_iter().filter_map(compile).collect::<Result<_, _>>()?,
        })
    }

    /// The indices of the free parameters.
    pub fn free(&self) -> &[usize] {
        &self.free
    }

    /// Adds the parameters to `graph`, and returns the node of each. One that is not tied is the
    /// scalar input with its index.
    pub fn lower(&self, graph: &mut Graph) -> Result<Vec<NodeId>, Error> {
        let mut nodes: Vec<NodeId> =
            (0..self.names.len() as u32).map(|k| graph.input(Input::Scalar(k))).collect();
        for tie in &self.ties {
            let arguments: Vec<NodeId> = tie.arguments.iter().map(|&index| nodes[index]).collect();
            let mut node = instantiate(&tie.formula, graph, &arguments)?;
            let (min, max) = tie.reachable_bounds;
            for (op, bound) in [(Binary::Max, min), (Binary::Min, max)] {
                if bound.is_finite() {
                    let bound = graph.constant(bound);
                    node = graph.binary(op, node, bound);
                }
            }
            nodes[tie.index] = node;
        }
        Ok(nodes)
    }

    /// Computes the tied among `values` from the others.
    pub fn resolve(&self, values: &mut [f64]) {
        let mut nodes = Vec::new();
        for CompiledTie { index, bounds, value: (graph, root), .. } in &self.ties {
            graph.evaluate(values, &[], &mut nodes);
            values[*index] = nodes[root[0].index()].clamp(bounds.0, bounds.1);
        }
    }

    /// The gradient of every parameter at the resolved `values`: empty for a fixed one, and `None`
    /// for a tie that is held at a bound.
    pub fn gradients(&self, values: &[f64]) -> Vec<Option<Gradient>> {
        let mut gradients = vec![Some(Gradient::new()); values.len()];
        self.free.iter().for_each(|&index| gradients[index] = Some(vec![(index, 1.0)]));
        let mut nodes = Vec::new();
        for CompiledTie { index, bounds, arguments, slopes: (graph, roots), .. } in &self.ties {
            graph.evaluate(values, &[], &mut nodes);
            let mut gradient = Gradient::new();
            for (&argument, slope) in arguments.iter().zip(&roots[1..]) {
                let chained = |&(free, inner)| (free, Binary::Chain.apply(nodes[slope.index()], inner));
                gradient.extend(gradients[argument].iter().flatten().map(chained));
            }
            gradient.sort_by_key(|entry| entry.0);
            gradient.dedup_by(|later, first| {
                first.1 += if later.0 == first.0 { later.1 } else { 0.0 };
                later.0 == first.0
            });
            let unclamped = nodes[roots[0].index()];
            let is_clamped = unclamped < bounds.0 || unclamped > bounds.1;
            gradients[*index] = (!is_clamped).then_some(gradient);
        }
        gradients
    }

    /// Which parameters the marked ones read, directly or through other ties; those are marked too.
    pub fn mark_read(&self, marked: &mut [bool]) {
        for tie in self.ties.iter().rev() {
            if marked[tie.index] {
                tie.arguments.iter().for_each(|&argument| marked[argument] = true);
            }
        }
    }
}

impl CompiledTie {
    fn new(
        index: usize,
        written: &Arc<Tie>,
        entries: &[Parameter],
        names: &Names,
        definitions: &Definitions,
    ) -> Result<Self, Error> {
        let source = written.parsed.as_ref().map_err(Error::clone)?;
        let scope = Scope {
            declared: &|name| names.contains(name),
            definitions: Some(definitions),
            euler: Euler::Always,
            ..Scope::default()
        };
        let formula = Lowering::new(source, scope)?.formula(&source.body, &[])?;
        let mut arguments = Vec::new();
        for (symbol, span) in &formula.symbols {
            let Symbol::Name(name) = symbol else { continue };
            if name == IMAGINARY_UNIT {
                continue;
            }
            arguments.push(names.get_index_of(name).ok_or_else(|| {
                let remedy = match names::nearest(name, names.iter().map(String::as_str)) {
                    Some(near) => format!("did you mean `{near}`?"),
                    None => "define it as a parameter or a constant".to_owned(),
                };
                let located = source.error(*span, format!("`{name}` is not defined; {remedy}"));
                Error::new(ErrorKind::UnknownName, located.message())
            })?);
        }

        let mut graph = Graph::default();
        let inputs: Vec<Input> = arguments.iter().map(|&index| Input::Scalar(index as u32)).collect();
        let nodes: Vec<NodeId> = inputs.iter().map(|&input| graph.input(input)).collect();
        let root = instantiate(&formula, &mut graph, &nodes)?;
        let roots = [vec![root], graph.gradient(root, &inputs)].concat();
        let value = graph.extract(&[root]);
        let slopes = graph.extract(&roots);

        let bounds = (entries[index].min, entries[index].max);
        let original = nodes.iter().position(|&node| node == root).map(|k| &entries[arguments[k]]);
        let reachable_bounds = original.map_or(bounds, |original| reachable(bounds, original));
        Ok(Self {
            index,
            written: written.clone(),
            bounds,
            reachable_bounds,
            formula,
            arguments,
            value,
            slopes,
        })
    }
}

/// Those of the `bounds` that a copy of `original` can pass. With no needless clamp the copy is the same node
/// as the original, so peaks that are tied to one width stay like terms.
fn reachable((min, max): (f64, f64), original: &Parameter) -> (f64, f64) {
    let min = if original.min < min { min } else { f64::NEG_INFINITY };
    let max = if original.max > max { max } else { f64::INFINITY };
    (min, max)
}

/// Adds a tie's `formula` to `graph`. It may compute with complex numbers, but its value is real.
fn instantiate(formula: &Formula, graph: &mut Graph, parameters: &[NodeId]) -> Result<NodeId, Error> {
    let Some(unit) = formula.names().position(|name| name == IMAGINARY_UNIT) else {
        return formula.instantiate(graph, parameters);
    };
    let mut arguments: Vec<Parts> = parameters.iter().map(|&node| node.into()).collect();
    arguments.insert(unit, Parts::I);
    let value = formula.instantiate_complex(graph, &arguments, Edition::Second)?.value;
    if !value.is_real() {
        let message = "its value is complex, but a parameter is real: take `real(…)`, `imag(…)` or `abs(…)`";
        return Err(Error::new(ErrorKind::Formula, message));
    }
    Ok(value.re)
}
