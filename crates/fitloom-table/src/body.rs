//! The rows of a text → a table.

use crate::axis::Axis;
use crate::cell::{self, Kind};
use crate::cut::Text;
use crate::footer::{Footer, Tried};
use crate::layout::Layout;
use crate::lines::{self, Line};
use crate::notes::{Tally, quote};
use crate::split::{self, Separator, Span};
use crate::values::Values;
use crate::{ColumnInfo, Error, Labels, Table, refusal};

pub struct Body<'a> {
    layout: &'a Layout,
    numbers: Vec<Values<'a>>,
    labels: Vec<(usize, Labels)>,
    table: Table,
    cells: Vec<Span>,
    /// For each column, its position in `numbers`; empty if no row can be read as plain.
    plain: Vec<Option<usize>>,
    footer: Footer,
    comments: Tally,
    headers: Tally,
    headings: Tally,
    short: Tally,
    long: Tally,
    joined: Tally,
}

impl<'a> Body<'a> {
    pub fn new(layout: &'a Layout, columns: &'a [ColumnInfo], numbers: &[usize], labels: &[usize]) -> Self {
        let mut plain = vec![None; layout.width];
        let repeats = numbers.iter().enumerate().any(|(slot, &k)| plain[k].replace(slot).is_some());
        if repeats || !labels.is_empty() || layout.separator == Separator::Gaps {
            plain.clear();
        }
        Self {
            layout,
            numbers: numbers.iter().map(|&k| Values::new(&columns[k], layout)).collect(),
            labels: labels.iter().map(|&k| (k, Labels::default())).collect(),
            table: Table::default(),
            cells: Vec::new(),
            plain,
            footer: Footer::default(),
            comments: Tally::default(),
            headers: Tally::default(),
            headings: Tally::default(),
            short: Tally::default(),
            long: Tally::default(),
            joined: Tally::default(),
        }
    }

    /// Passes the lines of a further block that are above its first row, on `first_line`.
    pub fn skip_heading(&mut self, text: &mut Text, first_line: usize) -> Result<(), Error> {
        while text.next_number() < first_line
            && let Some(line) = text.next()?
        {
            if !self.skips(&line) {
                self.headings.add(line.number, line.text);
            }
        }
        Ok(())
    }

    /// Reads the rows up to the end of block `number`, without its footer.
    pub fn read_block(&mut self, text: &mut Text, number: usize, axis: Option<Axis>) -> Result<(), Error> {
        let start = self.table.rows;
        self.table.begin_block(number);
        loop {
            self.read_plain_rows(text);
            let Some(line) = text.next()? else { break };
            self.read_line(&line)?;
        }
        let rows = self.footer.end_block(start..self.table.rows)?;
        self.table.truncate(rows);
        self.numbers.iter_mut().for_each(|column| column.truncate(rows));
        self.labels.iter_mut().for_each(|(_, labels)| labels.truncate(rows));
        if let Some(axis) = axis {
            for column in self.numbers.iter_mut().filter(|column| column.column.position == 0) {
                column.values[start..].iter_mut().for_each(|value| *value = axis.at(*value));
            }
        }
        Ok(())
    }

    /// A shortcut for rows of nothing but numbers as programs write them, which it reads in one pass.
    fn read_plain_rows(&mut self, lines: &mut Text) {
        if self.plain.is_empty() || self.footer.may_have_begun() {
            return;
        }
        let (text, line) = lines.ahead();
        let mut bytes = 0;
        let mut rows = 0;
        while let Some(length) = self.read_plain_row(&text[bytes..]) {
            bytes += length;
            rows += 1;
        }
        self.table.add_rows(line, rows);
        self.numbers.iter_mut().for_each(|column| column.values.truncate(self.table.rows));
        lines.advance(bytes, rows);
    }

    #[inline]
    fn read_plain_row(&mut self, text: &[u8]) -> Option<usize> {
        let separator = self.layout.separator;
        let mut rest = text;
        for (k, slot) in self.plain.iter().enumerate() {
            if k > 0 {
                let (&first, after) = rest.split_first()?;
                let blank = separator.is_blank() && matches!(first, b' ' | b'\t');
                rest = (blank || separator == Separator::Byte(first)).then_some(after)?;
            }
            while let [b' ', after @ ..] = rest {
                rest = after;
            }
            let (value, length) = fast_float2::parse_partial::<f64, _>(rest).ok()?;
            if let Some(slot) = *slot {
                let column = &mut self.numbers[slot];
                column.takes_plain(&rest[..length]).then(|| column.values.push(value))?;
            }
            rest = &rest[length..];
        }
        // The other half of a line end may not have been read yet.
        let end = lines::ending(rest).filter(|&end| end < rest.len())?;
        Some(text.len() - rest.len() + end)
    }

