//! The code that a saved file names but does not hold.

use fitloom_expr::Definitions;
use indexmap::IndexMap;

use crate::Model;

/// What `load_with` takes closures from. A file gets only those that it names.
///
/// ```
/// # use fitloom_model::{Functions, Model};
/// // For a model that lmfit saved with the Python function `bump`.
/// let functions = Functions::new().model("bump", Model::formula("height/(1 + (x - at)**2)")?);
/// # Ok::<(), fitloom_expr::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Functions {
    models: IndexMap<String, Model>,
    definitions: Definitions,
}

impl Functions {
    /// None at all.
    pub fn new() -> Self {
        Self::default()
    }

    /// Supplies the closure model, or lmfit's Python function, called `name`. `model` must have the same
    /// parameters and no prefix; it may as well be a formula.
    pub fn model(mut self, name: &str, model: Model) -> Self {
        self.models.insert(name.to_owned(), model);
        self
    }

    /// Supplies the functions of `definitions`, for formulas and ties. Constants come from the file.
    pub fn definitions(mut self, definitions: &Definitions) -> Self {
        self.definitions.merge(definitions);
        self
    }

    #[doc(hidden)]
    pub fn get_model(&self, name: &str) -> Option<&Model> {
        self.models.get(name)
    }

    #[doc(hidden)]
    pub fn get_definitions(&self) -> &Definitions {
        &self.definitions
    }
}
