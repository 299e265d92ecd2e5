//! Gaussian priors on parameters, free or tied, as a wrapper around any objective.
//!
//! P is the sum of their squared pulls. Where the scatter of the data is known it is added to the cost.
//! Where it is not, the fit minimizes n·ln χ² + P in the form χ²·exp(P/n), which has the same minima and
//! is still judged by the F-test.

use std::ops::DerefMut;
use std::sync::Arc;

use fitloom_expr::{Error, ErrorKind};
use fitloom_params::{Parameters, Structure};

use crate::linear::Linearization;
use crate::objective::{Layout, Objective};

/// The priors that the free parameters can move.
#[derive(Clone, Debug)]
pub struct Priors {
    structure: Arc<Structure>,
    layout: Layout,
    values: Vec<f64>,
    /// The coordinate of each free parameter.
    coordinates: Vec<usize>,
    terms: Vec<Term>,
}

#[derive(Clone, Debug)]
struct Term {
    name: String,
    index: usize,
    mean: f64,
    sigma: f64,
}

impl Priors {
    /// Those of `params`, for an objective of `layout`; `None` if there are none.
    pub fn new(params: &Parameters, layout: &Layout) -> Result<Option<Self>, Error> {
        if params.entries().iter().all(|entry| entry.prior().is_none()) {
            return Ok(None);
        }
        let (structure, values) = (params.structure()?.clone(), params.values()?.into_vec());
        let (mut layout, mut terms) = (layout.clone(), Vec::new());
        for (index, entry) in params.entries().iter().enumerate() {
            let Some((mean, sigma)) = entry.prior() else { continue };
            let mut read = vec![false; params.len()];
            read[index] = true;
            structure.mark_read(&mut read);
            if layout.parameters.iter().any(|&free| read[free]) {
                terms.push(Term { name: params.name_at(index).into(), index, mean, sigma });
                layout.linear = if entry.vary() { layout.linear } else { 0 };
            }
        }
        let mut coordinates = vec![0; params.len()];
        layout.parameters.iter().enumerate().for_each(|(j, &index)| coordinates[index] = j);
        Ok((!terms.is_empty()).then_some(Self { structure, layout, values, coordinates, terms }))
    }

    /// For an objective whose measure, and so perhaps its linear coordinates, have changed.
    pub fn within(mut self, layout: &Layout) -> Self {
        self.layout.linear = self.layout.linear.min(layout.linear);
        self
    }

    /// How many there are.
    pub fn count(&self) -> usize {
        self.terms.len()
    }

    /// P at `point`.
    pub fn total(&mut self, point: &[f64]) -> f64 {
        self.layout.scatter(point, &mut self.values);
        self.structure.resolve(&mut self.values);
        self.terms.iter().map(|term| self.pull(term).powi(2)).sum()
    }

    /// Adds `weight`·P to `model`, at the point that [`total`](Self::total) was last given.
    pub fn extend(&self, weight: f64, model: &mut Linearization) {
        let (gradients, root) = (self.structure.gradients(&self.values), weight.sqrt());
        for term in &self.terms {
            let mut row = vec![0.0; self.layout.parameters.len()];
            for &(free, slope) in gradients[term.index].iter().flatten() {
                row[self.coordinates[free]] = root * slope / term.sigma;
            }
            model.add_row(row, root * self.pull(term), root * term.mean / term.sigma);
        }
    }

    fn pull(&self, term: &Term) -> f64 {
        (term.mean - self.values[term.index]) / term.sigma
    }
}

/// How P joins the cost of the data.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Balance {
    /// cost + this·P
    Added(f64),
    /// cost·exp(P/n)
    Multiplied,
}

/// The cost of `data`, which points to an objective, with priors.
pub struct WithPriors<D> {
    pub data: D,
    pub priors: Priors,
    pub balance: Balance,
}

impl<D: DerefMut<Target: Objective> + Send> WithPriors<D> {
    /// The factor of the data's cost, and the weight of P in the Gauss–Newton model.
    fn weights(&self, cost: f64, total: f64) -> (f64, f64) {
        let rows = self.data.rows() as f64;
        match self.balance {
            Balance::Added(weight) => (1.0, weight),
            Balance::Multiplied => ((total / rows).exp(), (total / rows).exp() * cost / rows),
        }
    }

    fn combined(&self, cost: f64, total: f64) -> f64 {
        match self.balance {
            Balance::Added(weight) => cost + weight * total,
            Balance::Multiplied => cost * self.weights(cost, total).0,
        }
    }
}

impl<D: DerefMut<Target: Objective> + Send> Objective for WithPriors<D> {
    fn layout(&self) -> &Layout {
        &self.priors.layout
    }

    fn rows(&self) -> usize {
        self.data.rows()
    }

    fn evaluations(&self) -> usize {
        self.data.evaluations()
    }

    fn eliminated(&self) -> usize {
        self.data.eliminated()
    }

    fn scatter(&self, point: &[f64], values: &mut [f64]) {
        self.data.scatter(point, values);
    }

    fn set_limit(&mut self, limit: usize) {
        self.data.set_limit(limit);
    }

    fn scalar_unit(&self) -> Option<f64> {
        self.data.scalar_unit()
    }

    fn cost(&mut self, point: &[f64]) -> Result<f64, Error> {
        let (cost, total) = (self.data.cost(point)?, self.priors.total(point));
        Ok(self.combined(cost, total))
    }

    fn linearize(&mut self, point: &[f64], into: &mut Linearization) -> Result<(), Error> {
        self.data.linearize(point, into)?;
        let total = self.priors.total(point);
        let (cost, (factor, weight)) = (self.combined(into.cost, total), self.weights(into.cost, total));
        if cost.is_finite() {
            into.multiply(factor);
            self.priors.extend(weight, into);
        }
        into.cost = cost;
        Ok(())
    }

    fn explain(&mut self, point: &[f64]) -> Error {
        if !self.data.cost(point).is_ok_and(f64::is_finite) {
            return self.data.explain(point);
        }
        self.priors.total(point);
        let size = |term: &&Term| self.priors.pull(term).abs();
        let worst = self.priors.terms.iter().max_by(|a, b| size(a).total_cmp(&size(b)));
        let name = worst.map_or("", |term| &term.name);
        let message = format!("at the start `{name}` is undefined or far from its prior: start nearer to it");
        Error::new(ErrorKind::Start, message)
    }
}
