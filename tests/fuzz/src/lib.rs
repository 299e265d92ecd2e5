//! What the fuzz targets share. `docs/limits.md` says how to run them.

#[path = "../../src/exercise.rs"]
pub mod exercise;
pub mod json;

use std::cell::RefCell;
use std::path::Path;
use std::sync::Once;
use std::{fs, panic};

thread_local!(static PLACE: RefCell<String> = const { RefCell::new(String::new()) });

/// Runs `target` and goes on after a panic, so that one shallow fault does not hide the others. The shortest
/// input for each place that panics is kept as `panic-FILE-LINE` in the working directory.
pub fn survive(target: fn(&[u8]), input: &[u8]) {
    static HOOK: Once = Once::new();
    HOOK.call_once(|| {
        panic::set_hook(Box::new(|info| {
            eprintln!("{info}");
            if let Some(place) = info.location() {
                let file = Path::new(place.file()).file_stem().unwrap_or_default();
                PLACE.set(format!("panic-{}-{}", file.display(), place.line()));
            }
        }))
    });
    if panic::catch_unwind(|| target(input)).is_err() {
        let path = PLACE.take();
        if !fs::metadata(&path).is_ok_and(|kept| kept.len() <= input.len() as u64) {
            fs::write(path, input).expect("the working directory takes findings");
        }
    }
}
