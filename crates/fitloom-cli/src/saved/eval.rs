//! `fitloom eval`: a saved model's curve as CSV. It is computed and printed in batches of points.

use std::path::PathBuf;

use fitloom::prelude::*;
use fitloom::{Band, Error};
use fitloom_report::internal::Saved;

use super::SavedFlags;
use super::places::PlaceFlags;
use crate::output::{self, Status, misuse, say};
use crate::values;

type Columns = Vec<(String, Vec<f64>)>;

/// A batch holds about so many numbers, in its cells and in the derivatives behind its bands.
const NUMBERS_IN_A_BATCH: usize = 1 << 19;
/// Fewer points would not repay the fixed cost of a batch.
const SMALLEST_BATCH: usize = 256;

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

/// What is evaluated.
struct Subject {
    model: Model,
    params: Parameters,
    result: Option<ModelResult>,
}

pub fn run(arguments: &Arguments) -> Result<Status, Error> {
    let subject = open(arguments)?;
    let Subject { model, params, result } = &subject;
    let mut names = model.variable_names()?;
    names.extend(names.is_empty().then_some("x"));
    let places = arguments.places.places(&names)?;
    let count = places.count();

    // The fit and each component may have a band, which has two edges.
    let numbers_per_point = names.len() + 3 * (1 + model.components().len()) + params.len();
    let batch = (NUMBERS_IN_A_BATCH / numbers_per_point).max(SMALLEST_BATCH);
    let mut undefined = 0;
    for start in (0..count.max(1)).step_by(batch) {
        let x = variables(model, &names, places.columns(start..count.min(start + batch)));
        let curves = curves(arguments, &subject, &x)?;
        let is_undefined = |&row: &usize| curves.iter().any(|(_, values)| values[row].is_nan());
        undefined += (0..x[0].1.len()).filter(is_undefined).count();
        let columns: Columns = x.into_iter().chain(curves).collect();
        if start == 0 {
            caution(&subject)?;
            let header: Vec<String> = columns.iter().map(|(name, _)| crate::csv::text(name)).collect();
            output::print(header.join(","))?;
        }
        if count > 0 {
            output::print(rows(&columns))?;
        }
    }
    if undefined > 0 {
        say("warning", format!("{undefined} row(s) have a value that is undefined; it is left empty"));
    }
    Ok(result.as_ref().map_or(Status::Converged, |result| Status::of(result)))
}

fn open(arguments: &Arguments) -> Result<Subject, Error> {
    match (arguments.saved.open()?, &arguments.params) {
        (Saved::Result(result), None) => Ok(Subject {
            model: result.model().clone(),
            params: result.params().clone(),
            result: Some(*result),
        }),
        (Saved::Result(_), Some(_)) => Err(misuse("a result has its own parameters: drop --params")),
        (Saved::Joint(_), _) => Err(misuse("the file holds a joint fit: choose a set with --set")),
        (Saved::Parameters(_), _) => {
            Err(misuse("the file holds only parameters: open the model, and give these to --params"))
        }
        (Saved::Model(model), path) => {
            let mut params = model.make_params()?;
            path.iter().try_for_each(|path| params.merge(&Parameters::load(path)?))?;
            let lacking = model.param_names()?.into_iter().find_map(|name| params.value(name).err());
            lacking.map_or(Ok(()), |error| Err(error.context("give the model's parameters to --params")))?;
            Ok(Subject { model, params, result: None })
        }
    }
}

/// Says what a reader of the values should know.
fn caution(Subject { model, result, .. }: &Subject) -> Result<(), Error> {
    result.iter().flat_map(|result| result.warnings()).for_each(|warning| say("warning", warning));
    if model.flat()?.left.as_ref().is_some_and(|left| !left.is_symbol()) {
        say("note", format!("these are values of the right side of `{model}`"));
    }
    Ok(())
}

/// A complex model gets two rows for each point, which `is_imag` tells apart.
fn variables(model: &Model, names: &[&str], values: Vec<Vec<f64>>) -> Columns {
    let mut columns: Columns = names.iter().map(|&name| name.to_owned()).zip(values).collect();
    if model.is_complex() {
        let points = columns[0].1.len();
        columns
            .iter_mut()
            .for_each(|(_, column)| *column = column.iter().flat_map(|&value| [value; 2]).collect());
        columns.push(("is_imag".to_owned(), [0.0, 1.0].repeat(points)));
    }
    columns
}

/// The curve, and the bands and components that are asked for.
fn curves(arguments: &Arguments, subject: &Subject, x: &Columns) -> Result<Columns, Error> {
    let Subject { model, params, result } = subject;
    let mut curves = vec![("fit".to_owned(), model.eval(params, x)?)];
    let mut bands = Vec::new();
    if arguments.band.is_some() || arguments.prediction.is_some() {
        let result =
            result.as_ref().ok_or_else(|| misuse("a band needs a saved result, not only a model"))?;
        if let Some(level) = arguments.band {
            curves.extend(edges("", &result.eval_uncertainty(x, level)?));
            bands = if arguments.components { result.eval_components_uncertainty(x, level)? } else { bands };
        }
        if let Some(level) = arguments.prediction {
            let sigma = arguments.new_sigma.as_ref().map(std::slice::from_ref);
            let band = result.eval_prediction(x, sigma, level);
            curves.extend(edges(
                "prediction_",
                &band.map_err(|error| error.context("--prediction (see --new-sigma)"))?,
            ));
        }
    }
    if arguments.components {
        for (k, (label, values)) in model.eval_components(params, x)?.into_iter().enumerate() {
            let stem = format!("{}_", label.trim_end_matches('_'));
            curves.push((label, values));
            curves.extend(bands.get(k).into_iter().flat_map(|(_, band)| edges(&stem, band)));
        }
    }
    Ok(curves)
}

fn edges(stem: &str, band: &Band) -> [(String, Vec<f64>); 2] {
    [(format!("{stem}lower"), band.lower()), (format!("{stem}upper"), band.upper())]
}

fn rows(columns: &Columns) -> String {
    let mut text = String::new();
    for row in 0..columns[0].1.len() {
        for (k, (_, values)) in columns.iter().enumerate() {
            text += &crate::csv::number(Some(values[row]));
            text.push(if k + 1 == columns.len() { '\n' } else { ',' });
        }
    }
    text
}
