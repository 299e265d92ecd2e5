//! The lines above the rows of a block → what it is called.

use crate::sample::SampleLine;
use crate::{cell, decode, split};

/// The last lines of a heading are kept, to this many and this many bytes each.
const KEPT_LINES: usize = 300;
const KEPT_BYTES: usize = 200;

fn text(line: &SampleLine) -> String {
    let text = split::comment(&line.text).unwrap_or(&line.text);
    let text = decode::text(&text[..text.len().min(KEPT_BYTES)]);
    cell::trim(&text).trim_end_matches([',', ';']).to_owned()
}

pub fn texts(lines: &[SampleLine]) -> Vec<String> {
    lines[lines.len().saturating_sub(KEPT_LINES)..].iter().map(text).collect()
}

/// The last line that is labelled as a title. Otherwise the nearest above the `header`, or, if that is a comment,
/// the first of its paragraph.
pub fn title(lines: &[SampleLine], header: Option<usize>) -> String {
    let is_labelled = |line: &&SampleLine| {
        let labels = ["title", "region", "scan", "spectrum"];
        line.text.starts_with(b"#S ")
            || text(line).split_once([':', '=']).is_some_and(|(label, _)| cell::is_any(label.trim(), &labels))
    };
    let above = &lines[..lines.partition_point(|line| header.is_none_or(|header| line.number < header))];
    let start = above.iter().rposition(|line| line.follows_gap || !line.is_comment).unwrap_or(0);
    let start =
        start + usize::from(above.get(start).is_some_and(|line| !line.is_comment) && start + 1 < above.len());
    let paragraph = above[start..].iter().map(text).find(|text| !text.is_empty());
    above.iter().rev().find(is_labelled).map(text).or(paragraph).unwrap_or_default()
}
