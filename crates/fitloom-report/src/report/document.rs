//! What a report says, apart from the format that it is written in.

/// A run of text with one meaning. Each format escapes it in its own way, so none can carry markup.
#[derive(Clone, Debug, PartialEq)]
pub enum Span {
    Text(String),
    /// A name or a formula.
    Code(String),
    /// A number as Rust writes it: `-1.5e-7`, `inf`.
    Number(String),
    PlusMinus,
}

/// A line of text, or a cell of a table.
pub type Line = Vec<Span>;

pub fn text(text: impl Into<String>) -> Line {
    vec![Span::Text(text.into())]
}

pub fn code(code: impl Into<String>) -> Line {
    vec![Span::Code(code.into())]
}

pub fn number(number: impl ToString) -> Line {
    vec![Span::Number(number.to_string())]
}

/// A message that has its names in backticks.
pub fn prose(message: &str) -> Line {
    if message.matches('`').count() % 2 == 1 {
        return text(message);
    }
    let pieces = message.split('`').enumerate().filter(|(_, piece)| !piece.is_empty());
    pieces.flat_map(|(k, piece)| if k % 2 == 1 { code(piece) } else { text(piece) }).collect()
}

pub fn joined(items: impl IntoIterator<Item = Line>, separator: &str) -> Line {
    let items: Vec<Line> = items.into_iter().filter(|item| !item.is_empty()).collect();
    items.join(&Span::Text(separator.to_owned()))
}

#[derive(Debug)]
pub struct Section {
    pub title: &'static str,
    pub blocks: Vec<Block>,
}

#[derive(Debug)]
pub enum Block {
    Paragraph(Line),
    List(Vec<Line>),
    Table(Table),
    Equation { plain: String, tex: String },
}

#[derive(Clone, Debug)]
pub struct Column {
    pub heading: String,
    pub is_right_aligned: bool,
    /// What stands before and after a cell in a listing.
    pub frame: (&'static str, &'static str),
}

impl Column {
    pub fn left(heading: impl Into<String>) -> Self {
        Self { heading: heading.into(), is_right_aligned: false, frame: ("", "") }
    }

    pub fn right(heading: impl Into<String>) -> Self {
        Self { is_right_aligned: true, ..Self::left(heading) }
    }

    pub fn framed(self, before: &'static str, after: &'static str) -> Self {
        Self { frame: (before, after), ..self }
    }
}

#[derive(Debug)]
pub struct Table {
    pub columns: Vec<Column>,
    pub rows: Vec<Vec<Line>>,
    /// In plain text a listing has no headings; the frames of its cells say what they are, as in lmfit.
    pub is_listing: bool,
}

impl Table {
    /// Columns with nothing in them are left out.
    pub fn new(mut columns: Vec<Column>, mut rows: Vec<Vec<Line>>) -> Self {
        for k in (0..columns.len()).rev() {
            if rows.iter().all(|row| row[k].is_empty()) {
                columns.remove(k);
                rows.iter_mut().for_each(|row| drop(row.remove(k)));
            }
        }
        Self { columns, rows, is_listing: false }
    }

    pub fn listing(columns: Vec<Column>, rows: Vec<Vec<Line>>) -> Self {
        Self { is_listing: true, ..Self::new(columns, rows) }
    }

    /// The rows, with each cell written by `write`.
    pub fn cells(&self, write: fn(&[Span]) -> String) -> impl Iterator<Item = Vec<String>> {
        self.rows.iter().map(move |row| row.iter().map(|cell| write(cell)).collect())
    }

    /// The headings, each written by `write`.
    pub fn headings(&self, write: fn(&[Span]) -> String) -> Vec<String> {
        self.columns.iter().map(|column| write(&text(&column.heading))).collect()
    }
}
