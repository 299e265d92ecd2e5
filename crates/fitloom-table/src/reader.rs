//! Opening a file of any format.

use std::fmt;
use std::fs::File;
use std::io::{Cursor, Read};
use std::path::Path;

use crate::axis::Axis;
use crate::block::{self, Block, Listing};
use crate::lines::Lines;
use crate::npy::Array;
use crate::spectrum::{self, Spectra};
use crate::text::TextSource;
use crate::{ColumnInfo, Error, ErrorKind, Labels, ReadOptions, Table};
use crate::{column, decode, format, npy, refusal, unreadable, workbook};

/// How much of a file decides its format and encoding.
const HEAD: u64 = 256 << 10;

/// A file whose columns are known and whose rows are still to be read.
///
/// The message of every error starts with the file's name.
pub struct Reader {
    name: String,
    columns: Vec<ColumnInfo>,
    notes: Vec<String>,
    source: Source,
    /// Whether the last column is the one of [`Self::add_x`].
    has_added_x: bool,
}

enum Source {
    Text(Box<TextSource>),
    Spectra(Box<Spectra>),
    Array(Array),
}

impl Reader {
    /// Opens a file and finds its layout.
    ///
    /// # Errors
    ///
    /// If the file cannot be read, holds no table of numbers, lacks the block asked for or is beyond a limit.
    pub fn open(path: impl AsRef<Path>, options: &ReadOptions) -> Result<Self, Error> {
        let name = path.as_ref().display().to_string();
        let file = File::open(path).map_err(|cause| unreadable(cause).context(&name))?;
        Self::from_reader(file, name, options)
    }

    /// Like [`open`](Self::open) for any stream, such as standard input. Messages call it `name`.
    ///
    /// # Errors
    ///
    /// As for [`open`](Self::open).
    pub fn from_reader(
        input: impl Read + Send + 'static,
        name: impl Into<String>,
        options: &ReadOptions,
    ) -> Result<Self, Error> {
        let name = name.into();
        let mut notes = Vec::new();
        let (source, columns) =
            Source::open(Box::new(input), options, &mut notes).map_err(|e| e.context(&name))?;
        Ok(Self { name, columns, notes, source, has_added_x: false })
    }

    /// Every column of the block that will be read, from left to right.
    pub fn columns(&self) -> &[ColumnInfo] {
        &self.columns
    }

    /// The position in [`columns`](Self::columns) of the column that a user calls `name`.
    ///
    /// Tries the exact name, a number from 1, the name in any letter case, then the name without its unit.
    ///
    /// # Errors
    ///
    /// If no column matches, or several match equally well.
    pub fn find(&self, name: &str) -> Result<usize, Error> {
        let explain = |error| match &self.source {
            Source::Text(text) => text.listing.explain_missing(error),
            Source::Spectra(spectra) => spectra.listing.explain(error),
            Source::Array(_) => error,
        };
        column::find(&self.columns, name).map_err(|error| explain(error).context(&self.name))
    }

    /// Gives a file with a single column of numbers, and nothing else, a column for x, and returns its position.
    ///
    /// It is `row`, the number of the row in its block from 0, or `x` if lines above the column state a start and an
    /// increment. Any other file stays as it is.
    ///
    /// ```
    /// use fitloom_table::{ReadOptions, Reader};
    ///
    /// let mut reader = Reader::from_reader("counts\n12\n30\n17\n".as_bytes(), "mca.txt", &ReadOptions::new())?;
    /// assert_eq!(reader.add_x(), Some(1));
    /// assert_eq!(reader.read(&[1, 0])?.column(0), [0.0, 1.0, 2.0]);
    /// # Ok::<(), fitloom_table::Error>(())
    /// ```
    pub fn add_x(&mut self) -> Option<usize> {
        let mut filled = self.columns.iter().filter(|column| column.numeric || column.name.is_some());
        let is_single = filled.next().is_some_and(|column| column.numeric) && filled.next().is_none();
        if is_single && !matches!(&self.source, Source::Text(text) if text.layout.has_text()) {
            let name = if self.source.stated_axis().is_some() { "x" } else { "row" };
            self.columns.push(ColumnInfo { index: true, ..ColumnInfo::new(self.columns.len(), name) });
            self.has_added_x = true;
        }
        self.has_added_x.then(|| self.columns.len() - 1)
    }

    /// Reads all rows and keeps the columns at these positions, as numbers.
    ///
    /// # Errors
    ///
    /// If one of these columns holds text or an ambiguous number or date, a row does not fit the table, or
    /// another block with other columns could as well be meant.
    pub fn read(self, numbers: &[usize]) -> Result<Table, Error> {
        self.read_with_labels(numbers, &[])
    }

    /// Like [`read`](Self::read), and keeps the columns at `labels` as text.
    ///
    /// # Errors
    ///
    /// As for [`read`](Self::read).
    pub fn read_with_labels(self, numbers: &[usize], labels: &[usize]) -> Result<Table, Error> {
        let Self { name, columns, notes, source, has_added_x } = self;
        if let Some(beyond) = numbers.iter().chain(labels).find(|&&k| k >= columns.len()) {
            let message = format!("{name}: there is no column at index {beyond}; it has {}", columns.len());
            return Err(Error::new(ErrorKind::UnknownName, message));
        }
        let table = if has_added_x {
            source.read_with_x(&columns, numbers, labels)
        } else {
            source.read(&columns, numbers, labels)
        };
        let mut table = table.map_err(|error| error.context(name))?;
        table.notes.splice(..0, notes);
        Ok(table)
    }
}

