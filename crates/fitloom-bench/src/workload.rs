//! The workloads, and the file in which every contender gets one.

use std::f64::consts::TAU;
use std::io::{BufWriter, Write};
use std::path::Path;

use fitloom::prelude::*;
use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use crate::Failure;

/// What is timed.
#[derive(Clone, Copy, Debug, PartialEq, clap::ValueEnum)]
pub enum Task {
    /// Gaussians on a line, fitted to each set.
    Gaussians,
    /// The same, typed as one formula.
    Formula,
    /// Voigt peaks with free gamma on a line.
    Voigt,
    /// The 1, 2 and 3σ limits of a finished fit of Gaussians.
    Profile,
    /// Two decays and a constant, with the lifetimes shared by all sets.
    Joint,
    /// Gaussians, from a CSV file to a printed report.
    File,
}

#[derive(Clone, Copy, Debug)]
pub struct Workload {
    pub name: &'static str,
    pub task: Task,
    pub peaks: usize,
    pub points: usize,
    pub sets: usize,
}

const fn workload(name: &'static str, task: Task, peaks: usize, points: usize, sets: usize) -> Workload {
    Workload { name, task, peaks, points, sets }
}

pub const WORKLOADS: [Workload; 10] = [
    workload("small", Task::Gaussians, 1, 100, 1),
    workload("medium", Task::Gaussians, 3, 2_000, 1),
    workload("many", Task::Gaussians, 20, 10_000, 1),
    workload("million", Task::Gaussians, 3, 1_000_000, 1),
    workload("formula", Task::Formula, 3, 2_000, 1),
    workload("voigt", Task::Voigt, 3, 2_000, 1),
    workload("profile", Task::Profile, 3, 2_000, 1),
    workload("batch", Task::Gaussians, 1, 100, 10_000),
    workload("joint", Task::Joint, 2, 200, 1_000),
    workload("file", Task::File, 3, 1_000_000, 1),
];

/// A workload's numbers. `start` lists area, centre, width (and gamma) of each peak, then the line's
/// slope and intercept; for a joint fit, the lifetimes.
pub struct Problem {
    pub peaks: usize,
    pub start: Vec<f64>,
    pub x: Vec<f64>,
    pub sets: Vec<Vec<f64>>,
}

impl Workload {
    pub fn draw(&self) -> Result<Problem, Failure> {
        const NOISE: f64 = 0.2;
        let mut random = Xoshiro256PlusPlus::seed_from_u64(1);
        let x: Vec<f64> = (0..self.points).map(|k| 100.0 * k as f64 / (self.points - 1) as f64).collect();
        let (start, curve) = self.peaks_on_line(&x)?;
        let mut draw_set = || {
            let scales = [0; 3].map(|_| random.random_range(0.5..1.5));
            let decays = |x: f64| {
                20.0 * scales[0] * (-x / 5.0).exp() + 10.0 * scales[1] * (-x / 25.0).exp() + scales[2]
            };
            let clean =
                x.iter().zip(&curve).map(|(&x, &y)| if self.task == Task::Joint { decays(x) } else { y });
            clean.map(|y| y + NOISE * random.sample::<f64, _>(rand_distr::StandardNormal)).collect()
        };
        let sets = (0..self.sets).map(|_| draw_set()).collect();
        let start = if self.task == Task::Joint { vec![1.3 * 5.0, 1.3 * 25.0] } else { start };
        Ok(Problem { peaks: self.peaks, start, x, sets })
    }

    /// The start, and the true curve.
    fn peaks_on_line(&self, x: &[f64]) -> Result<(Vec<f64>, Vec<f64>), Failure> {
        let mut start = Vec::new();
        let mut curve = x.iter().map(|x| 0.02 * x + 1.0).collect::<Vec<_>>();
        for k in 0..self.peaks {
            let spacing = 100.0 / (self.peaks + 1) as f64;
            let area = 100.0 + 20.0 * k as f64;
            let center = spacing * (k + 1) as f64;
            let sigma = spacing / 5.0;
            start.extend([0.8 * area, center + 0.4 * sigma, 1.3 * sigma]);
            let peak = if self.task == Task::Voigt {
                let gamma = 0.5 * sigma;
                start.push(1.3 * gamma);
                Model::formula(&format!("voigt(x, {area}, {center}, {sigma}, {gamma})"))?
                    .eval(&Parameters::new(), x)?
            } else {
                x.iter()
                    .map(|x| area / (sigma * TAU.sqrt()) * (-0.5 * ((x - center) / sigma).powi(2)).exp())
                    .collect()
            };
            curve.iter_mut().zip(peak).for_each(|(sum, peak)| *sum += peak);
        }
        start.extend([0.0, 0.5]);
        Ok((start, curve))
    }
}

impl Problem {
    /// Little-endian doubles: the counts of peaks, points, sets and starting values, then the start, x and
    /// each set.
    pub fn write(&self, path: &Path) -> std::io::Result<()> {
        let counts = [self.peaks, self.x.len(), self.sets.len(), self.start.len()].map(|count| count as f64);
        let numbers = counts.iter().chain(&self.start).chain(&self.x).chain(self.sets.iter().flatten());
        std::fs::write(path, numbers.flat_map(|number| number.to_le_bytes()).collect::<Vec<u8>>())
    }

    pub fn read(path: &Path) -> std::io::Result<Self> {
        let bytes = std::fs::read(path)?;
        let mut numbers = bytes.as_chunks().0.iter().map(|&bytes| f64::from_le_bytes(bytes));
        let mut take = |count: usize| numbers.by_ref().take(count).collect::<Vec<f64>>();
        let [peaks, points, sets, starts] =
            [0; 4].map(|_| take(1).first().map_or(0, |&count| count as usize));
        Ok(Self {
            peaks,
            start: take(starts),
            x: take(points),
            sets: (0..sets).map(|_| take(points)).collect(),
        })
    }

    /// The first set as text, with every digit, as pandas saves it.
    pub fn write_csv(&self, path: &Path) -> std::io::Result<()> {
        let mut file = BufWriter::new(std::fs::File::create(path)?);
        writeln!(file, "x,y")?;
        self.x.iter().zip(&self.sets[0]).try_for_each(|(x, y)| writeln!(file, "{x},{y}"))?;
        file.flush()
    }
}
