//! Vector kernels, chosen at run time for the processor's instruction set.
//!
//! Every function that takes a `Simd` token is inlined into one that is compiled for that set. The
//! polynomials are Chebyshev fits made with mpmath's `chebyfit`.

mod block;
mod exp;
mod faddeeva;
mod log;
mod reduce;
mod trig;

pub use block::Block;
pub(crate) use exp::exp;
pub(crate) use faddeeva::{faddeeva_at, faddeeva_into};
pub(crate) use log::{ln, ln_1p, pow};
pub(crate) use trig::sin_cos;

use fearless_simd::{Level, Simd, f64x8, mask64x8, prelude::*};

/// The points that one step of a kernel takes. Narrower instruction sets use several registers.
pub(crate) const LANES: usize = 8;
pub(crate) type Lanes<S> = f64x8<S>;

/// An instruction set that this processor has.
#[derive(Clone, Copy, Debug)]
pub struct Isa(Level);

impl Isa {
    /// The widest, or the one that the environment variable `FITLOOM_ISA` names if the processor has it.
    pub fn best() -> Self {
        static BEST: std::sync::LazyLock<Isa> = std::sync::LazyLock::new(|| {
            let asked = std::env::var("FITLOOM_ISA").unwrap_or_default();
            Isa::available()
                .into_iter()
                .find(|(name, _)| *name == asked)
                .map_or(Isa(Level::new()), |(_, isa)| isa)
        });
        *BEST
    }

    /// All of them with their names, the widest first.
    pub fn available() -> Vec<(&'static str, Self)> {
        let best = Level::new();
        let levels = [
            #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
            ("avx512", best.as_avx512().map(Level::Avx512)),
            #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
            ("avx2", best.as_avx2().map(Level::Avx2)),
            #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
            ("sse4.2", best.as_sse4_2().map(Level::Sse4_2)),
            #[cfg(target_arch = "aarch64")]
            ("neon", best.as_neon().map(Level::Neon)),
            ("baseline", Some(Level::baseline())),
            #[cfg(test)]
            ("portable", Some(Level::fallback())),
        ];
        levels.into_iter().filter_map(|(name, level)| Some((name, Self(level?)))).collect()
    }

    pub(crate) fn level(self) -> Level {
        self.0
    }
}

/// `out[i] = body`, eight points at a time. Inside `body` each named slice stands for its lanes.
macro_rules! map {
    ($simd:ident, $out:expr, || $body:expr) => {
        $crate::kernels::map!($simd, $out, | | $body)
    };
    ($simd:ident, $out:expr, |$($input:ident),*| $body:expr) => {{
        let out = $out.as_chunks_mut::<{ $crate::kernels::LANES }>().0;
        $(let $input = &$input.as_chunks::<{ $crate::kernels::LANES }>().0[..out.len()];)*
        for step in 0..out.len() {
            $(let $input = $crate::kernels::Lanes::load_array_ref($simd, &$input[step]);)*
            $body.store_array(&mut out[step]);
        }
    }};
}
pub(crate) use map;

/// Gives a long kernel a stack frame of its own. An unoptimised build shares no slots between the
/// kernels inlined into one function, and their sum would overflow a thread's stack.
macro_rules! apart {
    ($simd:expr, $kernel:expr) => {
        $simd.vectorize(
            #[inline(always)]
            || $kernel,
        )
    };
}
pub(crate) use apart;

/// Adding this to a number below 2⁵¹ rounds it to an integer, which then stands in the low bits.
const ROUNDER: f64 = (3u64 << 51) as f64;
/// ln 2 in two parts. The first has 32 bits, so its product with an exponent is exact.
const LN_2: [f64; 2] = [0.693_147_180_601_954_5, -4.200_915_072_681_084_6e-11];

/// Σ cₖ·zᵏ, as an even and an odd chain that the processor runs side by side.
#[inline(always)]
fn polynomial<S: Simd, const N: usize>(z: Lanes<S>, coefficients: [f64; N]) -> Lanes<S> {
    let square = z * z;
    let mut chains = [Lanes::splat(z.simd, coefficients[N - 1]); 2];
    chains[N % 2] = Lanes::splat(z.simd, coefficients[N - 2]);
    for k in (0..N - 2).rev() {
        chains[k % 2] = chains[k % 2].mul_add(square, coefficients[k]);
    }
    chains[1].mul_add(z, chains[0])
}

/// a + b and its rounding error (Knuth).
#[inline(always)]
fn two_sum<S: Simd>(a: Lanes<S>, b: Lanes<S>) -> (Lanes<S>, Lanes<S>) {
    let sum = a + b;
    let from_b = sum - a;
    (sum, (a - (sum - from_b)) + (b - from_b))
}

/// a·b and its rounding error.
#[inline(always)]
fn two_product<S: Simd>(a: Lanes<S>, b: Lanes<S>) -> (Lanes<S>, Lanes<S>) {
    let product = a * b;
    (product, a.mul_sub_precise(b, product))
}

/// Keeps `values` where `usual`, and takes the rare other lanes from a scalar function.
#[inline(always)]
fn mend<S: Simd>(values: Lanes<S>, usual: mask64x8<S>, scalar: impl Fn(usize) -> f64) -> Lanes<S> {
    if usual.all_true() {
        return values;
    }
    let mut mended = values.to_array();
    let usual = usual.to_bitmask();
    (0..LANES).filter(|lane| usual >> lane & 1 == 0).for_each(|lane| mended[lane] = scalar(lane));
    Lanes::load_array(values.simd, mended)
}
