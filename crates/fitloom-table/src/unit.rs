//! Which words are units.

use crate::{cell, number};

/// The number and the unit of a cell such as `0.5 s` or `25°C`. Digits and one letter, as in `1A`, are a label.
pub fn quantity(text: &str) -> Option<(&str, &str)> {
    let starts_unit = |(at, c): &(usize, char)| {
        let is_exponent = matches!(c, 'e' | 'E') && !text[*at + 1..].starts_with(char::is_alphabetic);
        (c.is_alphabetic() || "°℃".contains(*c)) && !is_exponent
    };
    let (value, unit) = text.split_at(text.char_indices().find(starts_unit)?.0);
    let is_label = unit.len() == 1 && value.bytes().all(|byte| byte.is_ascii_digit());
    let value = cell::trim(value);
    let has_number = || number::parse(value).is_some() && number::parse(text).is_none();
    (!is_label && has_number() && is_unit(unit)).then_some((value, unit))
}

pub fn is_unit(word: &str) -> bool {
    const SYMBOLS: &str =
        "s m g A K V W J N C F H T S L l M Hz Pa Ω Ohm ohm eV mol bar rad Torr Wh Ah Bq Gy Sv Da cal";
    const WORDS: &[&str] = &[
        "-",
        "%",
        "°",
        "°C",
        "°F",
        "℃",
        "Å",
        "deg",
        "degC",
        "degrees",
        "min",
        "h",
        "hr",
        "d",
        "sec",
        "second",
        "seconds",
        "minutes",
        "hours",
        "days",
        "years",
        "volt",
        "volts",
        "amps",
        "ampere",
        "kelvin",
        "celsius",
        "meters",
        "metres",
        "counts",
        "cts",
        "cps",
        "a.u.",
        "au",
        "arb",
        "arb.",
        "arb. units",
        "unit",
        "units",
        "ppm",
        "ppb",
        "dB",
        "dBm",
        "rpm",
        "psi",
        "atm",
        "in",
        "ft",
        "lb",
        "px",
        "OD",
        "RFU",
        "pcs",
    ];
    let is_symbol = |text: &str| SYMBOLS.split(' ').any(|symbol| symbol == text);
    let is_factor = |factor: &str| {
        let factor = factor.trim_end_matches(|c: char| c.is_numeric() || "^-⁻".contains(c));
        let prefixed = factor.strip_prefix(|c| "fpnuµμmcdhkMGT".contains(c)).is_some_and(is_symbol);
        prefixed || is_symbol(factor) || cell::is_any(factor, WORDS)
    };
    // A digit right after a letter, as in V1 and T2, more often counts channels than it is a power.
    let is_numbered = word.len() == 2 && word.ends_with(char::is_numeric);
    !is_numbered
        && (cell::is_any(word, WORDS)
            || word.trim_start_matches("1/").split(['/', '*', '·', ' ']).all(is_factor))
}
