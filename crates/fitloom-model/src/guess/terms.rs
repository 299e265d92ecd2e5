//! The model as a sum of terms that can be added one at a time.

use std::cmp::Reverse;
use std::collections::BTreeSet;
use std::rc::Rc;
use std::sync::Arc;

use fitloom_expr::Error;
use fitloom_expr::internal::graph::Graph;
use fitloom_params::Parameters;

use super::balance::Balance;
use super::roles;
use super::rule::{Role, Rule};
use super::summands::{self, SampledReads, Summands};
use super::unknowns::{Status, Unknowns};
use crate::Model;
use crate::catalogue::{Guess, Twin};
use crate::model::Compiled;

/// The model split into terms. It does not depend on the points.
#[derive(Clone)]
pub struct Decomposition {
    pub compiled: Arc<Compiled>,
    pub unknowns: Unknowns,
    /// The compiled graph, with the nodes of all summands.
    pub graph: Graph,
    /// The summands with no sampled parameter.
    pub base: Summands,
    pub terms: Vec<Term>,
    /// The parameters, if any has a prior.
    pub priors: Option<Parameters>,
    /// The sign to which the bounds hold the peaks.
    pub peak_sign: Option<f64>,
}

/// Summands that share their sampled parameters. A sine and a cosine of one period are one term.
#[derive(Clone)]
pub struct Term {
    pub summands: Summands,
    /// One for each sampled parameter, in the order of drawing.
    pub rules: Vec<Rule>,
    /// Its linear parameters.
    pub linear: Vec<usize>,
    pub shapes: Vec<CatalogueShape>,
    pub balance: Option<Balance>,
}

/// A model of the catalogue within a term, with the indices of its parameters and variables.
#[derive(Clone)]
pub struct CatalogueShape {
    pub guess: Guess,
    twin: Option<Twin>,
    pub parameters: Vec<usize>,
    pub columns: Vec<usize>,
}

impl Decomposition {
    pub fn new(
        model: &Model,
        compiled: Arc<Compiled>,
        params: &Parameters,
        unknowns: Unknowns,
    ) -> Result<Self, Error> {
        let mut graph = compiled.graph.clone();
        let mut pending = Vec::new();
        let mut reads = SampledReads::new(&unknowns);
        for summand in summands::split(&mut graph, compiled.root, &mut reads) {
            pending.push((reads.of(&graph, summand.1), summand));
        }
        // A summand joins the first group that has all its sampled parameters, so the largest go first.
        pending.sort_by_key(|(sampled, _)| Reverse(sampled.len()));
        let mut base = Vec::new();
        let mut groups: Vec<(Rc<BTreeSet<usize>>, Summands)> = Vec::new();
        for (sampled, summand) in pending {
            match groups.iter_mut().find(|group| sampled.is_subset(&group.0)) {
                _ if sampled.is_empty() => base.push(summand),
                Some(group) => group.1.push(summand),
                None => groups.push((sampled, vec![summand])),
            }
        }
        let shapes = catalogue_shapes(model, params)?;
        let mut terms = Vec::new();
        for (sampled, summands) in groups {
            let root = summands::sum(&mut graph, &summands);
            let is_own =
                |shape: &&CatalogueShape| shape.parameters.iter().any(|index| sampled.contains(index));
            let shapes: Vec<CatalogueShape> = shapes.iter().filter(is_own).cloned().collect();
            let rules = roles::infer(&graph, root, &Vec::from_iter(sampled.iter().copied()), &unknowns);
            let linear = Vec::from_iter(unknowns.read_by(&graph, root, Status::Linear));
            let balance = shapes.is_empty().then(|| Balance::new(&graph, root, &rules, &linear)).flatten();
            terms.push(Term { summands, rules, linear, shapes, balance });
        }
        let priors = unknowns.priors.iter().any(Option::is_some).then(|| params.clone());
        Ok(Self { compiled, unknowns, graph, base, terms, priors, peak_sign: None })
    }

    /// The indices of the free parameters.
    pub fn free(&self) -> &[usize] {
        &self.compiled.free
    }

    /// How many widths, rates and frequencies are negative at `values`, of those that the user left open.
    pub fn negative_scales(&self, values: &[f64]) -> usize {
        let scales =
            self.terms.iter().flat_map(|term| &term.rules).filter(|rule| matches!(rule.role, Role::Scale(_)));
        scales.filter(|rule| values[rule.parameter] < 0.0 && self.unknowns.is_missing(rule.parameter)).count()
    }

    pub fn active_terms(&self, active: &[bool]) -> impl Iterator<Item = &Term> {
        self.terms.iter().zip(active).filter_map(|(term, is_active)| is_active.then_some(term))
    }
}

fn catalogue_shapes(model: &Model, params: &Parameters) -> Result<Vec<CatalogueShape>, Error> {
    let variables = &model.flat()?.variables;
    let column = |name| variables.iter().position(|known| known == name);
    let mut shapes = Vec::new();
    for (outer_prefix, part, guess) in model.guesses() {
        let flat = part.flat()?;
        let position = |name: &str| params.position(&format!("{outer_prefix}{name}"));
        let Ok(parameters) = flat.arguments().map(position).collect() else { continue };
        let columns: Vec<usize> = flat.variables.iter().filter_map(column).collect();
        if !columns.is_empty() {
            shapes.push(CatalogueShape { guess: guess.clone(), twin: part.twin(), parameters, columns });
        }
    }
    Ok(shapes)
}

impl Term {
    /// For each catalogue shape in it, the changes to `values` that give the equivalent form it prefers.
    pub fn preferred_forms(&self, values: &[f64]) -> Vec<Vec<(usize, f64)>> {
        let changes = |shape: &CatalogueShape| {
            let own: Vec<f64> = shape.parameters.iter().map(|&index| values[index]).collect();
            let preferred = shape.parameters.iter().copied().zip(shape.twin.as_ref()?(&own));
            let changes: Vec<_> = preferred.filter(|&(index, value)| value != values[index]).collect();
            (!changes.is_empty() && changes.iter().all(|change| change.1.is_finite())).then_some(changes)
        };
        self.shapes.iter().filter_map(changes).collect()
    }

    /// Its sampled parameters.
    pub fn parameters(&self) -> impl Iterator<Item = usize> {
        self.rules.iter().map(|rule| rule.parameter)
    }

    /// The value of its first location, if it has one.
    pub fn location(&self, values: &[f64]) -> Option<f64> {
        self.rules.iter().find(|rule| rule.is_location()).map(|rule| values[rule.parameter])
    }

    /// Whether it may be a peak or an edge, rather than a background.
    pub fn may_be_localized(&self) -> bool {
        self.rules.iter().any(|rule| rule.is_location() || rule.role == Role::Unknown)
    }
}
