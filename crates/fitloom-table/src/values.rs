//! The cells of one column → numbers.

use crate::cell::{self, Kind};
use crate::layout::Layout;
use crate::notes::quote;
use crate::number::{self, Readings};
use crate::split::Separator;
use crate::{ColumnInfo, DateOrder, Decimal, Error, TimeAxis, refusal, time, unit};

/// One column while it is read.
///
/// `1,234` and `01/02/2024` each have two readings. Both are kept until a cell that has only one settles the
/// convention of the column.
pub struct Values<'a> {
    pub column: &'a ColumnInfo,
    pub values: Vec<f64>,
    layout: &'a Layout,
    kind: Kind,
    /// Which of the [`Readings`] holds.
    side: Option<usize>,
    side_is_given: bool,
    /// Rows that hold their first reading for now, with their second.
    open: Vec<(usize, f64)>,
    /// The line and text of a cell with two readings; one with a comma if there is any.
    doubt: Option<(usize, String)>,
    /// The whole seconds since 1970 that dates count from for now, and whether they have a zone.
    base: Option<(i64, bool)>,
    /// The unit that is typed after the first number, and must then follow every one.
    unit: Option<String>,
    /// What was assumed, and of which cell first.
    assumed: Vec<(&'static str, usize, String)>,
}

impl<'a> Values<'a> {
    pub fn new(column: &'a ColumnInfo, layout: &'a Layout) -> Self {
        let k = column.position;
        let kind = match layout.kinds[k] {
            _ if layout.date_and_time.is_some_and(|date| k == date || k == date + 1) => Kind::Date,
            kind if kind.is_value() => kind,
            _ => Kind::Number,
        };
        let given = match kind {
            Kind::Date => layout.options.date_order.map(|order| usize::from(order == DateOrder::MonthFirst)),
            _ => layout.options.decimal.map(|decimal| usize::from(decimal == Decimal::Comma)),
        };
        Self {
            column,
            values: Vec::new(),
            layout,
            kind,
            side: given.or(layout.marks[k].filter(|_| kind == Kind::Number)),
            side_is_given: given.is_some(),
            open: Vec::new(),
            doubt: None,
            base: None,
            unit: None,
            assumed: Vec::new(),
        }
    }

    /// Whether a number as programs write it, with or without a point, can go straight into `values`.
    #[inline]
    pub fn takes_plain(&self, text: &[u8]) -> bool {
        self.kind == Kind::Number && self.unit.is_none() && (self.side == Some(0) || !text.contains(&b'.'))
    }

    /// A shortcut for a number with nothing special about it, once its decimal mark is known.
    pub fn plain(&self, text: &[u8]) -> Option<f64> {
        let mut buffer = [0; 32];
        let text = match self.takes_plain(text).then_some(self.side)? {
            Some(1) => {
                let copy = buffer.get_mut(..text.len())?;
                copy.iter_mut()
                    .zip(text)
                    .for_each(|(to, &from)| *to = if from == b',' { b'.' } else { from });
                copy
            }
            _ => text,
        };
        fast_float2::parse(text).ok()
    }

    /// Adds a value even if it fails, so that the columns stay of one length.
    pub fn push(&mut self, text: &str, line: usize) -> Result<(), Error> {
        let value = match self.readings(text, line) {
            _ if text == cell::UNCOMPUTED => Err(
                "is a formula with no saved value; open the workbook in a spreadsheet program and save it, which computes it",
            ),
            Some(readings) => self.choose(readings, text, line),
            None if cell::is_missing(text) => Ok(f64::NAN),
            None => Err(match self.kind {
                Kind::Date
                    if time::is_date(text) && time::date(text, self.layout.options.date_order).is_some() =>
                {
                    "has a time zone where the first date has none, or the reverse"
                }
                Kind::Date if time::is_date(text) => "is a date only with another --date-order",
                Kind::Date => "is not a date",
                Kind::Clock => "is not a time",
                _ if self.unit.is_some() => "is not a number in the unit of those above it",
                _ => "is not a number",
            }),
        };
        self.values.push(value.unwrap_or(f64::NAN));
        value.map(drop).map_err(|fault| refusal(format!("{} {fault}", self.cite(line, text))))
    }

