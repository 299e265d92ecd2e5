//! An x that a file gives as a start and an increment.

use crate::{number, outline};

const STARTS: [&str; 6] = ["start", "xstart", "startx", "firstx", "x0", "xzero"];
const STEPS: [&str; 9] =
    ["increment", "xincrement", "xincr", "step", "xstep", "stepsize", "stepwidth", "deltax", "dx"];

/// x = start + step·k at the kth point, from 0.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Axis {
    pub start: f64,
    pub step: f64,
}

impl Axis {
    pub const ROW_NUMBER: Self = Self { start: 0.0, step: 1.0 };

    /// From settings as names and values, if just one is a start and just one an increment, in the same unit.
    pub fn stated<'a>(settings: impl Iterator<Item = (&'a str, &'a str)> + Clone) -> Option<Self> {
        let only = |names: &[&str]| {
            let mut found = settings.clone().filter_map(|(name, value)| {
                let (name, unit) = crate::column::split_unit(name).unwrap_or((name, ""));
                let name = outline::words(name).collect::<String>().to_lowercase();
                let (value, typed_unit) = value.split_once(' ').unwrap_or((value, ""));
                names.contains(&name.as_str()).then_some((value, [unit, typed_unit]))
            });
            let (value, units) = found.next().filter(|_| found.next().is_none())?;
            let value = match number::parse(value)?.readings {
                [Some(point), Some(comma)] if value.contains(',') && point != comma => None,
                [point, comma] => point.or(comma),
            };
            Some((value.filter(|value| value.is_finite())?, units))
        };
        let (start, start_units) = only(&STARTS)?;
        let (step, step_units) = only(&STEPS)?;
        (start_units == step_units && step != 0.0).then_some(Self { start, step })
    }

    /// From lines such as `Start: 10` and `Step = 0.02`.
    pub fn in_lines(lines: &[String]) -> Option<Self> {
        let marks = [':', '=', ',', ';', '\t', ' '];
        let settings = lines.iter().filter_map(|line| {
            let (name, value) = line.split_once(&marks[..5]).or_else(|| line.rsplit_once(' '))?;
            Some((name.trim(), value.trim_matches(marks)))
        });
        Self::stated(settings)
    }

    pub fn at(self, k: f64) -> f64 {
        self.start + self.step * k
    }

    pub fn describe(self) -> String {
        let number = fitloom_expr::internal::names::number;
        format!(
            "the start {} and the increment {} that the file states",
            number(self.start),
            number(self.step)
        )
    }
}
