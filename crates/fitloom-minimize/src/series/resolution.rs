//! The χ² that comes from the digits to which the data were written.

use super::Series;

/// So many rows, evenly spaced, tell the digits of all.
const SAMPLE: usize = 256;

impl Series<'_> {
    /// The expected χ² of exact data that were rounded to the decimal places, or else to the significant
    /// digits, that these have. A rounding to steps of q has the variance q²/12.
    pub(crate) fn rounding_variation(&self) -> f64 {
        let Some(y) = self.y else { return 0.0 };
        let rows = (0..self.rows).step_by(self.rows.div_ceil(SAMPLE).max(1));
        let places: Vec<_> = rows.clone().map(|row| decimal_places(y[row])).collect();
        let Some(last) = places.iter().flatten().map(|&(_, last)| last).min() else { return 0.0 };
        let span = places.iter().flatten().map(|&(first, last)| first - last).max().unwrap_or(0);
        let variance = |(row, places): (usize, &Option<(i32, i32)>)| {
            let step = 10f64.powi(places.map_or(last, |(first, _)| last.max(first - span)));
            (step * self.weight(row)).powi(2) / 12.0
        };
        rows.zip(&places).map(variance).sum::<f64>() * self.rows as f64 / places.len() as f64
    }
}

/// The powers of ten of the first and the last digit of `value` in its shortest form; `None` for 0.
fn decimal_places(value: f64) -> Option<(i32, i32)> {
    let text = format!("{:e}", value.abs());
    let (digits, exponent) = text.split_once('e').filter(|_| value != 0.0)?;
    let first: i32 = exponent.parse().ok()?;
    let decimals = digits.split_once('.').map_or(0, |(_, decimals)| decimals.len());
    Some((first, first - decimals as i32))
}
