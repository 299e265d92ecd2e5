//! `fitloom peaks`: a fit whose model is found from the data.

use std::path::{Path, PathBuf};

use fitloom::prelude::*;
use fitloom::{Error, Estimate, Peak, PeakFinder, Precision, Report};
use fitloom_expr::internal::names::significant;
use fitloom_expr::internal::syntax::is_name;
use serde_json::{Value, json};

use super::outputs::{OutputFlags, Outputs, Shown};
use super::{method, objective, uncertainty};
use crate::data_set::DataSet;
use crate::destination::Inputs;
use crate::figures::FigureFlags;
use crate::input::DataFlags;
use crate::output::{Status, misuse};
use crate::report_flags::ReportFlags;
use crate::spec::Spec;
use crate::terminal;

#[derive(clap::Args)]
pub struct Arguments {
    /// Data files: text, workbooks, spectra or .npy; `-` is standard input
    #[arg(required = true, value_name = "FILE")]
    files: Vec<PathBuf>,
    /// The shape of every peak, such as Voigt, or a formula [default: the best of Gaussian, Lorentzian and
    /// PseudoVoigt]
    #[arg(long, value_name = "MODEL")]
    shape: Option<String>,
    /// The baseline, as a spec or a formula [default: the best of a constant, a line, a parabola, a decay and
    /// splines]
    #[arg(long, value_name = "SPEC", allow_hyphen_values = true)]
    baseline: Option<String>,
    /// Find at most this many peaks [default: 200]
    #[arg(long, value_name = "N")]
    max: Option<usize>,
    #[command(flatten)]
    output: OutputFlags,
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
    let Arguments { files, output, uncertainty, report, figures, .. } = arguments;
    arguments.method.start_threads()?;
    if arguments.data.response_path().is_some() {
        return Err(misuse(
            "peaks are found without --response; give it to `fit`, with the spec that is printed",
        ));
    }
    let shape = arguments.shape.as_deref().map(Spec::read).transpose()?;
    let baseline = arguments.baseline.as_deref().map(Spec::read).transpose()?;
    let mut union = Spec::read("Linear")?;
    union.names.extend(shape.iter().chain(&baseline).flat_map(|spec| spec.names.clone()));
    let options = arguments.method.apply(arguments.objective.apply(FitOptions::new()));
    let fit = |set: &DataSet| {
        let finder = arguments.max.into_iter().fold(PeakFinder::new(), PeakFinder::max);
        let finder =
            shape.iter().try_fold(finder, |finder, spec| set.model(spec).map(|it| finder.shape(&it)))?;
        let finder = baseline
            .iter()
            .try_fold(finder, |finder, spec| set.model(spec).map(|it| finder.baseline(&it)))?;
        finder.fit_with(&set.data, &options).map_err(|error| set.origin.locate(&error))
    };

    let spec_files = arguments.shape.iter().chain(&arguments.baseline).filter_map(|it| it.strip_prefix('@'));
    let inputs = Inputs::new(files.iter().map(PathBuf::as_path).chain(spec_files.map(Path::new)));
    let mut outputs = Outputs::new(Shown { files, output, uncertainty, report, figures }, &inputs)?;
    let read =
        |path: &PathBuf| arguments.data.read(path, &union, &[], &[]).unwrap_or_else(|error| vec![Err(error)]);
    let mut sets = files.iter().flat_map(read).zip(1..).peekable();
    while let Some((set, number)) = sets.next() {
        terminal::begin("finding peaks");
        match set.and_then(|set| Ok((fit(&set)?, set))) {
            Ok((result, set)) => {
                arguments.method.trace_stages(&result);
                let number = (number > 1 || sets.peek().is_some()).then_some(number);
                present(&mut outputs, &set, uncertainty.apply(result)?, number)?;
            }
            Err(error) => outputs.add_failure(&error),
        }
    }
    Ok(outputs.finish())
}

fn present(
    outputs: &mut Outputs<'_>,
    set: &DataSet,
    result: ModelResult,
    number: Option<usize>,
) -> Result<(), Error> {
    let has_line = |k: &usize| result.params().names().any(|name| name.starts_with(&format!("p{k}_")));
    let count = (1..).take_while(has_line).count();
    let more = json!({"npeaks": count, "peaks": result.peaks()?.iter().map(peak).collect::<Vec<_>>()});
    let flags = flags_for_fit(&result, count);
    let report =
        |report: Report| report.peaks_only(true).precision(Precision::ErrorDigits(2)).describe_model(flags);
    outputs.add_with(set, result, number, report, more)
}

fn peak(peak: &Peak) -> Value {
    let estimate = |it: Estimate| json!({"value": it.value(), "stderr": it.stderr()});
    json!({
        "name": peak.name(), "center": estimate(peak.center()), "height": estimate(peak.height()),
        "fwhm": estimate(peak.fwhm()), "area": peak.area().map(estimate),
    })
}

/// The spec of `result`, and then the values of each of its `count` peaks and of its baseline, as lines of a command.
fn flags_for_fit(result: &ModelResult, count: usize) -> Vec<String> {
    let mut lines = vec![String::new(); count + 1];
    for (name, entry) in result.params().iter().filter(|(_, entry)| entry.vary()) {
        let value = entry.value().unwrap_or(f64::NAN);
        // Two digits of its error, and no fewer than a start needs.
        let digits =
            entry.stderr().map_or(0.0, |stderr| (value.abs() / stderr).log10() + 3.0).clamp(5.0, 15.0);
        let line = (0..count).find(|k| name.starts_with(&format!("p{}_", k + 1))).unwrap_or(count);
        lines[line] += &format!("-p {name}={} ", significant(value, digits as usize));
    }
    lines.retain(|line| !line.is_empty());
    lines.insert(0, format!("--model '{}' ", with_count(result.model().to_string(), count)));
    let last = lines.len() - 1;
    let end = |(k, line): (usize, String)| if k < last { line + "\\" } else { line.trim_end().to_owned() };
    lines.into_iter().enumerate().map(end).collect()
}

/// `spec`, with `Voigt(count=3)` for its first `count` terms if they are a model of the catalogue.
fn with_count(spec: String, count: usize) -> String {
    let shape =
        spec.strip_prefix("p1_:").and_then(|rest| rest.split(' ').next()).filter(|name| is_name(name));
    let Some(shape) = shape.filter(|_| count > 1) else { return spec };
    let terms: Vec<String> = (1..=count).map(|k| format!("p{k}_:{shape}")).collect();
    spec.replacen(&terms.join(" + "), &format!("{shape}(count={count})"), 1)
}
