//! A table in as many `tabular`s as the width and the height of a page need.

use super::LINE_WIDTH;
use super::text::{line, width};
use crate::report::document::{Line, Table, text};

/// The line in em of `\small`, whose letters are at most 0.94 as wide.
const ROOM: f64 = LINE_WIDTH / 0.94;
/// The space between two columns.
const GAP: f64 = 1.0;
/// A column of text wraps to no less than this, which holds any number and any unbroken word.
const NARROWEST_WRAPPED: f64 = 14.0;
/// A `tabular` cannot break across pages, and a page at 12 pt has 40 lines of `\small`.
const LINES_IN_A_PIECE: usize = 30;

#[derive(Clone, Copy)]
struct Placed {
    /// Its index in the table.
    column: usize,
    width: f64,
}

pub fn render(table: &Table) -> String {
    let headings: Vec<Line> = table.columns.iter().map(|column| text(&column.heading)).collect();
    let natural = |column: usize| {
        let cells = table.rows.iter().chain([&headings]).map(|row| width(&row[column]));
        Placed { column, width: cells.fold(0.0, f64::max) }
    };
    let columns: Vec<Placed> = (0..headings.len()).map(natural).collect();
    groups(&columns).iter().map(|group| pieces(table, &headings, group)).collect()
}

/// The columns in groups that fit a line. The first, which names the rows, is in every group.
fn groups(columns: &[Placed]) -> Vec<Vec<Placed>> {
    let Some((&first, others)) = columns.split_first() else { return Vec::new() };
    let least = |placed: &Placed| placed.width.min(NARROWEST_WRAPPED) + GAP;
    let mut groups = Vec::new();
    let mut group = vec![first];
    for placed in others {
        if group.len() > 1 && group.iter().chain([placed]).map(least).sum::<f64>() > ROOM {
            groups.push(std::mem::replace(&mut group, vec![first]));
        }
        group.push(*placed);
    }
    groups.push(group);
    for group in &mut groups {
        let mut spare = (ROOM - group.iter().map(least).sum::<f64>()).max(0.0);
        for placed in group.iter_mut().filter(|placed| placed.width > NARROWEST_WRAPPED) {
            let extra = spare.min(placed.width - NARROWEST_WRAPPED);
            placed.width = NARROWEST_WRAPPED + extra;
            spare -= extra;
        }
    }
    groups
}

/// One group of columns, without the rows that have nothing in it but their name.
fn pieces(table: &Table, headings: &[Line], group: &[Placed]) -> String {
    let align = |placed: &Placed| if table.columns[placed.column].is_right_aligned { 'r' } else { 'l' };
    let alignment: String = group.iter().map(align).collect();
    let (headings, _) = row(headings, group);
    let is_bare = |cells: &&Vec<Line>| {
        group.len() < cells.len() && group[1..].iter().all(|placed| cells[placed.column].is_empty())
    };
    let mut bodies: Vec<(String, usize)> = Vec::new();
    for (text, lines) in table.rows.iter().filter(|cells| !is_bare(cells)).map(|cells| row(cells, group)) {
        match bodies.last_mut().filter(|(_, height)| height + lines <= LINES_IN_A_PIECE) {
            Some((body, height)) => {
                *body += &text;
                *height += lines;
            }
            None => bodies.push((text, lines)),
        }
    }
    let piece = |(body, _): &(String, usize)| {
        format!(
            "\\begin{{center}}\\small\\setlength{{\\tabcolsep}}{{{}em}}\n\\begin{{tabular}}{{{alignment}}}\n\\hline\n\
             {headings}\\hline\n{body}\\hline\n\\end{{tabular}}\n\\end{{center}}\n",
            GAP / 2.0
        )
    };
    bodies.iter().map(piece).collect()
}

/// A row, and about how many lines it takes.
fn row(cells: &[Line], group: &[Placed]) -> (String, usize) {
    /// The share of a ragged line that its words fill.
    const FILLED: f64 = 0.75;
    let mut lines = 1;
    let cell = |placed: &Placed| {
        let cell = &cells[placed.column];
        if width(cell) <= placed.width + 1e-9 {
            return line(cell);
        }
        lines = lines.max((width(cell) / (FILLED * placed.width)).ceil() as usize);
        format!("\\parbox[t]{{{:.1}em}}{{\\raggedright {}\\strut}}", placed.width, line(cell))
    };
    let text = group.iter().map(cell).collect::<Vec<_>>().join(" & ") + " \\\\\n";
    (text, lines)
}
