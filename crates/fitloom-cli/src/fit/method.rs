//! The flags that choose and steer the method.

use fitloom::{Error, ErrorKind, FitOptions, Method};

#[derive(clap::Args)]
#[command(next_help_heading = "Method")]
pub struct MethodFlags {
    /// The method of minimization
    #[arg(long, value_name = "NAME", default_value_t)]
    method: Method,
    /// Stop after this many evaluations of the model
    #[arg(long, value_name = "N")]
    max_nfev: Option<usize>,
    /// Seed for everything random; the same seed gives the same result
    #[arg(long, value_name = "N", default_value_t = FitOptions::new().get_seed())]
    seed: u64,
    /// Use this many threads; the result is the same [default: one for each core]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    threads: Option<u16>,
}

impl MethodFlags {
    pub fn apply(&self, options: FitOptions) -> FitOptions {
        self.max_nfev.into_iter().fold(options.method(self.method).seed(self.seed), FitOptions::max_nfev)
    }

    /// Sizes the pool that all parallel work uses. It must come before any such work.
    pub fn start_threads(&self) -> Result<(), Error> {
        let Some(threads) = self.threads else { return Ok(()) };
        rayon::ThreadPoolBuilder::new().num_threads(threads.into()).build_global().map_err(|error| {
            Error::new(ErrorKind::Options, format!("cannot start {threads} threads: {error}; ask for fewer"))
        })
    }
}
