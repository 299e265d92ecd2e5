//! An upper limit on a peak that may not be there, from the posterior of its height.

use fitloom::prelude::*;
use rand::{Rng, SeedableRng};

fn main() -> Result<(), fitloom::Error> {
    let mut random = rand_xoshiro::Xoshiro256PlusPlus::seed_from_u64(1);
    let x: Vec<f64> = (0..80).map(|k| 0.125 * f64::from(k)).collect();
    let mut noise = || 0.2 * random.sample::<f64, _>(rand_distr::StandardNormal);
    let y: Vec<f64> = x.iter().map(|x| 0.1 * (-(x - 5.0f64).powi(2)).exp() + 1.0 + noise()).collect();

    let model = Model::formula("height*exp(-(x - 5)**2) + base")?;
    let mut params = model.make_params()?;
    params.set_values([("height", 0.5), ("base", 1.0)])?;
    params.set_bounds("height", 0.0..)?;
    let result = model.fit(&Data::new(x, y)?, &params)?;

    let chain = result.mcmc(&McmcOptions::new(3000))?;
    if let Some(limit) = chain.quantile("height", 0.95) {
        println!("the height is below {limit:.3} with a probability of 95%\n");
    }
    println!("{}", result.with_chain(chain).report());
    Ok(())
}
