//! Profile intervals in a saved file.

use fitloom_expr::{Definitions, Error};
use fitloom_params::Parameters;
use fitloom_params::internal::saved::{ParametersRecord, Real, check_length, floats, is_default, reals};
use serde::{Deserialize, Serialize};

use crate::uncertainty::{Interval, Intervals, Level, Limit, Profile, TracePoint};
use crate::warning::WarningRecord;

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct IntervalsRecord {
    levels: Vec<LevelRecord>,
    rises: Vec<Real>,
    profiles: Vec<ProfileRecord>,
    #[serde(default, skip_serializing_if = "is_default")]
    better_minimum: Option<ParametersRecord>,
    warnings: Vec<WarningRecord>,
}

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
enum LevelRecord {
    Sigma(Real),
    Probability(Real),
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct ProfileRecord {
    name: String,
    best: Real,
    /// The lower and the upper one, for each level.
    limits: Vec<[LimitRecord; 2]>,
    trace: Vec<TraceRecord>,
}

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
enum LimitRecord {
    Found(Real),
    Bound(Real),
    Open,
    Failed,
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct TraceRecord {
    value: Real,
    rise: Real,
    values: Vec<Real>,
}

impl IntervalsRecord {
    pub fn of(intervals: &Intervals) -> Self {
        let level = |level: &Level| match level.get_sigma() {
            Some(count) => LevelRecord::Sigma(Real(count)),
            None => LevelRecord::Probability(Real(level.get_probability())),
        };
        Self {
            levels: intervals.levels().iter().map(level).collect(),
            rises: reals(intervals.rises()),
            profiles: intervals.profiles().iter().map(ProfileRecord::of).collect(),
            better_minimum: intervals.better_minimum().map(ParametersRecord::of),
            warnings: WarningRecord::of_each(intervals.warnings()),
        }
    }

    pub fn restore(self, params: &Parameters, supplied: &Definitions) -> Result<Intervals, Error> {
        let level = |level: LevelRecord| match level {
            LevelRecord::Sigma(count) => Level::sigma(count.0).checked(),
            LevelRecord::Probability(probability) => Level::probability(probability.0).checked(),
        };
        let levels: Vec<Level> = self.levels.into_iter().map(level).collect::<Result<_, _>>()?;
        check_length("`rises`", self.rises.len(), levels.len())?;
        let profiles = self.profiles.into_iter().map(|profile| profile.restore(&levels, params));
        let profiles = profiles.collect::<Result<_, _>>()?;
        let better_minimum = self.better_minimum.map(|better| better.restore(supplied)).transpose()?;
        let warnings = WarningRecord::restore_each(self.warnings)?;
        Ok(Intervals::new(levels, floats(self.rises), profiles, better_minimum, warnings))
    }
}

impl ProfileRecord {
    fn of(profile: &Profile) -> Self {
        let limit = |limit| match limit {
            Limit::Found(value) => LimitRecord::Found(Real(value)),
            Limit::Bound(value) => LimitRecord::Bound(Real(value)),
            Limit::Open => LimitRecord::Open,
            Limit::Failed => LimitRecord::Failed,
        };
        let point = |point: &TracePoint| TraceRecord {
            value: Real(point.value()),
            rise: Real(point.rise()),
            values: reals(point.values()),
        };
        Self {
            name: profile.name().to_owned(),
            best: Real(profile.best()),
            limits: profile.intervals().iter().map(|one| [one.lower(), one.upper()].map(limit)).collect(),
            trace: profile.trace().iter().map(point).collect(),
        }
    }

    fn restore(self, levels: &[Level], params: &Parameters) -> Result<Profile, Error> {
        let limit = |limit| match limit {
            LimitRecord::Found(value) => Limit::Found(value.0),
            LimitRecord::Bound(value) => Limit::Bound(value.0),
            LimitRecord::Open => Limit::Open,
            LimitRecord::Failed => Limit::Failed,
        };
        let point = |TraceRecord { value, rise, values }| {
            check_length("a point of a trace", values.len(), params.len())?;
            Ok(TracePoint::new(value.0, rise.0, floats(values)))
        };
        check_length("`limits`", self.limits.len(), levels.len())?;
        let intervals = levels.iter().zip(self.limits);
        let intervals = intervals.map(|(&level, [low, high])| Interval::new(level, limit(low), limit(high)));
        let trace = self.trace.into_iter().map(point).collect::<Result<_, Error>>()?;
        Ok(Profile::new(self.name, self.best.0, intervals.collect(), trace))
    }
}
