//! Saved files: fitloom's or lmfit's, as the seeds decide.
#![no_main]

use fitloom_fuzz::{exercise, json, survive};

libfuzzer_sys::fuzz_target!(|input: &[u8]| survive(exercise::saved, input));

libfuzzer_sys::fuzz_mutator!(|input: &mut [u8], size: usize, room: usize, seed: u32| {
    json::mutate(input, size, room, seed)
});
