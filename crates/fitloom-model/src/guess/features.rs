//! The centres, widths and periods that a residual suggests for the next term.

use std::cell::{Cell, OnceCell, RefCell};
use std::ops::Range;
use std::rc::Rc;

use fitloom_minimize::internal::gather;

use super::rng::Rng;
use super::subsample::{Subsample, VariableScales};
use crate::catalogue::{Bump, Sample};
use crate::data::periodogram;

// All empirical.
/// How many of the strongest bumps and periods are kept.
const BUMPS: usize = 6;
const PERIODS: usize = 6;
/// A random centre is the largest residual among 2^k random points, for a k below this.
const TOURNAMENT_LEVELS: usize = 5;
/// A random half width covers n^(u^`WIDTH_SKEW`) of the n points. Here u is a weighted mean of two
/// uniform numbers: one common to all variables, and one of this variable's own.
const WIDTH_SKEW: f64 = 0.7;
const COMMON_WEIGHT: f64 = 0.8;
const OWN_WEIGHT: f64 = 0.2;
/// The range of a broad half width, in spans of the data.
const BROAD_WIDTHS: Range<f64> = 0.3..10.0;
/// A random period has at most this many cycles in the data, and is at most this many spans long.
const MOST_CYCLES: f64 = 30.0;
const LONGEST_PERIOD: f64 = 10.0;
/// The probabilities of a broad width, of ignoring the periodogram, and of doubling its period, as for sin².
const P_BROAD: f64 = 0.2;
const P_RANDOM_PERIOD: f64 = 0.25;
const P_DOUBLED_PERIOD: f64 = 0.15;
/// The work for each cell of a periodogram, and for each point.
const WORK_PER_CELL: usize = 100;
const WORK_PER_POINT: usize = 400;

/// A centre and a half width along each variable.
#[derive(Clone, Debug)]
pub struct Feature {
    pub center: Vec<f64>,
    pub half_width: Vec<f64>,
    /// The residual at the centre.
    pub height: f64,
    /// Whether it was drawn at random and is only a rough scale. If not, it is a bump to match as it is.
    pub is_random: bool,
}

/// The strongest periods of a residual along some quantity, and the range of that quantity.
pub struct Periods {
    strongest: Vec<f64>,
    span: f64,
    spacing: f64,
}

impl Periods {
    /// Mostly one of the strongest.
    pub fn draw(&self, rng: &mut Rng) -> f64 {
        if self.strongest.is_empty() || rng.chance(P_RANDOM_PERIOD) {
            let nyquist = 2.0 * self.spacing;
            return rng.log_uniform((self.span / MOST_CYCLES).max(nyquist)..LONGEST_PERIOD * self.span);
        }
        let period = self.strongest[rng.geometric(self.strongest.len())];
        if rng.chance(P_DOUBLED_PERIOD) { 2.0 * period } else { period }
    }
}

/// A residual on the subsample. Its bumps and periods are computed on first use.
pub struct ResidualFeatures<'a> {
    pub subsample: &'a Subsample,
    pub residual: Vec<f64>,
    /// The sign of the bumps that are wanted, if only one is.
    sign: Option<f64>,
    bumps: OnceCell<Vec<Bump>>,
    /// Along each variable.
    periods: Vec<OnceCell<Periods>>,
    /// Along the function of the variables that was last asked for, with its key.
    warped: RefCell<Option<([f64; 3], Rc<Periods>)>>,
    /// The cells of all periodograms so far.
    cells: Cell<usize>,
}

impl<'a> ResidualFeatures<'a> {
    pub fn new(subsample: &'a Subsample, mut residual: Vec<f64>, sign: Option<f64>) -> Self {
        residual.iter_mut().filter(|value| !value.is_finite()).for_each(|value| *value = 0.0);
        let periods = subsample.scales.iter().map(|_| OnceCell::new()).collect();
        let warped = RefCell::default();
        Self { subsample, residual, sign, bumps: OnceCell::new(), periods, warped, cells: Cell::new(0) }
    }

    /// The residual's peaks and dips, the strongest of each curve first.
    pub fn bumps(&self) -> impl Iterator<Item = Feature> {
        let axis = self.subsample.axes.single();
        let bumps = self.bumps.get_or_init(|| axis.map_or_else(Vec::new, |axis| self.find_bumps(axis)));
        bumps.iter().map(move |bump| {
            let along = |(column, scales): (usize, &VariableScales)| match axis {
                Some(axis) if axis == column => (bump.center, bump.fwhm / 2.0),
                _ => (scales.values[0], scales.span),
            };
            let (center, half_width) = self.subsample.scales.iter().enumerate().map(along).unzip();
            Feature { center, half_width, height: bump.height, is_random: false }
        })
    }

    /// Where the weights differ, the largest bumps need not be the most significant, so both are taken.
    fn find_bumps(&self, axis: usize) -> Vec<Bump> {
        let points = self.subsample.points();
        let weights =
            points.weights.as_ref().filter(|weights| weights.iter().any(|&weight| weight != weights[0]));
        let curves = self.subsample.axes.curves(points);
        let count = BUMPS / curves.len();
        let mut bumps = Vec::new();
        for rows in &curves {
            let x = gather(rows, &points.columns[axis]);
            let sample = Sample::new(&[&x], &gather(rows, &self.residual));
            if let Some(weights) = weights {
                let weights = Sample::new(&[&x], &gather(rows, weights)).y;
                bumps.extend(sample.weighted_bumps(count, &weights, self.sign));
            }
            bumps.extend(sample.weighted_bumps(count, &vec![1.0; sample.y.len()], self.sign));
        }
        bumps
    }

