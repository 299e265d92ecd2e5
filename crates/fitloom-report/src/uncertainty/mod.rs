//! Uncertainties beyond the standard errors.
//!
//! `estimate` and `band` propagate the covariance. `profile`, `map` and `mcmc` explore the cost itself,
//! as a `surface` around the best fit, the first two by fits under a `constraint`. Those move jumps and corners
//! through their `valleys`. `bootstrap` fits again. All follow the fit's own account of the noise, so they serve
//! every kind of result, and all leave `priors` their stated width.
//!
//! The *rise* of a point is its cost less that of the best fit, in variances of the noise, and τ = √rise.

mod attach;
mod band;
mod bootstrap;
mod constraint;
mod counts;
mod estimate;
mod explore;
pub(crate) mod fitted;
mod map;
mod mcmc;
mod peaks;
mod priors;
mod profile;
mod quantity;
mod rng;
mod surface;
mod valleys;

pub use attach::Attach;
pub use band::{Band, Bands};
pub use bootstrap::BootstrapOptions;
pub use estimate::{Estimate, Propagate};
pub use explore::Explore;
pub use fitloom_minimize::uncertainty::{
    Bootstrap, Chain, Interval, Intervals, Level, Limit, Profile, Resampling, Samples, TracePoint,
};
pub use fitted::{Revisit, WithMinimizer};
pub use map::{ChiSquareMap, MapOptions};
pub use mcmc::McmcOptions;
pub use peaks::{MeasurePeaks, Peak};

use fitted::Fitted;
