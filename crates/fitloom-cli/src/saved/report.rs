//! `fitloom report`.

use fitloom::{Error, FitSummary, Report, Reportable, Saved};
use serde_json::Value;

use super::{SavedFlags, status};
use crate::json;
use crate::output::{self, Status, misuse};
use crate::report_flags::ReportFlags;

#[derive(clap::Args)]
#[group(skip)]
pub struct Arguments {
    #[command(flatten)]
    saved: SavedFlags,
    /// Print the result as one line of JSON, as `fit --json` does
    #[arg(long)]
    json: bool,
    /// Print only the tables of intervals and samples
    #[arg(long, conflicts_with = "json")]
    intervals_only: bool,
    #[command(flatten)]
    report: ReportFlags,
}

pub fn run(arguments: &Arguments) -> Result<Status, Error> {
    let present = |fit: &FitSummary, report: Report, object: &dyn Fn() -> Result<Value, Error>| {
        match arguments.json {
            true => output::print(object()?)?,
            false => {
                output::print(arguments.report.apply(report.intervals_only(arguments.intervals_only), fit)?)?
            }
        }
        Ok(status(fit))
    };
    let list = |text: String| {
        if arguments.json || arguments.intervals_only || arguments.report != ReportFlags::default() {
            return Err(misuse("the file holds no result, so it can only be listed: drop the options"));
        }
        output::print(text).map(|()| Status::Converged)
    };
    match arguments.saved.open()? {
        Saved::Result(result) => present(&result, result.report(), &|| Ok(json::fit(&result))),
        Saved::Joint(result) => present(&result, result.report(), &|| json::joint(&result)),
        Saved::Model(model) => list(format!("{model}\n\n{}", model.make_params()?)),
        Saved::Parameters(params) => list(params.to_string()),
    }
}
