//! What `--x-sigma` names: a column, and the variable whose errors it holds.

use fitloom::Error;
use fitloom::files::Reader;

use crate::columns::Choice;
use crate::output::misuse;

/// The variable, if it is named, and the column of `COL` or `VARIABLE=COL`.
pub fn x_sigma<'a>(reader: &Reader, flag: &'a str) -> Result<(Option<&'a str>, usize), Error> {
    match (reader.find(flag), flag.split_once('=')) {
        (Err(_), Some((variable, column))) => Ok((Some(variable.trim()), reader.find(column)?)),
        (column, _) => Ok((None, column?)),
    }
}

/// The variable that was `named`, or else the only one.
pub fn uncertain_variable(choice: &Choice, named: Option<&str>) -> Result<String, Error> {
    match (named, &choice.variables[..]) {
        (Some(name), _) => Ok(name.to_owned()),
        (None, [(only, _)]) => Ok(only.clone()),
        (None, _) => {
            Err(misuse("the model has several variables: say which has errors, as --x-sigma VARIABLE=COL"))
        }
    }
}
