//! The first lines of a file, and the separators that could make a table of them.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use crate::cell::Kind;
use crate::cut::{MAX_HEADING_BYTES, MAX_HEADING_LINES, Text};
use crate::lines::Place;
use crate::outline::{Outline, Role};
use crate::split::{Separator, Span};
use crate::{Delimiter, Error, MAX_COLUMNS, number, refusal};

/// Settings are split into cells, so less of them is held than of comments.
const MAX_SETTINGS_BYTES: usize = 2 << 20;

pub struct SampleLine {
    pub text: Vec<u8>,
    pub number: usize,
    pub place: Place,
    pub is_comment: bool,
    pub follows_gap: bool,
}

/// The first lines of a block that are not blank.
pub struct Sample {
    pub lines: Vec<SampleLine>,
    pub is_whole_block: bool,
}

impl Sample {
    /// The text must be held.
    pub fn take(source: &mut Text) -> Result<Self, Error> {
        let mut lines = Vec::new();
        let mut follows_gap = false;
        let mut bytes = 0;
        let mut settings_bytes = 0;
        let mut seen = 0;
        for _ in 0..MAX_HEADING_LINES {
            let place = source.place();
            let Some(line) = source.next()? else { return Ok(Self { lines, is_whole_block: true }) };
            bytes += line.text.len();
            let role = Outline::of(line.text, None).role;
            // Enough is some 500 rows of numbers, or ten times as many of what may be settings.
            let first = line.text.iter().find(|byte| byte.is_ascii_alphanumeric());
            let weight = if first.is_some_and(u8::is_ascii_digit) { 10 } else { 1 };
            match role {
                Role::Blank | Role::Comment => {}
                Role::Words | Role::Setting if weight == 1 => settings_bytes += line.text.len(),
                _ => seen += weight * (1 + line.text.len() / 500).min(50),
            }
            if role != Role::Blank {
                let is_comment = role == Role::Comment;
                let text = line.text.to_vec();
                lines.push(SampleLine { text, number: line.number, place, is_comment, follows_gap });
            }
            follows_gap = role == Role::Blank;
            if seen >= 5000 || bytes > MAX_HEADING_BYTES || settings_bytes > MAX_SETTINGS_BYTES {
                break;
            }
        }
        Ok(Self { lines, is_whole_block: false })
    }

    /// The limits that a table below the sample is past.
    pub fn limits() -> String {
        format!(
            "a table must start within the limit of {MAX_HEADING_LINES} lines, {} MiB of comments or {} MiB of \
             other text, and --skip-rows passes any number",
            MAX_HEADING_BYTES >> 20,
            MAX_SETTINGS_BYTES >> 20
        )
    }

    /// The ways to split the sample that explain it about equally well, the more usual first.
    pub fn grids(&self, delimiter: Option<Delimiter>) -> Result<Vec<Grid<'_>>, Error> {
        let separators = match delimiter {
            Some(Delimiter::Whitespace | Delimiter::Byte(b' ')) => vec![Separator::Spaces, Separator::Gaps],
            Some(Delimiter::Byte(byte)) => vec![Separator::Byte(byte)],
            None => {
                let has =
                    |bytes: &[u8]| self.lines.iter().any(|line| line.text.iter().any(|b| bytes.contains(b)));
                let mut found: Vec<_> =
                    b"\t;|,".iter().filter(|&&b| has(&[b])).map(|&b| Separator::Byte(b)).collect();
                if has(b" \t") || found.is_empty() {
                    found.extend([Separator::Spaces, Separator::Gaps]);
                }
                found
            }
        };
        let mut grids: Vec<Grid> =
            separators.into_iter().map(|separator| Grid::new(self, separator)).collect();
        let best = grids.iter().map(|grid| grid.score).max().unwrap_or(0);
        grids.retain(|grid| grid.score * 5 >= best * 4);
        match grids.iter().flat_map(|grid| &grid.rows).find(|row| row.cells.len() > MAX_COLUMNS) {
            Some(row) => Err(refusal(format!(
                "line {} has more than the limit of {MAX_COLUMNS} columns",
                row.line.number
            ))),
            None => Ok(grids),
        }
    }
}

pub struct Row<'a> {
    pub line: &'a SampleLine,
    pub cells: Vec<Span>,
    pub kinds: Vec<Kind>,
}

