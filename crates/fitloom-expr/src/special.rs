//! Special functions that `libm` lacks.

use std::f64::consts::PI;

/// exp(u²)·erfc(u).
pub fn erfcx(u: f64) -> f64 {
    if u.is_nan() { u } else { errorfunctions::RealErrorFunctions::erfcx(u) }
}

/// Whether `value` is one of 0, 1, …, `highest`.
fn is_whole_up_to(value: f64, highest: f64) -> bool {
    (0.0..=highest).contains(&value) && value == value.floor()
}

/// The physicists' Hermite polynomial, by Hₖ₊₁ = 2u·Hₖ − 2k·Hₖ₋₁.
pub fn hermite(degree: f64, u: f64) -> f64 {
    /// Beyond this the polynomial overflows everywhere but at its roots.
    const HIGHEST: f64 = 300.0;
    if !is_whole_up_to(degree, HIGHEST) {
        return f64::NAN;
    }
    (0..degree as u32).fold((1.0, 0.0), |(h, before), k| (2.0 * (u * h - f64::from(k) * before), h)).0
}

/// The `order`-th derivative of the digamma function ψ = Γ′/Γ.
///
/// The recurrence carries the argument up to where the asymptotic series is good to rounding
/// (DLMF 5.5.2, 5.5.4, 5.11.2 and 5.15.9).
pub fn polygamma(order: f64, mut u: f64) -> f64 {
    const BERNOULLI: [f64; 7] =
        [1.0 / 6.0, -1.0 / 30.0, 1.0 / 42.0, -1.0 / 30.0, 5.0 / 66.0, -691.0 / 2730.0, 7.0 / 6.0];
    // Both limits are arbitrary.
    const HIGHEST_ORDER: f64 = 20.0;
    const LONGEST_RECURRENCE: f64 = 1e4;
    if order == 0.0 && u < 0.0 && u != u.floor() {
        return polygamma(0.0, 1.0 - u) - PI / (PI * (u - u.round())).tan();
    }
    let is_pole = u <= 0.0 && u == u.floor();
    if !is_whole_up_to(order, HIGHEST_ORDER) || is_pole || u < -LONGEST_RECURRENCE {
        return f64::NAN;
    }
    let n = order as i32;
    let mut sum = 0.0;
    while u < 16.0 + 3.0 * order {
        sum += u.powi(-n - 1);
        u += 1.0;
    }
    // Everything is summed in units of (−1)ⁿ⁺¹·n!.
    sum += if n == 0 { -u.ln() } else { u.powi(-n) / order } + 0.5 * u.powi(-n - 1);
    let mut term = 0.5 * (order + 1.0) * u.powi(-n - 2);
    for (bernoulli, k) in BERNOULLI.iter().zip((2..).step_by(2).map(f64::from)) {
        sum += bernoulli * term;
        term *= (k + order) * (k + order + 1.0) / ((k + 1.0) * (k + 2.0) * u * u);
    }
    -sum * (1..=n).map(|k| -f64::from(k)).product::<f64>()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn polygamma_has_its_closed_forms() {
        const EULER: f64 = 0.577_215_664_901_532_9;
        const ZETA_3: f64 = 1.202_056_903_159_594_2;
        let half = -EULER - 4f64.ln();
        let cases = [
            (0.0, 1.0, -EULER),
            (0.0, -0.5, half + 2.0),
            (1.0, 0.5, PI * PI / 2.0),
            (2.0, 1.0, -2.0 * ZETA_3),
        ];
        for (order, u, exact) in cases {
            assert!((polygamma(order, u) - exact).abs() < 4e-15, "order {order} at {u}");
        }
        assert!(polygamma(0.0, -3.0).is_nan());
    }
}
