//! An axis: its range, its ticks and their labels.

use super::font;

#[derive(Clone, Debug)]
pub struct Axis {
    /// The ends, as logarithms if `is_log`.
    ends: [f64; 2],
    is_log: bool,
    /// `None` leaves out the numbers too, as where a neighbour shows them.
    pub label: Option<String>,
    pub has_ticks: bool,
}

pub struct Ticks {
    /// The share of the way along the axis, and the label; that of a minor tick is empty.
    pub marks: Vec<(f64, String)>,
    /// What stands before and after the axis's label to make the numbers short.
    pub affixes: [String; 2],
}

impl Axis {
    /// The shortest axis that holds all of `values` that it can show.
    pub fn around(values: impl IntoIterator<Item = f64>, is_log: bool) -> Self {
        let shown = values
            .into_iter()
            .map(|value| if is_log { value.log10() } else { value })
            .filter(|value| value.abs() < 1e307);
        let [low, high] = shown
            .fold([f64::INFINITY, f64::NEG_INFINITY], |[low, high], value| [low.min(value), high.max(value)]);
        let size = low.abs().max(high.abs());
        let ends = match high - low {
            span if span < 0.0 => [0.0, 1.0],
            span if span > 1e-13 * size && span > 1e-290 => [low, high],
            _ if size > 1e-280 && !is_log => [low - 0.1 * size, high + 0.1 * size],
            _ => [low - 1.0, high + 1.0],
        };
        Self { ends, is_log, label: None, has_ticks: true }
    }

    /// Longer at each end by this share of its length.
    pub fn padded(self, share: f64) -> Self {
        let margin = share * (self.ends[1] - self.ends[0]);
        Self { ends: [self.ends[0] - margin, self.ends[1] + margin], ..self }
    }

    /// Its length in its own units, or in decades.
    pub fn span(&self) -> f64 {
        self.ends[1] - self.ends[0]
    }

    pub fn labelled(self, label: &str) -> Self {
        Self { label: Some(label.to_owned()), ..self }
    }

    pub fn without_ticks(self) -> Self {
        Self { has_ticks: false, ..self }
    }

    /// 0 at the lower end and 1 at the upper. On a logarithmic axis, what is not positive lies far below.
    pub fn share(&self, value: f64) -> f64 {
        let value = if self.is_log && value <= 0.0 {
            f64::NEG_INFINITY
        } else if self.is_log {
            value.log10()
        } else {
            value
        };
        ((value - self.ends[0]) / (self.ends[1] - self.ends[0])).clamp(-1e3, 1e3)
    }

    pub fn value(&self, share: f64) -> f64 {
        let value = self.ends[0] + share * (self.ends[1] - self.ends[0]);
        if self.is_log { 10f64.powf(value) } else { value }
    }

    /// The ticks for an axis of `length` pixels whose labels, of `size`, stand side by side or stacked.
    pub fn ticks(&self, length: f64, size: f64, side_by_side: bool) -> Ticks {
        let ticks_at = |gap: f64| {
            let most = (length / gap).max(1.5);
            if self.is_log && self.ends[1] - self.ends[0] >= 0.9 {
                self.decades(most)
            } else {
                self.even(most)
            }
        };
        let has_room = |ticks: &Ticks| {
            let labelled: Vec<_> = ticks.marks.iter().filter(|(_, label)| !label.is_empty()).collect();
            let extent = |label: &str| if side_by_side { font::width(label, size) } else { size };
            labelled.windows(2).all(|pair| {
                (pair[1].0 - pair[0].0) * length > 0.5 * (extent(&pair[0].1) + extent(&pair[1].1) + size)
            })
        };
        let first_gap = size * if side_by_side { 4.0 } else { 2.2 } * if length > 250.0 { 1.4 } else { 1.0 };
        let ticks = (0..8)
            .map(|k| ticks_at(first_gap * 1.3f64.powi(k)))
            .find(has_room)
            .unwrap_or_else(|| ticks_at(length));
        if self.has_ticks { ticks } else { Ticks { marks: Vec::new(), affixes: Default::default() } }
    }

    fn decades(&self, most: f64) -> Ticks {
        let span = self.ends[1] - self.ends[0];
        let stride = [1, 2, 3, 5, 10, 20, 50]
            .into_iter()
            .find(|&stride| span / f64::from(stride) <= most)
            .unwrap_or(100);
        let is_plain = self.ends[0] > -4.0 && self.ends[1] < 5.0;
        let mut marks = Vec::new();
        for power in self.ends[0].floor() as i32..=self.ends[1] as i32 {
            for digit in (1..10).filter(|&digit| digit == 1 || stride == 1) {
                let is_labelled = if digit == 1 {
                    power % stride == 0
                } else {
                    span < 2.0 && most > 2.5 * span && matches!(digit, 2 | 5)
                };
                let label = match digit {
                    _ if !is_labelled => String::new(),
                    _ if is_plain => decimal(digit.into(), power),
                    1 => power_of_ten(power),
                    _ => format!("{digit}×{}", power_of_ten(power)),
                };
                marks.push(((f64::from(power) + f64::from(digit).log10() - self.ends[0]) / span, label));
            }
        }
        marks.retain(|(share, _)| (-1e-9..1.0 + 1e-9).contains(share));
        Ticks { marks, affixes: Default::default() }
    }

