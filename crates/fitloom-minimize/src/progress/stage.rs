//! The stages of a fit.

use std::fmt;

/// A stage of a fit. It prints as its name in JSON, such as `second_look`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Stage {
    /// The first calls of a closure, which tell its length and its size.
    Prepare,
    /// The search for missing starting values, and for the places of jumps.
    Guess,
    /// Easier fits that lead to a start, and those that find the scale of a robust loss.
    Continuation,
    /// The descent by the chosen method.
    Solve,
    /// Another descent from the same start, made because the first ended doubtfully.
    SecondLook,
    /// The choice among equivalent minima, such as a width and its negative.
    CanonicalForm,
    /// The evaluations behind the standard errors.
    Summarize,
}

impl Stage {
    /// In the order of a fit, which is that of their discriminants.
    pub(crate) const ALL: [Self; 7] = [
        Self::Prepare,
        Self::Guess,
        Self::Continuation,
        Self::Solve,
        Self::SecondLook,
        Self::CanonicalForm,
        Self::Summarize,
    ];

    /// Whether its evaluations count towards `nfev` and `max_nfev`.
    pub(crate) fn is_counted(self) -> bool {
        !matches!(self, Self::Guess | Self::Summarize)
    }
}

impl fmt::Display for Stage {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Prepare => "prepare",
            Self::Guess => "guess",
            Self::Continuation => "continuation",
            Self::Solve => "solve",
            Self::SecondLook => "second_look",
            Self::CanonicalForm => "canonical_form",
            Self::Summarize => "summarize",
        })
    }
}

/// What one stage of a fit did: see [`FitSummary::stages`](crate::FitSummary::stages). It prints as one line.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct StageRecord {
    pub(crate) stage: Stage,
    pub(crate) nfev: usize,
    pub(crate) notes: Vec<String>,
}

impl StageRecord {
    /// The stage.
    pub fn stage(&self) -> Stage {
        self.stage
    }

    /// Its evaluations.
    pub fn nfev(&self) -> usize {
        self.nfev
    }

    /// Why it ran or what it met, in words.
    pub fn notes(&self) -> &[String] {
        &self.notes
    }
}

impl fmt::Display for StageRecord {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} took {} evaluation(s)", self.stage, self.nfev)?;
        self.notes.iter().try_for_each(|note| write!(f, "; {note}"))
    }
}
