//! The parameter flags with each `*` pattern written out. A flag with a parameter's own name wins over a pattern.

use std::collections::HashSet;

use fitloom::{Error, Parameters};
use fitloom_params::internal::pattern::{Edit, is_pattern};

use super::ParameterFlags;

impl ParameterFlags {
    /// Each pattern in place of the names of `params` that it stands for. For one that stands for none,
    /// `unmatched` gives an error or the names to take.
    pub(super) fn written_out(
        &self,
        params: &Parameters,
        unmatched: impl Fn(&str, Error) -> Result<Vec<String>, Error>,
    ) -> Result<Self, Error> {
        let names = |params: &Parameters, name: &str, edit: Edit<'_>| {
            params.matching(name, edit).or_else(|error| unmatched(name, error))
        };
        let any = |name: &str| names(params, name, Edit::Other);

        // Of --fix, --tie and --free a parameter takes only one.
        let held: HashSet<&str> = self.held().collect();
        let free: Vec<(String, ())> = self.free.iter().map(|name| (name.clone(), ())).collect();
        let free = each(&free, &held, |name, ()| any(name))?;
        let fix = each(&self.fix, &held, |name, _| any(name))?;

        // What is freed or fixed has lost its tie: it may take a start, and reads nothing.
        let mut untied = params.clone();
        let released = free.iter().map(|(name, ())| name).chain(fix.iter().map(|(name, _)| name));
        for name in released.filter(|name| params.get(name).is_some_and(|entry| entry.expr().is_some())) {
            untied.free(name)?;
        }
        Ok(Self {
            starts: each(&self.starts, &given(&self.starts), |name, _| names(&untied, name, Edit::Value))?,
            bounds: each(&self.bounds, &given(&self.bounds), |name, _| any(name))?,
            tie: each(&self.tie, &held, |name, expr| names(&untied, name, Edit::Tie(expr)))?,
            prior: each(&self.prior, &given(&self.prior), |name, _| any(name))?,
            free: free.into_iter().map(|(name, ())| name).collect(),
            fix,
        })
    }
}

fn given<T>(flags: &[(String, T)]) -> HashSet<&str> {
    flags.iter().map(|(name, _)| name.as_str()).collect()
}

/// A flag for each of the `names` that one stands for. A pattern passes over those that are `named` outright.
fn each<T: Clone>(
    flags: &[(String, T)],
    named: &HashSet<&str>,
    names: impl Fn(&str, &T) -> Result<Vec<String>, Error>,
) -> Result<Vec<(String, T)>, Error> {
    let mut all = Vec::new();
    for (given, value) in flags {
        let is_taken = |name: &String| name != given && is_pattern(given) && named.contains(name.as_str());
        let names = names(given, value)?.into_iter().filter(|name| !is_taken(name));
        all.extend(names.map(|name| (name, value.clone())));
    }
    Ok(all)
}
