//! The derivatives of a model's curve by its parameters.

use fitloom_expr::Error;
use fitloom_expr::internal::graph::Input;
use fitloom_expr::internal::tape::Tape;
use fitloom_params::Parameters;

use super::Model;

/// A derivative at each point, with the index of its parameter.
type Derivatives = Vec<(usize, Vec<f64>)>;

impl Model {
    /// The curve at the `given` columns, and its derivative by each parameter that it reads and that is
    /// not fixed. Ties are not followed. The parameters' names have `prefix` before the model's own.
    #[doc(hidden)]
    pub fn eval_derivatives(
        &self,
        prefix: &str,
        params: &Parameters,
        given: &[(&str, &[f64])],
    ) -> Result<(Vec<f64>, Derivatives), Error> {
        let flat = self.flat()?;
        let curve = self.eval_part(prefix, params, given)?;
        let mut indices = Vec::new();
        let mut inputs = Vec::new();
        for (k, name) in flat.arguments().enumerate() {
            let index = params.position(&format!("{prefix}{name}"))?;
            if params.entries()[index].vary() || params.entries()[index].expr().is_some() {
                indices.push(index);
                inputs.push(Input::Scalar(k as u32));
            }
        }
        let (mut graph, root) = flat.graph.hoisted(flat.root);
        let derivatives = indices.into_iter().zip(graph.gradient(root, &inputs));
        let eval = |(index, derivative)| {
            Ok((index, self.eval_tape(&Tape::new(&graph, &[derivative], &[]), prefix, params, given)?))
        };
        Ok((curve, derivatives.map(eval).collect::<Result<_, Error>>()?))
    }
}
