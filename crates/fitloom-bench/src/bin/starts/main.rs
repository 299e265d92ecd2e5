//! How often a fit with no starting values reaches the χ² of a fit from the true values.

mod draw;
mod kinds;

use std::collections::BTreeMap;
use std::time::Instant;

use clap::Parser;
use fitloom::Error;
use fitloom::prelude::*;

use draw::Problem;

/// Fits random problems with no starting values.
#[derive(Parser)]
struct Arguments {
    /// The seed of the problems
    #[arg(long, default_value_t = 1)]
    seed: u64,
    /// How many problems to draw; the kinds take turns
    #[arg(long, default_value_t = 1000)]
    count: usize,
    /// Fit only the problems whose kind, as `family: name`, contains this
    #[arg(long, default_value = "")]
    filter: String,
    /// Print the model, the true values and the data of this problem instead
    #[arg(long, value_name = "NUMBER")]
    show: Option<usize>,
}

#[derive(Default)]
struct Tally {
    reached: usize,
    warned: usize,
    seconds: Vec<f64>,
    evaluations: usize,
}

fn main() -> Result<(), Error> {
    let arguments = Arguments::parse();
    let kinds = kinds::all();
    let problem = |number: usize| Problem::new(&kinds[number % kinds.len()], arguments.seed, number);
    if let Some(number) = arguments.show {
        return problem(number).map(|problem| print!("{problem}"));
    }
    let mut tallies = BTreeMap::<&str, Tally>::new();
    for (number, kind) in (0..arguments.count).zip(kinds.iter().cycle()) {
        let label = format!("{}: {}", kind.family, kind.name);
        if !label.contains(&arguments.filter) {
            continue;
        }
        let problem = problem(number)?;
        let reference = problem.model.fit_with(&problem.data, &problem.truth, &problem.options)?;
        let began = Instant::now();
        let result = problem.model.fit_with(&problem.data, &problem.blank, &problem.options);
        let seconds = began.elapsed().as_secs_f64();

        // In variances of one point: 0.01 is a tenth of a standard error.
        let excess =
            |result: &ModelResult| (result.chisqr() / reference.chisqr() - 1.0) * reference.nfree() as f64;
        let has_reached = result.as_ref().is_ok_and(|result| excess(result) < 0.01);
        let has_warned = result.as_ref().map_or(true, |result| !result.warnings().is_empty());
        match &result {
            _ if has_reached => {}
            Ok(result) => {
                let warnings: Vec<String> = result.warnings().iter().map(|w| w.kind().to_string()).collect();
                println!("missed {number}, {label}: by {:.2} variances {warnings:?}", excess(result));
            }
            Err(error) => println!("missed {number}, {label}: {error}"),
        }
        let stages = result.as_ref().map_or(&[][..], |result| result.stages());
        for family in [kind.family, "total"] {
            let tally = tallies.entry(family).or_default();
            tally.reached += usize::from(has_reached);
            tally.warned += usize::from(has_warned);
            tally.seconds.push(seconds);
            tally.evaluations += stages.iter().map(|stage| stage.nfev()).sum::<usize>();
        }
    }
    println!(
        "{:<10} {:>8} {:>8} {:>8} {:>8} {:>10} {:>10} {:>10}",
        "", "problems", "reached", "%", "warned", "median ms", "longest ms", "mean nfev"
    );
    for (family, Tally { reached, warned, mut seconds, evaluations }) in tallies {
        seconds.sort_by(f64::total_cmp);
        let count = seconds.len();
        let share = 100.0 * reached as f64 / count as f64;
        let median = 1e3 * seconds[count / 2];
        let mean = evaluations / count;
        let longest = 1e3 * seconds[count - 1];
        println!(
            "{family:<10} {count:>8} {reached:>8} {share:>8.1} {warned:>8} {median:>10.1} {longest:>10.0} {mean:>10}"
        );
    }
    Ok(())
}
