//! Minimization: the objective, the methods, and what a minimum tells about the parameters. Users name
//! the `fitloom` crate instead.
//!
//! A module uses only those before it in this list:
//!
//! | Module | Holds |
//! |---|---|
//! | `progress`, `warning` | what a fit tells of its way, and of its doubts |
//! | `linalg` | the Gauss–Newton model, and steps in it |
//! | `loss`, `options` | what a user chooses |
//! | `run` | the budget, the callback and the log of one fit |
//! | `objective`, `termination`, `methods` | a cost, the test of its minimum, and single descents |
//! | `covariance`, `uncertainty`, `result` | what a fit gives |
//! | `series` | the test of residuals for noise |
//! | `problem`, `driver` | what is fitted, and the pipeline that fits it |
//! | `problems`, `minimizer` | closures and sums of problems, and the public way to the first |

mod covariance;
mod driver;
mod linalg;
mod loss;
mod methods;
mod minimizer;
mod objective;
mod options;
mod problem;
mod problems;
mod progress;
mod result;
mod run;
mod series;
mod termination;
pub mod uncertainty;
mod warning;

pub use loss::Loss;
pub use minimizer::{Fallible, Minimand, Minimizer, MinimizerResult, minimize};
pub use options::{FitOptions, Method};
pub use progress::{Candidate, Grid, Iteration, Stage, StageRecord};
pub use result::FitSummary;
pub use warning::{Warning, WarningKind};

/// What the other fitloom crates build on. It may change in any release.
///
/// To be fitted, implement [`Problem`](internal::Problem) and [`Objective`](internal::Objective), and call
/// [`fit`](internal::fit).
#[doc(hidden)]
pub mod internal {
    // Problems and their objectives.
    pub use crate::objective::{Amplitude, Layout, LikeTerms, Objective, Order, gather, scatter};
    pub use crate::problem::{Diagnosis, Guess, Problem, View};
    pub use crate::problems::blocks::BlockObjective;
    pub use crate::run::{Budget, Halt, Run};
    pub use crate::series::Series;

    // What an objective builds its model from.
    pub use crate::linalg::{
        Bounds, ChainMatrix, Correlation, Factor, Factorization, Linearization, NormalEquations, StepSolver,
        Whitener,
    };
    pub use crate::loss::{NORMAL_MEDIAN, Reweighter, RowLoss};

    // The pipeline, and the parts of it that the search for a start and the profiles use.
    pub use crate::driver::{
        ForeignFit, MAX_FREE, Symmetry, check_size, fit, objective_of, refit, residual_ratio,
        summarize_foreign,
    };
    pub use crate::driver::{PriorWeighting, lift_above_zero, with_priors};
    pub use crate::methods::{Minimum, Task, minimize as descend};
    pub use crate::progress::Stop;

    // The inside of a result.
    pub use crate::result::saved::SummaryRecord;
    pub use crate::result::{Attached, Noise};

    // From a confidence level to an interval.
    pub use crate::uncertainty::quantile::{Quantiles, invert, joint_rise};
    pub use crate::uncertainty::widening::{Widening, WideningColumn};
}
