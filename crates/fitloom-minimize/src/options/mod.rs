//! How a fit is made.

mod method;
pub mod saved;

pub use method::Method;

use std::ops::ControlFlow;
use std::sync::Arc;

use fitloom_expr::{Error, ErrorKind};

use crate::loss::Loss;
use crate::progress::{Callback, Iteration};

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
    loss: Loss,
    f_scale: Option<f64>,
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
    /// a global method has a hundred times that, and `brute` its grid besides. The search for a start is
    /// not counted.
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

    /// Shows `callback` the best point after each iteration of every stage, the search for a start
    /// included. If it breaks, the fit returns its best point, unconverged. The options of the result do not keep it.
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

    /// Chooses what a misfit costs; the default is [`Loss::Linear`], least squares.
    #[must_use]
    pub fn loss(self, loss: Loss) -> Self {
        Self { loss, ..self }
    }

    /// Sets the residual, (data − model)/sigma, beyond which a robust loss treats a point as an outlier.
    /// By default it is estimated from the residuals.
    #[must_use]
    pub fn f_scale(self, scale: f64) -> Self {
        Self { f_scale: Some(scale), ..self }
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

    /// What [`loss`](Self::loss) set.
    pub fn get_loss(&self) -> Loss {
        self.loss
    }

    /// What [`f_scale`](Self::f_scale) set.
    pub fn get_f_scale(&self) -> Option<f64> {
        self.f_scale
    }

    /// Whether the scatter of the data is known beforehand: with absolute sigma, and for counts.
    #[doc(hidden)]
    pub fn is_noise_known(&self) -> bool {
        self.absolute_sigma || self.loss == Loss::Poisson
    }

    pub(crate) fn get_callback(&self) -> Option<&Callback> {
        self.callback.as_ref()
    }

    pub(crate) fn without_callback(&self) -> Self {
        Self { callback: None, ..self.clone() }
    }

    /// Refuses settings that are not valid, or do not go together.
    pub(crate) fn check(&self) -> Result<(), Error> {
        let Self { method, loss, .. } = self;
        let message = match *self {
            Self { max_nfev: Some(0), .. } => {
                "the limit on evaluations (max_nfev) is 0; it must be at least 1".to_owned()
            }
            Self { f_scale: Some(_), .. } if !loss.is_robust() => format!(
                "the loss `{loss}` takes no scale: drop the scale, or choose soft_l1, huber, cauchy or arctan"
            ),
            Self { f_scale: Some(scale), .. } if !(scale > 0.0 && scale.is_normal()) => {
                format!("the scale of the loss is {scale}: give a positive one, or none to have it estimated")
            }
            Self { tolerance: Some(tolerance), .. } if !(0.0..1.0).contains(&tolerance) => format!(
                "the tolerance is {tolerance}; it counts standard errors, and must be from 0 to below 1"
            ),
            Self { grid_points: Some(_), .. } if *method != Method::Brute => {
                format!("the method `{method}` has no grid: drop the grid points, or choose `brute`")
            }
            Self { grid_points: Some(count @ ..2), .. } => {
                format!("a grid needs at least 2 points to a side, not {count}")
            }
            _ => return Ok(()),
        };
        Err(Error::new(ErrorKind::Options, message))
    }
}
