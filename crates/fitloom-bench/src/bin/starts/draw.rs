//! One random problem: its units, offset, spacing, true values and noise.

use std::f64::consts::TAU;
use std::fmt;

use fitloom::Error;
use fitloom::prelude::*;
use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use crate::kinds::{Axis, Kind, Noise};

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

    /// A place near this share of an axis that is spaced by the logarithm.
    pub fn decade(&mut self, share: f64) -> f64 {
        self.low * (1.0 + self.span / self.low).powf(share + self.uniform(-0.1, 0.1))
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

    fn normal(&mut self) -> f64 {
        self.random.sample(rand_distr::StandardNormal)
    }

    /// The values of x, after choosing where they begin.
    fn axis(&mut self, axis: Axis) -> Vec<f64> {
        self.span = if axis == Axis::Plain { self.uniform(8.0, 30.0) } else { self.log_uniform(1e-9, 1e9) };
        self.low = self.span
            * match axis {
                Axis::Anywhere => self.sign() * self.log_uniform(0.01, 1000.0),
                Axis::FromZero => self.uniform(-0.2, 0.2).max(0.0),
                Axis::Positive => self.log_uniform(0.01, 0.3),
                Axis::Plain => self.uniform(-1.0, 0.0),
                Axis::Octave => self.uniform(0.5, 1.5),
                Axis::Sweep => self.log_uniform(3.0, 3000.0),
                Axis::Decades => self.log_uniform(1e-7, 1e-4),
            };
        let shares = self.shares();
        let place = |share: f64| match axis {
            Axis::Decades => self.low * (1.0 + self.span / self.low).powf(share),
            _ => self.low + self.span * share,
        };
        shares.into_iter().map(place).collect()
    }

    /// `curve` with `noise`, and the options of a fit that suits it.
    fn observe(&mut self, curve: &[f64], noise: Noise) -> (Vec<f64>, FitOptions) {
        let range =
            curve.iter().copied().fold(f64::MIN, f64::max) - curve.iter().copied().fold(f64::MAX, f64::min);
        let sigma = self.log_uniform(1e-3, 0.05) * if range > 0.0 { range } else { self.unit };
        let observed = |&y: &f64| match noise {
            Noise::Counts => rand_distr::Poisson::new(y).map_or(0.0, |counts| self.random.sample(counts)),
            Noise::Outliers if self.uniform(0.0, 15.0) < 1.0 => {
                y + self.sign() * range * self.log_uniform(0.3, 30.0)
            }
            Noise::Normal | Noise::Outliers => y + sigma * self.normal(),
            Noise::AroundCircle => 0.0,
        };
        let options = match noise {
            Noise::Counts => FitOptions::new().loss(Loss::Poisson),
            // The scale is given, so that the costs of two fits compare.
            Noise::Outliers => FitOptions::new().loss(Loss::Cauchy).f_scale(2.4 * sigma),
            Noise::Normal | Noise::AroundCircle => FitOptions::new(),
        };
        (curve.iter().map(observed).collect(), options)
    }

    /// Points near a third to all of a circle.
    fn around_circle(&mut self, center: [f64; 2], radius: f64) -> Vec<(&'static str, Vec<f64>)> {
        let first = self.phase();
        let arc = self.uniform(TAU / 3.0, TAU);
        let sigma = radius * self.log_uniform(1e-3, 0.05);
        let shares = self.shares();
        let point = |share: f64| {
            let (sin, cos) = (first + arc * share).sin_cos();
            (
                center[0] + radius * cos + sigma * self.normal(),
                center[1] + radius * sin + sigma * self.normal(),
            )
        };
        let (x, y) = shares.into_iter().map(point).unzip();
        vec![("x", x), ("y", y)]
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
    pub options: FitOptions,
}

impl Problem {
    pub fn new(kind: &Kind, seed: u64, number: usize) -> Result<Self, Error> {
        let random =
            Xoshiro256PlusPlus::seed_from_u64(seed.wrapping_mul(1 << 32).wrapping_add(number as u64));
        let mut draw = Draw { random, low: 0.0, span: 1.0, unit: 1.0, rows: 0 };
        draw.rows = (draw.log_uniform(1.0, 6.0) * kind.fewest_rows as f64) as usize;
        draw.unit = draw.log_uniform(1e-9, 1e9);
        let mut columns = vec![("x", draw.axis(kind.axis))];
        let model = (kind.model)(&draw)?;
        if model.variable_names()?.contains(&"y") {
            columns.push(("y", (0..columns[0].1.len()).map(|_| draw.within(0.0, 1.0)).collect()));
        }

        let mut blank = model.make_params()?;
        kind.fixed.iter().try_for_each(|&(name, value)| blank.fix(name, value))?;
        let mut truth = blank.clone();
        let free = blank.iter().filter(|(_, parameter)| parameter.vary()).map(|(name, _)| name);
        let values = (kind.values)(&mut draw);
        truth.set_values(free.zip(values.iter().copied()))?;
        for name in kind.priors {
            let value = truth.value(name)?;
            let sigma = 0.02 * if name.ends_with("center") { draw.span } else { value };
            let mean = value + sigma * draw.normal();
            blank.set_prior(name, mean, sigma)?;
            truth.set_prior(name, mean, sigma)?;
        }
        if let (Noise::AroundCircle, &[a, b, radius]) = (kind.noise, &values[..]) {
            columns = draw.around_circle([a, b], radius);
        }

        // Complex data have a row for each part of each point.
        let rows = columns[0].1.len();
        let build = |y: Vec<f64>| {
            let variables =
                columns.iter().fold(Data::builder(), |data, (name, x)| data.variable(name, x.clone()));
            if !model.is_complex() {
                return variables.y(y).build();
            }
            let [real, imaginary] =
                [0, 1].map(|part| Vec::from_iter(y.iter().copied().skip(part).step_by(2)));
            variables.y(real).build()?.with_imaginary(imaginary)
        };
        let zeros = vec![0.0; if model.is_complex() { 2 * rows } else { rows }];
        let (y, options) = draw.observe(&model.eval(&truth, &build(zeros)?)?, kind.noise);
        let data = build(y)?;
        Ok(Self { model, data, blank, truth, options })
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
