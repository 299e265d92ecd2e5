//! A bound on what a model takes. Each level of a model holds a copy of all below it, under longer names, so a
//! short text can ask for a great deal.

use fitloom_expr::internal::graph::Graph;
use fitloom_expr::{Error, ErrorKind};

/// Bytes, roughly.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Memory(usize);

impl Memory {
    /// Of one level, with parameters whose names have these lengths.
    pub fn of(graph: &Graph, names: impl Iterator<Item = usize>) -> Self {
        // A node with its place in the hash table, and a parameter with its entries in the maps.
        const NODE: usize = 32;
        const PARAMETER: usize = 160;
        Self(names.fold(NODE * graph.ids().len(), |sum, name| sum.saturating_add(PARAMETER + name)))
    }

    pub fn add(&mut self, other: Self) -> Result<(), Error> {
        const MOST: usize = 128 << 20;
        self.0 = self.0.saturating_add(other.0);
        if self.0 <= MOST {
            return Ok(());
        }
        let message =
            "the model would take more than 128 MiB: use fewer parts, less nesting or shorter prefixes";
        Err(Error::new(ErrorKind::Model, message))
    }
}
