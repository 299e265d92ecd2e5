//! Data sets fitted each on its own, in parallel, and presented in the order of the input.

use fitloom::Error;
use fitloom::prelude::*;
use rayon::prelude::*;

use super::{Arguments, Models, Outputs};
use crate::data_set::DataSet;
use crate::terminal;

/// So many sets or points are read and fitted before any is presented. This bounds the memory and the wait.
const WAVE_SETS: usize = 256;
const WAVE_POINTS: usize = 1 << 22;

/// A set that cannot be read or fitted is told of in its turn, and does not stop the others.
pub fn run(
    arguments: &Arguments,
    sets: impl Iterator<Item = Result<DataSet, Error>>,
    mut models: Models<'_>,
    options: &FitOptions,
    outputs: &mut Outputs<'_>,
) -> Result<(), Error> {
    // Traces would interleave.
    let most = if arguments.method.trace { 1 } else { WAVE_SETS };
    let mut sets = sets.peekable();
    let mut count = 0;
    let mut edited: Option<(Model, Parameters)> = None;
    while sets.peek().is_some() {
        let mut wave = Vec::new();
        let mut points = 0;
        while let Some(set) = sets.next_if(|_| wave.len() < most && points < WAVE_POINTS) {
            wave.push(match set {
                Ok(set) => {
                    let model = models.of(&set)?;
                    let params = match edited.take().filter(|(last, _)| last.is(&model)) {
                        Some((_, params)) => params,
                        None => arguments.parameters.apply(&model)?,
                    };
                    points += set.data.len();
                    Ok((set, edited.insert((model, params)).clone()))
                }
                Err(error) => Err(error),
            });
        }
        let fit = |job: Result<(DataSet, (Model, Parameters)), Error>| {
            let (set, (model, params)) = job?;
            let result =
                model.fit_with(&set.data, &params, options).map_err(|error| set.origin.locate(&error))?;
            arguments.method.trace_stages(&result);
            Ok((set, arguments.uncertainty.apply(result)))
        };
        let is_one_of_several = count + wave.len() > 1 || sets.peek().is_some();
        terminal::begin("fitting");
        let outcomes = wave.into_par_iter().map(fit).inspect(|_| terminal::finish_set());
        for outcome in outcomes.collect::<Vec<Result<_, Error>>>() {
            count += 1;
            match outcome {
                Ok((set, result)) => outputs.add(&set, result?, is_one_of_several.then_some(count))?,
                Err(error) => outputs.add_failure(&error),
            }
        }
    }
    Ok(())
}
