//! What guesses measure in the data: scales, small linear fits, edges and ramps.

use fitloom_expr::internal::vector::{dot, median};

use super::Sample;

/// The `count` items of least misfit, the best first. A misfit of NaN rules an item out.
pub fn best<T>(count: usize, items: impl IntoIterator<Item = (f64, T)>) -> Vec<T> {
    let mut items: Vec<(f64, T)> = items.into_iter().filter(|(misfit, _)| !misfit.is_nan()).collect();
    items.sort_by(|a, b| a.0.total_cmp(&b.0));
    items.into_iter().take(count).map(|(_, item)| item).collect()
}

/// Scales `column` to a greatest size of 1, so that its squares neither overflow nor vanish.
fn rescale(column: &mut [f64]) -> f64 {
    let unit = column.iter().fold(f64::MIN_POSITIVE, |most, value| most.max(value.abs()));
    column.iter_mut().for_each(|value| *value /= unit);
    unit
}

/// The share of Σy² that the best sum of `columns` leaves, and its coefficients, by modified
/// Gram-Schmidt. A column that repeats earlier ones gets 0.
fn least_squares<const N: usize>(mut columns: [Vec<f64>; N], mut y: Vec<f64>) -> (f64, [f64; N]) {
    let units = columns.each_mut().map(|column| rescale(column));
    let y_unit = rescale(&mut y);
    let total = dot(&y, &y).max(1.0);
    let mut overlaps = [[0.0; N]; N];
    let mut coefficients = [0.0; N];
    for k in 0..N {
        let (done, later) = columns.split_at_mut(k + 1);
        let column = &done[k];
        let size = dot(&done[k], &done[k]);
        if size < f64::EPSILON {
            continue;
        }
        let remove = |other: &mut [f64]| {
            let share = dot(column, other) / size;
            other.iter_mut().zip(column).for_each(|(value, part)| *value -= share * part);
            share
        };
        later.iter_mut().zip(&mut overlaps[k][k + 1..]).for_each(|(other, overlap)| *overlap = remove(other));
        coefficients[k] = remove(&mut y);
    }
    for k in (0..N).rev() {
        coefficients[k] -= dot(&overlaps[k], &coefficients);
    }
    (dot(&y, &y) / total, std::array::from_fn(|k| coefficients[k] * y_unit / units[k]))
}

/// A smooth step, whose greatest derivative is `rise/width`.
#[derive(Clone, Copy, Debug)]
pub struct Ramp {
    pub rise: f64,
    pub center: f64,
    pub width: f64,
}

impl Ramp {
    /// The ramp from 0 to 1 whose width is 1.
    pub fn unit(u: f64) -> f64 {
        1.0 / (1.0 + (-4.0 * u).exp())
    }
}

impl Sample {
    /// The least and the greatest x.
    pub(super) fn ends(&self) -> (f64, f64) {
        (self.x()[0], self.x()[self.y.len() - 1])
    }

    /// The place between the points `row - 1` and `row`.
    pub(super) fn between(&self, row: usize) -> f64 {
        self.x()[row.saturating_sub(1)].midpoint(self.x()[row.min(self.y.len() - 1)])
    }

    /// The usual gap between two points.
    pub(super) fn spacing(&self) -> f64 {
        let mut steps: Vec<f64> = self.x().windows(2).map(|pair| pair[1] - pair[0]).collect();
        if steps.is_empty() { 0.0 } else { median(&mut steps) }
    }

    /// The middle y.
    pub(super) fn median(&self) -> f64 {
        median(&mut self.y.clone())
    }

    /// Lengths from the span down to the least gap that a few points have between them.
    pub(super) fn widths(&self) -> Vec<f64> {
        /// Each width costs a linear fit for every place that is tried.
        const MOST: usize = 16;
        /// Neighbours differ by at least this factor: a start needs only the order of a width.
        const LEAST_RATIO: f64 = 2.5;
        let finest = self.x().windows(4).map(|x| (x[3] - x[0]) / 3.0).fold(self.spacing(), f64::min);
        let finest = finest.max(self.span() * f64::EPSILON);
        let ratio = (self.span() / finest).powf(1.0 / (MOST - 1) as f64).max(LEAST_RATIO);
        let widths = std::iter::successors(Some(self.span()), |width| Some(width / ratio));
        widths.take_while(|width| *width > finest / 2.0).take(MOST).collect()
    }

