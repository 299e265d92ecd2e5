//! How a fit is made.

pub(crate) mod saved;

use std::ops::ControlFlow;
use std::sync::Arc;

use fitloom_expr::{Error, ErrorKind};

use crate::iteration::{Callback, Watch};
use crate::{Grid, Iteration, Method};

/// The options of a fit. The defaults suit most fits.
///
/// ```
/// # use fitloom_minimize::FitOptions;
/// let options = FitOptions::new().absolute_sigma(true).max_nfev(500);
/// assert_eq!(options.get_max_nfev(), Some(500));
/// ```
#[derive(Clone, Debug, Default)]
pub struct FitOptions {
    method: Method,
    max_nfev: Option<usize>,
    tolerance: Option<f64>,
    seed: u64,
    grid_points: Option<usize>,
    callback: Option<Callback>,
    absolute_sigma: bool,
    pub(crate) loss: crate::Loss,
    pub(crate) f_scale: Option<f64>,
}

impl FitOptions {
    /// The defaults.
    pub fn new() -> Self {
        Self::default()
    }

    /// Chooses the method; the default is [`Method::Leastsq`].
    #[must_use]
    pub fn method(self, method: Method) -> Self {
        Self { method, ..self }
    }

    /// Stops the fit, unconverged, after this many evaluations. The default is 2000·(free parameters + 1);
    /// a global method has a hundred times that, and `brute` its grid besides.
    #[must_use]
    pub fn max_nfev(self, max_nfev: usize) -> Self {
        Self { max_nfev: Some(max_nfev), ..self }
    }

    /// The fit has converged when the next step would be shorter than this many standard errors, from
    /// 0 to below 1. The default is 1e-7, or 1e-5 for `nelder`, `powell`, `cg`, `bfgs`, `lbfgsb` and
    /// `newton`. A fit also ends when what is left to gain is lost in rounding.
    #[must_use]
    pub fn tolerance(self, tolerance: f64) -> Self {
        Self { tolerance: Some(tolerance), ..self }
    }

    /// The values that [`Method::Brute`] tries for each parameter, lmfit's `Ns`. The default is 20.
    #[must_use]
    pub fn grid_points(self, count: usize) -> Self {
        Self { grid_points: Some(count), ..self }
    }

    /// Shows `callback` the best point after each iteration. If it breaks, the fit returns that point,
    /// unconverged. The options of the result do not keep it.
    ///
    /// ```
    /// # use fitloom_minimize::{FitOptions, Minimizer};
    /// # use fitloom_params::Parameters;
    /// use std::ops::ControlFlow;
    ///
    /// let options = FitOptions::new().callback(|iteration| {
    ///     if iteration.chisqr() < 1.0 { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    /// });
    /// let mut params = Parameters::new();
    /// params.add("a", 5.0)?;
    /// let result = Minimizer::new(|p| vec![p["a"].exp() - 2.0]).minimize_with(&params, &options)?;
    /// assert!(!result.success() && result.chisqr() < 1.0);
    /// # Ok::<(), fitloom_expr::Error>(())
    /// ```
    #[must_use]
    pub fn callback(self, callback: impl Fn(&Iteration) -> ControlFlow<()> + Send + Sync + 'static) -> Self {
        Self { callback: Some(Callback(Arc::new(callback))), ..self }
    }

    /// Seeds everything random: global methods, the search for a start, bootstraps and samples. The
    /// default is 0, so a fit gives the same result every time.
    #[must_use]
    pub fn seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// Takes the data's sigmas as true, so that the covariance is not scaled by the reduced χ².
    #[must_use]
    pub fn absolute_sigma(self, absolute_sigma: bool) -> Self {
        Self { absolute_sigma, ..self }
    }

    /// What [`method`](Self::method) set.
    pub fn get_method(&self) -> Method {
        self.method
    }

    /// What [`max_nfev`](Self::max_nfev) set.
    pub fn get_max_nfev(&self) -> Option<usize> {
        self.max_nfev
    }

    /// What [`tolerance`](Self::tolerance) set.
    pub fn get_tolerance(&self) -> Option<f64> {
        self.tolerance
    }

    /// What [`grid_points`](Self::grid_points) set.
    pub fn get_grid_points(&self) -> Option<usize> {
        self.grid_points
    }

    /// What [`seed`](Self::seed) set.
    pub fn get_seed(&self) -> u64 {
        self.seed
    }

    /// What [`absolute_sigma`](Self::absolute_sigma) set.
    pub fn get_absolute_sigma(&self) -> bool {
        self.absolute_sigma
    }

    /// The limit on evaluations for a fit of `dimension` free parameters.
    #[doc(hidden)]
    pub fn budget(&self, dimension: usize) -> usize {
        let grid = if self.method == Method::Brute { Grid::MAX_POINTS } else { 0 };
        let each = if self.method.is_global() { 200_000 } else { 2000 };
        self.max_nfev.unwrap_or(grid + each * (dimension + 1))
    }

    pub(crate) fn get_callback(&self) -> Option<&Watch> {
        self.callback.as_ref().map(|callback| &*callback.0)
    }

    pub(crate) fn without_callback(&self) -> Self {
        Self { callback: None, ..self.clone() }
    }

    /// Refuses settings that the method cannot follow.
    pub(crate) fn check_method(&self) -> Result<(), Error> {
        let message = match (self.tolerance, self.grid_points) {
            (Some(tolerance), _) if !(0.0..1.0).contains(&tolerance) => {
                format!(
                    "the tolerance is {tolerance}; it counts standard errors, and must be from 0 to below 1"
                )
            }
            (_, Some(_)) if self.method != Method::Brute => {
                format!("the method `{}` has no grid: drop the grid points, or choose `brute`", self.method)
            }
            (_, Some(count)) if count < 2 => format!("a grid needs at least 2 points to a side, not {count}"),
            _ => return Ok(()),
        };
        Err(Error::new(ErrorKind::Options, message))
    }
}
