//! What works for a formula works for every kind of model.

use fitloom_tests::{Random, linspace};

use super::closures::{decay, decay_data, formula, stepped};
use super::complex::{circuit, spectrum};
use super::convolution::gaussian_response;
use super::*;

/// A model, a formula of the same function, data, and a start.
type Case = (Model, Model, Data, Vec<(&'static str, f64)>);

fn cases() -> Vec<Case> {
    let typed = |text: &str| Model::formula(text).unwrap();
    let start = vec![("a", 2.0), ("t", 1.0)];
    let on_arrays = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| a * b).collect::<Vec<f64>>();
    let symmetric = Response::measured([-1e-3, 0.0, 1e-3], [0.0, 1.0, 0.0]).unwrap();
    let decays = [
        decay(),
        stepped(),
        typed("a").combine("times", &typed("exp(-x/t)"), |a, b| a * b),
        typed("a").combine_arrays("times", &typed("exp(-x/t)"), on_arrays),
        typed("-a*t*exp(-x/t)").derivative(),
        formula().convolved(&symmetric),
    ];
    let mut cases: Vec<Case> =
        decays.into_iter().map(|model| (model, formula(), decay_data(), start.clone())).collect();

    let x = linspace(-5.0, 5.0, 40);
    let y = Random::new(11).noisy(&x, 0.01, |x| (-0.8 * (x - 0.4).powi(2)).exp());
    let response = gaussian_response(4.0);
    let line = typed("gaussian(x, a, c, 0.6)")
        .convolved(&response)
        .with_hint("irf_sigma", Parameter::default().with_bounds(0.1..=1.0));
    let start = vec![("a", 2.0), ("c", 0.0), ("irf_sigma", 0.5)];
    cases.push((line, typed("gaussian(x, a, c, hypot(0.6, irf_sigma))"), Data::new(x, y).unwrap(), start));

    let coded = Model::from_fn("rc", ["Rs", "R", "C"], |w, [series, r, c]| {
        series + r / Complex64::new(1.0, w * r * c)
    });
    cases.push((coded, circuit(), spectrum(), super::complex::START.to_vec()));
    cases.push((circuit(), circuit(), spectrum(), super::complex::START.to_vec()));
    cases
}

#[test]
fn every_kind_is_saved_and_loaded() {
    for (model, _, data, start) in cases() {
        let result = fit(&model, &data, &start);
        let text = result.dumps().unwrap();
        let again = ModelResult::load_from(text.as_bytes(), &Functions::new().closures(&model)).unwrap();
        assert_eq!(again.best_fit(), result.best_fit(), "{model}");
        assert_eq!(again.report().to_string(), result.report().to_string());
        assert_eq!(again.data(), &data);
        for name in ["decay", "stepped", "times", "rc"].iter().filter(|name| model.name().starts_with(**name))
        {
            assert_refused(ModelResult::loads(&text), name);
        }
    }
}

#[test]
fn every_kind_gets_the_intervals_and_bands_of_its_formula() {
    let level = Level::sigma(2.0);
    for (model, formula, data, start) in cases() {
        let results = [&model, &formula].map(|model| fit(model, &data, &start));
        let [got, wanted] = results.each_ref().map(|result| result.conf_interval(&[level]).unwrap());
        for name in results[1].var_names() {
            let [got, wanted] = [&got, &wanted].map(|all| all.get(name, level).unwrap());
            let (lower, upper) = (wanted.lower().value().unwrap(), wanted.upper().value().unwrap());
            let misses = [got.lower().value().unwrap() - lower, got.upper().value().unwrap() - upper];
            assert!(misses.iter().all(|miss| miss.abs() < 1e-3 * (upper - lower)), "{model}: {name}");
        }
        let [got, wanted] = results.each_ref().map(|result| result.eval_uncertainty(&data, level).unwrap());
        assert_same_curve(got.stderr(), wanted.stderr(), 1e-4);
    }
}

#[test]
fn a_bootstrap_of_pairs_leaves_the_axis_whole() {
    let options = BootstrapOptions::new(30).resampling(Resampling::Pairs);
    let spread = |model: Model| {
        let result = fit(&model, &decay_data(), &[("a", 2.0), ("t", 1.0)]);
        result.bootstrap(&options).unwrap().stderr("a").unwrap()
    };
    assert_close(spread(stepped()), spread(formula()), 1e-4);
}

#[test]
fn every_kind_finds_its_start() {
    for (model, formula, data, start) in cases() {
        let found = model.fit(&data, &model.make_params().unwrap()).unwrap();
        let least = fit(&formula, &data, &start).chisqr();
        assert!((found.chisqr() / least - 1.0).abs() < 1e-5, "{}", found.report());
    }
}

#[test]
fn blurred_lines_and_a_derivative_spectrum_find_their_starts() {
    let lines = Lorentzian::prefixed("a_") + Lorentzian::prefixed("b_");
    let truth = [("a_amplitude", 4.0), ("a_center", 331.0), ("a_sigma", 0.5)];
    let truth = [truth, [("b_amplitude", 2.0), ("b_center", 336.0), ("b_sigma", 0.8)]].concat();
    let offsets = linspace(1.0, 5.0, 33);
    let counts: Vec<f64> = offsets.iter().map(|u| (-3.0 * (u - 3.0).powi(2)).exp()).collect();
    let x = linspace(325.0, 345.0, 80);
    for model in [lines.derivative(), lines.convolved(&Response::measured(offsets, counts).unwrap())] {
        let (clean, mut random) = (model.eval(&params(&model, &truth), &x).unwrap(), Random::new(12));
        let y: Vec<f64> = clean.iter().map(|y| y + 0.02 * random.normal()).collect();
        let data = Data::new(x.clone(), y).unwrap();
        let found = model.fit(&data, &model.make_params().unwrap()).unwrap();
        assert!(found.chisqr() < 1.00001 * fit(&model, &data, &truth).chisqr(), "{}", found.report());
    }
}
