//! The parameter flags of a joint fit. One with a model's own name applies to every set; one with a
//! numbered name such as `a_2` is applied after those. A pattern stands for the model's own names, or else for
//! numbered ones.

use std::collections::HashSet;

use fitloom::{Error, Joint, Parameter, Parameters};
use fitloom_params::internal::pattern::is_pattern;

use super::ParameterFlags;

/// `name` without the number of a set, if it ends in one.
pub fn unnumbered(name: &str) -> Option<&str> {
    name.rsplit_once('_').filter(|(_, number)| number.parse::<usize>().is_ok()).map(|(bare, _)| bare)
}

impl ParameterFlags {
    /// The parameters of `joint`, edited.
    pub fn apply_to_sets(&self, joint: &Joint) -> Result<Parameters, Error> {
        let mut each = joint.sets().next().map_or(Ok(Parameters::new()), |(model, _)| model.make_params())?;
        let keep = |pattern: &str, _| Ok(vec![pattern.to_owned()]);
        for name in self.written_out(&each, keep)?.new_in_each_set(&each, joint) {
            each.add(&name, Parameter::default())?;
        }
        let flags = self.written_out(&each, keep)?;
        let is_bare = |name: &str| each.index_of(name).is_some();
        let bare = flags.only(is_bare);
        let numbered = flags.only(|name| !is_bare(name));
        numbered.edit(joint.make_params_from(&bare.edit(each)?)?)
    }

    /// The names that ties add beside those of `each`: a tie that reads a set's parameter is every set's,
    /// and so is a new name that such a tie reads, unless it is shared.
    fn new_in_each_set(&self, each: &Parameters, joint: &Joint) -> Vec<String> {
        let ties: Vec<_> =
            self.tie.iter().map(|(name, expr)| (name.as_str(), Parameter::tied(expr))).collect();
        let mentioned = self.names().chain(self.free.iter().map(String::as_str));
        let named: &HashSet<&str> =
            &mentioned.flat_map(|name| [Some(name), unnumbered(name)]).flatten().collect();
        let is_shared = |name: &str| joint.shared().any(|shared| shared == name);
        let mut known: Vec<&str> = each.names().collect();
        loop {
            let is_new = |name: &&str| {
                !is_pattern(name)
                    && !known.contains(name)
                    && !unnumbered(name).is_some_and(|bare| known.contains(&bare))
            };
            let brought = ties.iter().flat_map(|(name, tie)| {
                let is_each =
                    known.contains(name) || tie.reads().any(|read| known.contains(&read) && !is_shared(read));
                let reads =
                    tie.reads().filter(move |read| is_shared(read) || (is_each && named.contains(read)));
                reads.chain((is_each || is_shared(name)).then_some(*name))
            });
            match { brought }.find(is_new) {
                Some(name) => known.push(name),
                None => return known[each.len()..].iter().map(|&name| name.to_owned()).collect(),
            }
        }
    }

    /// The flags of the names that are `kept`.
    fn only(&self, kept: impl Fn(&str) -> bool) -> Self {
        fn of<T: Clone>(flags: &[(String, T)], kept: impl Fn(&str) -> bool) -> Vec<(String, T)> {
            flags.iter().filter(|(name, _)| kept(name)).cloned().collect()
        }
        Self {
            starts: of(&self.starts, &kept),
            bounds: of(&self.bounds, &kept),
            fix: of(&self.fix, &kept),
            free: self.free.iter().filter(|name| kept(name)).cloned().collect(),
            tie: of(&self.tie, &kept),
            prior: of(&self.prior, &kept),
        }
    }
}
