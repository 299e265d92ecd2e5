//! What the catalogue knows of one model.

use std::fmt;
use std::ops::RangeBounds;
use std::sync::Arc;

use fitloom_expr::Error;
use fitloom_expr::internal::syntax::{Ast, Source};
use fitloom_params::Parameter;

use super::options::Given;
use super::{Bump, Sample};

/// A name in specs, and how to read its model.
pub struct Entry {
    pub name: &'static str,
    pub summary: &'static str,
    /// Its option, if it has one, with some values.
    pub options: &'static [(&'static str, &'static [&'static str])],
    pub(super) read: fn(&Given<'_>) -> Result<Shape, Error>,
}

impl Entry {
    /// The model that `ast` names or calls.
    pub fn shape(&self, source: &Source, ast: &Ast) -> Result<Shape, Error> {
        let given = Given { entry: self, source, ast };
        given.check()?;
        (self.read)(&given)
    }
}

type Candidates = dyn Fn(&Sample) -> Vec<Vec<f64>> + Send + Sync;

/// A symmetry of a shape: from any values to the canonical ones among those that give the same curve.
pub(crate) type Twin = Arc<dyn Fn(&[f64]) -> Vec<f64> + Send + Sync>;

/// How a shape finds its start. Values come in the order of its parameters. Those that enter linearly
/// need only be rough, since they are then solved for exactly.
#[derive(Clone)]
pub(crate) enum Guess {
    /// By the general search, which solves a linear model at once.
    Search,
    /// The values that give a peak of this height, place and width.
    Peak(fn(Bump) -> Vec<f64>),
    /// Candidates taken from the data; the best is kept.
    FromData(Arc<Candidates>),
}

/// A catalogue model: its formula, its parameters with their default bounds, its derived values and
/// its guess.
#[derive(Clone)]
pub struct Shape {
    /// How a spec names it, options included.
    pub spec: String,
    /// Its formula.
    pub formula: String,
    /// What a reader is shown, where the formula is too long for that.
    pub shown: Option<String>,
    /// The formula's variables.
    pub variables: &'static [&'static str],
    /// The formula's parameters.
    pub parameters: Vec<(String, Parameter)>,
    /// Ties that are only reported.
    pub derived: Vec<(String, Parameter)>,
    pub(crate) guess: Guess,
    pub(crate) symmetry: Option<Twin>,
}

impl Shape {
    /// A formula in `x` and the free, unbounded `parameters`.
    pub(crate) fn new(formula: &str, parameters: impl IntoIterator<Item = impl Into<String>>) -> Self {
        Self {
            spec: String::new(),
            formula: formula.to_owned(),
            shown: None,
            variables: &["x"],
            parameters: parameters.into_iter().map(|name| (name.into(), Parameter::default())).collect(),
            derived: Vec::new(),
            guess: Guess::Search,
            symmetry: None,
        }
    }

    /// A formula function of `x` and `parameters`, which have commas between them.
    pub(crate) fn call(function: &str, parameters: &str) -> Self {
        Self::new(&format!("{function}(x, {parameters})"), parameters.split(", "))
    }

    fn edited(mut self, name: &str, edit: impl FnOnce(&Parameter) -> Parameter) -> Self {
        if let Some((_, parameter)) = self.parameters.iter_mut().find(|(known, _)| known == name) {
            *parameter = edit(parameter);
        }
        self
    }

    pub(crate) fn bounded(self, name: &str, bounds: impl RangeBounds<f64>) -> Self {
        self.edited(name, |parameter| parameter.clone().with_bounds(bounds))
    }

    pub(crate) fn tied(self, name: &str, expr: &str) -> Self {
        self.edited(name, |parameter| parameter.overlaid(&Parameter::tied(expr)))
    }

    pub(crate) fn derived(mut self, name: &str, expr: &str) -> Self {
        self.derived.push((name.to_owned(), Parameter::tied(expr)));
        self
    }

    pub(crate) fn symmetric(self, symmetry: impl Fn(&[f64]) -> Vec<f64> + Send + Sync + 'static) -> Self {
        Self { symmetry: Some(Arc::new(symmetry)), ..self }
    }

    pub(crate) fn peak(self, values: fn(Bump) -> Vec<f64>) -> Self {
        Self { guess: Guess::Peak(values), ..self }
    }

    pub(crate) fn guessed(
        self,
        candidates: impl Fn(&Sample) -> Vec<Vec<f64>> + Send + Sync + 'static,
    ) -> Self {
        let finite = move |sample: &Sample| {
            let mut candidates = candidates(sample);
            candidates.retain(|values| values.iter().all(|value| value.is_finite()));
            candidates
        };
        Self { guess: Guess::FromData(Arc::new(finite)), ..self }
    }
}

impl fmt::Debug for Guess {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Guess")
    }
}

impl fmt::Debug for Shape {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.spec)
    }
}
