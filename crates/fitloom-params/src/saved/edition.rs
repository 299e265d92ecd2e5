//! The edition of the formula language in which a saved text is written.

use fitloom_expr::internal::syntax::Edition;
use serde::{Deserialize, Serialize};

/// The `edition` of a formula or a tie. Its default is the first, which a text gets if all read it alike.
#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(try_from = "u64", into = "u64")]
pub struct EditionRecord(pub Edition);

impl EditionRecord {
    /// The earliest edition that gives a text its meaning.
    pub fn earliest(needs_second: bool) -> Self {
        Self(if needs_second { Edition::Second } else { Edition::First })
    }
}

impl Default for EditionRecord {
    fn default() -> Self {
        Self(Edition::First)
    }
}

impl From<EditionRecord> for u64 {
    fn from(record: EditionRecord) -> Self {
        match record.0 {
            Edition::First => 1,
            Edition::Second => 2,
        }
    }
}

impl TryFrom<u64> for EditionRecord {
    type Error = String;

    fn try_from(number: u64) -> Result<Self, String> {
        match number {
            1 => Ok(Self(Edition::First)),
            2 => Ok(Self(Edition::Second)),
            _ => Err(format!("this release knows no edition {number} of formulas: update fitloom")),
        }
    }
}
