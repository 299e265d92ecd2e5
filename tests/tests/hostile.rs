//! Input past the limits, and what the fuzzers of `tests/fuzz` found.

use std::fmt::Debug;
use std::fs;

use fitloom::Error;
use fitloom::prelude::*;
use fitloom_tests::exercise;

#[track_caller]
fn assert_refused(outcome: Result<impl Debug, Error>, cause: &str) {
    let message = outcome.map(drop).unwrap_err().to_string();
    assert!(message.contains(cause), "{message}");
}

fn fixture(name: &str) -> String {
    fs::read_to_string(format!("{}/fixtures/{name}", env!("CARGO_MANIFEST_DIR"))).unwrap()
}

#[test]
fn python_code_has_the_limit_of_a_formula() {
    let code = |lines| format!("{}def f(x, a):\n    return a*\\ \r\n x", "#\n".repeat(lines));
    assert_eq!(Model::from_python(&code(1000)).unwrap().param_names().unwrap(), ["a"]);
    assert_refused(Model::from_python(&code(1 << 19)), "1 MiB");
}

#[test]
fn the_catalogue_models_of_a_spec_count_as_written_out() {
    let knots: Vec<u32> = (0..1000).collect();
    let splines =
        |count| (0..count).map(|k| format!("s{k}:Spline(knots={knots:?})")).collect::<Vec<_>>().join("+");
    assert!(splines(1).parse::<Model>().is_ok());
    assert_refused(splines(100).parse::<Model>(), "1 MiB of formulas");
}

#[test]
fn a_y_too_small_to_square_is_no_perfect_fit() {
    let model = Model::formula("k*x").unwrap();
    let data = |unit: f64| Data::new([1.0, 2.0, 3.0], [2.1, 3.9, 6.2].map(|y| y * unit)).unwrap();
    let fit = |data: Data| model.fit(&data, &model.make_params().unwrap());
    assert_refused(fit(data(1e-200)), "other units");
    assert_eq!(fit(data(0.0)).unwrap().params().value("k").unwrap(), 0.0);
    let slope = fit(data(1e-140)).unwrap().params().value("k").unwrap();
    fitloom_tests::assert_close(slope, 28.5e-140 / 14.0, 1e-12);
}

#[test]
fn a_column_with_no_value_is_named() {
    let data = Data::builder().variable("time", [f64::NAN; 2]).y([1.0, 2.0]).nan_policy(NanPolicy::Omit);
    assert_refused(data.build(), "time");
}

#[test]
fn a_saved_file_cut_short_is_refused() {
    for name in ["v1/robust.json", "lmfit/expression.result.sav"] {
        let text = fixture(name);
        exercise::saved(text.as_bytes());
        for length in (1..text.len() - 2).step_by(97).filter(|&length| text.is_char_boundary(length)) {
            assert_refused(ModelResult::loads(&text[..length]), "cut short");
        }
    }
}

#[test]
fn prefixes_cannot_multiply_a_model_without_bound() {
    let sum = (0..2000).map(|k| format!("a{k}*x")).collect::<Vec<_>>().join("+");
    let params = |prefix: String| format!("{prefix}({sum})").parse::<Model>()?.make_params();
    assert_eq!(params("outer_:inner_:".into()).unwrap().len(), 2000);
    assert_refused(params("p".repeat(500_000) + ":"), "128 MiB");
    assert_refused(params(("p".repeat(4000) + ":").repeat(200)), "128 MiB");
    let nested = format!("{}{sum}{}", "p:(".repeat(100), "+1)".repeat(100));
    assert_refused(nested.parse::<Model>(), "1 MiB of formulas");
}

#[test]
fn formulas_nested_to_the_limit_fit_the_stack_of_a_thread() {
    for (open, close) in [("sin(", ")"), ("(1+x*", ")"), ("-", ""), ("p:", "")] {
        let text = format!("{}Linear{}", open.repeat(255), close.repeat(255));
        assert!(text.parse::<Model>().is_ok());
        exercise::formula(text.as_bytes());
    }
}

#[test]
fn a_result_of_lmfits_with_no_finite_chi_square_is_refused() {
    let text = fixture("lmfit/expression.result.sav");
    // A datum whose square overflows, and a time at which the model does.
    for (usual, hostile) in [("3.6529,", "-1e308,"), ("[0.25,", "[-1e308,")] {
        assert!(text.contains(usual));
        assert_refused(ModelResult::loads(&text.replace(usual, hostile)), "not finite");
    }
}
