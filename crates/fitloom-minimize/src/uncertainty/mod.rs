//! The intervals and samples that a result can carry. `fitloom-report` computes them.

mod intervals;
mod level;
pub(crate) mod quantile;
mod samples;
pub(crate) mod saved;
pub(crate) mod widening;

pub use intervals::{Interval, Intervals, Limit, Profile, TracePoint};
pub use level::Level;
pub use samples::{Bootstrap, Chain, Resampling, Samples};
