//! What the parsers of spectra share: their result, its limits, and lists of numbers.

use crate::block::Block;
use crate::notes::quote;
use crate::{ColumnInfo, Error, number, refusal};

/// In all the spectra of a file. A few bytes of JCAMP-DX can stand for any number of points.
const MAX_NUMBERS: usize = 1 << 23;
const MAX_SPECTRA: usize = 10_000;
/// The longest name, unit or title that is kept, in characters.
const MAX_NAME: usize = 200;

pub struct Spectrum {
    pub block: Block,
    /// For each column of the block.
    pub values: Vec<Vec<f64>>,
    /// For each point.
    pub lines: Vec<usize>,
    pub notes: Vec<String>,
}

impl Spectrum {
    /// As yet without columns.
    pub fn new(title: &str, lines: Vec<usize>) -> Self {
        let line = lines.first().copied().unwrap_or(0);
        let block = Block { line, title: shortened(title), weight: 1, ..Block::default() };
        Self { block, values: Vec::new(), lines, notes: Vec::new() }
    }

    /// Adds a column that is found by its `symbol` too, and has that for a name if the file gives none.
    pub fn push(&mut self, symbol: &str, name: Option<&str>, unit: Option<&str>, values: Vec<f64>) {
        let name = shortened(name.filter(|name| !name.is_empty()).unwrap_or(symbol));
        let mut column = ColumnInfo::new(self.values.len(), &name);
        column.unit = unit.and_then(|unit| ColumnInfo::new(0, &shortened(unit)).name).or(column.unit);
        column.aliases.push(shortened(symbol));
        self.block.columns.push(column);
        self.block.width += 1;
        self.values.push(values);
    }
}

pub fn shortened(text: &str) -> String {
    text.trim().chars().take(MAX_NAME).collect()
}

/// The spectra of a file, within the limits.
#[derive(Default)]
pub struct Collection {
    spectra: Vec<Spectrum>,
    numbers: usize,
}

impl Collection {
    /// Counts numbers that are about to be kept.
    pub fn reserve(&mut self, count: usize, line: usize) -> Result<(), Error> {
        self.numbers = self.numbers.saturating_add(count);
        if self.numbers > MAX_NUMBERS {
            return Err(refusal(format!(
                "line {line}: there are more than the limit of {MAX_NUMBERS} numbers for a file of spectra"
            )));
        }
        Ok(())
    }

    pub fn add(&mut self, mut spectrum: Spectrum) -> Result<(), Error> {
        if self.spectra.len() == MAX_SPECTRA {
            return Err(refusal(format!("has more than the limit of {MAX_SPECTRA} spectra")));
        }
        spectrum.block.number = self.spectra.len() + 1;
        self.spectra.push(spectrum);
        Ok(())
    }

    pub fn last_mut(&mut self) -> Option<&mut Spectrum> {
        self.spectra.last_mut()
    }

    pub fn into_spectra(self) -> Vec<Spectrum> {
        self.spectra
    }
}

/// Numbers in the order of the file, each with its line.
#[derive(Default)]
pub struct Series {
    pub values: Vec<f64>,
    pub lines: Vec<usize>,
}

impl Series {
    pub fn push(&mut self, value: f64, line: usize, collection: &mut Collection) -> Result<(), Error> {
        collection.reserve(1, line)?;
        self.values.push(value);
        self.lines.push(line);
        Ok(())
    }

    /// Adds the numbers of a line, which spaces, commas or semicolons part.
    pub fn push_line(&mut self, text: &str, line: usize, collection: &mut Collection) -> Result<(), Error> {
        for field in text.split(|c: char| c <= ' ' || c == ',' || c == ';').filter(|field| !field.is_empty())
        {
            let value = if field == "?" { Ok(f64::NAN) } else { fast_float2::parse(field) };
            let value =
                value.map_err(|_| refusal(format!("line {line}: {} is not a number", quote(field))))?;
            self.push(value, line, collection)?;
        }
        Ok(())
    }

    /// The columns of points of `size` numbers each, and the line of each point.
    pub fn into_points(self, size: usize) -> Result<(Vec<Vec<f64>>, Vec<usize>), Error> {
        if let Some(line) = self.lines.last().filter(|_| !self.values.len().is_multiple_of(size)) {
            return Err(refusal(format!("line {line}: the data end within a point of {size} numbers")));
        }
        let column = |k: usize| self.values.iter().skip(k).step_by(size).copied().collect();
        Ok(((0..size).map(column).collect(), self.lines.iter().step_by(size).copied().collect()))
    }
}

/// The finite number that a setting starts with. Some programs write a decimal comma there.
pub fn setting(text: &str) -> Option<f64> {
    // Fortran leaves spaces within a number, as in `2.0 E-06`. A unit may follow it.
    let is_numeral = |word: &&str| {
        word.contains(|c: char| c.is_ascii_digit())
            && word.chars().all(|c| c.is_ascii_digit() || ".,+-eEdD".contains(c))
    };
    let digits: String = text.split_whitespace().take_while(is_numeral).collect();
    number::parse(&digits.replace(',', "."))?.readings[0].filter(|value| value.is_finite())
}

/// The lines at the start of a file that are not empty.
pub fn first_lines(head: &[u8]) -> impl Iterator<Item = &[u8]> {
    head.split(|byte| b"\r\n".contains(byte)).map(<[u8]>::trim_ascii).filter(|line| !line.is_empty())
}
