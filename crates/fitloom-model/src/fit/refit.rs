//! Fitting again from a result.

use fitloom_expr::Error;
use fitloom_minimize::FitOptions;
use fitloom_params::Parameters;

use super::ModelResult;
use crate::{Data, Model};

/// A fit about to be made again; see [`ModelResult::refit`].
#[derive(Clone, Debug)]
#[must_use = "nothing is fitted before `run`"]
pub struct Refit {
    model: Model,
    data: Data,
    params: Parameters,
    options: FitOptions,
}

impl ModelResult {
    /// Fits the same model again. Whatever is not replaced stays: the data, the options, and the best
    /// parameters as the start.
    ///
    /// ```
    /// # use fitloom_model::{Data, Model};
    /// let model = Model::formula("a*x")?;
    /// let first = model.fit(&Data::new([1.0, 2.0], [2.0, 4.0])?, &model.make_params()?)?;
    /// let second = first.refit().data(&Data::new([1.0, 2.0], [3.0, 6.0])?).run()?;
    /// assert!((second.params().value("a")? - 3.0).abs() < 1e-12);
    /// # Ok::<(), fitloom_expr::Error>(())
    /// ```
    pub fn refit(&self) -> Refit {
        let params = self.params().clone();
        let options = self.options().clone();
        Refit { model: self.model().clone(), data: self.data().clone(), params, options }
    }
}

impl Refit {
    /// Fits these data instead.
    pub fn data(self, data: &Data) -> Self {
        Self { data: data.clone(), ..self }
    }

    /// Starts from these parameters instead.
    pub fn params(self, params: &Parameters) -> Self {
        Self { params: params.clone(), ..self }
    }

    /// Uses these options instead.
    pub fn options(self, options: &FitOptions) -> Self {
        Self { options: options.clone(), ..self }
    }

    /// Makes the fit.
    ///
    /// # Errors
    /// As [`Model::fit_with`].
    pub fn run(&self) -> Result<ModelResult, Error> {
        self.model.fit_with(&self.data, &self.params, &self.options)
    }
}
