//! The options of a catalogue model, as in `Step(form=erf)`.

use std::fmt;

use fitloom_expr::Error;
use fitloom_expr::syntax::{Ast, Kind, Source};

/// The options that were given, by name.
#[derive(Debug, Default)]
pub struct Options {
    given: Vec<String>,
}

impl Options {
    /// The options of the model that `ast` names or calls.
    pub fn parse(source: &Source, ast: &Ast) -> Result<Self, Error> {
        let name = |argument: &Ast| match &argument.kind {
            Kind::Option(name, _) => Ok(name.clone()),
            _ => Err(source.error(argument.span, "a model takes only options, written `name=value`")),
        };
        Ok(Self { given: ast.children().into_iter().map(name).collect::<Result<_, _>>()? })
    }

    /// Refuses an option that `model` did not ask for.
    pub fn check_all_read(&self, model: &str) -> Result<(), Error> {
        self.given.first().map_or(Ok(()), |name| Err(Error::unknown("option", name, []).context(model)))
    }
}

impl fmt::Display for Options {
    fn fmt(&self, _: &mut fmt::Formatter<'_>) -> fmt::Result {
        Ok(())
    }
}
