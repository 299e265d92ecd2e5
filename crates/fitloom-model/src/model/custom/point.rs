//! Models from closures that compute one point at a time.

use std::marker::PhantomData;
use std::sync::Arc;

use fitloom_expr::BoxError;
use fitloom_minimize::Fallible;

use super::Number;
use super::closure::{Body, Closure, owned};
use crate::Model;

impl Model {
    /// A model that `function` computes from `x` and the values of `parameters`, one point at a time.
    ///
    /// It may give an `f64`, a [`Complex64`](crate::Complex64), or a `Result` of either. A fit steps
    /// back from NaN, and ends at an `Err`. [`PointFn`] takes more variables, and derivatives.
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
pub struct PointFn<T, const V: usize, const N: usize>(Closure, PhantomData<T>);

impl<T: Number, const V: usize, const N: usize> PointFn<T, V, N> {
    /// As [`Model::from_fn`], in the named `variables`.
    pub fn new<R: Fallible<T>>(
        name: &str,
        variables: [&str; V],
        parameters: [&str; N],
        function: impl Fn([f64; V], [f64; N]) -> R + Send + Sync + 'static,
    ) -> Self {
        let values = Self::body(move |place, values| Ok([function(place, values).into_result()?]));
        let closure = Closure::new(name, owned(&variables), owned(&parameters), values);
        Self(Closure { is_complex: T::IS_COMPLEX, is_pointwise: true, ..closure }, PhantomData)
    }

    /// Gives the derivative by each parameter, in their order.
    pub fn with_gradient<R: Fallible<[T; N]>>(
        mut self,
        gradient: impl Fn([f64; V], [f64; N]) -> R + Send + Sync + 'static,
    ) -> Self {
        self.0.gradient = Some(Self::body(move |place, values| gradient(place, values).into_result()));
        self
    }

    /// Gives the derivative by each variable, for [`Model::derivative`] and for errors in x.
    pub fn with_slopes<R: Fallible<[T; V]>>(
        mut self,
        slopes: impl Fn([f64; V], [f64; N]) -> R + Send + Sync + 'static,
    ) -> Self {
        self.0.slopes = Some(Self::body(move |place, values| slopes(place, values).into_result()));
        self
    }

    /// States the relative error of the values, if it is more than rounding: the tolerance of a
    /// quadrature, say. Finite differences and the test of convergence allow for it.
    pub fn with_accuracy(mut self, accuracy: f64) -> Self {
        self.0.accuracy = accuracy;
        self
    }

    /// The model. A name that is not valid is an error at its first use.
    pub fn build(self) -> Model {
        self.0.into_model()
    }

    fn body<const M: usize>(
        function: impl Fn([f64; V], [f64; N]) -> Result<[T; M], BoxError> + Send + Sync + 'static,
    ) -> Body {
        Arc::new(move |columns, scalars| {
            let (points, values) = (columns[0].len(), std::array::from_fn(|k| scalars[k]));
            let mut outputs: [Vec<T>; M] = std::array::from_fn(|_| Vec::with_capacity(points));
            for place in (0..points).map(|row| std::array::from_fn(|k| columns[k][row])) {
                outputs
                    .iter_mut()
                    .zip(function(place, values)?)
                    .for_each(|(output, value)| output.push(value));
            }
            Ok(outputs.map(T::stacked).into())
        })
    }
}
