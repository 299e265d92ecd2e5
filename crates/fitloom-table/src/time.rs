//! The ways in which people write dates and times.

use jiff::SignedDuration;
use jiff::civil::{Date, DateTime, date as civil_date};

use crate::DateOrder;

const EPOCH: DateTime = civil_date(1970, 1, 1).at(0, 0, 0, 0);
pub const DAY: f64 = 86_400.0;

pub struct Moment {
    /// Whole seconds from 1970 to the start of the day, read day first and month first, less the zone's offset.
    pub day: [Option<i64>; 2],
    /// Seconds into the day, apart because a count from 1970 has no room for nanoseconds.
    pub seconds: f64,
    pub zoned: bool,
    pub short_year: bool,
}

fn digits(text: &str) -> Option<u32> {
    text.bytes().all(|byte| byte.is_ascii_digit()).then(|| text.parse().ok())?
}

/// Seconds in `h:mm`, `h:mm:ss`, `h:mm:ss.s` or `m:ss.s`, perhaps with AM or PM.
pub fn clock(text: &str) -> Option<f64> {
    let (text, half) = text.split_at(text.find(|c: char| c.is_alphabetic()).unwrap_or(text.len()));
    let (text, sign) = text.strip_prefix('-').map_or((text, 1.0), |text| (text, -1.0));
    let (whole, fraction) = text.trim_end().split_once(['.', ',']).unwrap_or((text.trim_end(), ""));
    let mut parts = whole.split(':');
    let sixtieths = |text: &str| digits(text).filter(|&value| text.len() == 2 && value <= 60);
    let first = digits(parts.next()?)?;
    let second = sixtieths(parts.next()?)?;
    let (hours, minutes, seconds) = match (parts.next(), parts.next()) {
        (Some(third), None) => (first, second, sixtieths(third)?),
        (None, _) if fraction.is_empty() => (first, second, 0),
        (None, _) => (0, first, second),
        _ => return None,
    };
    let hours = match half {
        "" => hours,
        "AM" | "am" | "a.m." if hours <= 12 => hours % 12,
        "PM" | "pm" | "p.m." if hours <= 12 => hours % 12 + 12,
        _ => return None,
    };
    let fraction = match fraction.get(..9).unwrap_or(fraction) {
        _ if !fraction.bytes().all(|byte| byte.is_ascii_digit()) => return None,
        "" => 0.0,
        kept => f64::from(digits(kept)?) / 10f64.powi(kept.len() as i32),
    };
    Some(sign * (f64::from(hours) * 3600.0 + f64::from(minutes) * 60.0 + f64::from(seconds) + fraction))
}

pub fn is_date(text: &str) -> bool {
    date(text, None).is_some() || date(text, Some(DateOrder::YearFirst)).is_some()
}

pub fn date(text: &str, order: Option<DateOrder>) -> Option<Moment> {
    let (day, time) = match text.find(':') {
        Some(colon) => text.split_at(text[..colon].trim_end_matches(|c: char| c.is_ascii_digit()).len()),
        None => (text, "0:00"),
    };
    let (time, offset) = zone(time)?;
    let seconds = clock(time).filter(|&seconds| seconds <= DAY)?;
    let day = day.strip_suffix('T').filter(|day| day.ends_with(char::is_numeric)).unwrap_or(day);
    let (days, short_year) = calendar(day.trim_end_matches([' ', ',']), order)?;
    let since_epoch = |day: Date| day.at(0, 0, 0, 0).duration_since(EPOCH).as_secs() - offset.unwrap_or(0);
    let day = days.map(|day| day.map(since_epoch));
    (day != [None; 2]).then_some(Moment { day, seconds, zoned: offset.is_some(), short_year })
}

/// Splits off a zone, as seconds east of Greenwich.
fn zone(time: &str) -> Option<(&str, Option<i64>)> {
    if let Some(time) = ["Z", "UTC", "GMT"].iter().find_map(|zone| time.strip_suffix(zone)) {
        return Some((time.trim_end(), Some(0)));
    }
    let Some(at) = time.find(['+', '-']) else { return Some((time, None)) };
    let (hours, minutes) = time[at + 1..].split_at_checked(2)?;
    let minutes = if minutes.is_empty() { 0 } else { digits(minutes.trim_start_matches(':'))? };
    let offset = i64::from(digits(hours)?) * 3600 + i64::from(minutes) * 60;
    (minutes < 60)
        .then(|| (time[..at].trim_end(), Some(if time[at..].starts_with('-') { -offset } else { offset })))
}

