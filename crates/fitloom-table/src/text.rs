//! The blocks of a text or a sheet → one table.

use crate::block::{self, Block, Listing, Selection};
use crate::body::Body;
use crate::cut::{Mark, Text};
use crate::layout::{self, Layout};
use crate::lines::Lines;
use crate::{ColumnInfo, Delimiter, Error, ReadOptions, Table};

/// How far the search for the best block goes, from the first that may be it. That text is held in memory.
const SEARCHED_BYTES: usize = 8 << 20;
const SEARCHED_BLOCKS: usize = 1000;

/// A text at the first row of the block that was chosen.
pub struct TextSource {
    text: Text,
    pub block: Block,
    pub layout: Layout,
    pub listing: Listing,
}

/// A block that may be the one to read, and how to get back to its rows.
struct Candidate {
    block: Block,
    layout: Result<Layout, Error>,
    rows: Mark,
}

impl TextSource {
    pub fn open(mut lines: Lines, options: &ReadOptions, is_sheet: bool) -> Result<Self, Error> {
        while lines.ahead().1 <= options.skip_rows && lines.step()?.is_some() {}
        let delimiter = options.delimiter.or(declared_delimiter(lines.peek()?));
        let mut text = Text::new(lines, delimiter);
        let mut listing = Listing::default();
        let mut candidates: Vec<Candidate> = Vec::new();
        let mut above = None;
        let mut start = text.place();
        text.hold();
        loop {
            let (block, layout) = layout::find(&mut text, above.as_ref(), options, is_sheet)?;
            listing.add(&block);
            if block::merit(&block, options).is_some() {
                candidates.push(Candidate { block: block.clone(), layout, rows: text.mark() });
            }
            if block::is_unbeatable(&block, options) {
                break;
            }
            above = Some(block);
            if candidates.is_empty() {
                text.release();
                text.skip_block(start, usize::MAX)?;
                start = text.place();
                text.hold();
            } else if candidates.len() == SEARCHED_BLOCKS || !text.skip_block(start, SEARCHED_BYTES)? {
                listing.limit = Some(format!("{} MiB or {SEARCHED_BLOCKS} blocks", SEARCHED_BYTES >> 20));
                break;
            }
            if !text.begin_next() {
                break;
            }
        }
        let chosen = block::choose(candidates.iter().map(|candidate| &candidate.block), options);
        let Candidate { block, layout, rows } =
            candidates.swap_remove(chosen.ok_or_else(|| listing.no_such_block(options))?);
        let mut layout = layout.map_err(|error| listing.explain(error))?;
        if let Some(error) = layout.misshapen.take() {
            return Err(listing.explain(error));
        }
        text.resume(rows);
        text.release();
        Ok(Self { text, block, layout, listing })
    }

    pub fn read(self, columns: &[ColumnInfo], numbers: &[usize], labels: &[usize]) -> Result<Table, Error> {
        let Self { mut text, block: first, layout, listing } = self;
        let used = numbers.iter().chain(labels).copied().collect();
        let mut selection = Selection::new(&first, &layout.options, used, listing);
        let mut body = Body::new(&layout, columns, numbers, labels);
        body.read_block(&mut text, first.number, layout.axis).map_err(|error| selection.explain(error))?;
        let mut above = first.clone();
        while text.begin_next() {
            let start = text.place();
            text.hold();
            let (block, own) = layout::find(&mut text, Some(&above), &layout.options, layout.is_sheet)?;
            text.go_to(start);
            text.release();
            if selection.joins(&block) {
                let outcome = own.and_then(|own| {
                    body.skip_heading(&mut text, block.line)?;
                    body.read_block(&mut text, block.number, own.axis)
                });
                outcome.map_err(|error| selection.explain(error))?;
            } else {
                text.skip_block(start, usize::MAX)?;
            }
            above = block;
        }
        let note = selection.finish()?;
        let mut table = body.finish()?;
        table.notes.splice(..0, note.into_iter().chain(layout.notes.iter().cloned()));
        Ok(table)
    }
}

/// The delimiter of Excel's `sep=` line.
fn declared_delimiter(text: &[u8]) -> Option<Delimiter> {
    let mut lines = text.split(|byte| b"\r\n".contains(byte));
    match lines.find(|line| !crate::split::is_decoration(line))?.trim_ascii_start() {
        [b's', b'e', b'p', b'=', byte] | [b'"', b's', b'e', b'p', b'=', byte, b'"'] => {
            Some(Delimiter::Byte(*byte))
        }
        _ => None,
    }
}
