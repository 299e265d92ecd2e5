//! What a line is, as far as that shows before the separator of its table is known.

use crate::cell::{self, Kind};
use crate::{decode, number, split, time, unit};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    Blank,
    Comment,
    /// No value at all: a title or a header.
    Words,
    /// A word and one value.
    Setting,
    /// A value first, or a label and several values.
    Row,
}

#[derive(Clone, Copy)]
pub struct Outline {
    pub role: Role,
    /// Whether a word comes before the first value.
    pub is_labelled: bool,
    pub has_several_values: bool,
    /// The count of cells, by the likeliest separator.
    pub width: usize,
    /// The number or time that the line starts with.
    pub lead: Option<f64>,
}

impl Outline {
    pub fn of(line: &[u8], delimiter: Option<u8>) -> Self {
        let mut outline =
            Self { role: Role::Blank, is_labelled: false, has_several_values: false, width: 0, lead: None };
        if split::is_decoration(line) {
            return outline;
        }
        if split::comment(line).is_some() {
            return Self { role: Role::Comment, ..outline };
        }
        let separator = delimiter.or_else(|| b"\t;|,".iter().copied().find(|byte| line.contains(byte)));
        let mut values = 0;
        for token in tokens(line, separator) {
            let text = decode::text(token);
            let text = cell::trim(&text);
            match Kind::of(text) {
                Kind::Empty | Kind::Missing => {}
                Kind::Text if unit::quantity(text).is_none() => outline.is_labelled |= values == 0,
                _ if values == 0 && !outline.is_labelled => {
                    outline.lead = value(text);
                    values += 1;
                }
                _ => values += 1,
            }
            if values > 1 {
                break;
            }
        }
        outline.has_several_values = values > 1;
        outline.width = match separator {
            Some(separator) => 1 + line.iter().filter(|&&byte| byte == separator).count(),
            None => tokens(line, None).count(),
        };
        outline.role = match (outline.is_labelled, values) {
            (true, 0) => Role::Words,
            (true, 1) => Role::Setting,
            _ => Role::Row,
        };
        outline
    }

    /// Whether two rows could be of one table.
    pub fn is_like(&self, other: &Self) -> bool {
        self.width == other.width && self.is_labelled == other.is_labelled
    }
}

/// A quick test that passes most rows of a table, and nothing but rows.
pub fn is_plainly_row(line: &[u8], is_labelled: bool) -> bool {
    let is_numeral = |token: &[u8]| {
        let digits = token.strip_prefix(b"-").unwrap_or(token);
        digits.first().is_some_and(u8::is_ascii_digit)
            && digits.iter().all(|byte| byte.is_ascii_digit() || b".+-:/eETZ".contains(byte))
    };
    let mut tokens = tokens(line, Some(b','));
    if is_labelled {
        tokens.any(is_numeral) && split::comment(line).is_none()
    } else {
        tokens.next().is_some_and(is_numeral)
    }
}

/// The runs of letters and digits in a line.
pub fn words(line: &str) -> impl Iterator<Item = &str> {
    line.split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty())
}

/// Splits at every usual separator. A comma beside another separator is a decimal mark.
fn tokens(line: &[u8], separator: Option<u8>) -> impl Iterator<Item = &[u8]> {
    let parts = move |&byte: &u8| byte <= b' ' || b";|\"".contains(&byte) || Some(byte) == separator;
    line.split(parts).filter(|token| !token.is_empty())
}

fn value(text: &str) -> Option<f64> {
    let number = number::parse(text).and_then(|number| number.readings[0].or(number.readings[1]));
    number.or_else(|| time::clock(text))
}
