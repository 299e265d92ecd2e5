//! The losses that a user can choose.

use std::fmt;
use std::str::FromStr;

use fitloom_expr::{Error, ErrorKind};

use crate::FitOptions;

/// What a misfit costs. It parses from, and prints as, scipy's name for it.
///
/// A robust loss minimizes Σ C²·ρ(z) with z = (residual/C)², where C is [`FitOptions::f_scale`].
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
        !matches!(self, Self::Linear | Self::Poisson)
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

impl FitOptions {
    /// Chooses what a misfit costs; the default is [`Loss::Linear`], least squares.
    #[must_use]
    pub fn loss(mut self, loss: Loss) -> Self {
        self.loss = loss;
        self
    }

    /// Sets the residual, (data − model)/sigma, beyond which a robust loss treats a point as an outlier.
    /// By default it is estimated from the residuals.
    #[must_use]
    pub fn f_scale(mut self, scale: f64) -> Self {
        self.f_scale = Some(scale);
        self
    }

    /// What [`loss`](Self::loss) set.
    pub fn get_loss(&self) -> Loss {
        self.loss
    }

    /// What [`f_scale`](Self::f_scale) set.
    pub fn get_f_scale(&self) -> Option<f64> {
        self.f_scale
    }

    /// Whether the scatter of the data is known beforehand: with absolute sigma, and for counts.
    #[doc(hidden)]
    pub fn is_noise_known(&self) -> bool {
        self.get_absolute_sigma() || self.loss == Loss::Poisson
    }

    pub(super) fn check_loss(&self) -> Result<(), Error> {
        let message = match self.f_scale {
            Some(_) if !self.loss.is_robust() => format!(
                "the loss `{}` takes no scale: drop the scale, or choose soft_l1, huber, cauchy or arctan",
                self.loss
            ),
            Some(scale) if !(scale > 0.0 && scale.is_normal()) => {
                format!("the scale of the loss is {scale}: give a positive one, or none to have it estimated")
            }
            _ => return Ok(()),
        };
        Err(Error::new(ErrorKind::Options, message))
    }
}
