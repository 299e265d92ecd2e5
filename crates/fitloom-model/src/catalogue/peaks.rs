//! Peaks.

use std::f64::consts::{LN_2, PI, TAU};

use fitloom_expr::Error;

use super::{Options, Shape};

const AREA_PLACE_WIDTH: [&str; 3] = ["amplitude", "center", "sigma"];

pub fn gaussian(_: &Options) -> Result<Shape, Error> {
    Ok(Shape::new("gaussian(x, amplitude, center, sigma)", &AREA_PLACE_WIDTH)
        .bounded("sigma", 0.0..)
        .derived("fwhm", "sqrt(8*log(2))*sigma")
        .derived("height", "amplitude/(sqrt(2*pi)*sigma)")
        .peak(|bump| {
            let sigma = bump.fwhm / (8.0 * LN_2).sqrt();
            vec![bump.height * sigma * TAU.sqrt(), bump.center, sigma]
        }))
}

pub fn lorentzian(_: &Options) -> Result<Shape, Error> {
    Ok(Shape::new("lorentzian(x, amplitude, center, sigma)", &AREA_PLACE_WIDTH)
        .bounded("sigma", 0.0..)
        .derived("fwhm", "2*sigma")
        .derived("height", "amplitude/(pi*sigma)")
        .peak(|bump| vec![bump.height * PI * bump.fwhm / 2.0, bump.center, bump.fwhm / 2.0]))
}
