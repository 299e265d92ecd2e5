//! Opens what lmfit saves with `Parameters.dump`, `save_model` and `save_modelresult`. Its pickled parts
//! are never decoded.

mod changes;
mod dialect;
mod json;
mod models;
mod params;
mod results;

use fitloom_expr::{Error, ErrorKind};
use fitloom_model::internal::{ModelRecord, ResultRecord};
use fitloom_model::{Functions, Model, ModelResult};
use fitloom_params::Parameters;
use fitloom_params::internal::saved::{Content, ParametersRecord, check_format, damaged};
use serde_json::Value;

use crate::refusal::foreign;

pub fn parameters(text: &[u8], functions: &Functions) -> Result<Parameters, Error> {
    params::read(&open_as::<ParametersRecord>(text)?, functions)
}

pub fn model(text: &[u8], functions: &Functions) -> Result<Model, Error> {
    let state = open_as::<ModelRecord>(text)?;
    let model =
        models::Reader { functions, params: &Parameters::new(), keywords: &Value::Null }.read(&state)?;
    model.make_params().map(|_| model)
}

pub fn result(text: &[u8], functions: &Functions) -> Result<ModelResult, Error> {
    results::read(&open_as::<ResultRecord>(text)?, functions)
}

/// The JSON of a file of lmfit's, if it holds what a `C` does.
fn open_as<C: Content>(text: &[u8]) -> Result<Value, Error> {
    let (file, holds) = open(text)?;
    check_format::<C>(holds).map(|()| file)
}

/// The JSON of a file of lmfit's, and the format that fitloom would save the same in.
pub fn open(text: &[u8]) -> Result<(Value, &'static str), Error> {
    let file = json::parse(text)?;
    let holds = match (file["__class__"].as_str(), file["format"].as_str()) {
        (_, Some(format)) if format.starts_with("fitloom.") => {
            return Err(damaged("its `version` is no whole number, or it is not strict JSON"));
        }
        (Some("lmfit.ModelResult"), _) => "fitloom.result",
        (Some("Tuple"), _) => "fitloom.model",
        _ if file["unique_symbols"].is_object() && file["params"].is_array() => "fitloom.parameters",
        _ => return Err(foreign()),
    };
    Ok((file, holds))
}

fn unsupported(message: String) -> Error {
    Error::new(ErrorKind::File, message)
}
