//! Formulas, exact derivatives and vector kernels. Users name the `fitloom` crate instead.
//!
//! `syntax` reads text, `graph` holds and hoists expressions, and `formula` lowers the one to the other.
//! `derive` and `complex` rewrite a graph by rules that are formulas themselves. `tape` turns a graph into
//! instructions, and `kernels` runs those on blocks of points. `print` writes a formula out again, and
//! `expr` writes one that was built with operators.

#[doc(hidden)]
pub mod complex;
mod definitions;
#[doc(hidden)]
pub mod derive;
#[doc(hidden)]
pub mod difference;
mod error;
#[doc(hidden)]
pub mod expr;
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
pub use expr::Expr;
