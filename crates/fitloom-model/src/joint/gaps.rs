//! The jumps and corners of a joint fit.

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

    fn sets_with_breaks(&self) -> Vec<usize> {
        (0..self.plan.sets.len()).filter(|&set| self.plan.model(set).flat().is_ok_and(has_breaks)).collect()
    }
}
