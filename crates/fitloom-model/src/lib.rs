//! Data, models and their fits. Users name the `fitloom` crate instead.
//!
//! `data` and `model` describe a problem, `catalogue` holds the built-in models, `start` finds values
//! that the user left out, and `fit` compiles a model into an objective and keeps the result.

pub mod catalogue;
mod curve_fit;
mod data;
#[doc(hidden)]
pub mod fit;
#[doc(hidden)]
pub mod joint;
#[doc(hidden)]
pub mod model;
#[doc(hidden)]
pub mod python;
mod registry;
mod start;

pub use curve_fit::{CurveFit, CurveFitResult, curve_fit};
#[doc(hidden)]
pub use data::IS_IMAG;
pub use data::{Data, DataBuilder, NanPolicy, Variables};
pub use fit::{ModelResult, Refit};
pub use joint::{Joint, JointResult};
pub use model::Model;
pub use model::saved::Functions;
pub use model::{ArrayFn, DynArrayFn, DynPointFn, Number, PointFn, Response};
pub use num_complex::Complex64;
pub use registry::{Listing, Registry};
pub use start::{Comparison, Gap, Ranked, compare};
