//! The text given to `--model`, and the names in it that may be columns.

use fitloom::{Definitions, Error, ErrorKind, Model};
use fitloom_expr::syntax::Source;
use fitloom_model::python::Function;

pub struct Spec {
    text: String,
    /// The Python function that the text is, if it is one.
    function: Option<Function>,
    /// The names on the right side, in order of appearance.
    pub names: Vec<String>,
    /// The name on the left side.
    pub observed: Option<String>,
}

impl Spec {
    /// `argument` is a spec or a Python function, or `@` and the path of a file that holds one.
    pub fn read(argument: &str) -> Result<Self, Error> {
        let text = match argument.strip_prefix('@') {
            Some(path) => std::fs::read_to_string(path)
                .map_err(|error| Error::new(ErrorKind::File, format!("{path} cannot be read: {error}")))?,
            None => argument.to_owned(),
        };
        let text = text.trim_start_matches('\u{feff}').to_owned();
        if let Some(function) = Function::find(&text)? {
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
            None => Model::spec_in(variables, &self.text, &Definitions::new()),
        }
    }

    /// The model when there are no columns to name its variables.
    pub fn model_alone(&self) -> Result<Model, Error> {
        self.model(&self.function.as_ref().map_or(vec!["x"], Function::variables))
    }
}
