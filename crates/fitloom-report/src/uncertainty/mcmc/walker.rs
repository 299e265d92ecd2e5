//! One member of the ensemble, and its moves. Both moves are affine-invariant, so neither units nor
//! correlations slow them.

use fitloom_expr::{Error, ErrorKind};
use fitloom_minimize::internal::{Budget, Objective};
use rand::Rng;
use rand_distr::StandardNormal;

use crate::uncertainty::hold::along;
use crate::uncertainty::landscape::Landscape;
use crate::uncertainty::random::Random;

pub struct Walker<'a> {
    landscape: &'a Landscape<'a>,
    objective: Box<dyn Objective + 'a>,
    pub random: Random,
    pub point: Vec<f64>,
    pub rise: f64,
    pub accepted: usize,
}

impl<'a> Walker<'a> {
    /// Starts at a draw from the fit's covariance, drawn nearer in until the true cost finds it plausible.
    pub fn new(landscape: &'a Landscape<'a>, random: Random) -> Result<Self, Error> {
        const TRIES: i32 = 200;
        let (objective, size) = (landscape.objective()?, landscape.best.len());
        let mut walker = Self { landscape, objective, random, point: Vec::new(), rise: 0.0, accepted: 0 };
        for spread in (0..TRIES).map(|tries| 0.8f64.powi(tries)) {
            let draws: Vec<f64> = (0..2 * size).map(|_| walker.random.sample(StandardNormal)).collect();
            let coordinate = |j: usize| {
                let correlated = |row: &[f64]| row.iter().zip(&draws).map(|(f, z)| f * z).sum();
                let offset =
                    spread * landscape.factor(j).map_or(landscape.nudge(j) * draws[size + j], correlated);
                let best = landscape.best[j];
                if landscape.bounds[j].contains(best + offset) { best + offset } else { best - offset }
            };
            walker.point = (0..size).map(coordinate).collect();
            walker.rise = walker.rise_at(&walker.point.clone())?;
            if walker.rise < 2.0 * size as f64 + 10.0 {
                return Ok(walker);
            }
        }
        let message = "the model is undefined all around the best fit, so no walker can start: set bounds";
        Err(Error::new(ErrorKind::Start, message))
    }

    /// One Metropolis step, proposed from two or more `others`, which stand still meanwhile.
    pub fn step(&mut self, others: &[Vec<f64>]) -> Result<(), Error> {
        const STRETCH_SHARE: f64 = 0.3;
        let size = self.point.len() as f64;
        let first = self.random.random_range(0..others.len());
        let (proposal, log_volume) = if self.random.random_bool(STRETCH_SHARE) {
            // Goodman and Weare (2010): a stretch between ½ and 2 with the density 1/√z.
            let stretch = 0.5 * (1.0 + self.random.random::<f64>()).powi(2);
            (along(&others[first], &self.point, stretch), (size - 1.0) * stretch.ln())
        } else {
            // Ter Braak (2006): a multiple of the difference of two others, which mixes faster in many dimensions.
            let second = (first + self.random.random_range(1..others.len())) % others.len();
            let multiple = 2.38 / (2.0 * size).sqrt() * self.random.random_range(0.5..1.3);
            let difference = others[first].iter().zip(&others[second]).map(|(a, b)| a - b);
            (self.point.iter().zip(difference).map(|(own, by)| own + multiple * by).collect(), 0.0)
        };
        let rise = self.rise_at(&proposal)?;
        if self.random.random::<f64>().ln()
            < log_volume + self.log_posterior(rise) - self.log_posterior(self.rise)
        {
            (self.point, self.rise) = (proposal, rise);
            self.accepted += 1;
        }
        Ok(())
    }

    /// Infinite outside the bounds and where the model is undefined.
    fn rise_at(&mut self, point: &[f64]) -> Result<f64, Error> {
        if !point
            .iter()
            .zip(&self.landscape.bounds)
            .all(|(&value, bounds)| value.is_finite() && bounds.contains(value))
        {
            return Ok(f64::INFINITY);
        }
        let rise = self.landscape.rise(Budget::unlimited(|budget| self.objective.cost(point, budget))?);
        Ok(if rise.is_finite() { rise } else { f64::INFINITY })
    }

    /// With the prior 1/σ, an unknown noise σ integrates out and leaves χ² to the power −n/2.
    fn log_posterior(&self, rise: f64) -> f64 {
        match self.landscape.noise.freedom {
            Some(freedom) => -0.5 * self.landscape.rows as f64 * (rise / freedom as f64).ln_1p(),
            None => -0.5 * rise,
        }
    }
}
