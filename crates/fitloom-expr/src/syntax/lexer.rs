//! Text → tokens.

use super::{Operator, Span, error_at};
use crate::Error;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Token<'a> {
    Number(f64),
    Name(&'a str),
    Qualified(&'a str),
    Text(&'a str),
    Operator(Operator),
    Power,
    Not,
    Tilde,
    /// `real` or `imag`, after a dot.
    Attribute(&'a str),
    If,
    Else,
    /// One of `( ) [ ] , ; : =`.
    Mark(char),
    End,
}

const MODULES: [&str; 6] = ["np.", "numpy.", "math.", "scipy.special.", "special.", "sp."];

const KEYWORDS: [(&str, Token<'static>); 5] = [
    ("and", Token::Operator(Operator::And)),
    ("or", Token::Operator(Operator::Or)),
    ("not", Token::Not),
    ("if", Token::If),
    ("else", Token::Else),
];

/// Longer spellings stand before those that they begin with.
const SYMBOLS: [(&str, Token<'static>); 20] = [
    ("**", Token::Power),
    ("^", Token::Power),
    ("//", Token::Operator(Operator::FloorDivide)),
    ("<=", Token::Operator(Operator::LessEqual)),
    (">=", Token::Operator(Operator::GreaterEqual)),
    ("==", Token::Operator(Operator::Equal)),
    ("!=", Token::Operator(Operator::NotEqual)),
    ("<", Token::Operator(Operator::Less)),
    (">", Token::Operator(Operator::Greater)),
    ("+", Token::Operator(Operator::Add)),
    ("-", Token::Operator(Operator::Subtract)),
    ("−", Token::Operator(Operator::Subtract)),
    ("*", Token::Operator(Operator::Multiply)),
    ("·", Token::Operator(Operator::Multiply)),
    ("×", Token::Operator(Operator::Multiply)),
    ("/", Token::Operator(Operator::Divide)),
    ("%", Token::Operator(Operator::Modulo)),
    ("&", Token::Operator(Operator::And)),
    ("|", Token::Operator(Operator::Or)),
    ("~", Token::Tilde),
];

/// Whether a formula can refer to something called `text`.
pub fn is_name(text: &str) -> bool {
    !text.is_empty() && name_length(text) == text.len() && KEYWORDS.iter().all(|(word, _)| *word != text)
}

/// The size of a literal such as `2j`.
pub fn imaginary_literal(text: &str) -> Option<f64> {
    text.strip_suffix('j').filter(|_| !is_name(text))?.parse().ok()
}

/// The tokens of `text`; the last is [`Token::End`].
pub fn tokenize(text: &str) -> Result<Vec<(Token<'_>, Span)>, Error> {
    let mut tokens = Vec::new();
    let mut start = 0;
    while let Some(first) = text[start..].chars().next() {
        let rest = &text[start..];
        if first.is_whitespace() {
            start += first.len_utf8();
        } else if first == '#' {
            start += rest.find('\n').unwrap_or(rest.len());
        } else {
            let place = Span { start, end: start + first.len_utf8() };
            let (token, length) = token(rest, first).map_err(|message| error_at(text, place, &message))?;
            tokens.push((token, Span { start, end: start + length }));
            start += length;
        }
    }
    let end = tokens.last().map_or(0, |(_, span)| span.end);
    tokens.push((Token::End, Span { start: end, end }));
    Ok(tokens)
}

fn token(rest: &str, first: char) -> Result<(Token<'_>, usize), String> {
    if first.is_ascii_digit() || (first == '.' && rest[1..].starts_with(|c: char| c.is_ascii_digit())) {
        return number(rest);
    }
    if let Some(tail) = rest.strip_prefix('.')
        && let name @ ("real" | "imag") = &tail[..name_length(tail)]
    {
        return Ok((Token::Attribute(name), 1 + name.len()));
    }
    for module in MODULES {
        let member = rest.strip_prefix(module).map_or("", |tail| &tail[..name_length(tail)]);
        if !member.is_empty() {
            return Ok((Token::Qualified(member), module.len() + member.len()));
        }
    }
    let name = &rest[..name_length(rest)];
    if !name.is_empty() {
        let keyword = KEYWORDS.iter().find(|(word, _)| *word == name);
        return Ok((keyword.map_or(Token::Name(name), |&(_, token)| token), name.len()));
    }
    if let Some(&(spelling, token)) = SYMBOLS.iter().find(|(spelling, _)| rest.starts_with(spelling)) {
        return Ok((token, spelling.len()));
    }
    match first {
        '(' | ')' | '[' | ']' | ',' | ';' | ':' | '=' => Ok((Token::Mark(first), 1)),
        '\'' | '"' => match rest[1..].find(first) {
            Some(length) => Ok((Token::Text(&rest[1..=length]), length + 2)),
            None => Err("this quote is never closed".into()),
        },
        _ if is_superscript(first) => Err("write a power with `**` or `^`, as in `x**2`".into()),
        _ => Err(format!("a formula cannot hold `{}`", first.escape_debug())),
    }
}

fn number(rest: &str) -> Result<(Token<'_>, usize), String> {
    let bytes = rest.as_bytes();
    let digits_from = |at: usize| at + bytes[at..].iter().take_while(|byte| byte.is_ascii_digit()).count();
    let mut end = digits_from(0);
    if bytes.get(end) == Some(&b'.') {
        end = digits_from(end + 1);
    }
    if matches!(bytes.get(end), Some(b'e' | b'E')) {
        let exponent = end + 1 + usize::from(matches!(bytes.get(end + 1), Some(b'+' | b'-')));
        if digits_from(exponent) > exponent {
            end = digits_from(exponent);
        }
    }
    match rest[..end].parse::<f64>() {
        Ok(value) if value.is_finite() && rest[end..].starts_with('j') && name_length(&rest[end..]) == 1 => {
            Ok((Token::Qualified(&rest[..=end]), end + 1))
        }
        Ok(value) if value.is_finite() => Ok((Token::Number(value), end)),
        _ => Err("this number is too large: the largest is about 1.8e308".into()),
    }
}

/// `x²` must not pass as the name of a new parameter.
fn is_superscript(c: char) -> bool {
    matches!(c, '²' | '³' | '¹' | '\u{2070}'..='\u{207f}')
}

/// The bytes of the name that `text` begins with, an index such as `[0]` included.
fn name_length(text: &str) -> usize {
    if !text.starts_with(|c: char| c.is_alphabetic() || c == '_') {
        return 0;
    }
    let ends_name = |c: char| !(c.is_alphanumeric() || c == '_') || is_superscript(c);
    let word = text.find(ends_name).unwrap_or(text.len());
    let Some(index) = text[word..].strip_prefix('[') else { return word };
    let digits = index.bytes().take_while(u8::is_ascii_digit).count();
    if word > 0 && digits > 0 && index[digits..].starts_with(']') { word + digits + 2 } else { word }
}
