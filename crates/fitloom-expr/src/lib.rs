//! Formulas, exact derivatives and vector kernels. Users name the `fitloom` crate instead.
//!
//! The modules follow the pipeline: `syntax` reads text, `formula` gives its names a meaning, `graph`
//! holds, hoists and differentiates expressions, `tape` turns them into instructions, and `kernels`
//! runs those on blocks of points. `print` writes a formula out again.

mod definitions;
#[doc(hidden)]
pub mod difference;
mod error;
#[doc(hidden)]
pub mod formula;
#[doc(hidden)]
pub mod graph;
#[doc(hidden)]
pub mod kernels;
#[doc(hidden)]
pub mod names;
#[doc(hidden)]
pub mod print;
mod special;
#[doc(hidden)]
pub mod syntax;
#[doc(hidden)]
pub mod tape;
#[cfg(test)]
mod tests;
#[doc(hidden)]
pub mod vector;

pub use definitions::Definitions;
pub use error::{BoxError, Error, ErrorKind};
