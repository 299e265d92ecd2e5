//! What is known of a parameter apart from the data.

use fitloom_expr::{Error, ErrorKind};

use crate::pattern::Edit;
use crate::{Parameter, Parameters};

impl Parameter {
    /// Gives it a Gaussian prior: a measurement of it from elsewhere, `mean` ± `sigma`. On a tied
    /// parameter this is a penalty on the tie's expression; on a fixed one it has no effect.
    #[must_use]
    pub fn with_prior(mut self, mean: f64, sigma: f64) -> Self {
        self.prior = Some((mean, sigma));
        self
    }

    /// The mean and the sigma of its prior.
    pub fn prior(&self) -> Option<(f64, f64)> {
        self.prior
    }

    pub(crate) fn check_prior(&self, name: &str) -> Result<(), Error> {
        match self.prior {
            Some((mean, sigma)) if !mean.is_finite() || !sigma.is_normal() || sigma < 0.0 => {
                let remedy = if sigma == 0.0 {
                    "fix the parameter instead"
                } else {
                    "give a finite mean and a positive, finite sigma"
                };
                let message = format!("the prior of `{name}` is {mean} ± {sigma}: {remedy}");
                Err(Error::new(ErrorKind::Parameter, message))
            }
            _ => Ok(()),
        }
    }
}

impl Parameters {
    /// Gives a parameter, free or tied, a Gaussian prior, as [`Parameter::with_prior`].
    ///
    /// ```
    /// # use fitloom_params::{Parameter, Parameters};
    /// let mut params = Parameters::new();
    /// params.add_many([("a", 1.0), ("b", 2.0)])?;
    /// params.set_prior("a", 1.0, 0.03)?;
    /// params.add("ratio", Parameter::tied("b/a").with_prior(2.0, 0.1))?; // a penalty on b/a
    /// # Ok::<(), fitloom_expr::Error>(())
    /// ```
    ///
    /// # Errors
    /// There is no such parameter, the mean is not finite, or the sigma is not positive and finite.
    pub fn set_prior(&mut self, name: &str, mean: f64, sigma: f64) -> Result<(), Error> {
        self.change(name, Edit::Other, |parameter| parameter.prior = Some((mean, sigma)))
    }

    /// Takes away the prior of a parameter, if it has one.
    ///
    /// # Errors
    /// There is no such parameter.
    pub fn remove_prior(&mut self, name: &str) -> Result<(), Error> {
        self.change(name, Edit::Other, |parameter| parameter.prior = None)
    }
}
