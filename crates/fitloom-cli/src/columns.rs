//! Which columns of a file are the variables, and which are fitted.

use std::collections::HashSet;

use fitloom::files::{ColumnInfo, Reader};
use fitloom::{Error, ErrorKind};
use fitloom_expr::internal::names::list;

use crate::output::misuse;
use crate::spec::Spec;

/// What catalogue models call their variables.
const STANDARD: [&str; 2] = ["x", "y"];

/// What the user said of the columns.
pub struct Wishes<'a> {
    pub x: &'a [String],
    pub y: &'a [String],
    pub spec: &'a Spec,
    /// Names that are no column's.
    pub parameters: &'a [&'a str],
    /// Columns that have another job, such as sigma.
    pub taken: &'a [usize],
}

pub struct Choice {
    /// The model's name for each variable, with its column.
    pub variables: Vec<(String, usize)>,
    /// The columns to fit.
    pub observed: Vec<usize>,
}

pub fn choose(reader: &Reader, wishes: &Wishes<'_>) -> Result<Choice, Error> {
    let columns = reader.columns();
    let given_x = find_all(reader, wishes.x)?;
    let mut observed = find_all(reader, wishes.y)?;
    if observed.is_empty() {
        observed.extend(wishes.spec.observed.iter().find_map(|name| called(columns, name, true)));
    }

    let is_other = |column: &usize| observed.contains(column) || wishes.taken.contains(column);
    let parameters: HashSet<&str> = wishes.parameters.iter().copied().collect();
    let open = wishes.spec.names.iter().map(String::as_str).filter(|name| !parameters.contains(name));
    let mut named: Vec<(String, usize)> = Vec::new();
    for name in open.clone().filter(|&name| name != "x") {
        let column = called(columns, name, false).filter(|column| !is_other(column));
        // With -x, the variables are those and no others; there a name may differ in its letter case.
        let among_given = || called(columns, name, true).filter(|column| given_x.contains(column));
        let column = column.filter(|column| given_x.is_empty() || given_x.contains(column));
        named.extend(column.or_else(among_given).map(|column| (name.to_owned(), column)));
    }

    let has_x = open.clone().any(|name| name == "x");
    let arity = wishes.spec.arity();
    let mut variables = Vec::new();
    if has_x || named.is_empty() {
        let is_spare = |column: &usize| !is_other(column) && named.iter().all(|(_, other)| other != column);
        let first = match given_x[..] {
            [] => called(columns, "x", true).filter(is_spare),
            _ => given_x.iter().copied().find(is_spare),
        };
        // `a*exp(-x/t)` on the columns t and y: the first column is x, and t a parameter.
        let first = first.or(given_x.first().copied()).or_else(|| {
            let y = called(columns, "y", true);
            numeric(columns).find(|&column| !is_other(&column) && Some(column) != y)
        });
        let first = first.ok_or_else(|| too_few(columns))?;
        named.retain(|&(_, column)| column != first);
        let lone_name = open.clone().next().filter(|_| !has_x && arity == 0);
        if let Some(name) = lone_name
            .filter(|name| columns[first].bare_name().is_some_and(|own| own.eq_ignore_ascii_case(name)))
        {
            variables.push((name.to_owned(), first));
        } else {
            variables.push(("x".to_owned(), first));
        }
    }
    variables.extend(named);

    // A surface takes its second variable from -x, or else from the next column.
    while variables.len() < arity.max(given_x.len()) {
        let is_spare =
            |column: &usize| !is_other(column) && variables.iter().all(|(_, other)| other != column);
        let next = if given_x.is_empty() {
            numeric(columns).find(is_spare)
        } else {
            given_x.iter().copied().find(is_spare)
        };
        let name = STANDARD.into_iter().find(|name| variables.iter().all(|(other, _)| other != name));
        let is_wanted = |name: &&str| variables.len() < arity || open.clone().any(|other| other == *name);
        match (next, name.filter(is_wanted)) {
            (Some(column), Some(name)) => variables.push((name.to_owned(), column)),
            (Some(column), None) => {
                let label = columns[column].label();
                return Err(misuse(format!(
                    "-x names the column `{label}`, but the model has no such variable"
                )));
            }
            (None, _) => {
                return Err(misuse(format!(
                    "the model has {arity} variables: name a column for each, as in -x 1,2"
                )));
            }
        }
    }

    if observed.is_empty() {
        let is_spare = |column: &usize| {
            !wishes.taken.contains(column) && variables.iter().all(|(_, other)| other != column)
        };
        let column = called(columns, "y", true).filter(is_spare).or_else(|| numeric(columns).find(is_spare));
        observed.push(column.ok_or_else(|| too_few(columns))?);
    }
    Ok(Choice { variables, observed })
}

/// A column's name may itself hold a comma.
fn find_all(reader: &Reader, lists: &[String]) -> Result<Vec<usize>, Error> {
    let mut columns = Vec::new();
    for list in lists {
        match reader.find(list) {
            Ok(column) => columns.push(column),
            Err(_) => {
                columns.extend(list.split(',').map(|name| reader.find(name)).collect::<Result<Vec<_>, _>>()?)
            }
        }
    }
    Ok(columns)
}

/// The column that a name in a formula stands for.
fn called(columns: &[ColumnInfo], name: &str, any_case: bool) -> Option<usize> {
    let exact = columns.iter().position(|column| column.bare_name() == Some(name));
    let is_alike =
        |column: &ColumnInfo| column.bare_name().is_some_and(|own| own.to_lowercase() == name.to_lowercase());
    exact.or_else(|| columns.iter().position(is_alike).filter(|_| any_case))
}

fn numeric(columns: &[ColumnInfo]) -> impl Iterator<Item = usize> {
    (0..columns.len()).filter(|&k| columns[k].is_numeric() && !columns[k].is_index())
}

fn too_few(columns: &[ColumnInfo]) -> Error {
    let found = list(numeric(columns).map(|k| columns[k].label()));
    let found = if found.is_empty() { "none" } else { &found };
    let message = format!(
        "a fit needs a column of numbers for x and one for y (found: {found}); choose them with -x and -y"
    );
    Error::new(ErrorKind::File, message)
}

/// An unused column whose name says that it holds the uncertainties of the column `observed`.
pub fn likely_sigma(columns: &[ColumnInfo], observed: usize, used: &[usize]) -> Option<usize> {
    const WORDS: [&str; 15] = [
        "u",
        "d",
        "s",
        "e",
        "sd",
        "std",
        "stdev",
        "stderr",
        "err",
        "error",
        "sig",
        "sigma",
        "σ",
        "unc",
        "uncertainty",
    ];
    let letters = |k: usize| {
        let name = columns[k].bare_name().unwrap_or_default().to_lowercase();
        name.chars().filter(|c| c.is_alphanumeric()).collect::<String>()
    };
    let own = letters(observed);
    numeric(columns).filter(|k| !used.contains(k)).find(|&k| {
        let name = letters(k);
        let mut beside = [own.as_str(), "y"]
            .into_iter()
            .flat_map(|y| [name.strip_prefix(y), name.strip_suffix(y)])
            .flatten();
        (WORDS.contains(&name.as_str()) && name.len() > 1) || beside.any(|rest| WORDS.contains(&rest))
    })
}
