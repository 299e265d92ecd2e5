//! Parameters by index, for the sets of a joint fit. These skip the look-ups and checks of an edit.

use std::sync::OnceLock;

use crate::{Parameter, Parameters};

impl Parameters {
    /// The index of `name`, if there is such a parameter.
    #[doc(hidden)]
    pub fn index_of(&self, name: &str) -> Option<usize> {
        self.names.get_index_of(name)
    }

    /// These names and compiled ties with the values, bounds and priors of `others`. Each of those must be
    /// free, fixed or tied as the one in its place is, and if tied have the same bounds.
    #[doc(hidden)]
    pub fn filled_from<'a>(&self, others: impl Iterator<Item = &'a Parameter>) -> Self {
        let fill = |(own, other): (&Parameter, &Parameter)| {
            let mut entry = other.clone();
            entry.tie = own.tie.clone();
            entry.stderr = None;
            entry
        };
        Self {
            names: self.names.clone(),
            entries: self.entries.iter().zip(others).map(fill).collect(),
            definitions: self.definitions.clone(),
            uncertainty: None,
            structure: self.structure.clone(),
            refreshed: Some(OnceLock::new()),
        }
    }

    /// These with their entry of `values`, which lies within the bounds, as a guess for each free parameter
    /// whose value it changes.
    #[doc(hidden)]
    pub fn with_guesses(&self, values: &[f64]) -> Self {
        let mut guessed = self.filled_from(self.entries.iter());
        for (entry, &value) in guessed.entries.iter_mut().zip(values) {
            if entry.vary && entry.value != Some(value) && value.is_finite() {
                entry.value = Some(value);
                entry.guessed = true;
            }
        }
        guessed
    }
}

impl Parameter {
    /// The names that its tie reads.
    #[doc(hidden)]
    pub fn reads(&self) -> impl Iterator<Item = &str> {
        self.tie.iter().flat_map(|tie| &tie.names).map(String::as_str)
    }

    /// The same, free and without a value.
    #[doc(hidden)]
    pub fn untied(&self) -> Self {
        let mut free = self.clone();
        free.tie = None;
        free.value = None;
        free.vary = true;
        free
    }
}
