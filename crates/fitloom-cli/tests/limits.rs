//! Files that the command must turn away early, and in its own words.

use std::fs::File;
use std::io::Write;

/// Standard error of a refused command, whose last argument ends in the path of a file of `size` bytes.
fn refusal(arguments: &str, start: &[u8], size: u64) -> String {
    let folder = tempfile::TempDir::new().unwrap();
    let mut file = File::create(folder.path().join("input")).unwrap();
    file.write_all(start).and_then(|()| file.set_len(size)).unwrap();
    let mut command = assert_cmd::Command::new(env!("CARGO_BIN_EXE_fitloom"));
    let output = command.current_dir(&folder).args(format!("{arguments}input").split(' ')).output().unwrap();
    assert_eq!(output.status.code(), Some(2));
    String::from_utf8(output.stderr).unwrap()
}

#[test]
fn a_model_file_is_read_only_up_to_the_limit() {
    assert!(refusal("fit - --model @", b"a*x", 2 << 20).contains("at most 1 MiB"));
}

/// Only there is a file of zeros sure to take no room.
#[cfg(target_os = "linux")]
#[test]
fn a_saved_file_is_refused_by_its_size() {
    assert!(refusal("report ", b"no JSON", 5 << 30).contains("4 GiB"));
}
