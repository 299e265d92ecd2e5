//! Models that no formula describes: closures, and operations on whole models.

mod array;
mod check;
mod closure;
mod number;
mod operator;
mod outputs;
mod point;
mod print;

pub use array::{ArrayFn, DynArrayFn};
pub use closure::Closure;
pub use number::Number;
pub use operator::Operator;
pub use point::{DynPointFn, PointFn};

use std::fmt;
use std::sync::Arc;

use fitloom_expr::internal::graph::{ArrayFunction, Input, NodeId, Parts};
use fitloom_expr::internal::names;
use fitloom_expr::{Error, ErrorKind};
use fitloom_params::Parameter;

use super::{Flat, Kind, Model, Response};

/// A node that is more than arithmetic on formulas.
#[derive(Clone, Debug)]
pub enum Custom {
    /// A closure of the user's.
    Closure(Arc<Closure>),
    /// The user's operator on a left and a right model.
    Operator(Operator, [Model; 2]),
    /// A signal seen through a response.
    Convolution(Model, Response),
    /// A model's derivative by the named variable.
    Derivative(Model, String),
}

impl Custom {
    /// The models inside it, from left to right.
    pub fn operands(&self) -> Vec<&Model> {
        match self {
            Self::Closure(_) => Vec::new(),
            Self::Operator(_, operands) => operands.iter().collect(),
            Self::Convolution(signal, response) => [signal].into_iter().chain(response.as_model()).collect(),
            Self::Derivative(model, _) => vec![model],
        }
    }

    pub(super) fn add_to(&self, flat: &mut Flat) -> Result<Parts, Error> {
        match self {
            Self::Closure(closure) => {
                let mut arguments: Vec<NodeId> =
                    closure.variables.iter().map(|name| flat.add_variable(name)).collect();
                for name in &closure.parameters {
                    arguments.push(flat.add_argument(name, Parameter::default())?);
                }
                let function: Arc<dyn ArrayFunction> = closure.clone();
                let re = flat.graph.apply_array(&function, 0, &arguments);
                let im = closure.is_complex.then(|| flat.graph.apply_array(&function, 1, &arguments));
                Ok(Parts { re, im: im.unwrap_or(NodeId::ZERO) })
            }
            Self::Operator(operator, operands) => operator.add_to(flat, operands).map(Parts::from),
            Self::Convolution(signal, response) => response.add_to(flat, signal),
            Self::Derivative(model, variable) => {
                let value = flat.add_part(model, false)?;
                let known = flat.variables.iter().map(String::as_str);
                let column = match flat.variables.iter().position(|name| name == variable) {
                    Some(column) => Input::Column(column as u32),
                    None => {
                        return Err(Error::unknown("variable", variable, known).context(format!("`{self}`")));
                    }
                };
                let [re, im] = [value.re, value.im].map(|part| flat.graph.gradient(part, &[column])[0]);
                Ok(Parts { re, im })
            }
        }
    }
}

#[doc(hidden)]
impl From<Custom> for Model {
    fn from(custom: Custom) -> Self {
        Self::from_kind(Kind::Custom(Arc::new(custom)))
    }
}

impl fmt::Display for Custom {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Closure(closure) => write!(f, "{}({})", closure.name, closure.arguments().join(", ")),
            Self::Operator(operator, [left, right]) => write!(f, "{}({left}, {right})", operator.name()),
            Self::Convolution(signal, response) => match response.as_model() {
                Some(response) => write!(f, "convolve({signal}, {response})"),
                None => write!(f, "convolve({signal}, measured)"),
            },
            Self::Derivative(model, variable) => write!(f, "derivative({model}, {variable})"),
        }
    }
}

impl Model {
    /// Its derivative by its one variable, as a model with the same parameters: for derivative
    /// spectra. It is exact for formulas, and leaves out the infinite derivative of a jump.
    ///
    /// ```
    /// # use fitloom_model::Model;
    /// let derivative = Model::formula("a*x**3")?.derivative();
    /// let mut params = derivative.make_params()?;
    /// params.set_value("a", 2.0)?;
    /// assert_eq!(derivative.eval(&params, &[3.0])?, [54.0]);
    /// # Ok::<(), fitloom_expr::Error>(())
    /// ```
    #[must_use]
    pub fn derivative(&self) -> Self {
        let message = match self.variable_names().as_deref() {
            Ok([variable]) => return self.derivative_by(variable),
            Ok([]) => format!("`{self}` depends on no variable, so it has no derivative"),
            Ok(several) => {
                format!("`{self}` has the variables {}: name one with `derivative_by`", names::list(several))
            }
            Err(_) => return self.clone(),
        };
        Self::invalid(Error::new(ErrorKind::Model, message))
    }

    /// As [`derivative`](Self::derivative), by one of several variables.
    #[must_use]
    pub fn derivative_by(&self, variable: &str) -> Self {
        Custom::Derivative(self.clone(), variable.to_owned()).into()
    }

    /// Every custom node from left to right, with the whole prefix of its parameters.
    pub(crate) fn customs(&self) -> Vec<(String, &Custom)> {
        let mut found = Vec::new();
        let mut pending = vec![(String::new(), self)];
        while let Some((outer, model)) = pending.pop() {
            let prefix = outer + model.prefix();
            pending.extend(model.operands().into_iter().rev().map(|inner| (prefix.clone(), inner)));
            if let Kind::Custom(custom) = &model.node().kind {
                found.push((prefix, &**custom));
            }
        }
        found
    }
}
