//! What the text of one cell is.

use crate::{number, time};

/// Stands in the text of a sheet for a formula with no saved value. It counts as a number that cannot be read.
pub const UNCOMPUTED: &str = "=…";

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Empty,
    /// A spelling of "no value".
    Missing,
    Number,
    /// A day, perhaps with a time.
    Date,
    /// A time of day or a duration.
    Clock,
    Text,
}

impl Kind {
    pub fn of(text: &str) -> Self {
        if text.is_empty() {
            Self::Empty
        } else if is_missing(text) {
            Self::Missing
        } else if number::parse(text).is_some() || text == UNCOMPUTED {
            Self::Number
        } else if time::clock(text).is_some() {
            Self::Clock
        } else if time::is_date(text) {
            Self::Date
        } else {
            Self::Text
        }
    }

    pub fn is_value(self) -> bool {
        matches!(self, Self::Number | Self::Date | Self::Clock)
    }
}

pub fn trim(text: &str) -> &str {
    text.trim_matches(|c: char| {
        c <= ' ' || c.is_whitespace() || matches!(c, '\u{feff}' | '\u{200b}'..='\u{200f}')
    })
}

pub fn is_any(text: &str, words: &[&str]) -> bool {
    words.iter().any(|word| word.eq_ignore_ascii_case(text))
}

pub fn is_missing(text: &str) -> bool {
    const WORDS: &[&str] = &[
        "",
        "nan",
        "-nan",
        "+nan",
        "nan(ind)",
        "-nan(ind)",
        "1.#qnan",
        "-1.#qnan",
        "1.#ind",
        "-1.#ind",
        "na",
        "n/a",
        "n.a.",
        "<na>",
        "nat",
        "nd",
        "n.d.",
        "null",
        "\\n",
        "none",
        "nil",
        "missing",
        "-",
        "--",
        "---",
        "–",
        "—",
        "?",
        ".",
        "*",
    ];
    is_any(text, WORDS) || is_sheet_error(text)
}

pub fn is_sheet_error(text: &str) -> bool {
    const ERRORS: &[&str] = &[
        "#N/A", "#NA", "#NV", "#DIV/0!", "#VALUE!", "#WERT!", "#NUM!", "#ZAHL!", "#REF!", "#NAME?", "#NULL!",
    ];
    text.starts_with('#') && is_any(text, ERRORS)
}

/// Whether text is more likely a mistyped number than a word.
pub fn resembles_number(text: &str) -> bool {
    let count = |wanted: fn(char) -> bool| text.chars().filter(|&c| wanted(c)).count();
    let digits = count(|c| c.is_ascii_digit() || matches!(c, 'O' | 'o' | 'l'));
    let letters = count(|c| c.is_alphabetic() && !matches!(c, 'O' | 'o' | 'l'));
    let has_digit = count(|c| c.is_ascii_digit()) > 0;
    text == "O"
        || has_digit && (letters == 0 || digits + usize::from(text.starts_with(char::is_numeric)) > letters)
}

/// Whether text names a row of statistics.
pub fn is_summary(text: &str) -> bool {
    const WORDS: &[&str] = &[
        "total",
        "totals",
        "grand total",
        "sum",
        "mean",
        "average",
        "avg",
        "median",
        "std",
        "stdev",
        "std dev",
        "sd",
        "min",
        "max",
        "count",
        "summe",
        "gesamt",
        "mittelwert",
        "moyenne",
        "合计",
        "合計",
    ];
    is_any(text.trim_end_matches(':'), WORDS)
}
