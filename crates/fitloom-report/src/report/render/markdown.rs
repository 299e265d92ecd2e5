//! GitHub's Markdown.

use super::escaped;
use crate::report::document::{Block, Section, Span};

pub fn render(sections: &[Section]) -> String {
    let mut parts = Vec::new();
    for section in sections {
        parts.push(format!("### {}\n", section.title));
        parts.extend(section.blocks.iter().map(block));
    }
    parts.join("\n")
}

fn block(block: &Block) -> String {
    match block {
        Block::Paragraph(paragraph) => opening(paragraph) + "\n",
        Block::List(items) => items.iter().map(|item| format!("- {}\n", opening(item))).collect(),
        Block::Equation { tex, .. } => format!("$$\n{tex}\n$$\n"),
        Block::Table(table) => {
            let rule = table.columns.iter().map(|column| if column.is_right_aligned { "--:" } else { ":--" });
            let rows = [table.headings(line), rule.map(str::to_owned).collect()].into_iter();
            // A bar ends a cell even inside a code span.
            let row = |cells: Vec<String>| {
                cells.iter().map(|cell| format!("| {} ", cell.replace('|', "\\|"))).collect::<String>()
                    + "|\n"
            };
            rows.chain(table.cells(line)).map(row).collect()
        }
    }
}

/// A line that starts a block, where more characters have a meaning: `- `, `1. `, an indent.
fn opening(spans: &[Span]) -> String {
    let mut written = line(spans).trim_start().to_owned();
    let digits = written.bytes().take_while(u8::is_ascii_digit).count();
    let markers: &[char] = if digits == 0 { &['-', '+'] } else { &['.', ')'] };
    if written[digits..].starts_with(markers) {
        written.insert(digits, '\\');
    }
    written
}

fn line(spans: &[Span]) -> String {
    let span = |span: &Span| match span {
        Span::Text(text) => escaped(text, |c| r"\`*_[]<>#&$~".contains(c).then(|| format!("\\{c}"))),
        Span::Code(code) => {
            let longest = code.split(|c| c != '`').map(str::len).max().unwrap_or(0);
            let fence = "`".repeat(longest + 1);
            let gap = if longest > 0 { " " } else { "" };
            format!("{fence}{gap}{}{gap}{fence}", escaped(code, |_| None))
        }
        Span::Number(number) => number.replace("inf", "∞"),
        Span::PlusMinus => "± ".to_owned(),
    };
    spans.iter().map(span).collect()
}
