//! The parameters of all sets under one list of names.

use fitloom_expr::{Error, ErrorKind};
use fitloom_params::internal::pattern::{matches, unmatched};
use fitloom_params::{Parameter, Parameters};
use indexmap::{IndexMap, IndexSet};

use super::Joint;
use crate::Model;

impl Joint {
    /// The shared parameters and then those of each set, with their models' default bounds, ties and hints.
    /// Those without a value get one from [`fit`](Self::fit).
    ///
    /// A shared parameter has the defaults of the first model that has it. If that ties it to one that is
    /// not shared, as a Voigt peak ties `gamma` to `sigma`, it is free instead.
    ///
    /// # Errors
    /// There is no set, a model is not valid, or a shared name is in no model or is only derived.
    pub fn make_params(&self) -> Result<Parameters, Error> {
        self.make_params_from(&Parameters::new())
    }

    /// As [`make_params`](Self::make_params), with `each` in place of the defaults. It has the models' own
    /// names, so one edit there reaches every set. A name that no model has is added to every set, or once
    /// if it is shared.
    ///
    /// ```
    /// # use fitloom_model::{Data, Joint, Model};
    /// # use fitloom_params::Parameter;
    /// # let sets = [Data::new([0.0, 1.0], [4.0, 2.0])?, Data::new([0.0, 1.0], [6.0, 3.1])?];
    /// let model = Model::formula("a*exp(-x/t)")?;
    /// let mut each = model.make_params()?;
    /// each.set_bounds("a", 0.0..)?;
    /// each.add("area", Parameter::tied("a*t"))?;
    /// let params = Joint::new().add_many(&model, &sets).share(["t"]).make_params_from(&each)?;
    /// assert_eq!((params["a_2"].min(), params["area_2"].expr()), (0.0, Some("a_2*t")));
    /// # Ok::<(), fitloom_expr::Error>(())
    /// ```
    ///
    /// # Errors
    /// As [`make_params`](Self::make_params), or a shared parameter is tied to one that is not.
    pub fn make_params_from(&self, each: &Parameters) -> Result<Parameters, Error> {
        self.check_sets()?;
        let runs: Vec<_> =
            self.sets.chunk_by(|a, b| a.0.is(&b.0)).map(|run| (&run[0].0, run.len())).collect();
        let mut params = Parameters::new();
        let mut known = IndexSet::new();
        for (model, _) in &runs {
            let defaults = model.flat()?.defaults()?;
            params.define(defaults.definitions())?;
            known.extend(defaults.names());
        }
        params.define(each.definitions())?;
        let extra: Vec<&str> = each.names().filter(|name| !known.contains(name)).collect();
        if let Some(name) = self.shared().find(|name| !known.contains(name) && !extra.contains(name)) {
            return Err(Error::unknown("parameter", name, known).context("among those to share"));
        }
        let is_idle = |pattern: &&String| !self.shared().any(|name| matches(pattern, name));
        if let Some(pattern) = self.patterns.iter().find(is_idle) {
            let names = runs.iter().flat_map(|(model, _)| model.param_names().unwrap_or_default());
            return Err(unmatched(pattern, names.collect::<IndexSet<_>>()).context("among those to share"));
        }

        let mut shared = IndexMap::new();
        let mut others = Vec::new();
        let mut numbers = 0..;
        for (model, count) in runs {
            let defaults = model.flat()?.defaults()?;
            let lookup = |name: &str| each.get(name).or(defaults.get(name));
            let names = defaults.names().chain(extra.iter().copied());
            let entries = names.filter_map(|name| Some((name, lookup(name)?)));
            let (common, own): (Vec<_>, Vec<_>) = entries.partition(|(name, _)| self.is_shared(name));
            let is_own = |name: &str| own.iter().any(|(other, _)| *other == name);
            for (name, parameter) in common {
                if !shared.contains_key(name) {
                    shared.insert(name, for_all(model, name, parameter, is_own)?);
                }
            }
            for k in numbers.by_ref().take(count) {
                let rename = |name: &str| is_own(name).then(|| numbered(name, k));
                others.extend(
                    own.iter().map(|(name, parameter)| (numbered(name, k), parameter.renamed(rename))),
                );
            }
        }
        if let Some((name, _)) = others.iter().find(|(name, _)| self.is_shared(name)) {
            let message = format!("`{name}` would be both shared and one set's own: rename it in the model");
            return Err(Error::new(ErrorKind::Model, message));
        }
        params.add_many(
            shared.into_iter().map(|(name, parameter)| (name.to_owned(), parameter)).chain(others),
        )?;
        Ok(params)
    }

    pub(super) fn is_shared(&self, name: &str) -> bool {
        self.shared().any(|shared| shared == name)
    }

    /// The index among `params` of what the set at `set` calls `name`. `text` is scratch space.
    pub(super) fn locate(
        &self,
        params: &Parameters,
        name: &str,
        set: usize,
        text: &mut String,
    ) -> Option<usize> {
        use std::fmt::Write;
        if self.is_shared(name) {
            return params.index_of(name);
        }
        text.clear();
        write!(text, "{name}_{}", set + 1).ok().and_then(|()| params.index_of(text))
    }
}

/// The joint fit's name for a parameter of the set at `set`.
pub fn numbered(name: &str, set: usize) -> String {
    format!("{name}_{}", set + 1)
}

/// The `parameter` of `model` as a shared one, whose tie cannot read what each set has its own of.
fn for_all(
    model: &Model,
    name: &str,
    parameter: &Parameter,
    is_own: impl Fn(&str) -> bool,
) -> Result<Parameter, Error> {
    let Some(read) = parameter.reads().find(|read| is_own(read)) else { return Ok(parameter.clone()) };
    let flat = model.flat()?;
    if flat.arguments().any(|argument| argument == name) && flat.defaults()?[name].expr() == parameter.expr()
    {
        return Ok(parameter.untied());
    }
    let message = format!(
        "`{name}` cannot be shared, as it is computed from `{read}`, which is not: share `{read}` instead"
    );
    Err(Error::new(ErrorKind::Parameter, message))
}
