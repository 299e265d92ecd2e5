//! The flags that edit parameters.

mod patterns;
mod sets;

pub use sets::unnumbered;

use std::collections::HashSet;
use std::ops::RangeInclusive;

use fitloom::{Error, Model, Parameter, Parameters};
use fitloom_expr::internal::syntax::Source;
use fitloom_params::internal::pattern::is_pattern;

use crate::output::misuse;
use crate::values::{measurement, named, number, range};

#[derive(clap::Args)]
#[command(next_help_heading = "Parameters (a NAME may be a pattern, as in '*_sigma')")]
pub struct ParameterFlags {
    /// Start a parameter at a value; any without one is found from the data
    #[arg(short = 'p', long = "param", value_name = "NAME=VALUE", value_parser = named(number))]
    starts: Vec<(String, f64)>,
    /// Keep a parameter within bounds; a side may be empty
    #[arg(long, value_name = "NAME=MIN:MAX", value_parser = named(range))]
    bounds: Vec<(String, RangeInclusive<f64>)>,
    /// Hold a parameter at a value
    #[arg(long, value_name = "NAME=VALUE", value_parser = named(number))]
    fix: Vec<(String, f64)>,
    /// Vary a parameter that the model ties or fixes
    #[arg(long, value_name = "NAME")]
    free: Vec<String>,
    /// Compute a parameter from others; a new name is reported with its error
    #[arg(long, value_name = "NAME=EXPR", value_parser = named(|expr| Ok(expr.to_owned())))]
    tie: Vec<(String, String)>,
    /// Take in what is known of a parameter from elsewhere; on a tied one, a penalty on its expression
    #[arg(long, value_name = "NAME=MEAN:SIGMA", value_parser = named(measurement))]
    prior: Vec<(String, (f64, f64))>,
}

impl ParameterFlags {
    /// The names that the user treats as parameters, whatever the columns are called.
    pub fn names(&self) -> impl Iterator<Item = &str> {
        let priors = self.prior.iter().map(|(name, _)| name.as_str());
        self.roles().chain(self.bounds.iter().map(|(name, _)| name.as_str())).chain(priors)
    }

    /// The names that are given a start, a fixed value or a tie.
    fn roles(&self) -> impl Iterator<Item = &str> {
        let valued = self.starts.iter().chain(&self.fix).map(|(name, _)| name.as_str());
        valued.chain(self.tie.iter().map(|(name, _)| name.as_str()))
    }

    /// The names that are fixed, tied or freed.
    fn held(&self) -> impl Iterator<Item = &str> {
        let held = self.fix.iter().map(|(name, _)| name).chain(self.tie.iter().map(|(name, _)| name));
        held.chain(&self.free).map(String::as_str)
    }

    /// The parameters of `model`, edited. The order of the flags does not matter.
    pub fn apply(&self, model: &Model) -> Result<Parameters, Error> {
        self.edit(model.make_params()?)
    }

    pub fn edit(&self, mut params: Parameters) -> Result<Parameters, Error> {
        self.add_new_names(&mut params)?;
        self.written_out(&params, |_, error| Err(error))?.edit_named(params)
    }

    /// The flags hold no patterns, and `params` all their names.
    fn edit_named(&self, mut params: Parameters) -> Result<Parameters, Error> {
        self.check_roles()?;
        self.free.iter().try_for_each(|name| params.free(name))?;
        self.bounds.iter().try_for_each(|(name, bounds)| params.set_bounds(name, bounds.clone()))?;
        self.fix.iter().try_for_each(|(name, value)| params.fix(name, *value))?;
        params.set_values(self.starts.iter().cloned())?;
        // One edit, so that a chain of ties is searched for cycles once.
        let tied = self.tie.iter().map(|(name, expr)| (name, params[name].overlaid(&Parameter::tied(expr))));
        params.add_many(tied.collect::<Vec<_>>())?;
        let fixed: HashSet<_> = self.fix.iter().map(|(name, _)| name).collect();
        let mut seen = HashSet::new();
        for (name, (mean, sigma)) in &self.prior {
            let repeats = !seen.insert(name);
            if repeats || fixed.contains(name) {
                let other = if repeats { "another" } else { "--fix" };
                return Err(misuse(format!("`{name}` is given to --prior and to {other}: keep one")));
            }
            params.set_prior(name, *mean, *sigma)?;
        }
        Ok(params)
    }

    /// A start gives way to a fix or a tie, so that one can be added to a command; other repeats conflict.
    fn check_roles(&self) -> Result<(), Error> {
        let mut seen = HashSet::new();
        match self.held().find(|name| !seen.insert(*name)) {
            Some(name) => Err(misuse(format!("`{name}` is given to --fix, --tie or --free twice: keep one"))),
            None => Ok(()),
        }
    }

    /// A name that the model lacks is new if it is tied, or if a tie reads it. Any other is a slip.
    fn add_new_names(&self, params: &mut Parameters) -> Result<(), Error> {
        let ties: Vec<Source> = self.tie.iter().filter_map(|(_, expr)| Source::parse(expr).ok()).collect();
        let tied = self.tie.iter().map(|(name, _)| name.as_str());
        let may_be_new: HashSet<&str> = ties.iter().flat_map(Source::names).chain(tied).collect();
        let mentioned = self.names().chain(self.free.iter().map(String::as_str));
        for name in mentioned.filter(|name| !is_pattern(name)) {
            match params.index_of(name) {
                None if may_be_new.contains(name) => params.add(name, Parameter::default())?,
                _ => drop(params.position(name)?),
            }
        }
        Ok(())
    }
}
