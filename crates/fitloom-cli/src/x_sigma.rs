//! What `--x-sigma` names: a column, and the variable whose errors it holds.

use fitloom::Error;
use fitloom::files::Reader;
use fitloom_expr::internal::syntax::is_name;

use crate::columns::Choice;
use crate::hints;
use crate::output::misuse;
use crate::quantities::Quantities;

/// The variable, if it is named, and the column of `COL` or `VARIABLE=COL`.
pub fn x_sigma<'a>(
    reader: &Reader,
    quantities: &mut Quantities,
    flag: &'a str,
) -> Result<(Option<&'a str>, usize), Error> {
    let is_variable = |name: &str, rest: &str| is_name(name.trim()) && !rest.starts_with('=');
    let (variable, text) = match (reader.find(flag), flag.split_once('=')) {
        (Err(_), Some((name, rest))) if is_variable(name, rest) => (Some(name.trim()), rest),
        _ => (None, flag),
    };
    Ok((variable, quantities.find(reader, text).map_err(|error| hints::as_number(error, text))?))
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
