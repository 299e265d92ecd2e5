//! The robust losses, their scale, and the errors that go with them (Huber, *Robust Statistics*, 1981).

use std::sync::OnceLock;

use fitloom_expr::internal::tape::{Isa, Tape};
use fitloom_expr::internal::vector::quantile;

use super::Loss;
use super::rows::compile;

/// The median magnitude of a standard normal number.
pub const NORMAL_MEDIAN: f64 = 0.674_489_750_196_081_7;

/// A robust loss. A residual r costs c²·ρ(t), where c is the scale and t = |r|/c; near 0, ρ = t².
/// These are formulas, so that they run on the vector kernels.
pub(super) struct Rho {
    /// ρ.
    value: &'static str,
    /// ρ′/2t, the weight of the residual in iteratively reweighted least squares.
    weight: &'static str,
    /// ρ″/2.
    curvature: &'static str,
    /// The scale, in standard deviations of normal noise, that keeps 95% of the efficiency of least squares.
    tuning: f64,
    reweighting: OnceLock<Tape>,
    influence: OnceLock<Tape>,
}

/// Charbonnier, Blanc-Féraud, Aubert and Barlaud (1994).
static SOFT_L1: Rho = Rho::new("2*t*t/(1 + sqrt(1 + t*t))", "1/sqrt(1 + t*t)", "weight**3", 1.287);
/// Huber (1964).
static HUBER: Rho = Rho::new("where(t > 1, 2*t - 1, t*t)", "1/max(t, 1)", "where(t > 1, 0, 1)", 1.345);
/// Holland and Welsch (1977).
static CAUCHY: Rho = Rho::new("log1p(t*t)", "1/(1 + t*t)", "weight*(2*weight - 1)", 2.385);
/// As in Ceres and scipy.
static ARCTAN: Rho = Rho::new("atan(t*t)", "1/(1 + t**4)", "weight*(4*weight - 3)", 2.571);

impl Loss {
    pub(super) fn rho(self) -> Option<&'static Rho> {
        match self {
            Self::SoftL1 => Some(&SOFT_L1),
            Self::Huber => Some(&HUBER),
            Self::Cauchy => Some(&CAUCHY),
            Self::Arctan => Some(&ARCTAN),
            Self::Linear | Self::Poisson => None,
        }
    }
}

impl Rho {
    const fn new(value: &'static str, weight: &'static str, curvature: &'static str, tuning: f64) -> Self {
        Self { value, weight, curvature, tuning, reweighting: OnceLock::new(), influence: OnceLock::new() }
    }

    fn compile(&self, outputs: &[&str]) -> Tape {
        compile(&[("t", "abs(v)/c"), ("rho", self.value), ("weight", self.weight)], outputs)
    }

    /// ρ is concave in t², so the reweighted model lies above the cost: a step of linear parameters always gains.
    pub(super) fn reweighting(&self) -> &Tape {
        self.reweighting.get_or_init(|| self.compile(&["c*(c*rho)", "sqrt(weight)", "v*sqrt(weight)"]))
    }

    /// Gives ψ, half the derivative of the cost by the residual, and ψ′.
    fn influence(&self) -> &Tape {
        self.influence.get_or_init(|| self.compile(&["v*weight", self.curvature]))
    }
}

/// The tuned scale of `loss` for the scatter of `residuals`. It is 0 if most of them are.
///
/// The scatter is a median, without the smallest few that `parameters` could bring to 0.
pub fn estimate_scale(loss: Loss, mut residuals: Vec<f64>, parameters: usize) -> f64 {
    residuals.iter_mut().for_each(|residual| *residual = residual.abs());
    let last = residuals.len().saturating_sub(1).max(1);
    let left_out = parameters.saturating_sub(1).min(last);
    let middle = quantile(&mut residuals, 0.5 * (left_out + last) as f64 / last as f64);
    loss.rho().map_or(1.0, |rho| rho.tuning) * middle / NORMAL_MEDIAN
}

/// Means of ψ and ψ′ over the residuals.
#[derive(Clone, Copy, Debug, Default)]
pub struct Moments {
    /// E\[ψ²\].
    square: f64,
    /// E\[ψ′\].
    pub curvature: f64,
    /// E\[ψ′²\].
    curvature_square: f64,
}

impl Moments {
    /// Over the residuals of a fit.
    pub fn observed(loss: Loss, scale: f64, residuals: &[f64]) -> Self {
        Self::new(loss, scale, residuals, |_| (residuals.len() as f64).recip())
    }

    /// Over a standard normal residual r, by the midpoint rule in ln |r|, which resolves any scale. The
    /// scale lies midway between two nodes, since Huber's ψ′ jumps there.
    pub fn normal(loss: Loss, scale: f64) -> Self {
        const STEP: f64 = 1.0 / 256.0;
        /// Less than 1e-8 of the probability lies outside these; the lower is in scales if that is less.
        const ENDS: [f64; 2] = [1e-8, 10.0];
        let [first, last] = [ENDS[0] * scale.min(1.0), ENDS[1]].map(|end| ((end / scale).ln() / STEP) as i32);
        let nodes: Vec<f64> = (first..=last).map(|k| scale * ((f64::from(k) + 0.5) * STEP).exp()).collect();
        let density = |r: f64| (-0.5 * r * r).exp() * std::f64::consts::FRAC_2_PI.sqrt();
        Self::new(loss, scale, &nodes, |r| density(r) * r * STEP)
    }

    fn new(loss: Loss, scale: f64, residuals: &[f64], probability: impl Fn(f64) -> f64) -> Self {
        let mut moments = Self::default();
        let Some(tape) = loss.rho().map(Rho::influence) else { return moments };
        let mut block = tape.block(Isa::best(), residuals.len());
        let mut bound = Vec::new();
        tape.bind(&[scale], &mut bound);
        for rows in block.ranges(0..residuals.len()) {
            tape.run(&bound, &[residuals], rows.clone(), &mut block);
            for ((&residual, psi), curvature) in
                residuals[rows].iter().zip(block.column(0)).zip(block.column(1))
            {
                let share = probability(residual);
                moments.square += share * psi * psi;
                moments.curvature += share * curvature;
                moments.curvature_square += share * curvature * curvature;
            }
        }
        moments
    }

    /// E\[ψ²\]/E\[ψ′\], the rise of the cost at one standard error.
    pub fn variance(self) -> f64 {
        self.square / self.curvature
    }

    /// The same with Huber's correction (1981, section 7.6) for `rows` points and `freedom` degrees of freedom.
    pub fn corrected_variance(self, rows: usize, freedom: usize) -> f64 {
        let kept = freedom as f64 / rows as f64;
        let correction = 1.0 + (1.0 - kept) * (self.curvature_square / self.curvature.powi(2) - 1.0);
        correction.powi(2) * self.variance() / kept
    }
}
