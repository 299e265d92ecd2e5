//! The ordered set of parameters, and reading from it.

use std::fmt;
use std::ops::Index;
use std::sync::{Arc, OnceLock};

use fitloom_expr::{Definitions, Error, ErrorKind};

use crate::names::Names;
use crate::structure::Structure;
use crate::uncertainty::Uncertainty;
use crate::{Parameter, Values};

/// Named parameters, in the order they were added.
///
/// Every edit is checked and is all or nothing. An edit drops the standard errors and correlations
/// of an earlier fit, since they no longer hold.
///
/// ```
/// # use fitloom_params::{Parameter, Parameters};
/// let mut params = Parameters::new();
/// params.add("area", Parameter::tied("pi*radius**2"))?;
/// params.add("radius", Parameter::new(1.0).with_bounds(0.0..))?;
/// assert_eq!(params.value("area")?, std::f64::consts::PI);
/// assert!(params.set_value("radius", -1.0).is_err());
/// # Ok::<(), fitloom_expr::Error>(())
/// ```
#[derive(Clone, Default)]
pub struct Parameters {
    pub(crate) names: Arc<Names>,
    pub(crate) entries: Vec<Parameter>,
    pub(crate) definitions: Arc<Definitions>,
    pub(crate) uncertainty: Option<Arc<Uncertainty>>,
    /// Compiled at first use. Clones share it until one of them changes its ties, fixes or bounds.
    pub(crate) structure: Arc<OnceLock<Result<Arc<Structure>, Error>>>,
    /// After an edit, the values of the ties in `entries` are out of date. A copy with the right
    /// ones is made here when they are next read.
    pub(crate) refreshed: Option<OnceLock<Vec<Parameter>>>,
}

impl Parameters {
    /// An empty set.
    pub fn new() -> Self {
        Self::default()
    }

    /// How many there are, tied and fixed ones included.
    pub fn len(&self) -> usize {
        self.entries.len()
    }

    /// Whether there are none.
    pub fn is_empty(&self) -> bool {
        self.entries.is_empty()
    }

    /// Their names, in order.
    pub fn names(&self) -> impl ExactSizeIterator<Item = &str> + Clone {
        self.names.iter().map(String::as_str)
    }

