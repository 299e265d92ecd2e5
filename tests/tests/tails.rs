//! Work below rounding is skipped where the rows are in order. That must change no result.

use fitloom::prelude::*;
use fitloom_tests::{Random, assert_close, linspace};
use rand::seq::SliceRandom;

/// Fits noisy values of `spec` with the rows in order, and shuffled, where no segment can be skipped.
fn agrees_with_shuffled(spec: &str, truth: &[(String, f64)], sigma: impl Fn(f64) -> f64) {
    let (model, mut random): (Model, _) = (spec.parse().unwrap(), Random::new(5));
    let (mut params, x) = (model.make_params().unwrap(), linspace(0.0, 100.0, 6001));
    params.set_values(truth.iter().cloned()).unwrap();
    let clean = model.eval(&params, &x).unwrap();
    let mut rows: Vec<[f64; 3]> =
        x.iter().zip(clean).map(|(&x, y)| [x, y + sigma(y) * random.normal(), sigma(y)]).collect();
    params.set_values(truth.iter().map(|(name, value)| (name, value * 1.001))).unwrap();
    let fit = |rows: &[[f64; 3]]| {
        let [x, y, sigma] = [0, 1, 2].map(|k| rows.iter().map(|row| row[k]).collect::<Vec<_>>());
        model.fit(&Data::new(x, y).unwrap().with_sigma(sigma).unwrap(), &params).unwrap()
    };
    let sorted = fit(&rows);
    rows.shuffle(&mut random.0);
    let shuffled = fit(&rows);

    assert!(sorted.success() && sorted.warnings().is_empty(), "{}", sorted.report());
    assert_close(sorted.chisqr(), sorted.residual().iter().map(|residual| residual * residual).sum(), 1e-11);
    for (name, _) in truth {
        let (got, wanted) = (&sorted.params()[name], &shuffled.params()[name]);
        assert!(
            (got.value().unwrap() - wanted.value().unwrap()).abs() < 1e-6 * wanted.stderr().unwrap(),
            "{name}"
        );
        assert_close(got.stderr().unwrap(), wanted.stderr().unwrap(), 1e-7);
    }
}

fn named<const N: usize>(values: [(&str, f64); N]) -> Vec<(String, f64)> {
    values.map(|(name, value)| (name.to_owned(), value)).into()
}

#[test]
fn narrow_peaks_of_very_different_size() {
    let spec: String = (0..12).map(|k| format!("p{k}_:Gaussian + ")).collect::<String>() + "Constant";
    let mut truth = named([("c", 2.0)]);
    for k in 0..12 {
        let peak = [
            ("amplitude", 10f64.powi(k % 5)),
            ("center", 5.0 + 8.0 * f64::from(k)),
            ("sigma", 0.1 + 0.05 * f64::from(k)),
        ];
        truth.extend(peak.map(|(name, value)| (format!("p{k}_{name}"), value)));
    }
    agrees_with_shuffled(&spec, &truth, |_| 0.1);
}

#[test]
fn a_tail_that_its_weights_make_count() {
    let truth = named([("a", 1.0), ("t", 0.6), ("b", 1e-40), ("s", 3.0)]);
    agrees_with_shuffled("a*exp(-x/t) + b*exp(-(x - 80)**2/s)", &truth, |y| 0.01 * y);
}

#[test]
fn a_tail_that_the_formula_amplifies() {
    let truth = named([("a", 2.0), ("t", 0.7), ("s", 3.0)]);
    agrees_with_shuffled("log(a*exp(-x/t) + 1e-30*exp(-(x - 80)**2/s))", &truth, |_| 0.01);
    agrees_with_shuffled("1e30*(1e-30*a*exp(-x/t) + 1e-30*exp(-(x - 80)**2/s))", &truth, |_| 0.01);
}

#[test]
fn an_undefined_tail_is_not_hidden() {
    let model = Model::formula("a*exp(-(x - 5)**2)*sqrt(b - x) + c").unwrap();
    let mut params = model.make_params().unwrap();
    params.set_values([("a", 1.0), ("b", 90.0), ("c", 1.0)]).unwrap();
    let data = Data::new(linspace(0.0, 100.0, 5001), vec![1.0; 5001]).unwrap();
    assert_eq!(model.fit(&data, &params).unwrap_err().row(), Some(4501));
}
