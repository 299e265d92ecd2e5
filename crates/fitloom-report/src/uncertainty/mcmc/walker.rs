//! One member of the ensemble, and its moves. Both moves are affine-invariant, so neither units nor
//! correlations slow them.

use std::ops::Range;

use fitloom_expr::{Error, ErrorKind};
use fitloom_minimize::internal::{Bounds, Budget, Objective};
use rand::Rng;
use rand_distr::StandardNormal;

use super::posterior::Posterior;
use crate::uncertainty::constraint::interpolate;
use crate::uncertainty::rng::Xoshiro;

/// Ter Braak (2006): for a normal posterior in d dimensions, the best multiple of a difference is this / √(2d).
const DIFFERENCE_SCALE: f64 = 2.38;

// The rest were found by trial.
/// The range of the random factor on that multiple.
const DIFFERENCE_JITTER: Range<f64> = 0.5..1.3;
/// The share of the moves that are stretches.
const STRETCH_SHARE: f64 = 0.3;
/// The most draws of a start.
const START_TRIES: i32 = 200;
/// The factor on their spread after each that is rejected.
const START_SHRINKAGE: f64 = 0.8;
/// The rise of a draw has the mean d. A start may have twice that, and this much more.
const START_MARGIN: f64 = 10.0;

pub struct Walker<'a> {
    posterior: &'a Posterior<'a>,
    objective: Box<dyn Objective + 'a>,
    pub rng: Xoshiro,
    pub point: Vec<f64>,
    pub rise: f64,
    pub accepted: usize,
}

impl<'a> Walker<'a> {
    /// Starts at a draw from the fit's covariance. The spread shrinks until a draw has a plausible rise.
    pub fn new(posterior: &'a Posterior<'a>, rng: Xoshiro) -> Result<Self, Error> {
        let surface = posterior.surface;
        let objective = surface.objective()?;
        let size = surface.best.len();
        let mut walker = Self { posterior, objective, rng, point: Vec::new(), rise: 0.0, accepted: 0 };
        for spread in (0..START_TRIES).map(|tries| START_SHRINKAGE.powi(tries)) {
            let draws: Vec<f64> = (0..2 * size).map(|_| walker.rng.sample(StandardNormal)).collect();
            let coordinate = |j: usize| {
                let correlated = |row: &[f64]| row.iter().zip(&draws).map(|(f, z)| f * z).sum();
                let offset =
                    spread * surface.factor(j).map_or(surface.typical_step(j) * draws[size + j], correlated);
                let best = surface.best[j];
                if surface.bounds[j].contains(best + offset) { best + offset } else { best - offset }
            };
            walker.point = (0..size).map(coordinate).collect();
            walker.rise = walker.rise_at(&walker.point.clone())?;
            if walker.rise < 2.0 * size as f64 + START_MARGIN {
                return Ok(walker);
            }
        }
        let message = "the model is undefined all around the best fit, so no walker can start: set bounds";
        Err(Error::new(ErrorKind::Start, message))
    }

    /// One Metropolis step, proposed from two or more `others`, which do not move meanwhile.
    pub fn step(&mut self, others: &[Vec<f64>]) -> Result<(), Error> {
        let size = self.point.len() as f64;
        let first = self.rng.random_range(0..others.len());
        let (proposal, log_volume) = if self.rng.random_bool(STRETCH_SHARE) {
            // Goodman and Weare (2010): a stretch between ½ and 2 with the density 1/√z.
            let stretch = 0.5 * (1.0 + self.rng.random::<f64>()).powi(2);
            (interpolate(&others[first], &self.point, stretch), (size - 1.0) * stretch.ln())
        } else {
            // Ter Braak (2006): a multiple of the difference of two others, which mixes faster in many dimensions.
            let second = (first + self.rng.random_range(1..others.len())) % others.len();
            let multiple = DIFFERENCE_SCALE / (2.0 * size).sqrt() * self.rng.random_range(DIFFERENCE_JITTER);
            let difference = others[first].iter().zip(&others[second]).map(|(a, b)| a - b);
            (self.point.iter().zip(difference).map(|(own, by)| own + multiple * by).collect(), 0.0)
        };
        let rise = self.rise_at(&proposal)?;
        let log_density = self.posterior.log_density(&proposal, rise);
        let log_ratio = log_volume + log_density - self.posterior.log_density(&self.point, self.rise);
        if self.rng.random::<f64>().ln() < log_ratio {
            self.point = proposal;
            self.rise = rise;
            self.accepted += 1;
        }
        Ok(())
    }

    /// Infinite outside the bounds and where the model is undefined.
    fn rise_at(&mut self, point: &[f64]) -> Result<f64, Error> {
        let surface = self.posterior.surface;
        let is_inside = |(&value, bounds): (&f64, &Bounds)| value.is_finite() && bounds.contains(value);
        if !point.iter().zip(&surface.bounds).all(is_inside) {
            return Ok(f64::INFINITY);
        }
        let rise = surface.rise(Budget::unlimited(|budget| self.objective.cost(point, budget))?);
        Ok(if rise.is_finite() { rise } else { f64::INFINITY })
    }
}
