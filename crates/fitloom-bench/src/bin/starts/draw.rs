//! One random problem: its units, offset, spacing, true values and noise.

use std::f64::consts::TAU;
use std::fmt;

use fitloom::Error;
use fitloom::prelude::*;
use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use crate::kinds::{Axis, Kind};

/// Random numbers on the scales of one problem.
pub struct Draw {
    random: Xoshiro256PlusPlus,
    /// Where x begins.
    pub low: f64,
    /// The length of x.
    pub span: f64,
    /// The size of y.
    pub unit: f64,
    /// The number of points.
    pub rows: usize,
}

impl Draw {
    pub fn uniform(&mut self, low: f64, high: f64) -> f64 {
        self.random.random_range(low..high)
    }

    pub fn log_uniform(&mut self, low: f64, high: f64) -> f64 {
        self.uniform(low.ln(), high.ln()).exp()
    }

    pub fn sign(&mut self) -> f64 {
        self.uniform(-1.0, 1.0).signum()
    }

    /// A place between these shares of the axis.
    pub fn within(&mut self, low: f64, high: f64) -> f64 {
        self.low + self.span * self.uniform(low, high)
    }

    pub fn place(&mut self) -> f64 {
        self.within(0.2, 0.8)
    }

    /// A length between these shares of the axis.
    pub fn length(&mut self, low: f64, high: f64) -> f64 {
        self.span * self.log_uniform(low, high)
    }

    pub fn width(&mut self) -> f64 {
        self.length(2.0 / self.rows as f64, 0.12)
    }

    /// A level of y, of either sign.
    pub fn height(&mut self) -> f64 {
        self.sign() * self.unit * self.uniform(0.3, 1.0)
    }

    /// A background, up to 30 times the signal.
    pub fn offset(&mut self) -> f64 {
        self.height() * self.log_uniform(0.1, 30.0)
    }

    /// An angular frequency, from one period in all to five points in each.
    pub fn frequency(&mut self) -> f64 {
        TAU * self.log_uniform(1.0, self.rows as f64 / 5.0) / self.span
    }

    pub fn phase(&mut self) -> f64 {
        self.uniform(0.0, TAU)
    }

    /// Places from 0 to 1: even, jittered, random, or even with a hole.
    fn shares(&mut self) -> Vec<f64> {
        let spacing = self.random.random_range(0..5);
        let step = 1.0 / self.rows as f64;
        let hole = self.uniform(0.1, 0.8);
        let mut shares: Vec<f64> = (0..self.rows).map(|row| row as f64 * step).collect();
        match spacing {
            0 => shares.iter_mut().for_each(|share| *share += step * self.uniform(0.0, 1.0)),
            1 => shares.iter_mut().for_each(|share| *share = self.uniform(0.0, 1.0)),
            2 => shares.retain(|share| !(hole..hole + 0.03).contains(share)),
            3 => shares.reverse(),
            _ => {}
        }
        shares
    }
}

pub struct Problem {
    pub model: Model,
    pub data: Data,
    /// With no values but those that the kind fixes.
    pub blank: Parameters,
    pub truth: Parameters,
}

impl Problem {
    pub fn new(kind: &Kind, seed: u64, number: usize) -> Result<Self, Error> {
        let random =
            Xoshiro256PlusPlus::seed_from_u64(seed.wrapping_mul(1 << 32).wrapping_add(number as u64));
        let mut draw = Draw { random, low: 0.0, span: 1.0, unit: 1.0, rows: 0 };
        draw.rows = (draw.log_uniform(1.0, 6.0) * kind.fewest_rows as f64) as usize;
        draw.unit = draw.log_uniform(1e-9, 1e9);
        draw.span =
            if kind.axis == Axis::Plain { draw.uniform(8.0, 30.0) } else { draw.log_uniform(1e-9, 1e9) };
        draw.low = draw.span
            * match kind.axis {
                Axis::Anywhere => draw.sign() * draw.log_uniform(0.01, 1000.0),
                Axis::FromZero => draw.uniform(-0.2, 0.2).max(0.0),
                Axis::Positive => draw.log_uniform(0.01, 0.3),
                Axis::Plain => draw.uniform(-1.0, 0.0),
            };
        let x: Vec<f64> = draw.shares().iter().map(|share| draw.low + draw.span * share).collect();
        let model = (kind.model)(&draw)?;
        let mut columns = vec![("x", x)];
        if model.variable_names()?.len() == 2 {
            columns.push(("y", (0..columns[0].1.len()).map(|_| draw.within(0.0, 1.0)).collect()));
        }
        let build = |y: Vec<f64>| {
            columns
                .iter()
                .fold(Data::builder().y(y), |data, (name, x)| data.variable(name, x.clone()))
                .build()
        };

        let mut blank = model.make_params()?;
        kind.fixed.iter().try_for_each(|&(name, value)| blank.fix(name, value))?;
        let mut truth = blank.clone();
        let free = blank.iter().filter(|(_, parameter)| parameter.vary()).map(|(name, _)| name);
        truth.set_values(free.zip((kind.values)(&mut draw)))?;

        let curve = model.eval(&truth, &build(vec![0.0; columns[0].1.len()])?)?;
        let range =
            curve.iter().copied().fold(f64::MIN, f64::max) - curve.iter().copied().fold(f64::MAX, f64::min);
        let sigma = draw.log_uniform(1e-3, 0.05) * if range > 0.0 { range } else { draw.unit };
        let mut noise = || sigma * draw.random.sample::<f64, _>(rand_distr::StandardNormal);
        let data = build(curve.iter().map(|y| y + noise()).collect())?;
        Ok(Self { model, data, blank, truth })
    }
}

impl fmt::Display for Problem {
    /// As a file that `fitloom fit` reads.
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "# {}\n#", self.model)?;
        for (name, parameter) in self.truth.iter().filter(|(_, parameter)| parameter.vary()) {
            write!(f, " -p {name}={:e}", parameter.value().unwrap_or(f64::NAN))?;
        }
        writeln!(f)?;
        self.data.variables().try_for_each(|(name, _)| write!(f, "{name},"))?;
        writeln!(f, "observed")?;
        for (row, y) in self.data.y().iter().enumerate() {
            self.data.variables().try_for_each(|(_, column)| write!(f, "{:e},", column[row]))?;
            writeln!(f, "{y:e}")?;
        }
        Ok(())
    }
}
