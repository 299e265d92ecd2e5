//! The flags that ask for more than standard errors.

use fitloom::prelude::*;
use fitloom::{Error, Resampling};

use crate::{output, terminal};

#[derive(clap::Args)]
#[command(next_help_heading = "Uncertainty")]
pub struct UncertaintyFlags {
    /// Profile-likelihood intervals at these levels: sigmas or percentages, as in 1,2,95%
    #[arg(long, value_name = "LEVELS", value_delimiter = ',')]
    ci: Vec<Level>,
    /// Fit resampled data this many times
    #[arg(long, value_name = "N")]
    bootstrap: Option<usize>,
    /// How the bootstrap makes new data: residuals, pairs or parametric [default: by the kind of fit]
    #[arg(long, value_name = "KIND", requires = "bootstrap")]
    resampling: Option<Resampling>,
    /// Sample the posterior with an ensemble of walkers that each take this many steps
    #[arg(long, value_name = "STEPS")]
    mcmc: Option<usize>,
}

impl UncertaintyFlags {
    pub fn has_intervals(&self) -> bool {
        !self.ci.is_empty()
    }

    pub fn has_samples(&self) -> bool {
        self.bootstrap.or(self.mcmc).is_some()
    }

    fn bootstrap_options(&self) -> Option<BootstrapOptions> {
        let options = BootstrapOptions::new(self.bootstrap?);
        Some(self.resampling.into_iter().fold(options, BootstrapOptions::resampling))
    }

    /// `result` with all that was asked for. A fit that can have no uncertainties is still a result.
    pub fn apply<R: Explore + Attach>(&self, mut result: R) -> Result<R, Error> {
        if self.has_intervals()
            && let Some(intervals) = unless_unfit("--ci", || result.conf_interval(&self.ci))?
        {
            result = result.with_intervals(intervals);
        }
        if let Some(options) = self.bootstrap_options()
            && let Some(bootstrap) = unless_unfit("--bootstrap", || result.bootstrap(&options))?
        {
            result = result.with_bootstrap(bootstrap);
        }
        if let Some(options) = self.mcmc.map(McmcOptions::new)
            && let Some(chain) = unless_unfit("--mcmc", || result.mcmc(&options))?
        {
            result = result.with_chain(chain);
        }
        Ok(result)
    }
}

/// A misuse of `flag` is an error; what is wrong with the fit itself is only told.
fn unless_unfit<T>(flag: &'static str, work: impl FnOnce() -> Result<T, Error>) -> Result<Option<T>, Error> {
    terminal::begin(flag);
    match work().map_err(|error| error.context(flag)) {
        Err(error) if error.kind() != fitloom::ErrorKind::Options => {
            output::say("warning", error);
            Ok(None)
        }
        other => other.map(Some),
    }
}
