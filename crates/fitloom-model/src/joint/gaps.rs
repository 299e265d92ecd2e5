//! The jumps and corners of a joint fit.

use fitloom_expr::Error;
use indexmap::IndexMap;
use rayon::prelude::*;

use super::JointResult;
use crate::guess::{Gap, has_breaks};

impl JointResult {
    /// As [`ModelResult::gaps`](crate::ModelResult::gaps), under the joint fit's names. The gap of a shared
    /// parameter lies between the points of all its sets.
    pub fn gaps(&self) -> Vec<Gap> {
        let mut gaps = IndexMap::<usize, Gap>::new();
        for set in self.sets_with_breaks() {
            let (Ok(own), Ok((_, indices))) = (self.set(set), self.with_derived(set)) else { continue };
            for gap in own.gaps() {
                let Some(index) = own.params().index_of(&gap.name).map(|k| indices[k]) else { continue };
                let name = self.params().name_at(index).to_owned();
                let whole = gaps.entry(index).or_insert_with(|| gap.clone());
                (whole.name, whole.ends) =
                    (name, (whole.lower().max(gap.lower()), whole.upper().min(gap.upper())));
            }
        }
        gaps.into_values().collect()
    }

    /// Stops warning that the places of the sets' own jumps have no effect. A shared jump is not scanned, so
    /// its warning stays.
    pub(super) fn excuse_jumps(&mut self) {
        if !self.warnings().is_empty() {
            let confirmed = |set| self.confirmed_jumps(set).unwrap_or_default();
            let jumps: Vec<String> =
                self.sets_with_breaks().into_par_iter().flat_map_iter(confirmed).collect();
            self.summary_mut().excuse(&jumps);
        }
    }

    /// The jumps of `set` that stay in their gaps when it is fitted again with the shared parameters held.
    /// They were placed before those had their final values.
    fn confirmed_jumps(&self, set: usize) -> Result<Vec<String>, Error> {
        let (own, (_, indices)) = (self.set(set)?, self.with_derived(set)?);
        let mut held = own.params().clone();
        for ((name, entry), &index) in own.params().iter().zip(&indices) {
            if entry.vary() && self.plan.readers[index] > 1 {
                held.fix(name, own.params().value(name)?)?;
            }
        }
        let (before, again) = (own.gaps(), own.refit().params(&held).run()?.gaps());
        let kept = again.iter().filter(|gap| gap.holds_jump() && before.contains(gap));
        let places = kept.filter_map(|gap| held.index_of(&gap.name));
        Ok(places.map(|k| self.params().name_at(indices[k]).to_owned()).collect())
    }

    fn sets_with_breaks(&self) -> Vec<usize> {
        (0..self.plan.sets.len()).filter(|&set| self.plan.model(set).flat().is_ok_and(has_breaks)).collect()
    }
}
