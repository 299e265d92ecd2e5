//! Where the table is in a text, and what its columns hold.

use std::collections::HashSet;
use std::io::Read;

use crate::cell::{self, Kind};
use crate::header::{self, Header, Shape};
use crate::lines::Lines;
use crate::notes::{Tally, quote};
use crate::sample::{Grid, Row, Sample, most_common};
use crate::split::{self, Separator};
use crate::{ColumnInfo, Error, ReadOptions, number, refusal};

/// How to read the rows.
pub struct Layout {
    pub separator: Separator,
    /// Whether cells come from a sheet, where none can slip into another column.
    pub is_sheet: bool,
    /// The cells of a full row.
    pub width: usize,
    /// What each column mostly holds.
    pub kinds: Vec<Kind>,
    /// For each column, the decimal mark that the sample shows, as a position in [`number::Readings`].
    pub marks: Vec<Option<usize>>,
    /// The characters that each column of aligned text covers; empty for other text.
    pub extents: Vec<(usize, usize)>,
    /// A column of dates whose times are in the next one.
    pub date_and_time: Option<usize>,
    /// Joined files repeat these.
    pub header_lines: Vec<Vec<u8>>,
    pub options: ReadOptions,
}

impl Layout {
    /// Leaves the lines at the first row of data.
    pub fn find(
        text: Box<dyn Read + Send>,
        options: &ReadOptions,
        is_sheet: bool,
        notes: &mut Vec<String>,
    ) -> Result<(Lines, Self, Vec<ColumnInfo>), Error> {
        let mut lines = Lines::new(text);
        while lines.ahead().1 <= options.skip_rows && lines.next()?.is_some() {}
        let sample = Sample::take(&mut lines)?;
        let grids = sample.grids(options.delimiter)?;
        let drafts = grids.iter().filter_map(|grid| Draft::new(&sample, grid, is_sheet));
        let draft = drafts.min_by_key(Draft::flaws).ok_or_else(|| no_table(&sample, is_sheet))?;
        lines.rewind(draft.body[0].line.place);

        let header_width = draft.header.as_ref().map(|header| header.names.len());
        let widest = draft.body.iter().map(|row| row.cells.len()).chain(header_width).max().unwrap_or(0);
        let width = if is_sheet { widest } else { header_width.unwrap_or(draft.width) };
        let mut extents = Vec::new();
        if draft.separator.is_blank()
            && draft.body.iter().any(|row| row.line.text.windows(2).any(|w| w == b"  "))
        {
            extents = draft.extents(width);
        }
        let is_full = |row: &&Row| !draft.separator.is_blank() || row.cells.len() == width;
        let kinds: Vec<Kind> = (0..width).map(|k| usual_kind(draft.body.iter().filter(is_full), k)).collect();
        let mut columns = draft.columns(&kinds, sample.is_whole_file);
        draft.explain(&sample, notes);
        let is_time = |column: &ColumnInfo| {
            column
                .bare_name()
                .is_none_or(|name| cell::is_any(name, &["time", "zeit", "uhrzeit", "heure", "hora"]))
        };
        let date_and_time = draft.date_and_time.filter(|&k| columns.get(k + 1).is_some_and(is_time));
        if let Some(date) = date_and_time {
            columns[date + 1].numeric = false;
            notes.push(format!(
                "columns {} and {} were read as one, a date with its time",
                date + 1,
                date + 2
            ));
        }
        let header_lines =
            draft.header.iter().flat_map(|h| h.units.iter().map(|units| units.0).chain([h.line]));
        let layout = Self {
            separator: draft.separator,
            is_sheet,
            width,
            marks: draft.marks(&kinds),
            extents,
            date_and_time,
            kinds,
            header_lines: header_lines.map(|line| line.text.clone()).collect(),
            options: options.clone(),
        };
        Ok((lines, layout, columns))
    }
}

fn no_table(sample: &Sample, is_sheet: bool) -> Error {
    let Some(last) = sample.lines.last() else {
        return refusal(if sample.is_whole_file {
            "is empty"
        } else {
            "starts with nothing but empty lines"
        });
    };
    let hint = if is_sheet { "" } else { "; --delimiter sets what stands between the columns" };
    refusal(format!(
        "has no rows of numbers up to line {}, which is {}{hint}",
        last.number,
        quote(&last.text)
    ))
}

/// Leans to values, so that text among them is reported and not passed over with its column.
fn usual_kind<'a>(rows: impl Iterator<Item = &'a Row<'a>>, column: usize) -> Kind {
    let kind = |row: &Row| match row.kind(column) {
        Kind::Text if header::quantity(&row.text(column)).is_some() => Kind::Number,
        kind => kind,
    };
    let kinds = rows.map(kind).filter(|kind| !matches!(kind, Kind::Empty | Kind::Missing));
    let weighted = kinds.map(|kind| (kind as u8, if kind.is_value() { 3 } else { 1 }));
    let usual = most_common(weighted);
    [Kind::Number, Kind::Date, Kind::Clock, Kind::Text]
        .into_iter()
        .find(|&kind| usual == Some(kind as u8))
        .unwrap_or(Kind::Empty)
}

/// The table that one separator gives.
struct Draft<'a> {
    separator: Separator,
    header: Option<Header<'a>>,
    header_lacks_first: bool,
    /// The rows of data, without a footer.
    body: &'a [Row<'a>],
    width: usize,
    date_and_time: Option<usize>,
}

impl<'a> Draft<'a> {
    fn new(sample: &'a Sample, grid: &'a Grid<'a>, is_sheet: bool) -> Option<Self> {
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
    fn flaws(&self) -> (bool, bool) {
        let is_ragged = self.body.iter().any(|row| row.cells.len() != self.width);
        (self.header.as_ref().is_none_or(|header| header.names.len() != self.width), is_ragged)
    }

    fn columns(&self, kinds: &[Kind], is_whole_file: bool) -> Vec<ColumnInfo> {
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
    fn marks(&self, kinds: &[Kind]) -> Vec<Option<usize>> {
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

    fn extents(&self, width: usize) -> Vec<(usize, usize)> {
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

    fn explain(&self, sample: &Sample, notes: &mut Vec<String>) {
        let header = self.header.as_ref();
        let units = header.and_then(|header| header.units.as_ref()).map(|units| units.0);
        let used = [header.map(|header| header.line.number), units.map(|line| line.number)];
        let mut skipped = Tally::default();
        let mut comments = Tally::default();
        for line in sample.lines.iter().take_while(|line| line.number < self.body[0].line.number) {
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
