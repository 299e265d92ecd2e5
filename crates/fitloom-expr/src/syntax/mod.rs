//! Text → syntax tree. Names have no meaning yet.

mod ast;
mod edition;
mod lexer;
mod parser;

pub use ast::{Ast, Helper, Kind, Operator, Span};
pub use edition::{Edition, has_tight_tilde, tildes_as_not};
pub use lexer::{imaginary_literal, is_name};

use crate::{Error, ErrorKind};

/// The longest formula, in bytes.
pub const MAX_TEXT: usize = 1 << 20;
/// The deepest nesting of brackets, calls, signs and powers.
pub const MAX_NESTING: usize = 256;

/// A parsed formula, spec or tie: `helper; helper; left = body`.
#[derive(Debug)]
pub struct Source {
    /// The text as it was given.
    pub text: String,
    /// The definitions in front, in order.
    pub helpers: Vec<Helper>,
    /// What stands before the last statement's `=`.
    pub left: Option<Ast>,
    /// The expression itself.
    pub body: Ast,
    /// Whether a `~` ends before an operator that a `not` would take in, as in `~(x < 4)*b`.
    pub has_tight_tilde: bool,
}

impl Source {
    /// Parses `text`.
    pub fn parse(text: &str) -> Result<Self, Error> {
        if text.len() > MAX_TEXT {
            let message = format!("the formula has {} bytes; the limit is 1 MiB", text.len());
            return Err(Error::new(ErrorKind::Formula, message));
        }
        Self::parse_generated(text)
    }

    /// Parses text of any length, which the library wrote itself.
    pub(crate) fn parse_generated(text: &str) -> Result<Self, Error> {
        parser::parse(text)
    }

    /// The text at `span`.
    pub fn slice(&self, span: Span) -> &str {
        &self.text[span.start..span.end]
    }

    /// An error that shows the text and points at `span`.
    pub fn error(&self, span: Span, message: impl AsRef<str>) -> Error {
        error_at(&self.text, span, message.as_ref())
    }

    /// The names that the helpers and the body use as values, each once, in order of appearance.
    pub fn names(&self) -> Vec<&str> {
        let names: indexmap::IndexSet<&str> = self.open_names().into_iter().map(|(name, _)| name).collect();
        names.into_iter().collect()
    }

    /// The text with other names in place of those for which `rename` gives one.
    pub fn renamed(&self, rename: impl Fn(&str) -> Option<String>) -> String {
        let mut text = String::new();
        let mut copied = 0;
        for (name, span) in self.open_names() {
            if let Some(new) = rename(name) {
                // The span includes any brackets around the name.
                text.extend([&self.text[copied..span.start], &self.slice(span).replacen(name, &new, 1)]);
                copied = span.end;
            }
        }
        text + &self.text[copied..]
    }

    /// Each use of a name that no helper defines, from left to right.
    fn open_names(&self) -> Vec<(&str, Span)> {
        let mut defined = rustc_hash::FxHashSet::default();
        let mut found = Vec::new();
        let helpers = self.helpers.iter().map(|helper| (&helper.body, Some(helper)));
        for (body, helper) in helpers.chain([(&self.body, None)]) {
            let arguments = helper.and_then(|helper| helper.arguments.as_ref());
            let is_argument = |name: &str| arguments.is_some_and(|names| names.contains(name));
            let names = body.walk().filter_map(|ast| Some((ast.as_name()?, ast.span)));
            found.extend(names.filter(|(name, _)| !defined.contains(name) && !is_argument(name)));
            defined.extend(helper.filter(|_| arguments.is_none()).map(|helper| helper.name.as_str()));
        }
        found
    }
}

/// Refuses a name that no formula could refer to.
pub fn check_name(name: &str) -> Result<(), Error> {
    if is_name(name) {
        return Ok(());
    }
    let message = format!(
        "`{name}` is not a valid name: use letters, digits and `_`, begin with a letter or `_`, \
         and avoid `and`, `or`, `not`, `if` and `else`"
    );
    Err(Error::new(ErrorKind::Parameter, message))
}

fn error_at(text: &str, span: Span, message: &str) -> Error {
    const CONTEXT: usize = 60;
    let line_start = text[..span.start].rfind('\n').map_or(0, |newline| newline + 1);
    let line_end = text[span.start..].find('\n').map_or(text.len(), |newline| span.start + newline);
    let printable = |c: char| if c.is_control() { ' ' } else { c };
    let before: Vec<char> = text[line_start..span.start].chars().map(printable).collect();
    let after: Vec<char> = text[span.start..line_end].chars().map(printable).collect();

    let skipped = before.len().saturating_sub(CONTEXT);
    let lead: String = (skipped > 0).then_some('…').iter().chain(&before[skipped..]).collect();
    let rest: String = after.iter().take(CONTEXT).chain((after.len() > CONTEXT).then_some(&'…')).collect();
    let indent = " ".repeat(lead.chars().count());
    let marks = "^".repeat(text[span.start..span.end.min(line_end)].chars().count().clamp(1, CONTEXT));
    let line = match text.trim_end().contains('\n') {
        true => format!(" (line {} of the formula)", text[..span.start].matches('\n').count() + 1),
        false => String::new(),
    };
    Error::new(ErrorKind::Formula, format!("{message}{line}\n    {lead}{rest}\n    {indent}{marks}"))
}
