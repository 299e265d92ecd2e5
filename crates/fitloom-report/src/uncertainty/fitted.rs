//! The results whose cost can be evaluated again.

use fitloom_expr::{Error, ErrorKind};
use fitloom_minimize::objective::Objective;
use fitloom_minimize::{FitSummary, Minimizer, MinimizerResult};
use fitloom_model::{JointResult, ModelResult};

use super::{Resampler, Resampling, bootstrap};

/// All that profiles, maps, chains and the bootstrap need of a result.
#[doc(hidden)]
pub trait Fitted: Sync {
    /// What the fit found.
    fn fit_summary(&self) -> &FitSummary;

    /// What the fit minimized, for one more thread. The summary's noise calibrates a rise of its cost.
    fn new_objective(&self) -> Result<Box<dyn Objective + '_>, Error>;

    /// The same, with the free parameters marked in `exposed` among its coordinates and not eliminated.
    fn objective_exposing(&self, _exposed: &[bool]) -> Result<Box<dyn Objective + '_>, Error> {
        self.new_objective()
    }

    /// What fits resampled data; `wanted` is the user's choice.
    fn resampler(&self, _wanted: Option<Resampling>) -> Result<Resampler<'_>, Error> {
        Err(Error::new(
            ErrorKind::Options,
            "this kind of fit has no bootstrap: use profile intervals or MCMC",
        ))
    }
}

impl Fitted for ModelResult {
    fn fit_summary(&self) -> &FitSummary {
        self
    }

    fn new_objective(&self) -> Result<Box<dyn Objective + '_>, Error> {
        self.objective()
    }

    fn resampler(&self, wanted: Option<Resampling>) -> Result<Resampler<'_>, Error> {
        bootstrap::of_model(self, wanted)
    }
}

impl Fitted for JointResult {
    fn fit_summary(&self) -> &FitSummary {
        self
    }

    fn new_objective(&self) -> Result<Box<dyn Objective + '_>, Error> {
        self.objective_exposing(&[])
    }

    fn objective_exposing(&self, exposed: &[bool]) -> Result<Box<dyn Objective + '_>, Error> {
        self.objective(&|index| exposed.get(index) == Some(&true))
    }

    fn resampler(&self, wanted: Option<Resampling>) -> Result<Resampler<'_>, Error> {
        bootstrap::of_joint(self, wanted)
    }
}

/// A [`MinimizerResult`] together with its closure, which gives it the methods of [`Explore`](super::Explore).
#[derive(Clone, Copy, Debug)]
pub struct WithMinimizer<'a> {
    result: &'a MinimizerResult,
    minimizer: &'a Minimizer<'a>,
}

/// The result of `minimize` does not keep its closure, which may borrow. This hands it back.
pub trait Revisit: sealed::Sealed {
    /// This result with the `minimizer` that made it.
    ///
    /// ```
    /// # use fitloom_minimize::Minimizer;
    /// # use fitloom_params::Parameters;
    /// # use fitloom_report::uncertainty::{Explore, Level, Revisit};
    /// let mut params = Parameters::new();
    /// params.add("level", 0.0)?;
    /// let minimizer = Minimizer::new(|p| [1.0, 2.0, 6.0].map(|y| y - p["level"]).to_vec());
    /// let result = minimizer.minimize(&params)?;
    /// let intervals = result.with_minimizer(&minimizer)?.conf_interval(&[Level::sigma(1.0)])?;
    /// assert!(intervals.get("level", Level::sigma(1.0)).is_some_and(|one| one.contains(4.0)));
    /// # Ok::<(), fitloom_expr::Error>(())
    /// ```
    ///
    /// # Errors
    /// The closure fails, or does not give this result's residuals.
    fn with_minimizer<'a>(&'a self, minimizer: &'a Minimizer<'a>) -> Result<WithMinimizer<'a>, Error>;
}

mod sealed {
    pub trait Sealed {}
    impl Sealed for fitloom_minimize::MinimizerResult {}
}

impl Revisit for MinimizerResult {
    fn with_minimizer<'a>(&'a self, minimizer: &'a Minimizer<'a>) -> Result<WithMinimizer<'a>, Error> {
        let mut objective = minimizer.objective(self.params())?;
        let cost = objective.cost(&objective.layout().gather(self.params().values()?.as_slice()))?;
        let own: f64 = match objective.scalar_unit() {
            Some(_) => self.chisqr(),
            None => self.residual().iter().map(|residual| residual * residual).sum(),
        };
        // A closure that sums in parallel may round differently at each call.
        if objective.rows() != self.ndata() || (cost - own).abs() > 1e-6 * own.abs() {
            let message = "this minimizer does not give the result's residuals: pass the one that made it";
            return Err(Error::new(ErrorKind::Closure, message));
        }
        Ok(WithMinimizer { result: self, minimizer })
    }
}

impl Fitted for WithMinimizer<'_> {
    fn fit_summary(&self) -> &FitSummary {
        self.result
    }

    fn new_objective(&self) -> Result<Box<dyn Objective + '_>, Error> {
        self.minimizer.objective_of(self.result)
    }

    fn resampler(&self, wanted: Option<Resampling>) -> Result<Resampler<'_>, Error> {
        bootstrap::of_closure(self.result, self.minimizer, wanted)
    }
}