impl fmt::Debug for Reader {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Reader")
            .field("name", &self.name)
            .field("columns", &self.columns)
            .finish_non_exhaustive()
    }
}

impl Source {
    fn open(
        mut input: Box<dyn Read + Send>,
        options: &ReadOptions,
        notes: &mut Vec<String>,
    ) -> Result<(Self, Vec<ColumnInfo>), Error> {
        let mut head = read_head(&mut input)?;
        if head.starts_with(format::GZIP) {
            input = Box::new(format::Unpacked::new(Cursor::new(head).chain(input)));
            head = read_head(&mut input)?;
        }
        format::check_signature(&head)?;
        if options.skip_rows > 0 {
            notes.push(format!("everything up to line {} was skipped, as asked", options.skip_rows));
        }
        if workbook::is_workbook(&head) {
            Ok(Self::of_text(workbook::open(Cursor::new(head).chain(input), options, notes)?))
        } else if options.sheet.is_some() {
            Err(Error::new(ErrorKind::Options, "is not a workbook, so --sheet does not apply"))
        } else if head.starts_with(npy::MAGIC) {
            let (array, columns) = Array::open(Box::new(Cursor::new(head).chain(input)), options.skip_rows)?;
            let block = Block { number: 1, line: 1, columns, ..Block::default() };
            if block::merit(&block, options).is_none() {
                let mut listing = Listing::default();
                listing.add(&block);
                return Err(listing.no_such_block(options));
            }
            Ok((Self::Array(array), block.columns))
        } else {
            Self::open_text(Lines::new(decode::utf8(head, input, options, notes)?), options)
        }
    }

    fn open_text(mut lines: Lines, options: &ReadOptions) -> Result<(Self, Vec<ColumnInfo>), Error> {
        // What is left after skipped lines is not of the format that the first of them show.
        let head = if options.skip_rows == 0 { lines.peek()? } else { &[] };
        let markup = format::markup(head);
        if let Some(parse) = spectrum::parser(head) {
            let spectra = Spectra::open(lines, parse, options)?;
            let columns = spectra.columns().to_vec();
            return Ok((Self::Spectra(Box::new(spectra)), columns));
        }
        match (TextSource::open(lines, options, false), markup) {
            (Ok(text), _) if markup.is_none() || text.layout.is_plain_table => Ok(Self::of_text(text)),
            (Err(error), _) if markup.is_none() || error.kind() != ErrorKind::File => Err(error),
            (_, markup) => Err(refusal(format!(
                "is {}, which is not read; export it as CSV, or give --skip-rows if a table is inside it",
                markup.unwrap_or_default()
            ))),
        }
    }

    fn of_text(text: TextSource) -> (Self, Vec<ColumnInfo>) {
        let columns = text.block.columns.clone();
        (Self::Text(Box::new(text)), columns)
    }

    fn stated_axis(&self) -> Option<Axis> {
        match self {
            Self::Text(text) => Axis::in_lines(&text.block.heading),
            _ => None,
        }
    }

    fn read(self, columns: &[ColumnInfo], numbers: &[usize], labels: &[usize]) -> Result<Table, Error> {
        match self {
            Self::Text(text) => text.read(columns, numbers, labels),
            Self::Spectra(spectra) => spectra.read(numbers, labels),
            Self::Array(array) => array.read(numbers, labels),
        }
    }

    /// The last of `columns` is not in the file, but follows from the number of the row.
    fn read_with_x(
        self,
        columns: &[ColumnInfo],
        numbers: &[usize],
        labels: &[usize],
    ) -> Result<Table, Error> {
        let added = columns.len() - 1;
        let own = |positions: &[usize]| positions.iter().copied().filter(|&k| k != added).collect::<Vec<_>>();
        let stated = self.stated_axis();
        let mut table = self.read(columns, &own(numbers), &own(labels))?;
        if stated.is_some() && table.block(0) != table.block(table.rows.saturating_sub(1)) {
            return Err(refusal("has several blocks, each with its own x; --block chooses one"));
        }
        let axis = stated.unwrap_or(Axis::ROW_NUMBER);
        let x: Vec<f64> = table.row_numbers().map(|k| axis.at(k as f64)).collect();
        for slot in (0..labels.len()).filter(|&slot| labels[slot] == added) {
            table.labels.insert(slot, Labels::of_numbers(&x));
        }
        for slot in (0..numbers.len()).filter(|&slot| numbers[slot] == added) {
            table.columns.insert(slot, x.clone());
            table.times.insert(slot, None);
        }
        table.notes.push(match stated {
            Some(axis) => format!("there is one column, so x follows from {}", axis.describe()),
            None => "there is one column, so x is the number of the row, from 0".into(),
        });
        if let Some(line) = table.first_line_after_gap() {
            table.notes.push(format!("lines with no value, such as line {}, do not count as rows", line - 1));
        }
        Ok(table)
    }
}

fn read_head(input: &mut impl Read) -> Result<Vec<u8>, Error> {
    let mut head = Vec::new();
    input.take(HEAD).read_to_end(&mut head).map_err(unreadable)?;
    Ok(head)
}