    fn cite(&self, line: usize, text: &str) -> String {
        format!("line {line}: {} in {}", quote(text), self.column.mention())
    }

    fn assume(&mut self, what: &'static str, line: usize, text: &str) {
        if self.assumed.iter().all(|known| known.0 != what) {
            self.assumed.push((what, line, text.to_owned()));
        }
    }

    fn readings(&mut self, text: &str, line: usize) -> Option<Readings> {
        let (readings, assumed) = match self.kind {
            Kind::Date => {
                let order = self.layout.options.date_order;
                let moment = time::date(text, order)?;
                let (base, zoned) =
                    *self.base.get_or_insert((moment.day[0].or(moment.day[1])?, moment.zoned));
                if zoned != moment.zoned {
                    return None;
                }
                let assumed = "ending in a year from 1969 to 2068 (--date-order ymd if the year comes first)";
                let readings = moment.day.map(|day| day.map(|day| (day - base) as f64 + moment.seconds));
                (readings, (moment.short_year && order.is_none()).then_some(assumed))
            }
            Kind::Clock => {
                let seconds = time::clock(text)?;
                if self.values.last().is_some_and(|last| last - seconds > time::DAY / 2.0) {
                    self.assume("a time of the same day, though it may be past midnight", line, text);
                }
                let is_short = text.matches(':').count() == 1 && !text.contains(['.', ',']);
                ([Some(seconds); 2], is_short.then_some("hours and minutes"))
            }
            _ => {
                let number = number::parse(self.without_unit(text, line)?)?;
                (number.readings, number.assumed)
            }
        };
        if let Some(assumed) = assumed {
            self.assume(assumed, line, text);
        }
        Some(readings)
    }

