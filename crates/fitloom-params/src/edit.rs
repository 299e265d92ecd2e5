//! Changing [`Parameters`]. Every edit goes through `commit`, which checks all before it changes any.

use std::ops::RangeBounds;
use std::sync::{Arc, OnceLock};

use fitloom_expr::internal::syntax::check_name;
use fitloom_expr::{Definitions, Error, ErrorKind};
use indexmap::IndexMap;

use crate::pattern::Edit;
use crate::tie::dependency_order;
use crate::{Parameter, Parameters};

fn refused(message: String) -> Error {
    Error::new(ErrorKind::Parameter, message)
}

impl Parameters {
    /// Adds a parameter, or replaces the one of that name in its place. A number stands for a free
    /// parameter that starts there.
    ///
    /// # Errors
    /// The name is not valid, the value is outside the bounds, or the tie is broken or closes a cycle.
    pub fn add(&mut self, name: &str, parameter: impl Into<Parameter>) -> Result<(), Error> {
        self.add_many([(name, parameter)])
    }

    /// Adds several parameters: all of them, or none.
    ///
    /// # Errors
    /// As [`add`](Self::add).
    pub fn add_many<N: AsRef<str>, P: Into<Parameter>>(
        &mut self,
        parameters: impl IntoIterator<Item = (N, P)>,
    ) -> Result<(), Error> {
        let named =
            parameters.into_iter().map(|(name, parameter)| (name.as_ref().to_owned(), parameter.into()));
        self.commit(named.collect())
    }

    /// Adds the parameters, constants and functions of `other`, which wins where both have a name.
    ///
    /// # Errors
    /// The ties of the two together form a cycle, or a name is a parameter in one and a constant in
    /// the other.
    pub fn merge(&mut self, other: &Parameters) -> Result<(), Error> {
        let mut merged = self.clone();
        merged.define(&other.definitions)?;
        merged.add_many(other.names().zip(other.entries.iter().cloned()))?;
        *self = merged;
        Ok(())
    }

    /// Takes a parameter out and returns it.
    ///
    /// # Errors
    /// There is no such parameter, or a tie reads it.
    pub fn remove(&mut self, name: &str) -> Result<Parameter, Error> {
        let index = self.position(name)?;
        let reads = |entry: &Parameter| entry.tie.iter().flat_map(|tie| &tie.names).any(|read| read == name);
        if let Some(user) = self.entries.iter().position(reads) {
            let user = self.name_at(user);
            return Err(refused(format!(
                "the tie of `{user}` reads `{name}`: free or remove `{user}` first"
            )));
        }
        let removed = self.current()[index].clone();
        Arc::make_mut(&mut self.names).shift_remove_index(index);
        self.entries.remove(index);
        self.touch(true);
        Ok(removed)
    }

    /// Sets the value of a free or fixed parameter.
    ///
    /// # Errors
    /// There is no such parameter, it is tied, or the value is outside its bounds or not finite.
    pub fn set_value(&mut self, name: &str, value: f64) -> Result<(), Error> {
        self.set_values([(name, value)])
    }

    /// Sets several values: all of them, or none.
    ///
    /// # Errors
    /// As [`set_value`](Self::set_value).
    pub fn set_values<N: AsRef<str>>(
        &mut self,
        values: impl IntoIterator<Item = (N, f64)>,
    ) -> Result<(), Error> {
        self.assign(values, false)
    }

    /// Sets values that were found from the data. They are moved inside their bounds.
    #[doc(hidden)]
    pub fn set_guesses<N: AsRef<str>>(
        &mut self,
        values: impl IntoIterator<Item = (N, f64)>,
    ) -> Result<(), Error> {
        self.assign(values, true)
    }

    /// Sets both bounds, as in `0.1..=3.0`, `0.0..`, `..=1.0`, or `..` for none.
    ///
    /// # Errors
    /// There is no such parameter, the bounds are reversed, or a value that was given lies outside them.
    pub fn set_bounds(&mut self, name: &str, bounds: impl RangeBounds<f64>) -> Result<(), Error> {
        let bounds = (bounds.start_bound(), bounds.end_bound());
        self.change(name, Edit::Other, |parameter| parameter.set_bounds(bounds))
    }

    /// Holds a parameter at `value`, in place of any tie.
    ///
    /// # Errors
    /// There is no such parameter, or the value is outside its bounds or not finite.
    pub fn fix(&mut self, name: &str, value: f64) -> Result<(), Error> {
        self.change(name, Edit::Other, |parameter| {
            parameter.value = Some(value);
            parameter.vary = false;
            parameter.tie = None;
            parameter.guessed = false;
        })
    }

    /// Undoes a fix or a tie. The parameter starts from the value that it has now, if it has one.
    ///
    /// # Errors
    /// There is no such parameter.
    pub fn free(&mut self, name: &str) -> Result<(), Error> {
        let changes = self.changed(name, Edit::Other, |index, parameter| {
            let value = self.current()[index].value.filter(|value| value.is_finite());
            parameter.guessed |= parameter.tie.take().is_some() && value.is_some();
            parameter.value = value;
            parameter.vary = true;
        })?;
        self.commit(changes)
    }

