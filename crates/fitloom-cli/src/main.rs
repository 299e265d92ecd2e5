//! The `fitloom` command: arguments and printing. All fitting is the library's.

mod columns;
mod compare;
mod computed;
mod csv;
mod data_set;
mod destination;
mod figures;
mod fit;
mod format_flags;
mod hints;
mod input;
mod json;
mod models;
mod output;
mod parameters;
mod quantities;
mod ranges;
mod report_flags;
mod response;
mod saved;
mod spec;
mod terminal;
mod values;
mod x_sigma;

use std::process::ExitCode;

use clap::{CommandFactory, Parser};

use output::Status;

const FIT_EXAMPLES: &str = "\
Examples:
  fitloom fit peak.csv --model 'Gaussian + Linear' --plot peak.svg
  fitloom fit decay.txt --model 'a*exp(-x/t) + c' --bounds c=0: --sigma dy --ci 1,95%
  fitloom fit spectrum.xlsx --model 'a_:Voigt + b_:Voigt + Constant' --tie b_sigma=a_sigma --html fit.html
  fitloom fit xas.dat --model 'Voigt(count=3) + Linear' -y 'log(i0/it)' --exclude 14:16 --bounds '*_amplitude=0:'
  fitloom fit cell.csv --model 'Rs + Rp/(1 + 2j*pi*f*tau)' -y re,im --plot-nyquist cell.svg
  fitloom fit run*.csv --model 'a*exp(-x/t)' --table results.csv
  fitloom fit runs.csv --model 'a*exp(-x/t)' --by run --share t

Exit status: 0 converged, 1 did not converge, 2 bad input.";

const EXAMPLES: &str = "\
Examples:
  fitloom fit peak.csv --model 'Gaussian + Linear' --plot peak.svg --save peak.json
  fitloom peaks spectrum.jdx --plot peaks.svg
  fitloom compare peak.csv
  fitloom report peak.json --format latex --error-digits 2
  fitloom eval peak.json --at 0:10:101 --band 95%
  fitloom models Voigt";

/// Fit curves to data files.
#[derive(Parser)]
#[command(name = "fitloom", version, after_help = EXAMPLES, max_term_width = 120)]
enum Command {
    /// Fit a model to a data file
    #[command(after_help = FIT_EXAMPLES)]
    Fit(Box<fit::Arguments>),
    /// Find the peaks of a spectrum and its baseline, and fit them
    Peaks(Box<fit::peaks::Arguments>),
    /// Fit several models to a data file, and rank them
    Compare(Box<compare::Arguments>),
    /// Print the report of a saved fit
    Report(Box<saved::report::Arguments>),
    /// Print a saved fit's curve as CSV
    Eval(Box<saved::eval::Arguments>),
    /// List the built-in models, or show one
    Models(models::Arguments),
    /// Print a script that completes these commands in a shell
    Completions { shell: clap_complete::Shell },
}

/// calamine panics on some damaged workbooks. The reader makes an error of that, which says all there is to say.
fn mute_caught_panics() {
    let usual = std::panic::take_hook();
    std::panic::set_hook(Box::new(move |panic| {
        if !panic.location().is_some_and(|place| place.file().contains("calamine-")) {
            usual(panic);
        }
    }));
}

fn main() -> ExitCode {
    mute_caught_panics();
    let outcome = match Command::parse() {
        Command::Fit(arguments) => fit::run(&arguments),
        Command::Peaks(arguments) => fit::peaks::run(&arguments),
        Command::Compare(arguments) => compare::run(&arguments),
        Command::Report(arguments) => saved::report::run(&arguments),
        Command::Eval(arguments) => saved::eval::run(&arguments),
        Command::Models(arguments) => models::run(&arguments),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Command::command(), "fitloom", &mut script);
            output::print(String::from_utf8_lossy(&script)).map(|()| Status::Converged)
        }
    };
    terminal::end_progress();
    let status = outcome.unwrap_or_else(|error| output::refuse(&error));
    ExitCode::from(match status {
        Status::Converged => 0,
        Status::NotConverged => 1,
        Status::BadInput => 2,
    })
}
