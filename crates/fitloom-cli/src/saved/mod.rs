//! The commands that open a saved file, fitloom's or lmfit's.

pub mod eval;
mod places;
pub mod report;

use std::path::{Path, PathBuf};

use fitloom::{Error, Functions};
use fitloom_report::internal::Saved;

use crate::output::misuse;
use crate::spec::Spec;

#[derive(clap::Args)]
pub struct SavedFlags {
    /// A result, a model or parameters saved by fitloom or by lmfit; `-` is standard input
    #[arg(value_name = "SAVED")]
    path: PathBuf,
    /// A spec, or @FILE, for a closure or a Python function that the file names; write NAME(t)=SPEC for
    /// other variables than x
    #[arg(long, value_name = "NAME=SPEC")]
    function: Vec<String>,
    /// Take one set of a joint fit, by number from 1
    #[arg(long, value_name = "N")]
    set: Option<usize>,
}

impl SavedFlags {
    fn open(&self) -> Result<Saved, Error> {
        match (self.read()?, self.set) {
            (saved, None) => Ok(saved),
            (Saved::Joint(result), Some(number)) => match result.joint().sets().len() {
                count if (1..=count).contains(&number) => Ok(Saved::Result(result.set(number - 1)?.into())),
                count => Err(misuse(format!("there is no set {number}: choose from 1 to {count}"))),
            },
            (_, Some(_)) => Err(misuse("the file holds no joint fit: drop --set")),
        }
    }

    fn read(&self) -> Result<Saved, Error> {
        let functions = self.function.iter().try_fold(Functions::new(), |functions, argument| {
            supply(functions, argument).map_err(|error| error.context("--function"))
        })?;
        if self.path == Path::new("-") {
            return Saved::load_from(std::io::stdin(), &functions)
                .map_err(|error| error.context("standard input"));
        }
        Saved::load_with(&self.path, &functions)
    }
}

fn supply(functions: Functions, argument: &str) -> Result<Functions, Error> {
    let (head, spec) =
        argument.split_once('=').ok_or_else(|| misuse("write the name, `=`, and then a spec"))?;
    let spec = Spec::read(spec)?;
    Ok(match head.trim().strip_suffix(')').and_then(|head| head.split_once('(')) {
        Some((name, variables)) => functions
            .model(name.trim(), spec.model(&variables.split(',').map(str::trim).collect::<Vec<_>>())?),
        None => functions.model(head.trim(), spec.model_alone()?),
    })
}
