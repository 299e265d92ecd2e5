//! From confidence levels to distances, for any degrees of freedom; `None` stands for known noise.

use std::f64::consts::SQRT_2;

use fitloom_expr::Error;
use statrs::function::beta::checked_beta_reg;
use statrs::function::erf::erfc_inv;

use super::Level;

/// The two-sided quantiles of one level.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Quantiles {
    /// Student's, for an error that rests on estimated noise.
    pub t: f64,
    /// The normal one, for an error that was stated.
    pub z: f64,
}

impl Quantiles {
    /// Those of `level`.
    pub fn new(level: Level, freedom: Option<usize>) -> Result<Self, Error> {
        Ok(Self { t: student(level, freedom)?, z: student(level, None)? })
    }

    /// Those of the level at which Student's quantile is `t`.
    pub fn of_student(t: f64, freedom: usize) -> Self {
        Self { t, z: SQRT_2 * erfc_inv(student_tail(t, freedom as f64)) }
    }

    /// The quantile of an error whose variance is in the `share` a stated one, and otherwise estimated. Each
    /// part takes its own quantile, and they add in squares. That never covers too seldom (Banerjee, 1961).
    pub fn mixed(self, share: f64) -> f64 {
        (self.t * (1.0 - share).sqrt()).hypot(self.z * share.sqrt())
    }
}

/// The two-sided quantile of Student's t. Its square is the quantile of F(1, freedom).
fn student(level: Level, freedom: Option<usize>) -> Result<f64, Error> {
    /// Fisher's series is used from ν = this · max(z², 1) on. It was found by trial.
    const SERIES_FROM: f64 = 200.0;
    let tail = level.checked()?.tail();
    let z = level.get_sigma().unwrap_or_else(|| invert(|z| Level::sigma(z).tail(), tail));
    let Some(freedom) = freedom.map(|freedom| freedom as f64) else { return Ok(z) };
    let square = z * z;
    if freedom < SERIES_FROM * square.max(1.0) {
        return Ok(invert(|t| student_tail(t, freedom), tail));
    }
    // The incomplete beta function loses its digits here, where Fisher's series in 1/ν has twelve
    // (Abramowitz and Stegun, 26.7.5).
    const TERMS: [(&[f64], f64); 4] = [
        (&[1.0, 1.0], 4.0),
        (&[5.0, 16.0, 3.0], 96.0),
        (&[3.0, 19.0, 17.0, -15.0], 384.0),
        (&[79.0, 776.0, 1482.0, -1920.0, -945.0], 92160.0),
    ];
    let series = TERMS.iter().rev().fold(0.0, |rest, (polynomial, divisor)| {
        (rest + polynomial.iter().fold(0.0, |sum, c| sum * square + c) / divisor) / freedom
    });
    Ok(z * (1.0 + series))
}

/// The probability that Student's variable lies outside ±`t`.
fn student_tail(t: f64, freedom: f64) -> f64 {
    checked_beta_reg(freedom / 2.0, 0.5, freedom / (freedom + t * t)).unwrap_or(0.0)
}

/// The rise that encloses two parameters together: twice the quantile of F(2, freedom).
pub fn joint_rise(level: Level, freedom: Option<usize>) -> Result<f64, Error> {
    let known = -2.0 * level.checked()?.tail().ln();
    Ok(freedom.map_or(known, |freedom| freedom as f64 * (known / freedom as f64).exp_m1()))
}

/// Where a `falling` function of a positive number meets `target`. Such numbers are ordered as their
/// bits are, so halving the bits finds the last digit in 63 steps at any magnitude.
pub fn invert(falling: impl Fn(f64) -> f64, target: f64) -> f64 {
    let mut low = 0u64;
    let mut high = f64::MAX.to_bits();
    while high - low > 1 {
        let middle = low.midpoint(high);
        if falling(f64::from_bits(middle)) > target {
            low = middle;
        } else {
            high = middle;
        }
    }
    f64::from_bits(high)
}
