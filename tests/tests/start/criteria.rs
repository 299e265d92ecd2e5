//! The search ranks minima as the fit does, and knows which of them are rivals.

use std::f64::consts::TAU;

use fitloom::prelude::*;
use fitloom_tests::{Random, assert_close, linspace};

use crate::{bell, fit, kinds, model, read, value};

#[test]
fn counts_choose_the_line_that_is_most_significant() {
    // On 10,000 counts a line of 300 stands 3 standard deviations high. On 8 counts one of 60 stands 20.
    let x = linspace(0.0, 100.0, 401);
    let expected = |x: f64| 3e4 * (-x / 9.0).exp() + 300.0 * bell(x, 10.0, 1.0) + 60.0 * bell(x, 74.0, 1.0);
    let data = Data::new(&x[..], x.iter().map(|&x| expected(x).round()).collect::<Vec<_>>()).unwrap();
    let spectrum = model("Gaussian + b_:Exponential");
    let center = |loss| {
        let options = FitOptions::new().loss(loss);
        value(&spectrum.fit_with(&data, &spectrum.make_params().unwrap(), &options).unwrap(), "center")
    };
    assert_close(center(Loss::Linear), 10.0, 1e-2);
    assert_close(center(Loss::Poisson), 74.0, 1e-3);
}

#[test]
fn a_prior_chooses_among_aliases() {
    let x = linspace(0.0, 99.0, 100);
    let y = Random::new(2).noisy(&x, 0.05, |x| (0.9 * x + 0.4).cos());
    let wave = model("a*cos(w*x + p)");
    let mut params = wave.make_params().unwrap();
    params.set_prior("w", 13.4, 0.1).unwrap();
    let result = wave.fit(&Data::new(x, y).unwrap(), &params).unwrap();
    assert_close(value(&result, "w"), 0.9 + 2.0 * TAU, 1e-4);
}

#[test]
fn a_prior_says_which_peak_is_which() {
    let x = linspace(0.0, 10.0, 201);
    let y = Random::new(2).noisy(&x, 0.01, |x| bell(x, 3.0, 0.3) + 0.5 * bell(x, 7.0, 0.3));
    let data = Data::new(x, y).unwrap();
    let peaks = model("a_:Gaussian + b_:Gaussian");
    // On a drawn parameter, a linear one and a tied one.
    for (name, mean, sigma) in [("a_center", 7.2, 0.3), ("a_amplitude", 0.38, 0.02), ("a_height", 0.5, 0.02)]
    {
        let mut params = peaks.make_params().unwrap();
        params.set_prior(name, mean, sigma).unwrap();
        let result = peaks.fit(&data, &params).unwrap();
        assert!((value(&result, "a_center") - 7.0).abs() < 0.02, "{name}: {}", result.report());
        assert!((value(&result, "b_center") - 3.0).abs() < 0.02, "{name}: {}", result.report());
    }
}

#[test]
fn renumbered_corners_are_no_rival() {
    let data = read(include_str!("../../data/three-corners.csv"));
    let broken = model("a + b*x + c1*max(x - k1, 0) + c2*max(x - k2, 0) + c3*max(x - k3, 0)");
    for starts in [[25.0, 50.0, 75.0], [75.0, 25.0, 50.0]] {
        let starts: Vec<_> = ["k1", "k2", "k3"].into_iter().zip(starts).collect();
        assert_eq!(kinds(&fit(&broken, &data, &starts)), [], "{starts:?}");
    }
}

#[test]
fn a_plateau_where_a_decay_has_underflowed_is_no_rival() {
    // Each fits nearly as well with a decay that is over before the second point.
    let rise = [1.073, 1.268, 1.358, 1.402, 1.516, 1.588, 1.635, 1.777, 1.947, 2.012];
    let fall = [1.082, 0.838, 0.735, 0.656, 0.564, 0.513, 0.471, 0.413, 0.358, 0.337];
    for (spec, y) in [("a*(1 - exp(-x/t)) + b*x", rise), ("a*exp(-x/t) + b*exp(-x/u)", fall)] {
        let result = fit(&model(spec), &Data::new(linspace(1.0, 10.0, 10), y).unwrap(), &[]);
        assert!(!kinds(&result).contains(&WarningKind::RivalMinimum), "{}", result.report());
    }
}