    /// The same points with `curve` taken away.
    pub(super) fn less(&self, curve: impl Fn(f64) -> f64) -> Self {
        let y = self.x().iter().zip(&self.y).map(|(&x, y)| y - curve(x)).collect();
        Self { columns: self.columns.clone(), y }
    }

    /// The misfit, from 0 to 1, and the coefficients of the best sum of the `basis` functions.
    pub(super) fn regress<const N: usize>(&self, basis: impl Fn(f64) -> [f64; N]) -> (f64, [f64; N]) {
        let rows: Vec<[f64; N]> = self.x().iter().map(|&x| basis(x)).collect();
        least_squares(std::array::from_fn(|k| rows.iter().map(|row| row[k]).collect()), self.y.clone())
    }

    /// The intercept and slope of the line through the points that `transform` turns into a new x, a new
    /// y and a weight. Those for which it is undefined are left out.
    pub(super) fn straightened(&self, transform: impl Fn(f64, f64) -> [f64; 3]) -> (f64, f64) {
        let rows = self.x().iter().zip(&self.y).map(|(&x, &y)| transform(x, y));
        let rows: Vec<[f64; 3]> = rows.filter(|row| row.iter().all(|value| value.is_finite())).collect();
        let mut places: Vec<f64> = rows.iter().map(|row| row[0]).collect();
        let middle = if places.is_empty() { 0.0 } else { median(&mut places) };
        let column = |value: &dyn Fn(&[f64; 3]) -> f64| rows.iter().map(|row| value(row) * row[2]).collect();
        let columns = [column(&|_| 1.0), column(&|row| row[0] - middle)];
        let (_, [level, slope]) = least_squares(columns, column(&|row| row[1]));
        (level - slope * middle, slope)
    }

    /// The places where the level changes most, for windows from all points down to one.
    pub(super) fn edges(&self) -> Vec<f64> {
        let rows = self.y.len();
        let level = self.median();
        let sums = self.running_sums(|y| y - level);
        let mut found: Vec<usize> = Vec::new();
        for window in std::iter::successors(Some(rows), |&window| (window > 1).then(|| window.div_ceil(4))) {
            // The difference of the means on both sides, over its standard error.
            let change = |row: usize| {
                let from = row.saturating_sub(window);
                let to = rows.min(row + window);
                let left = (row - from) as f64;
                let right = (to - row) as f64;
                ((sums[to] - sums[row]) / right - (sums[row] - sums[from]) / left)
                    / (1.0 / left + 1.0 / right).sqrt()
            };
            let changes: Vec<(usize, f64)> = (1..rows).map(|row| (row, change(row))).collect();
            let rise = changes.iter().max_by(|a, b| a.1.total_cmp(&b.1));
            let fall = changes.iter().min_by(|a, b| a.1.total_cmp(&b.1));
            found.extend(rise.into_iter().chain(fall).map(|&(row, _)| row));
        }
        found.sort_unstable();
        found.dedup();
        found.into_iter().map(|row| self.between(row)).collect()
    }

    /// The smooth steps that fit best on a level, and on a slope.
    pub(super) fn ramps(&self) -> Vec<Ramp> {
        let (first, last) = self.ends();
        let widths = self.widths();
        let mut on_level = Vec::new();
        let mut on_slope = Vec::new();
        for center in self.edges().into_iter().chain([first, last]) {
            let level = widths.iter().map(|&width| {
                let (misfit, [rise, _]) = self.regress(|x| [Ramp::unit((x - center) / width), 1.0]);
                (misfit, (misfit, Ramp { rise, center, width }))
            });
            on_level.extend(best(2, level));
            let slope = widths.iter().map(|&width| {
                let (misfit, [rise, ..]) =
                    self.regress(|x| [Ramp::unit((x - center) / width), 1.0, x - first]);
                (misfit, (misfit, Ramp { rise, center, width }))
            });
            on_slope.extend(best(1, slope));
        }
        [best(6, on_level), best(3, on_slope)].concat()
    }
}
