//! What the tests share: seeded numbers, a relative comparison, and a way through each parser.

pub mod exercise;

use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

/// Seeded random numbers.
pub struct Random(pub Xoshiro256PlusPlus);

impl Random {
    /// The stream of `seed`.
    pub fn new(seed: u64) -> Self {
        Self(Xoshiro256PlusPlus::seed_from_u64(seed))
    }

    /// A number between `low` and `high`.
    pub fn uniform(&mut self, low: f64, high: f64) -> f64 {
        self.0.random_range(low..high)
    }

    /// A standard normal number.
    pub fn normal(&mut self) -> f64 {
        self.0.sample(rand_distr::StandardNormal)
    }

    /// `curve` at each `x`, with normal noise of `sigma`.
    pub fn noisy(&mut self, x: &[f64], sigma: f64, curve: impl Fn(f64) -> f64) -> Vec<f64> {
        x.iter().map(|&x| curve(x) + sigma * self.normal()).collect()
    }
}

/// `count` evenly spaced numbers from `first` to `last`.
pub fn linspace(first: f64, last: f64, count: usize) -> Vec<f64> {
    (0..count).map(|k| first + (last - first) * k as f64 / (count - 1) as f64).collect()
}

/// Asserts that `got` is within the share `tolerance` of `wanted`.
#[track_caller]
pub fn assert_close(got: f64, wanted: f64, tolerance: f64) {
    assert!(
        (got - wanted).abs() <= tolerance * wanted.abs(),
        "got {got:e}, wanted {wanted:e} within {tolerance:e}"
    );
}
