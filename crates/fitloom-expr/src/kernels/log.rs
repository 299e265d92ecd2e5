//! The logarithm and powers: x = 2ᵏ·m with √½ ≤ m < √2, and ln m = 2·atanh s for s = (m − 1)/(m + 1).

use std::f64::consts::FRAC_1_SQRT_2;

use fearless_simd::{Simd, mask64x8, prelude::*};

use super::exp::exp_of_sum;
use super::{LN_2, Lanes, mend, polynomial, two_product, two_sum};

/// (2·atanh s − 2s − ⅔s³)/s⁵ in z = s².
const SERIES: [f64; 8] = [
    0.4,
    0.285_714_285_714_293_7,
    0.222_222_222_216_527_65,
    0.181_818_183_360_998_48,
    0.153_845_948_870_071_8,
    0.133_348_087_988_123_42,
    0.117_061_264_645_633_5,
    0.117_243_270_608_471_74,
];
/// ⅔ in two parts.
const TWO_THIRDS: [f64; 2] = [2.0 / 3.0, 3.700_743_415_417_188e-17];

/// k and m − 1, for a positive normal x.
#[inline(always)]
fn decompose<S: Simd>(x: Lanes<S>) -> (Lanes<S>, Lanes<S>) {
    const TWO_TO_52: f64 = (1u64 << 52) as f64;
    let shifted = x.to_bits() + (1f64.to_bits() - FRAC_1_SQRT_2.to_bits());
    let k = Lanes::from_bits((shifted >> 52) | TWO_TO_52.to_bits()) - (TWO_TO_52 + 1023.0);
    (k, Lanes::from_bits((shifted & ((1 << 52) - 1)) + FRAC_1_SQRT_2.to_bits()) - 1.0)
}

#[inline(always)]
fn is_positive_normal<S: Simd>(x: Lanes<S>) -> mask64x8<S> {
    x.simd_ge(f64::MIN_POSITIVE) & x.simd_le(f64::MAX)
}

#[inline(always)]
pub fn ln<S: Simd>(x: Lanes<S>) -> Lanes<S> {
    mend(ln_plus(x, None), is_positive_normal(x), |lane| x[lane].ln())
}

/// ln(1 + u): what the sum loses to rounding enters through the derivative.
#[inline(always)]
pub fn ln_1p<S: Simd>(u: Lanes<S>) -> Lanes<S> {
    let (x, lost) = two_sum(u, Lanes::splat(u.simd, 1.0));
    mend(ln_plus(x, Some(lost / x)).copysign(u), is_positive_normal(x), |lane| u[lane].ln_1p())
}

/// ln x + tail, for a positive normal x.
#[inline(always)]
fn ln_plus<S: Simd>(x: Lanes<S>, tail: Option<Lanes<S>>) -> Lanes<S> {
    let (k, f) = decompose(x);
    let s = f / (f + 2.0);
    let z = s * s;
    // 2s = f − s·f, which leaves the rounding of s to a small term.
    let small = s * (z * z.mul_add(polynomial(z, SERIES), TWO_THIRDS[0]) - f);
    let small = if let Some(tail) = tail { small + tail } else { small };
    k.mul_add(LN_2[0], f + k.mul_add(LN_2[1], small))
}

/// ln x as the sum of two numbers, to about 2⁻⁶⁴.
#[inline(always)]
fn ln_extended<S: Simd>(x: Lanes<S>) -> (Lanes<S>, Lanes<S>) {
    let (k, f) = decompose(x);
    let divisor = f + 2.0;
    let inverse = divisor.recip();
    let s = f * inverse;
    let (product, product_tail) = two_product(s, divisor);
    let s_tail = (((f - product) - product_tail) - s * (f - (divisor - 2.0))) * inverse;

    let (z, z_tail) = two_product(s, s);
    let (cube, cube_tail) = two_product(z, s);
    let (third, third_tail) = two_product(cube, Lanes::splat(x.simd, TWO_THIRDS[0]));
    let third_tail =
        cube.mul_add(TWO_THIRDS[1], z_tail.mul_add(s, cube_tail).mul_add(TWO_THIRDS[0], third_tail));
    // The tail of s enters through the derivative 2/(1 − s²).
    let rest = (cube * z)
        .mul_add(polynomial(z, SERIES), (s_tail + s_tail).mul_add(z.mul_add(z, z) + 1.0, third_tail));

    let (head, first_tail) = two_sum(s + s, third);
    let (head, second_tail) = two_sum(k * LN_2[0], head);
    two_sum(head, k.mul_add(LN_2[1], rest + first_tail + second_tail))
}

#[inline(always)]
pub fn pow<S: Simd>(base: Lanes<S>, exponent: Lanes<S>) -> Lanes<S> {
    const LARGEST_EXPONENT: f64 = 1e15;
    let (log, log_tail) = ln_extended(base.abs());
    let (product, product_tail) = two_product(exponent, log);
    let mut value = exp_of_sum(product, Some(exponent.mul_add(log_tail, product_tail)));

    let negative = base.simd_lt(0.0);
    if negative.any_true() {
        let half = exponent * 0.5;
        let signed = half.simd_eq(half.floor()).select(value, -value);
        let defined = exponent.simd_eq(exponent.floor());
        value = negative.select(defined.select(signed, Lanes::splat(base.simd, f64::NAN)), value);
    }
    let usual = is_positive_normal(base.abs()) & exponent.abs().simd_lt(LARGEST_EXPONENT);
    mend(value, usual, |lane| base[lane].powf(exponent[lane]))
}
