//! How a fit is made.

use crate::Method;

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
    seed: u64,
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

    /// Stops the fit, unconverged, after this many evaluations. The default is 2000·(free parameters + 1).
    #[must_use]
    pub fn max_nfev(self, max_nfev: usize) -> Self {
        Self { max_nfev: Some(max_nfev), ..self }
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
        self.max_nfev.unwrap_or(2000 * (dimension + 1))
    }
}
