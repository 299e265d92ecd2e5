//! `fitloom fit`. Each group of flags has its own file.

pub mod method;
pub mod objective;
pub mod uncertainty;

use std::path::PathBuf;

use fitloom::Error;
use fitloom::prelude::*;

use crate::input::{DataFlags, DataSet};
use crate::json;
use crate::output::{self, Status};
use crate::parameters::ParameterFlags;
use crate::spec::Spec;

#[derive(clap::Args)]
pub struct Arguments {
    /// Data files: text, workbooks or .npy; `-` is standard input
    #[arg(required = true, value_name = "FILE")]
    files: Vec<PathBuf>,
    /// A formula such as "a*exp(-x/t)", a spec such as "g1_:Gaussian + Linear", or @FILE
    #[arg(short, long, value_name = "SPEC", allow_hyphen_values = true)]
    model: String,
    /// Print each result as one line of JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    parameters: ParameterFlags,
    #[command(flatten)]
    objective: objective::ObjectiveFlags,
    #[command(flatten)]
    method: method::MethodFlags,
    #[command(flatten)]
    uncertainty: uncertainty::UncertaintyFlags,
    #[command(flatten)]
    data: DataFlags,
}

pub fn run(arguments: &Arguments) -> Result<Status, Error> {
    arguments.method.start_threads()?;
    let spec = Spec::read(&arguments.model)?;
    let options = arguments.method.apply(arguments.objective.apply(FitOptions::new()));
    let parameters: Vec<&str> = arguments.parameters.names().collect();
    let mut worst = Status::Converged;
    for path in &arguments.files {
        for set in arguments.data.read(path, &spec, &parameters).unwrap_or_else(|error| vec![Err(error)]) {
            let status = match set {
                Ok(set) => {
                    let model =
                        spec.model(&set.data.variables().map(|(name, _)| name).collect::<Vec<_>>())?;
                    let params = arguments.parameters.apply(&model)?;
                    match model.fit_with(&set.data, &params, &options) {
                        Ok(result) => present(arguments, &set, &arguments.uncertainty.apply(result)?)?,
                        Err(error) => output::refuse(&set.origin.locate(&error)),
                    }
                }
                Err(error) => output::refuse(&error),
            };
            worst = worst.max(status);
        }
    }
    Ok(worst)
}

fn present(arguments: &Arguments, set: &DataSet, result: &ModelResult) -> Result<Status, Error> {
    if arguments.json {
        let mut object = json::fit(result);
        json::extend(&mut object, json::origin(&set.origin));
        output::print(object)?;
    } else {
        output::print(result.report().describe_data(&set.origin.description))?;
    }
    Ok(if result.success() { Status::Converged } else { Status::NotConverged })
}
