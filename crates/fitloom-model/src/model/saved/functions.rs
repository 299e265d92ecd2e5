//! The code that a saved file names but does not hold.

use std::sync::Arc;

use fitloom_expr::Definitions;
use indexmap::IndexMap;

use crate::Model;
use crate::model::{Custom, Operator};

/// What `load_with` takes code from. A file gets only what it names.
///
/// ```
/// # use fitloom_model::{Functions, Model};
/// let decay = Model::from_fn("decay", ["a", "t"], |x, [a, t]| a * (-x / t).exp());
/// let functions = Functions::new().closures(&decay).model("bump", Model::formula("height/(1 + x**2)")?);
/// # Ok::<(), fitloom_expr::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Functions {
    models: IndexMap<String, Model>,
    /// Closures and operators, each once.
    code: Vec<Custom>,
    definitions: Definitions,
}

impl Functions {
    /// None at all.
    pub fn new() -> Self {
        Self::default()
    }

    /// Supplies every closure, operator and defined function in `model`, each under its own name. Different
    /// closures of one name are matched from left to right.
    pub fn closures(mut self, model: &Model) -> Self {
        for (_, custom) in model.customs() {
            if identity(custom).is_some()
                && !self.code.iter().any(|known| identity(known) == identity(custom))
            {
                self.code.push(custom.clone());
            }
        }
        model.make_params().iter().fold(self, |functions, params| functions.definitions(params.definitions()))
    }

    /// Lets `model` stand for the closure, or lmfit's Python function, called `name`. It may be a formula or
    /// a catalogue model, and must have the same parameters.
    pub fn model(mut self, name: &str, model: Model) -> Self {
        self.models.insert(name.to_owned(), model);
        self
    }

    /// Supplies the functions of `definitions`, for formulas and ties. Constants come from the file.
    pub fn definitions(mut self, definitions: &Definitions) -> Self {
        self.definitions.merge(definitions);
        self
    }

    /// What stands for the closure `name`; `instance` counts the different ones of that name.
    #[doc(hidden)]
    pub fn get_model(&self, name: &str, instance: usize) -> Option<Model> {
        let closure = self.named(name).nth(instance).filter(|code| matches!(code, Custom::Closure(_)));
        self.models.get(name).cloned().or_else(|| closure.cloned().map(Model::from))
    }

    /// The operator `name`, applied to `operands`.
    #[doc(hidden)]
    pub fn get_operation(&self, name: &str, instance: usize, operands: [Model; 2]) -> Option<Model> {
        let Custom::Operator(operator, _) = self.named(name).nth(instance)? else { return None };
        Some(Custom::Operator(operator.clone(), operands).into())
    }

    #[doc(hidden)]
    pub fn get_definitions(&self) -> &Definitions {
        &self.definitions
    }

    /// How many others of its name came before `custom`.
    pub(super) fn instance(&self, name: &str, custom: &Custom) -> usize {
        self.named(name).take_while(|known| identity(known) != identity(custom)).count()
    }

    fn named(&self, name: &str) -> impl Iterator<Item = &Custom> {
        self.code.iter().filter(move |code| identity(code).is_some_and(|(own, _)| own == name))
    }
}

/// The name and the address of the user's code in `custom`, if it has any.
fn identity(custom: &Custom) -> Option<(&str, *const ())> {
    match custom {
        Custom::Closure(closure) => Some((&closure.name, Arc::as_ptr(closure).cast())),
        Custom::Operator(Operator::Pointwise(function), _) => {
            Some((&function.name, Arc::as_ptr(&function.call).cast()))
        }
        Custom::Operator(Operator::Arrays(name, call), _) => Some((name, Arc::as_ptr(call).cast())),
        Custom::Convolution(..) | Custom::Derivative(..) => None,
    }
}
