//! `fitloom fit`. Each group of flags has its own file.

mod joint;
pub mod method;
pub mod objective;
mod outputs;
pub mod peaks;
mod separate;
mod table;
mod uncertainty;

use std::path::{Path, PathBuf};
use std::sync::Arc;

use fitloom::Error;
use fitloom::prelude::*;

use crate::data_set::DataSet;
use crate::destination::Inputs;
use crate::figures::FigureFlags;
use crate::input::DataFlags;
use crate::output::Status;
use crate::parameters::{ParameterFlags, unnumbered};
use crate::report_flags::ReportFlags;
use crate::response::Measured;
use crate::spec::Spec;
use crate::terminal;
use outputs::{OutputFlags, Outputs, Shown};

#[derive(clap::Args)]
pub struct Arguments {
    /// Data files: text, workbooks, spectra or .npy; `-` is standard input
    #[arg(required = true, value_name = "FILE")]
    files: Vec<PathBuf>,
    /// A formula such as "a*exp(-x/t)", a spec such as "g1_:Gaussian + Linear", or @FILE
    #[arg(short, long, value_name = "SPEC", allow_hyphen_values = true)]
    model: String,
    /// Fit all data sets jointly, with these parameters in common; the others become NAME_1, NAME_2, ...
    #[arg(long, value_name = "NAME,...", value_delimiter = ',')]
    share: Vec<String>,
    #[command(flatten)]
    output: OutputFlags,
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
    figures: FigureFlags,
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
    let model_file = arguments.model.strip_prefix('@').map(Path::new);
    let files = arguments.files.iter().map(PathBuf::as_path);
    let inputs = Inputs::new(files.chain(model_file).chain(arguments.data.response_path()));
    let Arguments { files, output, uncertainty, report, figures, .. } = arguments;
    let mut outputs = Outputs::new(Shown { files, output, uncertainty, report, figures }, &inputs)?;
    terminal::expect_sets(arguments.files.len());
    let read = |path: &PathBuf| {
        terminal::begin("reading");
        let sets = arguments.data.read(path, &spec, std::slice::from_ref(&spec), &parameters);
        let sets = sets.unwrap_or_else(|error| vec![Err(error)]);
        terminal::expect_sets(sets.len().saturating_sub(1));
        sets
    };
    let sets = arguments.files.iter().flat_map(read);
    let models = Models { spec: &spec, last: None };
    if arguments.share.is_empty() {
        separate::run(arguments, sets, models, &options, &mut outputs)?;
    } else {
        joint::run(arguments, sets, models, &options, &mut outputs)?;
    }
    Ok(outputs.finish())
}

impl Arguments {
    fn shared(&self) -> impl Iterator<Item = &str> {
        self.share.iter().map(|name| name.trim())
    }
}

/// The model of each data set. Those in a row with the same variables and response get the same, so it is
/// compiled once.
struct Models<'a> {
    spec: &'a Spec,
    last: Option<(Vec<String>, Option<Arc<Measured>>, Model)>,
}

impl Models<'_> {
    fn of(&mut self, set: &DataSet) -> Result<Model, Error> {
        let variables: Vec<String> = set.data.point_variables().map(|(name, _)| name.to_owned()).collect();
        let address = |response: &Option<Arc<Measured>>| response.as_ref().map(Arc::as_ptr);
        if let Some((last, response, model)) = &self.last
            && *last == variables
            && address(response) == address(&set.response)
        {
            return Ok(model.clone());
        }
        let model = set.model(self.spec)?;
        self.last = Some((variables, set.response.clone(), model.clone()));
        Ok(model)
    }
}
