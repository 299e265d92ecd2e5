//! The intervals and samples that a result can carry. `fitloom-report` computes them.

mod intervals;
mod level;
mod samples;
pub(crate) mod saved;

pub use intervals::{Interval, Intervals, Limit, Profile, TracePoint};
pub use level::Level;
pub use samples::{Bootstrap, Chain, Resampling, Samples};
