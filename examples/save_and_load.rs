//! Saves a fit with its intervals, and later opens it to predict and to write a table for a paper.

use fitloom::files::{ReadOptions, Reader};
use fitloom::prelude::*;
use fitloom::{Format, Precision};

fn main() -> Result<(), fitloom::Error> {
    let reader = Reader::open(concat!(env!("CARGO_MANIFEST_DIR"), "/data/peak.csv"), &ReadOptions::new())?;
    let table = reader.read(&[0, 1])?;
    let model = Gaussian::new() + Linear::new();
    let result = model.fit(&Data::new(table.column(0), table.column(1))?, &model.make_params()?)?;
    let intervals = result.conf_interval(&[Level::probability(0.95)])?;

    let path = std::env::temp_dir().join("fitloom_peak.json");
    result.with_intervals(intervals).with_description(["peak.csv: rate against energy"]).save(&path)?;

    let saved = ModelResult::load(&path)?;
    println!("% From {}; at 5.5 keV the rate is {:.3}/s.", path.display(), saved.eval(&[5.5])?[0]);
    let report = saved.report().format(Format::Latex).precision(Precision::ErrorDigits(2));
    println!("{}", report.intervals_only(true).with_offset(true));
    Ok(())
}
