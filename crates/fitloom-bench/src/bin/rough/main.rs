//! How often a fit from a rough start reaches the χ² of a fit from the true values.

mod problem;

use std::collections::BTreeMap;

use clap::Parser;
use fitloom::Error;
use fitloom::prelude::*;

use problem::{FAMILIES, Problem};

/// A fit has reached the best if its cost is higher by less than this many variances: a tenth of a standard error.
const REACHED: f64 = 0.01;
/// An estimated scale differs between fits, and so do their costs. Then the scales must agree to this share.
const SAME_SCALE: f64 = 0.05;

/// Fits random problems from starts that are off by 20 to 60%.
#[derive(Parser)]
struct Arguments {
    /// The seed of the problems
    #[arg(long, default_value_t = 1)]
    seed: u64,
    /// How many problems to draw; the families take turns
    #[arg(long, default_value_t = 2000)]
    count: usize,
    /// The loss. A robust one adds outliers, and poisson draws counts
    #[arg(long, default_value_t = Loss::Linear)]
    loss: Loss,
    /// The scale of a robust loss, in standard deviations of the noise [default: estimated]
    #[arg(long)]
    scale: Option<f64>,
}

#[derive(Default)]
struct Tally {
    reached: usize,
    silent: usize,
    evaluations: Vec<usize>,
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
        let has_reached = match result.f_scale().zip(best.f_scale()).filter(|_| arguments.scale.is_none()) {
            Some((scale, least)) => scale < (1.0 + SAME_SCALE) * least,
            None => (result.chisqr() / best.chisqr() - 1.0) * (best.nfree() as f64) < REACHED,
        };
        for family in [family, "~total"] {
            let tally = tallies.entry(family).or_default();
            tally.reached += usize::from(has_reached);
            tally.silent += usize::from(!has_reached && result.warnings().is_empty());
            tally.evaluations.push(result.nfev());
        }
    }
    println!("             problems  reached      %  silent misses  evaluations: median     mean     most");
    for (family, Tally { reached, silent, mut evaluations }) in tallies {
        evaluations.sort_unstable();
        let count = evaluations.len();
        println!(
            "{:<12} {count:>8} {reached:>8} {:>6.1} {silent:>14} {:>20} {:>8.1} {:>8}",
            family.trim_start_matches('~'),
            100.0 * reached as f64 / count as f64,
            evaluations[count / 2],
            evaluations.iter().sum::<usize>() as f64 / count as f64,
            evaluations[count - 1],
        );
    }
    Ok(())
}
