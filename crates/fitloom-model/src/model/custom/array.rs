//! Models from closures that compute all points at once, and their further outputs.

use std::marker::PhantomData;
use std::sync::Arc;

use fitloom_expr::graph::Arguments;
use fitloom_expr::{BoxError, Error, ErrorKind};
use fitloom_minimize::Fallible;
use fitloom_params::Parameters;

use super::closure::{Body, Closure, owned};
use super::{Custom, Number};
use crate::data::match_variables;
use crate::{Model, Variables};

/// Builds a model from a closure of `V` whole columns and `N` parameters, such as the solution of a
/// differential equation. It sees every point of the data in their order, also those of weight 0.
///
/// ```
/// # use fitloom_model::ArrayFn;
/// let reaction = ArrayFn::with_outputs("reaction", ["t"], ["k"], ["product", "left"], |[t], [k]| {
///     let left: Vec<f64> = t.iter().map(|t| (-k * t).exp()).collect();
///     [left.iter().map(|left| 1.0 - left).collect(), left]
/// });
/// let model = reaction.build();
/// let mut params = model.make_params()?;
/// params.set_value("k", 2.0)?;
/// assert_eq!(model.eval(&params, &[0.0])?, [0.0]);
/// assert_eq!(model.eval_output("left", &params, &[0.0])?, [1.0]);
/// # Ok::<(), fitloom_expr::Error>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct ArrayFn<T, const V: usize, const N: usize>(Closure, PhantomData<T>);

impl<T: Number, const V: usize, const N: usize> ArrayFn<T, V, N> {
    /// As [`Model::from_array_fn`], in the named `variables`.
    pub fn new<R: Fallible<Vec<T>>>(
        name: &str,
        variables: [&str; V],
        parameters: [&str; N],
        function: impl Fn([&[f64]; V], [f64; N]) -> R + Send + Sync + 'static,
    ) -> Self {
        let values = Self::body(move |columns, values| Ok([function(columns, values).into_result()?]));
        let closure = Closure::new(name, owned(&variables), owned(&parameters), values);
        Self(Closure { is_complex: T::IS_COMPLEX, ..closure }, PhantomData)
    }

    /// Gives the derivative by each parameter, in their order.
    pub fn with_gradient<R: Fallible<[Vec<T>; N]>>(
        mut self,
        gradient: impl Fn([&[f64]; V], [f64; N]) -> R + Send + Sync + 'static,
    ) -> Self {
        self.0.gradient = Some(Self::body(move |columns, values| gradient(columns, values).into_result()));
        self
    }

    /// Gives the derivative by each variable. [`Model::derivative`] needs it, since no finite
    /// difference can tell it.
    pub fn with_slopes<R: Fallible<[Vec<T>; V]>>(
        mut self,
        slopes: impl Fn([&[f64]; V], [f64; N]) -> R + Send + Sync + 'static,
    ) -> Self {
        self.0.slopes = Some(Self::body(move |columns, values| slopes(columns, values).into_result()));
        self
    }

    /// States the relative error of the values, if it is more than rounding: the tolerance of an
    /// adaptive solver, say. Finite differences and the test of convergence allow for it.
    pub fn with_accuracy(mut self, accuracy: f64) -> Self {
        self.0.accuracy = accuracy;
        self
    }

    /// The model. A name that is not valid is an error at its first use.
    pub fn build(self) -> Model {
        self.0.into_model()
    }

    fn body<const M: usize>(
        function: impl Fn([&[f64]; V], [f64; N]) -> Result<[Vec<T>; M], BoxError> + Send + Sync + 'static,
    ) -> Body {
        Arc::new(move |columns, scalars| {
            let outputs = function(std::array::from_fn(|k| columns[k]), std::array::from_fn(|k| scalars[k]))?;
            Ok(outputs.map(T::stacked).into())
        })
    }
}

