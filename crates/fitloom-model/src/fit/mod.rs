//! Model + data + parameters → objective → result.

mod batch;
mod counts;
mod despike;
mod foot;
mod gaps;
mod kinds;
mod objective;
mod orthogonal;
mod outputs;
mod pass;
mod points;
mod refit;
mod result;
pub mod saved;
mod simulate;

pub use crate::model::Compiled;
pub(crate) use kinds::check_kind;
pub use kinds::data_objective;
pub use objective::ModelObjective;
pub use points::Points;
pub use refit::Refit;
pub use result::ModelResult;

use std::borrow::Cow;

use fitloom_expr::Error;
use fitloom_minimize::FitOptions;
use fitloom_params::Parameters;

use crate::{Data, Model, guess};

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
        let start = guess::fill_missing(self, &Points::new(self.flat()?, data)?, &params)?;
        Ok(start.params.into_owned())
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
        let (params, points) = (self.completed(params)?, Points::new(self.flat()?, data)?);
        kinds::check_kind(self.flat()?, &points, options)?;
        let start = despike::find_start(self, &points, &params, options)?;
        let mut objective = data_objective(self, points.clone(), &start.params, options)?;
        let mut summary = fitloom_minimize::result::fit(&mut objective, &start.params, options)?;
        if objective.compiled().jacobian.has_arrays() {
            let warnings = self.cut_responses(summary.params());
            summary.warnings_mut().extend(warnings);
        }
        summary.warnings_mut().extend(start.warnings);
        summary.warnings_mut().extend(data.omission());
        let mut result = ModelResult::new(summary, self.clone(), data.clone(), points);
        result.excuse_jumps();
        Ok(result)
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
