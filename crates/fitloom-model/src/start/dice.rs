//! The search's random numbers. The seed is fixed, so the same problem always gets the same start.

use fitloom_minimize::objective::Bounds;
use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

pub struct Dice(Xoshiro256PlusPlus);

impl Dice {
    pub fn new() -> Self {
        Self(Xoshiro256PlusPlus::seed_from_u64(0))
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
    pub fn early(&mut self, count: usize) -> usize {
        (-(1.0 - self.uniform()).log2()) as usize % count
    }

    pub fn log_uniform(&mut self, low: f64, high: f64) -> f64 {
        low * (high / low).powf(self.uniform())
    }

    pub fn shuffle<T>(&mut self, items: &mut [T]) {
        (1..items.len()).for_each(|k| items.swap(k, self.below(k + 1)));
    }

    /// `value` if it is allowed, else one inside the bounds: on a bound many models are undefined.
    pub fn confine(&mut self, value: f64, bounds: Bounds) -> f64 {
        let nearest = bounds.clamp(value);
        if nearest == value {
            value
        } else if (bounds.max - bounds.min).is_finite() && self.chance(0.7) {
            bounds.min + (bounds.max - bounds.min) * self.uniform()
        } else {
            let inwards = nearest - value;
            let reach = inwards.abs().min(bounds.max - bounds.min) * self.log_uniform(0.05, 1.0);
            bounds.clamp(nearest + reach.copysign(inwards))
        }
    }
}
