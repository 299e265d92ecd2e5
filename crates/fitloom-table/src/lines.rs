//! A stream of text → numbered lines, whatever ends them.

use std::io::Read;

use memchr::{memchr, memchr2, memchr3};

use crate::{Error, refusal, unreadable};

const MAX_LINE: usize = 4 << 20;
/// How far a quoted cell may run over line ends.
const MAX_QUOTED: usize = 32 << 10;
const CHUNK: usize = 128 << 10;
/// How much of a text tells its format.
const HEAD: usize = 2 * CHUNK;

/// A place to come back to.
#[derive(Clone, Copy, Default)]
pub struct Place {
    offset: u64,
    lines_before: usize,
}

impl Place {
    pub fn bytes_since(self, earlier: Self) -> usize {
        usize::try_from(self.offset - earlier.offset).unwrap_or(usize::MAX)
    }
}

/// Where the last line is in the buffer.
#[derive(Clone, Copy)]
pub struct Extent {
    start: usize,
    length: usize,
    number: usize,
    last: usize,
}

pub struct Line<'a> {
    pub text: &'a [u8],
    pub number: usize,
    /// More than `number` if the line runs on over line ends.
    pub last: usize,
}

pub struct Lines {
    input: Box<dyn Read + Send>,
    buffer: Vec<u8>,
    /// The bytes that have left the buffer.
    dropped: u64,
    /// Where the next line is in the buffer.
    at: usize,
    lines_before: usize,
    ended: bool,
    /// While there is a hold, lines stay in the buffer, so that a [`Place`] stays valid.
    holds: usize,
    /// Whether a quoted cell may run over line ends.
    pub joins_quoted: bool,
}

impl Lines {
    pub fn new(input: Box<dyn Read + Send>) -> Self {
        let buffer = Vec::new();
        Self { input, buffer, dropped: 0, at: 0, lines_before: 0, ended: false, holds: 0, joins_quoted: true }
    }

    /// The place of the next line. Without a hold, it is valid only until the line after that is read.
    pub fn place(&self) -> Place {
        Place { offset: self.dropped + self.at as u64, lines_before: self.lines_before }
    }

    pub fn go_to(&mut self, place: Place) {
        self.at = (place.offset - self.dropped) as usize;
        self.lines_before = place.lines_before;
    }

    /// Keeps the text from here on until [`Self::release`].
    pub fn hold(&mut self) {
        if self.holds == 0 && self.at > self.buffer.len() / 2 {
            self.drop_read();
        }
        self.holds += 1;
    }

    pub fn release(&mut self) {
        self.holds -= 1;
    }

    /// The next few hundred kilobytes of text, which stay to be read.
    pub fn peek(&mut self) -> Result<&[u8], Error> {
        while !self.ended && self.ahead().0.len() < HEAD {
            self.fill()?;
        }
        Ok(self.ahead().0)
    }

    /// The text at hand, which may end within a line, and the number of its first line.
    pub fn ahead(&self) -> (&[u8], usize) {
        (&self.buffer[self.at..], self.lines_before + 1)
    }

    pub fn advance(&mut self, bytes: usize, lines: usize) {
        self.at += bytes;
        self.lines_before += lines;
    }

    pub fn next(&mut self) -> Result<Option<Line<'_>>, Error> {
        Ok(self.step()?.map(|extent| self.line(extent)))
    }

    /// The line of the last [`Self::step`].
    pub fn line(&self, Extent { start, length, number, last }: Extent) -> Line<'_> {
        Line { text: &self.buffer[start..start + length], number, last }
    }

    /// Passes a line, without borrowing it.
    pub fn step(&mut self) -> Result<Option<Extent>, Error> {
        let (length, breaks) = loop {
            let (text, number) = self.ahead();
            let first = memchr3(b'\n', b'\r', b'"', text).unwrap_or(text.len());
            let quoted = text.get(first) == Some(&b'"');
            let length = if quoted { line_end(text, first) } else { first };
            let (length, continued) = if is_mca(text) { join_continued(text, length) } else { (length, 0) };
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
                break if quoted && self.joins_quoted {
                    join_quoted(text, length)
                } else {
                    (length, continued)
                };
            }
        };
        let (text, number) = self.ahead();
        let start = self.at;
        let end = ending(&text[length..]).unwrap_or(0);
        self.advance(length + end, 1 + breaks);
        Ok(Some(Extent { start, length, number, last: number + breaks }))
    }

    fn drop_read(&mut self) {
        self.buffer.drain(..self.at);
        self.dropped += self.at as u64;
        self.at = 0;
    }

    fn fill(&mut self) -> Result<(), Error> {
        if self.holds == 0 {
            self.drop_read();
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

/// Whether a line is a spectrum that SPEC writes among the rows of a scan. It counts as a comment.
#[inline]
pub fn is_mca(line: &[u8]) -> bool {
    let [b'@', rest @ ..] = line else { return false };
    // The mark is `@A`, perhaps with the number of the detector. Some leave out the A.
    let rest = rest.strip_prefix(b"A").unwrap_or(rest);
    matches!(rest, [b' ', b'0'..=b'9', ..] | [b'0'..=b'9', b' ', b'0'..=b'9', ..])
}

/// Extends a line over the line ends that follow a backslash, and counts them.
fn join_continued(text: &[u8], mut length: usize) -> (usize, usize) {
    let mut breaks = 0;
    while text[..length].ends_with(b"\\")
        && let Some(end) = ending(&text[length..])
    {
        length = line_end(text, length + end);
        breaks += 1;
    }
    (length, breaks)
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
