//! Why a method ended.

use std::fmt;

/// Why a method ended. Steps are measured in standard errors.
#[derive(Clone, Debug, PartialEq)]
pub enum Stop {
    /// No coordinate was free to move.
    NothingToVary,
    /// As a saved file tells it.
    Recorded {
        /// Whether it was at a minimum.
        success: bool,
        /// The reason, in words.
        message: String,
    },
    /// The Gauss–Newton step fell below the tolerance.
    Converged {
        /// That step.
        step: f64,
        /// The tolerance.
        tolerance: f64,
    },
    /// What is left to gain is lost in the rounding or the noise of the cost.
    Resolution,
    /// No step lowers the cost although its Gauss–Newton model says that one should.
    Doubtful {
        /// The coordinates at a corner, a jump or an edge of the model; none if the valley is just flat.
        blocked: Vec<usize>,
    },
    /// The derivatives do not describe the cost, so the method cannot go on.
    Stalled,
    /// The evaluations are used up.
    Budget,
    /// The method makes no more progress, although the cost can still be lowered.
    Stuck,
    /// The callback asked to stop.
    Cancelled,
    /// The cost is not finite at the start.
    Undefined,
}

impl Stop {
    /// Whether the method ended at a minimum.
    pub fn is_success(&self) -> bool {
        match self {
            Self::Recorded { success, .. } => *success,
            Self::Doubtful { .. } => true,
            _ => self.is_converged(),
        }
    }

    /// Whether it also passed the test of convergence.
    pub fn is_converged(&self) -> bool {
        matches!(self, Self::Converged { .. } | Self::Resolution | Self::NothingToVary)
    }
}

impl fmt::Display for Stop {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Recorded { message, .. } => message,
            Self::NothingToVary => "no parameter varies, so the model was only evaluated",
            Self::Converged { step, tolerance } => {
                return write!(
                    f,
                    "converged: the next step is {step:.1e} standard errors, below {tolerance:.0e}"
                );
            }
            Self::Resolution => "converged: what is left to gain is below the precision of chi-square",
            Self::Doubtful { .. } => "converged: no step lowers chi-square any further",
            Self::Stalled => {
                "not converged: the derivatives do not describe the residuals; check any that were written \
                 by hand, and that the model is smooth"
            }
            Self::Stuck => {
                "not converged: this method makes no more progress, but it is not at a minimum; try `leastsq`"
            }
            Self::Undefined => "not converged: chi-square is undefined at the start",
            Self::Cancelled => "not converged: the callback stopped the fit",
            Self::Budget => {
                "not converged: the limit on evaluations (max_nfev) is reached; raise it, or start closer"
            }
        })
    }
}
