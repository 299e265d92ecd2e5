//! Uncertainties beyond the standard errors.

mod attach;

pub use attach::{Attach, Summarized};
pub use fitloom_minimize::uncertainty::{
    Bootstrap, Chain, Interval, Intervals, Level, Limit, Profile, Resampling, Samples, TracePoint,
};
