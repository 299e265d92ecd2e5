//! Every `fitloom` command in the README and the manual succeeds, beside a copy of `examples/data`.
#![cfg(unix)]

use std::path::Path;
use std::process::Command;
use std::{env, fs};

fn commands(page: &str) -> Vec<String> {
    let blocks = page.split("\n```sh\n").skip(1).filter_map(|block| block.split("\n```").next());
    let joined = blocks.collect::<Vec<_>>().join("\n").replace("\\\n", " ");
    joined
        .lines()
        .filter(|line| line.starts_with("fitloom ") || line.contains("| fitloom "))
        .map(str::to_owned)
        .collect()
}

#[test]
fn the_commands_of_the_manual_succeed() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("../..");
    let binaries = Path::new(env!("CARGO_BIN_EXE_fitloom")).parent().unwrap();
    let path = format!("{}:{}", binaries.display(), env::var("PATH").unwrap());
    let pages = fs::read_dir(root.join("docs")).unwrap().map(|entry| entry.unwrap().path());
    let mut count = 0;
    for page in pages
        .chain([root.join("README.md")])
        .filter(|page| page.extension().is_some_and(|ending| ending == "md"))
    {
        let folder = tempfile::tempdir().unwrap();
        fs::create_dir_all(folder.path().join("examples/data")).unwrap();
        for file in fs::read_dir(root.join("examples/data")).unwrap().map(Result::unwrap) {
            fs::copy(file.path(), folder.path().join("examples/data").join(file.file_name())).unwrap();
        }
        for command in commands(&fs::read_to_string(&page).unwrap()) {
            let run = Command::new("sh")
                .args(["-c", &command])
                .env("PATH", &path)
                .current_dir(&folder)
                .output()
                .unwrap();
            assert!(
                run.status.success(),
                "{}: {command}\n{}",
                page.display(),
                String::from_utf8_lossy(&run.stderr)
            );
            count += 1;
        }
    }
    assert!(count > 10, "only {count} commands were found");
}
