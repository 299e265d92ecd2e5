//! The models that a spec can name.

use fitloom_expr::internal::syntax::check_name;
use fitloom_expr::{Definitions, Error, ErrorKind};

use crate::Model;
use crate::catalogue::{ENTRIES, FORMULAS};
use crate::model::NamedModels;

/// The catalogue, and models of your own under names that specs can use.
///
/// ```
/// # use fitloom_model::{Model, Registry};
/// let mut registry = Registry::new();
/// registry.register("Michaelis", "The rate of an enzyme.", Model::formula("vmax*x/(km + x)")?)?;
/// let model = registry.parse("a_:Michaelis + Constant")?;
/// assert_eq!(model.param_names()?, ["a_vmax", "a_km", "c"]);
/// # Ok::<(), fitloom_expr::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct Registry {
    models: NamedModels,
    /// One for each of its own models.
    summaries: Vec<String>,
}

/// One line of a [`Registry`]'s list.
#[derive(Clone, Debug)]
pub struct Listing {
    name: String,
    summary: String,
    specs: Vec<String>,
}

impl Listing {
    /// The model's name, or the text of a formula that has none.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// What it is, in one sentence; empty for a formula.
    pub fn summary(&self) -> &str {
        &self.summary
    }

    /// Specs that [`Registry::parse`] reads: the name alone, or with some values of its option.
    pub fn specs(&self) -> &[String] {
        &self.specs
    }
}

impl Registry {
    /// The catalogue alone.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds `model`, with its hints and its guess, under `name`.
    ///
    /// # Errors
    /// The name is taken or cannot stand in a spec, or the model is broken.
    pub fn register(&mut self, name: &str, summary: &str, model: Model) -> Result<(), Error> {
        check_name(name)?;
        if self.models.names().any(|known| known == name) {
            let message = format!("there already is a model `{name}`: choose another name");
            return Err(Error::new(ErrorKind::Model, message));
        }
        model.make_params().map_err(|error| error.context(format!("the model `{name}`")))?;
        self.models.0.insert(name.to_owned(), model.with_name(name));
        self.summaries.push(summary.to_owned());
        Ok(())
    }

    /// The catalogue's models, its common formulas, then those that were registered.
    pub fn list(&self) -> Vec<Listing> {
        let plain = |name: &str, summary: &str| Listing {
            name: name.to_owned(),
            summary: summary.trim().to_owned(),
            specs: vec![name.to_owned()],
        };
        let named = ENTRIES.iter().map(|entry| match entry.options {
            [(option, values)] => Listing {
                specs: values.iter().map(|value| format!("{}({option}={value})", entry.name)).collect(),
                ..plain(entry.name, entry.summary)
            },
            _ => plain(entry.name, entry.summary),
        });
        let own = self.models.0.keys().zip(&self.summaries).map(|(name, summary)| plain(name, summary));
        named.chain(FORMULAS.iter().map(|formula| plain(formula, ""))).chain(own).collect()
    }

    /// The model called `name`, which may have an option, as in `Step(form=erf)`.
    ///
    /// # Errors
    /// There is no such model, or its option is missing or not valid.
    pub fn get(&self, name: &str) -> Result<Model, Error> {
        let bare = name.split('(').next().unwrap_or(name).trim();
        match self.models.0.get(name) {
            Some(model) => Ok(model.clone()),
            None if FORMULAS.contains(&name) || self.models.names().any(|known| known == bare) => {
                self.parse(name)
            }
            None => Err(Error::unknown("model", bare, self.models.names())),
        }
    }

    /// A spec in `x` that may name any of these models.
    ///
    /// # Errors
    /// As [`Model::parse_in`].
    pub fn parse(&self, spec: &str) -> Result<Model, Error> {
        self.parse_in(["x"], spec, &Definitions::new())
    }

    /// As [`Model::parse_in`], with the registered models too.
    ///
    /// # Errors
    /// As [`Model::parse_in`].
    pub fn parse_in(
        &self,
        variables: impl IntoIterator<Item = impl AsRef<str>>,
        spec: &str,
        definitions: &Definitions,
    ) -> Result<Model, Error> {
        Model::read(variables, spec, definitions, Some(&self.models))
    }
}
