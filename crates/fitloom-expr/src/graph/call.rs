//! Nodes that the graph cannot see into: a user's function of numbers, or a function of whole columns.

use std::fmt::Debug;
use std::hash::{Hash, Hasher};
use std::sync::Arc;

use super::{Graph, NodeId};
use crate::definitions::Function;
use crate::{Error, difference};

/// A function of columns and numbers that is computed for all points at once, before a pass. Its
/// arguments are its variables and then its parameters.
pub trait ArrayFunction: Debug + Send + Sync {
    /// How many of its arguments are variables; at least one.
    fn variables(&self) -> usize;

    /// Whether the value at one point depends on the other points.
    fn needs_whole_axis(&self) -> bool;

    /// For each of `wanted`, the derivative by those arguments, which are in rising order; by none,
    /// the value. A complex function gives all real parts and then all imaginary ones. `noise` is
    /// raised as [`Tape::bind_rows`](crate::tape::Tape::bind_rows) describes.
    fn evaluate(
        &self,
        at: Arguments<'_>,
        wanted: &[&[usize]],
        noise: &mut f64,
    ) -> Result<Vec<Vec<f64>>, Error>;
}

/// Where an [`ArrayFunction`] is evaluated.
#[derive(Clone, Copy, Debug)]
pub struct Arguments<'a> {
    /// Its variables, all of one length.
    pub columns: &'a [&'a [f64]],
    /// Its parameters.
    pub scalars: &'a [f64],
    /// The bounds of each parameter, which a finite difference must keep to; empty if there are none.
    pub bounds: &'a [(f64, f64)],
}

/// Two are equal only if they are the same function.
#[derive(Clone, Debug)]
pub(crate) struct Shared(pub Arc<dyn ArrayFunction>);

impl PartialEq for Shared {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }
}

impl Eq for Shared {}

impl Hash for Shared {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.0.variables().hash(state);
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Callee {
    Scalar(Function),
    /// With 0 for its real part and 1 for its imaginary part.
    Array(Shared, usize),
}

/// A closure applied to nodes.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Call {
    pub(crate) callee: Callee,
    pub(crate) arguments: Vec<NodeId>,
    /// The arguments by which the closure is differentiated, in rising order.
    pub(crate) partials: Vec<usize>,
}

impl Graph {
    /// `function(arguments)`, point by point.
    pub fn apply(&mut self, function: &Function, arguments: Vec<NodeId>) -> NodeId {
        self.call(Call { callee: Callee::Scalar(function.clone()), arguments, partials: Vec::new() })
    }

    /// The real (0) or imaginary (1) `part` of `function(arguments)`.
    pub fn apply_array(
        &mut self,
        function: &Arc<dyn ArrayFunction>,
        part: usize,
        arguments: &[NodeId],
    ) -> NodeId {
        let callee = Callee::Array(Shared(function.clone()), part);
        self.call(Call { callee, arguments: arguments.to_vec(), partials: Vec::new() })
    }

    /// Whether any value at a point depends on the other points.
    pub fn needs_whole_axis(&self) -> bool {
        self.calls.iter().any(|call| matches!(&call.callee, Callee::Array(f, _) if f.0.needs_whole_axis()))
    }
}

impl Call {
    /// The closure's value, or its derivative, at the one point `arguments`: NaN if it fails, or if it
    /// needs more than one point.
    pub(crate) fn apply(&self, arguments: &[f64]) -> f64 {
        match &self.callee {
            Callee::Scalar(function) => differentiated(function, &self.partials, arguments),
            Callee::Array(Shared(function), _) if function.needs_whole_axis() => f64::NAN,
            Callee::Array(Shared(function), part) => {
                let (variables, scalars) = arguments.split_at(function.variables());
                let columns: Vec<&[f64]> = variables.chunks(1).collect();
                let at = Arguments { columns: &columns, scalars, bounds: &[] };
                function.evaluate(at, &[&self.partials], &mut 0.0).map_or(f64::NAN, |all| all[0][*part])
            }
        }
    }
}

fn differentiated(function: &Function, partials: &[usize], arguments: &[f64]) -> f64 {
    let Some((&by, inner)) = partials.split_last() else { return (function.call)(arguments) };
    let mut moved = arguments.to_vec();
    difference::slope(arguments[by], |value| {
        moved[by] = value;
        differentiated(function, inner, &moved)
    })
}
