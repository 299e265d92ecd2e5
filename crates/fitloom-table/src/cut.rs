//! Cuts a text into blocks: a heading, then rows.
//!
//! A block ends where its rows are interrupted, more rows follow, and there is evidence that they are another
//! table. Without that evidence the block goes on, so that a slip among its rows is reported and hides nothing.

use std::cmp::Ordering;

use memchr::memrchr2;

use crate::lines::{Line, Lines, Place, is_mca};
use crate::outline::{self, Outline, Role};
use crate::{Delimiter, Error, decode};

/// A table must start within this many lines and bytes of the start of its block.
pub const MAX_HEADING_LINES: usize = 100_000;
pub const MAX_HEADING_BYTES: usize = 32 << 20;
/// The rows that show which way the first column runs, and the fewest that can.
const TREND_ROWS: usize = 8;
const FEWEST_TREND_ROWS: usize = 4;

/// The lines of a text, one block at a time.
pub struct Text {
    lines: Lines,
    /// The delimiter that the user or a `sep=` line gave.
    pub delimiter: Option<Delimiter>,
    block: Block,
}

/// A place to come back to, with what was known of its block.
#[derive(Clone)]
pub struct Mark(Place, Block);

/// What the lines of a block have shown so far.
#[derive(Clone, Default)]
struct Block {
    /// The last line that was looked at.
    seen: usize,
    /// No block starts at this line or before.
    cleared: usize,
    /// The first line of the next block.
    end: Option<usize>,
    /// The first words of the heading's last paragraph and of its last line. The next heading often repeats them.
    keys: [Option<String>; 2],
    heading_lines: usize,
    run: Run,
    /// The first row, once enough rows like it have followed.
    first: Option<Outline>,
    last: Vec<u8>,
    /// The first numbers of the first rows.
    leads: Vec<f64>,
    /// The rows since the last line that was none.
    unbroken: usize,
    follows_gap: bool,
}

/// Counts rows that are like each other, to tell a table from stray numbers among settings.
#[derive(Clone, Default)]
struct Run {
    first: Option<Outline>,
    rows: usize,
    /// Whether the line above the first row could be its header.
    is_headed: bool,
    above: Option<Role>,
}

impl Run {
    /// The first row, if `line` makes the run a table.
    fn add(&mut self, line: Outline) -> Option<Outline> {
        let above = self.above.replace(line.role);
        match line.role {
            Role::Blank | Role::Comment => return None,
            Role::Words | Role::Setting => self.first = None,
            Role::Row if self.first.is_some_and(|first| first.is_like(&line)) => self.rows += 1,
            Role::Row => {
                self.is_headed = match above {
                    Some(Role::Row) => self.first.is_some_and(|first| !first.is_labelled),
                    above => matches!(above, Some(Role::Words | Role::Comment)),
                };
                self.first = Some(line);
                self.rows = 1;
            }
        }
        self.first.filter(|first| match (first.is_labelled, first.has_several_values) {
            (false, true) => self.rows >= 2,
            (false, false) => self.rows >= 3,
            (true, _) => self.rows >= 3 && self.is_headed,
        })
    }
}

/// What stands between two stretches of rows.
#[derive(Default)]
struct Interruption {
    has_gap: bool,
    has_comment: bool,
    has_words: bool,
    has_setting: bool,
    repeats_heading: bool,
}

fn key(line: &[u8]) -> Option<String> {
    let text = decode::text(if is_mca(line) { &[] } else { line });
    outline::words(&text).next().filter(|word| word.contains(char::is_alphabetic)).map(str::to_owned)
}

impl Block {
    fn add_to_heading(&mut self, line: &[u8], outline: Outline) {
        self.heading_lines += 1;
        if outline.role == Role::Blank {
            self.follows_gap = true;
        } else if outline.role != Role::Row
            && let Some(key) = key(line)
        {
            if self.follows_gap || self.keys[0].is_none() {
                self.keys[0] = Some(key.clone());
            }
            self.keys[1] = Some(key);
            self.follows_gap = false;
        }
        // A scan that was stopped may have one row.
        let is_scan = self.run.above == Some(Role::Comment) && outline.has_several_values;
        self.first = self.run.add(outline).or(Some(outline).filter(|row| is_scan && !row.is_labelled));
        if self.run.rows == 1 && outline.role == Role::Row {
            self.leads.clear();
            self.unbroken = 0;
        }
        if outline.role == Role::Row {
            self.add_row(line, || outline.lead);
        }
    }

