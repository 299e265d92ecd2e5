//! The scale of a robust loss, and the errors that go with it (Huber, *Robust Statistics*, 1981).

use super::Loss;

/// The scale at which `loss` keeps 95% of the efficiency of least squares, were the scatter of
/// `residuals` normal. It is 0 if most of them are.
///
/// The scatter is a median, without the smallest few that `parameters` could bring to 0.
pub fn estimate_scale(loss: Loss, mut residuals: Vec<f64>, parameters: usize) -> f64 {
    /// The median magnitude of a standard normal number.
    const MEDIAN: f64 = 0.674_489_750_196_081_7;
    let tuning = match loss {
        Loss::SoftL1 => 1.287,
        Loss::Cauchy => 2.385,
        Loss::Arctan => 2.571,
        _ => 1.345,
    };
    residuals.iter_mut().for_each(|residual| *residual = residual.abs());
    let last = residuals.len() - 1;
    let ends = parameters.saturating_sub(1).min(last) + last;
    let middle = [ends / 2, ends.div_ceil(2)].map(|k| *residuals.select_nth_unstable_by(k, f64::total_cmp).1);
    tuning * middle[0].midpoint(middle[1]) / MEDIAN
}

/// Means over the residuals of ψ, which is half the slope of the cost by one of them.
#[derive(Clone, Copy, Debug, Default)]
pub struct Moments {
    /// E[ψ²].
    square: f64,
    /// E[ψ′].
    pub slope: f64,
    /// E[ψ′²].
    slope_square: f64,
}

impl Moments {
    /// Over the residuals of a fit.
    pub fn observed(loss: Loss, scale: f64, residuals: &[f64]) -> Self {
        let share = (residuals.len() as f64).recip();
        Self::new(loss, scale, residuals.iter().map(|&residual| (residual, share)))
    }

    /// Over a standard normal residual r. The nodes are even in ln |r|, which resolves any scale, and
    /// the scale lies midway between two, where Huber's ψ′ jumps.
    pub fn normal(loss: Loss, scale: f64) -> Self {
        const STEP: f64 = 1.0 / 256.0;
        let ends = [1e-8 * scale.min(1.0), 10.0].map(|end| ((end / scale).ln() / STEP) as i32);
        let nodes = (ends[0]..=ends[1]).map(|k| scale * ((f64::from(k) + 0.5) * STEP).exp());
        let density = |r: f64| (-0.5 * r * r).exp() * std::f64::consts::FRAC_2_PI.sqrt();
        Self::new(loss, scale, nodes.map(|r| (r, density(r) * r * STEP)))
    }

    fn new(loss: Loss, scale: f64, shares: impl Iterator<Item = (f64, f64)>) -> Self {
        let mut moments = Self::default();
        for (residual, share) in shares {
            let z = (residual / scale).powi(2);
            // ψ = ρ′·residual, and ψ′ = ρ′ + 2z·ρ″.
            let (weight, slope) = match loss {
                Loss::SoftL1 => ((1.0 + z).powf(-0.5), (1.0 + z).powf(-1.5)),
                Loss::Huber if z > 1.0 => (z.sqrt().recip(), 0.0),
                Loss::Cauchy => {
                    let weight = (1.0 + z).recip();
                    (weight, weight * (2.0 * weight - 1.0))
                }
                Loss::Arctan => {
                    let weight = (1.0 + z * z).recip();
                    (weight, weight * (4.0 * weight - 3.0))
                }
                _ => (1.0, 1.0),
            };
            moments.square += share * (weight * residual).powi(2);
            moments.slope += share * slope;
            moments.slope_square += share * slope * slope;
        }
        moments
    }

    /// E[ψ²]/E[ψ′], the rise of the cost at one standard error.
    pub fn variance(self) -> f64 {
        self.square / self.slope
    }

    /// The same with Huber's correction for a fit of `rows` points with `freedom` degrees of freedom.
    pub fn corrected_variance(self, rows: usize, freedom: usize) -> f64 {
        let kept = freedom as f64 / rows as f64;
        let correction = 1.0 + (1.0 - kept) * (self.slope_square / self.slope.powi(2) - 1.0);
        correction.powi(2) * self.variance() / kept
    }
}
