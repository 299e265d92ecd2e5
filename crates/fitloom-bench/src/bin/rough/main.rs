//! How often a fit from a rough start reaches the χ² of a fit from the true values.

mod problem;

use std::collections::BTreeMap;

use clap::Parser;
use fitloom::prelude::*;
use fitloom::{Error, WarningKind};

use problem::{FAMILIES, Problem};

/// A fit has reached the best if its cost is higher by less than this many variances: a tenth of a standard error.
const REACHED: f64 = 0.01;
/// An estimated scale differs between fits, and so do their costs. Then the scales must agree to this share.
const SAME_SCALE: f64 = 0.05;

/// A miss is grave above this multiple of the best χ².
const GRAVE: f64 = 2.0;
/// The warnings that a right fit of honest noise should not get.
const JUDGEMENTS: [WarningKind; 2] = [WarningKind::PoorFit, WarningKind::ImplausiblePeak];

/// Fits random problems from starts that are off by 20 to 60%.
#[derive(Parser)]
struct Arguments {
    /// The seed of the problems
    #[arg(long, default_value_t = 1)]
    seed: u64,
    /// How many problems to draw; the families take turns
    #[arg(long, default_value_t = 2500)]
    count: usize,
    /// The loss. A robust one adds outliers, and poisson draws counts
    #[arg(long, default_value_t = Loss::Linear)]
    loss: Loss,
    /// The scale of a robust loss, in standard deviations of the noise [default: estimated]
    #[arg(long)]
    scale: Option<f64>,
    /// List each miss and each false alarm
    #[arg(long)]
    list: bool,
}

#[derive(Default)]
struct Tally {
    reached: usize,
    /// Misses with no warning, and those of them that are grave.
    silent: usize,
    silent_and_grave: usize,
    /// Fits that reached the best and yet were judged poor or implausible.
    false_alarms: usize,
    evaluations: Vec<usize>,
}

/// The multiple of the best fit's χ² that `result` has, and whether it counts as having reached the best.
fn compare(result: &ModelResult, best: &ModelResult, is_scale_given: bool) -> (f64, bool) {
    match result.f_scale().zip(best.f_scale()).filter(|_| !is_scale_given) {
        Some((scale, least)) => ((scale / least).powi(2), scale < (1.0 + SAME_SCALE) * least),
        None => {
            let multiple = result.chisqr() / best.chisqr();
            (multiple, (multiple - 1.0) * (best.nfree() as f64) < REACHED)
        }
    }
}

fn main() -> Result<(), Error> {
    let arguments = Arguments::parse();
    let mut tallies = BTreeMap::<&str, Tally>::new();
    for (number, family) in (0..arguments.count).zip(FAMILIES.into_iter().cycle()) {
        let Problem { model, data, truth, start, noise } =
            Problem::new(arguments.seed, number, arguments.loss)?;
        let options = FitOptions::new().loss(arguments.loss);
        let options =
            arguments.scale.map(|scale| scale * noise).into_iter().fold(options, FitOptions::f_scale);
        let best = model.fit_with(&data, &truth, &options)?;
        let result = model.fit_with(&data, &start, &options)?;
        let (multiple, has_reached) = compare(&result, &best, arguments.scale.is_some());
        let kinds: Vec<WarningKind> = result.warnings().iter().map(|warning| warning.kind()).collect();
        let is_silent = !has_reached && kinds.is_empty();
        let is_false_alarm = has_reached && kinds.iter().any(|kind| JUDGEMENTS.contains(kind));
        if arguments.list && (!has_reached || is_false_alarm) {
            let ratio = result.residual_ratio().unwrap_or(f64::NAN);
            println!("{number} ({family}): chi-square ×{multiple:.3}, residual ratio {ratio:.2}, {kinds:?}");
        }
        for family in [family, "~total"] {
            let tally = tallies.entry(family).or_default();
            tally.reached += usize::from(has_reached);
            tally.silent += usize::from(is_silent);
            tally.silent_and_grave += usize::from(is_silent && multiple > GRAVE);
            tally.false_alarms += usize::from(is_false_alarm);
            tally.evaluations.push(result.nfev());
        }
    }
    print(tallies);
    Ok(())
}

fn print(tallies: BTreeMap<&str, Tally>) {
    println!(
        "             problems  reached      %  silent misses  grave  false alarms  evaluations: median     mean     most"
    );
    for (family, Tally { reached, silent, silent_and_grave, false_alarms, mut evaluations }) in tallies {
        evaluations.sort_unstable();
        let count = evaluations.len();
        println!(
            "{:<12} {count:>8} {reached:>8} {:>6.1} {silent:>14} {silent_and_grave:>6} {false_alarms:>13} {:>20} {:>8.1} {:>8}",
            family.trim_start_matches('~'),
            100.0 * reached as f64 / count as f64,
            evaluations[count / 2],
            evaluations.iter().sum::<usize>() as f64 / count as f64,
            evaluations[count - 1],
        );
    }
}
