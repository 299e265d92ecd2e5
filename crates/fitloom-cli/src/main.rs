//! The `fitloom` command: arguments and printing. All fitting is the library's.

mod columns;
mod compare;
mod destination;
mod fit;
mod input;
mod json;
mod models;
mod output;
mod parameters;
mod report_flags;
mod saved;
mod spec;
mod values;
mod x_sigma;

use std::process::ExitCode;

use clap::Parser;

use output::Status;

/// Fit curves to data files.
#[derive(Parser)]
#[command(name = "fitloom", version)]
enum Command {
    /// Fit a model to a data file
    Fit(Box<fit::Arguments>),
    /// Fit several models to a data file, and rank them
    Compare(Box<compare::Arguments>),
    /// Print the report of a saved fit
    Report(saved::report::Arguments),
    /// Print a saved fit's curve as CSV
    Eval(saved::eval::Arguments),
    /// List the built-in models, or show one
    Models(models::Arguments),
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
        Command::Compare(arguments) => compare::run(&arguments),
        Command::Report(arguments) => saved::report::run(&arguments),
        Command::Eval(arguments) => saved::eval::run(&arguments),
        Command::Models(arguments) => models::run(&arguments),
    };
    let status = outcome.unwrap_or_else(|error| output::refuse(&error));
    ExitCode::from(match status {
        Status::Converged => 0,
        Status::NotConverged => 1,
        Status::BadInput => 2,
    })
}
