//! Spectra at five temperatures. Alone, each gives its peak's width poorly; together they share one width,
//! and their centres follow a line in the temperature.

use fitloom::prelude::*;
use rand::{Rng, SeedableRng};
use rand_distr::StandardNormal;
use rand_xoshiro::Xoshiro256PlusPlus;

const TEMPERATURES: [f64; 5] = [100.0, 150.0, 200.0, 250.0, 300.0];

fn main() -> Result<(), fitloom::Error> {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(1);
    let x: Vec<f64> = (0..60).map(|k| 0.2 * f64::from(k)).collect();
    let measure = |temperature: f64| {
        let peak =
            |x: f64| 600.0 / temperature * (-0.5 * ((x - 4.0 - 0.01 * temperature) / 0.8).powi(2)).exp();
        let y = x.iter().map(|&x| peak(x) + 1.0 + 0.3 * random.sample::<f64, _>(StandardNormal));
        Data::new(x.clone(), y.collect::<Vec<_>>())
    };
    let spectra: Vec<Data> = TEMPERATURES.into_iter().map(measure).collect::<Result<_, _>>()?;
    let model = Gaussian::new() + Constant::new();

    let alone = model.fit_many(&spectra, &model.make_params()?, &FitOptions::new());
    for (temperature, result) in TEMPERATURES.into_iter().zip(alone) {
        println!("{temperature} K alone: sigma = {:.3}", result?.estimate("sigma")?);
    }

    let joint = Joint::new().add_many(&model, &spectra).share(["sigma"]);
    let mut params = joint.make_params()?;
    params.add_many([("center0", Parameter::default()), ("shift", Parameter::default())])?;
    for (k, temperature) in (1..).zip(TEMPERATURES) {
        params.tie(&format!("center_{k}"), &format!("center0 + shift*{temperature}"))?;
    }
    let result = joint.fit(&params)?;
    let intervals = result.conf_interval_of(&["sigma", "shift"], &[Level::probability(0.95)])?;
    println!("\n{}", result.with_intervals(intervals).report().min_correl(0.5));
    Ok(())
}
