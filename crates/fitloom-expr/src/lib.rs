//! Formulas, exact derivatives and vector kernels. Users name the `fitloom` crate instead.

mod error;
#[doc(hidden)]
pub mod names;

pub use error::{BoxError, Error, ErrorKind};
