//! Random problems, each with its true values and a rough start.

use std::f64::consts::TAU;

use fitloom::Error;
use fitloom::prelude::*;
use rand::{Rng, SeedableRng};
use rand_distr::{Poisson, StandardNormal};
use rand_xoshiro::Xoshiro256PlusPlus;

/// x runs from 0 to this.
const SPAN: f64 = 100.0;
/// A start is off by so many of its parameter's scales.
const OFF: std::ops::Range<f64> = 0.2..0.6;
/// With a robust loss, this share of the points is off by up to three times the largest y.
const OUTLIERS: f64 = 0.03;

pub const FAMILIES: [&str; 5] = ["peaks", "mixed peaks", "decays", "sigmoids", "waves"];

pub struct Problem {
    pub model: Model,
    pub data: Data,
    pub truth: Parameters,
    pub start: Parameters,
    /// The standard deviation of the noise.
    pub noise: f64,
}

/// A parameter's name, true value, and the scale of its error at the start: its own size, or for a place the
/// width of its feature.
type Truth = (String, f64, f64);

struct Draw(Xoshiro256PlusPlus);

impl Draw {
    fn between(&mut self, low: f64, high: f64) -> f64 {
        self.0.random_range(low..high)
    }

    fn sized(&mut self, name: &str, low: f64, high: f64) -> Truth {
        let value = self.between(low, high);
        (name.to_owned(), value, value)
    }

    /// Two to five peaks whose centres are one to two full widths apart.
    fn peaks(&mut self) -> (String, Vec<Truth>) {
        let (shape, fwhm_in_sigmas) =
            [("Gaussian", 2.35), ("Lorentzian", 2.0), ("Voigt", 3.6)][self.0.random_range(0..3)];
        let count = self.0.random_range(2..=5);
        let width = SPAN / (2.0 * f64::from(count) + 2.0);
        let mut spec = "Linear".to_owned();
        let mut truths = vec![self.sized("slope", 1e-3, 1e-2), self.sized("intercept", 0.5, 2.0)];
        let mut center = width;
        for k in 0..count {
            center += width * self.between(1.0, 2.0);
            let sigma = self.sized(
                &format!("p{k}_sigma"),
                0.7 * width / fwhm_in_sigmas,
                1.3 * width / fwhm_in_sigmas,
            );
            spec += &format!(" + p{k}_:{shape}");
            truths.push(self.sized(&format!("p{k}_amplitude"), 2.0 * width, 10.0 * width));
            truths.push((format!("p{k}_center"), center, sigma.1 * fwhm_in_sigmas));
            truths.push(sigma);
        }
        (spec, truths)
    }

    /// Two to five peaks of several shapes, whose widths differ up to threefold and heights up to sixfold, and whose
    /// centres are 0.8 to 2 of their mean full widths apart.
    fn mixed_peaks(&mut self) -> (String, Vec<Truth>) {
        let mut truths = vec![self.sized("level", 0.5, 3.0)];
        let mut spec = "level".to_owned();
        if self.0.random() {
            spec += "*exp(-x/tau)";
            truths.push(self.sized("tau", 40.0, 150.0));
        }
        let count = self.0.random_range(2..=5);
        let typical = SPAN / (2.0 * f64::from(count) + 4.0);
        let mut center = typical;
        let mut last = typical;
        for k in 0..count {
            let fwhm = typical * self.between(0.5, 1.5);
            let height = self.between(2.0, 12.0);
            center += 0.5 * (last + fwhm) * self.between(0.8, 2.0);
            last = fwhm;
            let (term, amplitude) = match self.0.random_range(0..4) {
                0 => (format!("p{k}_:Lorentzian"), 1.57 * height * fwhm),
                1 => (format!("p{k}_:PseudoVoigt"), 1.27 * height * fwhm),
                2 => (format!("p{k}_amplitude/(1 + ((x - p{k}_center)/p{k}_sigma)**2)"), height),
                _ => (format!("p{k}_amplitude*exp(-0.7*((x - p{k}_center)/p{k}_sigma)**2)"), height),
            };
            if term.ends_with("Voigt") {
                truths.push(self.sized(&format!("p{k}_fraction"), 0.3, 0.6));
            }
            spec += &format!(" + {term}");
            truths.push((format!("p{k}_amplitude"), amplitude, amplitude));
            truths.push((format!("p{k}_center"), center, fwhm));
            truths.push((format!("p{k}_sigma"), 0.5 * fwhm, 0.5 * fwhm));
        }
        (spec, truths)
    }

    fn curve(&mut self, family: &str) -> (String, Vec<Truth>) {
        let level = self.sized("c", 0.5, 2.0);
        let size = self.sized("a", 3.0, 10.0);
        let (spec, own) = match family {
            "peaks" => return self.peaks(),
            "mixed peaks" => return self.mixed_peaks(),
            "decays" => {
                let own =
                    [self.sized("b", 3.0, 10.0), self.sized("t", 2.0, 5.0), self.sized("u", 15.0, 40.0)];
                ("a*exp(-x/t) + b*exp(-x/u) + c", own.to_vec())
            }
            "sigmoids" => {
                ("a/(1 + exp((m - x)/w)) + c", vec![self.sized("m", 30.0, 60.0), self.sized("w", 2.0, 10.0)])
            }
            _ => {
                // The start of the frequency is within a fraction of a turn over the data.
                let frequency = ("w".to_owned(), TAU * self.between(2.0, 8.0) / SPAN, TAU / SPAN);
                let phase = ("phi".to_owned(), self.between(1.0, 3.0), 1.0);
                ("a*exp(-x/t)*(1 + sin(w*x + phi)) + c", vec![frequency, phase, self.sized("t", 40.0, 150.0)])
            }
        };
        (spec.to_owned(), [vec![size, level], own].concat())
    }
}

impl Problem {
    /// Every other problem of a family has all its parameters bounded below by 0.
    pub fn new(seed: u64, number: usize, loss: Loss) -> Result<Self, Error> {
        let mut draw = Draw(Xoshiro256PlusPlus::seed_from_u64((seed << 32) + number as u64));
        let (spec, truths) = draw.curve(FAMILIES[number % FAMILIES.len()]);
        let model: Model = spec.parse()?;
        let mut truth = model.make_params()?;
        truth.set_values(truths.iter().map(|(name, value, _)| (name, *value)))?;
        if (number / FAMILIES.len()) % 2 == 1 {
            let mut unbounded = truths.iter().filter(|(name, ..)| !name.ends_with("fraction"));
            unbounded.try_for_each(|(name, ..)| truth.set_bounds(name, 0.0..))?;
        }
        let mut start = truth.clone();
        for (name, value, scale) in &truths {
            let sign = if draw.0.random() { 1.0 } else { -1.0 };
            start.set_values([(name, value + sign * scale * draw.0.random_range(OFF))])?;
        }

        let count = draw.0.random_range(100..400);
        let x: Vec<f64> = (0..count).map(|k| SPAN * f64::from(k) / f64::from(count)).collect();
        let mut y = model.eval(&truth, &x)?;
        let largest = y.iter().copied().fold(0.0, f64::max);
        let noise = largest * draw.between(0.005, 0.03);
        for y in &mut y {
            *y = match Poisson::new(*y) {
                Ok(counts) if loss == Loss::Poisson => draw.0.sample(counts),
                _ => *y + noise * draw.0.sample::<f64, _>(StandardNormal),
            };
            if loss.is_robust() && draw.0.random_bool(OUTLIERS) {
                *y += largest * draw.between(0.3, 3.0);
            }
        }
        Ok(Self { model, data: Data::new(x, y)?, truth, start, noise })
    }
}
