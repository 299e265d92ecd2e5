//! The statistics of a minimum whose cost is not plain χ².

use fitloom_expr::Error;
use fitloom_expr::names::number;

use super::robust::Moments;
use super::{Balance, Measure, Problem};
use crate::linear::Linearization;
use crate::result::{Covariance, Noise, Warning, WarningKind};

/// What takes the place of the minimum's own cost and curvature.
pub struct Assessment {
    /// The evaluations that led to the minimum.
    pub nfev: usize,
    /// The cost of the data alone.
    pub chisqr: f64,
    /// The points less the rank of the data's Jacobian.
    pub nfree: usize,
    pub noise: Option<Noise>,
    /// Half the expected curvature of the cost. The covariance is its inverse times the noise's variance.
    pub information: Linearization,
    pub f_scale: Option<f64>,
}

impl Assessment {
    /// What it adds to the warnings of any fit.
    pub fn warning(&self) -> Option<Warning> {
        let scale = number(self.f_scale.filter(|_| self.noise.is_none() && self.nfree > 0)?);
        let message = format!(
            "too few residuals lie within the scale of the loss, {scale}, to give standard errors: raise \
             it, or leave it to be estimated"
        );
        Some(Warning::new(WarningKind::DoubtfulMinimum, message, Vec::new()))
    }
}

impl Problem<'_> {
    pub(super) fn assess(&mut self, point: &[f64]) -> Result<Assessment, Error> {
        let (nfev, rows, chisqr) = (self.data.evaluations(), self.data.rows(), self.data.cost(point)?);
        let mut information = Linearization::default();
        let expected = if self.measure.is_of_counts() { Measure::Fisher } else { Measure::Squares };
        self.data.inform(point, self.measure, expected, &mut information)?;
        if !information.cost.is_finite() {
            // The square of an outlier has overflowed; the robust weights have not.
            self.data.inform(point, self.measure, self.measure, &mut information)?;
        }
        let rank = Covariance::new(&information, &[], self.data.layout(), self.params.len()).rank();
        let (nfree, is_known) = (rows.saturating_sub(rank), self.options.is_noise_known());

        let total = self.priors.as_mut().map_or(0.0, |priors| priors.total(point));
        let (variance, curvature, f_scale) = match (self.measure, self.balance) {
            (Measure::Robust(loss, scale), _) if is_known => {
                let moments = Moments::normal(loss, scale);
                (moments.variance(), moments.slope, Some(scale))
            }
            (Measure::Robust(loss, scale), _) => {
                /// The fit can put `rank` residuals within any scale. So many more must tell of their density.
                const WITNESSES: usize = 5;
                let residuals = self.data.residuals(point)?;
                let within = residuals.iter().filter(|residual| residual.abs() <= scale).count();
                let is_enough = within >= rank + WITNESSES.min(nfree / 2);
                let moments = Moments::observed(loss, scale, &residuals);
                (
                    moments.corrected_variance(rows, nfree),
                    if is_enough { moments.slope } else { 0.0 },
                    Some(scale),
                )
            }
            (_, Balance::Added(_)) => (1.0, 1.0, None),
            (_, Balance::Multiplied) => {
                let factor = (total / rows as f64).exp();
                (factor * chisqr / nfree as f64, factor, None)
            }
        };
        let noise = (variance.is_finite() && curvature > 0.0)
            .then_some(Noise { variance, freedom: (!is_known).then_some(nfree) });
        if let Some(noise) = noise {
            information.multiply(curvature);
            self.priors.iter().for_each(|priors| priors.extend(noise.variance, &mut information));
        }
        Ok(Assessment { nfev, chisqr, nfree, noise, information, f_scale })
    }
}
