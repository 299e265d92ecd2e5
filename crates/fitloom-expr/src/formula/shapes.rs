//! The catalogue's line shapes, as functions of the formula language.

use super::library::Composite;

pub static SHAPES: &[Composite] = &[
    (
        "gaussian",
        "x, amplitude, center, sigma",
        "amplitude/(sigma*sqrt(2*pi))*exp(-((x - center)/sigma)**2/2)",
    ),
    ("lorentzian", "x, amplitude, center, sigma", "amplitude/(pi*sigma)/(1 + ((x - center)/sigma)**2)"),
    ("exponential", "x, amplitude, decay", "amplitude*exp(-x/decay)"),
    ("linear", "x, slope, intercept", "slope*x + intercept"),
    ("quadratic", "x, a, b, c", "a*x**2 + b*x + c"),
];
