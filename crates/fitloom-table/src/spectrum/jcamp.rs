//! JCAMP-DX: records `##LABEL= value`, some of which have lines of data below them.
//!
//! McDonald and Wilks, Applied Spectroscopy 42 (1988) 151; `NTUPLES` from Davies and Lampen, 47 (1993) 1093.

use std::collections::HashMap;

use super::asdf::Ordinates;
use super::points::{self, Collection, Series, Spectrum};
use crate::lines::Lines;
use crate::notes::quote;
use crate::{Error, decode, refusal};

const DATA_LABELS: [&str; 4] = ["XYDATA", "XYPOINTS", "PEAKTABLE", "DATATABLE"];
/// The other records that are used.
const LABELS: [&str; 21] = [
    "TITLE", "DATATYPE", "NPOINTS", "FIRSTX", "LASTX", "DELTAX", "XFACTOR", "YFACTOR", "XUNITS", "YUNITS",
    "XLABEL", "YLABEL", "NTUPLES", "PAGE", "SYMBOL", "VARNAME", "VARDIM", "UNITS", "FIRST", "LAST", "FACTOR",
];
/// The most variables of `NTUPLES`, or in a point.
const MAX_VARIABLES: usize = 64;

/// A label, without what the standard says to ignore in it, and its value.
fn record(line: &str) -> Option<(String, &str)> {
    let (label, value) = line.trim_start().strip_prefix("##")?.split_once('=')?;
    let label = label.chars().filter(|c| !" \t-/_".contains(*c)).map(|c| c.to_ascii_uppercase());
    Some((label.collect(), value.trim()))
}

pub fn is_jcamp(head: &[u8]) -> bool {
    let label = |line: &[u8]| record(&decode::text(line)).map(|(label, _)| label);
    let mut lines = points::first_lines(head).filter(|line| !line.starts_with(b"$$")).peekable();
    let is_telling = |label: String| label == "JCAMPDX" || DATA_LABELS.contains(&label.as_str());
    lines.peek().is_some_and(|line| label(line).is_some()) && lines.filter_map(label).any(is_telling)
}

pub fn parse(lines: &mut Lines, collection: &mut Collection) -> Result<(), Error> {
    let mut records = Records::default();
    let mut table: Option<DataTable> = None;
    while let Some(line) = lines.next()? {
        let text = decode::text(line.text);
        let text = text.split_once("$$").map_or(&*text, |(text, _)| text);
        let Some((label, value)) = record(text) else {
            table.iter_mut().try_for_each(|table| table.push_line(text, line.number, collection))?;
            continue;
        };
        // `##=` is a comment.
        if let Some(table) = table.take_if(|_| !label.is_empty()) {
            table.finish(&records, true, collection)?;
        }
        if DATA_LABELS.contains(&label.as_str()) {
            table = Some(DataTable::new(&label, value, line.number)?);
        } else {
            records.set(&label, value);
        }
    }
    table.map_or(Ok(()), |table| table.finish(&records, false, collection))?;
    collection.last_mut().map(drop).ok_or_else(|| {
        refusal(
            "is JCAMP-DX with no points under ##XYDATA, ##XYPOINTS, ##PEAK TABLE or ##DATA TABLE; if it has a plain \
             table, --skip-rows 1 reads that",
        )
    })
}

/// The records of the current block. Each is a list, with an entry for each variable, if it is one of `NTUPLES`.
#[derive(Default)]
struct Records(HashMap<&'static str, Vec<String>>);

/// What the records say of one variable.
struct Variable<'a> {
    name: Option<&'a str>,
    unit: Option<&'a str>,
    factor: f64,
    first: Option<f64>,
    last: Option<f64>,
    count: Option<f64>,
}

impl Records {
    fn set(&mut self, label: &str, value: &str) {
        if label == "END" {
            self.0.clear();
        }
        let Some(&label) = LABELS.iter().find(|&&known| known == label) else { return };
        let is_list = ["SYMBOL", "VARNAME", "VARDIM", "UNITS", "FIRST", "LAST", "FACTOR"].contains(&label);
        let entries = value.split(|c| is_list && c == ',').take(MAX_VARIABLES);
        self.0.insert(label, entries.map(points::shortened).collect());
    }

    fn text(&self, label: &str, k: usize) -> Option<&str> {
        self.0.get(label)?.get(k).map(String::as_str).filter(|text| !text.is_empty())
    }

