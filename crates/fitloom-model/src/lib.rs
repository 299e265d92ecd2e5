//! Data, models and their fits. Users name the `fitloom` crate instead.
//!
//! `data` and `model` describe a problem, `catalogue` holds the built-in models, `guess` finds values
//! that the user left out, and `fit` compiles a model into an objective and keeps the result.

pub mod catalogue;
mod compare;
mod curve_fit;
mod data;
#[doc(hidden)]
pub mod fit;
mod guess;
#[doc(hidden)]
pub mod joint;
#[doc(hidden)]
pub mod model;
mod objective;
#[doc(hidden)]
pub mod python;
mod registry;

pub use compare::{Comparison, Ranked, compare};
pub use curve_fit::{CurveFit, CurveFitResult, curve_fit};
#[doc(hidden)]
pub use data::IS_IMAG;
pub use data::{Data, DataBuilder, NanPolicy, Variables};
pub use fit::{ModelResult, Refit};
pub use guess::Gap;
pub use joint::{Joint, JointResult};
pub use model::Model;
pub use model::saved::Functions;
pub use model::{ArrayFn, DynArrayFn, DynPointFn, Number, PointFn, Response};
pub use num_complex::Complex64;
#[doc(hidden)]
pub use objective::Points;
pub use registry::{Listing, Registry};
