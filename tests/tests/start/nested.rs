//! Formulas whose parameters lie deep inside. The data are computed here, exactly, so the fit must give their values.

use std::f64::consts::{PI, TAU};

use fitloom::prelude::*;
use fitloom::{Complex64, ErrorKind};
use fitloom_tests::{assert_close, linspace};

use crate::{Values, model, value};

fn exact(x: &[f64], curve: impl Fn(f64) -> f64) -> Data {
    Data::new(x, x.iter().copied().map(curve).collect::<Vec<_>>()).unwrap()
}

fn decades(first: f64, last: f64, count: usize) -> Vec<f64> {
    linspace(first, last, count).iter().map(|power| 10f64.powf(*power)).collect()
}

#[track_caller]
fn assert_recovered(model: &Model, data: &Data, truth: Values) {
    for seed in 0..3 {
        let result =
            model.fit_with(data, &model.make_params().unwrap(), &FitOptions::new().seed(seed)).unwrap();
        for &(name, wanted) in truth {
            let got = value(&result, name);
            assert!((got / wanted - 1.0).abs() < 1e-6, "{model}, seed {seed}: {name} is {got}, not {wanted}");
        }
    }
}

#[test]
fn a_frequency_may_multiply_any_function_of_x() {
    let x = linspace(3e-7, 9e-7, 400);
    let film = exact(&x, |x| 0.3 + 0.1 * (4.0 * PI * (1.6 + 7e-15 / (x * x)) * 5.2e-6 / x).cos());
    assert_recovered(&model("a + b*cos(4*pi*(1.6 + s/x**2)*d/x)"), &film, &[("s", 7e-15), ("d", 5.2e-6)]);

    let chirp = exact(&linspace(0.0, 40.0, 600), |x| 2.0 * (0.21 * x * x + 1.0).sin());
    assert_recovered(&model("a*sin(k*x**2 + p)"), &chirp, &[("a", 2.0), ("k", 0.21), ("p", 1.0)]);
}

#[test]
fn a_resonance_is_a_place_however_it_is_written() {
    let x = linspace(4.999e9, 5.001e9, 150);
    let detuning = |x: f64| x / 5.0004e9 - 1.0;
    let peak = exact(&x, |x| 3.0 / (1.0 + (8e4 * detuning(x)).powi(2)));
    assert_recovered(&model("a/(1 + 4*q**2*(x/f - 1)**2)"), &peak, &[("q", 4e4), ("f", 5.0004e9)]);

    let circuit = exact(&x, |x| 3.0 / f64::hypot(1.0, 4e4 * (x / 5.0004e9 - 5.0004e9 / x)));
    assert_recovered(&model("a/sqrt(1 + q**2*(x/f - f/x)**2)"), &circuit, &[("q", 4e4), ("f", 5.0004e9)]);

    let notch = |&x: &f64| 1.0 - Complex64::from_polar(0.8, 0.3) / Complex64::new(1.0, 8e4 * detuning(x));
    let data = Data::complex(&x[..], x.iter().map(notch).collect::<Vec<_>>()).unwrap();
    let truth = [("ql", 4e4), ("qc", 5e4), ("phi", 0.3), ("f", 5.0004e9)];
    assert_recovered(&model("1 - ql/qc*exp(1j*phi)/(1 + 2j*ql*(x/f - 1))"), &data, &truth);
}

#[test]
fn a_share_lies_between_0_and_1() {
    let x = decades(-7.0, 0.0, 120);
    let data = exact(&x, |x| 1.0 + (1.0 + 0.25 * (-x / 3e-6).exp()) / (6.0 * (1.0 + x / 8e-4)));
    let correlation = model("1 + (1 + f/(1 - f)*exp(-x/t))/(n*(1 + x/d))");
    assert_recovered(&correlation, &data, &[("f", 0.2), ("t", 3e-6), ("n", 6.0), ("d", 8e-4)]);
}

#[test]
fn a_nested_circuit_is_found_in_any_units() {
    let circuit = model("r0 + 1/(q1*(2j*pi*x)**n1 + 1/(r1 + 1/(q2*(2j*pi*x)**n2 + 1/r2)))");
    for (ohm, hertz) in [(1.0, 1.0), (1e-7, 1e5), (1e8, 1e-4f64)] {
        let q1 = 2e-6 / ohm / hertz.powf(0.9);
        let q2 = 5e-4 / ohm / hertz.powf(0.75);
        let impedance = |&x: &f64| {
            let s = Complex64::new(0.0, TAU * x);
            let inner = (q2 * s.powf(0.75) + 1.0 / (900.0 * ohm)).inv();
            15.0 * ohm + (q1 * s.powf(0.9) + (300.0 * ohm + inner).inv()).inv()
        };
        let x: Vec<f64> = decades(-2.0, 5.0, 50).iter().map(|x| x * hertz).collect();
        let data = Data::complex(&x[..], x.iter().map(impedance).collect::<Vec<_>>()).unwrap();
        let truth = [("r1", 300.0 * ohm), ("r2", 900.0 * ohm), ("q1", q1), ("q2", q2), ("n2", 0.75)];
        assert_recovered(&circuit, &data, &truth);
    }
}

#[test]
fn of_equal_minima_the_positive_one_is_reported() {
    let index = exact(&linspace(400.0, 800.0, 15), |x| (1.0 + 1.3 * x * x / (x * x - 150.0 * 150.0)).sqrt());
    assert_recovered(&model("sqrt(1 + s*x**2/(x**2 - l**2))"), &index, &[("l", 150.0)]);

    // The width can change its sign only together with q.
    for q in [-1.7, 1.7] {
        let fano = |u: f64| (q + u) * (q + u) / (1.0 + u * u);
        let data = exact(&linspace(10.0, 20.0, 150), |x| 4.0 * fano(2.0 * (x - 14.0) / 0.6));
        let line = model("a*(q + 2*(x - c)/g)**2/(1 + (2*(x - c)/g)**2)");
        assert_recovered(&line, &data, &[("g", 0.6), ("q", q)]);
    }
}

#[test]
fn a_circle_is_fitted_to_zeros() {
    let angles = linspace(0.5, 3.0, 20);
    let x: Vec<f64> = angles.iter().map(|angle| 30.0 + 4.0 * angle.cos()).collect();
    let y: Vec<f64> = angles.iter().map(|angle| -7.0 + 4.0 * angle.sin()).collect();
    let data = Data::builder().variable("x", x).variable("y", y).y([0.0; 20]).build().unwrap();
    let circle = Model::formula_in(["x", "y"], "hypot(x - a, y - b) - r").unwrap();
    let guessed = circle.guess(&data).unwrap();
    for (name, wanted) in [("a", 30.0), ("b", -7.0), ("r", 4.0)] {
        assert_close(guessed.value(name).unwrap(), wanted, 1e-6);
    }
    // An amplitude of 0 would fit them wherever the spot is.
    assert_eq!(model("Gaussian2d").guess(&data).unwrap_err().kind(), ErrorKind::Start);
}
