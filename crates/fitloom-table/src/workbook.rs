//! A sheet of a workbook → tab-separated text, a line for each row, so that one reader finds every table.

use std::collections::BTreeMap;
use std::io::{self, Cursor, Read, Write};
use std::panic::{AssertUnwindSafe, catch_unwind};

use calamine::{Data, Reader as _, SheetType, SheetVisible, Sheets};
use fitloom_expr::internal::names;

use crate::lines::Lines;
use crate::text::TextSource;
use crate::{Decimal, Delimiter, Error, ReadOptions, cell, number, refusal, unreadable};

const MAX_PACKED: u64 = 256 << 20;
const MAX_UNPACKED: u64 = 1 << 30;
const ZIP: &[u8] = b"PK\x03\x04";
const COMPOUND_FILE: &[u8] = b"\xd0\xcf\x11\xe0";
/// Stands for the decimal mark of true numbers until the cells of text have shown theirs. UTF-8 never has it.
const MARK: u8 = 0xff;
/// A cell in a format of time counts days. Below ten years, they are more likely elapsed than a date around 1900.
const MAX_ELAPSED: f64 = 3653.0;

type Book<'a> = Sheets<Cursor<&'a [u8]>>;

pub fn is_workbook(head: &[u8]) -> bool {
    head.starts_with(ZIP) || head.starts_with(COMPOUND_FILE)
}

fn damaged(cause: impl std::fmt::Display) -> Error {
    refusal(format!(
        "is not a workbook that can be read; it may be damaged, encrypted or another kind of archive ({cause})"
    ))
}

fn too_large(what: &str, limit: u64) -> Error {
    refusal(format!(
        "{what} more than the limit of {} MiB for a workbook; save the sheet as CSV",
        limit >> 20
    ))
}

pub fn open(input: impl Read, options: &ReadOptions, notes: &mut Vec<String>) -> Result<TextSource, Error> {
    let mut bytes = Vec::new();
    input.take(MAX_PACKED + 1).read_to_end(&mut bytes).map_err(unreadable)?;
    if bytes.len() as u64 > MAX_PACKED {
        return Err(too_large("is", MAX_PACKED));
    }
    if bytes.starts_with(ZIP) {
        check_unpacked_size(&bytes)?;
    }
    // calamine indexes by what the file says, and a damaged file must not bring the caller down.
    catch_unwind(AssertUnwindSafe(|| find_sheet(&bytes, options, notes)))
        .unwrap_or_else(|_| Err(damaged("bad structure")))
}

fn check_unpacked_size(bytes: &[u8]) -> Result<(), Error> {
    let mut archive = zip::ZipArchive::new(Cursor::new(bytes)).map_err(damaged)?;
    if archive.decompressed_size().is_some_and(|size| size > MAX_UNPACKED.into()) {
        return Err(too_large("unpacks to", MAX_UNPACKED));
    }
    // The stated sizes may be false.
    let mut left = MAX_UNPACKED;
    for k in 0..archive.len() {
        let part = archive.by_index(k).map_err(damaged)?;
        let size = io::copy(&mut part.take(left + 1), &mut io::sink()).map_err(damaged)?;
        left = left.checked_sub(size).ok_or_else(|| too_large("unpacks to", MAX_UNPACKED))?;
    }
    Ok(())
}

