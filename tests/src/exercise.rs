//! Takes any bytes as far through each parser as they go. The fuzzers and the tests of their findings share this.
//!
//! An error is a fair answer. A panic is not, and neither is a saved file that does not open again.

use std::fmt::Display;
use std::io::Cursor;

use fitloom::files::{DateOrder, Decimal, Delimiter, ReadOptions, Reader};
use fitloom::prelude::*;
use fitloom::{Error, Format, Functions, Precision, Report};
use fitloom_report::internal::Saved;

const PLACES: [f64; 9] = [-2.0, -0.5, 0.0, 0.25, 1.0, 1.5, 3.0, 4.0, 7.0];

/// Reads `input` as a spec and as a Python function, and each of its lines as a tie.
pub fn formula(input: &[u8]) {
    let text = String::from_utf8_lossy(input);
    for parsed in [text.parse(), Model::from_python(&text)] {
        finish(parsed.and_then(|parsed| model(&parsed)));
    }
    finish(ties(&text));
}

/// Reads `input` as a table, by default and with the settings that its length picks.
pub fn table(input: &[u8]) {
    let plain = ReadOptions::new;
    let settings = [
        plain().decimal(Decimal::Comma).date_order(DateOrder::DayFirst),
        plain().decimal(Decimal::Point).date_order(DateOrder::MonthFirst),
        plain().delimiter(Delimiter::Whitespace),
        plain().delimiter(Delimiter::Byte(b',')).date_order(DateOrder::YearFirst),
        plain().skip_rows(1),
        plain().block("2"),
        plain().block("scan"),
        plain().columns(["x", "y"]),
    ];
    for options in [&plain(), &settings[input.len() % settings.len()]] {
        finish(columns(input, options));
    }
}

/// Opens `input` as a file of fitloom's or lmfit's, and uses what it holds.
pub fn saved(input: &[u8]) {
    finish(Saved::load_from(input, &functions()).and_then(|saved| match saved {
        Saved::Parameters(saved) => parameters(&saved),
        Saved::Model(saved) => model(&saved),
        Saved::Result(saved) => result(&saved),
        Saved::Joint(saved) => {
            report(saved.report());
            reopen(&*saved);
            saved.sets()?.iter().try_for_each(result)
        }
    }));
}

fn functions() -> Functions {
    Functions::new().model("bump", Model::formula("height/(1 + (x - at)**2)").unwrap())
}

fn show(thing: impl Display) {
    std::hint::black_box(thing.to_string());
}

fn finish<T>(outcome: Result<T, Error>) {
    outcome.err().into_iter().for_each(show);
}

fn reopen<T: Saveable>(thing: &T) {
    if let Ok(text) = thing.dumps()
        && let Err(error) = T::load_from(text.as_bytes(), &functions())
    {
        panic!("{error}\n{text}");
    }
}

fn report(report: Report) {
    for format in [Format::Text, Format::Markdown, Format::Latex, Format::Html] {
        show(report.clone().format(format));
    }
    show(report.precision(Precision::ErrorDigits(2)).with_offset(true).sort_pars(true));
}

fn model(model: &Model) -> Result<(), Error> {
    show(model);
    finish(model.to_tex());
    finish(model.to_python());
    reopen(model);
    let mut params = model.make_params()?;
    let unset: Vec<String> =
        params.iter().filter(|(_, p)| p.vary() && p.value().is_none()).map(|(name, _)| name.into()).collect();
    params.set_values(unset.iter().map(|name| (name, 0.75)))?;
    let names = model.variable_names()?;
    let x: Vec<_> = names.iter().map(|&name| (name, PLACES)).collect();
    finish(model.eval_components(&params, &x));
    if model.is_complex() {
        return model.eval_complex(&params, &x).map(drop);
    }
    let y: Vec<f64> = model.eval(&params, &x)?.iter().zip(PLACES).map(|(y, x)| y + 0.1 * x.sin()).collect();
    // Two evaluations compile and run the derivatives.
    let data = names.iter().fold(Data::builder().y(y), |data, name| data.variable(name, PLACES)).build()?;
    show(model.fit_with(&data, &params, &FitOptions::new().max_nfev(2))?.report().format(Format::Html));
    Ok(())
}

fn ties(text: &str) -> Result<(), Error> {
    let mut params = Parameters::new();
    params.add_many([("x", 2.0), ("a", -1.0), ("b", 0.0)])?;
    for (name, line) in ["t", "c", "a", "b"].into_iter().cycle().zip(text.lines()) {
        finish(params.add(name, Parameter::tied(line)));
    }
    parameters(&params)
}

fn parameters(params: &Parameters) -> Result<(), Error> {
    show(params);
    reopen(params);
    params.values().map(drop)
}

fn result(result: &ModelResult) -> Result<(), Error> {
    report(result.report());
    reopen(result);
    finish(result.eval_components(result.data()));
    finish(result.eval_uncertainty(result.data(), Level::sigma(1.0)));
    parameters(result.params())
}

fn columns(input: &[u8], options: &ReadOptions) -> Result<(), Error> {
    let mut reader = Reader::from_reader(Cursor::new(input.to_vec()), "input", options)?;
    reader.add_x();
    finish(reader.find("x"));
    let (numbers, labels): (Vec<usize>, Vec<usize>) =
        (0..reader.columns().len()).partition(|&k| reader.columns()[k].is_numeric());
    let table = reader.read_with_labels(&numbers, &labels)?;
    assert!((0..numbers.len()).all(|k| table.column(k).len() == table.rows()));
    assert!((0..labels.len()).all(|k| table.labels(k).groups().len() == table.rows()));
    assert!((1..table.rows()).all(|row| table.line(row - 1) <= table.line(row)));
    assert!((1..table.rows()).all(|row| table.block(row - 1) <= table.block(row)));
    Ok(())
}
