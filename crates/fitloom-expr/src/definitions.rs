//! Constants and functions that the user adds to the formula language.

use std::fmt;
use std::hash::{Hash, Hasher};
use std::sync::Arc;

use indexmap::IndexMap;

use crate::syntax::check_name;
use crate::{Error, ErrorKind};

/// The user's own constants and functions, for formulas and ties. They hide built-in ones of the same name.
///
/// ```
/// # use fitloom_expr::Definitions;
/// let mut definitions = Definitions::new();
/// definitions.add_constant("g", 9.80665)?;
/// definitions.add_function("reduced", |[a, b]| a * b / (a + b))?;
/// # Ok::<(), fitloom_expr::Error>(())
/// ```
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Definitions {
    constants: IndexMap<String, f64>,
    functions: IndexMap<String, Function>,
}

impl Definitions {
    /// No constants and no functions.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds or replaces a constant.
    ///
    /// # Errors
    /// The name cannot stand in a formula, or the value is not finite.
    pub fn add_constant(&mut self, name: &str, value: f64) -> Result<(), Error> {
        check_name(name)?;
        if !value.is_finite() {
            let message = format!("the constant `{name}` is {value}; give it a finite value");
            return Err(Error::new(ErrorKind::Parameter, message));
        }
        self.constants.insert(name.to_owned(), value);
        Ok(())
    }

    /// Adds or replaces a function of `N` numbers. Its derivatives are taken by finite differences.
    ///
    /// # Errors
    /// The name cannot stand in a formula.
    pub fn add_function<const N: usize>(
        &mut self,
        name: &str,
        function: impl Fn([f64; N]) -> f64 + Send + Sync + 'static,
    ) -> Result<(), Error> {
        check_name(name)?;
        self.functions.insert(name.to_owned(), Function::new(name, function));
        Ok(())
    }

    /// The constants, in the order they were added.
    pub fn constants(&self) -> impl Iterator<Item = (&str, f64)> {
        self.constants.iter().map(|(name, &value)| (name.as_str(), value))
    }

    /// The names of the functions, in the order they were added.
    pub fn function_names(&self) -> impl Iterator<Item = &str> {
        self.functions.keys().map(String::as_str)
    }

    /// Adds all of `other`, which wins where both define a name.
    #[doc(hidden)]
    pub fn merge(&mut self, other: &Self) {
        self.constants.extend(other.constants.clone());
        self.functions.extend(other.functions.clone());
    }

    /// Those of its functions that `names` has, in that order, and no constants.
    #[doc(hidden)]
    pub fn only_functions(&self, names: &[String]) -> Self {
        let functions = names.iter().filter_map(|name| Some((name.clone(), self.function(name)?.clone())));
        Self { functions: functions.collect(), ..Self::default() }
    }

    #[doc(hidden)]
    pub fn constant(&self, name: &str) -> Option<f64> {
        self.constants.get(name).copied()
    }

    pub(crate) fn function(&self, name: &str) -> Option<&Function> {
        self.functions.get(name)
    }
}

type Closure = dyn Fn(&[f64]) -> f64 + Send + Sync;

/// A named closure. Two are equal only if they are the same closure.
#[derive(Clone)]
pub struct Function {
    /// What a formula calls it.
    pub name: Arc<str>,
    /// How many arguments it takes.
    pub arity: usize,
    /// The closure.
    pub call: Arc<Closure>,
}

impl Function {
    /// `function` under `name`.
    pub fn new<const N: usize>(
        name: &str,
        function: impl Fn([f64; N]) -> f64 + Send + Sync + 'static,
    ) -> Self {
        let call = Arc::new(move |arguments: &[f64]| arguments.try_into().map_or(f64::NAN, &function));
        Self { name: name.into(), arity: N, call }
    }
}

impl PartialEq for Function {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.call, &other.call)
    }
}

impl Eq for Function {}

impl Hash for Function {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.name.hash(state);
    }
}

impl fmt::Debug for Function {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}/{}", self.name, self.arity)
    }
}
