//! A stream of text → numbered lines, whatever ends them.

use std::io::Read;

use memchr::{memchr, memchr2, memchr3};

use crate::{Error, refusal, unreadable};

const MAX_LINE: usize = 4 << 20;
/// How far a quoted cell may run over line ends.
const MAX_QUOTED: usize = 32 << 10;
const CHUNK: usize = 128 << 10;

/// A place to come back to.
#[derive(Clone, Copy, Default)]
pub struct Place {
    offset: usize,
    lines_before: usize,
}

pub struct Line<'a> {
    pub text: &'a [u8],
    pub number: usize,
    /// More than `number` if a quoted cell holds line ends.
    pub last: usize,
}

pub struct Lines {
    input: Box<dyn Read + Send>,
    buffer: Vec<u8>,
    at: Place,
    ended: bool,
    /// Whether lines stay in the buffer, so that a [`Place`] stays valid.
    keep: bool,
}

impl Lines {
    pub fn new(input: Box<dyn Read + Send>) -> Self {
        Self { input, buffer: Vec::new(), at: Place::default(), ended: false, keep: false }
    }

    /// The place of the next line. Everything from here on is kept until [`Self::rewind`].
    pub fn place(&mut self) -> Place {
        self.keep = true;
        self.at
    }

    pub fn rewind(&mut self, place: Place) {
        self.at = place;
        self.keep = false;
    }

    /// The text at hand, which may end within a line, and the number of its first line.
    pub fn ahead(&self) -> (&[u8], usize) {
        (&self.buffer[self.at.offset..], self.at.lines_before + 1)
    }

    pub fn advance(&mut self, bytes: usize, lines: usize) {
        self.at.offset += bytes;
        self.at.lines_before += lines;
    }

    pub fn next(&mut self) -> Result<Option<Line<'_>>, Error> {
        let (length, breaks) = loop {
            let (text, number) = self.ahead();
            let first = memchr3(b'\n', b'\r', b'"', text).unwrap_or(text.len());
            let quoted = text.get(first) == Some(&b'"');
            let length = if quoted { line_end(text, first) } else { first };
            if length > MAX_LINE {
                return Err(refusal(format!(
                    "line {number} is longer than the limit of {} MiB",
                    MAX_LINE >> 20
                )));
            }
            if !self.ended && text.len() < length + MAX_QUOTED {
                self.fill()?;
            } else if text.is_empty() {
                return Ok(None);
            } else {
                break if quoted { join_quoted(text, length) } else { (length, 0) };
            }
        };
        let (text, number) = self.ahead();
        let start = self.at.offset;
        let end = ending(&text[length..]).unwrap_or(0);
        self.advance(length + end, 1 + breaks);
        Ok(Some(Line { text: &self.buffer[start..start + length], number, last: number + breaks }))
    }

    fn fill(&mut self) -> Result<(), Error> {
        if !self.keep {
            self.buffer.drain(..self.at.offset);
            self.at.offset = 0;
        }
        self.buffer.reserve(CHUNK);
        let read =
            self.input.by_ref().take(CHUNK as u64).read_to_end(&mut self.buffer).map_err(unreadable)?;
        self.ended = read < CHUNK;
        Ok(())
    }
}

/// The length of the line end that `text` starts with.
#[inline]
pub fn ending(text: &[u8]) -> Option<usize> {
    match text {
        [b'\n', ..] => Some(1),
        [b'\r', b'\n', ..] => Some(2),
        [b'\r', ..] => Some(1),
        _ => None,
    }
}

fn line_end(text: &[u8], from: usize) -> usize {
    memchr2(b'\n', b'\r', &text[from..]).map_or(text.len(), |at| from + at)
}

/// Extends a line over the line ends in its quoted cells, and counts them. A quote that does not both open
/// and close at the edge of a cell is plain text, so that an inch mark cannot swallow rows.
fn join_quoted(text: &[u8], first_length: usize) -> (usize, usize) {
    let text = &text[..text.len().min(first_length + MAX_QUOTED - 2)];
    let is_edge = |byte: Option<&u8>| byte.is_none_or(|byte| b",;|\t \r\n".contains(byte));
    let mut at = 0;
    let mut length = first_length;
    while let Some(open) = memchr(b'"', &text[at..length]).map(|found| at + found) {
        at = open + 1;
        if !is_edge(text[..open].last()) {
            continue;
        }
        let Some(close) = closing_quote(text, at) else { break };
        at = close + 1;
        if at > length {
            if !is_edge(text[at..].iter().find(|&&byte| byte != b' ')) {
                break;
            }
            length = line_end(text, at);
        }
    }
    if length - first_length >= MAX_QUOTED - 2 {
        return (first_length, 0);
    }
    (length, (first_length..length).filter(|&at| ending(&text[at..]) == Some(1)).count())
}

/// The next quote that is not doubled.
pub fn closing_quote(text: &[u8], mut from: usize) -> Option<usize> {
    loop {
        let at = from + memchr(b'"', &text[from..])?;
        if text.get(at + 1) != Some(&b'"') {
            return Some(at);
        }
        from = at + 2;
    }
}
