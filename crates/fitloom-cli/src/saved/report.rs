//! `fitloom report`.

use fitloom::{Error, FitSummary, Report, Reportable};
use fitloom_report::internal::Saved;
use serde_json::Value;

use super::SavedFlags;
use crate::destination::Inputs;
use crate::figures::FigureFlags;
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
    #[command(flatten)]
    figures: FigureFlags,
}

pub fn run(arguments: &Arguments) -> Result<Status, Error> {
    let path = &arguments.saved.path;
    let inputs = Inputs::new([path.as_path()]);
    inputs.check(arguments.figures.paths())?;
    let mut figures =
        arguments.figures.begin(&inputs, &path.file_name().unwrap_or_default().to_string_lossy())?;
    let present = |fit: &FitSummary, report: Report, object: &dyn Fn() -> Result<Value, Error>| {
        let has_samples = fit.chain().is_some() || fit.bootstrap_samples().is_some();
        arguments.figures.check_sources(fit.intervals().is_some(), has_samples)?;
        let report = arguments.report.apply(report.intervals_only(arguments.intervals_only), fit)?;
        if arguments.json { output::print(object()?) } else { output::print(&report) }?;
        Ok::<_, Error>(report)
    };
    let list = |text: String| {
        let has_options =
            arguments.report != ReportFlags::default() || arguments.figures != FigureFlags::default();
        if arguments.json || arguments.intervals_only || has_options {
            return Err(misuse("the file holds no result, so it can only be listed: drop the options"));
        }
        output::print(text).map(|()| Status::Converged)
    };
    let status = match arguments.saved.open()? {
        Saved::Result(result) => {
            figures.add(
                &result,
                None,
                present(&result, result.report(), &|| Ok(json::fit(&result)))?,
                None,
            )?;
            Status::of(&result)
        }
        Saved::Joint(result) => {
            figures.add_joint(&result, &[], present(&result, result.report(), &|| json::joint(&result))?)?;
            Status::of(&result)
        }
        Saved::Model(model) => list(format!("{model}\n\n{}", model.make_params()?))?,
        Saved::Parameters(params) => list(params.to_string())?,
    };
    figures.finish().map(|()| status)
}
