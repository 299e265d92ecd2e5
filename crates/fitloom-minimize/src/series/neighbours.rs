//! The sums behind von Neumann's ratio, and its significance.

use std::cmp::Ordering;

use fitloom_expr::internal::vector::norm;

use super::Series;

/// Rows that are out of order are thinned evenly until there are at most so many for each variable to sort.
/// That costs about as much as one evaluation of a million, and leaves the ratio good to 1%.
const MOST_SORTED: usize = 1 << 16;
/// The mean fourth power of a standard normal number.
const NORMAL_KURTOSIS: f64 = 3.0;

/// Sums over residuals in their order.
#[derive(Clone, Copy, Debug)]
pub struct NeighbourSums {
    rows: f64,
    /// Σ r².
    squares: f64,
    /// What Σ r² would be if the differences of neighbours were all noise.
    noise: f64,
    /// √(Σ r⁴), which does not overflow where χ² does not.
    root_of_fourths: f64,
}

impl NeighbourSums {
    /// Von Neumann's ratio, unless the residuals are all equal.
    pub fn ratio(self) -> Option<f64> {
        Some(self.squares / self.noise).filter(|ratio| ratio.is_finite())
    }

    /// The standard deviations by which the ratio exceeds that of independent noise, of whose degrees of freedom
    /// a fit has `left` this share. Smooth terms take the rest from Σ r² and hardly any from the differences
    /// (Durbin and Watson, 1950), so the ratio is first divided by it.
    ///
    /// Neighbours have the correlation ρ = 1 − 1/ratio, and atanh ρ has the variance 1/(n − 3) (Fisher, 1921). Where
    /// the noise is uneven a few rows make up the sums, and n is their effective number, 3·(Σ r²)²/Σ r⁴.
    pub(crate) fn z_score(self, left: f64) -> f64 {
        let effective = NORMAL_KURTOSIS * (self.squares / self.root_of_fourths).powi(2);
        let correlation = (1.0 - left * self.noise / self.squares).max(-1.0);
        let z = correlation.atanh() * (left * effective).min(left * self.rows - 3.0).sqrt();
        if z.is_nan() { 0.0 } else { z }
    }

    /// Those of several series together, each with its own neighbours.
    pub fn pooled(each: &[Self]) -> Self {
        Self {
            rows: each.iter().map(|sums| sums.rows).sum(),
            squares: each.iter().map(|sums| sums.squares).sum(),
            noise: each.iter().map(|sums| sums.noise).sum(),
            root_of_fourths: norm(each.iter().map(|sums| sums.root_of_fourths)),
        }
    }

    /// From `residuals` and the sum of the squares of their neighbours' `differences`.
    fn new(residuals: &[f64], differences: f64) -> Self {
        let rows = residuals.len() as f64;
        let squares: f64 = residuals.iter().map(|r| r * r).sum();
        let shares: f64 = residuals.iter().map(|r| (r * r / squares).powi(2)).sum();
        let noise = if rows > 1.0 { 0.5 * differences * rows / (rows - 1.0) } else { squares };
        let root_of_fourths = if squares > 0.0 { squares * shares.sqrt() } else { 0.0 };
        Self { rows, squares, noise, root_of_fourths }
    }
}

impl Series<'_> {
    /// The sums of `residuals` in order of x. Of several variables each is in turn the first to order by, and
    /// the order with the highest ratio counts.
    pub fn neighbour_sums(&self, residuals: &[f64]) -> NeighbourSums {
        if self.is_in_order() {
            let differences = residuals.windows(2).map(|pair| (pair[1] - pair[0]).powi(2)).sum();
            return NeighbourSums::new(residuals, differences);
        }
        let stride = (self.rows * self.variables.len()).div_ceil(MOST_SORTED).max(1);
        let rows: Vec<usize> = (0..self.rows).step_by(stride).collect();
        let kept: Vec<f64> = rows.iter().map(|&row| residuals[row]).collect();
        let differences = |first: usize| {
            let x = self.variables[first];
            let compare =
                |&a: &usize, &b: &usize| x[a].total_cmp(&x[b]).then_with(|| self.compare(first, a, b));
            let mut sorted = roughly_sorted(&rows, x);
            for bucket in sorted.chunk_by_mut(|a, b| a.0 == b.0).filter(|bucket| bucket.len() > 1) {
                bucket.sort_unstable_by(|a, b| compare(&a.1, &b.1));
            }
            let rows: Vec<usize> = sorted.into_iter().map(|(_, row)| row).collect();
            expected_differences(rows.chunk_by(|a, b| x[*a] == x[*b] && compare(a, b).is_eq()), residuals)
        };
        NeighbourSums::new(&kept, (0..self.variables.len()).map(differences).fold(f64::INFINITY, f64::min))
    }

    /// Orders two rows by the variable at `first`, and then by those after it.
    fn compare(&self, first: usize, a: usize, b: usize) -> Ordering {
        let (before, after) = self.variables.split_at(first);
        let mut orders = after.iter().chain(before).map(|x| x[a].total_cmp(&x[b]));
        orders.find(|order| order.is_ne()).unwrap_or(Ordering::Equal)
    }
}

/// `rows` in the order of their buckets, each with its own. There are as many buckets of equal width in `x` as rows,
/// so for any even x this counting sort leaves little to do.
fn roughly_sorted(rows: &[usize], x: &[f64]) -> Vec<(usize, usize)> {
    let ends = [f64::INFINITY, f64::NEG_INFINITY];
    let [low, high] = rows.iter().fold(ends, |[low, high], &row| [low.min(x[row]), high.max(x[row])]);
    let density = rows.len() as f64 / (high - low);
    let buckets: Vec<usize> =
        rows.iter().map(|&row| (((x[row] - low) * density) as u32 as usize).min(rows.len() - 1)).collect();
    let mut next = vec![0; rows.len() + 1];
    buckets.iter().for_each(|&bucket| next[bucket + 1] += 1);
    (1..next.len()).for_each(|bucket| next[bucket] += next[bucket - 1]);
    let mut sorted = vec![(0, 0); rows.len()];
    for (bucket, &row) in buckets.into_iter().zip(rows) {
        sorted[next[bucket]] = (bucket, row);
        next[bucket] += 1;
    }
    sorted
}

/// The sum of the squares of the neighbours' differences, as a mean over all orders within each group of
/// `replicates`. The order that they were given in may be that of their size.
fn expected_differences<'a>(replicates: impl Iterator<Item = &'a [usize]>, residuals: &[f64]) -> f64 {
    let mut sum = 0.0;
    let mut last: Option<(f64, f64)> = None;
    for rows in replicates {
        let count = rows.len() as f64;
        let (mean, variance) =
            if let [row] = *rows { (residuals[row], 0.0) } else { moments(rows, residuals) };
        sum += 2.0 * count * variance;
        if let Some((last_mean, last_variance)) = last {
            sum += (mean - last_mean).powi(2) + variance + last_variance;
        }
        last = Some((mean, variance));
    }
    sum
}

/// The mean and the variance of the `residuals` at `rows`.
fn moments(rows: &[usize], residuals: &[f64]) -> (f64, f64) {
    let count = rows.len() as f64;
    let mean = rows.iter().map(|&row| residuals[row]).sum::<f64>() / count;
    (mean, rows.iter().map(|&row| (residuals[row] - mean).powi(2)).sum::<f64>() / count)
}
