//! Smooth models without a peak or an edge.

use fitloom_expr::Error;

use super::{Options, Shape};

pub fn exponential(_: &Options) -> Result<Shape, Error> {
    Ok(Shape::new("exponential(x, amplitude, decay)", &["amplitude", "decay"]).guessed(|sample| {
        let (x, y) = sample.extreme();
        let decays = [0.01, 0.03, 0.1, 0.3, 1.0, 5.0].into_iter().flat_map(|share| [share, -share]);
        decays.map(|share| share * sample.span()).map(|decay| vec![y * (x / decay).exp(), decay]).collect()
    }))
}

pub fn constant(_: &Options) -> Result<Shape, Error> {
    Ok(Shape::new("c", &["c"]))
}

pub fn linear(_: &Options) -> Result<Shape, Error> {
    Ok(Shape::new("linear(x, slope, intercept)", &["slope", "intercept"]))
}

pub fn quadratic(_: &Options) -> Result<Shape, Error> {
    Ok(Shape::new("quadratic(x, a, b, c)", &["a", "b", "c"]))
}
