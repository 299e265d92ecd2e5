//! A model fitted to one set of data, or to many each on its own.

mod batch;
mod gaps;
mod outputs;
mod peaks;
mod problem;
mod refit;
mod result;
pub mod saved;

pub use problem::ModelProblem;
pub use refit::Refit;
pub use result::ModelResult;

use std::borrow::Cow;

use fitloom_expr::Error;
use fitloom_minimize::FitOptions;
use fitloom_minimize::internal::Run;
use fitloom_params::Parameters;

use crate::guess::{self, Context};
use crate::objective::Points;
use crate::{Data, Model};

impl Model {
    /// Its parameters, each with a value found from `data`.
    ///
    /// # Errors
    /// As [`guess_with`](Self::guess_with).
    pub fn guess(&self, data: &Data) -> Result<Parameters, Error> {
        self.guess_with(data, &self.make_params()?)
    }

    /// `params` with a value found from `data` for each that has none. Given values, bounds, fixes and
    /// ties are kept.
    ///
    /// # Errors
    /// The model, the data and the parameters do not go together, or the data give no start.
    pub fn guess_with(&self, data: &Data, params: &Parameters) -> Result<Parameters, Error> {
        let params = self.completed(params)?;
        let points = Points::new(self.flat()?, data)?;
        let context = Context { run: &Run::default(), shown: None };
        Ok(guess::fill_missing(self, &points, &params, context)?.params.into_owned())
    }

    /// Fits `data` with the default options.
    ///
    /// # Errors
    /// As [`fit_with`](Self::fit_with).
    pub fn fit(&self, data: &Data, params: &Parameters) -> Result<ModelResult, Error> {
        self.fit_with(data, params, &FitOptions::new())
    }

    /// Fits `data`, from the values of `params` and from guesses for those that have none. A fit that
    /// does not converge is `Ok`, and says so.
    ///
    /// # Errors
    /// A variable is missing, a free parameter is not used, there are fewer points than free
    /// parameters, the model is undefined at its start, or the loss does not go with the data.
    pub fn fit_with(
        &self,
        data: &Data,
        params: &Parameters,
        options: &FitOptions,
    ) -> Result<ModelResult, Error> {
        let params = self.completed(params)?;
        let problem = ModelProblem::new(self, data, &params, options.get_loss())?;
        let summary = problem.fit(&params, options)?;
        Ok(ModelResult::new(summary, self.clone(), data.clone(), problem.into_points()))
    }

    /// `params`, with the model's own parameters if it lacks any that the function reads.
    fn completed<'a>(&self, params: &'a Parameters) -> Result<Cow<'a, Parameters>, Error> {
        let flat = self.flat()?;
        if flat.compiled.has(params) || flat.arguments().all(|name| params.get(name).is_some()) {
            return Ok(Cow::Borrowed(params));
        }
        let mut completed = self.make_params()?;
        completed.merge(params)?;
        Ok(Cow::Owned(completed))
    }
}
