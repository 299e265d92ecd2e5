//! Data, models and their fits. Users name the `fitloom` crate instead.
//!
//! A module uses only those before it in this list:
//!
//! | Module | Holds |
//! |---|---|
//! | `data` | the points to be fitted |
//! | `catalogue`, `model` | the built-in shapes, and the tree that a user builds of shapes and formulas |
//! | `registry`, `python` | the models that a spec can name, and models as Python functions |
//! | `objective` | the cost of a compiled model on its points |
//! | `guess` | the values that the user left out |
//! | `fit`, `joint`, `curve_fit` | fits of one set, of several at once, and of a closure |
//! | `compare`, `peaks` | the ranking of fits, and the search for a number of peaks |

pub mod catalogue;
mod compare;
mod curve_fit;
mod data;
mod fit;
mod guess;
mod joint;
mod model;
mod objective;
mod peaks;
mod python;
mod registry;

pub use compare::{Comparison, Ranked, compare};
pub use curve_fit::{CurveFit, CurveFitResult, curve_fit};
pub use data::{Data, DataBuilder, NanPolicy, Variables};
pub use fit::{ModelResult, Refit};
pub use guess::Gap;
pub use joint::{Joint, JointResult};
pub use model::Model;
pub use model::saved::Functions;
pub use model::{ArrayFn, DynArrayFn, DynPointFn, Number, PointFn, Response};
pub use num_complex::Complex64;
pub use peaks::PeakFinder;
pub use registry::{Listing, Registry};

/// What the other fitloom crates build on. It may change in any release.
#[doc(hidden)]
pub mod internal {
    // The points of a fit, and the problem that fits them again.
    pub use crate::data::IS_IMAG;
    pub use crate::fit::ModelProblem;
    pub use crate::objective::Points;

    // The measures of a peak.
    pub use crate::peaks::{Linearized, Outline};

    // The records of saved files.
    pub use crate::fit::saved::ResultRecord;
    pub use crate::joint::saved::JointRecord;
    pub use crate::model::saved::{ModelRecord, open_formula};

    // A model that is read from Python.
    pub use crate::python::Function as PythonFunction;
}
