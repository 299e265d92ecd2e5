//! Formulas, specs, ties and Python functions.
#![no_main]

use fitloom_fuzz::{exercise, survive};

libfuzzer_sys::fuzz_target!(|input: &[u8]| survive(exercise::formula, input));
