//! lmfit's parameters.

use std::collections::HashMap;

use fitloom_expr::internal::names::significant;
use fitloom_expr::internal::syntax::{Kind, Source};
use fitloom_expr::{Definitions, Error, ErrorKind};
use fitloom_model::Functions;
use fitloom_params::internal::saved::damaged;
use fitloom_params::internal::{Uncertainty, dependency_order};
use fitloom_params::{Parameter, Parameters};
use serde_json::Value;

use super::dialect::{Type, translate};
use super::json::{entries, items, numeric, real, truth};

/// The places in lmfit's list for one parameter.
const NAME: usize = 0;
const VALUE: usize = 1;
const VARY: usize = 2;
const EXPR: usize = 3;
const MIN: usize = 4;
const MAX: usize = 5;
const BRUTE_STEP: usize = 6;
const STDERR: usize = 7;
const CORREL: usize = 8;
const USER_DATA: usize = 10;

/// The functions that lmfit itself adds to every set.
const OWN_FUNCTIONS: [&str; 6] = ["gamfcn", "loggammafcn", "betalnfnc", "erf", "erfc", "wofz"];

/// Values of the two programs agree to this share, unless they cancel.
const AGREEMENT: f64 = 1e-6;
/// Their functions agree to this share of what they are computed from.
const ROUNDING: f64 = 1e-12;

pub fn read(file: &Value, functions: &Functions) -> Result<Parameters, Error> {
    let saved = items(&file["params"]);
    let name = |entry| Value::as_str(entry).ok_or_else(|| damaged("one of lmfit's parameters has no name"));
    let names: Vec<&str> = saved.iter().map(|entry| name(&entry[NAME])).collect::<Result<_, _>>()?;
    let ties = ties(names.iter().copied().zip(saved.iter().map(|entry| &entry[EXPR])))?;
    let named = names.iter().zip(saved).zip(ties).map(|((&name, entry), tie)| {
        let fields = [VALUE, VARY, MIN, MAX, BRUTE_STEP, USER_DATA].map(|place| &entry[place]);
        Ok((name, parameter(name, tie, fields)?))
    });
    let named: Vec<(&str, Parameter)> = named.collect::<Result<_, Error>>()?;
    let mut params = Parameters::new();
    params.add_many(named)?;
    params.define(&definitions(&params, &file["unique_symbols"], functions)?)?;
    check_ties(&params, saved)?;
    Ok(with_errors(&params, saved).unwrap_or(params))
}

/// The translated tie of each parameter, from its name and its `expr`.
pub fn ties<'a>(named: impl Iterator<Item = (&'a str, &'a Value)>) -> Result<Vec<Option<String>>, Error> {
    let (names, exprs): (Vec<&str>, Vec<Option<&str>>) =
        named.map(|(name, expr)| (name, expr.as_str().filter(|expr| !expr.trim().is_empty()))).unzip();
    let places: HashMap<&str, usize> = names.iter().copied().zip(0..).collect();
    let reads = |index: usize| {
        let source = exprs[index].and_then(|expr| Source::parse(expr).ok());
        source.iter().flat_map(Source::names).filter_map(|name| places.get(name).copied()).collect()
    };
    // A tie needs the types of those that it reads. A cycle is refused later, by name.
    let order = dependency_order(0..names.len(), reads).unwrap_or_else(|_| (0..names.len()).collect());
    let mut types = vec![Type::FLOAT; names.len()];
    let mut ties = vec![None; names.len()];
    for index in order {
        let Some(expr) = exprs[index] else { continue };
        let translated = translate(expr, &|name| places.get(name).map(|&place| types[place]))
            .map_err(|error| error.context(format!("the tie of `{}`", names[index])))?;
        types[index] = translated.kind.of_parameter();
        ties[index] = Some(translated.text);
    }
    Ok(ties)
}

/// Refuses a tie that does not give the value that lmfit saved for it, since it is then another function.
fn check_ties(params: &Parameters, saved: &[Value]) -> Result<(), Error> {
    let structure = params.structure()?;
    let values = params.values_after(|_| {})?.into_vec();
    let gradients = structure.gradients(&values);
    // lmfit computes its ties in order as it saves, so one that reads a later tie may hold an old value.
    let mut is_settled: Vec<bool> =
        params.entries().iter().map(|entry| entry.expr().is_none() && entry.value().is_some()).collect();
    for (index, (name, entry)) in params.iter().enumerate().filter(|_| saved.len() == params.len()) {
        let Some(source) = entry.expr().map(Source::parse).transpose()? else { continue };
        let reads_settled = |name: &&str| params.index_of(name).is_none_or(|read| is_settled[read]);
        is_settled[index] = source.names().iter().all(reads_settled);
        let Some(theirs) = numeric(&saved[index][VALUE]).filter(|it| it.is_finite() && is_settled[index])
        else {
            continue;
        };
        let terms = gradients[index].iter().flatten().map(|&(free, slope)| (slope * values[free]).abs());
        let size: f64 = terms.filter(|term| term.is_finite()).sum();
        let agrees = (values[index] - theirs).abs() <= AGREEMENT * theirs.abs() + ROUNDING * size;
        if !agrees {
            let message = format!(
                "lmfit saved {} for `{name}`, but its tie `{}` gives {} here: a supplied function differs from \
                 the Python one, or the tie depends on more than the file holds; rewrite it in lmfit",
                significant(theirs, 8),
                source.text,
                significant(values[index], 8)
            );
            return Err(Error::new(ErrorKind::Parameter, message));
        }
    }
    Ok(())
}

