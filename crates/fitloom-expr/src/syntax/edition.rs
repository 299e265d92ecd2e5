//! The editions of the formula language. Typed text is of the latest, and a saved file tells its own.

use super::Source;
use super::lexer::{Token, tokenize};

/// The rules by which a formula is read.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Edition {
    /// `~` is `not`, and a number whose imaginary part is 0 by its form, as in `u + 0j`, is real.
    First,
    /// `~` binds as a sign does, and `u + 0j` is complex.
    Second,
}

/// Whether the editions group `text` differently.
pub fn has_tight_tilde(text: &str) -> bool {
    text.contains('~') && Source::parse(text).is_ok_and(|source| source.has_tight_tilde)
}

/// `text` with `not` for each `~`, which every edition groups as the first does `text`.
pub fn tildes_as_not(text: &str) -> String {
    let mut written = String::new();
    let mut copied = 0;
    let tokens = tokenize(text).unwrap_or_default();
    for (_, span) in tokens.into_iter().filter(|&(token, _)| token == Token::Tilde) {
        written += &text[copied..span.start];
        let follows_word = written.ends_with(char::is_alphanumeric);
        written += if follows_word { " not " } else { "not " };
        copied = span.end;
    }
    written + &text[copied..]
}