    /// Whether a line is empty, a comment or the header again.
    fn skips(&mut self, line: &Line) -> bool {
        let Line { text, number, last } = *line;
        if split::is_decoration(text) {
            return true;
        }
        if last > number && !lines::is_mca(text) {
            self.joined.add(number, text);
        }
        if split::comment(text).is_some() {
            self.comments.add(number, text);
            return true;
        }
        let unmarked = text.strip_prefix("\u{feff}".as_bytes()).unwrap_or(text);
        if self.layout.header_lines.iter().any(|header| header == unmarked) {
            self.headers.add(number, text);
            return true;
        }
        false
    }

    fn read_line(&mut self, line: &Line) -> Result<(), Error> {
        if self.skips(line) {
            return Ok(());
        }
        self.layout.separator.split(line.text, &mut self.cells);
        let rows_before = self.table.rows;
        let fitted = self.fit_to_columns(line);
        let fits = fitted.is_ok();
        let fault = fitted.and_then(|()| self.push_row(line)).err();
        self.footer.judge(Tried { line, cells: &self.cells, fits, fault, rows_before }, self.layout)
    }

    /// Leaves a cell for each column, or fails if cells may have slipped into other columns.
    fn fit_to_columns(&mut self, line: &Line) -> Result<(), Error> {
        let Layout { separator, width, is_sheet, ref extents, .. } = *self.layout;
        let count = self.cells.len();
        let extra = || self.cells.iter().skip(width).map(|cell| Kind::of(&cell.text(line.text)));
        let fits = if is_sheet || count == width {
            true
        } else if count > width {
            if extra().any(|kind| kind != Kind::Empty) {
                self.long.add(line.number, line.text);
            }
            // A remark may follow, but no number: it could be half of one, or pushed along by a split label.
            let may_be_split = separator.is_blank() && self.layout.kinds[..width - 1].contains(&Kind::Text);
            !may_be_split && !extra().any(Kind::is_value)
        } else {
            if self.layout.kinds[count..].iter().any(|kind| kind.is_value()) {
                self.short.add(line.number, line.text);
            }
            let lacks_only_text = self.layout.kinds[count..].iter().all(|kind| !kind.is_value());
            !separator.is_blank()
                || split::align(line.text, &mut self.cells, extents)
                || lacks_only_text && extents.is_empty()
        };
        if fits {
            return Ok(());
        }
        let hint = match separator {
            Separator::Byte(b',') if count > width => " (a number with a comma in it needs quotes)",
            _ => "",
        };
        let cells = if count == 1 { "cell" } else { "cells" };
        Err(refusal(format!(
            "line {}: {} has {count} {cells} where the table has {width}{hint}",
            line.number,
            quote(line.text)
        )))
    }

    fn push_row(&mut self, line: &Line) -> Result<(), Error> {
        let span = |k: usize| self.cells.get(k).copied().unwrap_or_default();
        let mut outcome = Ok(());
        for column in &mut self.numbers {
            let k = column.column.position;
            if let Some(value) = column.plain(span(k).of(line.text)) {
                column.values.push(value);
                continue;
            }
            let text = match self.layout.date_and_time.filter(|&date| k == date || k == date + 1) {
                Some(date) => match (span(date).text(line.text), span(date + 1).text(line.text)) {
                    (day, time) if cell::is_missing(&day) || cell::is_missing(&time) => "".into(),
                    (day, time) => format!("{day} {time}").into(),
                },
                None => span(k).text(line.text),
            };
            outcome = outcome.and(column.push(&text, line.number));
        }
        for (k, labels) in &mut self.labels {
            labels.push(&span(*k).text(line.text));
        }
        self.table.add_rows(line.number, 1);
        outcome
    }

    pub fn finish(self) -> Result<Table, Error> {
        let mut table = self.table;
        table.notes.extend(self.footer.notes());
        let last_line = table.line(table.rows.saturating_sub(1));
        let tallies = [
            (self.comments, "was skipped as a comment"),
            (self.headers, "was skipped as a repeat of the header"),
            (self.headings, "was skipped as text above a further block"),
            (self.joined, "runs on over a line end in quotes"),
            (self.short.up_to(last_line), "has too few cells, and the rest count as missing"),
            (self.long.up_to(last_line), "has text after the last column, which was ignored"),
        ];
        table.notes.extend(tallies.iter().filter_map(|(tally, what)| tally.note(what)));
        let marks: Vec<usize> = self.numbers.iter().filter_map(Values::mark).collect();
        let shared_mark = marks.first().copied().filter(|first| marks.iter().all(|mark| mark == first));
        for column in self.numbers {
            let (values, axis) = column.finish(shared_mark, &mut table.notes)?;
            table.columns.push(values);
            table.times.push(axis);
        }
        for (_, mut labels) in self.labels {
            labels.finish();
            table.labels.push(labels);
        }
        Ok(table)
    }
}
