//! The table that one separator makes of a sample.

use std::collections::HashSet;

use crate::axis::Axis;
use crate::block::Naming;
use crate::cell::{self, Kind};
use crate::header::{self, Header, Shape};
use crate::notes::{Tally, quote};
use crate::sample::{Grid, Row, Sample, SampleLine, most_common};
use crate::split::{self, Separator};
use crate::{ColumnInfo, Error, number, refusal, shape};

pub struct Draft<'a> {
    pub separator: Separator,
    pub header: Option<Header<'a>>,
    header_lacks_first: bool,
    /// The rows of data, without a footer.
    pub body: &'a [Row<'a>],
    pub width: usize,
    pub date_and_time: Option<usize>,
}

impl<'a> Draft<'a> {
    pub fn new(sample: &'a Sample, grid: &'a Grid<'a>, is_sheet: bool) -> Option<Self> {
        let separator = grid.separator;
        let rows = &grid.rows[..];
        let value_columns = &grid.value_columns()?[..];
        let is_typical = |row: &Row| value_columns.iter().all(|&k| row.kind(k).is_value());
        let typical: Vec<&Row> = rows.iter().filter(|row| is_typical(row)).collect();
        let width = most_common(typical.iter().map(|row| (row.cells.len(), 1)))?;
        let first = rows.iter().position(|row| is_typical(row) && (is_sheet || row.cells.len() == width))?;
        let is_pair = |&k: &usize| rows[first].kinds[k..].starts_with(&[Kind::Date, Kind::Clock]);
        // With no third column, the times are what was measured.
        let is_bare = |&k: &usize| value_columns.len() > 2 && !rows[first].text(k).contains(':');
        let date_and_time = (0..rows[first].cells.len()).find(is_pair).filter(is_bare);
        let nameless = match date_and_time {
            Some(date) if separator.is_blank() => Some(date + 1),
            _ => (!is_sheet && width > 2 && may_lack_name(&typical, separator)).then_some(0),
        };
        let shape = Shape { separator, width, value_columns, nameless };

        let mut start = (0..first).rev().take_while(|&k| is_data(rows, k, &shape)).last().unwrap_or(first);
        if is_pandas_header(&rows[start]) && start + 1 < rows.len() {
            start += 1;
        }
        let above = sample.lines.partition_point(|line| line.number < rows[start].line.number);
        let is_setting =
            |header: &Header| rows[start].line.follows_gap && width == 2 && header::has_values(&header.names);
        let header = Header::find(&sample.lines[..above], &shape).filter(|header| !is_setting(header));
        if header.is_none() {
            // Such as a count of the rows.
            start +=
                rows[start..first].iter().take_while(|row| !is_sheet && row.kinds == [Kind::Number]).count();
        }
        let has_as_many = |row: &Row| {
            row.kind(0) == rows[first].kind(0) && row.value_columns().len() >= value_columns.len()
        };
        let end = rows.iter().rposition(|row| is_typical(row) || has_as_many(row))?.max(start) + 1;
        let header_row =
            rows.iter().find(|row| header.as_ref().is_some_and(|h| h.line.number == row.line.number));
        let header_lacks_first =
            nameless == Some(0) && header_row.is_some_and(|row| row.cells.len() + 1 == width);
        Some(Self { separator, header_lacks_first, header, body: &rows[start..end], width, date_and_time })
    }

    /// Less is better.
    pub fn flaws(&self) -> (bool, bool) {
        let is_ragged = self.body.iter().any(|row| row.cells.len() != self.width);
        (self.header.as_ref().is_none_or(|header| header.names.len() != self.width), is_ragged)
    }

    pub fn columns(&self, kinds: &[Kind], is_whole_file: bool) -> Vec<ColumnInfo> {
        let column = |(position, kind): (usize, &Kind)| {
            let header = self.header.as_ref();
            let mut column =
                header.map_or_else(|| ColumnInfo::new(position, ""), |header| header.column(position));
            column.numeric =
                kind.is_value() || *kind == Kind::Empty && column.name.is_some() && !is_whole_file;
            column
        };
        let mut columns: Vec<ColumnInfo> = kinds.iter().enumerate().map(column).collect();
        while columns.last().is_some_and(|last| last.name.is_none() && kinds[last.position] == Kind::Empty) {
            columns.pop();
        }
        // With only one other column of numbers, the index is the x of a pandas Series.
        if let Some(first) = kinds.iter().position(|&kind| kind != Kind::Empty)
            && self.header.is_some()
            && columns[first].name().is_none_or(|name| name == "Unnamed: 0")
            && (kinds[first] == Kind::Text || columns.iter().filter(|column| column.numeric).count() > 2)
        {
            columns[first].index = is_index(&self.body.iter().collect::<Vec<_>>(), first);
        }
        columns
    }

