//! The text given to `--model`, and the names in it that may be columns.

use std::fs::File;
use std::io::{self, Read};

use fitloom::{Definitions, Error, ErrorKind, Model};
use fitloom_expr::internal::syntax::{MAX_TEXT, Source};
use fitloom_model::internal::PythonFunction;

pub struct Spec {
    text: String,
    /// The Python function that the text is, if it is one.
    function: Option<PythonFunction>,
    /// The names on the right side, in order of appearance.
    pub names: Vec<String>,
    /// The name on the left side.
    pub observed: Option<String>,
}

/// Stops at the limit, since the file may be data given by mistake, or have no end.
fn text_of(path: &str) -> io::Result<String> {
    let mut bytes = Vec::new();
    File::open(path)?.take(MAX_TEXT as u64 + 1).read_to_end(&mut bytes)?;
    if bytes.len() > MAX_TEXT {
        return Err(io::Error::other("a model has at most 1 MiB of text"));
    }
    String::from_utf8(bytes).map_err(|_| io::Error::other("it is not UTF-8 text"))
}

impl Spec {
    /// `argument` is a spec or a Python function, or `@` and the path of a file that holds one.
    pub fn read(argument: &str) -> Result<Self, Error> {
        let text = match argument.strip_prefix('@') {
            Some(path) => text_of(path)
                .map_err(|error| Error::new(ErrorKind::File, format!("{path} cannot be read: {error}")))?,
            None => argument.to_owned(),
        };
        let text = text.trim_start_matches('\u{feff}').to_owned();
        if let Some(function) = PythonFunction::find(&text)? {
            let names = function.arguments().map(str::to_owned).collect();
            return Ok(Self { text, function: Some(function), names, observed: None });
        }
        let source = Source::parse(&text)?;
        let observed = source.left.as_ref().and_then(|left| left.names().next()).map(str::to_owned);
        let names = source.names().into_iter().filter(|&name| Some(name) != observed.as_deref());
        Ok(Self { names: names.map(str::to_owned).collect(), observed, text, function: None })
    }

    /// How many variables its catalogue models or its function take; 0 for a plain formula.
    pub fn arity(&self) -> usize {
        if let Some(function) = &self.function {
            return function.variables().len();
        }
        let model = self.model(&[]);
        model.and_then(|model| Ok(model.variable_names()?.len())).unwrap_or(0)
    }

    pub fn model(&self, variables: &[&str]) -> Result<Model, Error> {
        match &self.function {
            Some(function) => function.model(variables),
            None => Model::parse_in(variables, &self.text, &Definitions::new()),
        }
    }

    /// The model when there are no columns to name its variables.
    pub fn model_alone(&self) -> Result<Model, Error> {
        self.model(&self.function.as_ref().map_or(vec!["x"], PythonFunction::variables))
    }
}
