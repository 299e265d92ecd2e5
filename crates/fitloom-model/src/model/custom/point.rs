//! Models from closures that compute one point at a time.

use std::marker::PhantomData;
use std::sync::Arc;

use fitloom_expr::BoxError;
use fitloom_minimize::Fallible;

use super::Number;
use super::closure::{BY_PARAMETERS, BY_VARIABLES, Body, Closure, array, check_count};
use crate::Model;

impl Model {
    /// A model that `function` computes from `x` and the values of `parameters`, one point at a time.
    ///
    /// It may give an `f64`, a [`Complex64`](crate::Complex64), or a `Result` of either. A fit steps
    /// back from NaN, and ends at an `Err`. [`PointFn`] takes more variables, and derivatives;
    /// [`DynPointFn`] takes a list of names of any length.
    ///
    /// ```
    /// # use fitloom_model::{Data, Model};
    /// let model = Model::from_fn("decay", ["a", "t"], |x, [a, t]| a * (-x / t).exp());
    /// let mut params = model.make_params()?;
    /// params.set_values([("a", 5.0), ("t", 1.0)])?;
    /// let result = model.fit(&Data::new([0.0, 1.0, 2.0], [8.0, 4.0, 2.0])?, &params)?;
    /// assert!((result.params().value("t")? - 1.0 / 2f64.ln()).abs() < 1e-9);
    /// # Ok::<(), fitloom_expr::Error>(())
    /// ```
    pub fn from_fn<T: Number, R: Fallible<T>, const N: usize>(
        name: &str,
        parameters: [&str; N],
        function: impl Fn(f64, [f64; N]) -> R + Send + Sync + 'static,
    ) -> Self {
        PointFn::new(name, ["x"], parameters, move |[x], values| function(x, values)).build()
    }
}

/// Builds a model from a closure of `V` variables and `N` parameters, one point at a time.
/// Derivatives that are not given are taken by finite differences.
///
/// ```
/// # use fitloom_model::PointFn;
/// let plane = PointFn::new("plane", ["x", "y"], ["a", "b"], |[x, y], [a, b]| a * x + b * y)
///     .with_gradient(|[x, y], _| [x, y])
///     .build();
/// let mut params = plane.make_params()?;
/// params.set_values([("a", 2.0), ("b", 3.0)])?;
/// let place = [("x", [1.0]), ("y", [10.0])];
/// assert_eq!(plane.eval(&params, &place)?, [32.0]);
/// plane.check_derivatives(&params, &place)?;
/// # Ok::<(), fitloom_expr::Error>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct PointFn<T, const V: usize, const N: usize>(DynPointFn<T>);

impl<T: Number, const V: usize, const N: usize> PointFn<T, V, N> {
    /// As [`Model::from_fn`], in the named `variables`.
    pub fn new<R: Fallible<T>>(
        name: &str,
        variables: [&str; V],
        parameters: [&str; N],
        function: impl Fn([f64; V], [f64; N]) -> R + Send + Sync + 'static,
    ) -> Self {
        Self(DynPointFn::new(name, variables, parameters, move |place, values| {
            function(array(place), array(values))
        }))
    }

    /// Gives the derivative by each parameter, in their order.
    pub fn with_gradient<R: Fallible<[T; N]>>(
        self,
        gradient: impl Fn([f64; V], [f64; N]) -> R + Send + Sync + 'static,
    ) -> Self {
        Self(self.0.gradient(move |place, values| gradient(array(place), array(values)).into_result()))
    }

    /// Gives the derivative by each variable, for [`Model::derivative`] and for errors in x.
    pub fn with_slopes<R: Fallible<[T; V]>>(
        self,
        slopes: impl Fn([f64; V], [f64; N]) -> R + Send + Sync + 'static,
    ) -> Self {
        Self(self.0.by_variables(move |place, values| slopes(array(place), array(values)).into_result()))
    }

    /// States the relative error of the values, if it is more than rounding: the tolerance of a
    /// quadrature, say. Finite differences and the test of convergence allow for it.
    pub fn with_accuracy(self, accuracy: f64) -> Self {
        Self(self.0.with_accuracy(accuracy))
    }

    /// The model. A name that is not valid is an error at its first use.
    pub fn build(self) -> Model {
        self.0.build()
    }
}

