//! The flags that choose and steer the method.

use fitloom::{FitOptions, Method};

#[derive(clap::Args)]
#[command(next_help_heading = "Method")]
pub struct MethodFlags {
    /// The method of minimization
    #[arg(long, value_name = "NAME", default_value_t)]
    method: Method,
    /// Stop after this many evaluations of the model
    #[arg(long, value_name = "N")]
    max_nfev: Option<usize>,
}

impl MethodFlags {
    pub fn apply(&self, options: FitOptions) -> FitOptions {
        self.max_nfev.into_iter().fold(options.method(self.method), FitOptions::max_nfev)
    }
}
