//! Seeded random numbers.

use rand::SeedableRng;
use rand_xoshiro::Xoshiro256PlusPlus;

pub type Random = Xoshiro256PlusPlus;

/// Streams that do not overlap. Each task takes one, so no result depends on the number of threads.
pub fn streams(seed: u64) -> impl Iterator<Item = Random> {
    let mut random = Random::seed_from_u64(seed);
    std::iter::repeat_with(move || {
        random.jump();
        random.clone()
    })
}
