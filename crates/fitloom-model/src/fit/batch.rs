//! One model fitted to many data sets, each on its own.

use fitloom_expr::Error;
use fitloom_minimize::FitOptions;
use fitloom_params::Parameters;
use rayon::prelude::*;

use super::ModelResult;
use crate::{Data, Model};

impl Model {
    /// Fits each of `sets` as [`fit_with`](Self::fit_with) would, on all threads, and returns the outcomes
    /// in their order. The model is compiled once. A set that cannot be fitted has its own `Err`, and
    /// values that `params` lack are found for each set anew.
    ///
    /// ```
    /// # use fitloom_minimize::FitOptions;
    /// # use fitloom_model::{Data, Model};
    /// let model = Model::formula("a*x + b")?;
    /// let sets = [Data::new([0.0, 1.0, 2.0], [1.0, 3.0, 5.0])?, Data::new([0.0], [1.0])?];
    /// let each = model.fit_many(&sets, &model.make_params()?, &FitOptions::new());
    /// assert!(each[0].as_ref().is_ok_and(|line| line.success()));
    /// assert!(each[1].is_err()); // one point is too few
    /// # Ok::<(), fitloom_expr::Error>(())
    /// ```
    pub fn fit_many(
        &self,
        sets: &[Data],
        params: &Parameters,
        options: &FitOptions,
    ) -> Vec<Result<ModelResult, Error>> {
        // Else each thread would compile it for its first set.
        let compiled = self.completed(params).and_then(|params| {
            let flat = self.flat()?;
            flat.compiled.get(flat, &params).map(|_| params)
        });
        let params = compiled.as_deref().unwrap_or(params);
        sets.par_iter().map(|data| self.fit_with(data, params, options)).collect()
    }
}
