//! LaTeX that needs no package but `amsmath`, and fits the text of a page.
//!
//! Without packages nothing can be scaled to fit, so widths are estimated here, in em of Computer Modern.

mod equation;
mod table;
mod text;

use crate::report::document::{Block, Section};
use text::line;

/// The line of the standard classes has 34.5 em at 10 pt, and 33.2 em at 11 pt and 12 pt.
const LINE_WIDTH: f64 = 32.5;

pub fn render(sections: &[Section]) -> String {
    let mut parts = Vec::new();
    for section in sections {
        parts.push(format!("\\subsection*{{{}}}\n", section.title));
        parts.extend(section.blocks.iter().map(block));
    }
    let body = parts.join("\n");
    text::definitions_for(&body).to_owned() + &body
}

fn block(block: &Block) -> String {
    match block {
        // Justified lines would need hyphens, which names and formulas do not take.
        Block::Paragraph(paragraph) => format!("{{\\raggedright {}\\par}}\n", line(paragraph)),
        Block::List(items) => {
            let items: String = items.iter().map(|item| format!("\\item {}\n", line(item))).collect();
            format!("\\begin{{itemize}}\\raggedright\n{items}\\end{{itemize}}\n")
        }
        Block::Equation { plain, tex } => equation::render(plain, tex),
        Block::Table(content) => table::render(content),
    }
}