/// Takes the sheet asked for, or else the first visible one with two columns of numbers, or else with one.
fn find_sheet(bytes: &[u8], options: &ReadOptions, notes: &mut Vec<String>) -> Result<TextSource, Error> {
    let mut book = calamine::open_workbook_auto_from_rs(Cursor::new(bytes)).map_err(damaged)?;
    let all = book.sheet_names();
    let candidates: Vec<String> = match &options.sheet {
        Some(wanted) => vec![sheet_named(&all, wanted)?.clone()],
        None => {
            let sheets = book.sheets_metadata().iter();
            let shown =
                sheets.filter(|s| s.typ == SheetType::WorkSheet && s.visible == SheetVisible::Visible);
            shown.map(|sheet| sheet.name.clone()).collect()
        }
    };
    let mut best: Option<(usize, _, _)> = None;
    for name in &candidates {
        let (text, decimal) = render(&mut book, name, options.decimal)?;
        let options = ReadOptions { delimiter: Some(Delimiter::Byte(b'\t')), decimal, ..options.clone() };
        let found = TextSource::open(Lines::new(Box::new(Cursor::new(text))), &options, true);
        let merit = found
            .as_ref()
            .map_or(0, |found| found.block.columns.iter().filter(|column| column.numeric).count());
        if best.as_ref().is_none_or(|(most, ..)| merit > *most) {
            best = Some((merit, name, found));
        }
        if merit >= 2 {
            break;
        }
    }
    let (_, name, found) = best.ok_or_else(|| refusal("has no visible sheet; --sheet takes a hidden one"))?;
    if options.sheet.is_none() && all.len() > 1 {
        let others = names::list(all.iter().filter(|other| *other != name));
        notes.push(format!("sheet `{name}` was read; --sheet chooses another ({others})"));
    }
    found.map_err(|error| error.context(format_args!("sheet `{name}`")))
}

fn sheet_named<'a>(all: &'a [String], wanted: &str) -> Result<&'a String, Error> {
    let by_name = all.iter().find(|name| name.to_lowercase() == wanted.to_lowercase());
    let by_number = || all.get(wanted.parse::<usize>().ok()?.checked_sub(1)?);
    by_name.or_else(by_number).ok_or_else(|| Error::unknown("sheet", wanted, all.iter().map(String::as_str)))
}

/// The sheet as text, and its decimal mark if that is certain.
fn render(
    book: &mut Book,
    name: &str,
    decimal: Option<Decimal>,
) -> Result<(Vec<u8>, Option<Decimal>), Error> {
    let mut sheet = Text::default();
    sheet.fill(book, name)?;
    if sheet.seen.values().any(Column::changes_cells) {
        sheet = Text { known: sheet.seen, ..Text::default() };
        sheet.fill(book, name)?;
    }
    let shown = if sheet.has_decimal_comma {
        Some(Decimal::Comma)
    } else {
        (!sheet.has_comma).then_some(Decimal::Point)
    };
    let decimal = decimal.or(shown);
    let mark = if decimal == Some(Decimal::Comma) { b',' } else { b'.' };
    sheet.text.iter_mut().filter(|byte| **byte == MARK).for_each(|byte| *byte = mark);
    Ok((sheet.text, decimal))
}

/// What only a whole column shows of its cells.
#[derive(Clone, Copy, Default)]
struct Column {
    /// Formulas with no saved value. One alone is more likely a total than data, and counts as empty.
    uncomputed: usize,
    /// Whether its last times are elapsed: short of [`MAX_ELAPSED`], and not all whole days from 1 on.
    is_elapsed: bool,
    passes_a_day: bool,
}

impl Column {
    fn changes_cells(&self) -> bool {
        self.uncomputed > 1 || self.is_elapsed && self.passes_a_day
    }
}

#[derive(Default)]
struct Text {
    text: Vec<u8>,
    /// The row and column of the last cell.
    at: (usize, usize),
    /// Whether a number stored as text has a comma, and one that can only be a decimal mark.
    has_comma: bool,
    has_decimal_comma: bool,
    /// What the columns have shown so far, and in an earlier pass.
    seen: BTreeMap<usize, Column>,
    known: BTreeMap<usize, Column>,
}

impl Text {
    fn fill(&mut self, book: &mut Book, name: &str) -> Result<(), Error> {
        if let Sheets::Xlsx(book) = book {
            // A range would hold every empty cell between the table and a stray one far away.
            let mut cells = book.worksheet_cells_reader(name).map_err(damaged)?;
            while let Some(cell) = cells.next_cell_with_formula_metadata().map_err(damaged)? {
                let (row, column) = (cell.pos.0 as usize, cell.pos.1 as usize);
                let mut value = Data::from(cell.value);
                if value == Data::Empty && cell.formula.is_some() {
                    self.seen.entry(column).or_default().uncomputed += 1;
                    if self.known(column).uncomputed > 1 {
                        value = Data::String(cell::UNCOMPUTED.into());
                    }
                }
                self.put((row, column), &value)?;
            }
        } else {
            let range = book.worksheet_range(name).map_err(damaged)?;
            let (top, left) = range.start().unwrap_or_default();
            for (row, column, value) in range.used_cells() {
                self.put((top as usize + row, left as usize + column), value)?;
            }
        }
        Ok(())
    }

