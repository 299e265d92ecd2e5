//! A parameter, or an expression of parameters, as a function of the free ones.

use std::sync::Arc;

use fitloom_expr::Error;
use fitloom_expr::internal::syntax::check_name;
use fitloom_minimize::internal::{Bounds, gather, scatter};
use fitloom_params::internal::Structure;
use fitloom_params::{Parameter, Parameters};

/// A tie is taken without its own bounds, so that it has a derivative everywhere; they are kept beside it.
#[derive(Clone, Debug)]
pub struct Quantity {
    pub name: String,
    pub bounds: Bounds,
    /// Its index among `values`.
    pub index: usize,
    structure: Arc<Structure>,
    values: Vec<f64>,
}

impl Quantity {
    /// `text` is the name of one of `params`, or an expression of them.
    pub fn new(params: &Parameters, text: &str) -> Result<Self, Error> {
        let known = params.get(text);
        let min = known.map_or(f64::NEG_INFINITY, Parameter::min);
        let max = known.map_or(f64::INFINITY, Parameter::max);
        let expr = match known {
            Some(known) => known.expr().filter(|_| min.is_finite() || max.is_finite()),
            None => Some(text).filter(|_| check_name(text).is_err()),
        };
        let mut params = params.clone();
        let mut name = text.to_owned();
        if let Some(expr) = expr {
            name = "expression".into();
            while params.get(&name).is_some() || expr.contains(&name) {
                name.push('_');
            }
            params.add(&name, Parameter::tied(expr))?;
        }
        Ok(Self {
            name: text.to_owned(),
            bounds: Bounds { min, max },
            index: params.position(&name)?,
            structure: params.structure()?.clone(),
            values: params.values()?.into_vec(),
        })
    }

    /// Its value at the best fit.
    pub fn best(&self) -> f64 {
        self.values[self.index]
    }

    /// Its derivatives at the best fit, by the index of each free parameter that it reads.
    pub fn best_gradient(&self) -> Vec<(usize, f64)> {
        self.structure.gradients(&self.values).swap_remove(self.index).unwrap_or_default()
    }

    /// Its coordinate, if it is a free parameter.
    pub fn coordinate(&self, parameters: &[usize]) -> Option<usize> {
        parameters.iter().position(|&index| index == self.index)
    }

    /// Which parameters it reads, by index.
    pub fn reads(&self) -> Vec<bool> {
        let mut read = vec![false; self.values.len()];
        read[self.index] = true;
        self.structure.mark_read(&mut read);
        read
    }

    /// Whether it reads any free parameter.
    pub fn varies(&self) -> bool {
        let read = self.reads();
        self.structure.free().iter().any(|&index| read[index])
    }

    /// Its value at `point`.
    pub fn value(&self, parameters: &[usize], point: &[f64]) -> f64 {
        self.resolved(parameters, point)[self.index]
    }

    /// Its value at `point`, and its derivative by each coordinate.
    pub fn linearize(&self, parameters: &[usize], point: &[f64]) -> (f64, Vec<f64>) {
        let values = self.resolved(parameters, point);
        let mut derivatives = vec![0.0; values.len()];
        for &(index, derivative) in self.structure.gradients(&values)[self.index].iter().flatten() {
            derivatives[index] = derivative;
        }
        (values[self.index], gather(parameters, &derivatives))
    }

    fn resolved(&self, parameters: &[usize], point: &[f64]) -> Vec<f64> {
        let mut values = self.values.clone();
        scatter(parameters, point, &mut values);
        self.structure.resolve(&mut values);
        values
    }
}
