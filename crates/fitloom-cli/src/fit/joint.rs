//! `--share`: all data sets as one joint fit.

use fitloom::Error;
use fitloom::prelude::*;
use serde_json::Value;

use super::{Arguments, Models};
use crate::input::DataSet;
use crate::json;
use crate::output::{self, Status, misuse};

/// A set that cannot be read stops the fit: without it the others would have other numbers and values.
pub fn run(
    arguments: &Arguments,
    sets: impl Iterator<Item = Result<DataSet, Error>>,
    mut models: Models<'_>,
    options: &FitOptions,
) -> Result<Status, Error> {
    let sets: Vec<DataSet> = sets.collect::<Result<_, _>>()?;
    if sets.len() < 2 {
        return Err(misuse(
            "--share needs several data sets: give several files, several -y columns, or --by",
        ));
    }
    let mut joint = Joint::new().share(arguments.shared());
    for set in &sets {
        joint = joint.add(&models.of(&set.data)?, &set.data);
    }
    let params = arguments.parameters.apply_to_sets(&joint)?;
    let result = joint.fit_with(&params, options).map_err(|error| match error.set() {
        Some(k) => sets[k].origin.locate(&error),
        None => error,
    })?;
    present(arguments, &sets, arguments.uncertainty.apply(result)?)
}

fn present(arguments: &Arguments, sets: &[DataSet], result: JointResult) -> Result<Status, Error> {
    let saved = arguments.save(&result, &arguments.inputs(), None);
    if arguments.json {
        let mut object = json::joint(&result)?;
        let entries = object.get_mut("sets").and_then(Value::as_array_mut).into_iter().flatten();
        entries.zip(sets).for_each(|(entry, set)| json::extend(entry, json::origin(&set.origin)));
        output::print(object)?;
    } else {
        output::print(arguments.report.apply(result.report().describe_data(describe(sets)), &result)?)?;
    }
    Ok(saved.max(if result.success() { Status::Converged } else { Status::NotConverged }))
}

/// A line for each set, and below it what else there is to say that was not said of the set before.
fn describe(sets: &[DataSet]) -> Vec<String> {
    let (mut lines, mut said) = (Vec::new(), &[][..]);
    for (k, (source, details)) in
        sets.iter().filter_map(|set| set.origin.description.split_first()).enumerate()
    {
        lines.push(format!("set {}: {source}", k + 1));
        lines.extend(details.iter().filter(|line| !said.contains(*line)).map(|line| format!("  {line}")));
        said = details;
    }
    lines
}
