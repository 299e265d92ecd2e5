//! The guesses in a model: the catalogue's, and the user's own.

use std::sync::Arc;

use fitloom_expr::Error;

use super::{Kind, Model, Node};
use crate::catalogue::{Guess, Sample, Shape, Twin};

impl Model {
    /// The same model with a way to find starting values for `names`, with or without its prefix.
    ///
    /// `guess` gets x in rising order and y, for at least one point; in a sum it is also tried on what
    /// the other terms leave. Its values compete with those that the search draws, and parameters that
    /// enter linearly are solved for anyway. A NaN is no guess. A name that the model does not have is an
    /// error at its first use.
    ///
    /// ```
    /// # use fitloom_model::Model;
    /// let enzyme = Model::formula("vmax*x/(km + x)")?.with_guess(["km"], |x, _| [x[x.len() / 4]]);
    /// # Ok::<(), fitloom_expr::Error>(())
    /// ```
    #[must_use]
    pub fn with_guess<const N: usize>(
        &self,
        names: [&str; N],
        guess: impl Fn(&[f64], &[f64]) -> [f64; N] + Send + Sync + 'static,
    ) -> Self {
        let (positions, count) = match self.positions(&names) {
            Ok(found) => found,
            Err(error) => return Self::invalid(error.context("the guess")),
        };
        let candidates = move |sample: &Sample| {
            let mut values = vec![f64::NAN; count];
            positions.iter().zip(guess(sample.x(), &sample.y)).for_each(|(&k, value)| values[k] = value);
            vec![values]
        };
        Self::from_node(Node { guess: Some(Guess::FromData(Arc::new(candidates))), ..self.node().clone() })
    }

    /// Where each of `names` stands among the parameters, and how many those are.
    fn positions(&self, names: &[&str]) -> Result<(Vec<usize>, usize), Error> {
        let own = self.param_names()?;
        let find = |name: &str| own.iter().position(|known| *known == name);
        let position = |&name: &&str| {
            let found = find(name).or_else(|| find(&format!("{}{name}", self.prefix())));
            found.ok_or_else(|| Error::unknown("parameter", name, own.iter().copied()))
        };
        Ok((names.iter().map(position).collect::<Result<_, _>>()?, own.len()))
    }

    /// The map to its canonical parameters, if it is a catalogue model with a symmetry.
    pub(crate) fn twin(&self) -> Option<Twin> {
        self.shape()?.symmetry.clone()
    }

    fn shape(&self) -> Option<&Shape> {
        let Kind::Leaf(leaf) = &self.node().kind else { return None };
        leaf.shape.as_deref()
    }

    /// Each part that has a guess, with the prefixes of the models around it; inner parts come first.
    pub(crate) fn guesses(&self) -> Vec<(String, &Model, &Guess)> {
        let mut found = Vec::new();
        let mut pending = vec![(String::new(), self)];
        while let Some((outer_prefix, model)) = pending.pop() {
            let Node { kind, prefix, guess, .. } = model.node();
            let inner = if matches!(kind, Kind::Custom(_)) { Vec::new() } else { model.operands() };
            let built_in = model.shape().map(|shape| &shape.guess);
            pending.extend(inner.into_iter().map(|part| (outer_prefix.clone() + prefix, part)));
            found.extend(guess.iter().chain(built_in).map(|guess| (outer_prefix.clone(), model, guess)));
        }
        found.reverse();
        found
    }
}
