//! Where the results of `fit` go. A file that cannot be written costs the user nothing else.

use std::path::PathBuf;

use fitloom::prelude::*;
use fitloom::{Error, Report};
use fitloom_report::internal::write_atomically;
use serde_json::Value;

use super::table::Table;
use super::uncertainty::UncertaintyFlags;
use crate::data_set::DataSet;
use crate::destination::Inputs;
use crate::figures::{FigureFlags, Figures};
use crate::output::{self, Status, tolerate};
use crate::report_flags::ReportFlags;
use crate::{json, terminal};

#[derive(clap::Args)]
pub struct OutputFlags {
    /// Print each result as one line of JSON
    #[arg(long)]
    json: bool,
    /// Save the result, for `fitloom report` and `fitloom eval`; several fits go to FILE_1, FILE_2, ...
    #[arg(long, value_name = "FILE")]
    save: Option<PathBuf>,
    /// Write one row of results for each data set
    #[arg(long, value_name = "FILE.csv")]
    table: Option<PathBuf>,
}

/// The arguments that say what is shown, and where.
#[derive(Clone, Copy)]
pub struct Shown<'a> {
    pub files: &'a [PathBuf],
    pub output: &'a OutputFlags,
    pub uncertainty: &'a UncertaintyFlags,
    pub report: &'a ReportFlags,
    pub figures: &'a FigureFlags,
}

pub struct Outputs<'a> {
    arguments: Shown<'a>,
    inputs: &'a Inputs,
    figures: Figures<'a>,
    table: Option<Table>,
    worst: Status,
}

impl<'a> Outputs<'a> {
    pub fn new(arguments: Shown<'a>, inputs: &'a Inputs) -> Result<Self, Error> {
        let own = [("--save", &arguments.output.save), ("--table", &arguments.output.table)];
        let own = own.into_iter().filter_map(|(flag, path)| Some((flag, path.as_deref()?)));
        inputs.check(own.chain(arguments.figures.paths()))?;
        arguments
            .figures
            .check_sources(arguments.uncertainty.has_intervals(), arguments.uncertainty.has_samples())?;
        let subject = match arguments.files {
            [file] => format!("Fit of {}", file.file_name().unwrap_or_default().display()),
            files => format!("Fits of {} files", files.len()),
        };
        let figures = arguments.figures.begin(inputs, &subject)?;
        let table = arguments.output.table.as_ref().map(|_| Table::default());
        Ok(Self { arguments, inputs, figures, table, worst: Status::Converged })
    }

    /// One of several fits has a `number`.
    pub fn add(&mut self, set: &DataSet, result: ModelResult, number: Option<usize>) -> Result<(), Error> {
        self.add_with(set, result, number, |report| report, Value::Null)
    }

    /// The same, with a `layout` of its report, and `more` keys for its JSON.
    pub fn add_with(
        &mut self,
        set: &DataSet,
        result: ModelResult,
        number: Option<usize>,
        layout: impl FnOnce(Report) -> Report,
        more: Value,
    ) -> Result<(), Error> {
        let mut result = result.with_description(&set.origin.description);
        result.summary_mut().add_warnings(set.origin.blocks_joined());
        let report = self.arguments.report.apply(layout(result.report()), &result)?;
        self.table.iter_mut().for_each(|table| table.add(&set.origin, &result));
        self.save(&result, number);
        if self.arguments.output.json {
            let mut object = json::fit(&result);
            json::extend(&mut object, more);
            json::extend(&mut object, json::origin(&set.origin));
            output::print(object)?;
        } else {
            output::print(&report)?;
        }
        let drawn = tolerate(self.figures.add(&result, Some(&set.origin), report, number));
        self.worst = self.worst.max(drawn).max(Status::of(&result));
        Ok(())
    }

    pub fn add_joint(&mut self, sets: &[DataSet], mut result: JointResult) -> Result<(), Error> {
        let mut joined: Vec<_> = sets.iter().filter_map(|set| set.origin.blocks_joined()).collect();
        joined.dedup();
        result.summary_mut().add_warnings(joined);
        let report = self.arguments.report.apply(result.report().describe_data(describe(sets)), &result)?;
        if let Some(table) = &mut self.table {
            for (k, (set, own)) in sets.iter().zip(result.sets()?).enumerate() {
                table.add_within(&set.origin, &own, &result, result.names_of_set(k)?);
            }
        }
        self.save(&result, None);
        if self.arguments.output.json {
            let mut object = json::joint(&result)?;
            let entries = object.get_mut("sets").and_then(Value::as_array_mut).into_iter().flatten();
            entries.zip(sets).for_each(|(entry, set)| json::extend(entry, json::origin(&set.origin)));
            output::print(object)?;
        } else {
            output::print(&report)?;
        }
        let origins: Vec<_> = sets.iter().map(|set| &set.origin).collect();
        let drawn = tolerate(self.figures.add_joint(&result, &origins, report));
        self.worst = self.worst.max(drawn).max(Status::of(&result));
        Ok(())
    }

    /// A data set that could not be read or fitted.
    pub fn add_failure(&mut self, error: &Error) {
        self.table.iter_mut().for_each(|table| table.add_failure(error));
        self.worst = self.worst.max(output::refuse(error));
    }

    pub fn finish(self) -> Status {
        terminal::begin("writing");
        let tabulate = |(path, table): (_, Table)| {
            let csv = table.to_csv();
            terminal::uninterrupted(|| write_atomically(path, |file| file.write_all(csv.as_bytes())))
        };
        let tabulated =
            tolerate(self.arguments.output.table.as_deref().zip(self.table).map_or(Ok(()), tabulate));
        self.worst.max(tabulated).max(tolerate(self.figures.finish()))
    }

    fn save(&mut self, result: &impl Saveable, number: Option<usize>) {
        if let Some(path) = &self.arguments.output.save {
            let saved =
                terminal::uninterrupted(|| result.save(self.inputs.destination("--save", path, number)?));
            self.worst = self.worst.max(tolerate(saved));
        }
    }
}

/// A line for each set, and below it what else there is to say that was not said of the set before.
fn describe(sets: &[DataSet]) -> Vec<String> {
    let mut lines = Vec::new();
    let mut said = &[][..];
    for (k, (source, details)) in
        sets.iter().filter_map(|set| set.origin.description.split_first()).enumerate()
    {
        lines.push(format!("set {}: {source}", k + 1));
        lines.extend(details.iter().filter(|line| !said.contains(*line)).map(|line| format!("  {line}")));
        said = details;
    }
    lines
}