    /// A column without a sign of its own follows the others, if they agree.
    pub fn marks(&self, kinds: &[Kind]) -> Vec<Option<usize>> {
        let mark = |row: &Row, k| match number::parse(&row.text(k))?.readings {
            [Some(_), None] => Some(0),
            [None, Some(_)] => Some(1),
            _ => None,
        };
        let own =
            |k: usize| self.body.iter().filter(|_| kinds[k] == Kind::Number).find_map(|row| mark(row, k));
        let own: Vec<Option<usize>> = (0..kinds.len()).map(own).collect();
        let has_commas =
            || self.body.iter().any(|row| row.cells.iter().any(|c| c.of(&row.line.text).contains(&b',')));
        let shared = match (own.contains(&Some(0)), own.contains(&Some(1))) {
            (true, false) => Some(0),
            (false, true) => Some(1),
            (false, false) if self.separator == Separator::Byte(b',') && !has_commas() => Some(0),
            _ => None,
        };
        own.into_iter().map(|mark| mark.or(shared)).collect()
    }

    pub fn extents(&self, width: usize) -> Vec<(usize, usize)> {
        const WIDEST_ALIGNED: usize = 256;
        if width > WIDEST_ALIGNED {
            return Vec::new();
        }
        let mut extents = vec![(usize::MAX, 0); width];
        for row in self.body.iter().filter(|row| row.cells.len() == width) {
            for (extent, cell) in extents.iter_mut().zip(&row.cells) {
                let (start, end) = cell.extent(&row.line.text);
                *extent = (extent.0.min(start), extent.1.max(end));
            }
        }
        if extents.windows(2).all(|pair| pair[0].1 <= pair[1].0) { extents } else { Vec::new() }
    }

    /// An unnamed column of values that stand beside their names in the first rows only, as some oscilloscopes
    /// write their settings.
    pub fn settings_beside(&self, columns: &[ColumnInfo]) -> Option<usize> {
        let is_setting = |row: &Row, k: usize| row.kind(k) == Kind::Empty || row.kind(k - 1) == Kind::Text;
        let last = self.body.last()?;
        let k = columns.iter().position(|column| column.numeric).filter(|&k| k > 0)?;
        let is_settings = columns[k].name.is_none()
            && self.body.iter().all(|row| is_setting(row, k))
            && [last.kind(k - 1), last.kind(k)] == [Kind::Empty; 2]
            && last.value_columns().len() >= 2;
        is_settings.then_some(k)
    }

    /// A start and an increment that the header names, and gives in the row below, for a first column that counts
    /// from 0.
    pub fn axis(&self, kinds: &[Kind]) -> Option<Axis> {
        let counts = self.body.iter().zip(0..).all(|(row, k)| row.number(0) == Some(f64::from(k)));
        let header = self.header.as_ref()?;
        let (_, values) = header.units.as_ref()?;
        let settings = header.names.iter().zip(values).zip(kinds).filter(|(_, kind)| **kind == Kind::Empty);
        Axis::stated(settings.map(|((name, value), _)| (name.as_str(), value.as_str()))).filter(|_| counts)
    }

    pub fn is_plain_table(&self, columns: &[ColumnInfo]) -> bool {
        let has_markup = |row: &Row| row.line.text.iter().any(|byte| b"<>[]{}".contains(byte));
        self.body.len() > 2
            && columns.iter().filter(|column| column.numeric).count() > 1
            && !self.body.iter().any(has_markup)
    }

    /// Refuses rows without a header that are not one point each.
    pub fn misshapen(&self, kinds: &[Kind], naming: Naming, is_whole_block: bool) -> Option<Error> {
        let columns: Vec<usize> = (0..kinds.len()).filter(|&k| kinds[k] == Kind::Number).collect();
        if naming == Naming::Certain || columns.len() < 3 {
            return None;
        }
        let numbers = |row: &Row| columns.iter().map(|&k| row.number(k)).collect::<Option<Vec<f64>>>();
        let rows: Vec<Vec<f64>> = self.body.iter().filter_map(numbers).collect();
        let line = self.body[0].line.number;
        let count = columns.len();
        let fault = if naming == Naming::None
            && is_whole_block
            && shape::is_transposed(rows.len(), rows.first()?)
        {
            format!(
                "has {} row(s) of {count} numbers from line {line}, so each row seems to be a series; a row is \
                 one point, so save the transpose",
                rows.len()
            )
        } else if shape::is_wrapped(&rows) {
            format!(
                "from line {line}, the numbers run on from each line into the next, so they seem to be one series \
                 wrapped over {count} values a line; export it with one point a line"
            )
        } else {
            return None;
        };
        Some(refusal(format!("{fault}, or, if these are columns, put a row of names above them")))
    }