    /// Each name with its parameter, in order.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = (&str, &Parameter)> + Clone {
        self.names().zip(self.current())
    }

    /// The parameter called `name`, if there is one.
    pub fn get(&self, name: &str) -> Option<&Parameter> {
        Some(&self.current()[self.names.get_index_of(name)?])
    }

    /// The value of `name`; for a tied parameter, what its tie gives.
    ///
    /// # Errors
    /// There is no such parameter, it has no value yet, or its tie cannot be evaluated.
    pub fn value(&self, name: &str) -> Result<f64, Error> {
        let parameter = &self.current()[self.position(name)?];
        let cause = match (parameter.value, parameter.expr()) {
            (Some(value), _) => return Ok(value),
            (None, None) => "set one, or let a model guess it".to_owned(),
            (None, Some(expr)) => {
                self.structure()?;
                format!("its tie `{expr}` is undefined, or reads a parameter without a value")
            }
        };
        Err(Error::new(ErrorKind::Start, format!("`{name}` has no value: {cause}")))
    }

    /// The standard error of `name`, if a fit gave it one.
    ///
    /// # Errors
    /// There is no such parameter.
    pub fn stderr(&self, name: &str) -> Result<Option<f64>, Error> {
        Ok(self.entries[self.position(name)?].stderr)
    }

    /// The correlation of two parameters, free or tied, if a fit gave both a standard error.
    ///
    /// # Errors
    /// There is no such parameter.
    pub fn correlation(&self, first: &str, second: &str) -> Result<Option<f64>, Error> {
        let first = self.position(first)?;
        let second = self.position(second)?;
        Ok(self.uncertainty.as_ref().and_then(|uncertainty| uncertainty.correlation(first, second)))
    }

    /// Every value by its name.
    ///
    /// # Errors
    /// A parameter that is not tied has no value, or a tie uses a name that is not defined.
    pub fn values(&self) -> Result<Values, Error> {
        let structure = self.structure()?;
        let mut untied = self.names().zip(&self.entries).filter(|(_, entry)| entry.tie.is_none());
        if let Some((name, _)) = untied.find(|(_, entry)| entry.value.is_none()) {
            self.value(name)?;
        }
        Ok(Values { names: self.names.clone(), values: self.resolved(structure) })
    }

    /// The values after `edit` has changed some free ones, by index. One that is missing is NaN.
    #[doc(hidden)]
    pub fn values_after(&self, edit: impl FnOnce(&mut [f64])) -> Result<Values, Error> {
        let mut values: Vec<f64> = self.entries.iter().map(|entry| entry.value.unwrap_or(f64::NAN)).collect();
        edit(&mut values);
        self.structure()?.resolve(&mut values);
        Ok(Values { names: self.names.clone(), values })
    }

    /// The constants and functions that ties may use.
    pub fn definitions(&self) -> &Definitions {
        &self.definitions
    }

    /// The index of `name`.
    #[doc(hidden)]
    pub fn position(&self, name: &str) -> Result<usize, Error> {
        self.names.get_index_of(name).ok_or_else(|| Error::unknown("parameter", name, self.names()))
    }

    /// The name at `index`.
    #[doc(hidden)]
    pub fn name_at(&self, index: usize) -> &str {
        &self.names[index]
    }

    /// The parameters by index, without bringing the values of ties up to date.
    #[doc(hidden)]
    pub fn entries(&self) -> &[Parameter] {
        &self.entries
    }

    /// Which are free, and the compiled ties.
    #[doc(hidden)]
    pub fn structure(&self) -> Result<&Arc<Structure>, Error> {
        let compile = || Structure::new(&self.names, &self.entries, &self.definitions).map(Arc::new);
        self.structure.get_or_init(compile).as_ref().map_err(Error::clone)
    }

    /// The errors and correlations that a fit recorded.
    #[doc(hidden)]
    pub fn uncertainty(&self) -> Option<&Uncertainty> {
        self.uncertainty.as_deref()
    }

    /// These parameters as a fit leaves them. `values` has one for each, ties included.
    #[doc(hidden)]
    pub fn fitted(&self, values: &[f64], uncertainty: Option<Uncertainty>) -> Self {
        let fit = |(index, (entry, &value)): (usize, (&Parameter, &f64))| {
            let mut entry = entry.clone();
            entry.value = Some(value).filter(|value| !value.is_nan());
            entry.stderr = uncertainty.as_ref().and_then(|uncertainty| uncertainty.stderr(index));
            entry.guessed = false;
            entry
        };
        Self {
            names: self.names.clone(),
            entries: self.entries.iter().zip(values).enumerate().map(fit).collect(),
            definitions: self.definitions.clone(),
            uncertainty: uncertainty.map(Arc::new),
            structure: self.structure.clone(),
            refreshed: None,
        }
    }

    /// Every value, with NaN for one that is missing.
    fn resolved(&self, structure: &Structure) -> Vec<f64> {
        let mut values: Vec<f64> = self.entries.iter().map(|entry| entry.value.unwrap_or(f64::NAN)).collect();
        structure.resolve(&mut values);
        values
    }

    pub(crate) fn current(&self) -> &[Parameter] {
        let Some(refreshed) = &self.refreshed else { return &self.entries };
        refreshed.get_or_init(|| {
            let values = self.structure().map(|structure| self.resolved(structure)).unwrap_or_default();
            let mut entries = self.entries.clone();
            for (index, entry) in entries.iter_mut().enumerate().filter(|(_, entry)| entry.tie.is_some()) {
                entry.value = values.get(index).copied().filter(|value| !value.is_nan());
            }
            entries
        })
    }
}

impl Index<&str> for Parameters {
    type Output = Parameter;

    /// # Panics
    /// If there is no such parameter; [`get`](Parameters::get) does not.
    fn index(&self, name: &str) -> &Parameter {
        &self.current()[self.position(name).unwrap_or_else(|error| panic!("{error}"))]
    }
}

impl PartialEq for Parameters {
    fn eq(&self, other: &Self) -> bool {
        self.iter().eq(other.iter()) && self.definitions == other.definitions
    }
}

impl fmt::Debug for Parameters {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_map().entries(self.iter()).finish()
    }
}
