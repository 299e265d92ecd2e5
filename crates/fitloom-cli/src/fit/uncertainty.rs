//! The flags that ask for more than standard errors, and what they add to `--json`.

use fitloom::prelude::*;
use fitloom::{Error, FitSummary, Interval, Samples};
use serde_json::{Map, Value, json};

use crate::json::extend;
use crate::{output, terminal};

#[derive(clap::Args)]
#[command(next_help_heading = "Uncertainty")]
pub struct UncertaintyFlags {
    /// Profile-likelihood intervals at these levels: sigmas or percentages, as in 1,2,95%
    #[arg(long, value_name = "LEVELS", value_delimiter = ',')]
    ci: Vec<Level>,
    /// Fit resampled data this many times
    #[arg(long, value_name = "N")]
    bootstrap: Option<usize>,
    /// Sample the posterior with an ensemble of walkers that each take this many steps
    #[arg(long, value_name = "STEPS")]
    mcmc: Option<usize>,
}

impl UncertaintyFlags {
    pub fn has_intervals(&self) -> bool {
        !self.ci.is_empty()
    }

    pub fn has_samples(&self) -> bool {
        self.bootstrap.or(self.mcmc).is_some()
    }

    /// `result` with all that was asked for. A fit that can have no uncertainties is still a result.
    pub fn apply<R: Explore + Attach>(&self, mut result: R) -> Result<R, Error> {
        if self.has_intervals()
            && let Some(intervals) = unless_unfit("--ci", || result.conf_interval(&self.ci))?
        {
            result = result.with_intervals(intervals);
        }
        if let Some(options) = self.bootstrap.map(BootstrapOptions::new)
            && let Some(bootstrap) = unless_unfit("--bootstrap", || result.bootstrap(&options))?
        {
            result = result.with_bootstrap(bootstrap);
        }
        if let Some(options) = self.mcmc.map(McmcOptions::new)
            && let Some(chain) = unless_unfit("--mcmc", || result.mcmc(&options))?
        {
            result = result.with_chain(chain);
        }
        Ok(result)
    }
}

/// A misuse of `flag` is an error; what is wrong with the fit itself is only told.
fn unless_unfit<T>(flag: &'static str, work: impl FnOnce() -> Result<T, Error>) -> Result<Option<T>, Error> {
    terminal::begin(flag);
    match work().map_err(|error| error.context(flag)) {
        Err(error) if error.kind() != fitloom::ErrorKind::Options => {
            output::say("warning", error);
            Ok(None)
        }
        other => other.map(Some),
    }
}

/// Adds the intervals and samples of `fit` to its JSON `object`.
pub fn add_json(fit: &FitSummary, object: &mut Value) {
    for profile in fit.intervals().map_or(&[][..], |intervals| intervals.profiles()) {
        let (intervals, statuses) = (profile.intervals(), |limit: Limit| json!(limit.status()));
        let more =
            json!({"ci": by_level(intervals, limit_value), "ci_status": by_level(intervals, statuses)});
        extend(parameter(object, profile.name()), more);
    }
    let usual = [Level::sigma(1.0), Level::probability(0.95)];
    let levels = fit.intervals().map_or(&usual[..], |intervals| intervals.levels());
    if let Some(bootstrap) = fit.bootstrap_samples() {
        let (resampling, failed) = (bootstrap.resampling().to_string(), bootstrap.failed());
        object["bootstrap"] = json!({"resampling": resampling, "samples": bootstrap.len(), "failed": failed});
        for (name, _) in bootstrap.iter() {
            parameter(object, name)["bootstrap"] = statistics(bootstrap, name, levels);
        }
    }
    if let Some(chain) = fit.chain() {
        let noise = chain.noise().map(|noise| Samples::new(vec![("noise".into(), noise.to_vec())]));
        object["mcmc"] = json!({
            "walkers": chain.walkers(), "steps": chain.steps(), "burn": chain.burn(), "samples": chain.len(),
            "acceptance": chain.acceptance(), "noise": noise.map(|noise| statistics(&noise, "noise", levels)),
        });
        for (name, _) in chain.iter() {
            let mut entry = statistics(chain, name, levels);
            entry["autocorrelation_time"] = json!(chain.autocorrelation_time(name));
            parameter(object, name)["mcmc"] = entry;
        }
    }
}

fn parameter<'a>(object: &'a mut Value, name: &str) -> &'a mut Value {
    &mut object["params"][name]
}

fn statistics(samples: &Samples, name: &str, levels: &[Level]) -> Value {
    let intervals: Vec<Interval> = levels.iter().filter_map(|&level| samples.interval(name, level)).collect();
    json!({
        "mean": samples.mean(name), "median": samples.median(name), "stderr": samples.stderr(name),
        "ci": by_level(&intervals, limit_value),
    })
}

fn limit_value(limit: Limit) -> Value {
    json!(limit.value())
}

fn by_level(intervals: &[Interval], side: fn(Limit) -> Value) -> Map<String, Value> {
    let entry = |one: &Interval| (one.level().to_string(), json!([side(one.lower()), side(one.upper())]));
    intervals.iter().map(entry).collect()
}