    pub fn explain(&self, above: &[SampleLine]) -> Vec<String> {
        let mut notes = Vec::new();
        let header = self.header.as_ref();
        let units = header.and_then(|header| header.units.as_ref()).map(|units| units.0);
        let used = [header.map(|header| header.line.number), units.map(|line| line.number)];
        let mut skipped = Tally::default();
        let mut comments = Tally::default();
        for line in above {
            if !used.contains(&Some(line.number))
                && !split::comment(&line.text).is_some_and(split::is_decoration)
            {
                if line.is_comment { &mut comments } else { &mut skipped }.add(line.number, &line.text);
            }
        }
        notes.extend(skipped.note("was skipped as text above the table"));
        notes.extend(comments.note("was skipped as a comment"));
        if let Some(Header { line, .. }) = header.filter(|_| self.header_lacks_first) {
            notes.push(format!(
                "line {} is one name short, and was read as naming the columns from the second on",
                line.number
            ));
        }
        if let Some(Header { line, .. }) = header.filter(|header| header::has_values(&header.names)) {
            notes.push(format!(
                "line {} was read as the header, though it holds numbers: {}",
                line.number,
                quote(&line.text)
            ));
        }
        notes.extend(
            units.map(|line| format!("line {} was read as units: {}", line.number, quote(&line.text))),
        );
        notes
    }
}

/// Whether row `k`, which is right above data, is data too. A mistyped row is, so that it gets reported.
fn is_data(rows: &[Row], k: usize, shape: &Shape) -> bool {
    let row = &rows[k];
    let count = |test: fn(Kind) -> bool| shape.value_columns.iter().filter(|&&k| test(row.kind(k))).count();
    let texts = || shape.value_columns.iter().filter(|&&k| row.kind(k) == Kind::Text).map(|&k| row.text(k));
    let values = count(Kind::is_value);
    let missing = count(|kind| kind == Kind::Missing);
    let is_below_header = k > 0 && !rows[k + 1].line.follows_gap && shape.is_header(&rows[k - 1]);
    // A dash is how a row of units says that there is none.
    if is_below_header && (0..row.cells.len()).all(|k| matches!(&*row.text(k), "" | "-")) {
        return false;
    }
    if texts().next().is_none() {
        return values + missing > 0 || is_below_header || row.kinds.iter().any(|kind| kind.is_value());
    }
    if values == 0 {
        return texts().all(|text| {
            text.contains(char::is_numeric) && Kind::of(&text.replace(['O', 'o'], "0")).is_value()
        });
    }
    let fits = !shape.separator.is_blank() || row.cells.len() == shape.width;
    let starts_with_value = row.kind(shape.value_columns[0]).is_value() && row.kind(0) != Kind::Text;
    texts().all(|text| cell::resembles_number(&text)) || is_below_header || fits && starts_with_value
}

/// pandas names columns 0, 1, … if nobody else does.
fn is_pandas_header(row: &Row) -> bool {
    row.cells.len() > 2
        && row.kind(0) == Kind::Empty
        && (1..row.cells.len()).all(|k| row.text(k) == (k - 1).to_string())
}

/// Whether a header may leave out the first column, as R and pandas do for row names.
fn may_lack_name(rows: &[&Row], separator: Separator) -> bool {
    let counts_from = |start: usize| rows.iter().zip(start..).all(|(row, k)| row.text(0).parse() == Ok(k));
    // The extra cell may instead follow a trailing separator or, in CSV, a decimal comma.
    let ends_filled = rows.iter().any(|row| row.kinds.last() != Some(&Kind::Empty));
    let is_bare_index = || rows[0].kind(0) == Kind::Text || counts_from(0) || counts_from(1);
    ends_filled
        && is_index(rows, 0)
        && (rows[0].cells[0].quoted || separator != Separator::Byte(b',') && is_bare_index())
}

/// Whether a column holds whole numbers or words, each only once.
fn is_index(rows: &[&Row], column: usize) -> bool {
    let mut seen = HashSet::new();
    rows.iter().all(|row| {
        let text = row.text(column);
        (row.kind(column) == Kind::Text || text.bytes().all(|byte| byte.is_ascii_digit()))
            && seen.insert(text)
    })
}
