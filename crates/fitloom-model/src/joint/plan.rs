//! Which of a joint fit's parameters each set reads.
//!
//! A set has a small `Parameters` of its own: its model's arguments and whatever their ties read, without
//! its number in their names. So its ties are compiled into its tape, and like sets share one compilation.

use fitloom_expr::internal::names;
use fitloom_expr::internal::syntax::check_name;
use fitloom_expr::{Error, ErrorKind};
use fitloom_minimize::FitOptions;
use fitloom_params::{Parameter, Parameters};
use indexmap::IndexSet;

use super::Joint;
use super::names::numbered;
use crate::Model;

/// It holds for any values, bounds and priors, as long as the same parameters are free and the ties stay.
#[derive(Debug)]
pub struct Plan {
    pub joint: Joint,
    pub sets: Vec<Set>,
    /// The names and ties of each kind of set.
    templates: Vec<Parameters>,
    /// How many sets read each parameter.
    pub readers: Vec<usize>,
}

#[derive(Debug)]
pub struct Set {
    template: usize,
    /// The index among all parameters of each of the template's.
    pub indices: Vec<usize>,
}

impl Plan {
    pub fn new(joint: &Joint, params: &Parameters) -> Result<Self, Error> {
        joint.check_sets()?;
        params.structure()?;
        let sets = Vec::with_capacity(joint.sets.len());
        let mut plan =
            Self { joint: joint.clone(), sets, templates: Vec::new(), readers: vec![0; params.len()] };
        let mut text = String::new();
        for (k, (model, _)) in joint.sets.iter().enumerate() {
            let arguments = model.flat().map_err(|error| error.in_set(k))?.arguments();
            let locate =
                |name| joint.locate(params, name, k, &mut text).ok_or_else(|| missing(joint, name, k));
            let mut indices = arguments.clone().map(locate).collect::<Result<Vec<_>, _>>()?;
            let template =
                match plan.sets.last().filter(|last| plan.can_follow(last, model, &indices, params)) {
                    Some(last) => last.template,
                    None => plan.intern(extract(params, k, arguments, &mut indices)?),
                };
            indices.iter().for_each(|&index| plan.readers[index] += 1);
            plan.sets.push(Set { template, indices });
        }
        plan.check_all_used(params)?;
        Ok(plan)
    }

    /// Whether the next set, whose arguments are at `indices`, has no ties and is of the kind of the `last`.
    fn can_follow(&self, last: &Set, model: &Model, indices: &[usize], params: &Parameters) -> bool {
        let is_alike = |(&a, &b): (&usize, &usize)| {
            let [a, b] = [a, b].map(|index| &params.entries()[index]);
            a.vary() == b.vary() && a.expr().is_none() && b.expr().is_none()
        };
        model.is(self.model(self.sets.len() - 1)) && indices.iter().zip(&last.indices).all(is_alike)
    }

    /// The index of a recent template that compiles as `own` does, or else of `own`.
    fn intern(&mut self, own: Parameters) -> usize {
        const RECENT: usize = 8;
        let is_alike = |(a, b): (&Parameter, &Parameter)| {
            (a.vary(), a.expr()) == (b.vary(), b.expr())
                && (a.expr().is_none() || (a.min(), a.max()) == (b.min(), b.max()))
        };
        let is_same = |&k: &usize| {
            self.templates[k].names().eq(own.names())
                && self.templates[k].entries().iter().zip(own.entries()).all(is_alike)
        };
        (0..self.templates.len()).rev().take(RECENT).find(is_same).unwrap_or_else(|| {
            self.templates.push(own);
            self.templates.len() - 1
        })
    }

    /// A free parameter that neither a set nor a prior reads is usually a misspelling.
    fn check_all_used(&self, params: &Parameters) -> Result<(), Error> {
        let under_prior = under_prior(params)?;
        let is_unused = |&&index: &&usize| self.readers[index] == 0 && !under_prior[index];
        let Some(&unused) = params.structure()?.free().iter().find(is_unused) else { return Ok(()) };
        let name = params.name_at(unused);
        let read =
            params.names().zip(&self.readers).filter(|(_, readers)| **readers > 0).map(|(name, _)| name);
        let remedy = match names::nearest(name, read) {
            _ if params.index_of(&numbered(name, 0)).is_some() => {
                format!("share it, or name one set's, as in `{name}_1`")
            }
            Some(near) => format!("did you mean `{near}`?"),
            None => "fix or remove it".to_owned(),
        };
        Err(Error::new(
            ErrorKind::UnknownName,
            format!("`{name}` is free, but no set depends on it; {remedy}"),
        ))
    }

