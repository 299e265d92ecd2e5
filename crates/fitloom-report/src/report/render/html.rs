//! An HTML fragment. It has classes for a page to style, and reads well without any.

use super::{escaped, mathml, split_exponent};
use crate::report::document::{Block, Section, Span, Table};

pub fn render(sections: &[Section]) -> String {
    let mut written = String::from("<div class=\"fitloom-report\">\n");
    for Section { title, blocks } in sections {
        let class = title.to_lowercase().replace(' ', "-");
        let blocks: String = blocks.iter().map(block).collect();
        written += &format!("<section class=\"{class}\">\n<h3>{title}</h3>\n{blocks}</section>\n");
    }
    written + "</div>\n"
}

fn block(block: &Block) -> String {
    match block {
        Block::Paragraph(paragraph) => format!("<p>{}</p>\n", line(paragraph)),
        Block::List(items) => {
            let items: String = items.iter().map(|item| format!("<li>{}</li>\n", line(item))).collect();
            format!("<ul>\n{items}</ul>\n")
        }
        Block::Equation { plain, .. } => {
            let set = mathml::equation(plain).unwrap_or_else(|| format!("<code>{}</code>", escape(plain)));
            format!("<p class=\"equation\">{set}</p>\n")
        }
        Block::Table(content) => table(content),
    }
}

fn table(table: &Table) -> String {
    let row = |tag: &str, cells: Vec<String>| {
        let cells = cells.iter().zip(&table.columns).map(|(cell, column)| {
            let side = if column.is_right_aligned { "right" } else { "left" };
            format!("<{tag} style=\"text-align:{side}\">{cell}</{tag}>")
        });
        format!("<tr>{}</tr>\n", cells.collect::<String>())
    };
    let body: String = table.cells(line).map(|cells| row("td", cells)).collect();
    format!(
        "<table>\n<thead>\n{}</thead>\n<tbody>\n{body}</tbody>\n</table>\n",
        row("th", table.headings(line))
    )
}

fn line(spans: &[Span]) -> String {
    let span = |span: &Span| match span {
        Span::Text(text) => escape(text),
        Span::Code(code) => format!("<code>{}</code>", escape(code)),
        Span::Number(number) => match split_exponent(&number.replace('-', "−").replace("inf", "∞")) {
            (digits, Some(exponent)) => format!("{digits}×10<sup>{exponent}</sup>"),
            (digits, None) => digits.to_owned(),
        },
        Span::PlusMinus => "±\u{a0}".to_owned(),
    };
    spans.iter().map(span).collect()
}

pub(super) fn escape(text: &str) -> String {
    escaped(text, |c| match c {
        '&' => Some("&amp;".to_owned()),
        '<' => Some("&lt;".to_owned()),
        '>' => Some("&gt;".to_owned()),
        '"' => Some("&quot;".to_owned()),
        _ => None,
    })
}
