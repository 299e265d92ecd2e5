//! What is known of a column before it is read, and finding one by name.

use crate::{Error, ErrorKind};

/// One column of a file, as the header and the first rows show it.
#[derive(Clone, Debug)]
pub struct ColumnInfo {
    pub(crate) position: usize,
    pub(crate) name: Option<String>,
    pub(crate) unit: Option<String>,
    /// What other rows of the header call it.
    pub(crate) aliases: Vec<String>,
    pub(crate) numeric: bool,
    pub(crate) index: bool,
}

impl ColumnInfo {
    pub(crate) fn new(position: usize, name: &str) -> Self {
        // A header cell may be wrapped over several lines.
        let words: Vec<&str> =
            name.split(|c: char| c.is_whitespace() || c.is_control()).filter(|w| !w.is_empty()).collect();
        let name = (!words.is_empty()).then(|| words.join(" "));
        let unit = name.as_deref().and_then(split_unit).map(|(_, unit)| unit.to_owned());
        Self { position, name, unit, aliases: Vec::new(), numeric: true, index: false }
    }

    /// The name as the header has it, with any unit in brackets.
    pub fn name(&self) -> Option<&str> {
        self.name.as_deref()
    }

    /// The name without its unit: `Time` for `Time (s)`.
    pub fn bare_name(&self) -> Option<&str> {
        self.name().map(|name| split_unit(name).map_or(name, |(bare, _)| bare))
    }

    /// The name or, failing that, the number from 1, as in `column 2`.
    pub fn label(&self) -> String {
        self.name.clone().unwrap_or_else(|| format!("column {}", self.position + 1))
    }

    /// The unit, from a row of units or from brackets at the end of the name.
    pub fn unit(&self) -> Option<&str> {
        self.unit.as_deref()
    }

    /// Whether the column holds numbers, dates or times, rather than text or nothing.
    ///
    /// Times that complete the dates in the column before do not count; either column reads as both.
    pub fn is_numeric(&self) -> bool {
        self.numeric
    }

    /// Whether this is the unnamed column of row numbers or row names that pandas and R write, or the one that
    /// [`Reader::add_x`](crate::Reader::add_x) adds.
    pub fn is_index(&self) -> bool {
        self.index
    }

    /// How messages refer to the column.
    pub(crate) fn mention(&self) -> String {
        self.name().map_or_else(|| self.label(), |name| format!("column {}", crate::notes::quote(name)))
    }
}

/// The text before a closing pair of brackets, and the text within.
pub fn split_unit(name: &str) -> Option<(&str, &str)> {
    let (open, close) =
        [('(', ')'), ('[', ']'), ('（', '）')].into_iter().find(|pair| name.ends_with(pair.1))?;
    let mut depth = 0;
    let (at, _) = name.char_indices().rev().find(|&(_, c)| {
        depth += i32::from(c == close) - i32::from(c == open);
        depth == 0
    })?;
    let bare = name[..at].trim();
    let unit = name[at + open.len_utf8()..name.len() - close.len_utf8()].trim();
    (!bare.is_empty() && !unit.is_empty()).then_some((bare, unit))
}

/// Evens out letter case, spaces and the characters that have twins.
fn fold(name: &str) -> impl Iterator<Item = char> {
    let twin = |c| match c {
        'µ' => 'μ',
        '！'..='～' => char::from((c as u32 - 0xfee0) as u8),
        _ => c,
    };
    name.chars().filter(|c| !c.is_whitespace()).map(twin).flat_map(char::to_lowercase)
}

/// Whether [`find`] could take `wanted` for a name of `column`.
pub fn answers_to(column: &ColumnInfo, wanted: &str) -> bool {
    let mut names =
        column.name().into_iter().chain(column.bare_name()).chain(column.aliases.iter().map(String::as_str));
    names.any(|name| fold(name).eq(fold(wanted)))
}

pub fn find(columns: &[ColumnInfo], wanted: &str) -> Result<usize, Error> {
    let number = wanted.trim().parse::<usize>().ok();
    let alike = |name: &str| fold(name).eq(fold(wanted));
    let tests: [&dyn Fn(&ColumnInfo) -> bool; 6] = [
        &|column| column.name() == Some(wanted),
        &|column| number == Some(column.position + 1),
        &|column| alike(&column.label()),
        &|column| column.bare_name() == Some(wanted),
        &|column| column.bare_name().is_some_and(alike),
        &|column| column.aliases.iter().any(|alias| alike(alias)),
    ];
    for test in tests {
        let mut found = columns.iter().filter(|column| test(column)).map(|column| column.position);
        match (found.next(), found.next()) {
            (Some(only), None) => return Ok(only),
            (Some(one), Some(other)) => {
                let one = one + 1;
                let other = other + 1;
                let message = format!("`{wanted}` could be column {one} or column {other}; give its number");
                return Err(Error::new(ErrorKind::UnknownName, message));
            }
            _ => {}
        }
    }
    if number.is_some() {
        let message = format!("there is no column {wanted}: the columns are numbered 1 to {}", columns.len());
        return Err(Error::new(ErrorKind::UnknownName, message));
    }
    let labels: Vec<String> = columns.iter().map(ColumnInfo::label).collect();
    Err(Error::unknown("column", wanted, labels.iter().map(String::as_str)))
}
