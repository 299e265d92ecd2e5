//! Turns each Rust program in the README and the manual into a test.

use std::path::{Path, PathBuf};
use std::{env, fs, io};

fn main() -> io::Result<()> {
    println!("cargo::rerun-if-changed=../docs\ncargo::rerun-if-changed=../README.md");
    let mut pages: Vec<PathBuf> =
        fs::read_dir("../docs")?.map(|entry| Ok(entry?.path())).collect::<io::Result<_>>()?;
    pages.retain(|page| page.extension().is_some_and(|ending| ending == "md"));
    pages.push("../README.md".into());
    pages.sort();

    let mut tests = String::new();
    for page in pages {
        let name = page.file_stem().unwrap_or_default().to_string_lossy().to_lowercase().replace('-', "_");
        let text = fs::read_to_string(&page)?.replace('\r', "");
        for (k, block) in text.split("\n```rust\n").skip(1).enumerate() {
            let code = block.split("\n```").next().unwrap_or(block);
            tests +=
                &format!("mod {name}_{} {{\n{code}\n#[test]\nfn runs() {{ super::run(main) }}\n}}\n", k + 1);
        }
    }
    fs::write(Path::new(&env::var_os("OUT_DIR").unwrap_or_default()).join("manual.rs"), tests)
}
