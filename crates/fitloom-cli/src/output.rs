//! Results go to standard output, and all else to standard error.

use std::fmt::Display;
use std::io::{self, Write};

use fitloom::{Error, ErrorKind};

/// How a command ended, the best first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Status {
    Converged,
    NotConverged,
    BadInput,
}

/// Prints a result as whole lines. A reader that has gone away, like `head`, ends the command quietly.
pub fn print(result: impl Display) -> Result<(), Error> {
    match writeln!(io::stdout().lock(), "{}", result.to_string().trim_end_matches('\n')) {
        Err(error) if error.kind() == io::ErrorKind::BrokenPipe => std::process::exit(0),
        written => written.map_err(|error| Error::new(ErrorKind::File, format!("cannot print: {error}"))),
    }
}

/// Tells the user something beside the result. If standard error is closed, there is no one to tell.
pub fn say(label: &str, message: impl Display) {
    let _ = writeln!(io::stderr().lock(), "{label}: {message}");
}

pub fn refuse(error: &Error) -> Status {
    say("error", error);
    Status::BadInput
}

/// An error in the use of flags.
pub fn misuse(message: impl Into<String>) -> Error {
    Error::new(ErrorKind::Options, message)
}
