//! lmfit's parameters, and the dialect of its expressions.

use fitloom_expr::internal::syntax::{Kind, Source};
use fitloom_expr::{Definitions, Error, ErrorKind};
use fitloom_model::Functions;
use fitloom_params::internal::Uncertainty;
use fitloom_params::internal::saved::damaged;
use fitloom_params::{Parameter, Parameters};
use serde_json::Value;

use super::json::{entries, items, real, truth};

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

pub fn read(file: &Value, functions: &Functions) -> Result<Parameters, Error> {
    let saved = items(&file["params"]);
    let named = saved.iter().map(|entry| {
        let name = entry[NAME].as_str().ok_or_else(|| damaged("one of lmfit's parameters has no name"))?;
        let fields = [VALUE, VARY, EXPR, MIN, MAX, BRUTE_STEP, USER_DATA].map(|place| &entry[place]);
        Ok((name, parameter(name, fields)?))
    });
    let named: Vec<(&str, Parameter)> = named.collect::<Result<_, Error>>()?;
    let mut params = Parameters::new();
    params.add_many(named)?;
    params.define(&definitions(&params, &file["unique_symbols"], functions)?)?;
    params.structure()?;
    Ok(with_errors(&params, saved).unwrap_or(params))
}

/// From its value, vary, expr, min, max, brute_step and user_data, each of which may be null.
pub fn parameter(name: &str, fields: [&Value; 7]) -> Result<Parameter, Error> {
    let [value, vary, expr, min, max, brute_step, user_data] = fields;
    let min = real(min).unwrap_or(f64::NEG_INFINITY);
    let max = real(max).unwrap_or(f64::INFINITY);
    // lmfit has −inf for no value, and moves a value into its bounds.
    let value = real(value).filter(|value| value.is_finite()).map(|value| value.max(min).min(max));
    let mut parameter = match (expr.as_str().filter(|expr| !expr.trim().is_empty()), value, truth(vary)) {
        (Some(expr), ..) => Parameter::tied(&translated(expr)),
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

/// `expr` in fitloom's words. lmfit writes two heights with complex numbers, which have real forms.
pub fn translated(expr: &str) -> String {
    // Re w(iy) = erfcx(y).
    let mut expr = expr.replace("real(wofz((1j*", "erfcx(((");
    if let Some((before, rest)) = expr.split_once("real(loggammafcn(")
        && let Some((argument, after)) = rest.split_once(" * 0.5j))")
        && let Some((m, nu)) = argument.split_once(" + ")
    {
        expr = format!("{before}(lgamma({m}) + log_gamma_ratio({m}, {nu}/2)){after}");
    }
    let expr = expr.replace("loggammafcn(", "lgamma(").replace("gamfcn(", "gamma(");
    if expr.contains("betalnfnc(") {
        format!("betalnfnc(a, b) = lgamma(a) + lgamma(b) - lgamma(a + b); {expr}")
    } else {
        expr
    }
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
            let message = format!(
                "a tie calls the Python function `{name}`, and fitloom runs no saved code: define it, and load \
                 with `load_with(path, &Functions::new().definitions(&definitions))`"
            );
            return Err(Error::new(ErrorKind::UnknownName, message));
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
        let correlations: std::collections::HashMap<&String, &Value> =
            entries(&saved[index][CORREL]).collect();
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