    /// Computes a parameter from others by the formula `expr`. The names in it need to be defined only
    /// by the time the parameters are used.
    ///
    /// # Errors
    /// There is no such parameter, or the formula is broken or closes a cycle.
    pub fn tie(&mut self, name: &str, expr: &str) -> Result<(), Error> {
        self.change(name, Edit::Tie(expr), |parameter| {
            parameter.tie = Parameter::tied(expr).tie;
            parameter.vary = false;
            parameter.guessed = false;
        })
    }

    /// Lets ties use these constants and functions, beside those defined before.
    ///
    /// # Errors
    /// A constant has the name of a parameter.
    pub fn define(&mut self, definitions: &Definitions) -> Result<(), Error> {
        if let Some((name, _)) = definitions.constants().find(|(name, _)| self.names.contains(*name)) {
            return Err(both_meanings(name));
        }
        Arc::make_mut(&mut self.definitions).merge(definitions);
        self.touch(true);
        Ok(())
    }

    /// Changes each parameter that `name` stands for: all of them, or none.
    pub(crate) fn change(
        &mut self,
        name: &str,
        edit: Edit<'_>,
        apply: impl Fn(&mut Parameter),
    ) -> Result<(), Error> {
        let changes = self.changed(name, edit, |_, parameter| apply(parameter))?;
        self.commit(changes)
    }

    /// Copies of the parameters that `name` stands for, after `apply` has had each with its index.
    fn changed(
        &self,
        name: &str,
        edit: Edit<'_>,
        apply: impl Fn(usize, &mut Parameter),
    ) -> Result<IndexMap<String, Parameter>, Error> {
        let changed = |name: String| {
            let index = self.position(&name)?;
            let mut parameter = self.entries[index].clone();
            apply(index, &mut parameter);
            Ok((name, parameter))
        };
        self.matching(name, edit)?.into_iter().map(changed).collect()
    }

    fn assign<N: AsRef<str>>(
        &mut self,
        values: impl IntoIterator<Item = (N, f64)>,
        guessed: bool,
    ) -> Result<(), Error> {
        let mut changes = IndexMap::new();
        for (name, value) in values {
            for name in self.matching(name.as_ref(), Edit::Value)? {
                let mut parameter = self.entries[self.position(&name)?].clone();
                if let Some(expr) = parameter.expr() {
                    return Err(refused(format!(
                        "`{name}` is tied to `{expr}`, so it takes no value: free or fix it"
                    )));
                }
                parameter.value = Some(value);
                parameter.guessed = guessed;
                changes.insert(name, parameter);
            }
        }
        self.commit(changes)
    }

    fn commit(&mut self, mut changes: IndexMap<String, Parameter>) -> Result<(), Error> {
        for (name, parameter) in &mut changes {
            check_name(name)?;
            if self.definitions.constant(name).is_some() {
                return Err(both_meanings(name));
            }
            parameter.validate(name)?;
            parameter.stderr = None;
        }
        self.check_cycles(&changes)?;

        let mut restructured = false;
        for (name, parameter) in changes {
            if let Some(index) = self.names.get_index_of(&name) {
                let old = std::mem::replace(&mut self.entries[index], parameter);
                restructured |= old.vary != self.entries[index].vary
                    || (old.min, old.max) != (self.entries[index].min, self.entries[index].max)
                    || old.tie.is_some()
                    || self.entries[index].tie.is_some();
            } else {
                Arc::make_mut(&mut self.names).insert(name);
                self.entries.push(parameter);
                restructured = true;
            }
        }
        self.touch(restructured);
        Ok(())
    }

    /// A new cycle passes through a changed tie. Here the changes are numbered first, then the others.
    fn check_cycles(&self, changes: &IndexMap<String, Parameter>) -> Result<(), Error> {
        let at = |node: usize| match changes.get_index(node) {
            Some(change) => change,
            None => (&self.names[node - changes.len()], &self.entries[node - changes.len()]),
        };
        let find = |name| {
            changes.get_index_of(name).or_else(|| Some(self.names.get_index_of(name)? + changes.len()))
        };
        let reads = |node| at(node).1.tie.iter().flat_map(|tie| &tie.names).filter_map(find).collect();
        let Err(mut cycle) =
            dependency_order((0..changes.len()).filter(|&k| changes[k].tie.is_some()), reads)
        else {
            return Ok(());
        };
        // Told from the parameter that was added first, a cycle reads the same whichever tie closed it.
        cycle.pop();
        let age = |&k: &usize| self.names.get_index_of(at(cycle[k]).0).unwrap_or(usize::MAX);
        let oldest = (0..cycle.len()).min_by_key(age).unwrap_or(0);
        cycle.rotate_left(oldest);
        let names: Vec<&str> = cycle.iter().chain(cycle.first()).map(|&node| at(node).0.as_str()).collect();
        Err(refused(format!("the ties form a cycle, {}: leave one of these free", names.join(" -> "))))
    }

    fn touch(&mut self, restructured: bool) {
        if restructured {
            self.structure = Arc::default();
        }
        if self.uncertainty.take().is_some() {
            self.entries.iter_mut().for_each(|entry| entry.stderr = None);
        }
        self.refreshed = Some(OnceLock::new());
    }
}

fn both_meanings(name: &str) -> Error {
    refused(format!("`{name}` cannot be both a parameter and a constant: rename one"))
}
