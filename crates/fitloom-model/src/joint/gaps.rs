//! The jumps and corners of a joint fit.

use std::collections::BTreeMap;

use fitloom_expr::Error;
use indexmap::IndexMap;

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
                whole.ends = (whole.lower().max(gap.lower()), whole.upper().min(gap.upper()));
                whole.name = name;
            }
        }
        gaps.into_values().collect()
    }

    /// As [`ModelResult::crossings`](crate::ModelResult::crossings), for the sets that read a free parameter
    /// which is `wanted`.
    #[doc(hidden)]
    pub fn crossings(&self, wanted: &dyn Fn(usize) -> bool) -> Result<BTreeMap<usize, Vec<f64>>, Error> {
        let mut all = BTreeMap::<usize, Vec<f64>>::new();
        let is_wanted = |&index: &usize| wanted(index) && self.params().entries()[index].vary();
        for set in self.sets_with_breaks() {
            if self.plan.sets[set].indices.iter().any(is_wanted) {
                let (_, indices) = self.with_derived(set)?;
                for (own, crossings) in self.set(set)?.crossings()? {
                    all.entry(indices[own]).or_default().extend(crossings);
                }
            }
        }
        Ok(all)
    }

    fn sets_with_breaks(&self) -> Vec<usize> {
        (0..self.plan.sets.len()).filter(|&set| self.plan.model(set).flat().is_ok_and(has_breaks)).collect()
    }
}
