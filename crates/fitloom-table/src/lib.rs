//! Reads a data file, as people and instruments save it, into named columns of numbers.
//!
//! CSV, TSV, aligned text, workbooks (xlsx, xlsb, xls, ods), NumPy's `.npy`, JCAMP-DX, EMSA, `.Spe` and gzip are
//! told apart by their content. A file is a list of blocks: tables, scans or regions.
//! A [`Reader`] finds the layout from the start of the file, then streams the rest and keeps only the columns
//! asked for. What it skips or assumes is in [`Table::notes`]; what it cannot settle is an error that names
//! the line and the setting of [`ReadOptions`] that does.
//!
//! ```
//! use fitloom_table::{ReadOptions, Reader};
//!
//! let file = "Run 7\n\nTime;Signal\ns;mV\n0,5;1.204,5\n1,0;n/a\n";
//! let reader = Reader::from_reader(file.as_bytes(), "run7.csv", &ReadOptions::new())?;
//! let (x, y) = (reader.find("time")?, reader.find("2")?);
//! assert_eq!(reader.columns()[y].unit(), Some("mV"));
//!
//! let table = reader.read(&[x, y])?;
//! assert_eq!(table.column(0), [0.5, 1.0]);
//! assert_eq!(table.column(1)[0], 1204.5);
//! assert!(table.column(1)[1].is_nan());
//! assert_eq!(table.line(1), 6);
//! assert!(table.notes()[0].contains("Run 7"));
//! # Ok::<(), fitloom_table::Error>(())
//! ```

mod axis;
mod block;
mod body;
mod cell;
mod column;
mod cut;
mod decode;
mod draft;
mod footer;
mod format;
mod header;
mod heading;
mod layout;
mod lines;
mod notes;
mod npy;
mod number;
mod options;
mod outline;
mod reader;
mod sample;
mod shape;
mod spectrum;
mod split;
mod table;
mod text;
mod time;
mod unit;
mod values;
mod workbook;

pub use column::ColumnInfo;
pub use fitloom_expr::{Error, ErrorKind};
pub use options::{DateOrder, Decimal, Delimiter, Encoding, ReadOptions};
pub use reader::Reader;
pub use table::{Labels, Table, TimeAxis};

const MAX_COLUMNS: usize = 65_536;

fn refusal(message: impl Into<String>) -> Error {
    Error::new(ErrorKind::File, message)
}

fn unreadable(cause: std::io::Error) -> Error {
    refusal(format!("cannot be read: {cause}")).caused_by(cause)
}
