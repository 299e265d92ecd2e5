//! The Faddeeva function w(z) = exp(−z²)·erfc(−iz) = (i/π)·∫ exp(−t²)/(z − t) dt, and its derivative.
//!
//! The trapezoidal rule with step h, corrected by the residue at t = z, is good to exp(−π²/h²)
//! (Chiarella and Reichel, 1968; Matta and Reichel, 1971):
//!
//! w(z) = (h/π)·Σ exp(−tₖ²)·i/(z − tₖ) + 2·exp(−z²)/(1 + exp(2πy/h)),   z = x + iy,
//!
//! where the nodes are laid so that x is midway between two, and the last term is left out from
//! y = π/h on. The real parts of the terms of the sum share one sign, so Re w keeps its relative
//! accuracy beside a far larger Im w. Differentiating term by term gives w′ without the cancellation
//! that 2i/√π − 2zw has in the wings.

use std::f64::consts::PI;

use fearless_simd::{Simd, dispatch, prelude::*};

use super::{Block, Isa, LANES, Lanes, apart};

const STEP: f64 = 0.5;
const FAR: f64 = 1e70;
/// exp(−(k·`STEP`)²) for k from 1.
const WEIGHTS: [f64; 12] = [
    0.7788007830714049,
    0.36787944117144233,
    0.10539922456186433,
    0.01831563888873418,
    0.0019304541362277093,
    0.00012340980408667956,
    4.785117392129009e-06,
    1.1253517471925912e-07,
    1.6052280551856116e-09,
    1.3887943864964021e-11,
    7.287724095819692e-14,
    2.3195228302435696e-16,
];

/// Re w, Im w, Re w′ and Im w′ at x + iy.
pub fn faddeeva_at(x: f64, y: f64) -> [f64; 4] {
    dispatch!(Isa::best().level(), simd => {
        let parts = faddeeva::<_, true>(Lanes::splat(simd, x), Lanes::splat(simd, y));
        [parts[0][0], parts[1][0], parts[2][0], parts[3][0]]
    })
}

/// Writes the four parts of [`faddeeva_at`], or without `SLOPE` the first two, from the register `first` on.
#[inline(always)]
pub fn faddeeva_into<S: Simd, const SLOPE: bool>(simd: S, block: &mut Block, first: usize, z: [usize; 2]) {
    let (mut out, others) = block.split_many::<4>(first);
    let [x, y] = z.map(|register| others.get(register).as_chunks::<LANES>().0);
    for (step, (x, y)) in x.iter().zip(y).enumerate() {
        let parts = faddeeva::<S, SLOPE>(Lanes::load_array_ref(simd, x), Lanes::load_array_ref(simd, y));
        for (out, part) in out.iter_mut().zip(parts).take(if SLOPE { 4 } else { 2 }) {
            part.store_array(&mut out.as_chunks_mut::<LANES>().0[step]);
        }
    }
}

#[inline(always)]
fn faddeeva<S: Simd, const SLOPE: bool>(x: Lanes<S>, y: Lanes<S>) -> [Lanes<S>; 4] {
    let zero = Lanes::splat(x.simd, 0.0);
    let one = Lanes::splat(x.simd, 1.0);
    let x = finite(x);
    let y = finite(y);
    // Far out w falls as 1/z, so z is brought to where a product of two |z|² cannot overflow.
    let size = x.abs().max(y.abs());
    let shrink =
        if size.simd_gt(FAR).any_true() { size.simd_gt(FAR).select(one * FAR / size, one) } else { one };
    let x = x * shrink;
    let y = y * shrink;
    // The nodes are offset + k·h, and x − offset is an odd multiple of h/2.
    let distance = ((x * (1.0 / STEP)).floor() + 0.5) * STEP;
    let offset = x - distance;
    let ratio = exp(offset * (-2.0 * STEP));
    let inverse_ratio = one / ratio;
    let y_squared = y * y;

    let mut sums = [zero; 4];
    add_node::<S, SLOPE>(&mut sums, one, distance, y, one / distance.mul_add(distance, y_squared));
    let mut right = one;
    let mut left = one;
    let mut node = 0.0;
    for weight in WEIGHTS {
        right *= ratio;
        left *= inverse_ratio;
        node += STEP;
        // Two nodes share one division.
        let a = distance - node;
        let b = distance + node;
        let of_a = a.mul_add(a, y_squared);
        let of_b = b.mul_add(b, y_squared);
        let inverse = one / (of_a * of_b);
        add_node::<S, SLOPE>(&mut sums, right * weight, a, y, inverse * of_b);
        add_node::<S, SLOPE>(&mut sums, left * weight, b, y, inverse * of_a);
    }
    let scale = exp(-offset * offset) * (STEP / PI) * shrink;
    let mut parts =
        [sums[0] * scale, sums[1] * scale, sums[2] * scale * shrink * -2.0, sums[3] * scale * shrink];

    let exponent = (y - x) * (y + x);
    let has_residue = y.simd_lt(PI / STEP) & exponent.simd_gt(-746.0);
    if has_residue.any_true() {
        let growth = exp(has_residue.select(y, zero) * (2.0 * PI / STEP));
        let share = one / (growth + 1.0);
        let size = has_residue.select(exp(exponent) * share * 2.0, zero);
        let angle = has_residue.select(x * y * -2.0, one);
        let real = size * sin_cos(angle, 1);
        let imaginary = size * sin_cos(angle, 0);
        parts[0] += real;
        parts[1] += imaginary;
        // The residue's logarithmic derivative is p + iq.
        let p = x * -2.0;
        let q = growth * share * (2.0 * PI / STEP) - y * 2.0;
        parts[2] += real * p - imaginary * q;
        parts[3] += real * q + imaginary * p;
    }
    parts
}

/// Adds weight·i/(d + iy) and its derivative, whose real part lacks its factor −2. `inverse` is
/// 1/(d² + y²).
#[inline(always)]
fn add_node<S: Simd, const SLOPE: bool>(
    sums: &mut [Lanes<S>; 4],
    weight: Lanes<S>,
    d: Lanes<S>,
    y: Lanes<S>,
    inverse: Lanes<S>,
) {
    let real = y * inverse;
    let imaginary = d * inverse;
    sums[0] = weight.mul_add(real, sums[0]);
    sums[1] = weight.mul_add(imaginary, sums[1]);
    if SLOPE {
        sums[2] = weight.mul_add(real * imaginary, sums[2]);
        sums[3] = weight.mul_add(real.mul_sub(real, imaginary * imaginary), sums[3]);
    }
}

/// Brings infinities down to where the sum is 0 rather than NaN.
#[inline(always)]
fn finite<S: Simd>(u: Lanes<S>) -> Lanes<S> {
    const HUGE: f64 = 1e300;
    u.abs().simd_gt(HUGE).select(Lanes::splat(u.simd, HUGE).copysign(u), u)
}

#[inline(always)]
fn exp<S: Simd>(u: Lanes<S>) -> Lanes<S> {
    apart!(u.simd, super::exp(u))
}

#[inline(always)]
fn sin_cos<S: Simd>(u: Lanes<S>, quarters: u64) -> Lanes<S> {
    apart!(u.simd, super::sin_cos(u, quarters))
}
