//! Python text → its statements, without comments.

/// A logical line, or a part of one between semicolons.
pub struct Statement {
    /// The line that it begins on, from 1.
    pub line: usize,
    /// Whether it stands inside a block.
    pub is_indented: bool,
    /// Its text on one line, with an empty string in place of each long one.
    pub text: String,
}

pub fn statements(code: &str) -> Vec<Statement> {
    let mut found = Vec::new();
    let mut text = String::new();
    let mut depth = 0usize;
    let mut line = 1;
    let mut first_line = 1;
    let mut is_indented = None;
    let mut rest = code;
    loop {
        let next = rest.chars().next();
        let mut length = next.map_or(0, char::len_utf8);
        let indented = *is_indented.get_or_insert(matches!(next, Some(' ' | '\t')));
        match next {
            Some('#') => length = rest.find('\n').unwrap_or(rest.len()),
            Some('\\') => {
                let after = rest[1..].trim_start_matches([' ', '\t', '\r']).strip_prefix('\n');
                length = after.map_or(1, |after| rest.len() - after.len());
            }
            Some('"' | '\'') => {
                length = string_length(rest);
                text += if rest[..length].contains('\n') { "''" } else { &rest[..length] };
            }
            Some(c) if depth > 0 || !matches!(c, '\n' | ';') => {
                depth =
                    (depth + usize::from("([{".contains(c))).saturating_sub(usize::from(")]}".contains(c)));
                text.push(if c.is_whitespace() { ' ' } else { c });
            }
            _ => {
                if !text.trim().is_empty() {
                    found.push(Statement {
                        line: first_line,
                        is_indented: indented,
                        text: text.trim().to_owned(),
                    });
                }
                text.clear();
                match next {
                    None => return found,
                    Some(';') => {
                        first_line = line;
                        is_indented = Some(true);
                    }
                    Some(_) => {
                        first_line = line + 1;
                        is_indented = None;
                    }
                }
            }
        }
        line += rest[..length].matches('\n').count();
        rest = &rest[length..];
    }
}

/// The bytes of the string literal that `text` begins with.
fn string_length(text: &str) -> usize {
    let triple = text[..1].repeat(3);
    let quote = if text.starts_with(&triple) { &triple } else { &text[..1] };
    let mut is_escaped = false;
    for (at, c) in text.char_indices().skip(quote.len()) {
        if !is_escaped && text[at..].starts_with(quote) {
            return at + quote.len();
        }
        is_escaped = c == '\\' && !is_escaped;
    }
    text.len()
}

/// `text` cut at each `mark` that stands outside all brackets.
pub fn split_outside_brackets(text: &str, mark: char) -> impl Iterator<Item = &str> {
    let mut depth = 0;
    text.split(move |c| {
        let is_cut = c == mark && depth == 0;
        depth += i64::from("([{".contains(c)) - i64::from(")]}".contains(c));
        is_cut
    })
}
