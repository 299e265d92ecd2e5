//! What follows a fit: uncertainties, reports and saved files. Users name the `fitloom` crate instead.

mod lmfit;
mod refusal;
mod report;
mod saved;
pub mod uncertainty;

pub use report::{Format, Precision, Report, Reportable};
pub use saved::Saveable;
#[doc(hidden)]
pub use saved::{Saved, write_atomically};
