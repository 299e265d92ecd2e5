//! The [`ArrayFunction`](crate::graph::ArrayFunction)s of a tape. They are computed before a pass, and
//! the blocks read them as columns.

use std::sync::Arc;

use indexmap::IndexMap;

use super::Tape;
use crate::Error;
use crate::graph::{Arguments, Call, Callee, Graph, Input, Node, NodeId, Shared};
use crate::kernels::Isa;

/// All the points of some data, for a pass that uses only some of them.
#[derive(Clone, Debug)]
pub struct Axis {
    /// The variables at every point.
    pub columns: Vec<Arc<Vec<f64>>>,
    /// Which point each row of the pass is.
    pub rows: Vec<usize>,
}

impl Axis {
    /// The same points for a pass over only `rows` of this one's.
    pub fn select(&self, rows: &[usize]) -> Self {
        Self { columns: self.columns.clone(), rows: rows.iter().map(|&row| self.rows[row]).collect() }
    }
}

/// What a pass runs over.
#[derive(Clone, Copy, Debug)]
pub struct Rows<'a> {
    /// The variables.
    pub columns: &'a [&'a [f64]],
    /// Their length.
    pub count: usize,
    /// What a function that needs the whole axis sees; with `None`, the `columns`.
    pub axis: Option<&'a Axis>,
    /// The bounds of the scalar inputs, for finite differences; empty if there are none.
    pub bounds: &'a [(f64, f64)],
}

impl<'a> Rows<'a> {
    /// Rows that are the whole axis, with no bounds.
    pub fn new(columns: &'a [&'a [f64]], count: usize) -> Self {
        Self { columns, count, axis: None, bounds: &[] }
    }
}

/// The array functions of one tape.
#[derive(Clone, Debug, Default)]
pub(super) struct Arrays {
    /// By function and arguments: one evaluation serves the value and every derivative.
    groups: IndexMap<(Shared, Vec<NodeId>), Group>,
    /// The number of columns.
    pub slots: usize,
}

#[derive(Clone, Debug)]
struct Group {
    variables: Vec<Tape>,
    parameters: (Graph, Vec<NodeId>),
    /// For each list of partials, the slot of each part that is read.
    wanted: IndexMap<Vec<usize>, Vec<(usize, usize)>>,
}

impl Arrays {
    /// Gives `call` a slot, if it can be computed beforehand.
    pub(crate) fn enlist(&mut self, graph: &Graph, call: &Call) -> Option<usize> {
        let Callee::Array(function, part) = &call.callee else { return None };
        let (variables, parameters) = call.arguments.split_at(function.0.variables());
        if parameters.iter().any(|&id| graph.is_varying(id)) {
            return None;
        }
        let group = self.groups.entry((function.clone(), call.arguments.clone())).or_insert_with(|| Group {
            variables: variables.iter().map(|&id| Tape::new(graph, &[id], &[])).collect(),
            parameters: graph.extract(parameters),
            wanted: IndexMap::new(),
        });
        group.wanted.entry(call.partials.clone()).or_default().push((*part, self.slots));
        self.slots += 1;
        Some(self.slots - 1)
    }

    /// Writes each slot's column into `into`, one after the other.
    pub(crate) fn compute(
        &self,
        scalars: &[f64],
        rows: Rows<'_>,
        into: &mut [f64],
        noise: &mut f64,
    ) -> Result<(), Error> {
        for ((Shared(function), _), group) in &self.groups {
            let axis = rows.axis.filter(|_| function.needs_whole_axis());
            let given: Vec<&[f64]> = match axis {
                Some(axis) => axis.columns.iter().map(|column| column.as_slice()).collect(),
                None => rows.columns.to_vec(),
            };
            let count = given.first().map_or(rows.count, |column| column.len());
            let variables: Vec<Vec<f64>> =
                group.variables.iter().map(|tape| tape.eval(Isa::best(), scalars, &given, count)).collect();
            let columns: Vec<&[f64]> = variables.iter().map(Vec::as_slice).collect();
            let (values, bounds) = group.parameters(scalars, rows.bounds);
            let wanted: Vec<&[usize]> = group.wanted.keys().map(Vec::as_slice).collect();
            let at = Arguments { columns: &columns, scalars: &values, bounds: &bounds };

            for (output, readers) in function.evaluate(at, &wanted, noise)?.iter().zip(group.wanted.values())
            {
                for &(part, slot) in readers {
                    let from = &output[part * count..][..count];
                    let into = &mut into[slot * rows.count..][..rows.count];
                    match axis {
                        Some(axis) => {
                            into.iter_mut().zip(&axis.rows).for_each(|(value, &row)| *value = from[row])
                        }
                        None => into.copy_from_slice(from),
                    }
                }
            }
        }
        Ok(())
    }
}

impl Group {
    /// The value and the bounds of each parameter.
    fn parameters(&self, scalars: &[f64], bounds: &[(f64, f64)]) -> (Vec<f64>, Vec<(f64, f64)>) {
        let (graph, roots) = &self.parameters;
        let mut nodes = Vec::new();
        graph.evaluate(scalars, &[], &mut nodes);
        let describe = |&id: &NodeId| {
            let own = match graph.node(id) {
                Node::Input(Input::Scalar(k)) => bounds.get(k as usize).copied(),
                _ => None,
            };
            (nodes[id.index()], own.unwrap_or((f64::NEG_INFINITY, f64::INFINITY)))
        };
        roots.iter().map(describe).unzip()
    }
}
