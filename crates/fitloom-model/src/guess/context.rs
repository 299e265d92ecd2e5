//! What the search takes from the fit that it is part of, and gives back.

use std::sync::Arc;

use fitloom_minimize::Stage;
use fitloom_minimize::internal::{Budget, Objective, Run, View};

use super::rng::Rng;
use crate::objective::{ModelObjective, Regression};

#[derive(Clone, Copy)]
pub struct Context<'a> {
    pub run: &'a Run<'a>,
    /// The user's whole problem, if the search is of its parameters. One set of a joint fit has no point of
    /// that fit to show.
    pub shown: Option<&'a Arc<Regression>>,
}

impl Context<'_> {
    pub fn rng(self) -> Rng {
        Rng::new(self.run.seed())
    }

    /// Ends an iteration, which may have found `better` values for all parameters. If the callback stops the
    /// fit, the run says so from now on.
    pub fn report(self, better: Option<&[f64]>) {
        if !self.run.is_watched() {
            return;
        }
        // The search sees a subsample, so χ² of all points is computed for the callback alone.
        let whole = self.shown.zip(better).and_then(|(regression, values)| {
            let mut objective = ModelObjective::new(regression.clone(), View::default(), values);
            let point = objective.layout().gather(values);
            let cost = Budget::unlimited(|budget| objective.cost(&point, budget)).ok()?;
            cost.is_finite().then_some((cost, objective, point))
        });
        let _sticky = match whole {
            Some((cost, objective, point)) => {
                self.run.report(Stage::Guess, cost, |all| objective.scatter(&point, all))
            }
            None => self.run.report(Stage::Guess, f64::INFINITY, |_| ()),
        };
    }
}
