//! The one error type of every fitloom crate.

use std::fmt;
use std::sync::Arc;

/// What a user's fallible closure may return as its error.
pub type BoxError = Box<dyn std::error::Error + Send + Sync>;

/// The kind of input that an [`Error`] is about.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ErrorKind {
    /// A formula, spec or tie cannot be read.
    Formula,
    /// A name is not known.
    UnknownName,
    /// A parameter's value, bounds or tie is not valid.
    Parameter,
    /// The parts of a model do not go together.
    Model,
    /// The data cannot be fitted as they are.
    Data,
    /// There is no point to start from, or the model is undefined there.
    Start,
    /// An option is not valid, or options do not go together.
    Options,
    /// The user's closure failed; [`std::error::Error::source`] is its error.
    Closure,
    /// `curve_fit` did not converge. Other fits return their best point instead.
    NotConverged,
    /// A file cannot be read, understood or written.
    File,
}

/// Why fitloom refused an input. The message names the cause, the place and the remedy.
#[derive(Clone)]
pub struct Error(Arc<Details>);

#[derive(Clone)]
struct Details {
    kind: ErrorKind,
    message: String,
    /// The message for a user of the command, if the other speaks of functions and types.
    command_message: Option<String>,
    row: Option<usize>,
    set: Option<usize>,
    source: Option<Arc<dyn std::error::Error + Send + Sync>>,
}

impl Error {
    #[doc(hidden)]
    pub fn new(kind: ErrorKind, message: impl Into<String>) -> Self {
        Self(Arc::new(Details {
            kind,
            message: message.into(),
            command_message: None,
            row: None,
            set: None,
            source: None,
        }))
    }

    /// `name` is not among the `known` names of this sort (`what`).
    #[doc(hidden)]
    pub fn unknown<'a>(what: &str, name: &str, known: impl IntoIterator<Item = &'a str>) -> Self {
        let known: Vec<&str> = known.into_iter().collect();
        let mut message = format!("there is no {what} `{name}`");
        if let Some(near) = crate::names::nearest(name, known.iter().copied()) {
            message += &format!("; did you mean `{near}`?");
        }
        if !known.is_empty() {
            message += &format!(" (known: {})", crate::names::list(known));
        }
        Self::new(ErrorKind::UnknownName, message)
    }

    /// A user's closure, described by `what`, returned `source`.
    #[doc(hidden)]
    pub fn closure(what: &str, source: BoxError) -> Self {
        Self::new(ErrorKind::Closure, format!("{what} failed: {source}")).caused_by(source)
    }

    #[doc(hidden)]
    pub fn caused_by(mut self, source: impl Into<BoxError>) -> Self {
        Arc::make_mut(&mut self.0).source = Some(source.into().into());
        self
    }

    #[doc(hidden)]
    pub fn at_row(mut self, row: usize) -> Self {
        Arc::make_mut(&mut self.0).row = Some(row);
        self
    }

    #[doc(hidden)]
    pub fn in_set(mut self, set: usize) -> Self {
        Arc::make_mut(&mut self.0).set = Some(set);
        self
    }

    /// Puts the wider place in front of the message.
    #[doc(hidden)]
    pub fn context(mut self, place: impl fmt::Display) -> Self {
        let details = Arc::make_mut(&mut self.0);
        details.message = format!("{place}: {}", details.message);
        details.command_message = details.command_message.take().map(|message| format!("{place}: {message}"));
        self
    }

    /// Ends the message with a remedy: one for a program, and another for a user of the command.
    #[doc(hidden)]
    pub fn with_remedy(mut self, in_program: &str, in_command: &str) -> Self {
        let details = Arc::make_mut(&mut self.0);
        details.command_message =
            Some(details.command_message.as_ref().unwrap_or(&details.message).clone() + in_command);
        details.message += in_program;
        self
    }

    /// The same error in the words of the command.
    #[doc(hidden)]
    pub fn for_command(&self) -> Self {
        let mut details = Details::clone(&self.0);
        details.message = details.command_message.take().unwrap_or(details.message);
        Self(Arc::new(details))
    }

    /// The kind of input at fault.
    pub fn kind(&self) -> ErrorKind {
        self.0.kind
    }

    /// The message, without the [`set`](Self::set) and the [`row`](Self::row) that `Display` puts in front.
    pub fn message(&self) -> &str {
        &self.0.message
    }

    /// The index, from 0, of the data point at fault, if there is one.
    pub fn row(&self) -> Option<usize> {
        self.0.row
    }

    /// The index, from 0, of the data set at fault in a joint fit. `Display` counts sets from 1, as the
    /// names of their parameters do.
    pub fn set(&self) -> Option<usize> {
        self.0.set
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(set) = self.0.set {
            write!(f, "set {}: ", set + 1)?;
        }
        if let Some(row) = self.0.row {
            write!(f, "at index {row}: ")?;
        }
        f.write_str(&self.0.message)
    }
}

// `fn main() -> Result<..>` and `unwrap` print this, so it keeps the message's line breaks.
impl fmt::Debug for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:?}: {self}", self.0.kind)
    }
}

impl std::error::Error for Error {
    fn source(&self) -> Option<&(dyn std::error::Error + 'static)> {
        self.0.source.as_deref().map(|source| source as _)
    }
}
