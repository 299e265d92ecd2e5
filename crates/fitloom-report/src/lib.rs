//! What follows a fit: uncertainties, reports and saved files. Users name the `fitloom` crate instead.
//!
//! A module uses only those before it in this list:
//!
//! | Module | Holds |
//! |---|---|
//! | `uncertainty` | bands, profiles, maps, chains and the bootstrap |
//! | `report` | the fit report, in each of its formats |
//! | `refusal`, `lmfit` | why a file is not opened, and the files of lmfit |
//! | `saved` | saving and loading |

mod lmfit;
mod refusal;
mod report;
mod saved;
pub mod uncertainty;

pub use report::{Format, Precision, Report, Reportable};
pub use saved::Saveable;

/// What the other fitloom crates build on. It may change in any release.
#[doc(hidden)]
pub mod internal {
    // A saved file of any kind, and the way to write any file.
    pub use crate::saved::{Saved, write_atomically};

    // What a result implements to have profiles, maps and chains.
    pub use crate::uncertainty::fitted::Fitted;
}
