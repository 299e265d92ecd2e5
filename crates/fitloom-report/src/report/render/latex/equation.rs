//! An equation in lines that fit the page.
//!
//! Mathematics in a line, unlike a display, breaks between the terms of a long sum, but not inside brackets,
//! fractions or roots. Where those are too wide, their widest parts get names, and lines of their own.

use std::collections::HashMap;

use fitloom_expr::internal::names::number;
use fitloom_expr::internal::print::{Assignments, Notation, Printed, Printer};
use fitloom_expr::internal::syntax::{Ast, Kind, Operator, Source};

use super::LINE_WIDTH;
use super::text::{beyond_ascii, number_width, roman_width};
use crate::report::render::escaped;

const NEW_LINE: &str = "$\\\\[1ex]\n$\\displaystyle ";

/// Widths of an operator with its spaces, of a pair of tall brackets, and of a name such as `u12`.
const OPERATOR: f64 = 1.3;
const BRACKETS: f64 = 1.8;
const NAME: f64 = 1.6;
/// The widest term, which a line holds with the operator after it.
const WIDEST: f64 = LINE_WIDTH - OPERATOR;

pub fn render(plain: &str, tex: &str) -> String {
    let lines = abbreviated(plain).unwrap_or_else(|| vec![tex.to_owned()]);
    let lines: Vec<String> = lines.iter().map(|line| escaped(line, beyond_ascii)).collect();
    // A number stays with its power of ten.
    let lines = lines.join(NEW_LINE).replace(r" \times ", r" \times\nobreak ");
    format!("\\begin{{center}}\n$\\displaystyle {lines}$\n\\end{{center}}\n")
}

/// The named parts and then the equation. `None` if it fits as it is.
fn abbreviated(plain: &str) -> Option<Vec<String>> {
    let source = Source::parse(plain).ok().filter(|source| source.helpers.is_empty())?;
    let assignments = Assignments::new(Notation::Tex, source.names());
    let mut layout = Layout { source: &source, assignments, named: HashMap::new() };
    layout.fit(&source.body)?;
    if layout.named.is_empty() {
        return None;
    }
    let left = layout.print(source.left.as_ref()?)?;
    let equation = format!("{left} = {}", layout.print(&source.body)?);
    Some(layout.assignments.text("\n").lines().map(str::to_owned).chain([equation]).collect())
}

struct Layout<'a> {
    source: &'a Source,
    assignments: Assignments,
    named: HashMap<*const Ast, Printed>,
}

impl Layout<'_> {
    fn print(&self, ast: &Ast) -> Option<Printed> {
        let part = |ast: &Ast| self.named.get(&std::ptr::from_ref(ast)).cloned();
        Printer { part: &part, ..Printer::new(Notation::Tex) }.expression(self.source, ast).ok()
    }

    /// Names parts of `ast` until it fits a line, or breaks into terms that do. Gives its width then.
    fn fit(&mut self, ast: &Ast) -> Option<f64> {
        let parts = ast.children();
        let mut widths: Vec<f64> = parts.iter().map(|part| self.fit(part)).collect::<Option<_>>()?;
        loop {
            let whole = width(ast, &widths);
            let Some(widest) = (0..parts.len()).max_by(|&a, &b| widths[a].total_cmp(&widths[b])) else {
                return Some(whole);
            };
            let unbroken = if is_sum(ast) { widths[widest] + BRACKETS } else { whole };
            if unbroken <= WIDEST || widths[widest] <= NAME {
                return Some(whole);
            }
            let value = self.print(parts[widest])?;
            self.named.insert(std::ptr::from_ref(parts[widest]), self.assignments.assign(value));
            widths[widest] = NAME;
        }
    }
}

/// Whether its operators are those after which TeX breaks a line.
fn is_sum(ast: &Ast) -> bool {
    matches!(&ast.kind, Kind::Chain(_, rest) if rest[0].0.precedence() <= Operator::Add.precedence())
}

/// About the width of `ast`, from those of its parts.
fn width(ast: &Ast, parts: &[f64]) -> f64 {
    /// The brace, the columns' spaces and the word `otherwise`, or `if`.
    const CASES: f64 = 4.5;
    const OTHERWISE: f64 = 3.5;
    const COMMA: f64 = 0.45;
    let children = ast.children();
    let bracketed = |k: usize| {
        let is_bare = !is_sum(children[k]) && !matches!(children[k].kind, Kind::Negate(_));
        parts[k] + if is_bare { 0.0 } else { BRACKETS }
    };
    match &ast.kind {
        Kind::Number(value) => number_width(&number(*value)),
        Kind::Name(name) | Kind::Qualified(name) => roman_width(name),
        Kind::Power(_) => parts[0] + BRACKETS + 0.8 * parts[1],
        Kind::Chain(_, rest) if !is_sum(ast) => {
            // A division puts all before it into the numerator, which needs no brackets.
            let link = |before: f64, (k, (operator, _)): (usize, &(Operator, Ast))| match operator {
                Operator::Divide => before.max(parts[k]) + 0.3,
                Operator::Multiply => before + 0.6 + bracketed(k),
                _ => before + 2.0 * OPERATOR + bracketed(k),
            };
            let first = if rest[0].0 == Operator::Divide { parts[0] } else { bracketed(0) };
            (1..).zip(rest).fold(first, link)
        }
        Kind::Call(name, _) if name == "where" && parts.len() == 3 => {
            CASES + BRACKETS + parts[1].max(parts[2]) + parts[0].max(OTHERWISE)
        }
        Kind::Call(name, _) => {
            roman_width(name) + BRACKETS + parts.iter().map(|part| part + COMMA).sum::<f64>()
        }
        Kind::Negate(_) | Kind::Not(_) => 0.8 + bracketed(0),
        _ => parts.iter().map(|part| part + OPERATOR).sum::<f64>() - OPERATOR,
    }
}
