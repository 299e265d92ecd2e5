//! Where output files go. None ever replaces an input.

use std::fs;
use std::path::{Path, PathBuf};

use fitloom::Error;

use crate::output::{self, misuse};

/// The files that a command reads.
pub struct Inputs(Vec<PathBuf>);

impl Inputs {
    /// The path `-` is standard input, which may come from a file too.
    pub fn new<'a>(paths: impl IntoIterator<Item = &'a Path>) -> Self {
        let paths =
            paths.into_iter().map(|path| if path == Path::new("-") { Path::new("/dev/stdin") } else { path });
        Self(paths.filter_map(|path| fs::canonicalize(path).ok()).collect())
    }

    /// Refuses, before any work is done, `outputs` that cannot be written or that would replace each other.
    pub fn check<'a>(
        &self,
        outputs: impl IntoIterator<Item = (&'static str, &'a Path)>,
    ) -> Result<(), Error> {
        let mut taken: Vec<(&str, PathBuf)> = Vec::new();
        for (flag, path) in outputs {
            let path = self.destination(flag, path, None)?;
            let path = fs::canonicalize(&path).or_else(|_| std::path::absolute(&path)).unwrap_or(path);
            if let Some((other, _)) = taken.iter().find(|(_, known)| *known == path) {
                return Err(misuse(format!("{other} and {flag} name the same file: give each its own")));
            }
            taken.push((flag, path));
            output::outlive_reader();
        }
        Ok(())
    }

    /// The file for the `path` given to `flag`. One of several fits has its `number`, from 1, put before the
    /// extension: `fit_2.json`.
    pub fn destination(&self, flag: &str, path: &Path, number: Option<usize>) -> Result<PathBuf, Error> {
        let mut path = path.to_owned();
        if let (Some(number), Some(stem)) = (number, path.file_stem()) {
            let mut name = stem.to_owned();
            name.push(format!("_{number}"));
            path.extension().into_iter().for_each(|extension| name.extend([".".as_ref(), extension]));
            path.set_file_name(name);
        }
        let fault = match fs::canonicalize(&path) {
            _ if path == Path::new("-") => "is no file: give a path",
            Ok(real) if self.0.contains(&real) => "would overwrite an input: choose another name",
            Ok(real) if real.is_dir() => "is a directory: give a file's name",
            _ if path.parent().is_some_and(|parent| parent != Path::new("") && !parent.is_dir()) => {
                "is in a directory that does not exist: make it first"
            }
            _ => return Ok(path),
        };
        Err(misuse(format!("{flag} {} {fault}", path.display())))
    }
}
