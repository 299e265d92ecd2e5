//! Results go to standard output, and all else to standard error.

use std::fmt::Display;
use std::io::{self, Write};
use std::sync::atomic::{AtomicBool, Ordering};

use anstream::{AutoStream, ColorChoice};
use clap::builder::styling::AnsiColor;
use fitloom::{Error, ErrorKind, FitSummary};

use crate::terminal::beside_progress;

/// How a command ended, the best first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Status {
    Converged,
    NotConverged,
    BadInput,
}

impl Status {
    pub fn of(fit: &FitSummary) -> Self {
        if fit.success() { Self::Converged } else { Self::NotConverged }
    }
}

static HAS_FILES: AtomicBool = AtomicBool::new(false);

/// The command has files to write, so it goes on if the reader of its output leaves.
pub fn outlive_reader() {
    HAS_FILES.store(true, Ordering::Relaxed);
}

/// Prints a result as whole lines. A reader that has gone away, like `head`, is no error.
pub fn print(result: impl Display) -> Result<(), Error> {
    let text = result.to_string();
    let text = text.trim_end_matches('\n');
    let write = || match AutoStream::choice(&io::stdout()) {
        ColorChoice::Never => writeln!(io::stdout().lock(), "{text}"),
        _ => writeln!(anstream::stdout().lock(), "{}", highlighted(text)),
    };
    match beside_progress(write) {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
            Err(Error::new(ErrorKind::File, format!("cannot print: {error}")))
        }
        Err(_) if !HAS_FILES.load(Ordering::Relaxed) => std::process::exit(0),
        _ => Ok(()),
    }
}

/// The headings of a text report stand out.
fn highlighted(text: &str) -> String {
    let line = |line: &str| match line.strip_prefix("[[").and_then(|rest| rest.strip_suffix("]]")) {
        Some(heading) => styled(line, heading),
        None => line.to_owned(),
    };
    text.lines().map(line).collect::<Vec<_>>().join("\n")
}

fn styled(text: &str, kind: &str) -> String {
    let color = match kind {
        "error" => AnsiColor::Red,
        "warning" | "Warnings" => AnsiColor::Yellow,
        _ => AnsiColor::Cyan,
    };
    let style = color.on_default().bold();
    format!("{style}{text}{style:#}")
}

/// Tells the user something beside the result. If standard error is closed, there is no one to tell.
pub fn say(label: &str, message: impl Display) {
    let line = format!("{} {message}", styled(&format!("{label}:"), label));
    let _ = beside_progress(|| writeln!(anstream::stderr().lock(), "{line}"));
}

/// The status after `outcome`, whose failure is told but does not end the command.
pub fn tolerate(outcome: Result<(), Error>) -> Status {
    outcome.map_or_else(|error| refuse(&error), |()| Status::Converged)
}

pub fn refuse(error: &Error) -> Status {
    say("error", error.for_command());
    Status::BadInput
}

/// An error in the use of flags.
pub fn misuse(message: impl Into<String>) -> Error {
    Error::new(ErrorKind::Options, message)
}
