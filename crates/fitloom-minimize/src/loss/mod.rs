//! What a misfit costs: the losses that a user can choose, and how each enters the Gauss–Newton model.

mod robust;
mod rows;

pub use robust::{Moments, NORMAL_MEDIAN, estimate_scale};
pub use rows::{Reweighter, RowLoss};

use std::fmt;
use std::str::FromStr;

use fitloom_expr::Error;

/// What a misfit costs. It parses from, and prints as, scipy's name for it.
///
/// A robust loss minimizes Σ C²·ρ(z) with z = (residual/C)², where C is [`FitOptions::f_scale`](crate::FitOptions::f_scale).
///
/// ```
/// # use fitloom_minimize::{FitOptions, Loss};
/// let options = FitOptions::new().loss("soft_l1".parse()?).f_scale(0.1);
/// assert_eq!(options.get_loss(), Loss::SoftL1);
/// # Ok::<(), fitloom_expr::Error>(())
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Loss {
    /// `linear`: ρ = z, which is least squares.
    #[default]
    Linear,
    /// `soft_l1`: ρ = 2·(√(1 + z) − 1).
    SoftL1,
    /// `huber`: ρ = z up to 1, and 2·√z − 1 beyond.
    Huber,
    /// `cauchy`: ρ = ln(1 + z).
    Cauchy,
    /// `arctan`: ρ = arctan z.
    Arctan,
    /// `poisson`: the likelihood of counts, whose expected values the model gives. χ² is the deviance.
    Poisson,
}

const NAMES: &[(Loss, &str)] = &[
    (Loss::Linear, "linear"),
    (Loss::SoftL1, "soft_l1"),
    (Loss::Huber, "huber"),
    (Loss::Cauchy, "cauchy"),
    (Loss::Arctan, "arctan"),
    (Loss::Poisson, "poisson"),
];

impl Loss {
    /// Whether it limits the pull of outliers.
    pub fn is_robust(self) -> bool {
        self.rho().is_some()
    }

    /// Whether the pull of a point falls again as it lies further off, so that the cost is not convex.
    pub(crate) fn is_redescending(self) -> bool {
        matches!(self, Self::Cauchy | Self::Arctan)
    }
}

impl fmt::Display for Loss {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        NAMES.iter().filter(|(loss, _)| loss == self).try_for_each(|(_, name)| f.pad(name))
    }
}

impl FromStr for Loss {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self, Error> {
        let found = NAMES.iter().find(|(_, known)| known.eq_ignore_ascii_case(name));
        let known = NAMES.iter().map(|&(_, name)| name);
        found.map(|&(loss, _)| loss).ok_or_else(|| Error::unknown("loss", name, known))
    }
}

#[cfg(test)]
mod tests;
