//! Plain text, in the layout of lmfit's report.

use super::escaped;
use crate::report::document::{Block, Section, Span, Table};

pub fn render(sections: &[Section]) -> String {
    let mut written = String::new();
    for section in sections {
        written += &format!("[[{}]]\n", section.title);
        for row in section.blocks.iter().flat_map(block) {
            written += &format!("    {}\n", row.trim_end());
        }
    }
    written
}

fn block(block: &Block) -> Vec<String> {
    match block {
        Block::Paragraph(paragraph) => vec![line(paragraph)],
        Block::List(items) => items.iter().map(|item| line(item)).collect(),
        Block::Table(content) => table(content),
        Block::Equation { plain, .. } => vec![escaped(plain, |_| None)],
    }
}

fn line(spans: &[Span]) -> String {
    let span = |span: &Span| match span {
        Span::Text(text) | Span::Code(text) | Span::Number(text) => escaped(text, |_| None),
        Span::PlusMinus => "+/- ".to_owned(),
    };
    spans.iter().map(span).collect()
}

fn table(table: &Table) -> Vec<String> {
    let mut rows: Vec<Vec<String>> = table.cells(line).collect();
    if table.is_listing {
        for (cell, column) in rows.iter_mut().flat_map(|row| row.iter_mut().zip(&table.columns)) {
            if !cell.is_empty() {
                *cell = format!("{}{cell}{}", column.frame.0, column.frame.1);
            }
        }
    } else {
        rows.insert(0, table.headings(line));
    }
    let gap = if table.is_listing { " " } else { "  " };
    let mut lines = vec![String::new(); rows.len()];
    for (k, column) in table.columns.iter().enumerate() {
        let width = rows.iter().map(|row| row[k].chars().count()).max().unwrap_or(0);
        for (line, row) in lines.iter_mut().zip(&rows) {
            let cell = row[k].as_str();
            let padding = " ".repeat(width - row[k].chars().count());
            line.extend(if column.is_right_aligned { [&padding, cell, gap] } else { [cell, &padding, gap] });
        }
    }
    lines
}
