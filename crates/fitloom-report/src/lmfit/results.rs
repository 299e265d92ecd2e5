//! lmfit's results. The best values are lmfit's; statistics, errors and warnings are computed at them.

use fitloom_expr::internal::names::significant;
use fitloom_expr::{Error, ErrorKind};
use fitloom_minimize::internal::{ForeignFit, summarize_foreign};
use fitloom_minimize::{FitOptions, Method};
use fitloom_model::internal::ModelProblem;
use fitloom_model::{Data, Functions, Model, ModelResult, NanPolicy};
use fitloom_params::Parameters;
use fitloom_params::internal::saved::damaged;
use serde_json::Value;

use super::changes::{self, LN_SIGMA};
use super::json::{self, column, items, real, truth};
use super::{models, params, unsupported};

pub fn read(file: &Value, functions: &Functions) -> Result<ModelResult, Error> {
    if file["__version__"] != "2" {
        return Err(unsupported("this layout of a result is not known: save it again with lmfit 1.3".into()));
    }
    let parameters = |key: &str| {
        let text = file[key].as_str().ok_or_else(|| damaged(format!("lmfit's result has no `{key}`")))?;
        params::read(&json::parse(text.as_bytes())?, functions)
    };
    let saved = parameters("params")?;
    let start = parameters("init_params")?;
    let model =
        models::Reader { functions, params: &saved, keywords: &file["userkws"] }.read(&file["model"])?;
    let mut best = completed(&model, saved.clone())?;
    let mut start = completed(&model, start)?;
    let mut unused = changes::fix_unused(&model, &mut best)?;
    changes::fix_unused(&model, &mut start)?;
    let data = data(file, &model)?;

    let method = file["method"].as_str().unwrap_or("leastsq");
    let is_sampled = method == "emcee";
    let chisqr = real(&file["chisqr"]).ok_or_else(|| damaged("lmfit's result has no `chisqr`"))?;
    let summarize = |absolute_sigma: bool| {
        let own = method.parse::<Method>().ok();
        let options = FitOptions::new().method(own.unwrap_or_default()).absolute_sigma(absolute_sigma);
        let foreign = ForeignFit {
            start: start.clone(),
            method: own.is_none().then(|| method.to_owned()),
            success: truth(&file["success"]) == Some(true) && truth(&file["aborted"]) != Some(true),
            message: format!(
                "fitted by lmfit's {method}: {}",
                file["message"].as_str().unwrap_or("no message")
            ),
            nfev: file["nfev"].as_u64().unwrap_or(0) as usize,
        };
        let problem = ModelProblem::new(&model, &data, &best, options.get_loss())?;
        let summary = summarize_foreign(&problem, &best, &options, foreign)?;
        Ok::<_, Error>(ModelResult::new(summary, model.clone(), data.clone(), problem.into_points()))
    };

    // emcee takes the weights as absolute, unless it samples the noise too. lmfit then divides the residuals by
    // that, and the file tells it in no other way.
    let mut result = summarize(is_sampled || truth(&file["scale_covar"]) == Some(false))?;
    let ln_sigma =
        saved.value(LN_SIGMA).ok().filter(|_| is_sampled && check_agreement(&result, chisqr).is_err());
    if ln_sigma.is_some() {
        result = summarize(false)?;
        unused.retain(|name| name != LN_SIGMA);
    }
    check_agreement(&result, chisqr * (2.0 * ln_sigma.unwrap_or(0.0)).exp())?;

    let criterion = match is_sampled {
        true => Some(changes::sampled(ln_sigma.is_some())),
        false => result.success().then(|| changes::off_minimum(&result)).flatten(),
    };
    let points = changes::points(&result, file["ndata"].as_u64().unwrap_or(0) as usize);
    let warnings = [criterion, changes::unused(unused), points, changes::errors(&result, &saved)];
    result.summary_mut().add_warnings(warnings.into_iter().flatten());
    Ok(result)
}

/// `params`, and those that lmfit left to the function's defaults, such as a Voigt's `gamma`.
fn completed(model: &Model, mut params: Parameters) -> Result<Parameters, Error> {
    let defaults = model.make_params()?;
    let missing: Vec<&str> =
        model.param_names()?.into_iter().filter(|name| params.get(name).is_none()).collect();
    params.add_many(missing.into_iter().map(|name| (name, defaults[name].clone())))?;
    Ok(params)
}

fn data(file: &Value, model: &Model) -> Result<Data, Error> {
    let y = column("the data", items(&file["userargs"]).first().unwrap_or(&Value::Null), 1)?;
    let rows = y.len();
    let keywords = &file["userkws"];
    let mut builder = Data::builder().y(y);
    let variables = model.variable_names()?;
    for &name in &variables {
        // A supplied model may call its one variable otherwise.
        let mut arrays = json::entries(keywords).map(|(_, value)| value).filter(|value| value.is_object());
        let only = arrays.next().filter(|_| variables.len() == 1 && arrays.next().is_none());
        let values = keywords.get(name).or(only).unwrap_or(&Value::Null);
        builder = builder.variable(name, column(&format!("the variable `{name}`"), values, rows)?);
    }
    if variables.is_empty() {
        let x =
            column("x", &keywords["x"], rows).unwrap_or_else(|_| (0..rows).map(|row| row as f64).collect());
        builder = builder.variable("x", x);
    }
    if !file["weights"].is_null() {
        builder = builder.weights(column("the weights", &file["weights"], rows)?);
    }
    builder.nan_policy(if file["nan_policy"] == "omit" { NanPolicy::Omit } else { NanPolicy::Raise }).build()
}

/// Refuses a model that does not give lmfit's χ², since it is then another function.
fn check_agreement(result: &ModelResult, saved: f64) -> Result<(), Error> {
    let size = changes::size_of_data(result);
    if (result.chisqr().sqrt() - saved.sqrt()).abs() <= 1e-6 * saved.sqrt() + 1e-9 * size {
        return Ok(());
    }
    let message = format!(
        "lmfit saved a chi-square of {}, but the model gives {} here: a supplied function differs from the \
         Python one, or lmfit's fit used something that it does not save",
        significant(saved, 8),
        significant(result.chisqr(), 8)
    );
    Err(Error::new(ErrorKind::Model, message))
}
