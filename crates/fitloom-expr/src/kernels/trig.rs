//! Sine and cosine: x = k·π/2 + r with |r| ≤ π/4 (Cody and Waite, 1980).

use std::f64::consts::FRAC_2_PI;

use fearless_simd::{Simd, prelude::*};

use super::{Lanes, ROUNDER, mend, polynomial, two_sum};

/// π/2 in parts. All but the last have 32 bits, so their products with k < 2²¹ are exact.
const HALF_PI: [f64; 4] = [
    1.570_796_326_734_125_6,
    6.077_100_506_303_966e-11,
    2.022_266_248_711_166_5e-21,
    8.478_427_660_368_9e-32,
];
const LARGEST_REDUCED: f64 = 3e6;
/// (sin r − r)/r³ in z = r².
const SINE: [f64; 7] = [
    -0.166_666_666_666_666_66,
    0.008_333_333_333_333_331,
    -1.984_126_984_126_504e-4,
    2.755_731_921_932_058e-6,
    -2.505_210_622_599_44e-8,
    1.605_853_059_664_595_3e-10,
    -7.586_636_882_825_159e-13,
];
/// (cos r − 1 + r²/2)/r⁴ in z = r².
const COSINE: [f64; 6] = [
    0.041_666_666_666_666_664,
    -0.001_388_888_888_888_738_9,
    2.480_158_729_875_44e-5,
    -2.755_731_726_587_808e-7,
    2.087_614_504_941_318e-9,
    -1.138_254_464_534_924_9e-11,
];

/// sin(x + quarters·π/2): the sine for 0, the cosine for 1.
#[inline(always)]
pub fn sin_cos<S: Simd>(x: Lanes<S>, quarters: u64) -> Lanes<S> {
    let rounded = x.mul_add(FRAC_2_PI, ROUNDER);
    let k = rounded - ROUNDER;
    let (r, first_tail) = two_sum(k.mul_add(-HALF_PI[0], x), k * -HALF_PI[1]);
    let (r, second_tail) = two_sum(r, k * -HALF_PI[2]);
    let tail = k.mul_add(-HALF_PI[3], first_tail + second_tail);

    let z = r * r;
    let sine = r + (r * z).mul_add(polynomial(z, SINE), tail);
    let cosine = z.mul_add(-0.5, (z * z).mul_sub(polynomial(z, COSINE), r * tail)) + 1.0;
    let quadrant = rounded.to_bits() + quarters;
    let value = (quadrant & 1).simd_eq(0).select(sine, cosine);
    let value = Lanes::from_bits(value.to_bits() ^ ((quadrant & 2) << 62));
    let usual = x.abs().simd_lt(LARGEST_REDUCED) & x.simd_ne(0.0);
    mend(value, usual, |lane| if quarters == 0 { x[lane].sin() } else { x[lane].cos() })
}
