//! The data as a guess sees them.

/// The box that fits a Gaussian best has this share of its full width at half maximum, and of its height.
pub(super) const BOX_WIDTH: f64 = 1.2;
const BOX_HEIGHT: f64 = 0.75;

/// A peak, or with a negative height a dip.
#[derive(Clone, Copy, Debug)]
pub struct Bump {
    pub height: f64,
    pub center: f64,
    pub fwhm: f64,
}

/// At least one point, in rising order of the first variable. With only one variable, readings at
/// the same x are averaged.
#[derive(Clone, Debug)]
pub struct Sample {
    /// The shape's variables.
    pub columns: Vec<Vec<f64>>,
    pub y: Vec<f64>,
}

impl Sample {
    pub fn new(columns: &[&[f64]], y: &[f64]) -> Self {
        let x = columns[0];
        let mut order: Vec<usize> = (0..y.len()).collect();
        order.sort_by(|&a, &b| x[a].total_cmp(&x[b]));
        let groups: Vec<&[usize]> = order.chunk_by(|&a, &b| columns.len() == 1 && x[a] == x[b]).collect();
        Self {
            columns: columns
                .iter()
                .map(|column| groups.iter().map(|rows| column[rows[0]]).collect())
                .collect(),
            y: groups
                .iter()
                .map(|rows| rows.iter().map(|&row| y[row]).sum::<f64>() / rows.len() as f64)
                .collect(),
        }
    }

    /// The first variable.
    pub fn x(&self) -> &[f64] {
        &self.columns[0]
    }

    pub fn span(&self) -> f64 {
        self.x()[self.y.len() - 1] - self.x()[0]
    }

    /// The point whose y is farthest from 0.
    pub fn extreme(&self) -> (f64, f64) {
        let row = (0..self.y.len()).max_by(|&a, &b| self.y[a].abs().total_cmp(&self.y[b].abs())).unwrap_or(0);
        (self.x()[row], self.y[row])
    }

    /// Entry k is the sum of `term` over the first k values of y.
    pub(super) fn running_sums(&self, term: impl Fn(f64) -> f64) -> Vec<f64> {
        let mut sums = vec![0.0];
        self.y.iter().for_each(|&y| sums.push(sums[sums.len() - 1] + term(y)));
        sums
    }

    /// The `count` peaks or dips above 0 that explain most of the data, the strongest first.
    ///
    /// Boxes of every width are tried at every place, and scored by Σy/√n, so a broad, faint peak
    /// ranks above a spike of noise.
    pub fn bumps(&self, count: usize) -> Vec<Bump> {
        self.weighted_bumps(count, &vec![1.0; self.y.len()], None)
    }

    /// The same where y has the `weights` w, by the score Σw²y/√Σw², and perhaps only those of one `sign`.
    pub fn weighted_bumps(&self, count: usize, weights: &[f64], sign: Option<f64>) -> Vec<Bump> {
        let x = self.x();
        let rows = self.y.len();
        let unit = self.extreme().1.abs().max(f64::MIN_POSITIVE);
        let heaviest = weights.iter().copied().fold(f64::MIN_POSITIVE, f64::max);
        let mut sums = vec![0.0];
        let mut masses = vec![0.0];
        for (row, (y, weight)) in self.y.iter().zip(weights).enumerate() {
            let mass = (weight / heaviest).powi(2);
            sums.push(sums[row] + mass * y / unit);
            masses.push(masses[row] + mass);
        }
        let root_mass = |start: usize, end: usize| (masses[end] - masses[start]).sqrt();
        let mut boxes = Vec::new();
        for width in std::iter::successors(Some(1), |&width| Some(width + 1 + width / 3))
            .take_while(|&width| width <= rows)
        {
            let starts = (0..=rows - width).step_by(1 + width / 6);
            boxes.extend(starts.map(|start| {
                ((sums[start + width] - sums[start]) / root_mass(start, start + width), start, start + width)
            }));
        }
        boxes.retain(|&(score, ..)| score.is_finite() && sign.is_none_or(|sign| sign * score > 0.0));
        // The edge between the points `row - 1` and `row`.
        let edge = |row: usize| 0.5 * x[row.saturating_sub(1)] + 0.5 * x[row.min(rows - 1)];
        let mut bumps = Vec::new();
        while let Some(&(score, start, end)) = boxes.iter().max_by(|a, b| a.0.abs().total_cmp(&b.0.abs()))
            && bumps.len() < count
        {
            let height = unit * score / root_mass(start, end) / BOX_HEIGHT;
            bumps.push(Bump {
                height,
                center: 0.5 * edge(start) + 0.5 * edge(end),
                fwhm: (edge(end) - edge(start)) / BOX_WIDTH,
            });
            // A box that overlaps this one by a third of the wider belongs to the same peak.
            boxes.retain(|&(_, from, to)| {
                3 * to.min(end).saturating_sub(from.max(start)) < (to - from).max(end - start)
            });
        }
        bumps
    }
}