    fn add_row(&mut self, line: &[u8], lead: impl FnOnce() -> Option<f64>) {
        if self.leads.len() < TREND_ROWS {
            self.leads.push(lead().unwrap_or(f64::NAN));
        }
        self.last.clear();
        self.last.extend_from_slice(line);
        self.unbroken = if self.follows_gap { 1 } else { self.unbroken + 1 };
        self.follows_gap = false;
    }

    /// In double-spaced text, an empty line means nothing.
    fn is_at_gap(&self) -> bool {
        self.follows_gap && self.unbroken > 1
    }

    /// Whether the first column, which ran one way up to `last`, goes at least half way back at `next`.
    fn starts_over(&self, last: &Outline, next: &Outline) -> bool {
        let (Some(&start), Some(last), Some(lead)) = (self.leads.first(), last.lead, next.lead) else {
            return false;
        };
        let way = start.partial_cmp(&last).filter(|&way| way != Ordering::Equal);
        let is_sorted = self.leads.windows(2).all(|pair| pair[0].partial_cmp(&pair[1]) == way);
        self.leads.len() >= FEWEST_TREND_ROWS
            && next.has_several_values
            && way.is_some()
            && is_sorted
            && (last - lead) / (last - start) > 0.5
    }
}

impl Text {
    pub fn new(lines: Lines, delimiter: Option<Delimiter>) -> Self {
        Self { lines, delimiter, block: Block::default() }
    }