    /// Ticks at whole multiples of 1, 2 or 5 times a power of ten. Digits that all share, and long runs
    /// of zeros, move into the label.
    fn even(&self, most: f64) -> Ticks {
        let low = self.value(0.0);
        let high = self.value(1.0);
        let least_step = (high - low) / most;
        let mut power = least_step.log10().floor() as i32;
        let mut step =
            [1, 2, 5].into_iter().find(|&step| step as f64 * 10f64.powi(power) >= least_step).unwrap_or(10);
        if step == 10 {
            step = 1;
            power += 1;
        }
        // In units of 10^power.
        let unit = 10f64.powi(power);
        let ends = [(low / unit / step as f64 - 1e-9).ceil(), (high / unit / step as f64 + 1e-9).floor()]
            .map(|end| end as i64 * step);
        if ends[1] <= ends[0] && most < 20.0 {
            return self.even(most * 1.3);
        }
        let digits = |number: i64| number.unsigned_abs().checked_ilog10().map_or(1, |log| log as i32 + 1);
        // The offset does not depend on the ticks, so that equal ranges get the same.
        let middle = low.midpoint(high) / unit;
        let span = (high - low) / unit;
        let round = 10i64.pow(digits(span as i64).min(18) as u32);
        let offset =
            if middle.abs() > 1e4 * span { (middle / round as f64).round() as i64 * round } else { 0 };
        let leading = power + digits(ends[0] - offset).max(digits(ends[1] - offset)) - 1;
        let scale = if (-3..5).contains(&leading) { 0 } else { leading.div_euclid(3) * 3 };

        let marks = (ends[0]..=ends[1]).step_by(step as usize).take(100);
        let marks = marks
            .map(|count| (self.share(count as f64 * unit), decimal(count - offset, power - scale)))
            .collect();
        let shift = match offset {
            0 => String::new(),
            _ => format!(" {} {}", if offset > 0 { '−' } else { '+' }, scientific(offset.abs(), power)),
        };
        let affixes = match (offset, scale) {
            (_, 0) => [String::new(), shift],
            (0, _) => [String::new(), format!(" / {}", power_of_ten(scale))],
            _ => ["(".to_owned(), format!("{shift}) / {}", power_of_ten(scale))],
        };
        Ticks { marks, affixes }
    }
}

/// `count`·10^`power`, written out exactly.
fn decimal(count: i64, power: i32) -> String {
    let sign = if count < 0 { "−" } else { "" };
    let places = power.unsigned_abs() as usize;
    if power >= 0 {
        return format!("{sign}{}{}", count.abs(), "0".repeat(if count == 0 { 0 } else { places }));
    }
    let digits = format!("{:01$}", count.abs(), places + 1);
    format!("{sign}{}.{}", &digits[..digits.len() - places], &digits[digits.len() - places..])
}

/// The same for a positive `count`, with no trailing zero and with an exponent where that is shorter.
fn scientific(mut count: i64, mut power: i32) -> String {
    while count % 10 == 0 {
        count /= 10;
        power += 1;
    }
    let places = count.ilog10() as i32;
    match power + places {
        -3..=5 => decimal(count, power),
        _ if (0..4).contains(&power) => decimal(count, power),
        leading => format!("{}×{}", decimal(count, -places), power_of_ten(leading)),
    }
}

fn power_of_ten(power: i32) -> String {
    const RAISED: [char; 10] = ['⁰', '¹', '²', '³', '⁴', '⁵', '⁶', '⁷', '⁸', '⁹'];
    let raised = |c: char| c.to_digit(10).map_or('⁻', |digit| RAISED[digit as usize]);
    "10".chars().chain(power.to_string().chars().map(raised)).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn read(low: f64, high: f64, is_log: bool) -> String {
        let Ticks { marks, affixes } = Axis::around([low, high], is_log).ticks(240.0, 11.0, true);
        let labels: Vec<String> =
            marks.into_iter().map(|(_, label)| label).filter(|label| !label.is_empty()).collect();
        format!("{}: {}", affixes.join("x"), labels.join(" "))
    }

    #[test]
    fn labels_are_short_and_exact_at_any_scale() {
        assert_eq!(read(-0.31, 0.5, false), "x: −0.2 0.0 0.2 0.4");
        assert_eq!(read(0.0, 4.2e-12, false), "x / 10⁻¹²: 0 1 2 3 4");
        assert_eq!(read(1.7e9, 1.7e9 + 610.0, false), "x − 1.7×10⁹: 0 200 400 600");
        assert_eq!(read(0.01, 120.0, true), "x: 0.01 0.1 1 10 100");
        assert_eq!(read(1e-12, 1e-4, true), "x: 10⁻¹² 10⁻¹⁰ 10⁻⁸ 10⁻⁶ 10⁻⁴");
    }

    #[test]
    fn any_range_has_ticks() {
        for (low, high) in [
            (0.0, 0.0),
            (5.0, 5.0),
            (-1e306, 1e306),
            (1e-320, 2e-320),
            (1.0, 1.0 + 1e-12),
            (f64::NAN, f64::INFINITY),
        ] {
            assert!(
                read(low, high, false).split(' ').count() > 2 && read(low, high, true).split(' ').count() > 2,
                "{low} {high}"
            );
        }
    }
}
