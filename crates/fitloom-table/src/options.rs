//! Settings for what a file leaves open.

use std::str::FromStr;

use crate::{Error, ErrorKind};

/// Settles what a file leaves ambiguous. Whatever is not set is found from the file.
///
/// Each setting but [`columns`](Self::columns) has the name of the command's flag, which is how messages refer to it.
///
/// ```
/// use fitloom_table::{Decimal, ReadOptions, Reader};
///
/// let file = "x;y\n1;1,234\n".as_bytes();
/// assert!(Reader::from_reader(file, "a.csv", &ReadOptions::new())?.read(&[1]).is_err());
/// let options = ReadOptions::new().decimal(Decimal::Comma);
/// assert_eq!(Reader::from_reader(file, "a.csv", &options)?.read(&[1])?.column(0), [1.234]);
/// # Ok::<(), fitloom_table::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct ReadOptions {
    pub(crate) sheet: Option<String>,
    pub(crate) block: Option<String>,
    pub(crate) columns: Vec<String>,
    pub(crate) delimiter: Option<Delimiter>,
    pub(crate) decimal: Option<Decimal>,
    pub(crate) encoding: Option<Encoding>,
    pub(crate) date_order: Option<DateOrder>,
    pub(crate) skip_rows: usize,
}

impl ReadOptions {
    /// Leaves everything to be found from the file.
    pub fn new() -> Self {
        Self::default()
    }

    /// The sheet of a workbook, by name or by number from 1.
    #[must_use]
    pub fn sheet(self, sheet: impl Into<String>) -> Self {
        Self { sheet: Some(sheet.into()), ..self }
    }

    /// One table, scan or region of the file: its number from 1, or words of the lines above it.
    #[must_use]
    pub fn block(self, block: impl Into<String>) -> Self {
        Self { block: Some(block.into()), ..self }
    }

    /// Names of columns that will be looked for. Of several blocks, those with the most of them are read.
    ///
    /// A name that no block has, or a number, does no harm.
    ///
    /// ```
    /// use fitloom_table::{ReadOptions, Reader};
    ///
    /// let file = "t,E\n0,0.31\n1,0.30\n\nImpedance\nf,Z\n10,95\n100,42\n".as_bytes();
    /// let reader = Reader::from_reader(file, "cell.csv", &ReadOptions::new().columns(["f", "Z"]))?;
    /// let z = reader.find("Z")?;
    /// let table = reader.read(&[z])?;
    /// assert_eq!((table.column(0), table.block(0)), (&[95.0, 42.0][..], 2));
    /// # Ok::<(), fitloom_table::Error>(())
    /// ```
    #[must_use]
    pub fn columns(self, names: impl IntoIterator<Item = impl Into<String>>) -> Self {
        let names = names.into_iter().map(Into::into);
        Self { columns: names.filter(|name| name.trim().parse::<usize>().is_err()).collect(), ..self }
    }

    /// What stands between the cells of a text file.
    #[must_use]
    pub fn delimiter(self, delimiter: Delimiter) -> Self {
        Self { delimiter: Some(delimiter), ..self }
    }

    /// The decimal mark. The other mark then separates thousands.
    #[must_use]
    pub fn decimal(self, decimal: Decimal) -> Self {
        Self { decimal: Some(decimal), ..self }
    }

    /// The encoding of a text file that has no byte-order mark.
    #[must_use]
    pub fn encoding(self, encoding: Encoding) -> Self {
        Self { encoding: Some(encoding), ..self }
    }

    /// How to read a date such as `01/02/24`.
    #[must_use]
    pub fn date_order(self, date_order: DateOrder) -> Self {
        Self { date_order: Some(date_order), ..self }
    }

    /// Ignores this many lines, or rows of a sheet or array, before looking for the table.
    #[must_use]
    pub fn skip_rows(self, skip_rows: usize) -> Self {
        Self { skip_rows, ..self }
    }
}

/// What stands between cells. Parses from `comma`, `semicolon`, `tab`, `space` or the character itself.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Delimiter {
    /// Any run of spaces and tabs.
    Whitespace,
    /// One ASCII character, such as `b','` or `b'\t'`.
    Byte(u8),
}

/// The decimal mark. Parses from `point`, `comma` or the character itself.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Decimal {
    /// `1,234.5`
    Point,
    /// `1.234,5`
    Comma,
}

/// The order of the parts of a date. Parses from `dmy`, `mdy` or `ymd`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum DateOrder {
    /// `31/01/24`
    DayFirst,
    /// `01/31/24`
    MonthFirst,
    /// `24/01/31`
    YearFirst,
}

/// A text encoding. Parses from a label of the WHATWG Encoding Standard, such as `windows-1252` or `utf-16`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Encoding(pub(crate) &'static encoding_rs::Encoding);

fn invalid(text: &str, what: &str, choices: &str) -> Error {
    Error::new(ErrorKind::Options, format!("`{text}` is not {what}; use {choices}"))
}

impl FromStr for Delimiter {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        match text.to_ascii_lowercase().as_bytes() {
            b"comma" => Ok(Self::Byte(b',')),
            b"semicolon" => Ok(Self::Byte(b';')),
            b"tab" | b"\\t" | b"\t" => Ok(Self::Byte(b'\t')),
            b"space" | b"spaces" | b"whitespace" | b" " => Ok(Self::Whitespace),
            &[byte] if byte.is_ascii_punctuation() && !b"\".+-".contains(&byte) => Ok(Self::Byte(byte)),
            _ => Err(invalid(text, "a delimiter", "comma, semicolon, tab, space or one character such as |")),
        }
    }
}

impl FromStr for Decimal {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        match text.to_ascii_lowercase().as_str() {
            "." | "point" | "dot" => Ok(Self::Point),
            "," | "comma" => Ok(Self::Comma),
            _ => Err(invalid(text, "a decimal mark", "point or comma")),
        }
    }
}

impl FromStr for DateOrder {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        match text.to_ascii_lowercase().as_str() {
            "dmy" => Ok(Self::DayFirst),
            "mdy" => Ok(Self::MonthFirst),
            "ymd" => Ok(Self::YearFirst),
            _ => Err(invalid(text, "a date order", "dmy, mdy or ymd")),
        }
    }
}

impl FromStr for Encoding {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        // Python's names for these are not among the standard's labels.
        let label = match text.to_ascii_lowercase().as_str() {
            "latin-1" => "latin1",
            "utf16" => "utf-16",
            "utf-8-sig" => "utf-8",
            "cp932" => "shift_jis",
            "cp936" => "gbk",
            "cp949" => "euc-kr",
            "cp950" => "big5",
            _ => text,
        };
        encoding_rs::Encoding::for_label_no_replacement(label.as_bytes())
            .map(Self)
            .ok_or_else(|| invalid(text, "a known encoding", "a name such as utf-8, utf-16 or windows-1252"))
    }
}