    fn known(&self, column: usize) -> Column {
        self.known.get(&column).copied().unwrap_or_default()
    }

    fn put(&mut self, (row, column): (usize, usize), value: &Data) -> Result<(), Error> {
        if *value == Data::Empty {
            return Ok(());
        }
        if (row, column) <= self.at && !self.text.is_empty() {
            return Err(damaged(format_args!("the cells of row {} are out of order", row + 1)));
        }
        let tabs = if row > self.at.0 { column } else { column - self.at.1 };
        if (self.text.len() + (row - self.at.0) + tabs) as u64 > MAX_UNPACKED {
            return Err(too_large("unpacks to", MAX_UNPACKED));
        }
        self.text.extend(std::iter::repeat_n(b'\n', row - self.at.0).chain(std::iter::repeat_n(b'\t', tabs)));
        self.at = (row, column);
        if let Data::DateTime(time) = value
            && !time.is_duration()
        {
            let days = time.as_f64();
            let seen = self.seen.entry(column).or_default();
            seen.is_elapsed = days < MAX_ELAPSED && (seen.is_elapsed || days < 1.0 || days.fract() != 0.0);
            seen.passes_a_day |= days >= 1.0;
        }
        self.write(value).map_err(unreadable)
    }

    fn write(&mut self, value: &Data) -> io::Result<()> {
        let most_elapsed = if self.known(self.at.1).is_elapsed { MAX_ELAPSED } else { 1.0 };
        let text = &mut self.text;
        match value {
            Data::Float(value) => {
                text.extend(names::number(*value).bytes().map(|b| if b == b'.' { MARK } else { b }))
            }
            Data::DateTime(time) if time.is_duration() || (0.0..most_elapsed).contains(&time.as_f64()) => {
                write_clock(text, time.as_f64() * crate::time::DAY)?;
            }
            Data::DateTime(time) => {
                let (year, month, day, hour, minute, second, milli) = time.to_ymd_hms_milli();
                write!(text, "{year:04}-{month:02}-{day:02}")?;
                if (hour, minute, second, milli) != (0, 0, 0, 0) {
                    write!(text, " {hour:02}:{minute:02}:{second:02}.{milli:03}")?;
                }
            }
            Data::DurationIso(iso) => match iso.parse::<jiff::SignedDuration>() {
                Ok(duration) => write_clock(text, duration.as_secs_f64())?,
                Err(_) => write!(text, "{}", iso.escape_debug())?,
            },
            Data::String(string) | Data::DateTimeIso(string) => {
                if let Some(number) = string.contains(',').then(|| number::parse(string.trim())).flatten() {
                    self.has_comma = true;
                    self.has_decimal_comma |= number.readings[0].is_none();
                }
                // Without quotes, a first cell that starts with # makes its row a comment, as in a text file.
                let string = string.replace(['\t', '\r', '\n'], " ");
                if string.contains('"') {
                    write!(text, "\"{}\"", string.replace('"', "\"\""))?;
                } else {
                    text.extend(string.bytes());
                }
            }
            Data::Error(_) => text.extend(b"#N/A"),
            other => write!(text, "{other}")?,
        }
        Ok(())
    }
}

fn write_clock(text: &mut Vec<u8>, seconds: f64) -> io::Result<()> {
    let sign = if seconds < 0.0 { "-" } else { "" };
    let micros = (seconds.abs() * 1e6).round() as u64;
    let whole = micros / 1_000_000;
    write!(text, "{sign}{}:{:02}:{:02}.{:06}", whole / 3600, whole / 60 % 60, whole % 60, micros % 1_000_000)
}
