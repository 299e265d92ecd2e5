//! NumPy's `.npy`: a vector, a matrix with a row for each point, or a vector of records.

use std::io::{self, BufReader, Read};

use crate::notes::quote;
use crate::{ColumnInfo, Error, Labels, MAX_COLUMNS, Table, decode, refusal, shape, unreadable};

pub const MAGIC: &[u8] = b"\x93NUMPY";
const MAX_HEADER: usize = 4 << 20;

/// One number in an element of the array.
#[derive(Clone, Copy)]
struct Field {
    offset: usize,
    size: usize,
    /// NumPy's letter: `f`, `i`, `u` or `b`.
    kind: u8,
    big_endian: bool,
}

impl Field {
    fn value(self, element: &[u8]) -> f64 {
        let bytes = element[self.offset..self.offset + self.size].iter();
        let append = |bits: u64, &byte: &u8| bits << 8 | u64::from(byte);
        let bits = if self.big_endian { bytes.fold(0, append) } else { bytes.rfold(0, append) };
        let unused = 64 - 8 * self.size;
        match (self.kind, self.size) {
            (b'f', 8) => f64::from_bits(bits),
            (b'f', _) => f32::from_bits(bits as u32).into(),
            (b'i', _) => ((bits << unused) as i64 >> unused) as f64,
            _ => bits as f64,
        }
    }
}

pub struct Array {
    input: BufReader<Box<dyn Read + Send>>,
    fields: Vec<Field>,
    rows: usize,
    /// Elements in a row; each gives a column for each field.
    across: usize,
    by_column: bool,
    skip_rows: usize,
}

fn cut_short(cause: io::Error) -> Error {
    match cause.kind() {
        io::ErrorKind::UnexpectedEof => refusal("is a .npy file that is cut short"),
        _ => unreadable(cause),
    }
}

impl Array {
    pub fn open(input: Box<dyn Read + Send>, skip_rows: usize) -> Result<(Self, Vec<ColumnInfo>), Error> {
        let mut input = BufReader::with_capacity(1 << 16, input);
        let header = read_header(&mut input)?;
        let malformed = || refusal(format!("has a .npy header that cannot be read: {}", quote(&header)));
        let entry = |key: &str| Some(header.split_once(&format!("'{key}':"))?.1.trim_start());
        let shape =
            entry("shape").and_then(|text| text.strip_prefix('(')?.split_once(')')).ok_or_else(malformed)?.0;
        let lengths = shape.split(',').map(str::trim).filter(|length| !length.is_empty());
        let lengths: Vec<usize> =
            lengths.map(str::parse).collect::<Result<_, _>>().map_err(|_| malformed())?;
        let (rows, across) = match lengths[..] {
            [rows] if rows > skip_rows => (rows, 1),
            [rows, across] if rows > skip_rows && across > 0 => (rows, across),
            [_] | [_, _] => return Err(refusal("has no rows of numbers")),
            _ => {
                return Err(refusal(format!(
                    "is an array of shape ({shape}); a table has one or two dimensions"
                )));
            }
        };
        let (fields, names) = fields(entry("descr").ok_or_else(malformed)?)?;
        let width = across.saturating_mul(fields.len());
        if width > MAX_COLUMNS {
            return Err(refusal(format!(
                "has {width} columns, more than the limit of {MAX_COLUMNS}; \
                 a row is one point, so save the transpose"
            )));
        }
        let by_column = entry("fortran_order").ok_or_else(malformed)?.starts_with("True");
        let columns =
            (0..width).map(|k| ColumnInfo::new(k, if across == 1 { &names[k] } else { "" })).collect();
        Ok((Self { input, fields, rows, across, by_column, skip_rows }, columns))
    }

