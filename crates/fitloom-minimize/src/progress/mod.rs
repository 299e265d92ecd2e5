//! What a fit tells of its way: its stages, its iterations, and why it stopped.

mod grid;
mod iteration;
mod stage;
mod stop;

pub use grid::{Candidate, Grid};
pub use iteration::{Callback, Iteration};
pub use stage::{Stage, StageRecord};
pub use stop::Stop;
