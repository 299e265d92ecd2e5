//! Which columns of a file are the variables, and which are fitted.

use std::collections::HashSet;

use fitloom::{Error, ErrorKind};
use fitloom_expr::internal::names::list;

use crate::output::misuse;
use crate::quantities::Quantities;
use crate::spec::Spec;

/// What catalogue models call their variables.
const STANDARD: [&str; 2] = ["x", "y"];

/// What the user said of the columns.
pub struct Wishes<'a> {
    pub x: &'a [usize],
    pub y: &'a [usize],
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

pub fn choose(quantities: &Quantities, wishes: &Wishes<'_>) -> Result<Choice, Error> {
    let given_x = wishes.x;
    let mut observed = wishes.y.to_vec();
    if let Some(&k) = given_x.iter().chain(wishes.y).find(|&&k| quantities.sources(k).is_empty()) {
        let label = quantities.label(k);
        return Err(misuse(format!("`{label}` reads no column: in a formula, the third column is `$3`")));
    }
    if observed.is_empty() {
        observed.extend(wishes.spec.observed.iter().find_map(|name| quantities.called(name, true)));
    }

    // A formula of one column stands in for it. One of several may well read x, as `counts/time` does.
    let is_fitted =
        |column: usize| observed.iter().any(|&k| k == column || quantities.sources(k) == [column]);
    let is_other = |column: &usize| is_fitted(*column) || wishes.taken.contains(column);
    let parameters: HashSet<&str> = wishes.parameters.iter().copied().collect();
    let open = wishes.spec.names.iter().map(String::as_str).filter(|name| !parameters.contains(name));
    let mut named: Vec<(String, usize)> = Vec::new();
    for name in open.clone().filter(|&name| name != "x") {
        let column = quantities.called(name, false).filter(|column| !is_other(column));
        // With -x, the variables are those and no others; there a name may differ in its letter case.
        // But `w` and `W` are never one variable.
        let is_free = |&column: &usize| {
            named.iter().all(|&(_, other)| other != column)
                && open.clone().all(|other| quantities.name(column) != Some(other))
        };
        let among_given =
            || quantities.called(name, true).filter(|column| given_x.contains(column)).filter(is_free);
        let column = column.filter(|column| given_x.is_empty() || given_x.contains(column));
        let column = column.or_else(among_given);
        named.extend(column.map(|column| (name.to_owned(), column)));
    }

    let has_x = open.clone().any(|name| name == "x");
    let arity = wishes.spec.arity();
    let mut variables = Vec::new();
    if has_x || named.is_empty() {
        let is_spare = |column: &usize| !is_other(column) && named.iter().all(|(_, other)| other != column);
        let first = match given_x[..] {
            [] => quantities.called("x", true).filter(is_spare),
            _ => given_x.iter().copied().find(is_spare),
        };
        // `a*exp(-x/t)` on the columns t and y: the first column is x, and t a parameter.
        let first = first.or(given_x.first().copied()).or_else(|| {
            let y = quantities.called("y", true);
            quantities.numeric().find(|&column| !is_other(&column) && Some(column) != y)
        });
        let first = first.ok_or_else(|| too_few(quantities))?;
        named.retain(|&(_, column)| column != first);
        let lone_name = open.clone().next().filter(|_| !has_x && arity == 0);
        if let Some(name) =
            lone_name.filter(|name| quantities.name(first).is_some_and(|own| own.eq_ignore_ascii_case(name)))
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
            quantities.numeric().find(is_spare)
        } else {
            given_x.iter().copied().find(is_spare)
        };
        let name = STANDARD.into_iter().find(|name| variables.iter().all(|(other, _)| other != name));
        let is_wanted = |name: &&str| variables.len() < arity || open.clone().any(|other| other == *name);
        match (next, name.filter(is_wanted)) {
            (Some(column), Some(name)) => variables.push((name.to_owned(), column)),
            (Some(column), None) => {
                let label = quantities.label(column);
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
            let is_read = variables.iter().any(|&(_, k)| quantities.sources(k).contains(column));
            !wishes.taken.contains(column) && !is_read
        };
        let column =
            quantities.called("y", true).filter(is_spare).or_else(|| quantities.numeric().find(is_spare));
        observed.push(column.ok_or_else(|| too_few(quantities))?);
    }
    Ok(Choice { variables, observed })
}

/// The fitted quantities of a complex model, one data set at a time: a complex formula, or else two in a row.
pub fn complex_parts(quantities: &Quantities, observed: &[usize]) -> Result<Vec<Vec<usize>>, Error> {
    let mut sets = Vec::new();
    let mut rest = observed.iter().copied().peekable();
    while let Some(first) = rest.next() {
        if quantities.is_complex(first) {
            sets.push(vec![first]);
        } else if let Some(second) = rest.next_if(|&k| !quantities.is_complex(k)) {
            sets.push(vec![first, second]);
        } else {
            return Err(misuse(format!(
                "the model is complex, but `{}` has no imaginary part to go with it: give -y both parts, as in \
                 -y re,im or -y 'size*exp(1j*phase)', or fit the model's real(…), imag(…) or abs(…) (columns: {})",
                quantities.label(first),
                list(quantities.numeric().map(|k| quantities.label(k)))
            )));
        }
    }
    Ok(sets)
}

fn too_few(quantities: &Quantities) -> Error {
    let found = list(quantities.numeric().map(|k| quantities.label(k)));
    let found = if found.is_empty() { "none" } else { &found };
    let message = format!(
        "a fit needs a column of numbers for x and one for y (found: {found}); choose them with -x and -y"
    );
    Error::new(ErrorKind::File, message)
}

/// An unused column whose name says that it holds the uncertainties of the column `observed`.
pub fn likely_sigma(quantities: &Quantities, observed: usize, used: &[usize]) -> Option<usize> {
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
        let name = quantities.name(k).unwrap_or_default().to_lowercase();
        name.chars().filter(|c| c.is_alphanumeric()).collect::<String>()
    };
    let own = letters(observed);
    let used: Vec<usize> = used.iter().flat_map(|&k| quantities.sources(k)).collect();
    quantities.numeric().filter(|k| !used.contains(k)).find(|&k| {
        let name = letters(k);
        let mut beside = [own.as_str(), "y"]
            .into_iter()
            .flat_map(|y| [name.strip_prefix(y), name.strip_suffix(y)])
            .flatten();
        (WORDS.contains(&name.as_str()) && name.len() > 1) || beside.any(|rest| WORDS.contains(&rest))
    })
}
