//! A model compiled for one choice of free parameters and ties.

use std::collections::HashMap;
use std::sync::{Arc, Mutex, PoisonError};

use fitloom_expr::internal::graph::{Graph, Input, NodeId};
use fitloom_expr::internal::names;
use fitloom_expr::internal::tape::Tape;
use fitloom_expr::{Error, ErrorKind};
use fitloom_minimize::internal::{Amplitude, ChainMatrix, LikeTerms, check_size};
use fitloom_params::Parameters;
use fitloom_params::internal::Structure;

use super::shifted::{ShiftedTerm, shifted_terms};
use crate::model::Flat;

/// The tapes of a model. Their scalar inputs are the values of all parameters, by index.
#[derive(Debug)]
pub struct Compiled {
    /// The model with its ties put in, as it was written.
    pub graph: Graph,
    /// Its value.
    pub root: NodeId,
    /// The free parameters, the linear ones first.
    pub free: Vec<usize>,
    /// How many are linear.
    pub linear: usize,
    /// Those that multiply a shape, by their places in `free`.
    pub amplitudes: Vec<Amplitude>,
    /// The families of like terms, by the same places.
    pub like_terms: Vec<LikeTerms>,
    /// The terms that may be peaks.
    pub shifted: Vec<ShiftedTerm>,
    /// Gives the value.
    pub value: Tape,
    /// Gives the `basis` columns of the Jacobian and then the value, and the chain's entries as scalars.
    pub jacobian: Tape,
    /// The number of columns.
    pub basis: usize,
    /// Whether those columns stay the same as the linear parameters change.
    pub has_steady_basis: bool,
    /// See [`ChainMatrix`].
    pub chain_starts: Vec<usize>,
    /// See [`ChainMatrix`].
    pub chain_columns: Vec<usize>,
}

impl Compiled {
    fn new(flat: &Flat, params: &Parameters) -> Result<Self, Error> {
        let structure = params.structure()?;
        let arguments: Vec<usize> =
            flat.arguments().map(|name| params.position(name)).collect::<Result<_, _>>()?;
        check_all_used(flat, params, &arguments)?;
        check_size(usize::MAX, structure.free().len())?;
        let mut graph = Graph::default();
        let nodes = structure.lower(&mut graph)?;
        let root = graph.import(&flat.graph, flat.root, |graph, input| match input {
            Input::Scalar(k) => nodes[arguments[k as usize]],
            Input::Column(_) => graph.input(input),
        })?;
        Ok(Self::from_graph(graph, root, structure.free()))
    }

    /// The tape with the Jacobian's columns or without, and how many it gives.
    pub fn tape(&self, with_jacobian: bool) -> (&Tape, usize) {
        if with_jacobian { (&self.jacobian, self.basis) } else { (&self.value, 0) }
    }

    /// The chain whose entries have these `values`.
    pub fn chain<'a>(&'a self, values: &'a [f64]) -> ChainMatrix<'a> {
        ChainMatrix { starts: &self.chain_starts, columns: &self.chain_columns, values }
    }

    /// Compiles the expression at `root`, whose `free` scalar inputs vary.
    pub fn from_graph(graph: Graph, root: NodeId, free: &[usize]) -> Self {
        let inputs =
            |indices: &[usize]| indices.iter().map(|&index| Input::Scalar(index as u32)).collect::<Vec<_>>();
        let is_linear = graph.linear_in(root, &inputs(free));
        let (linear, others): (Vec<_>, Vec<_>) =
            free.iter().zip(is_linear).partition(|&(_, is_linear)| is_linear);
        let parameters: Vec<usize> = linear.iter().chain(&others).map(|&(&index, _)| index).collect();
        let inputs = inputs(&parameters);

        let (mut fast, value) = graph.hoisted(root);
        let jacobian = fast.jacobian(value, &inputs);
        let nodes: Vec<NodeId> = inputs.iter().map(|&input| fast.input(input)).collect();
        let follows_linear = fast.depending_on(&nodes[..linear.len()]);
        let places: HashMap<NodeId, usize> = nodes.iter().copied().zip(0..).skip(linear.len()).collect();
        let amplitude = |coordinate: usize| {
            let columns = jacobian.columns[coordinate].iter().map(|&(k, _)| jacobian.basis[k]);
            let shape: Vec<usize> =
                fast.below(columns).iter().filter_map(|id| places.get(id).copied()).collect();
            (!shape.is_empty()).then_some(Amplitude { coordinate, shape })
        };
        let amplitudes = (0..linear.len()).filter_map(amplitude).collect();
        let mut chain_starts = vec![0];
        for entries in &jacobian.columns {
            chain_starts.push(chain_starts[chain_starts.len() - 1] + entries.len());
        }
        let (chain_columns, scales): (Vec<usize>, Vec<NodeId>) =
            jacobian.columns.into_iter().flatten().unzip();
        Self {
            has_steady_basis: jacobian.basis.iter().all(|column| !follows_linear[column.index()]),
            value: Tape::new(&fast, &[value], &[]),
            jacobian: Tape::new(&fast, &[&jacobian.basis[..], &[value]].concat(), &scales),
            basis: jacobian.basis.len(),
            like_terms: graph.like_terms(root, &inputs),
            shifted: shifted_terms(&graph, root),
            linear: linear.len(),
            free: parameters,
            amplitudes,
            graph,
            root,
            chain_starts,
            chain_columns,
        }
    }
}

/// A free parameter that neither the model nor a prior reads is usually a misspelling.
fn check_all_used(flat: &Flat, params: &Parameters, arguments: &[usize]) -> Result<(), Error> {
    let structure = params.structure()?;
    let mut used: Vec<bool> = params.entries().iter().map(|entry| entry.prior().is_some()).collect();
    arguments.iter().for_each(|&index| used[index] = true);
    structure.mark_read(&mut used);
    let Some(&unused) = structure.free().iter().find(|&&index| !used[index]) else { return Ok(()) };
    let name = params.name_at(unused);
    let remedy = names::nearest(name, flat.arguments())
        .map_or("fix or remove it".into(), |near| format!("did you mean `{near}`?"));
    Err(Error::new(
        ErrorKind::UnknownName,
        format!("`{name}` is free, but the model does not depend on it; {remedy}"),
    ))
}

/// The latest compilations of one model.
#[derive(Debug, Default)]
pub struct Cache(Mutex<Vec<(Arc<Structure>, Arc<Compiled>)>>);

impl Cache {
    const KEPT: usize = 8;

    pub fn has(&self, params: &Parameters) -> bool {
        params.structure().is_ok_and(|structure| self.find(structure).is_some())
    }

    pub fn get(&self, flat: &Flat, params: &Parameters) -> Result<Arc<Compiled>, Error> {
        let structure = params.structure()?;
        if let Some(compiled) = self.find(structure) {
            return Ok(compiled);
        }
        let compiled = Arc::new(Compiled::new(flat, params)?);
        let mut entries = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        entries.truncate(Self::KEPT - 1);
        entries.insert(0, (structure.clone(), compiled.clone()));
        Ok(compiled)
    }

    fn find(&self, structure: &Arc<Structure>) -> Option<Arc<Compiled>> {
        let entries = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let found = entries.iter().find(|(known, _)| Arc::ptr_eq(known, structure) || known == structure);
        found.map(|(_, compiled)| compiled.clone())
    }
}
