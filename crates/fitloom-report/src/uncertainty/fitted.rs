//! The results whose cost can be evaluated again.

use std::collections::BTreeMap;

use fitloom_expr::internal::vector::dot;
use fitloom_expr::{Error, ErrorKind};
use fitloom_minimize::internal::{Budget, Problem, View};
use fitloom_minimize::{FitSummary, Minimizer, MinimizerResult};
use fitloom_model::{JointResult, ModelResult};

use super::Resampling;
use super::bootstrap::{self, Resampler};

/// All that profiles, maps, chains and the bootstrap need of a result.
pub trait Fitted: Sync {
    /// What the fit found.
    fn fit_summary(&self) -> &FitSummary;

    /// What was fitted. The free parameters that are marked in `exposed` are not eliminated.
    fn problem_exposing(&self, exposed: &[bool]) -> Result<Box<dyn Problem + '_>, Error>;

    /// By the index of each free parameter that moves a jump or a corner, the values at which that passes a
    /// point of the data. Sets of data that read no parameter which is `wanted` may be left out.
    fn break_crossings(&self, _wanted: &dyn Fn(usize) -> bool) -> Result<BTreeMap<usize, Vec<f64>>, Error> {
        Ok(BTreeMap::new())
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

    fn problem_exposing(&self, _: &[bool]) -> Result<Box<dyn Problem + '_>, Error> {
        Ok(Box::new(self.problem()?))
    }

    fn break_crossings(&self, _: &dyn Fn(usize) -> bool) -> Result<BTreeMap<usize, Vec<f64>>, Error> {
        self.crossings()
    }

    fn resampler(&self, wanted: Option<Resampling>) -> Result<Resampler<'_>, Error> {
        bootstrap::of_model(self, wanted)
    }
}

impl Fitted for JointResult {
    fn fit_summary(&self) -> &FitSummary {
        self
    }

    fn problem_exposing(&self, exposed: &[bool]) -> Result<Box<dyn Problem + '_>, Error> {
        self.problem(&|index| exposed.get(index) == Some(&true))
    }

    fn break_crossings(&self, wanted: &dyn Fn(usize) -> bool) -> Result<BTreeMap<usize, Vec<f64>>, Error> {
        self.crossings(wanted)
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
        /// A closure that sums in parallel may round differently at each call. The relative
        /// tolerance is arbitrary.
        const TOLERANCE: f64 = 1e-6;
        let problem = minimizer.problem(self.params())?;
        let values = self.params().values()?;
        let mut objective = problem.objective(View::default(), values.as_slice())?;
        let best = objective.layout().gather(values.as_slice());
        let cost = Budget::unlimited(|budget| objective.cost(&best, budget))?;
        let own =
            if objective.layout().is_scalar { self.chisqr() } else { dot(self.residual(), self.residual()) };
        if objective.layout().rows != self.ndata() || (cost - own).abs() > TOLERANCE * own.abs() {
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

    fn problem_exposing(&self, _: &[bool]) -> Result<Box<dyn Problem + '_>, Error> {
        self.minimizer.problem(self.result.params())
    }

    fn resampler(&self, wanted: Option<Resampling>) -> Result<Resampler<'_>, Error> {
        bootstrap::of_closure(self.result, self.minimizer, wanted)
    }
}
