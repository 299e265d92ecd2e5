//! `fitloom fit`. Each group of flags has its own file.

mod joint;
pub mod method;
pub mod objective;
mod separate;
pub mod uncertainty;

use std::path::{Path, PathBuf};

use fitloom::Error;
use fitloom::prelude::*;

use crate::destination::Inputs;
use crate::input::{DataFlags, DataSet};
use crate::json;
use crate::output::{self, Status};
use crate::parameters::{ParameterFlags, unnumbered};
use crate::report_flags::ReportFlags;
use crate::spec::Spec;

#[derive(clap::Args)]
pub struct Arguments {
    /// Data files: text, workbooks or .npy; `-` is standard input
    #[arg(required = true, value_name = "FILE")]
    files: Vec<PathBuf>,
    /// A formula such as "a*exp(-x/t)", a spec such as "g1_:Gaussian + Linear", or @FILE
    #[arg(short, long, value_name = "SPEC", allow_hyphen_values = true)]
    model: String,
    /// Fit all data sets jointly, with these parameters in common; the others become NAME_1, NAME_2, ...
    #[arg(long, value_name = "NAME,...", value_delimiter = ',')]
    share: Vec<String>,
    /// Print each result as one line of JSON
    #[arg(long)]
    json: bool,
    /// Save the result, for `fitloom report` and `fitloom eval`; several fits go to FILE_1, FILE_2, ...
    #[arg(long, value_name = "FILE")]
    save: Option<PathBuf>,
    #[command(flatten)]
    parameters: ParameterFlags,
    #[command(flatten)]
    objective: objective::ObjectiveFlags,
    #[command(flatten)]
    method: method::MethodFlags,
    #[command(flatten)]
    uncertainty: uncertainty::UncertaintyFlags,
    #[command(flatten)]
    report: ReportFlags,
    #[command(flatten)]
    data: DataFlags,
}

pub fn run(arguments: &Arguments) -> Result<Status, Error> {
    arguments.method.start_threads()?;
    let spec = Spec::read(&arguments.model)?;
    let options = arguments.method.apply(arguments.objective.apply(FitOptions::new()));
    let mut parameters: Vec<&str> = arguments.parameters.names().chain(arguments.shared()).collect();
    if !arguments.share.is_empty() {
        parameters.extend(arguments.parameters.names().filter_map(unnumbered));
    }
    let read = |path: &PathBuf| {
        arguments.data.read(path, &spec, &parameters).unwrap_or_else(|error| vec![Err(error)])
    };
    let (sets, models) = (arguments.files.iter().flat_map(read), Models { spec: &spec, last: None });
    if arguments.share.is_empty() {
        separate::run(arguments, sets, models, &options)
    } else {
        joint::run(arguments, sets, models, &options)
    }
}

impl Arguments {
    /// The files that no output may replace.
    fn inputs(&self) -> Inputs {
        Inputs::new(
            self.files.iter().map(PathBuf::as_path).chain(self.model.strip_prefix('@').map(Path::new)),
        )
    }

    /// Saves `result` if that was asked for; one of several fits has a `number`. It comes before printing,
    /// which may end the command, and its failure does not cost the user the report.
    fn save(&self, result: &impl Saveable, inputs: &Inputs, number: Option<usize>) -> Status {
        let saved =
            self.save.iter().try_for_each(|path| result.save(inputs.destination("--save", path, number)?));
        saved.map_or_else(|error| output::refuse(&error), |()| Status::Converged)
    }

    fn shared(&self) -> impl Iterator<Item = &str> {
        self.share.iter().map(|name| name.trim())
    }
}

/// The model of each data set. Those in a row with the same variables get the same, so it is compiled once.
struct Models<'a> {
    spec: &'a Spec,
    last: Option<(Vec<String>, Model)>,
}

impl Models<'_> {
    fn of(&mut self, data: &Data) -> Result<Model, Error> {
        let variables: Vec<&str> = data.variables().map(|(name, _)| name).collect();
        if let Some((_, model)) = self.last.as_ref().filter(|(last, _)| *last == variables) {
            return Ok(model.clone());
        }
        let model = self.spec.model(&variables)?;
        self.last = Some((variables.into_iter().map(str::to_owned).collect(), model.clone()));
        Ok(model)
    }
}

fn present(
    arguments: &Arguments,
    set: &DataSet,
    result: ModelResult,
    inputs: &Inputs,
    number: Option<usize>,
) -> Result<Status, Error> {
    let result = arguments.uncertainty.apply(result)?.with_description(&set.origin.description);
    let saved = arguments.save(&result, inputs, number);
    if arguments.json {
        let mut object = json::fit(&result);
        json::extend(&mut object, json::origin(&set.origin));
        output::print(object)?;
    } else {
        output::print(arguments.report.apply(result.report(), &result)?)?;
    }
    Ok(saved.max(if result.success() { Status::Converged } else { Status::NotConverged }))
}
