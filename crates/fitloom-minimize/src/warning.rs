//! What a fit says when it is in doubt.

use std::fmt;

use fitloom_expr::Error;
use serde::{Deserialize, Serialize};

/// What a [`Warning`] is about. It prints as its name in JSON, such as `at_bound`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum WarningKind {
    /// The method stopped before it reached a minimum.
    NotConverged,
    /// The fit ended where the model is not smooth or not precise enough to be sure of a minimum.
    DoubtfulMinimum,
    /// The data set no limit on one side of a profile interval.
    OpenInterval,
    /// A profile could not be followed to a limit.
    FailedInterval,
    /// A profile or a chain met a lower minimum than the fit's.
    BetterMinimum,
    /// Some refits of a bootstrap failed.
    FailedRefits,
    /// A Markov chain is too short for its autocorrelation time.
    ShortChain,
    /// A parameter ended on a bound.
    AtBound,
    /// The data do not determine these parameters, so they have no standard errors.
    Unidentifiable,
    /// The window of a convolution cuts off much of the fitted response.
    ResponseCutOff,
    /// There are as many free parameters as points.
    NoDegreesOfFreedom,
    /// Rows with a missing value were left out.
    RowsOmitted,
    /// The search for a start met another minimum that fits about as well.
    RivalMinimum,
    /// The data hold too little to tell a start from a chance pattern in their noise.
    DoubtfulStart,
    /// The residuals are plainly not noise, or the model explains next to nothing.
    PoorFit,
    /// Peaks cancel each other, or one lies outside the data or stands in for the baseline.
    ImplausiblePeak,
    /// A Markov chain drifts off, since the posterior is improper.
    RunawayChain,
    /// A bootstrap has so few points that its intervals are too narrow.
    FewPoints,
    /// A result opened from a file of lmfit's differs from what lmfit had, or is not one of least squares.
    ChangedOnImport,
    /// Several scans or regions of a file were fitted as one.
    BlocksJoined,
}

/// Each kind with its name.
const NAMES: &[(WarningKind, &str)] = &[
    (WarningKind::NotConverged, "not_converged"),
    (WarningKind::DoubtfulMinimum, "doubtful_minimum"),
    (WarningKind::OpenInterval, "open_interval"),
    (WarningKind::FailedInterval, "failed_interval"),
    (WarningKind::BetterMinimum, "better_minimum"),
    (WarningKind::FailedRefits, "failed_refits"),
    (WarningKind::ShortChain, "short_chain"),
    (WarningKind::AtBound, "at_bound"),
    (WarningKind::Unidentifiable, "unidentifiable"),
    (WarningKind::ResponseCutOff, "response_cut_off"),
    (WarningKind::NoDegreesOfFreedom, "no_degrees_of_freedom"),
    (WarningKind::RowsOmitted, "rows_omitted"),
    (WarningKind::RivalMinimum, "rival_minimum"),
    (WarningKind::DoubtfulStart, "doubtful_start"),
    (WarningKind::PoorFit, "poor_fit"),
    (WarningKind::ImplausiblePeak, "implausible_peak"),
    (WarningKind::RunawayChain, "runaway_chain"),
    (WarningKind::FewPoints, "few_points"),
    (WarningKind::ChangedOnImport, "changed_on_import"),
    (WarningKind::BlocksJoined, "blocks_joined"),
];

impl WarningKind {
    /// The kind that prints as `name`.
    fn named(name: &str) -> Result<Self, Error> {
        let found = NAMES.iter().find(|(_, known)| *known == name).map(|&(kind, _)| kind);
        found.ok_or_else(|| Error::unknown("kind of warning", name, []).context("update fitloom"))
    }
}

impl fmt::Display for WarningKind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        NAMES.iter().filter(|(kind, _)| kind == self).try_for_each(|(_, name)| f.pad(name))
    }
}

/// A reason to look twice at a result. A healthy fit has none.
#[derive(Clone, Debug, PartialEq)]
pub struct Warning {
    kind: WarningKind,
    message: String,
    params: Vec<String>,
}

impl Warning {
    #[doc(hidden)]
    pub fn new(kind: WarningKind, message: impl Into<String>, params: Vec<String>) -> Self {
        Self { kind, message: message.into(), params }
    }

    /// What it is about.
    pub fn kind(&self) -> WarningKind {
        self.kind
    }

    /// What was found, and what to do about it.
    pub fn message(&self) -> &str {
        &self.message
    }

    /// The names of the parameters concerned.
    pub fn params(&self) -> &[String] {
        &self.params
    }
}

impl fmt::Display for Warning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.message)
    }
}

/// A warning in a saved file.
#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct WarningRecord {
    kind: String,
    params: Vec<String>,
    message: String,
}

impl WarningRecord {
    pub fn of_each(warnings: &[Warning]) -> Vec<Self> {
        let record = |warning: &Warning| Self {
            kind: warning.kind().to_string(),
            params: warning.params().to_vec(),
            message: warning.message().to_owned(),
        };
        warnings.iter().map(record).collect()
    }

    pub fn restore_each(records: Vec<Self>) -> Result<Vec<Warning>, Error> {
        let restore =
            |Self { kind, params, message }| Ok(Warning::new(WarningKind::named(&kind)?, message, params));
        records.into_iter().map(restore).collect()
    }
}
