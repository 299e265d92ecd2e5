//! The ASCII `.Spe` of the IAEA and ORTEC: sections under lines such as `$DATA:`.
//!
//! `$DATA` has the first and the last channel, then the counts. `$MCA_CAL` has a count of coefficients, then the
//! polynomial in the channel that gives the energy, and its unit. `$ENER_FIT` has a straight line, in keV.

use super::points::{self, Collection, Series, Spectrum};
use crate::lines::Lines;
use crate::{Error, decode, refusal};

/// The words of a calibration that are kept.
const MAX_CALIBRATION: usize = 16;

fn section(line: &[u8]) -> Option<&[u8]> {
    let name = line.trim_ascii().strip_prefix(b"$")?.strip_suffix(b":")?;
    name.iter().all(|byte| byte.is_ascii_alphanumeric() || *byte == b'_').then_some(name)
}

pub fn is_spe(head: &[u8]) -> bool {
    let mut sections = points::first_lines(head).map(section).peekable();
    sections.peek().is_some_and(Option::is_some) && sections.any(|name| name == Some(b"DATA"))
}

/// The sections of one spectrum.
#[derive(Default)]
struct Sections {
    title: String,
    data: Option<Series>,
    polynomial: Vec<String>,
    straight_line: Vec<String>,
}

pub fn parse(lines: &mut Lines, collection: &mut Collection) -> Result<(), Error> {
    let mut sections = Sections::default();
    let mut current = Vec::new();
    while let Some(line) = lines.next()? {
        if let Some(name) = section(line.text) {
            if sections.data.is_some() && matches!(name, b"SPEC_ID" | b"DATA") {
                std::mem::take(&mut sections).finish(collection)?;
            }
            if name == b"DATA" {
                sections.data = Some(Series::default());
            }
            current = name.to_vec();
            continue;
        }
        let text = decode::text(line.text);
        let keep = |words: &mut Vec<String>| {
            words.extend(text.split_whitespace().take(MAX_CALIBRATION - words.len()).map(points::shortened));
        };
        match (&current[..], &mut sections.data) {
            (b"DATA", Some(data)) => data.push_line(&text, line.number, collection)?,
            (b"SPEC_ID", _) if sections.title.is_empty() => sections.title = points::shortened(&text),
            (b"MCA_CAL", _) => keep(&mut sections.polynomial),
            (b"ENER_FIT", _) => keep(&mut sections.straight_line),
            _ => {}
        }
    }
    sections.finish(collection)
}

impl Sections {
    fn finish(mut self, collection: &mut Collection) -> Result<(), Error> {
        let Some(Series { values, lines }) = self.data.take() else { return Ok(()) };
        let [first, last, ref counts @ .., _] = values[..] else {
            return Err(refusal("is a .Spe file with no counts under $DATA"));
        };
        let count = counts.len() + 1;
        // Some write the count of channels in place of the last.
        if last - first + 1.0 != count as f64 && (first != 0.0 || last != count as f64) {
            return Err(refusal(format!(
                "line {}: $DATA has {count} counts for the channels {first} to {last}; the file may be damaged or cut \
                 short",
                lines[0]
            )));
        }
        let channels: Vec<f64> = (0..count).map(|k| first + k as f64).collect();
        let mut spectrum = Spectrum::new(&self.title, lines[2..].to_vec());
        if last - first == count as f64 {
            spectrum.notes.push(format!("line {}: {last} was read as the count of channels", lines[0]));
        }
        spectrum.push("x", Some("channel"), None, channels);
        spectrum.push("y", Some("counts"), None, values[2..].to_vec());
        if let Some((coefficients, unit)) = self.calibration() {
            let energy = |channel: &f64| coefficients.iter().rfold(0.0, |sum, term| sum * channel + term);
            let energies = spectrum.values[0].iter().map(energy).collect();
            spectrum.push("energy", None, Some(unit), energies);
            spectrum.notes.push("the file's calibration gives the column `energy`".into());
        }
        collection.add(spectrum)
    }

    /// The coefficients from the constant up, and the unit. A detector that is not calibrated has zeros.
    fn calibration(&self) -> Option<(Vec<f64>, &str)> {
        let numbers = |words: &[String]| {
            let numbers: Vec<f64> = words.iter().map(|word| points::setting(word)).collect::<Option<_>>()?;
            numbers.iter().skip(1).any(|&term| term != 0.0).then_some(numbers)
        };
        let polynomial = self.polynomial.split_first().and_then(|(count, words)| {
            let (terms, rest) = words.split_at_checked(count.parse().ok()?)?;
            Some((numbers(terms)?, rest.first().map_or("keV", String::as_str)))
        });
        polynomial.or_else(|| Some((numbers(&self.straight_line)?, "keV")))
    }
}
