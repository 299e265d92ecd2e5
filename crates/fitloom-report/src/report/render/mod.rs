//! A document in each format.

mod html;
mod latex;
mod markdown;
mod mathml;
mod text;

use std::fmt;
use std::str::FromStr;

use fitloom_expr::Error;

use super::document::Section;

/// What a [`Report`](crate::Report) is written in. It parses from, and prints as, its name in lower case.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Format {
    /// Plain text, laid out as lmfit's.
    #[default]
    Text,
    /// GitHub's Markdown, with tables and `$$` mathematics.
    Markdown,
    /// A part of a LaTeX document that loads `amsmath`.
    Latex,
    /// One `<div class="fitloom-report">`, with its equation in MathML and no script or style.
    Html,
}

const NAMES: [(Format, &str); 4] = [
    (Format::Text, "text"),
    (Format::Markdown, "markdown"),
    (Format::Latex, "latex"),
    (Format::Html, "html"),
];

impl Format {
    pub(super) fn render(self, sections: &[Section]) -> String {
        match self {
            Self::Text => text::render(sections),
            Self::Markdown => markdown::render(sections),
            Self::Latex => latex::render(sections),
            Self::Html => html::render(sections),
        }
    }
}

impl fmt::Display for Format {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(NAMES[*self as usize].1)
    }
}

impl FromStr for Format {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self, Error> {
        let found = NAMES.iter().find(|(_, known)| known.eq_ignore_ascii_case(name));
        found.map(|&(format, _)| format).ok_or_else(|| Error::unknown("format", name, NAMES.map(|(_, n)| n)))
    }
}

/// `text` on one line, with each character replaced by what `escape` gives for it.
fn escaped(text: &str, escape: impl Fn(char) -> Option<String>) -> String {
    let mut written = String::with_capacity(text.len());
    for c in text.chars().map(|c| if c.is_control() { ' ' } else { c }) {
        match escape(c) {
            Some(replacement) => written += &replacement,
            None => written.push(c),
        }
    }
    written
}

/// The digits of a number, and its power of ten if it has one.
fn split_exponent(number: &str) -> (&str, Option<&str>) {
    number.split_once('e').map_or((number, None), |(digits, exponent)| (digits, Some(exponent)))
}
