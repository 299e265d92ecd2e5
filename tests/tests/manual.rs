//! Every Rust program in the README and the manual runs, beside a copy of `examples/data`.
#![allow(unused, clippy::all, reason = "the manual names values to show them")]

use std::path::Path;
use std::process::{ExitCode, Termination};
use std::sync::Once;
use std::{env, fs};

include!(concat!(env!("OUT_DIR"), "/manual.rs"));

fn run<T: Termination>(main: fn() -> T) {
    static ENTER: Once = Once::new();
    ENTER.call_once(|| {
        let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).join("manual");
        fs::create_dir_all(folder.join("examples/data")).unwrap();
        for file in fs::read_dir("../examples/data").unwrap().map(Result::unwrap) {
            fs::copy(file.path(), folder.join("examples/data").join(file.file_name())).unwrap();
        }
        env::set_current_dir(folder).unwrap();
    });
    assert_eq!(main().report(), ExitCode::SUCCESS);
}
