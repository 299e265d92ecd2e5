//! Seeded random numbers.

use rand::SeedableRng;
pub use rand_xoshiro::Xoshiro256PlusPlus as Xoshiro;

/// Streams that do not overlap. Each task takes one, so no result depends on the number of threads.
pub fn streams(seed: u64) -> impl Iterator<Item = Xoshiro> {
    let mut rng = Xoshiro::seed_from_u64(seed);
    std::iter::repeat_with(move || {
        rng.jump();
        rng.clone()
    })
}
