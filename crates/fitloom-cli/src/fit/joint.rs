//! `--share`: all data sets as one joint fit.

use fitloom::Error;
use fitloom::prelude::*;

use super::{Arguments, Models, Outputs};
use crate::data_set::DataSet;
use crate::output::misuse;
use crate::terminal;

/// A set that cannot be read stops the fit: without it the others would have other numbers and values.
pub fn run(
    arguments: &Arguments,
    sets: impl Iterator<Item = Result<DataSet, Error>>,
    mut models: Models<'_>,
    options: &FitOptions,
    outputs: &mut Outputs<'_>,
) -> Result<(), Error> {
    let sets: Vec<DataSet> = sets.collect::<Result<_, _>>()?;
    if sets.len() < 2 {
        return Err(misuse(
            "--share needs several data sets: give several files, several -y columns, or --by",
        ));
    }
    let mut joint = Joint::new().share(arguments.shared());
    for set in &sets {
        joint = joint.add(&models.of(set)?, &set.data);
    }
    let params = arguments.parameters.apply_to_sets(&joint)?;
    terminal::begin("fitting");
    let result = joint.fit_with(&params, options).map_err(|error| match error.set() {
        Some(k) => sets[k].origin.locate(&error),
        None => error,
    })?;
    arguments.method.trace_stages(&result);
    outputs.add_joint(&sets, arguments.uncertainty.apply(result)?)
}
