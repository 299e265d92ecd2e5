//! The saved format, as `docs/saved-format.md` describes it: its envelope, and the records of this crate.
//!
//! A record is the file's own shape, apart from any private layout. Every later release must read it,
//! so a key is never renamed, removed or given another meaning. New state gets a new key with a default
//! (`#[serde(default, skip_serializing_if = "is_default")]`). An older release then opens the files that
//! do not use it, and refuses those that do, since unknown keys are errors. Each `of` takes its value
//! apart without `..`, so that state which is not saved fails to compile.

mod definitions;
mod edition;
mod parameters;
mod real;

pub use definitions::DefinitionsRecord;
pub use edition::EditionRecord;
pub use parameters::{ParameterRecord, ParametersRecord};
pub use real::{Real, floats, reals};

use fitloom_expr::{Error, ErrorKind};
use serde::de::{DeserializeOwned, Error as _};
use serde::ser::Error as _;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

/// The newest version that this release reads.
const VERSION: u64 = 2;

/// A record that can be a whole file.
pub trait Content: Serialize + DeserializeOwned {
    /// The file's `format`.
    const FORMAT: &'static str;

    /// The earliest version that holds the record, so that older releases open all that they can.
    fn version(&self) -> u64;
}

/// The version of a record: the latest of those that its parts and features need.
pub fn latest(versions: impl IntoIterator<Item = u64>) -> u64 {
    versions.into_iter().fold(1, u64::max)
}

/// The version that a record needs for a feature that came with `version`.
pub fn since(version: u64, is_used: bool) -> u64 {
    if is_used { version } else { 1 }
}

/// A whole file.
#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields, bound = "C: Content")]
pub struct Envelope<C> {
    #[serde(deserialize_with = "read_format::<C, _>")]
    format: String,
    #[serde(deserialize_with = "read_version")]
    version: u64,
    /// What was saved.
    pub content: C,
}

impl<C: Content> Envelope<C> {
    /// `content` as this release writes it.
    pub fn new(content: C) -> Self {
        Self { format: C::FORMAT.to_owned(), version: content.version(), content }
    }

    /// The body of `Serialize` for the type that `content` records.
    pub fn write<S: Serializer>(content: Result<C, Error>, serializer: S) -> Result<S::Ok, S::Error> {
        Self::new(content.map_err(S::Error::custom)?).serialize(serializer)
    }

    /// The body of `Deserialize` for the type that `restore` makes.
    pub fn read<'de, T, D: Deserializer<'de>>(
        deserializer: D,
        restore: impl FnOnce(C) -> Result<T, Error>,
    ) -> Result<T, D::Error> {
        restore(Self::deserialize(deserializer)?.content).map_err(D::Error::custom)
    }
}

/// Refuses a file that holds something else than `C`.
pub fn check_format<C: Content>(format: &str) -> Result<(), Error> {
    let (cause, loader) = match format {
        _ if format == C::FORMAT => return Ok(()),
        "fitloom.parameters" => ("it holds parameters", Some("Parameters")),
        "fitloom.model" => ("it holds a model", Some("Model")),
        "fitloom.result" => ("it holds a result", Some("ModelResult")),
        "fitloom.joint" => ("it holds a joint fit", Some("JointResult")),
        _ if format.starts_with("fitloom.") => {
            ("it holds what only a newer fitloom knows: update fitloom", None)
        }
        _ => ("it was saved by neither fitloom nor lmfit", None),
    };
    let error = Error::new(ErrorKind::File, format!("this is no `{}` file: {cause}", C::FORMAT));
    Err(loader.into_iter().fold(error, |error, loader| {
        error.with_remedy(&format!(", which `{loader}::load` opens"), ", which `fitloom report` opens")
    }))
}

/// Refuses a version that this release does not know.
pub fn check_version(version: u64) -> Result<(), Error> {
    match version {
        0 => Err(damaged("there is no version 0")),
        1..=VERSION => Ok(()),
        _ => Err(Error::new(
            ErrorKind::File,
            format!(
                "the file is of version {version}, and this release reads up to {VERSION}: update fitloom"
            ),
        )),
    }
}

fn read_format<'de, C: Content, D: Deserializer<'de>>(deserializer: D) -> Result<String, D::Error> {
    let format = String::deserialize(deserializer)?;
    check_format::<C>(&format).map(|()| format).map_err(D::Error::custom)
}

fn read_version<'de, D: Deserializer<'de>>(deserializer: D) -> Result<u64, D::Error> {
    let version = u64::deserialize(deserializer)?;
    check_version(version).map(|()| version).map_err(D::Error::custom)
}

/// A file that contradicts itself.
pub fn damaged(what: impl std::fmt::Display) -> Error {
    Error::new(ErrorKind::File, format!("the file is damaged: {what}"))
}

/// Refuses a list of `length` entries where `wanted` are due.
pub fn check_length(what: &str, length: usize, wanted: usize) -> Result<(), Error> {
    if length == wanted { Ok(()) } else { Err(damaged(format!("{what} has {length} entries, not {wanted}"))) }
}

/// For `skip_serializing_if`.
pub fn is_default<T: Default + PartialEq>(value: &T) -> bool {
    *value == T::default()
}
