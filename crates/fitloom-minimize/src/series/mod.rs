//! The residuals of one data set as a series: whether neighbours are more alike than noise would make them.
//!
//! Von Neumann's ratio (1941), here inverted, is the mean square of the residuals over half the mean square of
//! their neighbours' differences. A smooth misfit adds to the first alone, so the ratio is 1 for noise, and else
//! estimates how many times χ² exceeds that of the noise.

mod neighbours;
mod resolution;
#[cfg(test)]
mod tests;

pub use neighbours::NeighbourSums;

use fitloom_expr::internal::vector::median;

/// The rows of one data set.
#[derive(Clone, Debug, Default)]
pub struct Series<'a> {
    /// How many there are.
    pub rows: usize,
    /// What orders them. With no variable they are taken as they stand.
    pub variables: Vec<&'a [f64]>,
    /// The data, if each residual is at most its weighted difference from the model.
    pub y: Option<&'a [f64]>,
    /// The weight of each row.
    pub weights: Option<&'a [f64]>,
}

impl Series<'_> {
    /// Whether each row's neighbours are the rows beside it.
    pub(crate) fn is_in_order(&self) -> bool {
        // Without an early exit the comparisons run on vectors.
        let is_monotone = |x: &[f64], is_next: fn(&f64, &f64) -> bool| {
            x.iter().zip(&x[1..]).fold(true, |all, (a, b)| all & is_next(a, b))
        };
        match self.variables[..] {
            [] => true,
            [x] if x.first() < x.last() => is_monotone(x, f64::lt),
            [x] => is_monotone(x, f64::gt),
            _ => false,
        }
    }

    /// The χ² of the best constant, if the data are known.
    pub(crate) fn variation(&self) -> Option<f64> {
        /// Partial sums kept side by side, so that the compiler can use vector instructions.
        const LANES: usize = 4;
        let y = self.y?;
        // About the first datum the sums do not cancel, whatever the offset of the data.
        let mut lanes = [[0.0; LANES]; 3];
        let mut add = |lane: usize, datum: f64, weight: f64| {
            let deviation = (datum - y[0]) * weight;
            lanes[0][lane] += weight * weight;
            lanes[1][lane] += weight * deviation;
            lanes[2][lane] += deviation * deviation;
        };
        match self.weights {
            Some(weights) => {
                for (y, weights) in y.chunks(LANES).zip(weights.chunks(LANES)) {
                    y.iter().zip(weights).enumerate().for_each(|(lane, (&y, &weight))| add(lane, y, weight));
                }
            }
            None => {
                let (whole, rest) = y.as_chunks::<LANES>();
                whole.iter().for_each(|y| (0..LANES).for_each(|lane| add(lane, y[lane], 1.0)));
                rest.iter().for_each(|&y| add(0, y, 1.0));
            }
        }
        let [weight, first, second] = lanes.map(|lanes| lanes.iter().sum::<f64>());
        Some((second - first * (first / weight)).max(0.0))
    }

    /// The same about the median, with no weighted deviation counted as more than `limit`.
    pub(crate) fn winsorized_variation(&self, limit: f64) -> Option<f64> {
        let y = self.y?;
        let middle = median(&mut y.to_vec());
        let square = |row: usize| ((y[row] - middle) * self.weight(row)).abs().min(limit).powi(2);
        Some((0..self.rows).map(square).sum())
    }

    fn weight(&self, row: usize) -> f64 {
        self.weights.map_or(1.0, |weights| weights[row])
    }
}
