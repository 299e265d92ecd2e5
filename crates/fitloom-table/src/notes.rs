//! Words for what was skipped or assumed.

use crate::{cell, decode};

/// Text from the file in backticks, cut short and safe to print on a terminal.
pub fn quote(text: impl AsRef<[u8]>) -> String {
    const SHOWN: usize = 60;
    let text = decode::text(text.as_ref());
    let mut chars = cell::trim(&text).chars().map(|c| if c.is_control() { ' ' } else { c });
    let shown: String = chars.by_ref().take(SHOWN).collect();
    format!("`{shown}{}`", if chars.next().is_some() { "…" } else { "" })
}

/// Lines that share one note.
#[derive(Default)]
pub struct Tally {
    count: usize,
    first: usize,
    last: usize,
    example: String,
}

impl Tally {
    pub fn add(&mut self, line: usize, text: &[u8]) {
        if self.count == 0 {
            self.first = line;
            self.example = quote(text);
        }
        self.count += 1;
        self.last = line;
    }

    pub fn merge(&mut self, later: Self) {
        if self.count == 0 {
            *self = later;
        } else {
            self.count += later.count;
            self.last = later.last;
        }
    }

    /// Nothing, if all the lines come after `line`.
    pub fn up_to(self, line: usize) -> Self {
        if self.first > line { Self::default() } else { self }
    }

    pub fn note(&self, what: &str) -> Option<String> {
        let Self { count, first, last, example } = self;
        match count {
            0 => None,
            1 => Some(format!("line {first} {what}: {example}")),
            _ => Some(format!("each of {count} lines from {first} to {last} {what}; the first is {example}")),
        }
    }
}
