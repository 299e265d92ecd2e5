//! Text tables, spectra, gzip and `.npy`.
#![no_main]

use fitloom_fuzz::{exercise, survive};

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    // Workbooks are calamine's to parse.
    if !input.starts_with(b"PK\x03\x04") && !input.starts_with(b"\xd0\xcf\x11\xe0") {
        survive(exercise::table, input);
    }
});
