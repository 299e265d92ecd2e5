//! Where, how wide and how fast: what a residual suggests for the next term.

use std::cell::OnceCell;

use super::dice::Dice;
use super::survey::Survey;
use crate::catalogue::{Bump, Sample};
use crate::data::periodogram;

const BUMPS: usize = 6;
const PERIODS: usize = 6;

/// A place and a half width along each variable.
#[derive(Clone, Debug)]
pub struct Focus {
    pub at: Vec<f64>,
    pub width: Vec<f64>,
    /// The residual there.
    pub height: f64,
    /// Whether it is a bump that a peak should match as it is, rather than a scale to vary.
    pub is_sharp: bool,
}

pub struct Clues<'a> {
    pub survey: &'a Survey,
    pub residual: Vec<f64>,
    bumps: OnceCell<Vec<Bump>>,
    periods: Vec<OnceCell<Vec<f64>>>,
}

impl<'a> Clues<'a> {
    pub fn new(survey: &'a Survey, mut residual: Vec<f64>) -> Self {
        residual.iter_mut().filter(|value| !value.is_finite()).for_each(|value| *value = 0.0);
        Self { survey, residual, bumps: OnceCell::new(), periods: vec![OnceCell::new(); survey.axes.len()] }
    }

    /// The residual's peaks and dips, the strongest first.
    pub fn bumps(&self) -> impl ExactSizeIterator<Item = Focus> {
        let bumps = self.bumps.get_or_init(|| match &self.survey.points.slices()[..] {
            [x, ..] if self.survey.dimensions() == 1 => Sample::new(&[x], &self.residual).bumps(BUMPS),
            _ => Vec::new(),
        });
        let focus = |bump: &Bump| Focus {
            at: vec![bump.center; self.survey.axes.len()],
            width: vec![bump.fwhm / 2.0; self.survey.axes.len()],
            height: bump.height,
            is_sharp: true,
        };
        bumps.iter().map(focus)
    }

    /// A random place, more often where the residual is large, and a width between the local spacing
    /// and some spans.
    pub fn focus(&self, dice: &mut Dice) -> Focus {
        let (rivals, rows) = (1 << dice.below(5), self.residual.len());
        let row = (0..rivals)
            .map(|_| dice.below(rows))
            .max_by(|&a, &b| self.residual[a].abs().total_cmp(&self.residual[b].abs()))
            .unwrap_or(0);
        let (is_wide, reach) = (dice.chance(0.2), dice.uniform());
        let mut focus =
            Focus { at: Vec::new(), width: Vec::new(), height: self.residual[row], is_sharp: false };
        for (column, axis) in self.survey.axes.iter().enumerate() {
            let (at, values) = (self.survey.points.columns.get(column).map_or(0.0, |x| x[row]), &axis.values);
            // Counting in points suits any spacing, a logarithmic one too.
            let steps = (values.len() as f64).powf((0.8 * reach + 0.2 * dice.uniform()).powf(0.7)) as usize;
            let rank = values.partition_point(|&value| value < at);
            let (low, high) = (rank.saturating_sub(steps), (rank + steps).min(values.len() - 1));
            let width = if is_wide || low == high {
                axis.span * dice.log_uniform(0.3, 10.0)
            } else {
                (values[high] - values[low]) / 2.0
            };
            focus.at.push(at);
            focus.width.push(width);
        }
        focus
    }

    /// Mostly one of the residual's strongest periods, or twice it, as for sin².
    pub fn period(&self, column: usize, dice: &mut Dice) -> f64 {
        let axis = &self.survey.axes[column];
        let periods = self.periods[column].get_or_init(|| {
            let x = self.survey.points.columns.get(column).map_or(&[][..], |x| x);
            periodogram::periods(x, &self.residual, (axis.values[0], axis.span), axis.spacing, PERIODS)
        });
        if periods.is_empty() || dice.chance(0.25) {
            return dice.log_uniform((axis.span / 30.0).max(2.0 * axis.spacing), 10.0 * axis.span);
        }
        periods[dice.early(periods.len())] * if dice.chance(0.15) { 2.0 } else { 1.0 }
    }

    /// The size of the data, in one of its senses.
    pub fn size(&self, dice: &mut Dice) -> f64 {
        self.survey.sizes[dice.below(2)]
    }

    /// What finding them has cost so far, in the units of [`Problem::work`](super::problem::Problem).
    pub fn work(&self) -> f64 {
        let transformed = self.periods.iter().zip(&self.survey.axes).filter(|(cell, _)| cell.get().is_some());
        let cells: usize = transformed.map(|(_, axis)| periodogram::length(axis.span, axis.spacing)).sum();
        (100 * cells + 400 * self.residual.len()) as f64
    }
}

/// Whether a weighted residual, in the order of x, looks like independent noise: neighbours are not
/// correlated, and no run of any length stands out.
pub fn is_noise(residual: &[f64]) -> bool {
    let (count, squares) = (residual.len() as f64, residual.iter().map(|r| r * r).sum::<f64>());
    let products: f64 = residual.windows(2).map(|pair| pair[0] * pair[1]).sum();
    let limit = (2.0 * count.ln() + 8.0) * squares / count;
    let mut lengths = std::iter::successors(Some(2), |length| Some(2 * length))
        .take_while(|&length| length < residual.len());
    let is_quiet = |length: usize| {
        residual
            .windows(length)
            .step_by(length / 2)
            .all(|run| run.iter().sum::<f64>().powi(2) < limit * length as f64)
    };
    (-3.5..2.0).contains(&(products / squares * count.sqrt())) && lengths.all(is_quiet)
}
