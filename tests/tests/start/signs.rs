//! Peaks take one sign unless the data plainly hold both kinds.

use fitloom::prelude::*;
use fitloom_tests::{Random, assert_close, linspace};

use crate::{bell, fit, model, read, starting, value};

/// Four lines that are not quite Voigt's, times `sign`.
fn doublets(sign: f64) -> Data {
    let data = read(include_str!("../../data/two-doublets.csv"));
    Data::new(data.x(), data.y().iter().map(|y| sign * y).collect::<Vec<_>>()).unwrap()
}

#[test]
fn no_dip_makes_up_for_the_shape_of_a_line() {
    // What scipy reaches from the true values, with the amplitudes bounded by 0. Mixed signs are 4% lower.
    const BOUNDED: f64 = 50_615_616.8;
    let lines = model("a_:Voigt + b_:Voigt + c_:Voigt + d_:Voigt + Linear");
    for sign in [1.0, -1.0] {
        let result = fit(&lines, &doublets(sign), &[]);
        assert_close(result.chisqr(), BOUNDED, 1e-5);
        for name in ["a_amplitude", "b_amplitude", "c_amplitude", "d_amplitude"] {
            assert!(sign * value(&result, name) > 0.0, "{}", result.report());
        }
    }
}

#[test]
fn typed_dips_keep_one_sign_too() {
    // Each term is subtracted, and would turn over with the sign of its width.
    let term = |k: usize| format!(" - a{k}/s{k}*exp(-((x - m{k})/s{k})**2)");
    let lines = model(&format!("c + b*x{}", String::from_iter((1..=4).map(term))));
    let result = fit(&lines, &doublets(-1.0), &[]);
    for k in 1..=4 {
        assert!(value(&result, &format!("a{k}")) > 0.0, "{}", result.report());
        assert!(value(&result, &format!("s{k}")) > 0.0, "{}", result.report());
    }
}

#[test]
fn a_plain_dip_inside_a_peak_is_found() {
    let x = linspace(0.0, 20.0, 300);
    let y = Random::new(5).noisy(&x, 0.01, |x| 1.0 + 3.0 * bell(x, 10.0, 2.5) - 1.5 * bell(x, 10.4, 0.4));
    let result = fit(&model("a_:Gaussian + b_:Gaussian + Constant"), &Data::new(x, y).unwrap(), &[]);
    assert_close(value(&result, "a_height"), 3.0, 0.01);
    assert_close(value(&result, "b_height"), -1.5, 0.01);
}

#[test]
fn a_start_below_0_asks_for_a_faint_dip() {
    // The shapes are wrong, so the dip gains far less than half of χ².
    let x = linspace(0.0, 40.0, 400);
    let line = |x: f64, center: f64| (-((x - center) / 1.5).powi(4)).exp();
    let y: Vec<f64> = x.iter().map(|&x| line(x, 8.0) + line(x, 18.0) - 0.1 * bell(x, 30.0, 1.0)).collect();
    let data = Data::new(x, y).unwrap();
    let lines = model("a_:Gaussian + b_:Gaussian + c_:Gaussian");
    let guessed = lines.guess(&data).unwrap();
    assert!(
        ["a_amplitude", "b_amplitude", "c_amplitude"].iter().all(|name| guessed.value(name).unwrap() > 0.0)
    );
    let asked = lines.fit(&data, &starting(&lines, &[("c_amplitude", -0.2), ("c_center", 29.5)])).unwrap();
    assert_close(value(&asked, "c_height"), -0.1, 1e-3);
}

#[test]
fn twenty_five_peaks_are_found_in_order() {
    let x = linspace(0.0, 104.0, 5000);
    let mut random = Random::new(11);
    let mut peak = |k: u32| {
        [random.uniform(0.1, 2.0), 4.0 * f64::from(k) + random.uniform(-1.2, 1.2), random.uniform(0.2, 0.8)]
    };
    let peaks: Vec<[f64; 3]> = (1..=25).map(&mut peak).collect();
    let curve =
        |x: f64| peaks.iter().map(|&[height, center, width]| height * bell(x, center, width)).sum::<f64>();
    let y = random.noisy(&x, 0.01, |x| 1.0 + curve(x));
    let spec = String::from_iter((0..25).map(|k| format!("p{k}_:Gaussian + "))) + "Linear";
    let result = fit(&model(&spec), &Data::new(x, y).unwrap(), &[]);
    for (k, [_, center, _]) in peaks.iter().enumerate() {
        assert!((value(&result, &format!("p{k}_center")) - center).abs() < 0.1, "{}", result.report());
    }
}
