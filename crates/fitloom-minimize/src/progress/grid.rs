//! What `brute` saw.

use std::sync::Arc;

use fitloom_params::Values;

/// χ² on the grid of [`Method::Brute`](crate::Method::Brute), and its lowest points.
///
/// ```
/// # use fitloom_minimize::{FitOptions, Method, Minimizer};
/// # use fitloom_params::{Parameter, Parameters};
/// let mut params = Parameters::new();
/// params.add("a", Parameter::new(0.0).with_bounds(0.0..=4.0).with_brute_step(1.0))?;
/// let minimizer = Minimizer::new(|p| vec![p["a"] - 2.0, p["a"] - 2.5]);
/// let result = minimizer.minimize_with(&params, &FitOptions::new().method(Method::Brute))?;
///
/// let grid = result.grid().expect("brute keeps its grid");
/// assert_eq!(grid.chisqr(), [10.25, 3.25, 0.25, 1.25, 6.25]);
/// assert_eq!(grid.candidates()[0].values()["a"], 2.0);
/// # Ok::<(), fitloom_expr::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Grid(Arc<Contents>);

#[derive(Debug)]
struct Contents {
    axes: Vec<(String, Vec<f64>)>,
    chisqr: Vec<f64>,
    candidates: Vec<Candidate>,
}

impl Grid {
    /// A larger grid is refused.
    pub(crate) const MAX_POINTS: usize = 10_000_000;
    pub(crate) const CANDIDATES: usize = 50;

    pub(crate) fn new(axes: Vec<(String, Vec<f64>)>, chisqr: Vec<f64>, candidates: Vec<Candidate>) -> Self {
        Self(Arc::new(Contents { axes, chisqr, candidates }))
    }

    /// Each free parameter with its values on the grid.
    pub fn axes(&self) -> impl ExactSizeIterator<Item = (&str, &[f64])> {
        self.0.axes.iter().map(|(name, values)| (name.as_str(), values.as_slice()))
    }

    /// χ² at every point, with the last axis changing fastest. It is infinite where it is undefined.
    pub fn chisqr(&self) -> &[f64] {
        &self.0.chisqr
    }

    /// The 50 lowest points, the best first. The fit's result is the first, polished.
    pub fn candidates(&self) -> &[Candidate] {
        &self.0.candidates
    }
}

/// One of the lowest points of a [`Grid`].
#[derive(Clone, Debug, PartialEq)]
pub struct Candidate {
    values: Values,
    chisqr: f64,
}

impl Candidate {
    pub(crate) fn new(values: Values, chisqr: f64) -> Self {
        Self { values, chisqr }
    }

    /// The value of every parameter, fixed and tied ones too.
    pub fn values(&self) -> &Values {
        &self.values
    }

    /// χ² there.
    pub fn chisqr(&self) -> f64 {
        self.chisqr
    }
}