fn month_by_name(text: &str) -> Option<u32> {
    const MONTHS: [&str; 12] = [
        "january",
        "february",
        "march",
        "april",
        "may",
        "june",
        "july",
        "august",
        "september",
        "october",
        "november",
        "december",
    ];
    let starts = |month: &&str| month.get(..text.len()).is_some_and(|start| start.eq_ignore_ascii_case(text));
    MONTHS.iter().position(starts).filter(|_| text.len() >= 3).map(|month| month as u32 + 1)
}

/// The day read day first and month first, and whether its year has two digits.
fn calendar(text: &str, order: Option<DateOrder>) -> Option<([Option<Date>; 2], bool)> {
    let mut parts = text.split(['-', '/', '.', ' ', ',', '年', '月', '日']).filter(|part| !part.is_empty());
    let a = parts.next()?;
    let b = parts.next()?;
    let c = parts.next();
    if parts.next().is_some() || !text.starts_with(char::is_alphanumeric) {
        return None;
    }
    let named = month_by_name(a).or_else(|| month_by_name(b));
    // Without a month's name, only one repeated separator tells a date from a list of numbers.
    let separators = text.matches(|c: char| !c.is_ascii_digit());
    let separated_by = |mark: &str| separators.clone().eq([mark; 2].into_iter().take(1 + c.iter().count()));
    if named.is_none() && !["-", "/", "."].into_iter().any(separated_by) && !text.contains('年') {
        return None;
    }
    let name_first = month_by_name(a).is_some();
    let sure = |year, month_and_day| (year, [month_and_day; 2]);
    let (year, readings) = match c {
        None if name_first && b.len() == 4 => sure(b, (a, "1")),
        None if a.len() == 4 && b.len() == 2 && !text.contains('.') => sure(a, (b, "1")),
        None => return None,
        Some(c) if name_first => sure(c, (a, b)),
        Some(c) if a.len() == 4 || order == Some(DateOrder::YearFirst) && c.len() <= 2 => sure(a, (b, c)),
        Some(c) if named.is_some() || text.contains('.') && order.is_none() => sure(c, (b, a)),
        Some(c) => (c, [(b, a), (a, b)]),
    };
    let full_year = match (year.len(), digits(year)?) {
        (4, year) => year,
        (2, year) => year + if year < 69 { 2000 } else { 1900 },
        _ => return None,
    };
    let day = |(month, day): (&str, &str)| {
        let month = named.or_else(|| digits(month))?;
        let day = digits(day)?;
        Date::new(full_year as i16, month.try_into().ok()?, day.try_into().ok()?).ok()
    };
    Some((readings.map(day), year.len() == 2))
}

/// ISO 8601 text for `whole + seconds` after 1970, without a time if it is midnight.
pub fn describe(whole: i64, seconds: f64) -> String {
    let since = SignedDuration::from_secs(whole + seconds.floor() as i64)
        + SignedDuration::from_nanos(((seconds - seconds.floor()) * 1e9).round() as i64);
    EPOCH.saturating_add(since).to_string().trim_end_matches("T00:00:00").replace('T', " ")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn reads_one_moment_in_many_spellings() {
        let spellings = [
            "2024-01-31T13:30:00",
            "2024/1/31 13:30",
            "31.01.2024, 13:30",
            "1/31/24 1:30:00 PM",
            "31-Jan-2024 13:30",
            "January 31, 2024 13:30 UTC",
            "2024-01-31 19:00:00.000+05:30",
            "2024年1月31日 13:30",
        ];
        for text in spellings {
            let moment = date(text, None).expect(text);
            let day = moment.day[0].or(moment.day[1]).unwrap();
            assert_eq!(day + moment.seconds as i64, 1_706_707_800, "{text}");
        }
    }

    #[test]
    fn refuses_what_is_no_date() {
        for text in
            ["2023-02-29", "1 2 2024", "1,2,24", "1.2.3", "2024.01", "1-2/2024", "2024-01-01 25:00", "May"]
        {
            assert!(!is_date(text), "{text}");
        }
    }

    #[test]
    fn reads_clocks_and_durations() {
        let cases = [("12:00 AM", 0.0), ("100:00:01", 360_001.0), ("1:02.5", 62.5), ("-0:01", -60.0)];
        for (text, seconds) in cases {
            assert_eq!(clock(text), Some(seconds), "{text}");
        }
    }
}
