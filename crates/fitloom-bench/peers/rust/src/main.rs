//! The Rust peers as contenders: `peers levenberg-marquardt|varpro TASK PROBLEM`.

mod dense;
mod separable;

use std::time::{Duration, Instant};

use levenberg_marquardt::LevenbergMarquardt;
use nalgebra::{DMatrix, DVector};

pub struct Problem {
    start: DVector<f64>,
    x: DVector<f64>,
    /// A column for each set.
    sets: DMatrix<f64>,
}

/// A fit ends when a step changes χ² by less than this share.
fn solver() -> LevenbergMarquardt<f64> {
    LevenbergMarquardt::new().with_ftol(1e-8)
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let [_, peer, task, path] = &std::env::args().collect::<Vec<_>>()[..] else {
        return Err("give PEER TASK PROBLEM".into());
    };
    let numbers: Vec<f64> =
        std::fs::read(path)?.as_chunks().0.iter().map(|&bytes| f64::from_le_bytes(bytes)).collect();
    let [points, sets, starts] = [1, 2, 3].map(|k| numbers[k] as usize);
    let (start, rest) = numbers[4..].split_at(starts);
    let (x, y) = rest.split_at(points);
    let start = DVector::from_column_slice(start);
    let x = DVector::from_column_slice(x);
    let problem = Problem { start, x, sets: DMatrix::from_column_slice(points, sets, y) };

    let each_set = |fit: fn(&Problem, usize) -> (f64, usize)| {
        (0..sets)
            .map(|set| fit(&problem, set))
            .fold((0.0, 0), |total, one| (total.0 + one.0, total.1 + one.1))
    };
    let mut least = Duration::MAX;
    let mut total = (0.0, 0);
    let mut repeats = 0;
    let first = Instant::now();
    while repeats < 3 || first.elapsed() < Duration::from_secs(1) {
        let began = Instant::now();
        total = match (peer.as_str(), task.as_str()) {
            ("varpro", "joint") => separable::fit_decays(&problem),
            ("varpro", _) => each_set(separable::fit_gaussians),
            _ => each_set(dense::fit_gaussians),
        };
        (least, repeats) = (least.min(began.elapsed()), repeats + 1);
    }
    println!("{} {} {}", least.as_secs_f64(), total.0, total.1);
    Ok(())
}
