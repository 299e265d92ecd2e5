//! Where the table is in a text, and what its columns hold.

use crate::axis::Axis;
use crate::block::{Block, Naming};
use crate::cell::{self, Kind};
use crate::cut::Text;
use crate::draft::Draft;
use crate::header::Header;
use crate::notes::quote;
use crate::sample::{Row, Sample, SampleLine, most_common};
use crate::split::Separator;
use crate::{ColumnInfo, Error, ReadOptions, heading, refusal, unit};

/// A block that is longer than its sample weighs as this many rows, which no sample of numbers has.
const LONG_ROWS: usize = 10_000;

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
    /// What turns the first column, which counts the rows, into x.
    pub axis: Option<Axis>,
    /// Whether there are several rows and columns of numbers, with no tags or brackets among them.
    pub is_plain_table: bool,
    /// Why the rows are not points, if they are not.
    pub misshapen: Option<Error>,
    pub notes: Vec<String>,
    pub options: ReadOptions,
}

/// Describes the block that starts here, and leaves the text, which must be held, at its first row.
///
/// The inner error is the block's own, and matters only if it is to be read.
pub fn find(
    text: &mut Text,
    above: Option<&Block>,
    options: &ReadOptions,
    is_sheet: bool,
) -> Result<(Block, Result<Layout, Error>), Error> {
    let number = above.map_or(1, |above| above.number + 1);
    let mut block = Block { number, line: text.next_number(), ..Block::default() };
    let sample = Sample::take(text)?;
    let grids = match sample.grids(text.delimiter) {
        Ok(grids) => grids,
        Err(error) => return Ok((block, Err(error))),
    };
    let drafts = grids.iter().filter_map(|grid| Draft::new(&sample, grid, is_sheet));
    let Some(draft) = drafts.min_by_key(Draft::flaws) else {
        return Ok((block, Err(no_table(&sample, is_sheet))));
    };
    let first = draft.body[0].line;
    text.go_to(first.place);
    let lines = &sample.lines[..sample.lines.partition_point(|line| line.number < first.number)];
    let is_whole_file = sample.is_whole_block && !text.is_cut();
    let (mut layout, columns) = Layout::new(&draft, lines, is_whole_file, options, is_sheet);
    let votes = draft.body.iter().map(Row::vote);
    block = Block {
        number,
        line: first.number,
        title: heading::title(lines, draft.header.as_ref().map(|header| header.line.number)),
        heading: heading::texts(lines),
        columns,
        naming: draft.header.as_ref().map_or(Naming::None, Header::naming),
        width: layout.width,
        weight: if sample.is_whole_block { votes.sum() } else { votes.max().unwrap_or(0) * LONG_ROWS },
        is_long: !sample.is_whole_block,
        is_aside: layout.kinds.first() == Some(&Kind::Text),
        runs_on: lines.iter().all(|line| line.is_comment),
    };
    if let Some(above) = above {
        block.inherit(above);
    }
    layout.misshapen = draft.misshapen(&layout.kinds, block.naming, sample.is_whole_block);
    Ok((block, Ok(layout)))
}

impl Layout {
    pub fn has_text(&self) -> bool {
        self.kinds.contains(&Kind::Text)
    }

    fn new(
        draft: &Draft,
        above: &[SampleLine],
        is_whole_file: bool,
        options: &ReadOptions,
        is_sheet: bool,
    ) -> (Self, Vec<ColumnInfo>) {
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
        let mut columns = draft.columns(&kinds, is_whole_file);
        let mut notes = draft.explain(above);
        if let Some(k) = draft.settings_beside(&columns) {
            columns[k].numeric = false;
            notes.push(format!("columns {k} and {} were taken for settings beside the table", k + 1));
        }
        let axis = draft.axis(&kinds);
        if let Some(axis) = axis {
            columns.iter_mut().for_each(|column| column.numeric &= kinds[column.position] != Kind::Empty);
            columns[0].unit = None;
            notes.push(format!(
                "{} counts the rows, and was read as x by {}",
                columns[0].mention(),
                axis.describe()
            ));
        }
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
            axis,
            is_plain_table: draft.is_plain_table(&columns),
            misshapen: None,
            notes,
            options: options.clone(),
        };
        (layout, columns)
    }
}

fn no_table(sample: &Sample, is_sheet: bool) -> Error {
    let limits = if sample.is_whole_block { String::new() } else { format!("; {}", Sample::limits()) };
    let Some(last) = sample.lines.last() else {
        return refusal(format!(
            "{}{limits}",
            if sample.is_whole_block { "is empty" } else { "starts with nothing but empty lines" }
        ));
    };
    let hint = if is_sheet { "" } else { "; --delimiter sets what stands between the columns" };
    refusal(format!(
        "has no rows of numbers up to line {}, which is {}{hint}{limits}",
        last.number,
        quote(&last.text)
    ))
}

/// Leans to values, so that text among them is reported and not passed over with its column.
fn usual_kind<'a>(rows: impl Iterator<Item = &'a Row<'a>>, column: usize) -> Kind {
    let kind = |row: &Row| match row.kind(column) {
        Kind::Text if unit::quantity(&row.text(column)).is_some() => Kind::Number,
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
