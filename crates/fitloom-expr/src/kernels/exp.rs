//! The exponential: x = k·ln 2 + r with |r| ≤ ½ ln 2, so eˣ = 2ᵏ·eʳ.

use fearless_simd::{Simd, prelude::*};

use super::{LN_2, Lanes, ROUNDER, polynomial};

/// (eʳ − 1 − r)/r².
const SERIES: [f64; 10] = [
    0.500_000_000_000_000_1,
    0.166_666_666_666_666_69,
    0.041_666_666_666_623_824,
    0.008_333_333_333_330_039,
    0.001_388_888_891_736_708_1,
    1.984_126_986_317_155_7e-4,
    2.480_152_105_786_820_4e-5,
    2.755_726_827_690_569_6e-6,
    2.762_020_159_103_154_7e-7,
    2.510_047_250_569_499_6e-8,
];
/// Within this, the result is a normal number.
const NORMAL: f64 = 707.0;
/// Beyond this, the result is 0 or infinite.
const SATURATED: f64 = 746.0;

#[inline(always)]
pub fn exp<S: Simd>(x: Lanes<S>) -> Lanes<S> {
    exp_of_sum(x, None)
}

/// e to the power x + tail, where the tail holds digits of x beyond the last.
#[inline(always)]
pub fn exp_of_sum<S: Simd>(x: Lanes<S>, tail: Option<Lanes<S>>) -> Lanes<S> {
    if x.abs().simd_lt(NORMAL).all_true() {
        let (rounded, mantissa) = reduce(x, tail);
        return Lanes::from_bits(mantissa.to_bits() + (rounded.to_bits() << 52));
    }
    let zero = Lanes::splat(x.simd, 0.0);
    let vanishes = x.simd_lt(-SATURATED);
    if vanishes.all_true() {
        return zero;
    }
    // Lanes that saturate are computed at 0 instead, since underflow is slow on some processors.
    let saturates = x.abs().simd_gt(SATURATED);
    let (rounded, mantissa) = reduce(saturates.select(zero, x), tail);
    // 2ᵏ as two factors, since it may itself be out of range.
    let k = rounded - ROUNDER;
    let half = k.mul_add(0.5, ROUNDER);
    let rest = (k - (half - ROUNDER)) + ROUNDER;
    let value = mantissa * power_of_two(half) * power_of_two(rest);
    saturates.select(vanishes.select(zero, Lanes::splat(x.simd, f64::INFINITY)), value)
}

/// k + `ROUNDER` and eʳ.
#[inline(always)]
fn reduce<S: Simd>(x: Lanes<S>, tail: Option<Lanes<S>>) -> (Lanes<S>, Lanes<S>) {
    let rounded = x.mul_add(std::f64::consts::LOG2_E, ROUNDER);
    let k = rounded - ROUNDER;
    let leading = k.mul_add(-LN_2[0], x);
    let r = match tail {
        Some(tail) => leading + k.mul_add(-LN_2[1], tail),
        None => k.mul_add(-LN_2[1], leading),
    };
    (rounded, (r * r).mul_add(polynomial(r, SERIES), r) + 1.0)
}

#[inline(always)]
fn power_of_two<S: Simd>(rounded: Lanes<S>) -> Lanes<S> {
    Lanes::from_bits((rounded.to_bits() + 1023) << 52)
}
