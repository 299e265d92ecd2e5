//! The place of a star in a camera's image, to a small part of a pixel.

use fitloom::prelude::*;
use rand::{Rng, SeedableRng};
use rand_distr::StandardNormal;
use rand_xoshiro::Xoshiro256PlusPlus;

fn main() -> Result<(), fitloom::Error> {
    let (width, height) = (40, 30);
    let mut random = Xoshiro256PlusPlus::seed_from_u64(1);
    let pixel = |k: usize| {
        let (x, y) = ((k % width) as f64, (k / width) as f64);
        let star = 900.0 * (-0.5 * (((x - 23.37) / 2.5).powi(2) + ((y - 11.82) / 1.8).powi(2))).exp();
        (star + 100.0 + 0.5 * x + 8.0 * random.sample::<f64, _>(StandardNormal)) as u16
    };
    let pixels: Vec<u16> = (0..width * height).map(pixel).collect();
    let data = Data::image(width, pixels)?;

    let sky = Model::formula_in(["x", "y"], "level + tilt_x*x + tilt_y*y")?;
    let model = Gaussian2d::prefixed("star_") + sky;
    println!("{}", model.fit(&data, &model.make_params()?)?.report());
    Ok(())
}
