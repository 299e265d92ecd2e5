//! What the catalogue knows of one model.

use std::fmt;
use std::ops::RangeBounds;
use std::sync::Arc;

use fitloom_expr::Error;
use fitloom_params::Parameter;

use super::{Bump, Options, Sample};
use crate::Model;
use crate::model::Kind;

/// A name in specs, and the function that describes its model for some options.
#[derive(Clone, Copy)]
pub struct Entry {
    pub name: &'static str,
    pub describe: fn(&Options) -> Result<Shape, Error>,
}

impl Entry {
    pub fn shape(&self, options: &Options) -> Result<Shape, Error> {
        let shape = (self.describe)(options)?;
        options.check_all_read(self.name)?;
        Ok(Shape { spec: format!("{}{options}", self.name), ..shape })
    }

    /// The model in its own variables. Bad options show at its first use.
    pub fn model(&self, options: &Options) -> Model {
        let model = self.shape(options).and_then(|shape| Model::from_shape(shape, &[]));
        model.unwrap_or_else(|error| Model::from_kind(Kind::Invalid(error)))
    }
}

type Candidates = dyn Fn(&Sample) -> Vec<Vec<f64>> + Send + Sync;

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
    /// The formula's variables.
    pub variables: &'static [&'static str],
    /// The formula's parameters.
    pub parameters: Vec<(String, Parameter)>,
    /// Ties that are only reported.
    pub derived: Vec<(String, Parameter)>,
    pub(crate) guess: Guess,
}

impl Shape {
    /// A formula in `x` and the free, unbounded `parameters`.
    pub(crate) fn new(formula: &str, parameters: &[&str]) -> Self {
        Self {
            spec: String::new(),
            formula: formula.to_owned(),
            variables: &["x"],
            parameters: parameters.iter().map(|&name| (name.to_owned(), Parameter::default())).collect(),
            derived: Vec::new(),
            guess: Guess::Search,
        }
    }

    pub(crate) fn bounded(mut self, name: &str, bounds: impl RangeBounds<f64>) -> Self {
        if let Some((_, parameter)) = self.parameters.iter_mut().find(|(known, _)| known == name) {
            *parameter = parameter.clone().with_bounds(bounds);
        }
        self
    }

    pub(crate) fn derived(mut self, name: &str, expr: &str) -> Self {
        self.derived.push((name.to_owned(), Parameter::tied(expr)));
        self
    }

    pub(crate) fn peak(self, values: fn(Bump) -> Vec<f64>) -> Self {
        Self { guess: Guess::Peak(values), ..self }
    }

    pub(crate) fn guessed(
        self,
        candidates: impl Fn(&Sample) -> Vec<Vec<f64>> + Send + Sync + 'static,
    ) -> Self {
        Self { guess: Guess::FromData(Arc::new(candidates)), ..self }
    }
}

impl fmt::Debug for Shape {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.spec)
    }
}
