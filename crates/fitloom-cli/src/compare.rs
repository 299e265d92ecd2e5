//! `fitloom compare`.

use std::path::PathBuf;

use fitloom::{Comparison, Error, FitOptions, Model};
use serde_json::json;

use crate::data_set::DataSet;
use crate::fit::method::MethodFlags;
use crate::fit::objective::ObjectiveFlags;
use crate::input::DataFlags;
use crate::json;
use crate::output::{self, Status, misuse};
use crate::spec::Spec;

/// The rows of the table when the whole catalogue is tried.
const SHOWN: usize = 10;

#[derive(clap::Args)]
pub struct Arguments {
    /// The data file; `-` is standard input
    file: PathBuf,
    /// A model to try, as for `fit`; repeat it [default: the catalogue's plausible models]
    #[arg(short, long = "model", value_name = "SPEC", allow_hyphen_values = true)]
    models: Vec<String>,
    /// Print only the best N [default: all; as text, 10 of the catalogue]
    #[arg(long, value_name = "N")]
    top: Option<usize>,
    /// Print each fit as one line of JSON, the best first
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    objective: ObjectiveFlags,
    #[command(flatten)]
    method: MethodFlags,
    #[command(flatten)]
    data: DataFlags,
}

pub fn run(arguments: &Arguments) -> Result<Status, Error> {
    crate::terminal::begin("comparing");
    arguments.method.start_threads()?;
    let specs: Vec<Spec> =
        arguments.models.iter().map(|model| Spec::read(model)).collect::<Result<_, _>>()?;
    if specs.is_empty() && arguments.data.response_path().is_some() {
        return Err(misuse("--response needs the models to convolve: give each to --model"));
    }
    let options = arguments.method.apply(arguments.objective.apply(FitOptions::new()));
    // The data are read once, with every column that some model names.
    let widest = specs.iter().zip(&arguments.models).min_by_key(|(spec, _)| usize::MAX - spec.arity());
    let mut union = Spec::read(widest.map_or("Linear", |(_, text)| text))?;
    for name in specs.iter().flat_map(|spec| &spec.names) {
        if !union.names.contains(name) {
            union.names.push(name.clone());
        }
    }
    let mut worst = Status::Converged;
    for set in arguments.data.read(&arguments.file, &union, &specs, &[])? {
        let ranked = set.and_then(|set| {
            let models: Vec<Model> = specs.iter().map(|spec| set.model(spec)).collect::<Result<_, _>>()?;
            let comparison =
                fitloom::compare(&models, &set.data, &options).map_err(|error| set.origin.locate(&error))?;
            present(arguments, &set, &comparison)
        });
        worst = worst.max(ranked.unwrap_or_else(|error| output::refuse(&error)));
    }
    Ok(worst)
}

fn present(arguments: &Arguments, set: &DataSet, comparison: &Comparison) -> Result<Status, Error> {
    let is_open = arguments.models.is_empty();
    let joined = set.origin.blocks_joined();
    joined.iter().for_each(|warning| output::say("warning", warning));
    if arguments.json {
        for (rank, ranked) in (1..).zip(comparison.ranking()).take(arguments.top.unwrap_or(usize::MAX)) {
            let mut result = ranked.result().clone();
            result.summary_mut().add_warnings(joined.clone());
            let mut object = json::fit(&result);
            json::extend(&mut object, json::origin(&set.origin));
            let scores = json!({"rank": rank, "delta_aic": ranked.delta_aic(), "aic_weight": ranked.aic_weight(),
                                "delta_bic": ranked.delta_bic(), "bic_weight": ranked.bic_weight()});
            json::extend(&mut object, scores);
            output::print(object)?;
        }
    } else {
        let rows = arguments.top.unwrap_or(if is_open { SHOWN } else { usize::MAX }).min(u16::MAX.into());
        output::print(format!("{}\n{comparison:.rows$}", set.origin.description.join("\n")))?;
    }
    // Most of the catalogue cannot suit the data, but a model that was asked for must be accounted for.
    let missed = if is_open { &[] } else { comparison.skipped() };
    for (model, error) in missed {
        output::say("warning", format!("`{model}` is not ranked: {}", set.origin.locate(error)));
    }
    Ok(if missed.is_empty() { Status::Converged } else { Status::NotConverged })
}
