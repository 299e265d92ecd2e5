//! The rows above the data → names and units.

use crate::axis::Axis;
use crate::block::Naming;
use crate::cell::{self, Kind};
use crate::sample::{Row, SampleLine};
use crate::split::{self, Separator};
use crate::unit::is_unit;
use crate::{ColumnInfo, column, decode};

const SPEC_LABEL: &[u8] = b"#L ";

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
        let is_empty = |line: &&SampleLine| split::comment(&line.text).is_some_and(split::is_decoration);
        let above = &above[..above.len() - above.iter().rev().take_while(is_empty).count()];
        // Comments may stand between a header and its data, but a title may also stand above a comment.
        let plain = above.iter().rposition(|line| !line.is_comment).map(|last| &above[..=last]);
        let adjoining = plain.filter(|plain| plain.len() == above.len() || !shape.separator.is_blank());
        let mut nearest = [adjoining, Some(above), plain].into_iter().flatten();
        Self::labelled(above, shape)
            .or_else(|| nearest.find_map(|lines| Self::ending(lines, shape)))
            .or_else(|| Self::above_remarks(above, shape))
    }

    fn of(line: &'a SampleLine, names: Vec<String>) -> Self {
        Self { line, names, units: None, aliases: Vec::new() }
    }

    /// A comment that says that it names the columns. A comment below it with as many words is taken first,
    /// unless the label is SPEC's.
    fn labelled(above: &'a [SampleLine], shape: &Shape) -> Option<Self> {
        let mut comments = above.iter().rev().take_while(|line| line.is_comment);
        let line = comments.find(|line| after_label(&line.text).is_some())?;
        let names = shape.words(line);
        let is_outranked = !line.text.starts_with(SPEC_LABEL) && Self::ending(above, shape).is_some();
        (shape.fits(&names) && !is_outranked).then(|| Self::of(line, names))
    }

    /// A full row of names with a line or two of text below it, such as `End of header`.
    fn above_remarks(above: &'a [SampleLine], shape: &Shape) -> Option<Self> {
        const MOST_REMARKS: usize = 2;
        let lines = || above.iter().rev().take(MOST_REMARKS + 1).map(|line| (line, shape.words(line)));
        let (line, names) = lines().find(|(line, words)| line.is_comment || words.len() > 1)?;
        let is_full = names.len() >= shape.width && shape.value_columns.iter().all(|&k| !names[k].is_empty());
        let is_header = !shape.separator.is_blank() && !line.is_comment && is_full && !has_values(&names);
        is_header.then(|| Self::of(line, names))
    }

    pub fn naming(&self) -> Naming {
        let is_remark = self.line.is_comment && after_label(&self.line.text).is_none();
        let is_one_word = self.names.len() > 1 && self.names.iter().all(|name| *name == self.names[0]);
        if is_remark || is_one_word || has_values(&self.names) { Naming::Doubtful } else { Naming::Certain }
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
            // Above a row of names, `[Data]` opens a section.
            (*k == 1 || rows[k - 1].1.len() > 1)
                && are_units(&rows[k - 1].1)
                && shape.fits(&rows[*k].1)
                && (shape.width > 2 || !has_values(&rows[*k].1))
        };
        // A header may have a row of units, and below that a row of something else.
        let has_axis = |k: &usize| {
            let settings = rows[*k].1.iter().zip(&rows[k - 1].1);
            Axis::stated(settings.map(|(name, value)| (name.as_str(), value.as_str()))).is_some()
        };
        let names = (1..rows.len()).find(|k| has_units(k) || has_axis(k));
        let names = names.or_else(|| shape.fits(&rows[0].1).then_some(0))?;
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
        let whole = split::comment(&line.text).unwrap_or(&line.text);
        let labelled = after_label(&line.text).map(|names| self.split(names, line));
        labelled.filter(|names| !names.is_empty()).unwrap_or_else(|| self.split(whole, line))
    }

    fn split(&self, text: &[u8], line: &SampleLine) -> Vec<String> {
        let mut text = text;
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

/// What follows the label of a comment such as `# Column names: t y` or SPEC's `#L t  y`.
fn after_label(line: &[u8]) -> Option<&[u8]> {
    if let Some(names) = line.strip_prefix(SPEC_LABEL) {
        // In `#L (mm)  y`, L is a name.
        return Some(names).filter(|names| !matches!(names.trim_ascii_start(), [b'(' | b'[', ..]));
    }
    let text = split::comment(line)?;
    let (label, names) = text.split_at(text.iter().position(|byte| b":=".contains(byte))?);
    let label: Vec<u8> = label.iter().filter(|byte| byte.is_ascii_alphanumeric()).copied().collect();
    let labels = ["columns", "columnlabels", "columnnames", "labels", "fields"];
    cell::is_any(&decode::text(&label), &labels).then(|| &names[1..])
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
