//! The flags about a data file's format, and opening the file by them.

use std::path::Path;

use fitloom::Error;
use fitloom::files::{DateOrder, Decimal, Delimiter, Encoding, ReadOptions, Reader};

#[derive(clap::Args)]
#[command(next_help_heading = "File format (found from the content unless given)")]
pub struct FormatFlags {
    /// The sheet of a workbook, by name or by number from 1
    #[arg(long, value_name = "SHEET")]
    sheet: Option<String>,
    /// One table, scan or region of the file, by number from 1 or by words of the lines above it
    #[arg(long, value_name = "N|NAME")]
    block: Option<String>,
    /// What parts the cells: comma, semicolon, tab, space, or a character
    #[arg(long)]
    delimiter: Option<Delimiter>,
    /// The decimal mark: point or comma
    #[arg(long, value_name = "MARK")]
    decimal: Option<Decimal>,
    /// The text encoding, such as windows-1251
    #[arg(long)]
    encoding: Option<Encoding>,
    /// The order of the parts of a date: dmy, mdy or ymd
    #[arg(long, value_name = "ORDER")]
    date_order: Option<DateOrder>,
    /// Pass over this many lines first
    #[arg(long, value_name = "N", default_value_t = 0, hide_default_value = true)]
    skip_rows: usize,
}

impl FormatFlags {
    /// The path `-` is standard input. The `names` that may be columns' find their block.
    pub fn open(&self, path: &Path, names: &[&str]) -> Result<Reader, Error> {
        let options = ReadOptions::new().skip_rows(self.skip_rows).columns(names.iter().copied());
        let options = self.block.iter().fold(options, ReadOptions::block);
        let options = self.sheet.iter().fold(options, ReadOptions::sheet);
        let options = self.delimiter.into_iter().fold(options, ReadOptions::delimiter);
        let options = self.decimal.into_iter().fold(options, ReadOptions::decimal);
        let options = self.encoding.into_iter().fold(options, ReadOptions::encoding);
        let options = self.date_order.into_iter().fold(options, ReadOptions::date_order);
        if path == Path::new("-") {
            Reader::from_reader(std::io::stdin(), file_name(path), &options)
        } else {
            Reader::open(path, &options)
        }
    }

    /// Opens a file that goes with the data. It is written in the same way, but its layout is its own.
    pub fn open_beside(&self, path: &Path) -> Result<Reader, Error> {
        let options = self.decimal.into_iter().fold(ReadOptions::new(), ReadOptions::decimal);
        Reader::open(path, &self.encoding.into_iter().fold(options, ReadOptions::encoding))
    }
}

/// What messages call the file at `path`.
pub fn file_name(path: &Path) -> String {
    if path == Path::new("-") { "standard input".into() } else { path.display().to_string() }
}
