//! Saving and loading. Each crate keeps the records of its own types; this is their way to JSON and back.

mod any;
mod atomic;
mod layout;

pub use any::Saved;
pub use atomic::write_atomically;

use std::fs::File;
use std::io::{self, Read, Write};
use std::path::Path;

use fitloom_expr::{Error, ErrorKind};
use fitloom_model::internal::{JointRecord, ModelRecord, ResultRecord};
use fitloom_model::{Functions, JointResult, Model, ModelResult};
use fitloom_params::Parameters;
use fitloom_params::internal::saved::{
    Content, Envelope, ParametersRecord, check_format, check_version, damaged,
};
use serde::{Deserialize, Serialize};

use crate::refusal::{foreign, unreadable};

/// The largest file, in bytes: about a hundred million points.
const LARGEST: u64 = 1 << 32;

/// Saves and loads [`Parameters`], a [`Model`], a [`ModelResult`] or a [`JointResult`] as versioned JSON that
/// holds no code. Every float returns bit for bit. Loading also opens the files that lmfit saves.
///
/// ```
/// # use fitloom_model::Model;
/// # use fitloom_report::Saveable;
/// let text = Model::formula("a*exp(-x/t)")?.with_hint("t", 2.0).dumps()?;
/// assert_eq!(Model::loads(&text)?.make_params()?.value("t")?, 2.0);
/// # Ok::<(), fitloom_expr::Error>(())
/// ```
pub trait Saveable: sealed::Stored {
    /// Writes it to a file, whole or not at all: a failure leaves an old file as it was.
    ///
    /// # Errors
    /// As [`dumps`](Self::dumps), or the file cannot be written.
    fn save(&self, path: impl AsRef<Path>) -> Result<(), Error> {
        let text = self.dumps()?;
        write_atomically(path.as_ref(), |file| file.write_all(text.as_bytes()))
    }

    /// Writes it to a stream.
    ///
    /// # Errors
    /// As [`dumps`](Self::dumps), or the stream fails.
    fn dump(&self, mut writer: impl Write) -> Result<(), Error> {
        let written = writer.write_all(self.dumps()?.as_bytes()).and_then(|()| writer.flush());
        written.map_err(|error| failed("cannot write", error))
    }

    /// The text of its file.
    ///
    /// # Errors
    /// It could not be loaded again: its model is not valid, or the text would pass 4 GiB.
    fn dumps(&self) -> Result<String, Error> {
        let mut text = Vec::new();
        let mut serializer = serde_json::Serializer::with_formatter(&mut text, layout::Layout::default());
        Envelope::new(self.record()?)
            .serialize(&mut serializer)
            .map_err(|error| failed("cannot write", error))?;
        text.push(b'\n');
        check_size(text.len() as u64)?;
        String::from_utf8(text).map_err(|error| failed("cannot write", error))
    }

    /// Opens a file.
    ///
    /// # Errors
    /// As [`load_with`](Self::load_with).
    fn load(path: impl AsRef<Path>) -> Result<Self, Error> {
        Self::load_with(path, &Functions::new())
    }

    /// Opens a file that names closures or Python functions, which `functions` supplies.
    ///
    /// # Errors
    /// The file cannot be read; is cut short, damaged, foreign or newer; holds another kind of thing; or
    /// names a function that was not supplied.
    fn load_with(path: impl AsRef<Path>, functions: &Functions) -> Result<Self, Error> {
        read_file(path.as_ref(), |file| Self::load_from(file, functions))
    }

    /// Reads the text of a file.
    ///
    /// # Errors
    /// As [`load_with`](Self::load_with).
    fn loads(text: &str) -> Result<Self, Error> {
        Self::load_from(text.as_bytes(), &Functions::new())
    }

    /// Reads a stream, or `text.as_bytes()`, to its end.
    ///
    /// # Errors
    /// As [`load_with`](Self::load_with).
    fn load_from(reader: impl Read, functions: &Functions) -> Result<Self, Error> {
        let text = read_json(reader)?;
        match serde_json::from_slice::<Header>(&text) {
            Ok(Header { format: Some(format), version }) => {
                check_format::<Self::Record>(&format)?;
                check_version(version.ok_or_else(|| damaged("it has no `version`"))?)?;
                let envelope = serde_json::from_slice::<Envelope<Self::Record>>(&text).map_err(unreadable)?;
                Self::restore(envelope.content, functions)
            }
            // Python writes `Infinity`, which is no JSON, so a file of lmfit's may fail here too.
            _ => Self::import(&text, functions),
        }
    }
}