    /// Refuses too few points. Priors can stand in for some if no scatter is to be estimated.
    pub fn check_size(&self, rows: usize, params: &Parameters, options: &FitOptions) -> Result<(), Error> {
        let is_known = options.is_noise_known();
        let priors = params.entries().iter().filter(|entry| is_known && entry.prior().is_some()).count();
        let free = params.structure()?.free().len();
        if rows + priors >= free {
            return Ok(());
        }
        let message = format!(
            "{rows} data point(s) cannot determine {free} free parameter(s): add data, or share some"
        );
        Err(Error::new(ErrorKind::Data, message))
    }

    pub fn model(&self, set: usize) -> &Model {
        &self.joint.sets[set].0
    }

    /// The parameters of one set, as they are among `params`.
    pub fn own(&self, set: usize, params: &Parameters) -> Parameters {
        let Set { template, indices } = &self.sets[set];
        self.templates[*template].filled_from(indices.iter().map(|&index| &params.entries()[index]))
    }

    /// What `make` gives for each set. An error names its set.
    pub fn each_set<T>(&self, make: impl Fn(usize) -> Result<T, Error>) -> Result<Vec<T>, Error> {
        (0..self.sets.len()).map(|set| make(set).map_err(|error| error.in_set(set))).collect()
    }

    /// The free parameters that cannot be left to one set, and those that are `wanted`. Those with few
    /// readers come first, which keeps the factor sparse.
    pub fn exposed(&self, params: &Parameters, wanted: impl Fn(usize) -> bool) -> Result<Vec<usize>, Error> {
        let under_prior = under_prior(params)?;
        let is_exposed = |&index: &usize| self.readers[index] != 1 || under_prior[index] || wanted(index);
        let mut exposed: Vec<usize> = params.structure()?.free().iter().copied().filter(is_exposed).collect();
        exposed.sort_by_key(|&index| self.readers[index]);
        Ok(exposed)
    }
}

/// Which parameters have a prior, or are read by a tie that has one.
fn under_prior(params: &Parameters) -> Result<Vec<bool>, Error> {
    let mut marked: Vec<bool> = params.entries().iter().map(|entry| entry.prior().is_some()).collect();
    params.structure()?.mark_read(&mut marked);
    Ok(marked)
}

fn missing(joint: &Joint, name: &str, set: usize) -> Error {
    let name = if joint.is_shared(name) { name.to_owned() } else { numbered(name, set) };
    let message = format!("there is no parameter `{name}`: begin with the joint fit's `make_params`");
    Error::new(ErrorKind::UnknownName, message).in_set(set)
}

/// The parameters at `indices` under the `names` that the set at `set` has for them, and then those that
/// their ties read, whose indices are appended.
pub fn extract<'a>(
    params: &Parameters,
    set: usize,
    names: impl Iterator<Item = &'a str>,
    indices: &mut Vec<usize>,
) -> Result<Parameters, Error> {
    let mut names: IndexSet<String> = names.map(str::to_owned).collect();
    let mut found: IndexSet<usize> = indices.iter().copied().collect();
    let suffix = numbered("", set);
    let mut next = 0;
    while let Some(&index) = found.get_index(next) {
        for read in params.entries()[index].reads() {
            if params.index_of(read).is_some_and(|index| found.insert(index)) {
                let is_plain = |bare: &&str| check_name(bare).is_ok();
                let mut name = read.strip_suffix(&suffix).filter(is_plain).unwrap_or(read).to_owned();
                while names.contains(&name) || params.definitions().constant(&name).is_some() {
                    name.push('_');
                }
                names.insert(name);
            }
        }
        next += 1;
    }
    let rename = |name: &str| Some(names[found.get_index_of(&params.index_of(name)?)?].clone());
    let mut own = Parameters::new();
    own.define(params.definitions())?;
    own.add_many(
        names.iter().zip(&found).map(|(name, &index)| (name, params.entries()[index].renamed(rename))),
    )?;
    *indices = found.into_iter().collect();
    Ok(own)
}