impl<const V: usize, const N: usize> ArrayFn<f64, V, N> {
    /// As [`new`](Self::new), for a closure that gives a column for each of `outputs`. The first is the
    /// model's value; [`Model::eval_output`] gives any of them.
    pub fn with_outputs<R: Fallible<[Vec<f64>; M]>, const M: usize>(
        name: &str,
        variables: [&str; V],
        parameters: [&str; N],
        outputs: [&str; M],
        function: impl Fn([&[f64]; V], [f64; N]) -> R + Send + Sync + 'static,
    ) -> Self {
        const { assert!(M > 0, "the first output is the model's value, so there must be one") };
        let values = Self::body(move |columns, values| function(columns, values).into_result());
        let closure = Closure::new(name, owned(&variables), owned(&parameters), values);
        Self(Closure { outputs: owned(&outputs), ..closure }, PhantomData)
    }
}

impl Model {
    /// A model that `function` computes from all of `x` and the values of `parameters`. It gives a
    /// `Vec` with a value for each x, or a `Result` of one. [`ArrayFn`] takes more variables,
    /// derivatives and further outputs.
    pub fn from_array_fn<T: Number, R: Fallible<Vec<T>>, const N: usize>(
        name: &str,
        parameters: [&str; N],
        function: impl Fn(&[f64], [f64; N]) -> R + Send + Sync + 'static,
    ) -> Self {
        ArrayFn::new(name, ["x"], parameters, move |[x], values| function(x, values)).build()
    }

    /// One of the outputs that [`ArrayFn::with_outputs`] named, at `x`. Its `name` takes the prefix of
    /// its closure's parameters.
    ///
    /// # Errors
    /// There is no such output, the closure fails, or as [`eval`](Self::eval).
    pub fn eval_output(
        &self,
        name: &str,
        params: &Parameters,
        x: &(impl Variables + ?Sized),
    ) -> Result<Vec<f64>, Error> {
        let mut outputs = Vec::new();
        for (prefix, closure) in self.closures() {
            let named = closure.outputs.iter().map(|output| format!("{prefix}{output}"));
            outputs.extend(named.enumerate().map(|(k, output)| (output, k, prefix.clone(), closure)));
        }
        let matching: Vec<_> = outputs.iter().filter(|output| output.0 == name).collect();
        match matching[..] {
            [(_, k, prefix, closure)] => closure.at(prefix, params, &self.point_columns(x)?, |at| {
                Ok(closure.call(&closure.values, at)?.swap_remove(*k))
            }),
            [] => Err(Error::unknown("output", name, outputs.iter().map(|output| output.0.as_str()))),
            _ => {
                let message = format!("two closures have an output `{name}`: give each a prefix");
                Err(Error::new(ErrorKind::Model, message))
            }
        }
    }

    /// Every closure with the whole prefix of its parameters.
    pub(super) fn closures(&self) -> impl Iterator<Item = (String, &Closure)> {
        self.customs().into_iter().filter_map(|(prefix, custom)| match custom {
            Custom::Closure(closure) => Some((prefix, &**closure)),
            _ => None,
        })
    }
}

impl Closure {
    /// Runs `task` on its arguments, taken from `params` and from the `given` columns.
    pub(super) fn at<T>(
        &self,
        prefix: &str,
        params: &Parameters,
        given: &[(&str, Vec<f64>)],
        task: impl FnOnce(Arguments<'_>) -> Result<T, Error>,
    ) -> Result<T, Error> {
        let columns: Vec<&[f64]> =
            match_variables(&self.variables, given)?.into_iter().map(|k| given[k].1.as_slice()).collect();
        let (mut scalars, mut bounds) = (Vec::new(), Vec::new());
        for name in self.parameters.iter().map(|name| format!("{prefix}{name}")) {
            scalars.push(params.value(&name)?);
            bounds.push((params[&name].min(), params[&name].max()));
        }
        task(Arguments { columns: &columns, scalars: &scalars, bounds: &bounds })
    }
}