impl<T: sealed::Stored> Saveable for T {}

#[derive(Deserialize)]
struct Header {
    format: Option<String>,
    version: Option<u64>,
}

/// Gives the file to `read`, unless its size already rules it out.
fn read_file<T>(path: &Path, read: impl FnOnce(File) -> Result<T, Error>) -> Result<T, Error> {
    let opened = File::open(path).and_then(|file| Ok((file.metadata()?.len(), file)));
    (opened.map_err(|error| failed("cannot read", error)))
        .and_then(|(bytes, file)| check_size(bytes).and_then(|()| read(file)))
        .map_err(|error| error.context(path.display()))
}

/// All of `reader`, unless its start already shows that it is no JSON object.
fn read_json(mut reader: impl Read) -> Result<Vec<u8>, Error> {
    const GLANCE: u64 = 4096;
    let mut text = Vec::new();
    let cannot_read = |error: io::Error| failed("cannot read", error);
    reader.by_ref().take(GLANCE).read_to_end(&mut text).map_err(cannot_read)?;
    if text.starts_with("\u{feff}".as_bytes()) {
        text.drain(..3);
    }
    match text.trim_ascii_start().first() {
        None => return Err(Error::new(ErrorKind::File, "the file is empty")),
        Some(b'{') => {}
        Some(_) => return Err(foreign()),
    }
    reader.take(LARGEST).read_to_end(&mut text).map_err(cannot_read)?;
    check_size(text.len() as u64).map(|()| text)
}

fn check_size(bytes: u64) -> Result<(), Error> {
    if bytes <= LARGEST {
        return Ok(());
    }
    Err(Error::new(ErrorKind::File, "a saved file is at most 4 GiB: save the model and its parameters alone"))
}

fn failed(what: &str, error: impl std::error::Error + Send + Sync + 'static) -> Error {
    Error::new(ErrorKind::File, format!("{what}: {error}")).caused_by(error)
}

mod sealed {
    use super::*;
    use crate::lmfit;

    pub trait Stored: Sized {
        type Record: Content;

        fn record(&self) -> Result<Self::Record, Error>;
        fn restore(record: Self::Record, functions: &Functions) -> Result<Self, Error>;
        fn import(text: &[u8], functions: &Functions) -> Result<Self, Error>;
    }

    impl Stored for Parameters {
        type Record = ParametersRecord;

        fn record(&self) -> Result<Self::Record, Error> {
            Ok(ParametersRecord::of(self))
        }

        fn restore(record: Self::Record, functions: &Functions) -> Result<Self, Error> {
            record.restore(functions.get_definitions())
        }

        fn import(text: &[u8], functions: &Functions) -> Result<Self, Error> {
            lmfit::parameters(text, functions)
        }
    }

    impl Stored for Model {
        type Record = ModelRecord;

        fn record(&self) -> Result<Self::Record, Error> {
            ModelRecord::of(self)
        }

        fn restore(record: Self::Record, functions: &Functions) -> Result<Self, Error> {
            record.restore(functions)
        }

        fn import(text: &[u8], functions: &Functions) -> Result<Self, Error> {
            lmfit::model(text, functions)
        }
    }

    impl Stored for JointResult {
        type Record = JointRecord;

        fn record(&self) -> Result<Self::Record, Error> {
            JointRecord::of(self)
        }

        fn restore(record: Self::Record, functions: &Functions) -> Result<Self, Error> {
            record.restore(functions)
        }

        fn import(text: &[u8], _: &Functions) -> Result<Self, Error> {
            serde_json::from_slice::<Header>(text).map_err(unreadable)?;
            Err(Error::new(ErrorKind::File, "this file is no joint fit that fitloom saved"))
        }
    }

    impl Stored for ModelResult {
        type Record = ResultRecord;

        fn record(&self) -> Result<Self::Record, Error> {
            ResultRecord::of(self)
        }

        fn restore(record: Self::Record, functions: &Functions) -> Result<Self, Error> {
            record.restore(functions)
        }

        fn import(text: &[u8], functions: &Functions) -> Result<Self, Error> {
            lmfit::result(text, functions)
        }
    }
}
