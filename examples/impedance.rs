//! The impedance spectrum of an electrode: a resistance in series with a leaky, imperfect capacitor.

use std::f64::consts::TAU;

use fitloom::prelude::*;
use rand::{Rng, SeedableRng};
use rand_distr::StandardNormal;
use rand_xoshiro::Xoshiro256PlusPlus;

fn main() -> Result<(), fitloom::Error> {
    let hertz: Vec<f64> = (0..=50).map(|k| 10f64.powf(0.1 * f64::from(k))).collect();
    let mut random = Xoshiro256PlusPlus::seed_from_u64(1);
    let measure = |&f: &f64| {
        let noise = Complex64::new(random.sample(StandardNormal), random.sample(StandardNormal));
        (22.0 + 480.0 / (1.0 + Complex64::new(0.0, TAU * f * 1.5e-3).powf(0.86))) * (1.0 + 0.01 * noise)
    };
    let ohms: Vec<Complex64> = hertz.iter().map(measure).collect();
    let sigma: Vec<f64> = ohms.iter().map(|z| 0.01 * z.norm()).collect();
    let data = Data::complex(hertz, ohms)?.with_sigma(sigma)?;

    let model = Model::formula_in(["f"], "Rs + Rp/(1 + (2j*pi*f*tau)**alpha)")?;
    let mut params = model.make_params()?;
    params.set_bounds("alpha", 0.0..=1.0)?;
    params.add("capacitance", Parameter::tied("tau/Rp"))?;

    let result = model.fit(&data, &params)?;
    println!("{}", result.report());
    println!("at 50 Hz: {:.1} ohms", result.eval_complex(&[50.0])?[0]);
    Ok(())
}
