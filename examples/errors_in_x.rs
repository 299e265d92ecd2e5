//! Calibrating one noisy instrument against another. Ignoring the errors in x flattens the slope.

use fitloom::prelude::*;
use rand::{Rng, SeedableRng};
use rand_distr::StandardNormal;
use rand_xoshiro::Xoshiro256PlusPlus;

fn main() -> Result<(), fitloom::Error> {
    const POINTS: usize = 500;
    let (slope, x_sigma, y_sigma) = (2.0, 1.0, 0.5);
    let mut random = Xoshiro256PlusPlus::seed_from_u64(1);
    let mut noise = || random.sample::<f64, _>(StandardNormal);
    let levels = (0..POINTS).map(|k| 10.0 * k as f64 / POINTS as f64);
    let (x, y): (Vec<f64>, Vec<f64>) =
        levels.map(|level| (level + x_sigma * noise(), 1.0 + slope * level + y_sigma * noise())).unzip();
    let data = Data::new(x, y)?.with_sigma([y_sigma; POINTS])?;

    let line = Linear::new();
    let ordinary = line.fit(&data, &line.make_params()?)?;
    let orthogonal = ordinary.refit().data(&data.with_x_sigma([x_sigma; POINTS])?).run()?;
    println!("{}", orthogonal.report());

    let (with, without) = (orthogonal.params().value("slope")?, ordinary.params().value("slope")?);
    println!("the slope is {slope}: {with:.3} with the errors in x, {without:.3} without");
    Ok(())
}
