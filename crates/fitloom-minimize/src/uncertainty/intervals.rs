//! Confidence intervals, and the profiles that they come from.

use std::fmt;

use fitloom_params::Parameters;

use super::Level;
use crate::warning::Warning;

/// One side of an [`Interval`]. It prints as its value, or as `open` or `failed`.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Limit {
    /// The level is reached at this value.
    Found(f64),
    /// The parameter cannot pass this value, and the level is not reached before it.
    Bound(f64),
    /// The level is never reached: the data set no limit on this side.
    Open,
    /// The profile could not be followed this far.
    Failed,
}

impl Limit {
    /// The limit or the bound.
    pub fn value(self) -> Option<f64> {
        match self {
            Self::Found(value) | Self::Bound(value) => Some(value),
            Self::Open | Self::Failed => None,
        }
    }

    /// `found`, `bound`, `open` or `failed`.
    pub fn status(self) -> &'static str {
        match self {
            Self::Found(_) => "found",
            Self::Bound(_) => "bound",
            Self::Open => "open",
            Self::Failed => "failed",
        }
    }
}

impl fmt::Display for Limit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Found(value) => value.fmt(f),
            Self::Bound(value) => value.fmt(f).and_then(|()| f.write_str(" (bound)")),
            Self::Open | Self::Failed => f.write_str(self.status()),
        }
    }
}

/// The two limits of one quantity at one level.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Interval {
    level: Level,
    lower: Limit,
    upper: Limit,
}

impl Interval {
    #[doc(hidden)]
    pub fn new(level: Level, lower: Limit, upper: Limit) -> Self {
        Self { level, lower, upper }
    }

    /// Its confidence level.
    pub fn level(&self) -> Level {
        self.level
    }

    /// The lower side.
    pub fn lower(&self) -> Limit {
        self.lower
    }

    /// The upper side.
    pub fn upper(&self) -> Limit {
        self.upper
    }

    /// Whether `value` lies in it, ends included. A side that failed contains nothing.
    pub fn contains(&self, value: f64) -> bool {
        (self.lower == Limit::Open || self.lower.value().is_some_and(|lower| lower <= value))
            && (self.upper == Limit::Open || self.upper.value().is_some_and(|upper| value <= upper))
    }
}

/// The best fit with one parameter held at one value.
#[derive(Clone, Debug, PartialEq)]
pub struct TracePoint {
    value: f64,
    rise: f64,
    values: Vec<f64>,
}

impl TracePoint {
    #[doc(hidden)]
    pub fn new(value: f64, rise: f64, values: Vec<f64>) -> Self {
        Self { value, rise, values }
    }

    /// Where the parameter is held.
    pub fn value(&self) -> f64 {
        self.value
    }

    /// The rise of χ² in units of the noise's variance. For a linear model it is the square of the
    /// distance from the best value in standard errors. With priors beside estimated noise, it is the rise that
    /// would mark the same level without them.
    pub fn rise(&self) -> f64 {
        self.rise
    }

    /// The values of all parameters there, in the order of the result's parameters.
    pub fn values(&self) -> &[f64] {
        &self.values
    }
}

/// The intervals of one parameter.
#[derive(Clone, Debug, PartialEq)]
pub struct Profile {
    name: String,
    best: f64,
    intervals: Vec<Interval>,
    trace: Vec<TracePoint>,
}

impl Profile {
    #[doc(hidden)]
    pub fn new(name: String, best: f64, intervals: Vec<Interval>, trace: Vec<TracePoint>) -> Self {
        Self { name, best, intervals, trace }
    }

    /// The parameter's name.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// Its best value.
    pub fn best(&self) -> f64 {
        self.best
    }

    /// One interval for each level, in the order they were asked for.
    pub fn intervals(&self) -> &[Interval] {
        &self.intervals
    }

    /// The points of the profile that were computed, by rising value. The best fit is among them.
    pub fn trace(&self) -> &[TracePoint] {
        &self.trace
    }
}

/// Profile-likelihood intervals of several parameters at several levels.
#[derive(Clone, Debug, PartialEq)]
pub struct Intervals {
    levels: Vec<Level>,
    rises: Vec<f64>,
    profiles: Vec<Profile>,
    better_minimum: Option<Parameters>,
    warnings: Vec<Warning>,
}

impl Intervals {
    #[doc(hidden)]
    pub fn new(
        levels: Vec<Level>,
        rises: Vec<f64>,
        profiles: Vec<Profile>,
        better_minimum: Option<Parameters>,
        warnings: Vec<Warning>,
    ) -> Self {
        Self { levels, rises, profiles, better_minimum, warnings }
    }

    /// The interval of `name` at `level`, if it was asked for.
    pub fn get(&self, name: &str, level: Level) -> Option<Interval> {
        self.profile(name)?.intervals.iter().copied().find(|interval| interval.level == level)
    }

    /// The levels, in the order they were asked for.
    pub fn levels(&self) -> &[Level] {
        &self.levels
    }

    /// For each level, the [`rise`](TracePoint::rise) at which a limit lies.
    pub fn rises(&self) -> &[f64] {
        &self.rises
    }

    /// The profile of each parameter.
    pub fn profiles(&self) -> &[Profile] {
        &self.profiles
    }

    /// The profile of `name`, if it was asked for.
    pub fn profile(&self, name: &str) -> Option<&Profile> {
        self.profiles.iter().find(|profile| profile.name == name)
    }

    /// Parameters that fit better than the result's, if a profile met any. Fit again from them: the
    /// intervals here are measured from the old minimum.
    pub fn better_minimum(&self) -> Option<&Parameters> {
        self.better_minimum.as_ref()
    }

    /// The sides that are open or failed, and a better minimum.
    pub fn warnings(&self) -> &[Warning] {
        &self.warnings
    }
}
