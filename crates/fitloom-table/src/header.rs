//! The rows above the data → names and units.

use crate::cell::{self, Kind};
use crate::sample::{Row, SampleLine};
use crate::split::{self, Separator};
use crate::{ColumnInfo, column, decode, number};

/// What a header has to match.
pub struct Shape<'a> {
    pub separator: Separator,
    pub width: usize,
    pub value_columns: &'a [usize],
    /// A column that a header one name short leaves out: an index, or the time after a date.
    pub nameless: Option<usize>,
}

pub struct Header<'a> {
    pub line: &'a SampleLine,
    pub names: Vec<String>,
    pub units: Option<(&'a SampleLine, Vec<String>)>,
    /// The other rows that have a word for each column.
    aliases: Vec<Vec<String>>,
}

impl<'a> Header<'a> {
    /// Looks at the last of the lines `above` the data.
    pub fn find(above: &'a [SampleLine], shape: &Shape) -> Option<Self> {
        // Comments may stand between a header and its data, but a title may also stand above a comment.
        let plain = above.iter().rposition(|line| !line.is_comment).map(|last| &above[..=last]);
        let adjoining = plain.filter(|plain| plain.len() == above.len() || !shape.separator.is_blank());
        [adjoining, Some(above), plain].into_iter().flatten().find_map(|lines| Self::ending(lines, shape))
    }

    fn ending(lines: &'a [SampleLine], shape: &Shape) -> Option<Self> {
        let last = lines.last()?;
        let mut rows: Vec<(&SampleLine, Vec<String>)> = Vec::new();
        for line in lines.iter().rev().take(3).take_while(|line| line.is_comment == last.is_comment) {
            rows.push((line, shape.words(line)));
            if line.follows_gap && !are_units(&rows[rows.len() - 1].1) {
                break;
            }
        }
        let has_units = |k: &usize| {
            are_units(&rows[k - 1].1)
                && shape.fits(&rows[*k].1)
                && (shape.width > 2 || !has_values(&rows[*k].1))
        };
        // A header may have a row of units, and below that a row of something else.
        let names = (1..rows.len()).find(has_units).or_else(|| shape.fits(&rows[0].1).then_some(0))?;
        let (line, words) = rows.remove(names);
        let units = names.checked_sub(1).map(|units| rows.remove(units));
        let aliases = rows.into_iter().map(|(_, words)| words).filter(|words| shape.fits(words)).collect();
        Some(Self { line, names: words, units, aliases })
    }

    pub fn column(&self, position: usize) -> ColumnInfo {
        let mut column = ColumnInfo::new(position, self.names.get(position).map_or("", String::as_str));
        let unit = self.units.as_ref().and_then(|(_, units)| units.get(position));
        if let Some(unit) = unit.filter(|unit| !cell::is_missing(unit)) {
            column.unit = ColumnInfo::new(position, unbracketed(unit).as_deref().unwrap_or(unit)).name;
        }
        let others = self.aliases.iter().filter_map(|words| words.get(position)).chain(unit);
        column.aliases = others.filter(|word| !word.is_empty()).cloned().collect();
        column
    }
}

impl Shape<'_> {
    /// The cells of a line read as a header; none if they cannot be matched to the columns.
    fn words(&self, line: &SampleLine) -> Vec<String> {
        let mut text = split::comment(&line.text).unwrap_or(&line.text);
        // Text pasted from a web page is aligned with no-break spaces.
        let spaced_out = decode::text(text).replace('\u{a0}', " ");
        if self.separator.is_blank() {
            text = spaced_out.as_bytes();
        }
        let by = |separator: Separator, text: &[u8]| {
            let mut cells = Vec::new();
            separator.split(text, &mut cells);
            cells.iter().map(|cell| cell.text(text).into_owned()).collect::<Vec<_>>()
        };
        let one_short = |mut words: Vec<String>| {
            let at = self.nameless.filter(|_| words.len() + 1 == self.width)?;
            words.insert(at, String::new());
            Some(words)
        };
        if !self.separator.is_blank() && !line.is_comment {
            let words = by(self.separator, text);
            return one_short(words.clone()).unwrap_or(words);
        }
        let spaced = by(Separator::Spaces, text);
        let after_label =
            spaced.split_first().filter(|(first, _)| first.ends_with(':')).map(|(_, rest)| rest.to_vec());
        let mut splits =
            vec![by(Separator::Byte(b','), text), by(self.separator, text), by(Separator::Gaps, text)];
        splits.extend([join_units(&spaced), spaced].into_iter().chain(after_label));
        // "# Temperature: 300" is a setting, and "# Time (s)" is one name.
        splits.retain(|words| {
            let is_setting = words.iter().any(|word| word.ends_with([':', '=']) || word.contains(" = "));
            let is_pair = line.is_comment && words.len() == 2 && has_values(words);
            !(is_setting || is_pair)
        });
        let exact = splits.iter().find(|words| words.len() == self.width).cloned();
        exact
            .or_else(|| splits.into_iter().filter(|_| !line.is_comment).find_map(one_short))
            .unwrap_or_default()
    }

    /// Whether words name the columns, unlike a title, which fills only the first.
    fn fits(&self, words: &[String]) -> bool {
        let is_named = |k: &&usize| words.get(**k).is_some_and(|word| !word.is_empty());
        let named = self.value_columns.iter().filter(is_named).count();
        named >= self.value_columns.len().min(2)
            || named == 1 && self.value_columns.last().iter().all(is_named)
    }

    pub fn is_header(&self, row: &Row) -> bool {
        self.value_columns.iter().all(|&k| row.kind(k) == Kind::Text) && self.fits(&self.words(row.line))
    }
}

pub fn has_values(words: &[String]) -> bool {
    words.iter().any(|word| Kind::of(word).is_value())
}

/// Joins `Time` and `(s)` again after a split at spaces.
fn join_units(words: &[String]) -> Vec<String> {
    let mut joined: Vec<String> = Vec::new();
    let mut open = false;
    for word in words {
        match joined.last_mut() {
            Some(last) if open || word.starts_with(['(', '[']) => *last += &format!(" {word}"),
            _ => joined.push(word.clone()),
        }
        open = (open || word.contains(['(', '['])) && !word.ends_with([')', ']']);
    }
    joined
}

fn unbracketed(word: &str) -> Option<String> {
    column::split_unit(&format!("_{word}")).filter(|(bare, _)| *bare == "_").map(|(_, unit)| unit.to_owned())
}

fn are_units(words: &[String]) -> bool {
    let given = || words.iter().filter(|word| !word.is_empty());
    let units = || given().filter(|word| unbracketed(word).is_some() || is_unit(word));
    // One letter, as in `t,V`, may as well be a name.
    let is_sure = units().any(|unit| !matches!(unit.as_bytes(), [b'A'..=b'z']));
    units().count() * 2 + usize::from(is_sure) > given().count()
}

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

fn is_unit(word: &str) -> bool {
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