    /// The next line of this block.
    pub fn next(&mut self) -> Result<Option<Line<'_>>, Error> {
        if self.is_cut_here() {
            return Ok(None);
        }
        let place = self.lines.place();
        let Some(mut extent) = self.lines.step()? else { return Ok(None) };
        let line = self.lines.line(extent);
        let (number, last) = (line.number, line.last);
        if number > self.block.seen {
            if Self::is_interruption(&mut self.block, &line, self.delimiter) && number > self.block.cleared {
                self.lines.go_to(place);
                self.lines.hold();
                let is_cut = self.look_ahead();
                self.lines.go_to(place);
                self.lines.release();
                if is_cut? {
                    self.block.end = Some(number);
                    return Ok(None);
                }
                let Some(again) = self.lines.step()? else { return Ok(None) };
                extent = again;
                let text = self.lines.line(extent).text;
                let outline = Outline::of(text, byte(self.delimiter));
                if outline.role == Role::Row {
                    self.block.add_row(text, || outline.lead);
                }
            }
            self.block.seen = last;
        }
        Ok(Some(self.lines.line(extent)))
    }

    /// Takes note of a line, unless it may be the first of another block.
    fn is_interruption(block: &mut Block, line: &Line, delimiter: Option<Delimiter>) -> bool {
        let outline = || Outline::of(line.text, byte(delimiter));
        let Some(first) = block.first else {
            // Past the limit there is no table to find, as in a long list of labels and values.
            if block.heading_lines < MAX_HEADING_LINES {
                block.add_to_heading(line.text, outline());
            }
            return false;
        };
        if !outline::is_plainly_row(line.text, first.is_labelled) {
            let outline = outline();
            match outline.role {
                Role::Blank => {
                    block.follows_gap = true;
                    return false;
                }
                Role::Row if first.is_labelled || !outline.is_labelled => {}
                _ => return true,
            }
        }
        if block.is_at_gap() && line.number > block.cleared {
            return true;
        }
        block.add_row(line.text, || outline().lead);
        false
    }

    /// Whether a block starts at the next line. Reads on to the rows that tell.
    fn look_ahead(&mut self) -> Result<bool, Error> {
        let block = &mut self.block;
        let delimiter = byte(self.delimiter);
        let last = Outline::of(&block.last, delimiter);
        let first = block.first.unwrap_or(last);
        let is_own = |row: &Outline| row.is_like(&first) || row.is_like(&last);
        let mut between = Interruption { has_gap: block.is_at_gap(), ..Interruption::default() };
        let mut run = Run::default();
        let start = self.lines.place();
        for _ in 0..MAX_HEADING_LINES {
            let Some(line) = self.lines.next()? else { break };
            block.cleared = line.number;
            let outline = Outline::of(line.text, delimiter);
            let is_set_off = between.has_gap || between.has_comment || between.has_words;
            if outline.role == Role::Row {
                if between.repeats_heading && outline.has_several_values && !outline.is_labelled {
                    return Ok(true);
                }
                if is_own(&outline) && !(between.has_words || between.has_setting || between.repeats_heading)
                {
                    return Ok(is_set_off && block.starts_over(&last, &outline));
                }
            }
            if let Some(next) = run.add(outline) {
                return Ok(between.repeats_heading
                    || between.has_gap && between.has_words
                    || is_set_off && (!is_own(&next) || block.starts_over(&last, &next)));
            }
            match outline.role {
                Role::Blank => between.has_gap |= block.unbroken > 1,
                Role::Comment => between.has_comment |= !is_mca(line.text),
                Role::Words => between.has_words = true,
                Role::Setting => between.has_setting = true,
                Role::Row => {}
            }
            if !first.is_labelled || matches!(outline.role, Role::Comment | Role::Words) {
                between.repeats_heading |= key(line.text).is_some_and(|key| block.keys.contains(&Some(key)));
            }
            if self.lines.place().bytes_since(start) > MAX_HEADING_BYTES {
                break;
            }
        }
        Ok(false)
    }

    fn is_cut_here(&self) -> bool {
        self.block.end.is_some_and(|end| self.next_number() >= end)
    }

    /// Whether another block is known to follow this one.
    pub fn is_cut(&self) -> bool {
        self.block.end.is_some()
    }

    pub fn next_number(&self) -> usize {
        self.lines.ahead().1
    }

    /// The text at hand, for a reader of plain rows; none where a row could start another block.
    pub fn ahead(&self) -> (&[u8], usize) {
        let (text, number) = self.lines.ahead();
        let is_open = self.is_cut_here() || number > self.block.seen && self.block.is_at_gap();
        (if is_open { &[] } else { text }, number)
    }

    /// Passes over the first `bytes` of [`Self::ahead`], which are `rows` whole rows.
    pub fn advance(&mut self, bytes: usize, rows: usize) {
        let (text, number) = self.lines.ahead();
        let block = &mut self.block;
        let unseen = (number + rows).saturating_sub(block.seen + 1).min(rows);
        if unseen > 0 {
            let text = text[..bytes].trim_ascii_end();
            block.add_row(&text[memrchr2(b'\n', b'\r', text).map_or(0, |at| at + 1)..], || None);
            block.unbroken += unseen - 1;
            block.seen = number + rows - 1;
        }
        self.lines.advance(bytes, rows);
    }

    /// Goes to the end of this block, unless that is more than `most` bytes after `start`. Says whether it did.
    pub fn skip_block(&mut self, start: Place, most: usize) -> Result<bool, Error> {
        while self.place().bytes_since(start) <= most {
            if self.next()?.is_none() {
                return Ok(true);
            }
            self.skip_numerals();
        }
        Ok(false)
    }

    /// A shortcut over the lines at hand that start with a digit and end with one.
    fn skip_numerals(&mut self) {
        let is_known = self.block.leads.len() == TREND_ROWS && self.block.first.is_some() && !self.is_cut();
        let text = if is_known { self.ahead().0 } else { &[] };
        let mut bytes = 0;
        let mut rows = 0;
        for end in memchr::memchr2_iter(b'\n', b'\r', text) {
            let is_pair = text[end..].starts_with(b"\r\n");
            match text.get(bytes..end) {
                None => continue,
                Some([b'0'..=b'9', .., b'0'..=b'9'] | [b'-', b'0'..=b'9', .., b'0'..=b'9'])
                    if end + 2 < text.len() => {}
                Some(_) => break,
            }
            bytes = end + 1 + usize::from(is_pair);
            rows += 1;
        }
        self.advance(bytes, rows);
    }

    /// At the end of a block, starts the next one. Says whether there is one.
    pub fn begin_next(&mut self) -> bool {
        std::mem::take(&mut self.block).end.is_some()
    }

    pub fn place(&self) -> Place {
        self.lines.place()
    }

    pub fn mark(&self) -> Mark {
        Mark(self.place(), self.block.clone())
    }

    /// Goes back to a mark that is held.
    pub fn resume(&mut self, Mark(place, block): Mark) {
        self.lines.go_to(place);
        self.block = block;
    }

    /// Goes back to a place in this block that is held.
    pub fn go_to(&mut self, place: Place) {
        self.lines.go_to(place);
    }

    /// Keeps the text from here on until [`Self::release`].
    pub fn hold(&mut self) {
        self.lines.hold();
    }

    pub fn release(&mut self) {
        self.lines.release();
    }
}

fn byte(delimiter: Option<Delimiter>) -> Option<u8> {
    match delimiter {
        Some(Delimiter::Byte(byte)) if byte != b' ' => Some(byte),
        _ => None,
    }
}
