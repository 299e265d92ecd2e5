//! A doublet whose lines overlap: what is known of it goes into ties, and three numbers are left to fit.

use fitloom::prelude::*;
use rand::{Rng, SeedableRng};
use rand_distr::StandardNormal;
use rand_xoshiro::Xoshiro256PlusPlus;

fn main() -> Result<(), fitloom::Error> {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(1);
    let line = |x: f64, center: f64| (-0.5 * ((x - center) / 0.25).powi(2)).exp();
    let x: Vec<f64> = (0..200).map(|k| 587.0 + 0.025 * f64::from(k)).collect();
    let mut reading =
        |x: f64| 2.0 * line(x, 589.0) + line(x, 589.597) + 0.05 * random.sample::<f64, _>(StandardNormal);
    let y: Vec<f64> = x.iter().map(|&x| reading(x)).collect();

    let model = Gaussian::prefixed("d2_") + Gaussian::prefixed("d1_");
    let mut params = model.make_params()?;
    params.add("splitting", Parameter::fixed(0.597))?;
    params.tie("d1_center", "d2_center + splitting")?;
    params.tie("d1_sigma", "d2_sigma")?;
    params.tie("d1_amplitude", "d2_amplitude / 2")?;
    // A tie that the model does not read is only reported, with its standard error.
    params.add("total_area", Parameter::tied("d1_amplitude + d2_amplitude"))?;

    println!("{}", model.fit(&Data::new(x, y)?, &params)?.report());
    Ok(())
}
