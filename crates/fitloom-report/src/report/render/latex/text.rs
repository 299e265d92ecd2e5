//! Any text, such that LaTeX compiles it and can break it into lines.

use fitloom_expr::internal::print::{Script, scripts, tex_symbol};

use crate::report::document::Span;
use crate::report::render::{escaped, split_exponent};

/// A word may break at a punctuation mark after so many characters, and anywhere after twice as many.
const LONGEST_UNBROKEN: usize = 8;

/// XeTeX and LuaTeX take any character. pdfTeX shows the code point of one that its document has not set up.
const CHARACTER: &str = "\\providecommand{\\fitloomchar}[2]{\\ifdefined\\Umathchar#1\\else\
                         \\ifcsname u8:\\detokenize{#1}\\endcsname#1\\else{[U+#2]}\\fi\\fi}\n\n";
/// pdfLaTeX knows these, but its default encoding OT1 lacks them.
const ONLY_IN_T1: &str = "«»ÐÞðþĄąĐđĘęĮįŊŋŲųǪǫ˛‚„‹›";

/// What must stand before `body`.
pub fn definitions_for(body: &str) -> &'static str {
    if body.contains(r"\fitloomchar") { CHARACTER } else { "" }
}

pub fn line(spans: &[Span]) -> String {
    let span = |span: &Span| match span {
        Span::Text(text) => breakable(text),
        Span::Code(code) => format!("\\texttt{{{}}}", breakable(code)),
        Span::Number(number) => match split_exponent(number) {
            (digits, Some(exponent)) => format!("${digits} \\times 10^{{{exponent}}}$"),
            ("NaN", _) => number.clone(),
            (digits, None) => format!("${}$", digits.replace("inf", r"\infty")),
        },
        Span::PlusMinus => r"$\pm$\,".to_owned(),
    };
    spans.iter().map(span).collect()
}

/// About the width of [`line`], and seldom less.
pub fn width(spans: &[Span]) -> f64 {
    let span = |span: &Span| match span {
        Span::Text(text) => roman_width(text),
        Span::Code(code) => code.chars().map(|c| if c.is_ascii() { 0.525 } else { other_width(c) }).sum(),
        Span::Number(number) => number_width(number),
        Span::PlusMinus => 1.0,
    };
    spans.iter().map(span).sum()
}

pub fn roman_width(text: &str) -> f64 {
    let of = |c: char| match c {
        ' ' | '.' | ',' | ':' | ';' | 'i' | 'j' | 'l' | 'f' => 0.34,
        '(' | ')' | 'r' | 's' | 't' | '_' => 0.4,
        'a'..='z' | '0'..='9' if c != 'm' && c != 'w' => 0.53,
        'M' | 'W' => 1.0,
        _ if c.is_ascii() => 0.8,
        _ => other_width(c),
    };
    text.chars().map(of).sum()
}

pub fn number_width(number: &str) -> f64 {
    /// That of `× 10`.
    const TIMES_TEN: f64 = 2.3;
    let of = |c: char| match c {
        '.' => 0.28,
        '-' | '+' => 0.78,
        _ => 0.5,
    };
    let (digits, exponent) = split_exponent(number);
    let power = exponent.map_or(0.0, |exponent| TIMES_TEN + 0.8 * exponent.chars().map(of).sum::<f64>());
    digits.chars().map(of).sum::<f64>() + power
}

fn other_width(c: char) -> f64 {
    /// That of `[U+4E2D]`.
    const CODE_POINT: f64 = 4.8;
    let is_known = c <= 'ſ' || tex_symbol(c).is_some() || scripts(&c.to_string())[0].0 != Script::Base;
    if is_known { 0.75 } else { CODE_POINT }
}

/// `text`, with places to break in its long words.
fn breakable(text: &str) -> String {
    let mut pieces = Vec::new();
    let mut start = 0;
    let mut unbroken = 0;
    let mut follows_mark = false;
    for (at, c) in text.char_indices() {
        let most = if follows_mark { LONGEST_UNBROKEN } else { 2 * LONGEST_UNBROKEN };
        if c == ' ' {
            unbroken = 0;
            continue;
        }
        if unbroken >= most && (c.is_alphanumeric() || unbroken >= 2 * LONGEST_UNBROKEN) {
            pieces.push(set(&text[start..at]));
            start = at;
            unbroken = 0;
        }
        unbroken += if c.is_ascii() { 1 } else { (2.0 * other_width(c)) as usize };
        follows_mark = c.is_ascii_punctuation() && c != '.';
    }
    pieces.push(set(&text[start..]));
    pieces.join(r"\allowbreak{}")
}

fn set(text: &str) -> String {
    let run = |(script, run): (Script, String)| match (script, escaped(&run, escape)) {
        (Script::Base, run) => run,
        (Script::Subscript, run) => format!("\\textsubscript{{{run}}}"),
        (Script::Superscript, run) => format!("\\textsuperscript{{{run}}}"),
    };
    scripts(text).into_iter().map(run).collect()
}

fn escape(c: char) -> Option<String> {
    let command = match c {
        '_' | '%' | '$' | '#' | '&' | '{' | '}' => return Some(format!("\\{c}")),
        // These would be taken for an option of the `\\` or `\item` before them.
        '[' | ']' | '*' => return Some(format!("{{{c}}}")),
        '\\' => "textbackslash",
        '^' => "textasciicircum",
        '~' => "textasciitilde",
        '<' => "textless",
        '>' => "textgreater",
        '|' => "textbar",
        _ => return beyond_ascii(c),
    };
    Some(format!("\\{command}{{}}"))
}

/// What stands for `c` in text mode, unless every engine takes it as it is.
pub fn beyond_ascii(c: char) -> Option<String> {
    Some(match (c, tex_symbol(c)) {
        (_, Some(command)) => format!("\\ensuremath{{\\{command}}}"),
        ('−', _) => "$-$".to_owned(),
        ('′', _) => "$'$".to_owned(),
        ('″', _) => "$''$".to_owned(),
        // The ångström and kelvin signs.
        ('\u{212b}', _) => "Å".to_owned(),
        ('\u{212a}', _) => "K".to_owned(),
        _ if ONLY_IN_T1.contains(c) => {
            format!("{{\\ifdefined\\Umathchar\\else\\fontencoding{{T1}}\\selectfont\\fi {c}}}")
        }
        (..='ÿ', _) => return None,
        _ if c.is_whitespace() => " ".to_owned(),
        _ => format!("\\fitloomchar{{{c}}}{{{:04X}}}", u32::from(c)),
    })
}
