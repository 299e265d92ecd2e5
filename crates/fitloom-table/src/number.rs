//! The ways in which people write numbers.

/// The value of a cell under each of two conventions, where it has one: decimal point and decimal comma, or
/// day first and month first.
pub type Readings = [Option<f64>; 2];

pub struct Number {
    pub readings: Readings,
    /// How an unusual notation was understood.
    pub assumed: Option<&'static str>,
}

const LONGEST: usize = 96;

pub fn parse(text: &str) -> Option<Number> {
    if let Ok(value) = fast_float2::parse::<f64, _>(text) {
        let readings = match text.contains('.') {
            false => [Some(value); 2],
            true => [Some(value), read(text.as_bytes(), b',')],
        };
        return Some(Number { readings, assumed: None });
    }
    let text =
        text.split_once('#').filter(|(number, _)| number.ends_with(' ')).map_or(text, |(number, _)| number);
    let mut buffer = [0; LONGEST];
    let mut ascii = to_ascii(text, &mut buffer)?.trim_ascii();
    let mut negative = false;
    let mut percent = false;
    let mut assumed = None;
    if let [b'(', inner @ .., b')'] | [inner @ .., b'-'] = ascii
        && inner.first().is_some_and(u8::is_ascii_digit)
    {
        ascii = inner;
        negative = true;
        assumed = Some("a negative number");
    }
    if let [inner @ .., b'%'] = ascii {
        ascii = inner.trim_ascii();
        percent = true;
        assumed = Some("a fraction: 50% is 0.5");
    }
    let scale = |value: f64| (if negative { -value } else { value }) / if percent { 100.0 } else { 1.0 };
    let readings = [b'.', b','].map(|mark| read(ascii, mark).map(scale));
    (readings != [None; 2]).then_some(Number { readings, assumed })
}

fn to_ascii<'a>(text: &str, buffer: &'a mut [u8; LONGEST]) -> Option<&'a [u8]> {
    let is_currency = |c| matches!(c, '$' | '€' | '£' | '¥');
    let mut length = 0;
    for c in text.trim_matches(is_currency).chars() {
        let byte = match c {
            '−' | '–' | '‐' | '‑' => b'-',
            '\u{a0}' | '\u{2009}' | '\u{202f}' => b' ',
            '’' => b'\'',
            '！'..='～' => (c as u32 - 0xfee0) as u8,
            _ if is_currency(c) && matches!(buffer[..length], [b'-' | b'(']) => continue,
            _ if c.is_ascii() => c as u8,
            _ => return None,
        };
        *buffer.get_mut(length)? = byte;
        length += 1;
    }
    Some(&buffer[..length])
}

/// The value of `text` if `mark` is the decimal mark.
fn read(text: &[u8], mark: u8) -> Option<f64> {
    let (sign, text) = text.split_at(usize::from(matches!(text.first()?, b'+' | b'-')));
    let (mantissa, exponent) =
        text.split_at(text.iter().position(|b| b"eEdD+-".contains(b)).unwrap_or(text.len()));
    let (whole, fraction) = match mantissa.iter().position(|&byte| byte == mark) {
        Some(at) => (&mantissa[..at], &mantissa[at + 1..]),
        None => (mantissa, &[][..]),
    };
    if let Some(&separator) = whole.iter().find(|byte| !byte.is_ascii_digit())
        && !(exponent.is_empty() && is_grouped(whole, separator))
    {
        return None;
    }
    let exponent = match exponent {
        [] => b"0",
        // Fortran drops the letter from an exponent of three digits.
        [b'+' | b'-', digits @ ..] => (digits.len() == 3 && fraction.len() > 3).then_some(exponent)?,
        [_, signed @ ..] => signed,
    };
    let digits = whole.iter().filter(|byte| byte.is_ascii_digit());
    let mut buffer = [0; LONGEST + 4];
    let mut length = 0;
    for &byte in sign.iter().chain(digits).chain(b".").chain(fraction).chain(b"e").chain(exponent) {
        *buffer.get_mut(length)? = byte;
        length += 1;
    }
    fast_float2::parse(&buffer[..length]).ok()
}

/// Whether digits are grouped in thousands, or in lakhs as in `12,34,567`.
fn is_grouped(whole: &[u8], separator: u8) -> bool {
    let groups = || whole.split(|&byte| byte == separator);
    let last = groups().count() - 1;
    let fits = |inner: usize| {
        groups().enumerate().all(|(k, group)| {
            let length = group.len();
            let right = if k == 0 {
                (1..=inner).contains(&length)
            } else {
                length == if k == last { 3 } else { inner }
            };
            right && group.iter().all(u8::is_ascii_digit)
        })
    };
    b".,' ".contains(&separator) && whole[0] != b'0' && (fits(3) || separator == b',' && fits(2))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn reads_each_notation_under_both_marks() {
        let cases = [
            ("12", [Some(12.0), Some(12.0)]),
            ("1.234", [Some(1.234), Some(1234.0)]),
            ("-1,234", [Some(-1234.0), Some(-1.234)]),
            ("0,234", [None, Some(0.234)]),
            ("1234,567", [None, Some(1234.567)]),
            ("1,234.5", [Some(1234.5), None]),
            ("12,34,567", [Some(1234567.0), None]),
            ("1\u{a0}234,5", [None, Some(1234.5)]),
            ("1'234.5", [Some(1234.5), None]),
            ("1,234E+02", [None, Some(123.4)]),
            ("−2.5D-01", [Some(-0.25), None]),
            ("1.2500-101", [Some(1.25e-101), None]),
            ("(1.5)", [Some(-1.5), None]),
            ("１２．５%", [Some(0.125), None]),
            ("-$3", [Some(-3.0), Some(-3.0)]),
        ];
        for (text, readings) in cases {
            assert_eq!(parse(text).map(|number| number.readings), Some(readings), "{text}");
        }
    }

    #[test]
    fn refuses_near_misses() {
        for text in [
            "3.O1", "1..2", "1,23,4", "1 2", "1-2", "1e", "e5", "-", ",", "$", "1.5 mV", "(-1)", "0x10", "5d",
        ] {
            assert!(parse(text).is_none(), "{text}");
        }
    }
}
