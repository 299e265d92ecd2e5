//! Convolution with an instrument's response: ∫ f(x − u)·g(u) du / ∫ g(u) du over a window of u.
//!
//! The integral has its own grid, so the result is a function of each x alone: it needs no even axis,
//! and the edges are right because the signal is evaluated beyond them.

mod curve;
mod integral;
mod response;
mod sums;
mod window;

pub use response::{Profile, Response};

use std::sync::Arc;

use fitloom_expr::internal::graph::{ArrayFunction, Binary, Graph, Input, Node, NodeId, Parts, Term};
use fitloom_expr::{Error, ErrorKind};
use fitloom_params::Parameter;
use indexmap::IndexMap;

use super::{Custom, Flat, Model};
use curve::Curve;
use integral::{Integral, Kernel};

impl Model {
    /// The model as an instrument with this `response` records it. The x of the data may be uneven.
    ///
    /// ```
    /// # use fitloom_model::{Model, Response};
    /// let response = Response::model(Model::formula("exp(-x**2/(2*s**2))")?, -5.0..=5.0);
    /// let model = Model::formula("x**2")?.convolved(&response);
    /// let mut params = model.make_params()?;
    /// params.set_value("s", 0.5)?;
    /// assert!((model.eval(&params, &[3.0])?[0] - 9.25).abs() < 1e-12);
    /// # Ok::<(), fitloom_expr::Error>(())
    /// ```
    #[must_use]
    pub fn convolved(&self, response: &Response) -> Self {
        Custom::Convolution(self.clone(), response.clone()).into()
    }
}

impl Response {
    /// Adds the convolution of `signal` to a `flat` that holds nothing yet.
    pub(super) fn add_to(&self, flat: &mut Flat, signal: &Model) -> Result<Parts, Error> {
        self.check()?;
        let value = flat.add_part(signal, false)?;
        if flat.variables.len() != 1 {
            let message = format!("only a model of one variable can be convolved, which `{signal}` is not");
            return Err(Error::new(ErrorKind::Model, message));
        }
        let shape = self.as_model().map(|model| add_shape(flat, model)).transpose()?;
        Ok(Parts { re: self.convolve(flat, value.re, shape)?, im: self.convolve(flat, value.im, shape)? })
    }

    /// Convolves term by term, so that amplitudes stay linear and like terms alike.
    fn convolve(&self, flat: &mut Flat, signal: NodeId, shape: Option<NodeId>) -> Result<NodeId, Error> {
        let (graph, terms) = terms(&flat.graph, signal);
        let mut sum = NodeId::ZERO;
        for (basis, scale) in terms {
            let mut term = flat.graph.import(&graph, scale, Graph::input)?;
            if basis != NodeId::ONE {
                let mut parameters = indexmap::IndexSet::new();
                let signal = Curve::new(&graph, basis, &mut parameters)?;
                let kernel = match (&self.profile, shape) {
                    (Profile::Measured { offsets, values }, _) => {
                        Kernel::Measured(offsets.clone(), values.clone())
                    }
                    (_, shape) => Kernel::Model(Box::new(Curve::new(
                        &flat.graph,
                        shape.unwrap_or_default(),
                        &mut parameters,
                    )?)),
                };
                let integral: Arc<dyn ArrayFunction> =
                    Arc::new(Integral { signal, kernel, window: self.window });
                let inputs = [Input::Column(0)].into_iter().chain(parameters.into_iter().map(Input::Scalar));
                let arguments: Vec<NodeId> = inputs.map(|input| flat.graph.input(input)).collect();
                let convolved = flat.graph.apply_array(&integral, 0, &arguments);
                term = flat.graph.binary(Binary::Multiply, term, convolved);
            }
            sum = flat.graph.binary(Binary::Add, sum, term);
        }
        Ok(sum)
    }
}

/// Adds the response `model`, whose variable becomes the first column. A factor of the whole of it
/// cancels, so that parameter is fixed at 1.
fn add_shape(flat: &mut Flat, model: &Model) -> Result<NodeId, Error> {
    let part = model.flat()?;
    if part.variables.len() != 1 || part.is_complex() {
        let message = format!("a response must be a real model of one variable, which `{model}` is not");
        return Err(Error::new(ErrorKind::Model, message));
    }
    let first = flat.arguments().len();
    let mut arguments = flat.add_parameters_of(model, false)?;
    if let Some(k) = overall_factor(part) {
        flat.set_default(first + k, Parameter::fixed(1.0));
        arguments[k] = NodeId::ONE;
    }
    flat.graph.import(&part.graph, part.root, |graph, input| match input {
        Input::Scalar(k) => arguments[k as usize],
        Input::Column(_) => graph.input(input),
    })
}

/// The first parameter in which the model is linear, and without which every term vanishes.
fn overall_factor(flat: &Flat) -> Option<usize> {
    let (graph, terms) = terms(&flat.graph, flat.root);
    let (scales, roots) = graph.extract(&terms.into_values().collect::<Vec<_>>());
    let count = flat.arguments().len();
    (0..count).find(|&k| {
        let values: Vec<f64> = (0..count).map(|j| if j == k { 0.0 } else { (j as f64 + 2.5).ln() }).collect();
        let mut nodes = Vec::new();
        scales.evaluate(&values, &[], &mut nodes);
        roots.iter().all(|root| nodes[root.index()] == 0.0)
            && flat.graph.linear_in(flat.root, &[Input::Scalar(k as u32)])[0]
    })
}

/// `root` as a sum of terms in a new graph: for each factor that varies, the one that does not.
fn terms(graph: &Graph, root: NodeId) -> (Graph, IndexMap<NodeId, NodeId>) {
    /// Sums that share their parts could multiply out without end.
    const MOST_SPLITS: usize = 1000;
    let (mut graph, root) = graph.hoisted(root);
    let mut terms = IndexMap::new();
    let mut pending = vec![(NodeId::ONE, root)];
    let mut splits = 0;
    while let Some((outer, id)) = pending.pop() {
        let Term { scale, basis } = graph.split(id);
        let scale = graph.binary(Binary::Multiply, outer, scale);
        match graph.node(basis) {
            Node::Binary(op @ (Binary::Add | Binary::Subtract), a, b) if splits < MOST_SPLITS => {
                pending.extend([(graph.binary(op, NodeId::ZERO, scale), b), (scale, a)]);
                splits += 1;
            }
            _ => {
                let sum = terms.entry(basis).or_insert(NodeId::ZERO);
                *sum = graph.binary(Binary::Add, *sum, scale);
            }
        }
    }
    (graph, terms)
}
