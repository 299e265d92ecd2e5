//! Opening a file of any format.

use std::fmt;
use std::fs::File;
use std::io::{Cursor, Read};
use std::path::Path;

use crate::layout::Layout;
use crate::lines::Lines;
use crate::npy::Array;
use crate::{ColumnInfo, Error, ErrorKind, ReadOptions, Table};
use crate::{body, column, decode, npy, refusal, unreadable, workbook};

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
}

enum Source {
    Text(Lines, Box<Layout>),
    Array(Array),
}

impl Reader {
    /// Opens a file and finds its layout.
    ///
    /// # Errors
    ///
    /// If the file cannot be read, holds no table of numbers or is beyond a limit.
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
        Ok(Self { name, columns, notes, source })
    }

    /// Every column of the file, from left to right.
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
        column::find(&self.columns, name).map_err(|error| error.context(&self.name))
    }

    /// Reads all rows and keeps the columns at these positions, as numbers.
    ///
    /// # Errors
    ///
    /// If one of these columns holds text or an ambiguous number or date, or a row does not fit the table.
    pub fn read(self, numbers: &[usize]) -> Result<Table, Error> {
        self.read_with_labels(numbers, &[])
    }

    /// Like [`read`](Self::read), and keeps the columns at `labels` as text.
    ///
    /// # Errors
    ///
    /// As for [`read`](Self::read).
    pub fn read_with_labels(self, numbers: &[usize], labels: &[usize]) -> Result<Table, Error> {
        let Self { name, columns, notes, source } = self;
        if let Some(beyond) = numbers.iter().chain(labels).find(|&&k| k >= columns.len()) {
            let message = format!("{name}: there is no column at index {beyond}; it has {}", columns.len());
            return Err(Error::new(ErrorKind::UnknownName, message));
        }
        let table = match source {
            Source::Text(lines, layout) => body::read(lines, &layout, &columns, numbers, labels),
            Source::Array(array) => array.read(numbers, labels),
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
        let mut head = Vec::new();
        input.by_ref().take(HEAD).read_to_end(&mut head).map_err(unreadable)?;
        if options.skip_rows > 0 {
            notes.push(format!("everything up to line {} was skipped, as asked", options.skip_rows));
        }
        let (lines, layout, columns) = if workbook::is_workbook(&head) {
            workbook::open(Cursor::new(head).chain(input), options, notes)?
        } else if options.sheet.is_some() {
            return Err(Error::new(ErrorKind::Options, "is not a workbook, so --sheet does not apply"));
        } else if head.starts_with(npy::MAGIC) {
            let (array, columns) = Array::open(Box::new(Cursor::new(head).chain(input)), options.skip_rows)?;
            return Ok((Self::Array(array), columns));
        } else if head.starts_with(b"\x1f\x8b") {
            return Err(refusal("is compressed with gzip; unpack it first"));
        } else {
            Layout::find(decode::utf8(head, input, options, notes)?, options, false, notes)?
        };
        Ok((Self::Text(lines, Box::new(layout)), columns))
    }
}
