//! The user's own operators between two models.

use std::fmt;
use std::sync::Arc;

use fitloom_expr::internal::graph::{ArrayFunction, Function, Input, NodeId};
use fitloom_expr::internal::syntax::check_name;
use fitloom_expr::internal::tape::{Isa, Rows, Tape};
use fitloom_expr::{BoxError, Error, ErrorKind};
use fitloom_minimize::Fallible;

use super::Custom;
use super::closure::{Body, Closure};
use crate::Model;
use crate::model::Flat;

type OnArrays = dyn Fn(&[f64], &[f64]) -> Result<Vec<f64>, BoxError> + Send + Sync;

/// A named function of the values of two models.
#[derive(Clone)]
pub enum Operator {
    /// Of their values at one point.
    Pointwise(Function),
    /// Of their values at all points.
    Arrays(String, Arc<OnArrays>),
}

impl Model {
    /// `operator(self, other)` at each point. Only the operator is differentiated by finite
    /// differences; the two models keep their exact derivatives.
    ///
    /// ```
    /// # use fitloom_model::Model;
    /// let signal = Model::formula("a*x")?;
    /// let floor = Model::formula("noise")?;
    /// let model = signal.combine("in_quadrature", &floor, f64::hypot);
    /// let mut params = model.make_params()?;
    /// params.set_values([("a", 1.0), ("noise", 3.0)])?;
    /// assert_eq!(model.eval(&params, &[4.0])?, [5.0]);
    /// # Ok::<(), fitloom_expr::Error>(())
    /// ```
    #[must_use]
    pub fn combine(
        &self,
        name: &str,
        other: &Model,
        operator: impl Fn(f64, f64) -> f64 + Send + Sync + 'static,
    ) -> Self {
        let operator = Operator::Pointwise(Function::new(name, move |[a, b]| operator(a, b)));
        Custom::Operator(operator, [self.clone(), other.clone()]).into()
    }

    /// `operator(self, other)` on the values of both at all points, as lmfit's `CompositeModel` has it.
    /// The operator is called as a closure of [`from_array_fn`](Self::from_array_fn) is.
    #[must_use]
    pub fn combine_arrays<R: Fallible<Vec<f64>>>(
        &self,
        name: &str,
        other: &Model,
        operator: impl Fn(&[f64], &[f64]) -> R + Send + Sync + 'static,
    ) -> Self {
        let operator = Operator::Arrays(name.to_owned(), Arc::new(move |a, b| operator(a, b).into_result()));
        Custom::Operator(operator, [self.clone(), other.clone()]).into()
    }
}

impl Operator {
    /// What it is printed and saved as.
    pub fn name(&self) -> &str {
        match self {
            Self::Pointwise(function) => &function.name,
            Self::Arrays(name, _) => name,
        }
    }

    /// Adds it to a `flat` that holds nothing yet.
    pub(super) fn add_to(&self, flat: &mut Flat, [left, right]: &[Model; 2]) -> Result<NodeId, Error> {
        let refuse = |fault: &str| {
            Err(Error::new(ErrorKind::Model, format!("the operator `{}` {fault}", self.name())))
        };
        check_name(self.name()).map_err(|error| error.context("the operator"))?;
        let operands = [flat.add_part(left, false)?, flat.add_part(right, false)?];
        if !operands.iter().all(|operand| operand.is_real()) {
            return refuse("takes only real models: write a complex formula or closure");
        }
        let operator = match self {
            Self::Pointwise(function) => {
                return Ok(flat.graph.apply(function, operands.map(|operand| operand.re).into()));
            }
            Self::Arrays(..) if flat.variables.is_empty() => return refuse("needs a model with a variable"),
            Self::Arrays(_, operator) => operator.clone(),
        };
        let tapes = operands.map(|operand| Tape::new(&flat.graph, &[operand.re], &[]));
        let values: Body = Arc::new(move |columns, scalars| {
            let eval =
                |tape: &Tape| tape.eval_rows(Isa::best(), scalars, Rows::new(columns, columns[0].len()));
            Ok(vec![operator(&eval(&tapes[0])?, &eval(&tapes[1])?)?])
        });
        let closure = Closure::new(self.name(), &flat.variables, flat.arguments(), values);
        let inputs = (0..closure.variables.len() as u32).map(Input::Column);
        let inputs = inputs.chain((0..closure.parameters.len() as u32).map(Input::Scalar));
        let arguments: Vec<NodeId> = inputs.map(|input| flat.graph.input(input)).collect();
        Ok(flat.graph.apply_array(&(Arc::new(closure) as Arc<dyn ArrayFunction>), 0, &arguments))
    }
}

impl fmt::Debug for Operator {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name())
    }
}
