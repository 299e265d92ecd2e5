//! The flags that choose rows by their x.

use std::ops::RangeInclusive;

use fitloom::Error;
use fitloom_expr::internal::names::number;

use crate::output::misuse;
use crate::values::range;

#[derive(clap::Args)]
pub struct RangeFlags {
    /// Fit only the rows whose x is in this range; a side may be empty; repeat it for several
    #[arg(long, value_name = "MIN:MAX", value_parser = range, allow_hyphen_values = true)]
    range: Vec<RangeInclusive<f64>>,
    /// Leave out the rows whose x is in this range; repeat it for several
    #[arg(long, value_name = "MIN:MAX", value_parser = range, allow_hyphen_values = true)]
    exclude: Vec<RangeInclusive<f64>>,
}

impl RangeFlags {
    fn all(&self) -> impl Iterator<Item = (&'static str, &RangeInclusive<f64>)> {
        let ranges = self.range.iter().map(|range| ("--range", range));
        ranges.chain(self.exclude.iter().map(|range| ("--exclude", range)))
    }

    pub fn are_given(&self) -> bool {
        self.all().next().is_some()
    }

    pub fn check(&self) -> Result<(), Error> {
        match self.all().find(|(_, range)| range.is_empty()) {
            Some((flag, _)) => Err(misuse(format!("{flag} is empty: the lower end must come first"))),
            None => Ok(()),
        }
    }

    /// NaN is in no range.
    pub fn keeps(&self, x: f64) -> bool {
        let is_within = |ranges: &[RangeInclusive<f64>]| ranges.iter().any(|range| range.contains(&x));
        (self.range.is_empty() || is_within(&self.range)) && !is_within(&self.exclude)
    }

    pub fn why_none_is_left(&self) -> &'static str {
        match (self.range.is_empty(), self.exclude.is_empty()) {
            (_, true) => "no row has its x within --range",
            (true, _) => "every row has its x within --exclude",
            _ => "no row has its x within --range and outside --exclude",
        }
    }

    /// A hint for each range that holds none of `x`, unless that is an error: it may be in another unit.
    pub fn hints(&self, x: &[f64]) -> Vec<String> {
        let is_idle = |range: &RangeInclusive<f64>| !x.iter().any(|x| range.contains(x));
        let idle = self.all().filter(|(_, range)| is_idle(range) && x.iter().any(|&x| self.keeps(x)));
        let hint = |(flag, range)| {
            let least = number(x.iter().copied().fold(f64::NAN, f64::min));
            let greatest = number(x.iter().copied().fold(f64::NAN, f64::max));
            format!("{flag} {} holds no row; x runs from {least} to {greatest}", written(range))
        };
        idle.map(hint).collect()
    }

    /// A line for the report, if they leave gaps.
    pub fn description(&self) -> Option<String> {
        let flags: Vec<String> =
            self.all().map(|(flag, range)| format!("{flag} {}", written(range))).collect();
        (self.range.len() > 1 || !self.exclude.is_empty())
            .then(|| format!("rows chosen by {}", flags.join(" ")))
    }
}

fn written(range: &RangeInclusive<f64>) -> String {
    let side = |end: f64| if end.is_finite() { number(end) } else { String::new() };
    format!("{}:{}", side(*range.start()), side(*range.end()))
}