    /// A random centre, more often where the residual is large (tournament selection), and a width between
    /// the local spacing and some spans.
    pub fn random_feature(&self, rng: &mut Rng) -> Feature {
        let entrants = 1 << rng.below(TOURNAMENT_LEVELS);
        let rows = (0..entrants).map(|_| rng.below(self.residual.len()));
        let row =
            rows.max_by(|&a, &b| self.residual[a].abs().total_cmp(&self.residual[b].abs())).unwrap_or(0);
        let is_broad = rng.chance(P_BROAD);
        let common = rng.uniform();
        let mut center = Vec::new();
        let mut half_width = Vec::new();
        for (column, scales) in self.subsample.scales.iter().enumerate() {
            let x = self.subsample.points().columns.get(column).map_or(0.0, |x| x[row]);
            // Counting in points suits any spacing, a logarithmic one too.
            let u = COMMON_WEIGHT * common + OWN_WEIGHT * rng.uniform();
            let steps = (scales.values.len() as f64).powf(u.powf(WIDTH_SKEW)) as usize;
            let rank = scales.values.partition_point(|&value| value < x);
            let low = rank.saturating_sub(steps);
            let high = (rank + steps).min(scales.values.len() - 1);
            center.push(x);
            half_width.push(if is_broad || low == high {
                scales.span * rng.log_uniform(BROAD_WIDTHS)
            } else {
                (scales.values[high] - scales.values[low]) / 2.0
            });
        }
        Feature { center, half_width, height: self.residual[row], is_random: true }
    }

    /// Mostly one of the residual's strongest periods along a variable.
    pub fn random_period(&self, column: usize, rng: &mut Rng) -> f64 {
        let VariableScales { values, span, spacing } = &self.subsample.scales[column];
        let x = self.subsample.points().columns.get(column).map_or(&[][..], |x| x);
        self.periods[column].get_or_init(|| self.periods_along(x, values[0], *span, *spacing)).draw(rng)
    }

    /// The periods along `warp`, a function of the variables that `key` tells from others. `None` if it is
    /// constant or undefined.
    pub fn warped_periods(&self, key: [f64; 3], mut warp: impl FnMut(&[f64]) -> f64) -> Option<Rc<Periods>> {
        if let Some((_, periods)) = self.warped.borrow().as_ref().filter(|known| known.0 == key) {
            return Some(periods.clone());
        }
        let points = self.subsample.points();
        let mut variables = vec![0.0; points.columns.len()];
        let at_row = |row: usize| {
            variables.iter_mut().zip(&points.columns).for_each(|(x, column)| *x = column[row]);
            warp(&variables)
        };
        let places: Vec<f64> = (0..points.len()).map(at_row).collect();
        let low = places.iter().copied().fold(f64::INFINITY, f64::min);
        let span = places.iter().copied().fold(low, f64::max) - low;
        if !span.is_normal() || places.iter().any(|place| place.is_nan()) {
            return None;
        }
        let periods = Rc::new(self.periods_along(&places, low, span, span / self.subsample.total as f64));
        self.warped.replace(Some((key, periods.clone())));
        Some(periods)
    }

    fn periods_along(&self, places: &[f64], low: f64, span: f64, spacing: f64) -> Periods {
        self.cells.set(self.cells.get() + periodogram::length(span, spacing));
        let strongest = periodogram::periods(places, &self.residual, (low, span), spacing, PERIODS);
        Periods { strongest, span, spacing }
    }

    /// The work spent on them so far.
    pub fn work(&self) -> f64 {
        (WORK_PER_CELL * self.cells.get() + WORK_PER_POINT * self.residual.len()) as f64
    }
}

/// Whether a weighted residual, in the order of x, passes two tests for white noise.
///
/// - √n times its autocorrelation at lag 1 is a standard normal z-score.
/// - So is the sum over a window, divided by σ√length. The largest z² of n such scores is about 2 ln n.
pub fn is_white_noise(residual: &[f64]) -> bool {
    // Empirical.
    const ACCEPTED_Z: Range<f64> = -3.5..2.0;
    const WINDOW_MARGIN: f64 = 8.0;
    let count = residual.len() as f64;
    let squares: f64 = residual.iter().map(|r| r * r).sum();
    let products: f64 = residual.windows(2).map(|pair| pair[0] * pair[1]).sum();
    let z = products / squares * count.sqrt();
    if z.is_nan() {
        return false;
    }
    let limit = (2.0 * count.ln() + WINDOW_MARGIN) * squares / count;
    let has_small_sums = |length: usize| {
        let mut windows = residual.windows(length).step_by(length / 2);
        windows.all(|window| window.iter().sum::<f64>().powi(2) < limit * length as f64)
    };
    let mut lengths = (1..).map(|power| 1 << power).take_while(|&length| length < residual.len());
    ACCEPTED_Z.contains(&z) && lengths.all(has_small_sums)
}
