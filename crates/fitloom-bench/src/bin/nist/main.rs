//! Accuracy on NIST's certified problems, as Markdown tables.

mod problem;

use std::path::PathBuf;
use std::process::ExitCode;

use clap::Parser;
use fitloom::prelude::*;
use fitloom::{BoxError, ErrorKind};

use problem::{Certified, Problem};

/// Fits NIST's non-linear regression problems from both of their starts, and prints the correct digits
/// of the values and the standard errors.
#[derive(Parser)]
struct Arguments {
    /// The folder of NIST's .dat files
    folder: PathBuf,
    /// Print instead how each method fares: all of them, or those named
    #[arg(long, value_name = "NAME", num_args = 0.., value_delimiter = ',')]
    methods: Option<Vec<Method>>,
    /// With --methods, list each fit that missed the certified minimum on standard error
    #[arg(long, requires = "methods")]
    misses: bool,
}

/// NIST certifies this many.
const CERTIFIED_DIGITS: f64 = 11.0;

fn main() -> ExitCode {
    let Arguments { folder, methods, misses } = Arguments::parse();
    let done = Problem::read_all(&folder).and_then(|problems| match methods {
        None => print_digits(&problems),
        Some(named) if named.is_empty() => print_methods(&problems, Method::all().collect(), misses),
        Some(named) => print_methods(&problems, named, misses),
    });
    done.inspect_err(|error| eprintln!("error: {error}")).map_or(ExitCode::FAILURE, |()| ExitCode::SUCCESS)
}

fn fits(problems: &[Problem]) -> impl Iterator<Item = (&Problem, usize)> {
    problems.iter().flat_map(|problem| [(problem, 0), (problem, 1)])
}

/// The correct digits of the worst parameter, given what was found and what is certified for each.
fn digits(problem: &Problem, pair: impl Fn(&Certified) -> Option<(f64, f64)>) -> f64 {
    let correct = |(found, certified): (f64, f64)| -((found - certified) / certified).abs().log10();
    let each = problem.parameters.iter().map(|entry| pair(entry).map_or(0.0, correct).max(0.0));
    each.fold(CERTIFIED_DIGITS, f64::min)
}

fn print_digits(problems: &[Problem]) -> Result<(), BoxError> {
    println!(
        "| Problem | Start | Digits of values | Digits of errors | Evaluations |\n|---|--:|--:|--:|--:|"
    );
    let mut good_values = 0;
    let mut good_errors = 0;
    for (problem, start) in fits(problems) {
        let result = problem.model.fit(&problem.data, &problem.start(start)?)?;
        let found = |entry: &Certified| result.params().get(&entry.name);
        let values = digits(problem, |entry| Some((found(entry)?.value()?, entry.value)));
        let errors = digits(problem, |entry| Some((found(entry)?.stderr()?, entry.stderr)));
        println!("| {} | {} | {values:.1} | {errors:.1} | {} |", problem.name, start + 1, result.nfev());
        good_values += usize::from(values >= 6.0);
        good_errors += usize::from(errors >= 6.0);
    }
    let count = fits(problems).count();
    println!(
        "\nOf {count} fits, {good_values} have 6 digits in every value, and {good_errors} in every error."
    );
    Ok(())
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Outcome {
    /// Converged at the certified χ².
    Solved,
    /// Converged at another minimum, or with a warning.
    Elsewhere,
    /// Said that it did not converge.
    Unconverged,
    /// Converged without a warning at a point from which `leastsq` gains a tenth of a standard error.
    FalseClaim,
    /// The grid was too large.
    Refused,
}

fn judge(problem: &Problem, result: &ModelResult) -> Result<Outcome, BoxError> {
    // Lanczos1 fits to the last digit of its data, so its χ² is all rounding.
    let rounding = 1e-24 * problem.data.y().iter().map(|y| y * y).sum::<f64>();
    if !result.success() {
        return Ok(Outcome::Unconverged);
    }
    if result.chisqr() <= problem.chisqr * (1.0 + 1e-6) + rounding {
        return Ok(Outcome::Solved);
    }
    let gain = result.chisqr() - problem.model.fit(&problem.data, result.params())?.chisqr();
    let is_false = result.warnings().is_empty() && gain > 1e-2 * result.redchi().unwrap_or(0.0);
    Ok(if is_false { Outcome::FalseClaim } else { Outcome::Elsewhere })
}

fn print_methods(problems: &[Problem], methods: Vec<Method>, lists_misses: bool) -> Result<(), BoxError> {
    println!(
        "| Method | Solved | Elsewhere | Not converged | False claims | Refused | Median evaluations | Most |"
    );
    println!("|---|--:|--:|--:|--:|--:|--:|--:|");
    for method in methods {
        let mut outcomes = Vec::new();
        let mut evaluations = Vec::new();
        for (problem, start) in fits(problems) {
            let params =
                if method.is_global() { problem.bounded_start(start)? } else { problem.start(start)? };
            let result =
                match problem.model.fit_with(&problem.data, &params, &FitOptions::new().method(method)) {
                    Err(error) if error.kind() == ErrorKind::Options => {
                        outcomes.push(Outcome::Refused);
                        continue;
                    }
                    result => result?,
                };
            let outcome = judge(problem, &result)?;
            outcomes.push(outcome);
            if outcome == Outcome::Solved {
                evaluations.push(result.nfev());
            } else if lists_misses {
                let name = &problem.name;
                let ratio = result.chisqr() / problem.chisqr;
                let nfev = result.nfev();
                let fit = format!("{method} on {name} from start {}", start + 1);
                eprintln!("{fit}: {outcome:?} at {ratio:.3e} times χ² after {nfev}; {}", result.message());
            }
        }
        evaluations.sort_unstable();
        let counts = [
            Outcome::Solved,
            Outcome::Elsewhere,
            Outcome::Unconverged,
            Outcome::FalseClaim,
            Outcome::Refused,
        ]
        .map(|kind| outcomes.iter().filter(|&&outcome| outcome == kind).count().to_string());
        let spent = [evaluations.get(evaluations.len() / 2), evaluations.last()]
            .map(|count| count.map_or_else(String::new, usize::to_string));
        println!("| `{method}` | {} | {} |", counts.join(" | "), spent.join(" | "));
    }
    Ok(())
}