    fn number(&self, label: &str, k: usize) -> Result<Option<f64>, Error> {
        let malformed = |text| refusal(format!("has {} for ##{label}, which is not a number", quote(text)));
        self.text(label, k).map(|text| points::setting(text).ok_or_else(|| malformed(text))).transpose()
    }

    fn variable(&self, symbol: &str) -> Result<Variable<'_>, Error> {
        let count = self.number("NPOINTS", 0)?;
        let listed =
            self.0.get("SYMBOL").and_then(|all| all.iter().position(|own| own.eq_ignore_ascii_case(symbol)));
        if let Some(k) = listed {
            return Ok(Variable {
                name: self.text("VARNAME", k),
                unit: self.text("UNITS", k),
                factor: self.number("FACTOR", k)?.unwrap_or(1.0),
                first: self.number("FIRST", k)?,
                last: self.number("LAST", k)?,
                count: count.or(self.number("VARDIM", k)?),
            });
        }
        Ok(Variable {
            name: self.text(&format!("{symbol}LABEL"), 0),
            unit: self.text(&format!("{symbol}UNITS"), 0),
            factor: self.number(&format!("{symbol}FACTOR"), 0)?.unwrap_or(1.0),
            first: self.number(&format!("FIRST{symbol}"), 0)?,
            last: self.number(&format!("LAST{symbol}"), 0)?,
            count,
        })
    }
}

enum Data {
    /// `(X++(Y..Y))`
    Even(Ordinates),
    /// `(XY..XY)` and the like.
    Listed(Series),
}

struct DataTable {
    symbols: Vec<String>,
    data: Data,
    is_peaks: bool,
    line: usize,
}

impl DataTable {
    fn new(label: &str, form: &str, line: usize) -> Result<Self, Error> {
        let (list, kind) = form.split_once(',').filter(|(list, _)| list.contains(')')).unwrap_or((form, ""));
        let list: String = list.chars().filter(|c| !" \t(),".contains(*c)).collect::<String>().to_uppercase();
        let start = list.split_once("..").map_or(&*list, |(start, _)| start);
        let (symbols, data): (Vec<String>, _) = match start.split_once("++") {
            Some((x, y)) => (vec![x.into(), y.into()], Data::Even(Ordinates::default())),
            None => (start.chars().map(String::from).collect(), Data::Listed(Series::default())),
        };
        let is_symbol = |symbol: &String| symbol.starts_with(char::is_alphabetic);
        if !(2..=MAX_VARIABLES).contains(&symbols.len()) || !symbols.iter().all(is_symbol) {
            return Err(refusal(format!(
                "line {line}: the JCAMP-DX form {} is not read; export the data as (X++(Y..Y)) or (XY..XY)",
                quote(form)
            )));
        }
        Ok(Self { symbols, data, is_peaks: label == "PEAKTABLE" || kind.contains("PEAK"), line })
    }

    fn push_line(&mut self, text: &str, line: usize, collection: &mut Collection) -> Result<(), Error> {
        match &mut self.data {
            Data::Even(ordinates) => ordinates.push_line(text, line, collection),
            Data::Listed(series) => {
                // A multiplicity, such as D for a doublet, is no number.
                let is_multiplicity =
                    |c: char| "SDTQMU".contains(c) && self.symbols.iter().any(|own| own == "M");
                series.push_line(
                    &text.replace(['(', ')'], " ").replace(is_multiplicity, "?"),
                    line,
                    collection,
                )
            }
        }
    }

