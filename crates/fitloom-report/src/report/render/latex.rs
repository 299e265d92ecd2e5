//! LaTeX that needs no package but `amsmath`.

use super::{escaped, split_exponent};
use crate::report::document::{Block, Section, Span, Table};

/// A `tabular` cannot break across pages, so a long table is set in pieces.
const ROWS_IN_A_PIECE: usize = 35;
/// Beyond this many characters, a column of text wraps.
const LONGEST_UNWRAPPED: usize = 40;

/// The characters of mathematics that pdfLaTeX does not know, each with its command.
const SYMBOLS: &str = "αalpha βbeta γgamma δdelta εvarepsilon ζzeta ηeta θtheta ιiota κkappa λlambda μmu µmu νnu \
                       ξxi πpi ρrho σsigma τtau υupsilon φphi χchi ψpsi ωomega ΓGamma ΔDelta ΘTheta ΛLambda \
                       ΞXi ΠPi ΣSigma ΦPhi ΨPsi ΩOmega ∞infty ≤le ≥ge ≈approx";

pub fn render(sections: &[Section]) -> String {
    let mut parts = Vec::new();
    for section in sections {
        parts.push(format!("\\subsection*{{{}}}\n", section.title));
        parts.extend(section.blocks.iter().map(block));
    }
    parts.join("\n")
}

fn block(block: &Block) -> String {
    match block {
        Block::Paragraph(paragraph) => format!("\\noindent {}\n", line(paragraph)),
        Block::List(items) => {
            let items: String = items.iter().map(|item| format!("\\item {}\n", line(item))).collect();
            format!("\\begin{{itemize}}\n{items}\\end{{itemize}}\n")
        }
        // Mathematics in a line, unlike a display, breaks between the terms of a long sum.
        Block::Equation { tex, .. } => {
            format!("\\begin{{center}}\n$\\displaystyle {}$\n\\end{{center}}\n", escaped(tex, symbol))
        }
        Block::Table(content) => table(content),
    }
}

fn table(table: &Table) -> String {
    let length = |span: &Span| if let Span::Text(text) | Span::Code(text) = span { text.len() } else { 0 };
    let is_long =
        |k: usize| table.rows.iter().any(|row| row[k].iter().map(length).sum::<usize>() > LONGEST_UNWRAPPED);
    let alignment = table.columns.iter().enumerate().map(|(k, column)| match column.is_right_aligned {
        true => "r",
        false if is_long(k) => r"p{0.35\linewidth}",
        false => "l",
    });
    let row = |cells: Vec<String>| cells.join(" & ") + " \\\\\n";
    let alignment = alignment.collect::<String>();
    let headings = row(table.headings(line));
    let rows: Vec<String> = table.cells(line).map(row).collect();
    let piece = |rows: &[String]| {
        format!(
            "\\begin{{center}}\n\\begin{{tabular}}{{{alignment}}}\n\\hline\n{headings}\\hline\n{}\\hline\n\
             \\end{{tabular}}\n\\end{{center}}\n",
            rows.concat()
        )
    };
    rows.chunks(ROWS_IN_A_PIECE).map(piece).collect()
}

fn line(spans: &[Span]) -> String {
    let span = |span: &Span| match span {
        Span::Text(text) => escaped(text, escape),
        Span::Code(code) => format!("\\texttt{{{}}}", escaped(code, escape)),
        Span::Number(number) => match split_exponent(number) {
            (digits, Some(exponent)) => format!("${digits} \\times 10^{{{exponent}}}$"),
            ("NaN", _) => number.clone(),
            (digits, None) => format!("${}$", digits.replace("inf", r"\infty")),
        },
        Span::PlusMinus => r"$\pm$\,".to_owned(),
    };
    spans.iter().map(span).collect()
}

fn escape(c: char) -> Option<String> {
    let command = match c {
        '_' | '%' | '$' | '#' | '&' | '{' | '}' => return Some(format!("\\{c}")),
        // These would be taken for an option of the `\\` or `\item` before them.
        '[' | ']' | '*' => return Some(format!("{{{c}}}")),
        '−' => return Some("$-$".to_owned()),
        '\\' => "textbackslash",
        '^' => "textasciicircum",
        '~' => "textasciitilde",
        '<' => "textless",
        '>' => "textgreater",
        '|' => "textbar",
        _ => return symbol(c),
    };
    Some(format!("\\{command}{{}}"))
}

fn symbol(c: char) -> Option<String> {
    let command = SYMBOLS.split(' ').filter(|_| !c.is_ascii()).find_map(|entry| entry.strip_prefix(c))?;
    Some(format!("\\ensuremath{{\\{command}}}"))
}
