//! Closures, operators, derivatives, convolutions, surfaces and complex models.

mod closures;
mod complex;
mod convolution;
mod kinds;
mod operations;

use fitloom::prelude::*;
use fitloom::{ArrayFn, Functions, PointFn, Resampling, Response};
use fitloom_tests::assert_close;

/// The model's parameters with these values.
fn params(model: &Model, values: &[(&str, f64)]) -> Parameters {
    let mut params = model.make_params().unwrap();
    params.set_values(values.iter().copied()).unwrap();
    params
}

/// Fits from `start`, and insists on a healthy end.
#[track_caller]
fn fit(model: &Model, data: &Data, start: &[(&str, f64)]) -> ModelResult {
    let result = model.fit(data, &params(model, start)).unwrap();
    assert!(result.success() && result.warnings().is_empty(), "{}", result.report());
    result
}

/// Asserts that the values agree within `tolerance` standard errors, and the errors within that share.
#[track_caller]
fn assert_same_fit(got: &ModelResult, wanted: &ModelResult, tolerance: f64) {
    for name in wanted.var_names() {
        let [value, exact] = [got, wanted].map(|result| result.params().value(name).unwrap());
        let [error, exact_error] = [got, wanted].map(|result| result.params()[name].stderr().unwrap());
        assert!(
            (value - exact).abs() <= tolerance * exact_error,
            "{name}: {value} is not {exact} ± {exact_error}"
        );
        assert_close(error, exact_error, tolerance);
    }
}

/// Asserts that two curves agree within the share `tolerance` of the largest value.
#[track_caller]
fn assert_same_curve(got: &[f64], wanted: &[f64], tolerance: f64) {
    assert_eq!(got.len(), wanted.len());
    let largest = wanted.iter().fold(0.0, |largest: f64, value| largest.max(value.abs()));
    for (row, (got, wanted)) in got.iter().zip(wanted).enumerate() {
        assert!((got - wanted).abs() <= tolerance * largest, "row {row}: {got} is not {wanted}");
    }
}

#[track_caller]
fn assert_refused<T>(outcome: Result<T, fitloom::Error>, words: &str) {
    let message = outcome.err().expect("an error").to_string();
    assert!(message.contains(words), "{message}");
}