    /// `is_closed` says that a record follows the data.
    fn finish(self, records: &Records, is_closed: bool, collection: &mut Collection) -> Result<(), Error> {
        let variables = self.symbols.iter().map(|symbol| records.variable(symbol));
        let variables: Vec<Variable> = variables.collect::<Result<_, _>>()?;
        let is_even = matches!(self.data, Data::Even(_));
        let Points { columns, lines, note } = match self.data {
            Data::Even(Ordinates { series, .. }) | Data::Listed(series) if series.values.is_empty() => {
                return Ok(());
            }
            Data::Even(ordinates) => {
                Points::even(ordinates, &variables, records.number("DELTAX", 0)?, self.line)?
            }
            Data::Listed(series) => Points::listed(series, &variables, is_closed, self.line)?,
        };
        let page = records.text("PAGE", 0);
        let title: Vec<&str> = records.text("TITLE", 0).into_iter().chain(page).collect();
        let mut spectrum = Spectrum::new(&title.join(", "), lines);
        spectrum.block.heading.extend(records.text("DATATYPE", 0).map(str::to_owned));
        spectrum.block.is_aside = self.is_peaks;
        spectrum.block.weight += usize::from(!self.is_peaks);
        spectrum.notes.extend(note);
        for ((symbol, variable), values) in self.symbols.iter().zip(&variables).zip(columns) {
            spectrum.push(&symbol.to_lowercase(), variable.name, variable.unit, values);
        }
        // Pages that give other variables at the same x, as real and imaginary parts do, are one table.
        let symbol = self.symbols[1].to_lowercase();
        let takes_page = |last: &&mut Spectrum| {
            let columns = &last.block.columns;
            let is_new =
                columns.len() < MAX_VARIABLES && columns.iter().all(|own| !own.aliases.contains(&symbol));
            is_even && page.is_some() && is_new && last.values[0] == spectrum.values[0]
        };
        let Some(last) = collection.last_mut().filter(takes_page) else { return collection.add(spectrum) };
        last.push(&symbol, variables[1].name, variables[1].unit, spectrum.values.swap_remove(1));
        last.notes.append(&mut spectrum.notes);
        Ok(())
    }
}

/// The numbers of a table, checked against its records and times their factors.
struct Points {
    columns: Vec<Vec<f64>>,
    lines: Vec<usize>,
    note: Option<String>,
}

impl Points {
    fn even(
        ordinates: Ordinates,
        variables: &[Variable],
        delta: Option<f64>,
        line: usize,
    ) -> Result<Self, Error> {
        check_count(ordinates.series.values.len(), variables[0].count, line)?;
        let x = abscissas(&ordinates, &variables[0], delta, line)?;
        let note = "the check value on the last line is not the last point, and was ignored";
        let Series { values, lines } = ordinates.series;
        let columns = vec![x, scaled(values, &variables[1])];
        Ok(Self { columns, lines, note: ordinates.failed_check.map(|_| note.to_owned()) })
    }

    fn listed(series: Series, variables: &[Variable], is_closed: bool, line: usize) -> Result<Self, Error> {
        let (columns, lines) = series.into_points(variables.len())?;
        let stated = variables[0].count;
        // Each point stands whole in the file, so a wrong count moves none. But decimal commas double it.
        let is_doubled = stated.is_some_and(|stated| stated > 0.0 && lines.len() as f64 >= 1.5 * stated);
        let note = match check_count(lines.len(), stated, line) {
            Err(error) if !is_closed || is_doubled => return Err(error),
            outcome => outcome.err().map(|error| error.message().to_owned()),
        };
        let columns = columns.into_iter().zip(variables).map(|(values, own)| scaled(values, own)).collect();
        Ok(Self { columns, lines, note })
    }
}

fn scaled(mut values: Vec<f64>, variable: &Variable) -> Vec<f64> {
    values.iter_mut().for_each(|value| *value *= variable.factor);
    values
}

fn check_count(count: usize, stated: Option<f64>, line: usize) -> Result<(), Error> {
    match stated.filter(|&stated| stated != count as f64) {
        Some(stated) => Err(refusal(format!(
            "line {line}: the table has {count} points where its header states {stated}; the file may be damaged or cut \
             short"
        ))),
        None => Ok(()),
    }
}

/// Even steps from the first x to the last, which the x at the start of each line must bear out.
fn abscissas(
    ordinates: &Ordinates,
    x: &Variable,
    delta: Option<f64>,
    line: usize,
) -> Result<Vec<f64>, Error> {
    let count = ordinates.series.values.len();
    let steps = (count - 1).max(1) as f64;
    let last = x.last.or_else(|| Some(x.first? + delta? * steps));
    let (Some(first), Some(last)) = (x.first, last) else {
        return Err(refusal(format!(
            "line {line}: the table has no ##FIRSTX and ##LASTX, so its x are unknown"
        )));
    };
    let step = (last - first) / steps;
    let at = |point: usize| first + step * point as f64;
    for own in &ordinates.abscissas {
        // Programs differ on whether a line's x is that of the check value or of the point after it.
        let allowed = 1.5 * step.abs() + own.resolution * x.factor.abs();
        let found = own.value * x.factor;
        if (found - at(own.point)).abs() > allowed {
            return Err(refusal(format!(
                "line {}: x is {found}, but even steps from the first x to the last give {}; lines may be missing or \
                 out of order",
                own.line,
                at(own.point)
            )));
        }
    }
    Ok((0..count).map(at).collect())
}
