//! The EMSA/MAS spectral data file of ISO 22029: lines `#KEYWORD : value`, then numbers from `#SPECTRUM` to
//! `#ENDOFDATA`.

use std::collections::HashMap;

use super::points::{self, Collection, Series, Spectrum};
use crate::lines::Lines;
use crate::notes::quote;
use crate::{Error, decode, refusal};

/// The keywords that are used.
const KEYWORDS: [&str; 10] = [
    "TITLE", "NPOINTS", "NCOLUMNS", "DATATYPE", "XPERCHAN", "OFFSET", "XUNITS", "YUNITS", "XLABEL", "YLABEL",
];
/// The most detectors whose counts stand side by side.
const MAX_DETECTORS: usize = 64;

type Header = HashMap<&'static str, String>;

/// A keyword, without the unit that may follow it, and its value.
fn keyword(line: &str) -> Option<(String, &str)> {
    let line = line.trim_start().strip_prefix('#')?;
    let (keyword, value) = line.split_once(':').unwrap_or((line, ""));
    let letters = keyword.chars().take_while(char::is_ascii_alphabetic);
    Some((letters.map(|c| c.to_ascii_uppercase()).collect(), value.trim()))
}

pub fn is_emsa(head: &[u8]) -> bool {
    let is = |line: &[u8], wanted: &str, part: &str| {
        keyword(&decode::text(line))
            .is_some_and(|(own, value)| own == wanted && value.to_uppercase().contains(part))
    };
    let mut lines = points::first_lines(head);
    lines.next().is_some_and(|line| is(line, "FORMAT", "MSA")) && lines.any(|line| is(line, "SPECTRUM", ""))
}

pub fn parse(lines: &mut Lines, collection: &mut Collection) -> Result<(), Error> {
    let mut header = Header::new();
    let mut data: Option<Series> = None;
    while let Some(line) = lines.next()? {
        let text = decode::text(line.text);
        let Some((keyword, value)) = keyword(&text) else {
            data.iter_mut().try_for_each(|data| data.push_line(&text, line.number, collection))?;
            continue;
        };
        if ["ENDOFDATA", "FORMAT", "SPECTRUM"].contains(&keyword.as_str())
            && let Some(series) = data.take()
        {
            collection.add(spectrum(&header, series, keyword == "ENDOFDATA")?)?;
        }
        match KEYWORDS.iter().find(|&&known| known == keyword) {
            Some(known) => drop(header.entry(known).or_insert_with(|| points::shortened(value))),
            None if keyword == "FORMAT" => header.clear(),
            None if keyword == "SPECTRUM" => data = Some(Series::default()),
            None => {}
        }
    }
    data.map_or(Ok(()), |series| collection.add(spectrum(&header, series, false)?))
}

/// `is_closed` says that `#ENDOFDATA` follows the numbers.
fn spectrum(header: &Header, mut series: Series, is_closed: bool) -> Result<Spectrum, Error> {
    let text = |keyword: &str| header.get(keyword).map(String::as_str).filter(|text| !text.is_empty());
    let number = |keyword: &str| text(keyword).and_then(points::setting);
    let line =
        *series.lines.first().ok_or_else(|| refusal("is an EMSA file with no numbers under #SPECTRUM"))?;
    let stated = number("NPOINTS").map(|count| count as usize);
    let across = series.lines.iter().take_while(|&&own| own == line).count();
    let kind = text("DATATYPE").unwrap_or_default().to_uppercase();
    let has_x = kind == "XY";
    let size = match kind.as_str() {
        "XY" => 2,
        // Some write a column for each detector, and a line for each channel.
        "Y" | "YY" if stated.and_then(|count| count.checked_mul(across)) == Some(series.values.len()) => {
            across
        }
        "Y" => 1,
        _ => {
            return Err(refusal(format!(
                "is an EMSA file whose #DATATYPE is {}; Y and XY are read",
                quote(&kind)
            )));
        }
    };
    if size > MAX_DETECTORS {
        return Err(refusal(format!(
            "line {line} has more than the limit of {MAX_DETECTORS} columns for EMSA"
        )));
    }
    let count = series.values.len() / size;
    let mut note = None;
    if let Some(stated) = stated.filter(|&stated| stated != count) {
        let mismatch = format!("there are {count} points from line {line}, where #NPOINTS is {stated}");
        let is_padded = size == 1 && (stated..stated.saturating_add(across)).contains(&count) && stated > 0;
        if is_padded && series.values[stated..].iter().all(|&value| value == 0.0) {
            series.values.truncate(stated);
            series.lines.truncate(stated);
        } else if is_closed && (has_x || count.abs_diff(stated) == 1) {
            // The standard's own example has one point more than it states.
            note = Some(mismatch);
        } else {
            return Err(refusal(format!("{mismatch}; the file may be damaged or cut short")));
        }
    }
    let (mut columns, lines) = series.into_points(size)?;
    let x = match (number("OFFSET"), number("XPERCHAN")) {
        _ if has_x => columns.remove(0),
        (Some(start), Some(step)) if step != 0.0 => {
            (0..lines.len()).map(|k| start + step * k as f64).collect()
        }
        _ => {
            return Err(refusal(
                "is an EMSA file of y alone with no #OFFSET or #XPERCHAN, so its x are unknown",
            ));
        }
    };
    let mut spectrum = Spectrum::new(text("TITLE").unwrap_or_default(), lines);
    spectrum.notes.extend(note);
    spectrum.push("x", text("XLABEL"), text("XUNITS"), x);
    let is_single = columns.len() == 1;
    for (k, values) in (1..).zip(columns) {
        let symbol = if is_single { "y".into() } else { format!("y{k}") };
        spectrum.push(&symbol, text("YLABEL").filter(|_| is_single), text("YUNITS"), values);
    }
    Ok(spectrum)
}