impl Row<'_> {
    pub fn kind(&self, column: usize) -> Kind {
        self.kinds.get(column).copied().unwrap_or(Kind::Empty)
    }

    pub fn text(&self, column: usize) -> std::borrow::Cow<'_, str> {
        self.cells.get(column).map_or("".into(), |cell| cell.text(&self.line.text))
    }

    pub fn value_columns(&self) -> Vec<usize> {
        (0..self.kinds.len()).filter(|&k| self.kinds[k].is_value()).collect()
    }

    /// How much the row speaks for being data.
    pub fn vote(&self) -> usize {
        let values = self.kinds.iter().filter(|kind| kind.is_value()).take(2).count();
        values.pow(3) * if self.kind(0) == Kind::Text { 1 } else { 16 }
    }

    /// The number in a cell, with a decimal point if it can have one.
    pub fn number(&self, column: usize) -> Option<f64> {
        let [point, comma] = number::parse(&self.text(column))?.readings;
        point.or(comma)
    }

    /// How much the row speaks for its separator.
    fn weight(&self, separator: Separator) -> usize {
        let is_unsplit = |(cell, kind): (&Span, &Kind)| {
            let text = cell.of(&self.line.text);
            let numbers = text.iter().all(|b| b.is_ascii_digit() || b" ,.+-eEdD:/\"".contains(b))
                && text.iter().any(|b| b" ,".contains(b));
            *kind == Kind::Text && !cell.quoted && (numbers || text.iter().any(|b| b";\t|".contains(b)))
        };
        // In `1 s,2 V` the spaces part numbers from units, not columns.
        let joins_columns = |(cell, kind): (&Span, &Kind)| {
            let mut threes = cell.of(&self.line.text).windows(3);
            *kind == Kind::Text
                && !cell.quoted
                && threes.any(|three| matches!(three, [b'A'..=b'z', b',' | b';', b'0'..=b'9']))
        };
        let cells = || self.cells.iter().zip(&self.kinds);
        let weight = if !self.kinds.iter().any(|kind| kind.is_value())
            || separator.is_blank() && cells().any(joins_columns)
        {
            0
        } else if cells().any(is_unsplit) {
            1
        } else if self.kinds.contains(&Kind::Text) {
            4
        } else {
            32
        };
        weight * self.cells.len().min(2)
    }
}

/// The sample's lines, other than comments, split by one separator.
pub struct Grid<'a> {
    pub separator: Separator,
    pub rows: Vec<Row<'a>>,
    score: usize,
}

impl<'a> Grid<'a> {
    fn new(sample: &'a Sample, separator: Separator) -> Self {
        let row = |line: &'a SampleLine| {
            let mut cells = Vec::new();
            separator.split(&line.text, &mut cells);
            let kinds = cells.iter().map(|cell| Kind::of(&cell.text(&line.text))).collect();
            Row { line, cells, kinds }
        };
        let rows: Vec<Row> = sample.lines.iter().filter(|line| !line.is_comment).map(row).collect();
        Self { separator, score: rows.iter().map(|row| row.weight(separator)).sum(), rows }
    }

    /// The columns that hold values in a typical row of data. Settings may outnumber the rows of a short
    /// table, but have fewer values and start with a word.
    pub fn value_columns(&self) -> Option<Vec<usize>> {
        // A run that was stopped fills the rest of its table with one row.
        let is_filler = |k: usize| {
            k > 0
                && self.rows[k].line.text == self.rows[k - 1].line.text
                && self.rows[k].value_columns().len() == 1
        };
        let rows = (0..self.rows.len()).filter(|&k| !is_filler(k)).map(|k| &self.rows[k]);
        let mut rows: Vec<&Row> = rows.filter(|row| row.weight(self.separator) > 0).collect();
        // One line of numbers above several rows with labels is a setting.
        let is_labelled = |row: &&Row| row.kind(0) == Kind::Text;
        if let Some(lone) = rows.iter().position(|row| !is_labelled(row))
            && let [_, below @ ..] = &rows[lone..]
            && below.iter().all(is_labelled)
            && below.iter().filter(|row| row.value_columns().len() > 1).count() > 2
        {
            rows.remove(lone);
        }
        most_common(rows.iter().map(|row| (row.value_columns(), row.vote())))
    }
}

/// The item of the greatest total weight; of equals, the first.
pub fn most_common<T: Ord>(items: impl Iterator<Item = (T, usize)>) -> Option<T> {
    let mut totals = BTreeMap::new();
    for (position, (item, weight)) in items.enumerate() {
        totals.entry(item).or_insert((0, Reverse(position))).0 += weight;
    }
    totals.into_iter().max_by_key(|&(_, total)| total).map(|(item, _)| item)
}