/// From its `tie`, and its value, vary, min, max, brute_step and user_data, each of which may be null.
pub fn parameter(name: &str, tie: Option<String>, fields: [&Value; 6]) -> Result<Parameter, Error> {
    let [value, vary, min, max, brute_step, user_data] = fields;
    let min = real(min).unwrap_or(f64::NEG_INFINITY);
    let max = real(max).unwrap_or(f64::INFINITY);
    // lmfit has −inf for no value, and moves a value into its bounds.
    let value = numeric(value).filter(|value| value.is_finite()).map(|value| value.max(min).min(max));
    let mut parameter = match (tie, value, truth(vary)) {
        (Some(tie), ..) => Parameter::tied(&tie),
        (None, Some(value), Some(false)) => Parameter::fixed(value),
        (None, Some(value), _) => Parameter::new(value),
        (None, None, Some(false)) => {
            let message =
                format!("`{name}` is fixed, but the file has no value for it: give it one in lmfit");
            return Err(Error::new(ErrorKind::Parameter, message));
        }
        (None, None, _) => Parameter::default(),
    };
    parameter =
        real(brute_step).filter(|&step| step != 0.0).into_iter().fold(parameter, Parameter::with_brute_step);
    parameter = match user_data {
        Value::Null => parameter,
        Value::String(text) => parameter.with_user_data(text),
        other => parameter.with_user_data(&other.to_string()),
    };
    Ok(parameter.with_bounds(min..=max))
}

/// The functions that `source` calls.
pub fn called(source: &Source) -> Vec<String> {
    let calls = source.body.walk().filter_map(|ast| match &ast.kind {
        Kind::Call(name, _) => Some(name.clone()),
        _ => None,
    });
    calls.collect()
}

/// The user's own numbers and functions among lmfit's `symbols`, as far as ties use them.
fn definitions(params: &Parameters, symbols: &Value, functions: &Functions) -> Result<Definitions, Error> {
    let ties = params.entries().iter().filter_map(Parameter::expr).map(Source::parse);
    let ties: Vec<Source> = ties.collect::<Result<_, _>>()?;
    let calls: Vec<String> = ties.iter().flat_map(called).collect();
    let mut definitions = functions.get_definitions().only_functions(&calls);
    for name in calls.iter().filter(|name| !OWN_FUNCTIONS.contains(&name.as_str())) {
        if symbols[name]["__class__"] == "Callable"
            && !definitions.function_names().any(|known| known == name)
        {
            let message =
                format!("a tie calls the Python function `{name}`, and fitloom runs no saved code: ");
            return Err(Error::new(ErrorKind::UnknownName, message).with_remedy(
                "define it, and load with `load_with(path, &Functions::new().definitions(&definitions))`",
                "write it out in the tie, and save the file again in lmfit",
            ));
        }
    }
    for name in ties.iter().flat_map(Source::names).filter(|name| params.get(name).is_none()) {
        if let Some(value) =
            real(&symbols[name]).filter(|value| value.is_finite() && !["pi", "e"].contains(&name))
        {
            definitions.add_constant(name, value)?;
        }
    }
    Ok(definitions)
}

/// `params` with lmfit's standard errors and correlations, if it has any. Ties get theirs from those.
fn with_errors(params: &Parameters, saved: &[Value]) -> Option<Parameters> {
    let structure = params.structure().ok()?;
    let values = params.values().ok()?.into_vec();
    let stderr = |index: usize| real(&saved[index][STDERR]).filter(|stderr| stderr.is_finite());
    let free: Vec<usize> =
        structure.free().iter().copied().filter(|&index| stderr(index).is_some()).collect();
    if free.is_empty() || saved.len() != params.len() || free.len() > fitloom_minimize::internal::MAX_FREE {
        return None;
    }

    // The Cholesky factor of the correlations, with a column of zeros where they are singular.
    let mut factor: Vec<Vec<f64>> = Vec::new();
    for &index in &free {
        let correlations: HashMap<&String, &Value> = entries(&saved[index][CORREL]).collect();
        let mut row = vec![0.0; free.len()];
        for (j, earlier) in factor.iter().enumerate() {
            let correlation = real(correlations.get(&params.name_at(free[j]).to_owned())?)?;
            let known: f64 = row[..j].iter().zip(earlier).map(|(a, b)| a * b).sum();
            row[j] = if earlier[j] > 0.0 { (correlation - known) / earlier[j] } else { 0.0 };
        }
        row[factor.len()] = (1.0 - row.iter().map(|entry| entry * entry).sum::<f64>()).max(0.0).sqrt();
        factor.push(row);
    }
    let propagate = |gradient: Option<Vec<(usize, f64)>>| {
        let mut row = vec![0.0; free.len()];
        for (index, slope) in gradient.filter(|gradient| !gradient.is_empty())? {
            let unit = &factor[free.iter().position(|&other| other == index)?];
            let scale = slope * stderr(index)?;
            row.iter_mut().zip(unit).for_each(|(sum, entry)| *sum += scale * entry);
        }
        row.iter().all(|entry| entry.is_finite()).then_some(row)
    };
    let rows = structure.gradients(&values).into_iter().map(propagate).collect();
    Some(params.fitted(&values, Some(Uncertainty { rows, sparse: Vec::new() })))
}
