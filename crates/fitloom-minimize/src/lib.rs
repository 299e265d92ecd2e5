//! Minimization: the objective, the methods, and what a minimum tells about the parameters. Users name
//! the `fitloom` crate instead.

mod closure;
mod iteration;
#[doc(hidden)]
pub mod kinds;
#[doc(hidden)]
pub mod linear;
#[doc(hidden)]
pub mod methods;
#[doc(hidden)]
pub mod nested;
#[doc(hidden)]
pub mod objective;
mod options;
#[doc(hidden)]
pub mod result;
#[doc(hidden)]
pub mod uncertainty;

pub use closure::{Fallible, Minimand, Minimizer, MinimizerResult, minimize};
pub use iteration::Iteration;
pub use kinds::Loss;
pub use methods::{Candidate, Grid, Method};
pub use options::FitOptions;
pub use result::{FitSummary, Warning, WarningKind};
