//! Opening a file whose kind is not known beforehand.

use std::io::Read;
use std::path::Path;

use fitloom_expr::Error;
use fitloom_model::{Functions, JointResult, Model, ModelResult};
use fitloom_params::Parameters;

use super::{Header, Saveable, read_file, read_json};
use crate::lmfit;

/// Whatever a saved file holds.
#[derive(Debug)]
#[allow(missing_docs)]
pub enum Saved {
    Parameters(Parameters),
    Model(Model),
    Result(Box<ModelResult>),
    Joint(Box<JointResult>),
}

impl Saved {
    /// As [`Saveable::load_with`].
    pub fn load_with(path: &Path, functions: &Functions) -> Result<Self, Error> {
        read_file(path, |file| Self::load_from(file, functions))
    }

    /// As [`Saveable::load_from`].
    pub fn load_from(reader: impl Read, functions: &Functions) -> Result<Self, Error> {
        let text = read_json(reader)?;
        let format = match serde_json::from_slice::<Header>(&text) {
            Ok(Header { format: Some(format), .. }) => format,
            _ => lmfit::open(&text)?.1.to_owned(),
        };
        match format.as_str() {
            "fitloom.parameters" => Parameters::load_from(&text[..], functions).map(Self::Parameters),
            "fitloom.model" => Model::load_from(&text[..], functions).map(Self::Model),
            "fitloom.joint" => {
                JointResult::load_from(&text[..], functions).map(|joint| Self::Joint(joint.into()))
            }
            _ => ModelResult::load_from(&text[..], functions).map(|result| Self::Result(result.into())),
        }
    }
}
