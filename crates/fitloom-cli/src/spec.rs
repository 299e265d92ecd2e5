//! The text given to `--model`, and the names in it that may be columns.

use fitloom::{Definitions, Error, ErrorKind, Model};
use fitloom_expr::syntax::Source;

pub struct Spec {
    text: String,
    /// The names on the right side, in order of appearance.
    pub names: Vec<String>,
    /// The name on the left side.
    pub observed: Option<String>,
}

impl Spec {
    /// `argument` is the spec, or `@` and the path of a file that holds it.
    pub fn read(argument: &str) -> Result<Self, Error> {
        let text = match argument.strip_prefix('@') {
            Some(path) => std::fs::read_to_string(path)
                .map_err(|error| Error::new(ErrorKind::File, format!("{path} cannot be read: {error}")))?,
            None => argument.to_owned(),
        };
        let source = Source::parse(&text)?;
        let observed = source.left.as_ref().and_then(|left| left.names().next()).map(str::to_owned);
        let names = source.names().into_iter().filter(|&name| Some(name) != observed.as_deref());
        Ok(Self { names: names.map(str::to_owned).collect(), observed, text })
    }

    /// How many variables its catalogue models take; 0 if it has none.
    pub fn arity(&self) -> usize {
        let model = self.model(&[]);
        model.and_then(|model| Ok(model.variable_names()?.len())).unwrap_or(0)
    }

    pub fn model(&self, variables: &[&str]) -> Result<Model, Error> {
        Model::spec_in(variables, &self.text, &Definitions::new())
    }
}
