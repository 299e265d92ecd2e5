//! What follows a fit: uncertainties, reports and saved files. Users name the `fitloom` crate instead.

mod report;
pub mod uncertainty;

pub use report::{Format, Precision, Report, Reportable};
