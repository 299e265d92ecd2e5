//! Models from closures that compute all points at once.

use std::marker::PhantomData;
use std::sync::Arc;

use fitloom_expr::BoxError;
use fitloom_minimize::Fallible;

use super::Number;
use super::closure::{BY_PARAMETERS, BY_VARIABLES, Body, Closure, array, check_count, owned};
use crate::Model;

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
pub struct ArrayFn<T, const V: usize, const N: usize>(DynArrayFn<T>);

impl<T: Number, const V: usize, const N: usize> ArrayFn<T, V, N> {
    /// As [`Model::from_array_fn`], in the named `variables`.
    pub fn new<R: Fallible<Vec<T>>>(
        name: &str,
        variables: [&str; V],
        parameters: [&str; N],
        function: impl Fn([&[f64]; V], [f64; N]) -> R + Send + Sync + 'static,
    ) -> Self {
        Self(DynArrayFn::new(name, variables, parameters, move |columns, values| {
            function(array(columns), array(values))
        }))
    }

    /// Gives the derivative by each parameter, in their order.
    pub fn with_gradient<R: Fallible<[Vec<T>; N]>>(
        self,
        gradient: impl Fn([&[f64]; V], [f64; N]) -> R + Send + Sync + 'static,
    ) -> Self {
        Self(self.0.with_gradient(move |columns, values| listed(gradient(array(columns), array(values)))))
    }

    /// Gives the derivative by each variable. [`Model::derivative`] needs it, since no finite
    /// difference can tell it.
    pub fn with_slopes<R: Fallible<[Vec<T>; V]>>(
        self,
        slopes: impl Fn([&[f64]; V], [f64; N]) -> R + Send + Sync + 'static,
    ) -> Self {
        Self(self.0.with_slopes(move |columns, values| listed(slopes(array(columns), array(values)))))
    }

    /// States the relative error of the values, if it is more than rounding: the tolerance of an
    /// adaptive solver, say. Finite differences and the test of convergence allow for it.
    pub fn with_accuracy(self, accuracy: f64) -> Self {
        Self(self.0.with_accuracy(accuracy))
    }

    /// The model. A name that is not valid is an error at its first use.
    pub fn build(self) -> Model {
        self.0.build()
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
        Self(DynArrayFn::with_outputs(name, variables, parameters, outputs, move |columns, values| {
            listed(function(array(columns), array(values)))
        }))
    }
}

fn listed<T, const M: usize>(columns: impl Fallible<[Vec<T>; M]>) -> Result<Vec<Vec<T>>, BoxError> {
    columns.into_result().map(Vec::from)
}

/// An [`ArrayFn`] whose numbers of variables, parameters and outputs are known only at run time. Its closures
/// get the columns and the values as slices, in the order of the names.
///
/// ```
/// # use fitloom_model::DynArrayFn;
/// let taps = (0..2).map(|k| format!("h{k}"));
/// let filter = DynArrayFn::new("filter", ["x"], taps, |x, h| {
///     let at = |n: usize| x[0][..=n].iter().rev().zip(h).map(|(x, h)| x * h).sum();
///     (0..x[0].len()).map(at).collect::<Vec<f64>>()
/// });
/// let model = filter.build();
/// let mut params = model.make_params()?;
/// params.set_values([("h0", 1.0), ("h1", -1.0)])?;
/// assert_eq!(model.eval(&params, &[1.0, 4.0, 9.0])?, [1.0, 3.0, 5.0]);
/// # Ok::<(), fitloom_expr::Error>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct DynArrayFn<T>(Closure, PhantomData<T>);

impl<T: Number> DynArrayFn<T> {
    /// As [`ArrayFn::new`].
    pub fn new<R: Fallible<Vec<T>>>(
        name: &str,
        variables: impl IntoIterator<Item = impl AsRef<str>>,
        parameters: impl IntoIterator<Item = impl AsRef<str>>,
        function: impl Fn(&[&[f64]], &[f64]) -> R + Send + Sync + 'static,
    ) -> Self {
        let values: Body =
            Arc::new(move |columns, values| Ok(vec![T::stacked(function(columns, values).into_result()?)]));
        let closure = Closure::new(name, variables, parameters, values);
        Self(Closure { is_complex: T::IS_COMPLEX, ..closure }, PhantomData)
    }

    /// As [`ArrayFn::with_gradient`]. Any other number of columns than of parameters is an error.
    pub fn with_gradient<R: Fallible<Vec<Vec<T>>>>(
        mut self,
        gradient: impl Fn(&[&[f64]], &[f64]) -> R + Send + Sync + 'static,
    ) -> Self {
        self.0.gradient = Some(Self::body(self.0.parameters.len(), BY_PARAMETERS, gradient));
        self
    }

    /// As [`ArrayFn::with_slopes`]. Any other number of columns than of variables is an error.
    pub fn with_slopes<R: Fallible<Vec<Vec<T>>>>(
        mut self,
        slopes: impl Fn(&[&[f64]], &[f64]) -> R + Send + Sync + 'static,
    ) -> Self {
        self.0.by_variables = Some(Self::body(self.0.variables.len(), BY_VARIABLES, slopes));
        self
    }

    /// As [`ArrayFn::with_accuracy`].
    pub fn with_accuracy(mut self, accuracy: f64) -> Self {
        self.0.accuracy = accuracy;
        self
    }

    /// The model. A name that is not valid is an error at its first use.
    pub fn build(self) -> Model {
        self.0.into_model()
    }

    /// `function`, checked to give `count` columns.
    fn body<R: Fallible<Vec<Vec<T>>>>(
        count: usize,
        what: &'static str,
        function: impl Fn(&[&[f64]], &[f64]) -> R + Send + Sync + 'static,
    ) -> Body {
        Arc::new(move |columns, scalars| {
            let outputs = function(columns, scalars).into_result()?;
            check_count(outputs.len(), count, what)?;
            Ok(outputs.into_iter().map(T::stacked).collect())
        })
    }
}

impl DynArrayFn<f64> {
    /// As [`ArrayFn::with_outputs`]. There must be at least one output, and a column for each.
    pub fn with_outputs<R: Fallible<Vec<Vec<f64>>>>(
        name: &str,
        variables: impl IntoIterator<Item = impl AsRef<str>>,
        parameters: impl IntoIterator<Item = impl AsRef<str>>,
        outputs: impl IntoIterator<Item = impl AsRef<str>>,
        function: impl Fn(&[&[f64]], &[f64]) -> R + Send + Sync + 'static,
    ) -> Self {
        let outputs = owned(outputs);
        let closure =
            Closure::new(name, variables, parameters, Self::body(outputs.len(), "output(s)", function));
        Self(Closure { outputs: Some(outputs), ..closure }, PhantomData)
    }
}

impl Model {
    /// A model that `function` computes from all of `x` and the values of `parameters`. It gives a
    /// `Vec` with a value for each x, or a `Result` of one. [`ArrayFn`] takes more variables,
    /// derivatives and further outputs; [`DynArrayFn`] takes a list of names of any length.
    pub fn from_array_fn<T: Number, R: Fallible<Vec<T>>, const N: usize>(
        name: &str,
        parameters: [&str; N],
        function: impl Fn(&[f64], [f64; N]) -> R + Send + Sync + 'static,
    ) -> Self {
        ArrayFn::new(name, ["x"], parameters, move |[x], values| function(x, values)).build()
    }
}
