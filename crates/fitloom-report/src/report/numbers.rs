//! How many digits a number gets.

use fitloom_expr::internal::names::{number, significant};

/// Seventeen significant digits tell any two floats apart.
const MOST_DIGITS: i32 = 17;

/// How a [`Report`](crate::Report) rounds its numbers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Precision {
    /// This many significant digits; a value gets more if it needs them to reach its error's second
    /// digit. The default is 8.
    Digits(usize),
    /// An error gets this many significant digits, and its value ends at the same decimal place:
    /// `8.88 +/- 0.11` for 2. Numbers without an error get 6 digits.
    ErrorDigits(usize),
    /// Every number reads back as the same float.
    Full,
}

impl Default for Precision {
    fn default() -> Self {
        Self::Digits(8)
    }
}

impl Precision {
    /// A number that has no error.
    pub(super) fn alone(self, value: f64) -> String {
        let value = value + 0.0;
        match self {
            Self::Digits(digits) if digits < MOST_DIGITS as usize => significant(value, digits),
            Self::ErrorDigits(_) => significant(value, 6),
            _ => number(value),
        }
    }

    /// A number that is uncertain by `error`: a value, a limit, an offset or the error itself.
    pub(super) fn within(self, value: f64, error: Option<f64>) -> String {
        let Some(error) = error.filter(|error| *error > 0.0 && error.is_finite() && value.is_finite()) else {
            return self.alone(value);
        };
        let bounded = |digits: usize| digits.clamp(1, MOST_DIGITS as usize) as i32;
        match self {
            Self::Full => self.alone(value),
            Self::Digits(digits) => {
                let needed = if value == 0.0 { 1 } else { exponent(value, 17) - exponent(error, 2) + 2 };
                Self::Digits(bounded(digits).max(needed) as usize).alone(value)
            }
            Self::ErrorDigits(digits) => {
                let digits = bounded(digits);
                to_place(value, exponent(error, digits) - digits + 1, exponent(error, digits))
            }
        }
    }
}

/// The power of ten of the first digit of `value`, once it is rounded to `digits`.
fn exponent(value: f64, digits: i32) -> i32 {
    let text = format!("{value:.0$e}", digits as usize - 1);
    text.split_once('e').and_then(|(_, exponent)| exponent.parse().ok()).unwrap_or(0)
}

/// `value` rounded to a multiple of 10^`place`, with its trailing zeros. `least` is the power of ten of
/// the error, which a smaller value shares.
fn to_place(value: f64, place: i32, least: i32) -> String {
    let count = if value == 0.0 { -1 } else { exponent(value, MOST_DIGITS) - place + 1 };
    if count > MOST_DIGITS {
        return number(value);
    }
    // The value in units of the last place. Decimal text does the rounding, so no power of ten overflows.
    let scientific = format!("{:.1$e}", value.abs(), count.max(1) as usize - 1);
    let (mantissa, _) = scientific.split_once('e').unwrap_or_default();
    let units = match count {
        ..0 => "0".to_owned(),
        0 => u8::from(format!("{:e}", value.abs()).as_str() >= "5").to_string(),
        _ => {
            let carried = exponent(value, count) - exponent(value, MOST_DIGITS);
            mantissa.replace('.', "") + &"0".repeat(carried.max(0) as usize)
        }
    };
    let sign = if value < 0.0 && units != "0" { "-" } else { "" };
    let first = (place + units.len() as i32 - 1).max(least);
    let pointed = |decimals: i32| {
        let digits = format!("{units:0>0$}", decimals as usize + 1);
        let (whole, fraction) = digits.split_at(digits.len() - decimals as usize);
        if fraction.is_empty() { format!("{sign}{whole}") } else { format!("{sign}{whole}.{fraction}") }
    };
    // Zeros before the point would pass for measured digits.
    if place <= 0 && first >= -4 { pointed(-place) } else { format!("{}e{first}", pointed(first - place)) }
}

/// A share as a percentage, to two decimals.
pub(super) fn percent(share: f64) -> Option<String> {
    let percent = 100.0 * share;
    let is_plain = percent == 0.0 || (0.01..1e5).contains(&percent);
    percent.is_finite().then(|| if is_plain { format!("{percent:.2}") } else { significant(percent, 2) })
}
