//! Smooth models without a peak or an edge.

use super::features::best;
use super::{Sample, Shape};

pub fn exponential() -> Shape {
    Shape::call("exponential", "amplitude, decay").guessed(|sample| {
        let (first, last) = sample.ends();
        let decays = sample.widths().into_iter().chain([3.0, 20.0].map(|spans| spans * sample.span()));
        let fit = |decay: f64| {
            let highest = if decay > 0.0 { first } else { last };
            let (misfit, [height]) = sample.regress(|x| [((highest - x) / decay).exp()]);
            (misfit, vec![height * (highest / decay).exp(), decay])
        };
        // All are kept: beside other terms, the best on its own may be far off.
        best(usize::MAX, decays.flat_map(|decay| [decay, -decay]).map(fit))
    })
}

pub fn power_law() -> Shape {
    Shape::call("powerlaw", "amplitude, exponent").guessed(|sample| {
        let unit = sample.ends().0.abs().max(sample.ends().1.abs());
        // Weighted by y, an error in ln y counts as the error in y does.
        let (_, slope) = sample.straightened(|x, y| [(x / unit).ln(), y.abs().ln(), y]);
        let exponents = [0.2, 0.5, 1.0, 1.5, 2.0, 3.0, 5.0].into_iter().flat_map(|power| [power, -power]);
        let fit = |exponent: f64| {
            let (misfit, [height]) = sample.regress(|x| [(x / unit).powf(exponent)]);
            (misfit, vec![height / unit.powf(exponent), exponent])
        };
        best(usize::MAX, exponents.chain([slope]).map(fit))
    })
}

pub fn constant() -> Shape {
    Shape::new("c", ["c"])
}

pub fn complex_constant() -> Shape {
    Shape::new("re + 1j*im", ["re", "im"])
}

pub fn linear() -> Shape {
    Shape::call("linear", "slope, intercept")
}

pub fn line_x_intercept() -> Shape {
    Shape::call("line_x_intercept", "m, x0").derived("y_intercept", "-m*x0").guessed(|sample: &Sample| {
        let (level, slope) = sample.straightened(|x, y| [x, y, 1.0]);
        vec![vec![slope, -level / slope]]
    })
}

pub fn quadratic() -> Shape {
    Shape::call("quadratic", "a, b, c")
}
