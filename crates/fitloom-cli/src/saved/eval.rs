//! `fitloom eval`: a saved model's curve as CSV.

use std::fmt::Write;
use std::path::PathBuf;

use fitloom::prelude::*;
use fitloom::{Band, Error};
use fitloom_report::internal::Saved;

use super::SavedFlags;
use super::places::PlaceFlags;
use crate::output::{self, Status, misuse, say};
use crate::values;

type Columns = Vec<(String, Vec<f64>)>;

#[derive(clap::Args)]
#[group(skip)]
pub struct Arguments {
    #[command(flatten)]
    saved: SavedFlags,
    /// Saved parameters, for a file that holds only a model
    #[arg(long, value_name = "FILE")]
    params: Option<PathBuf>,
    /// Add a column for each component
    #[arg(long)]
    components: bool,
    /// Add the edges of the confidence band, at sigmas like 2 or a percentage like 95%
    #[arg(long, value_name = "LEVEL")]
    band: Option<Level>,
    /// Add the edges of the band in which a new point falls
    #[arg(long, value_name = "LEVEL")]
    prediction: Option<Level>,
    /// The sigma of a new point, if the fitted data had sigmas or weights
    #[arg(long, value_name = "SIGMA", value_parser = values::number, requires = "prediction")]
    new_sigma: Option<f64>,
    #[command(flatten)]
    places: PlaceFlags,
}

pub fn run(arguments: &Arguments) -> Result<Status, Error> {
    let (model, params, result) = match (arguments.saved.open()?, &arguments.params) {
        (Saved::Result(result), None) => (result.model().clone(), result.params().clone(), Some(*result)),
        (Saved::Result(_), Some(_)) => return Err(misuse("a result has its own parameters: drop --params")),
        (Saved::Joint(_), _) => return Err(misuse("the file holds a joint fit: choose a set with --set")),
        (Saved::Parameters(_), _) => {
            return Err(misuse("the file holds only parameters: open the model, and give these to --params"));
        }
        (Saved::Model(model), path) => {
            let mut params = model.make_params()?;
            path.iter().try_for_each(|path| params.merge(&Parameters::load(path)?))?;
            let lacking = model.param_names()?.into_iter().find_map(|name| params.value(name).err());
            lacking.map_or(Ok(()), |error| Err(error.context("give the model's parameters to --params")))?;
            (model, params, None)
        }
    };
    let x = places(arguments, &model)?;
    let mut curves = vec![("fit".to_owned(), model.eval(&params, &x)?)];
    let mut bands = Vec::new();
    if arguments.band.is_some() || arguments.prediction.is_some() {
        let result =
            result.as_ref().ok_or_else(|| misuse("a band needs a saved result, not only a model"))?;
        if let Some(level) = arguments.band {
            curves.extend(edges("", &result.eval_uncertainty(&x, level)?));
            bands = if arguments.components { result.eval_components_uncertainty(&x, level)? } else { bands };
        }
        if let Some(level) = arguments.prediction {
            let sigma = arguments.new_sigma.as_ref().map(std::slice::from_ref);
            let band = result.eval_prediction(&x, sigma, level);
            curves.extend(edges(
                "prediction_",
                &band.map_err(|error| error.context("--prediction (see --new-sigma)"))?,
            ));
        }
    }
    if arguments.components {
        for (k, (label, values)) in model.eval_components(&params, &x)?.into_iter().enumerate() {
            let stem = format!("{}_", label.trim_end_matches('_'));
            curves.push((label, values));
            curves.extend(bands.get(k).into_iter().flat_map(|(_, band)| edges(&stem, band)));
        }
    }

    result.iter().flat_map(|result| result.warnings()).for_each(|warning| say("warning", warning));
    if model.flat()?.left.as_ref().is_some_and(|left| !left.is_symbol()) {
        say("note", format!("these are values of the right side of `{model}`"));
    }
    let is_undefined = |&row: &usize| curves.iter().any(|(_, values)| values[row].is_nan());
    match (0..x[0].1.len()).filter(is_undefined).count() {
        0 => {}
        rows => say("warning", format!("{rows} row(s) have a value that is undefined; it is left empty")),
    }
    output::print(csv(&[x, curves].concat()))?;
    Ok(result.map_or(Status::Converged, |result| Status::of(&result)))
}

/// The variables. A complex model gets two rows for each point, which `is_imag` tells apart.
fn places(arguments: &Arguments, model: &Model) -> Result<Columns, Error> {
    let mut names = model.variable_names()?;
    names.extend(names.is_empty().then_some("x"));
    let values = arguments.places.columns(&names)?;
    let mut columns: Columns = names.into_iter().map(str::to_owned).zip(values).collect();
    if model.is_complex() {
        let points = columns[0].1.len();
        columns
            .iter_mut()
            .for_each(|(_, column)| *column = column.iter().flat_map(|&value| [value; 2]).collect());
        columns.push(("is_imag".to_owned(), [0.0, 1.0].repeat(points)));
    }
    Ok(columns)
}

fn edges(stem: &str, band: &Band) -> [(String, Vec<f64>); 2] {
    [(format!("{stem}lower"), band.lower()), (format!("{stem}upper"), band.upper())]
}

fn csv(columns: &Columns) -> String {
    let mut text = columns.iter().map(|(name, _)| crate::csv::text(name)).collect::<Vec<_>>().join(",");
    for row in 0..columns[0].1.len() {
        for (k, (_, values)) in columns.iter().enumerate() {
            let cell = crate::csv::number(Some(values[row]));
            let _ = write!(text, "{}{cell}", if k == 0 { '\n' } else { ',' });
        }
    }
    text
}
