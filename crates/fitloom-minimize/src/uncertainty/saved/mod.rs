//! Intervals and samples in a saved file.

mod intervals;
mod samples;

pub use intervals::IntervalsRecord;
pub use samples::{BootstrapRecord, ChainRecord};