    fn without_unit<'t>(&mut self, text: &'t str, line: usize) -> Option<&'t str> {
        // A NaN is a missing value, or a fault.
        if self.unit.is_none()
            && let Some((_, unit)) = unit::quantity(text)
            && self.values.iter().rev().all(|value| value.is_nan())
        {
            self.unit = Some(unit.to_owned());
            self.assume("a number without its unit", line, text);
        }
        self.unit.as_ref().map_or(Some(text), |unit| text.strip_suffix(unit).map(cell::trim))
    }

    fn choose(&mut self, readings: Readings, text: &str, line: usize) -> Result<f64, &'static str> {
        if let [Some(first), Some(second)] = readings {
            if first == second || first.is_nan() {
                return Ok(first);
            }
            if self.doubt.as_ref().is_none_or(|(_, known)| text.contains(',') && !known.contains(',')) {
                self.doubt = Some((line, text.to_owned()));
            }
            if self.side.is_none() {
                self.open.push((self.values.len(), second));
                return Ok(first);
            }
        }
        let side = *self.side.get_or_insert(usize::from(readings[0].is_none()));
        readings[side].ok_or(match (self.kind, side) {
            (Kind::Date, 0) => "is not a date with the day first, as the others are read (--date-order)",
            (Kind::Date, _) => "is not a date with the month first, as the others are read (--date-order)",
            (_, 0) => "is not a number with a decimal point, as the others are read (--decimal)",
            _ => "is not a number with a decimal comma, as the others are read (--decimal)",
        })
    }

    /// The decimal mark that the column has shown.
    pub fn mark(&self) -> Option<usize> {
        self.side.filter(|_| self.kind == Kind::Number)
    }

    /// Settles the cells with two readings, if need be by the `shared` decimal mark of the other columns.
    fn settle(&mut self, shared: Option<usize>) -> Result<(), Error> {
        let Some((line, text)) = self.doubt.take().filter(|_| !self.side_is_given) else { return Ok(()) };
        let has_comma = text.contains(',');
        let (side, assumed) = match (self.kind, self.side.or(shared.filter(|_| self.kind == Kind::Number))) {
            (Kind::Date, Some(0)) => (0, Some("day first, like other dates (--date-order sets it)")),
            (Kind::Date, Some(side)) => (side, Some("month first, like other dates (--date-order sets it)")),
            (Kind::Date, None) => {
                let fix = "could have the day or the month first; give --date-order dmy or --date-order mdy";
                return Err(refusal(format!("{} {fix}", self.cite(line, &text))));
            }
            (_, Some(side)) => {
                let assumed = "having a thousands separator, as other numbers suggest (--decimal sets it)";
                (side, (has_comma == (side == 0)).then_some(assumed))
            }
            (_, None) if has_comma => {
                let fix = "is ambiguous: give --decimal comma if the comma is a decimal mark, \
                           or --decimal point if it separates thousands";
                return Err(refusal(format!("{} {fix}", self.cite(line, &text))));
            }
            (_, None) if self.has_whole_hundreds() => {
                let fix = "is ambiguous beside whole numbers: give --decimal point if the point is a decimal mark, \
                           or --decimal comma if it separates thousands";
                return Err(refusal(format!("{} {fix}", self.cite(line, &text))));
            }
            // Semicolons suggest a country where the point separates thousands.
            (_, None) => {
                let assumed = "having a decimal point (--decimal comma if it separates thousands)";
                (0, (self.layout.separator == Separator::Byte(b';')).then_some(assumed))
            }
        };
        if let Some(assumed) = assumed {
            self.assume(assumed, line, &text);
        }
        for &(row, second) in self.open.iter().filter(|_| side == 1) {
            self.values[row] = second;
        }
        Ok(())
    }

    /// Whether there is a `950` beside the `1.050`, as in counts that pass a thousand.
    fn has_whole_hundreds(&self) -> bool {
        let is_open = |row: usize| self.open.binary_search_by_key(&row, |open| open.0).is_ok();
        let mut rows = self.values.iter().enumerate();
        rows.any(|(row, value)| (100.0..1000.0).contains(&value.abs()) && !is_open(row))
    }

    /// Keeps the first `rows` values.
    pub fn truncate(&mut self, rows: usize) {
        self.values.truncate(rows);
        self.open.truncate(self.open.partition_point(|&(row, _)| row < rows));
    }

    pub fn finish(
        mut self,
        shared_mark: Option<usize>,
        notes: &mut Vec<String>,
    ) -> Result<(Vec<f64>, Option<TimeAxis>), Error> {
        self.settle(shared_mark)?;
        notes.extend(
            self.assumed
                .iter()
                .map(|(what, line, text)| format!("{} was read as {what}", self.cite(*line, text))),
        );
        let axis = match self.kind {
            Kind::Clock => Some(TimeAxis { in_days: false, origin: "00:00:00".into(), origin_seconds: 0.0 }),
            _ => self.count_from_earliest(),
        };
        notes.extend(axis.iter().map(|axis| format!("{} was read as {axis}", self.column.mention())));
        Ok((self.values, axis))
    }

    fn count_from_earliest(&mut self) -> Option<TimeAxis> {
        let (base, zoned) = self.base?;
        let earliest =
            self.values.iter().copied().reduce(f64::min).filter(|earliest| earliest.is_finite())?;
        let in_days = self.values.iter().all(|value| value.is_nan() || (value - earliest) % time::DAY == 0.0);
        let origin = time::describe(base, earliest) + if zoned { " UTC" } else { "" };
        let axis = TimeAxis { in_days, origin, origin_seconds: base as f64 + earliest };
        for value in &mut self.values {
            *value = (*value - earliest) / axis.unit_seconds();
        }
        Some(axis)
    }
}
