//! The density that is sampled, and the noise that goes with a sample.
//!
//! With the prior 1/σ, an unknown noise σ integrates out and leaves χ² to the power −n/2. The priors of the
//! parameters multiply that by exp(−P/2), where P is the sum of their squared z-scores.

use rand::Rng;
use rand_distr::ChiSquared;

use crate::uncertainty::priors::Threshold;
use crate::uncertainty::rng::Xoshiro;
use crate::uncertainty::surface::Surface;

/// The posterior on a surface that has every free parameter among its coordinates.
pub struct Posterior<'a> {
    pub surface: &'a Surface<'a>,
    threshold: Threshold,
    /// The index of the parameter, the mean and the sigma of each prior that counts in the cost.
    priors: Vec<(usize, f64, f64)>,
    /// P at the best fit.
    best_total: f64,
}

impl<'a> Posterior<'a> {
    pub fn new(surface: &'a Surface<'a>) -> Self {
        let entries = surface.fit.params().entries();
        let prior = |index: usize| entries[index].prior().map(|(mean, sigma)| (index, mean, sigma));
        let priors = surface.varying().into_iter().filter_map(prior).collect();
        let mut posterior = Self { surface, threshold: Threshold::new(surface.fit), priors, best_total: 0.0 };
        posterior.best_total = posterior.total(&surface.best);
        posterior
    }

    /// The logarithm of the density at a `point` that has this `rise`; 0 at the best fit.
    pub fn log_density(&self, point: &[f64], rise: f64) -> f64 {
        let power = |ratio: f64| -0.5 * self.surface.rows as f64 * ratio.ln();
        match self.threshold {
            _ if !rise.is_finite() => f64::NEG_INFINITY,
            Threshold::Known => -0.5 * rise,
            // The cost is χ²·exp(P/n), so its power holds the priors already.
            Threshold::Multiplied { freedom, rows } => -0.5 * rows as f64 * (rise / freedom as f64).ln_1p(),
            Threshold::Added { freedom } => {
                let of_priors = self.total(point) - self.best_total;
                power(robust_ratio(rise - of_priors, freedom)) - 0.5 * of_priors
            }
        }
    }

    /// The noise given the parameters: χ²/σ² has the χ² distribution of n degrees of freedom. It is `None` if
    /// the noise is known.
    pub fn draw_noise(&self, point: &[f64], rise: f64, rng: &mut Xoshiro) -> Option<f64> {
        let in_variances = match self.threshold {
            Threshold::Known => return None,
            Threshold::Multiplied { freedom, rows } => {
                (freedom as f64 + rise) * (-self.total(point) / rows as f64).exp()
            }
            Threshold::Added { freedom } => {
                freedom as f64 * robust_ratio(rise - (self.total(point) - self.best_total), freedom)
            }
        };
        let distribution = ChiSquared::new(self.surface.rows as f64).ok()?;
        Some((self.surface.noise.variance * in_variances / rng.sample(distribution)).sqrt())
    }

    /// P at `point`.
    fn total(&self, point: &[f64]) -> f64 {
        if self.priors.is_empty() {
            return 0.0;
        }
        let values = self.surface.values_without_eliminated(point);
        self.priors.iter().map(|&(index, mean, sigma)| ((values[index] - mean) / sigma).powi(2)).sum()
    }
}

/// What stands for χ² over its best value, where the data's robust cost has this `rise`. Outliers inflate that
/// cost, so it can fall by more than ν variances. A fall therefore takes the exponential, which stays positive.
fn robust_ratio(rise: f64, freedom: usize) -> f64 {
    let relative = rise / freedom as f64;
    if relative < 0.0 { relative.exp() } else { 1.0 + relative }
}
