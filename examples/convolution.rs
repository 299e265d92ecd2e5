//! A fluorescence lifetime that is hardly longer than the detector's measured response.

use fitloom::Response;
use fitloom::prelude::*;
use rand::{Rng, SeedableRng};
use rand_distr::Poisson;
use rand_xoshiro::Xoshiro256PlusPlus;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    // What the detector records for a flash at 0 ns: a bell with a tail.
    let delay: Vec<f64> = (-20..=40).map(|k| 0.05 * f64::from(k)).collect();
    let bell = |t: f64, center: f64, width: f64| (-0.5 * ((t - center) / width).powi(2)).exp();
    let flash: Vec<f64> =
        delay.iter().map(|&t| 900.0 * bell(t, 0.0, 0.2) + 150.0 * bell(t, 0.5, 0.3)).collect();
    let response = Response::measured(delay, flash)?;

    let decay = Model::formula_in(["t"], "rate*heaviside(t - onset)*exp(-(t - onset)/lifetime)")?;
    let model = decay.convolved(&response) + Model::formula("dark")?;

    let mut params = model.make_params()?;
    params.set_values([("rate", 5000.0), ("onset", 1.52), ("lifetime", 0.6), ("dark", 12.0)])?;
    let time: Vec<f64> = (0..160).map(|k| 0.05 * f64::from(k)).collect();
    let (mut random, mut counts) = (Xoshiro256PlusPlus::seed_from_u64(1), Vec::new());
    for expected in model.eval(&params, &time)? {
        counts.push(random.sample(Poisson::new(expected)?));
    }

    params.set_values([("rate", 2000.0), ("onset", 1.2), ("lifetime", 1.0), ("dark", 5.0)])?;
    let result =
        model.fit_with(&Data::new(time, counts)?, &params, &FitOptions::new().loss(Loss::Poisson))?;
    println!("{}", result.report());
    Ok(())
}
