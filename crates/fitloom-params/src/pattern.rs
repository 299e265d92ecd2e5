//! Names with `*`, which stands for any run of characters.

use std::collections::HashSet;

use fitloom_expr::internal::names;
use fitloom_expr::{Error, ErrorKind};

use crate::{Parameter, Parameters};

/// Whether `name` stands for all that it matches.
pub fn is_pattern(name: &str) -> bool {
    name.contains('*')
}

/// Whether `pattern` matches the whole of `name`.
pub fn matches(pattern: &str, name: &str) -> bool {
    let mut pieces = pattern.split('*');
    let Some(rest) = pieces.next().and_then(|first| name.strip_prefix(first)) else { return false };
    let Some(last) = pieces.next_back() else { return rest.is_empty() };
    // The earliest place for each piece leaves the most room for those after it.
    let rest = pieces.try_fold(rest, |rest, piece| Some(rest.split_once(piece)?.1));
    rest.is_some_and(|rest| rest.ends_with(last))
}

/// The error for a `pattern` that matches none of the `known` names.
pub fn unmatched<'a>(pattern: &str, known: impl IntoIterator<Item = &'a str>) -> Error {
    let message = format!("no parameter matches `{pattern}` (known: {})", names::list(known));
    Error::new(ErrorKind::UnknownName, message)
}

/// What is to be done to the parameters that a pattern matches. Each edit passes over those that cannot take it.
#[derive(Clone, Copy)]
pub enum Edit<'a> {
    /// A value, which a tied parameter cannot take.
    Value,
    /// A tie to this formula, which cannot be given to what it reads, directly or through other ties.
    Tie(&'a str),
    /// One that any parameter can take.
    Other,
}

impl Parameters {
    /// The names that `name` stands for in an `edit`: itself, unless it is a pattern.
    #[doc(hidden)]
    pub fn matching(&self, name: &str, edit: Edit<'_>) -> Result<Vec<String>, Error> {
        if !is_pattern(name) {
            return Ok(vec![name.to_owned()]);
        }
        let mut found: Vec<&str> = self.names().filter(|known| matches(name, known)).collect();
        if found.is_empty() {
            return Err(unmatched(name, self.names()));
        }
        let fault = match edit {
            Edit::Value => {
                found.retain(|&name| self[name].expr().is_none());
                "are tied, and so take no value: free or fix them"
            }
            Edit::Tie(expr) => {
                let tie = Parameter::tied(expr);
                let read = self.read_by(&tie);
                found.retain(|name| !read.contains(name));
                "the tie reads: there is nothing left to tie"
            }
            Edit::Other => "",
        };
        if found.is_empty() {
            return Err(Error::new(
                ErrorKind::Parameter,
                format!("`{name}` matches only parameters that {fault}"),
            ));
        }
        Ok(found.into_iter().map(str::to_owned).collect())
    }

    /// The names that `tie` reads, directly or through other ties.
    fn read_by<'a>(&'a self, tie: &'a Parameter) -> HashSet<&'a str> {
        let mut read = HashSet::new();
        let mut pending: Vec<&str> = tie.reads().collect();
        while let Some(name) = pending.pop() {
            if read.insert(name) {
                pending.extend(self.index_of(name).into_iter().flat_map(|k| self.entries[k].reads()));
            }
        }
        read
    }
}

#[cfg(test)]
mod tests {
    use super::matches;

    #[test]
    fn a_star_is_any_run_of_characters() {
        for pattern in ["*", "p1_sigma", "*_sigma", "p1_*", "p*_s*a", "**p1_sigma*", "*a"] {
            assert!(matches(pattern, "p1_sigma"), "{pattern}");
        }
        for pattern in ["", "p1", "*_sig", "1_*", "p1_sigma*a", "*sigma*1*", "*a*a"] {
            assert!(!matches(pattern, "p1_sigma"), "{pattern}");
        }
    }
}