/// A [`PointFn`] whose numbers of variables and parameters are known only at run time. Its closures get the
/// values of both as slices, in the order of the names.
///
/// ```
/// # use fitloom_model::DynPointFn;
/// let names = (0..3).map(|k| format!("c{k}"));
/// let series = DynPointFn::new("series", ["x"], names, |x, c| c.iter().rfold(0.0, |sum, c| sum * x[0] + c)).build();
/// let mut params = series.make_params()?;
/// params.set_values([("c0", 1.0), ("c1", 2.0), ("c2", 3.0)])?;
/// assert_eq!(series.eval(&params, &[10.0])?, [321.0]);
/// # Ok::<(), fitloom_expr::Error>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct DynPointFn<T>(Closure, PhantomData<T>);

impl<T: Number> DynPointFn<T> {
    /// As [`PointFn::new`].
    pub fn new<R: Fallible<T>>(
        name: &str,
        variables: impl IntoIterator<Item = impl AsRef<str>>,
        parameters: impl IntoIterator<Item = impl AsRef<str>>,
        function: impl Fn(&[f64], &[f64]) -> R + Send + Sync + 'static,
    ) -> Self {
        let values =
            Self::body(1, "value(s)", move |place, values| Ok([function(place, values).into_result()?]));
        let closure = Closure::new(name, variables, parameters, values);
        Self(Closure { is_complex: T::IS_COMPLEX, is_pointwise: true, ..closure }, PhantomData)
    }

    /// As [`PointFn::with_gradient`]. Any other number of derivatives than of parameters is an error.
    pub fn with_gradient<R: Fallible<Vec<T>>>(
        self,
        gradient: impl Fn(&[f64], &[f64]) -> R + Send + Sync + 'static,
    ) -> Self {
        self.gradient(move |place, values| gradient(place, values).into_result())
    }

    /// As [`PointFn::with_slopes`]. Any other number of derivatives than of variables is an error.
    pub fn with_slopes<R: Fallible<Vec<T>>>(
        self,
        slopes: impl Fn(&[f64], &[f64]) -> R + Send + Sync + 'static,
    ) -> Self {
        self.by_variables(move |place, values| slopes(place, values).into_result())
    }

    /// As [`PointFn::with_accuracy`].
    pub fn with_accuracy(mut self, accuracy: f64) -> Self {
        self.0.accuracy = accuracy;
        self
    }

    /// The model. A name that is not valid is an error at its first use.
    pub fn build(self) -> Model {
        self.0.into_model()
    }

    fn gradient<A: AsRef<[T]>>(mut self, gradient: impl AtPoint<A>) -> Self {
        self.0.gradient = Some(Self::body(self.0.parameters.len(), BY_PARAMETERS, gradient));
        self
    }

    fn by_variables<A: AsRef<[T]>>(mut self, derivatives: impl AtPoint<A>) -> Self {
        self.0.by_variables = Some(Self::body(self.0.variables.len(), BY_VARIABLES, derivatives));
        self
    }

    /// Runs `function` at each point, and makes a column of each of its `count` numbers.
    fn body<A: AsRef<[T]>>(count: usize, what: &'static str, function: impl AtPoint<A>) -> Body {
        Arc::new(move |columns, scalars| {
            let points = columns[0].len();
            let mut outputs: Vec<Vec<T>> = (0..count).map(|_| Vec::with_capacity(points)).collect();
            let mut place = vec![0.0; columns.len()];
            for row in 0..points {
                place.iter_mut().zip(columns).for_each(|(coordinate, column)| *coordinate = column[row]);
                let values = function(&place, scalars)?;
                check_count(values.as_ref().len(), count, what)?;
                outputs.iter_mut().zip(values.as_ref()).for_each(|(output, &value)| output.push(value));
            }
            Ok(outputs.into_iter().map(T::stacked).collect())
        })
    }
}

/// From variables and parameters to the numbers `A` at one point. An array there saves an allocation.
trait AtPoint<A>: Fn(&[f64], &[f64]) -> Result<A, BoxError> + Send + Sync + 'static {}

impl<A, F: Fn(&[f64], &[f64]) -> Result<A, BoxError> + Send + Sync + 'static> AtPoint<A> for F {}
