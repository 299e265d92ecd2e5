//! The flags that choose and steer the method.

use std::ops::ControlFlow;
use std::sync::{Mutex, PoisonError};

use fitloom::{Error, ErrorKind, FitOptions, FitSummary, Method, Stage};

use crate::output;

#[derive(clap::Args)]
#[command(next_help_heading = "Method")]
pub struct MethodFlags {
    #[arg(long, value_name = "NAME", default_value_t, help = method_help())]
    method: Method,
    /// Stop after this many evaluations of the model
    #[arg(long, value_name = "N")]
    max_nfev: Option<usize>,
    /// Stop when the next step is below this many standard errors [default: 1e-7, or 1e-5 for the
    /// methods from nelder to newton]
    #[arg(long, value_name = "STEP", allow_negative_numbers = true)]
    tolerance: Option<f64>,
    /// With --method brute, the values tried for each parameter [default: 20]
    #[arg(long, value_name = "N")]
    grid_points: Option<usize>,
    /// Print the best point after each iteration, and then the evaluations of each stage, to standard error
    #[arg(long)]
    pub trace: bool,
    /// Seed for everything random; the same seed gives the same result
    #[arg(long, value_name = "N", default_value_t = FitOptions::new().get_seed())]
    seed: u64,
    /// Use this many threads; the result is the same [default: one for each core]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    threads: Option<u16>,
}

fn method_help() -> String {
    let names: Vec<String> = Method::all().map(|method| method.to_string()).collect();
    format!("The method of minimization: {}", names.join(", "))
}

impl MethodFlags {
    pub fn apply(&self, options: FitOptions) -> FitOptions {
        let options = options.method(self.method).seed(self.seed);
        let options = self.max_nfev.into_iter().fold(options, FitOptions::max_nfev);
        let options = self.tolerance.into_iter().fold(options, FitOptions::tolerance);
        let options = self.grid_points.into_iter().fold(options, FitOptions::grid_points);
        if !self.trace {
            return options;
        }
        let last = Mutex::new(None);
        options.callback(move |iteration| {
            let now = (iteration.stage(), iteration.chisqr());
            let before = last.lock().unwrap_or_else(PoisonError::into_inner).replace(now);
            let before = before.filter(|_| iteration.number() > 1);
            if before.is_none_or(|(stage, _)| stage != now.0) {
                output::say("trace", format_args!("stage {}", now.0));
            }
            // Most of the search's trials leave its best point as it was.
            if now.0 != Stage::Guess || (before != Some(now) && now.1.is_finite()) {
                output::say("trace", iteration);
            }
            ControlFlow::Continue(())
        })
    }

    /// Ends the trace of `fit`.
    pub fn trace_stages(&self, fit: &FitSummary) {
        if self.trace {
            fit.stages().iter().for_each(|stage| output::say("trace", stage));
        }
    }

    /// Sizes the pool that all parallel work uses. It must come before any such work.
    pub fn start_threads(&self) -> Result<(), Error> {
        let Some(threads) = self.threads else { return Ok(()) };
        rayon::ThreadPoolBuilder::new().num_threads(threads.into()).build_global().map_err(|error| {
            Error::new(ErrorKind::Options, format!("cannot start {threads} threads: {error}; ask for fewer"))
        })
    }
}
