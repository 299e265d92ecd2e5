//! The search's random numbers. The same problem and seed always give the same start.

use std::ops::Range;

use fitloom_minimize::internal::Bounds;
use rand::{Rng as _, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

pub struct Rng(Xoshiro256PlusPlus);

impl Rng {
    pub fn new(seed: u64) -> Self {
        Self(Xoshiro256PlusPlus::seed_from_u64(seed))
    }

    pub fn uniform(&mut self) -> f64 {
        self.0.random()
    }

    pub fn chance(&mut self, probability: f64) -> bool {
        self.uniform() < probability
    }

    pub fn sign(&mut self) -> f64 {
        if self.chance(0.5) { 1.0 } else { -1.0 }
    }

    pub fn below(&mut self, count: usize) -> usize {
        (self.uniform() * count as f64) as usize
    }

    /// An index below `count`, each about half as likely as the one before.
    pub fn geometric(&mut self, count: usize) -> usize {
        (-(1.0 - self.uniform()).log2()) as usize % count
    }

    pub fn log_uniform(&mut self, range: Range<f64>) -> f64 {
        range.start * (range.end / range.start).powf(self.uniform())
    }

    /// The Fisher–Yates shuffle.
    pub fn shuffle<T>(&mut self, items: &mut [T]) {
        (1..items.len()).for_each(|k| items.swap(k, self.below(k + 1)));
    }

    /// `value` if it is allowed, else one inside the bounds: on a bound many models are undefined.
    pub fn confine(&mut self, value: f64, bounds: Bounds) -> f64 {
        // Empirical: the probability of a uniform draw, and else the share of the excess that is reflected.
        const P_UNIFORM: f64 = 0.7;
        const REFLECTED: Range<f64> = 0.05..1.0;
        let nearest = bounds.clamp(value);
        let width = bounds.max - bounds.min;
        if nearest == value {
            value
        } else if width.is_finite() && self.chance(P_UNIFORM) {
            bounds.min + width * self.uniform()
        } else {
            let inwards = nearest - value;
            let depth = inwards.abs().min(width) * self.log_uniform(REFLECTED);
            bounds.clamp(nearest + depth.copysign(inwards))
        }
    }
}
