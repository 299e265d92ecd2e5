//! Gaussian priors on parameters, free or tied, as a wrapper around any objective.
//!
//! P is the sum of their squared z-scores. Where the scatter of the data is known it is added to the cost.
//! Where it is not, the fit minimizes n·ln χ² + P in the form χ²·exp(P/n), which has the same minima and
//! is still judged by the F-test.

use std::sync::Arc;

use fitloom_expr::{Error, ErrorKind};
use fitloom_params::Parameters;
use fitloom_params::internal::Structure;

use crate::linalg::Linearization;
use crate::objective::{Layout, Objective, Order, scatter};
use crate::run::{Budget, Halt};

/// How P joins the cost of the data.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum PriorWeighting {
    /// cost + this·P
    Added(f64),
    /// cost·exp(P/n)
    Multiplied,
}

/// Whether any of `params` has a prior.
pub fn has_priors(params: &Parameters) -> bool {
    params.entries().iter().any(|entry| entry.prior().is_some())
}

/// The cost of `data` with the priors of `params`.
pub fn with_priors<'a>(
    data: Box<dyn Objective + 'a>,
    params: &Parameters,
    weighting: PriorWeighting,
) -> Result<Box<dyn Objective + 'a>, Error> {
    Ok(match Priors::new(params, data.layout())? {
        Some(priors) => Box::new(WithPriors { data, priors, weighting }),
        None => data,
    })
}

/// The priors that the free parameters can move.
#[derive(Clone, Debug)]
pub struct Priors {
    structure: Arc<Structure>,
    /// The parameter of each coordinate, and the coordinate of each free parameter.
    parameters: Vec<usize>,
    coordinates: Vec<usize>,
    values: Vec<f64>,
    terms: Vec<Prior>,
    /// Whether all are on free parameters, and so linear in them.
    is_linear: bool,
}

#[derive(Clone, Debug)]
struct Prior {
    index: usize,
    mean: f64,
    sigma: f64,
}

impl Priors {
    /// Those of `params`, for an objective of `layout`; `None` if there are none.
    pub fn new(params: &Parameters, layout: Layout<'_>) -> Result<Option<Self>, Error> {
        if !has_priors(params) {
            return Ok(None);
        }
        let structure = params.structure()?.clone();
        let mut terms = Vec::new();
        for (index, entry) in params.entries().iter().enumerate() {
            let Some((mean, sigma)) = entry.prior() else { continue };
            let mut read = vec![false; params.len()];
            read[index] = true;
            structure.mark_read(&mut read);
            if layout.parameters.iter().any(|&free| read[free]) {
                terms.push(Prior { index, mean, sigma });
            }
        }
        let mut coordinates = vec![0; params.len()];
        layout.parameters.iter().enumerate().for_each(|(j, &index)| coordinates[index] = j);
        let priors = Self {
            structure,
            parameters: layout.parameters.to_vec(),
            coordinates,
            values: params.values()?.into_vec(),
            is_linear: terms.iter().all(|term| params.entries()[term.index].vary()),
            terms,
        };
        Ok(Some(priors).filter(|priors| priors.count() > 0))
    }

    pub fn count(&self) -> usize {
        self.terms.len()
    }

    /// P at `point`.
    pub fn total(&mut self, point: &[f64]) -> f64 {
        scatter(&self.parameters, point, &mut self.values);
        self.structure.resolve(&mut self.values);
        self.terms.iter().map(|term| self.z_score(term).powi(2)).sum()
    }

    /// Adds `weight`·P to `model`, at the point that [`total`](Self::total) was last given.
    pub fn add_to(&self, model: &mut Linearization, weight: f64) {
        let gradients = self.structure.gradients(&self.values);
        let root = weight.sqrt();
        for term in &self.terms {
            let mut row = vec![0.0; self.parameters.len()];
            for &(free, derivative) in gradients[term.index].iter().flatten() {
                row[self.coordinates[free]] = root * derivative / term.sigma;
            }
            model.add_row(row, root * self.z_score(term), root * term.mean / term.sigma);
        }
    }

    /// Why the cost with them is not finite at `point`, although that of the data is.
    pub fn explain(&mut self, point: &[f64], params: &Parameters) -> Error {
        self.total(point);
        let size = |term: &&Prior| self.z_score(term).abs();
        let worst = self.terms.iter().max_by(|a, b| size(a).total_cmp(&size(b)));
        let name = worst.map_or("", |term| params.name_at(term.index));
        let message = format!("at the start `{name}` is undefined or far from its prior: start nearer to it");
        Error::new(ErrorKind::Start, message)
    }

    fn z_score(&self, term: &Prior) -> f64 {
        (term.mean - self.values[term.index]) / term.sigma
    }
}

struct WithPriors<'a> {
    data: Box<dyn Objective + 'a>,
    priors: Priors,
    weighting: PriorWeighting,
}

impl WithPriors<'_> {
    /// From the data's `cost` at `point`: the whole cost, and its derivatives by the data's cost and by P.
    fn combine(&mut self, cost: f64, point: &[f64]) -> [f64; 3] {
        let total = self.priors.total(point);
        let rows = self.data.layout().rows as f64;
        match self.weighting {
            PriorWeighting::Added(weight) => [cost + weight * total, 1.0, weight],
            PriorWeighting::Multiplied => {
                let multiple = (total / rows).exp();
                [cost * multiple, multiple, cost * multiple / rows]
            }
        }
    }
}

impl Objective for WithPriors<'_> {
    fn layout(&self) -> Layout<'_> {
        let layout = self.data.layout();
        if self.priors.is_linear { layout } else { Layout { linear: 0, ..layout } }
    }

    fn cost(&mut self, point: &[f64], budget: Budget<'_>) -> Result<f64, Halt> {
        let cost = self.data.cost(point, budget)?;
        Ok(self.combine(cost, point)[0])
    }

    fn linearize(
        &mut self,
        point: &[f64],
        order: Order,
        budget: Budget<'_>,
        into: &mut Linearization,
    ) -> Result<(), Halt> {
        self.data.linearize(point, order, budget, into)?;
        let [cost, by_data, by_priors] = self.combine(into.cost, point);
        if cost.is_finite() {
            into.multiply(by_data);
            self.priors.add_to(into, by_priors);
        }
        into.cost = cost;
        Ok(())
    }

    fn scatter(&self, point: &[f64], values: &mut [f64]) {
        self.data.scatter(point, values);
    }
}
