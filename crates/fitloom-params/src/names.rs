//! The names of a set of parameters, which its values and its compiled ties share.

/// In the parameters' order, so that a name's position is its parameter's index.
pub(crate) type Names = indexmap::IndexSet<String, rustc_hash::FxBuildHasher>;
