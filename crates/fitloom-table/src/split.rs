//! A line → cells.
//!
//! The `csv` crate has no runs of spaces as a delimiter and no space before a quote, and lets an unclosed
//! quote take the rest of the file.

use std::borrow::Cow;

use crate::lines::{closing_quote, is_mca};
use crate::{MAX_COLUMNS, cell, decode};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Separator {
    Byte(u8),
    /// Any run of white space.
    Spaces,
    /// A tab or several spaces, so that a cell may hold single spaces.
    Gaps,
}

/// Where a cell is in its line, without quotes and padding.
#[derive(Clone, Copy, Default)]
pub struct Span {
    pub start: usize,
    pub end: usize,
    pub quoted: bool,
}

impl Span {
    pub fn of(self, line: &[u8]) -> &[u8] {
        &line[self.start..self.end]
    }

    pub fn text(self, line: &[u8]) -> Cow<'_, str> {
        match decode::text(self.of(line)) {
            text if self.quoted && text.contains('"') => cell::trim(&text).replace("\"\"", "\"").into(),
            Cow::Borrowed(text) => cell::trim(text).into(),
            Cow::Owned(text) => cell::trim(&text).to_owned().into(),
        }
    }

    /// The characters of the line that the cell covers.
    pub fn extent(self, line: &[u8]) -> (usize, usize) {
        let count = |bytes: &[u8]| bytes.iter().filter(|&byte| byte & 0xc0 != 0x80).count();
        (count(&line[..self.start]), count(&line[..self.end]))
    }
}

impl Separator {
    /// Whether an empty cell leaves no trace but its place in the line.
    pub fn is_blank(self) -> bool {
        !matches!(self, Self::Byte(_))
    }

    fn is_at(self, line: &[u8], at: usize) -> bool {
        match self {
            Self::Byte(byte) => line[at] == byte,
            Self::Spaces => line[at] <= b' ',
            Self::Gaps => line[at] < b' ' || line[at] == b' ' && line.get(at + 1).is_none_or(|&b| b <= b' '),
        }
    }

    /// Stops one cell past the limit on columns.
    pub fn split(self, line: &[u8], cells: &mut Vec<Span>) {
        cells.clear();
        let is_padding = |byte: u8| byte <= b' ' && self != Self::Byte(byte);
        let after_padding = |from: usize| from + line[from..].iter().take_while(|&&b| is_padding(b)).count();
        let mut at = 0;
        while at <= line.len() && cells.len() <= MAX_COLUMNS {
            let start = after_padding(at);
            if self.is_blank()
                && (start == line.len() || !cells.is_empty() && line[start..].starts_with(b"# "))
            {
                break;
            }
            if line.get(start) == Some(&b'"')
                && let Some(close) = closing_quote(line, start + 1)
                && let next = if self.is_blank() { close + 1 } else { after_padding(close + 1) }
                && (next == line.len() || self.is_at(line, next))
            {
                cells.push(Span { start: start + 1, end: close, quoted: true });
                at = next + 1;
                continue;
            }
            let next = (start..line.len()).find(|&at| self.is_at(line, at)).unwrap_or(line.len());
            let end = next - line[start..next].iter().rev().take_while(|&&b| is_padding(b)).count();
            cells.push(Span { start, end, quoted: false });
            at = next + 1;
        }
    }
}

/// Spreads the cells of a short row over the columns that they stand under, if each stands under just one.
pub fn align(line: &[u8], cells: &mut Vec<Span>, extents: &[(usize, usize)]) -> bool {
    let mut aligned = vec![Span::default(); extents.len()];
    for &cell in cells.iter() {
        let (start, end) = cell.extent(line);
        let mut under = (0..extents.len()).filter(|&k| start < extents[k].1 && extents[k].0 < end);
        match (under.next(), under.next()) {
            (Some(k), None) if aligned[k].end == 0 => aligned[k] = cell,
            _ => return false,
        }
    }
    *cells = aligned;
    true
}

/// The text of a comment line, after its marker.
pub fn comment(line: &[u8]) -> Option<&[u8]> {
    if is_mca(line) {
        return Some(&[]);
    }
    let line = line.trim_ascii_start();
    let marker = line.iter().take_while(|byte| b"#%!/".contains(byte)).count();
    if marker == 0 || line[0] == b'/' && marker == 1 {
        return None;
    }
    let first = line.split(|byte| b",;|\t ".contains(byte)).next().unwrap_or(line);
    (!cell::is_sheet_error(&decode::text(first))).then(|| &line[marker..])
}

/// Whether a line holds only separators, or is a rule or a code fence.
pub fn is_decoration(line: &[u8]) -> bool {
    let only = |allowed: &[u8]| line.iter().all(|byte| *byte <= b' ' || allowed.contains(byte));
    only(b",;|\"")
        || line.starts_with(b"```")
        || only(b",;|-=_+:*~") && line.windows(3).any(|w| w[0] > b' ' && w == [w[0]; 3])
}