    pub fn read(mut self, numbers: &[usize], labels: &[usize]) -> Result<Table, Error> {
        let mut wanted = vec![Vec::new(); self.across];
        for (slot, &k) in numbers.iter().chain(labels).enumerate() {
            wanted[k / self.fields.len()].push((slot, self.fields[k % self.fields.len()]));
        }
        // The columns grow with what is really there, whatever the header promises.
        let mut columns = vec![Vec::new(); numbers.len() + labels.len()];
        let mut element = vec![0; self.fields.iter().map(|field| field.size).sum()];
        let mut first_row = Vec::new();
        let (outer, inner) = if self.by_column { (self.across, self.rows) } else { (self.rows, self.across) };
        for i in 0..outer {
            for j in 0..inner {
                self.input.read_exact(&mut element).map_err(cut_short)?;
                let (row, column) = if self.by_column { (j, i) } else { (i, j) };
                if row == 0 {
                    first_row.push(self.fields[0].value(&element));
                }
                for &(slot, field) in wanted[column].iter().filter(|_| row >= self.skip_rows) {
                    columns[slot].push(field.value(&element));
                }
            }
        }
        if self.fields.len() == 1 && shape::is_transposed(self.rows, &first_row) {
            return Err(refusal(format!(
                "is an array of {} row(s) and {} columns, so each row seems to be a series; a row is one point, \
                 so save the transpose",
                self.rows, self.across
            )));
        }
        let mut table = Table::default();
        table.begin_block(1);
        table.add_rows(self.skip_rows + 1, self.rows - self.skip_rows);
        table.labels =
            columns.split_off(numbers.len()).iter().map(|values| Labels::of_numbers(values)).collect();
        if self.across > self.rows {
            let rows = self.rows;
            let across = self.across;
            table.notes.push(format!(
                "the array was read as {rows} points of {across} columns, not as its transpose"
            ));
        }
        table.columns = columns;
        table.times = vec![None; numbers.len()];
        Ok(table)
    }
}

fn read_header(input: &mut impl Read) -> Result<String, Error> {
    let mut start = [0; 8];
    let mut length = [0; 4];
    input.read_exact(&mut start).map_err(cut_short)?;
    input.read_exact(&mut length[..if start[MAGIC.len()] == 1 { 2 } else { 4 }]).map_err(cut_short)?;
    let length = u32::from_le_bytes(length) as usize;
    if length > MAX_HEADER {
        return Err(refusal(format!("has a .npy header longer than the limit of {} MiB", MAX_HEADER >> 20)));
    }
    let mut header = vec![0; length];
    input.read_exact(&mut header).map_err(cut_short)?;
    Ok(decode::text(&header).into_owned())
}

/// The fields and their names, from text that starts like `'<f8'` or `[('t', '<f8'), ('y', '<c16')]`.
fn fields(descr: &str) -> Result<(Vec<Field>, Vec<String>), Error> {
    let unsupported = |what: &str| {
        refusal(format!(
            "holds the NumPy type {}; only integers and 32- or 64-bit real or complex floats are read",
            quote(what)
        ))
    };
    let pieces: Vec<&str> = descr.split('\'').collect();
    let mut members = Vec::new();
    match pieces[..] {
        ["", code, ..] => members.push(("", code)),
        ["[(", ref rest @ ..] => {
            for member in rest.chunks(4) {
                match *member {
                    [name, ", ", code, "), ("] => members.push((name, code)),
                    [name, ", ", code, end] if end.starts_with(")]") => {
                        members.push((name, code));
                        break;
                    }
                    _ => return Err(unsupported(descr)),
                }
            }
        }
        _ => {}
    }
    let mut fields = Vec::new();
    let mut names = Vec::new();
    let mut offset = 0;
    for (name, code) in members {
        let (kind, size, parts): (u8, usize, &[&str]) = match code.as_bytes() {
            [_, kind @ (b'i' | b'u' | b'b'), size @ (b'1' | b'2' | b'4' | b'8')]
            | [_, kind @ b'f', size @ (b'4' | b'8')] => (*kind, usize::from(size - b'0'), &[""]),
            [_, b'c', b'8'] => (b'f', 4, &["real", "imag"]),
            [_, b'c', b'1', b'6'] => (b'f', 8, &["real", "imag"]),
            _ => return Err(unsupported(code)),
        };
        for part in parts {
            fields.push(Field { offset, size, kind, big_endian: code.starts_with('>') });
            names.push(format!("{name} {part}"));
            offset += size;
        }
    }
    if fields.is_empty() { Err(unsupported(descr)) } else { Ok((fields, names)) }
}
