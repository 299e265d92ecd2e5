//! Tells a footer from data with a slip in them. Only the end of a block shows which rows were a footer.

use std::borrow::Cow;
use std::ops::Range;

use crate::cell::{self, Kind};
use crate::layout::Layout;
use crate::lines::Line;
use crate::notes::Tally;
use crate::split::Span;
use crate::{Error, refusal};

/// A line that has been split and tried as data.
pub struct Tried<'a> {
    pub line: &'a Line<'a>,
    pub cells: &'a [Span],
    /// Whether it has a cell for each column.
    pub fits: bool,
    pub fault: Option<Error>,
    pub rows_before: usize,
}

impl Tried<'_> {
    /// The cells that are not empty, with their columns.
    fn texts(&self) -> impl Iterator<Item = (usize, Cow<'_, str>)> {
        self.cells
            .iter()
            .map(|cell| cell.text(self.line.text))
            .enumerate()
            .filter(|(_, text)| !text.is_empty())
    }
}

/// Rows that are a footer if no data follow.
#[derive(Default)]
struct Tail {
    rows_before: usize,
    lines: Tally,
    /// What is wrong with them as data.
    fault: Option<Error>,
    /// The statistics that they name. One that comes twice is a label.
    summaries: Vec<String>,
}

#[derive(Default)]
pub struct Footer {
    tail: Option<Tail>,
    skipped: Tally,
    /// The first line where "total" or "mean" turned out to be an ordinary label.
    summary_as_label: Option<Tally>,
}

fn is_word(text: &str) -> bool {
    Kind::of(text) == Kind::Text && !cell::resembles_number(text)
}

impl Footer {
    pub fn may_have_begun(&self) -> bool {
        self.tail.is_some()
    }

    /// Fails once it is clear that a faulty row is not part of a footer.
    pub fn judge(&mut self, row: Tried, layout: &Layout) -> Result<(), Error> {
        if !self.may_hold(&row, layout) {
            let Some(tail) = self.tail.take() else { return row.fault.map_or(Ok(()), Err) };
            if let Some(fault) = tail.fault {
                return Err(refusal(format!(
                    "{fault}, and more numbers follow on line {}; if the table starts further down, \
                     --skip-rows leaves out the lines above it",
                    row.line.number
                )));
            }
            if !tail.summaries.is_empty() {
                self.summary_as_label = Some(tail.lines);
            }
            return row.fault.map_or(Ok(()), Err);
        }
        let summary = self.summary(&row);
        let tail = self.tail.get_or_insert_with(|| Tail { rows_before: row.rows_before, ..Tail::default() });
        tail.lines.add(row.line.number, row.line.text);
        tail.fault = tail.fault.take().or(row.fault);
        match summary.filter(|_| tail.fault.is_none()) {
            Some(word) if tail.summaries.contains(&word) => {
                self.summary_as_label = self.tail.take().map(|tail| tail.lines);
            }
            word => tail.summaries.extend(word),
        }
        Ok(())
    }

    fn summary(&self, row: &Tried) -> Option<String> {
        let is_lettered = |cell: &&Span| cell.of(row.line.text).first().is_some_and(|&byte| byte > b'9');
        let cells = row.cells.iter().filter(|_| self.summary_as_label.is_none()).filter(is_lettered);
        cells.map(|cell| cell.text(row.line.text)).find(|text| cell::is_summary(text)).map(Cow::into_owned)
    }

    /// Whether a row reads like prose or statistics.
    fn may_hold(&self, row: &Tried, layout: &Layout) -> bool {
        let has_values = |k: usize| layout.kinds.get(k).is_some_and(|kind| kind.is_value());
        // Under a single column, "21 rows written" would pass for a value with a remark.
        let failed = row.fault.is_some() || layout.width == 1 && row.cells.len() > 2;
        // Most rows are decided here, at little cost.
        let starts_with_digit = row
            .cells
            .first()
            .is_some_and(|cell| cell.of(row.line.text).first().is_some_and(u8::is_ascii_digit));
        if !failed && starts_with_digit && layout.kinds[0] != Kind::Text {
            return false;
        }
        let Some((first, first_text)) = row.texts().next() else { return true };
        if has_values(first) {
            // "21 rows written" starts like data.
            let words = || row.texts().filter(|(_, text)| is_word(text)).count();
            let is_prose =
                || failed && layout.separator.is_blank() && row.cells.len() != layout.width && words() > 1;
            return is_word(&first_text) && (failed || !first_text.contains(char::is_numeric)) || is_prose();
        }
        // The row starts in a column of labels or an empty one, so only its values can show it to be data.
        let is_data = if row.fits {
            row.texts()
                .any(|(k, text)| has_values(k) && (text.starts_with(char::is_numeric) || !is_word(&text)))
        } else {
            row.texts().any(|(_, text)| Kind::of(&text).is_value())
                && row.texts().filter(|(_, text)| !is_word(text)).count() * 2 >= row.cells.len()
        };
        !is_data || self.summary(row).is_some()
    }

    /// Where the data end among the `rows` of a block.
    pub fn end_block(&mut self, rows: Range<usize>) -> Result<usize, Error> {
        match self.tail.take() {
            Some(tail) if tail.rows_before > rows.start => {
                self.skipped.merge(tail.lines);
                Ok(tail.rows_before)
            }
            Some(Tail { fault: Some(fault), .. }) => Err(fault),
            _ => Ok(rows.end),
        }
    }

    pub fn notes(&self) -> impl Iterator<Item = String> {
        let kept = self.summary_as_label.as_ref();
        let kept = kept.and_then(|lines| lines.note("was kept as data, though it may be a subtotal"));
        kept.into_iter().chain(self.skipped.note("was skipped as a footer"))
    }
}
