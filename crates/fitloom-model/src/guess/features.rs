//! The centres, widths and periods that a residual suggests for the next term.

use std::cell::OnceCell;
use std::ops::Range;

use super::rng::Rng;
use super::subsample::Subsample;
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

/// A residual on the subsample. Its bumps and periods are computed on first use.
pub struct ResidualFeatures<'a> {
    pub subsample: &'a Subsample,
    pub residual: Vec<f64>,
    bumps: OnceCell<Vec<Bump>>,
    periods: Vec<OnceCell<Vec<f64>>>,
}

impl<'a> ResidualFeatures<'a> {
    pub fn new(subsample: &'a Subsample, mut residual: Vec<f64>) -> Self {
        residual.iter_mut().filter(|value| !value.is_finite()).for_each(|value| *value = 0.0);
        let periods = vec![OnceCell::new(); subsample.scales.len()];
        Self { subsample, residual, bumps: OnceCell::new(), periods }
    }

    /// The residual's peaks and dips, the strongest first.
    pub fn bumps(&self) -> impl Iterator<Item = Feature> {
        let bumps = self.bumps.get_or_init(|| match &self.subsample.points.slices()[..] {
            [x, ..] if self.subsample.dimensions() == 1 => Sample::new(&[x], &self.residual).bumps(BUMPS),
            _ => Vec::new(),
        });
        bumps.iter().map(|bump| Feature {
            center: vec![bump.center; self.subsample.scales.len()],
            half_width: vec![bump.fwhm / 2.0; self.subsample.scales.len()],
            height: bump.height,
            is_random: false,
        })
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
            let x = self.subsample.points.columns.get(column).map_or(0.0, |x| x[row]);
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

    /// Mostly one of the residual's strongest periods.
    pub fn random_period(&self, column: usize, rng: &mut Rng) -> f64 {
        let scales = &self.subsample.scales[column];
        let periods = self.periods[column].get_or_init(|| {
            let x = self.subsample.points.columns.get(column).map_or(&[][..], |x| x);
            periodogram::periods(x, &self.residual, (scales.values[0], scales.span), scales.spacing, PERIODS)
        });
        if periods.is_empty() || rng.chance(P_RANDOM_PERIOD) {
            let nyquist = 2.0 * scales.spacing;
            return rng.log_uniform((scales.span / MOST_CYCLES).max(nyquist)..LONGEST_PERIOD * scales.span);
        }
        let period = periods[rng.geometric(periods.len())];
        if rng.chance(P_DOUBLED_PERIOD) { 2.0 * period } else { period }
    }

    /// The work spent on them so far.
    pub fn work(&self) -> f64 {
        let computed =
            self.periods.iter().zip(&self.subsample.scales).filter(|(cell, _)| cell.get().is_some());
        let cells: usize = computed.map(|(_, scales)| periodogram::length(scales.span, scales.spacing)).sum();
        (WORK_PER_CELL * cells + WORK_PER_POINT * self.residual.len()) as f64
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
