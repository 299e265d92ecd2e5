//! What the names in a formula or in ties meant, apart from parameters and variables.

use fitloom_expr::internal::formula::CONSTANTS;
use fitloom_expr::internal::names;
use fitloom_expr::{Definitions, Error, ErrorKind};
use serde::{Deserialize, Serialize};

use super::{Real, is_default};

/// Constants with their values, and functions by name alone.
#[derive(Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct DefinitionsRecord {
    #[serde(skip_serializing_if = "is_default")]
    constants: Vec<Constant>,
    /// Those in use, so that a revised value in a later release changes no saved model.
    #[serde(skip_serializing_if = "is_default")]
    built_in: Vec<Constant>,
    #[serde(skip_serializing_if = "is_default")]
    functions: Vec<String>,
}

#[derive(PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Constant {
    name: String,
    value: Real,
}

impl DefinitionsRecord {
    /// `is_read` tells which names are read as constants.
    pub fn of(definitions: &Definitions, is_read: impl Fn(&str) -> bool) -> Self {
        let constant = |(name, value): (&str, f64)| Constant { name: name.to_owned(), value: Real(value) };
        let built_in =
            CONSTANTS.into_iter().filter(|(name, _)| is_read(name) && definitions.constant(name).is_none());
        Self {
            constants: definitions.constants().map(constant).collect(),
            built_in: built_in.map(constant).collect(),
            functions: definitions.function_names().map(str::to_owned).collect(),
        }
    }

    /// Takes the functions that it names, and nothing else, from `supplied`.
    pub fn restore(self, supplied: &Definitions) -> Result<Definitions, Error> {
        let mut definitions = supplied.only_functions(&self.functions);
        let is_missing = |name: &&String| !definitions.function_names().any(|known| known == *name);
        let missing: Vec<&String> = self.functions.iter().filter(is_missing).collect();
        if !missing.is_empty() {
            let message = format!(
                "a file holds no code, and this one needs the function(s) {}: ",
                names::list(missing)
            );
            return Err(Error::new(ErrorKind::UnknownName, message).with_remedy(
                "define them, and load with `load_with(path, &Functions::new().definitions(&definitions))`",
                "open it in the program that defines them",
            ));
        }
        let revised = self.built_in.iter().filter(|old| !CONSTANTS.contains(&(&old.name, old.value.0)));
        for Constant { name, value } in self.constants.iter().chain(revised) {
            definitions.add_constant(name, value.0)?;
        }
        Ok(definitions)
    }
}
