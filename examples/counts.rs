//! A decay seen in few counts. Weighting by √counts biases the lifetime and the background; their
//! likelihood does not.

use fitloom::prelude::*;
use rand::{Rng, SeedableRng};
use rand_distr::Poisson;
use rand_xoshiro::Xoshiro256PlusPlus;

fn main() -> Result<(), fitloom::BoxError> {
    let (amplitude, lifetime, background) = (12.0, 2.0, 1.5);
    let mut random = Xoshiro256PlusPlus::seed_from_u64(1);
    let time: Vec<f64> = (0..400).map(|bin| 0.03 * f64::from(bin)).collect();
    let mut counts = Vec::new();
    for t in &time {
        counts.push(random.sample(Poisson::new(amplitude * (-t / lifetime).exp() + background)?));
    }
    let sigma: Vec<f64> = counts.iter().map(|count| count.max(1.0).sqrt()).collect();
    let data = Data::new(time, counts)?;

    let model = Model::formula("amplitude*exp(-x/lifetime) + background")?;
    let mut params = model.make_params()?;
    params.set_value("lifetime", 1.0)?;
    params.set_bounds("background", 0.0..)?;
    let likely = model.fit_with(&data, &params, &FitOptions::new().loss(Loss::Poisson))?;
    println!("{}", likely.report());

    let weighted = likely.refit().data(&data.with_sigma(sigma)?).options(&FitOptions::new()).run()?;
    for (name, truth) in [("lifetime", lifetime), ("background", background)] {
        let (likely, weighted) = (likely.params().value(name)?, weighted.params().value(name)?);
        println!("{name} is {truth}: {likely:.2} by likelihood, {weighted:.2} by weights");
    }
    Ok(())
}
