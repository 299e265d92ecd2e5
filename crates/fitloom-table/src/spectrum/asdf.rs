//! The lines of JCAMP-DX's `(X++(Y..Y))`: an x, then ordinates in any of the forms of McDonald and Wilks,
//! Applied Spectroscopy 42 (1988) 151, section 5.
//!
//! | Form | First character | Stands for |
//! |---|---|---|
//! | plain, packed | a digit, a sign or a point | a value |
//! | squeezed | `@`, `A`–`I`, `a`–`i` | a value that starts with 0, 1 to 9, −1 to −9 |
//! | difference | `%`, `J`–`R`, `j`–`r` | likewise, the step from the value before |
//! | duplicate | `S`–`Z`, `s` | a count that starts with 1 to 9: the item before stands so many times in all |
//!
//! After a line that ends in a difference, the next starts with the same point again, as a check.

use super::points::{Collection, Series};
use crate::notes::quote;
use crate::{Error, refusal};

#[derive(Clone, Copy, PartialEq)]
enum Item {
    Value(f64),
    Difference(f64),
    Duplicate(f64),
}

/// The x that a line starts with.
pub struct Abscissa {
    pub value: f64,
    /// The place value of its last digit.
    pub resolution: f64,
    pub point: usize,
    pub line: usize,
}

#[derive(Default)]
pub struct Ordinates {
    pub series: Series,
    pub abscissas: Vec<Abscissa>,
    ends_in_difference: bool,
    /// A check value that failed, on a line with nothing else. It is an error if more lines follow.
    pub failed_check: Option<Error>,
}

impl Ordinates {
    pub fn push_line(&mut self, text: &str, line: usize, collection: &mut Collection) -> Result<(), Error> {
        let malformed = || refusal(format!("line {line}: {} is not a line of JCAMP-DX data", quote(text)));
        let items = items(text.as_bytes()).ok_or_else(malformed)?;
        let [Item::Value(x), Item::Value(first), ref rest @ ..] = items[..] else {
            return if items.len() < 2 { Ok(()) } else { Err(malformed()) };
        };
        self.failed_check.take().map_or(Ok(()), Err)?;
        match self.series.values.last().filter(|_| self.ends_in_difference) {
            // Differences with fractions add up with rounding.
            Some(&last) if (first - last).abs() <= 1e-9 * last.abs().max(1.0) => {}
            Some(&last) => {
                let error = refusal(format!(
                    "line {line}: the check value is {first}, but the line before ends at {last}; the file is damaged"
                ));
                if !rest.is_empty() {
                    return Err(error);
                }
                self.failed_check = Some(error);
            }
            None => self.series.push(first, line, collection)?,
        }
        let point = self.series.values.len() - 1;
        self.abscissas.push(Abscissa { value: x, resolution: resolution(text), point, line });
        let mut value = first;
        let mut step = None;
        for &item in rest {
            let mut count = 1;
            match item {
                Item::Value(own) => (value, step) = (own, None),
                Item::Difference(own) => step = Some(own),
                Item::Duplicate(total) if total.fract() == 0.0 => count = total as usize - 1,
                Item::Duplicate(_) => return Err(malformed()),
            }
            collection.reserve(count, line)?;
            for _ in 0..count {
                value += step.unwrap_or(0.0);
                self.series.values.push(value);
                self.series.lines.push(line);
            }
        }
        self.ends_in_difference = step.is_some() || self.ends_in_difference && rest.is_empty();
        Ok(())
    }
}

fn resolution(line: &str) -> f64 {
    let x = line.trim_start().trim_start_matches(['+', '-']);
    let (mantissa, rest) = x.split_at(x.find(|c: char| !c.is_ascii_digit() && c != '.').unwrap_or(x.len()));
    let decimals = mantissa.split_once('.').map_or(0, |(_, decimals)| decimals.len());
    let exponent = rest.get(1..exponent_length(rest.as_bytes(), false)).and_then(|text| text.parse().ok());
    10f64.powf(exponent.unwrap_or(0.0) - decimals as f64)
}

/// The length of the exponent that `text` starts with, or 0.
fn exponent_length(text: &[u8], may_lack_sign: bool) -> usize {
    let start = match text {
        [b'E' | b'e', b'+' | b'-', b'0'..=b'9', ..] => 2,
        [b'E' | b'e', b'0'..=b'9', ..] if may_lack_sign => 1,
        _ => return 0,
    };
    start + text[start..].iter().take_while(|byte| byte.is_ascii_digit()).count()
}

fn items(line: &[u8]) -> Option<Vec<Item>> {
    let is_separator = |byte: &u8| *byte <= b' ' || b",;".contains(byte);
    // `1E3` is 1000 among plain numbers, but x = 1 and y = 53 as a squeezed line.
    let is_plain = line.iter().all(|byte| is_separator(byte) || b"0123456789.+-Ee?".contains(byte))
        && line.trim_ascii().iter().any(is_separator);
    let mut items = Vec::new();
    let mut digits = Vec::new();
    let mut rest = line;
    while let Some((&first, after)) = rest.split_first() {
        rest = after;
        let (item, sign, digit): (fn(f64) -> Item, f64, u8) = match first {
            _ if is_separator(&first) => continue,
            b'?' => {
                items.push(Item::Value(f64::NAN));
                continue;
            }
            b'0'..=b'9' | b'.' | b'+' | b'-' => (Item::Value, 1.0, first),
            b'@'..=b'I' => (Item::Value, 1.0, first - b'@' + b'0'),
            b'a'..=b'i' => (Item::Value, -1.0, first - b'a' + b'1'),
            b'%' => (Item::Difference, 1.0, b'0'),
            b'J'..=b'R' => (Item::Difference, 1.0, first - b'J' + b'1'),
            b'j'..=b'r' => (Item::Difference, -1.0, first - b'j' + b'1'),
            b'S'..=b'Z' => (Item::Duplicate, 1.0, first - b'S' + b'1'),
            b's' => (Item::Duplicate, 1.0, b'9'),
            _ => return None,
        };
        let mut length = rest.iter().take_while(|byte| byte.is_ascii_digit() || **byte == b'.').count();
        if digit == first {
            length += exponent_length(&rest[length..], is_plain);
        }
        digits.clear();
        digits.push(digit);
        digits.extend_from_slice(&rest[..length]);
        rest = &rest[length..];
        items.push(item(sign * fast_float2::parse::<f64, _>(&digits).ok()?));
    }
    Some(items)
}
