//! Files that lmfit saved, checked against the numbers that lmfit itself wrote beside them.

use std::fs;

use fitloom::Functions;
use fitloom::prelude::*;
use fitloom_tests::assert_close;
use serde_json::Value;

fn fixture(name: &str) -> String {
    format!("{}/fixtures/lmfit/{name}", env!("CARGO_MANIFEST_DIR"))
}

fn lenient(text: &str) -> Value {
    serde_json::from_str(
        &text.replace("-Infinity", "null").replace("Infinity", "null").replace("NaN", "null"),
    )
    .unwrap()
}

/// Asserts lmfit's values, and its errors to the precision of its finite differences.
fn assert_as_saved(params: &Parameters, saved: &Value, tolerance: f64) {
    for entry in saved["params"].as_array().unwrap() {
        let parameter = &params[entry[0].as_str().unwrap()];
        assert_close(parameter.value().unwrap(), entry[1].as_f64().unwrap(), 1e-12);
        assert_close(parameter.stderr().unwrap_or(0.0), entry[7].as_f64().unwrap(), tolerance);
        for (other, correlation) in entry[8].as_object().into_iter().flatten() {
            let ours = params.correlation(entry[0].as_str().unwrap(), other).unwrap().unwrap();
            assert!((ours - correlation.as_f64().unwrap()).abs() < tolerance);
        }
    }
}

#[test]
fn every_built_in_model_gives_lmfits_curve_and_derived_values() {
    let cases = fs::read_to_string(fixture("built_in.jsonl")).unwrap();
    assert!(cases.lines().count() >= 38);
    for case in cases.lines().map(|line| serde_json::from_str::<Value>(line).unwrap()) {
        let model = Model::loads(case["model"].as_str().unwrap()).unwrap();
        let params = Parameters::loads(case["params"].as_str().unwrap()).unwrap();
        let [x, curve] =
            ["x", "curve"].map(|key| serde_json::from_value::<Vec<f64>>(case[key].clone()).unwrap());
        let columns = [("x", x.clone()), ("y", x.into_iter().rev().collect())];
        let mut hinted = model.make_params().unwrap();
        hinted
            .set_values(params.iter().filter(|(_, p)| p.vary()).map(|(name, p)| (name, p.value().unwrap())))
            .unwrap();
        for (ours, theirs) in model.eval(&params, &columns).unwrap().into_iter().zip(curve) {
            assert!((ours - theirs).abs() <= 1e-11 * theirs.abs() + 1e-15, "{model}: {ours}, not {theirs}");
        }
        for (name, value) in case["values"].as_object().unwrap() {
            assert_close(params.value(name).unwrap(), value.as_f64().unwrap(), 1e-11);
            assert_close(hinted.value(name).unwrap(), value.as_f64().unwrap(), 1e-11);
        }
    }
}

#[test]
fn parameters_keep_their_errors_and_symbols() {
    let params = Parameters::load(fixture("composite.params.json")).unwrap();
    assert_as_saved(&params, &lenient(&fs::read_to_string(fixture("composite.params.json")).unwrap()), 1e-6);
    assert_eq!((params["c"].user_data(), params["v_sigma"].min()), (Some("volts"), 0.0));
    assert_eq!(params.definitions().constants().collect::<Vec<_>>(), [("gain", 2.5)]);
}

#[test]
fn results_agree_refit_and_save_again() {
    let functions = Functions::new().model("bump", Model::formula("height/(1 + (x - at)**2)").unwrap());
    for name in ["composite", "expression", "function"] {
        let path = fixture(&format!("{name}.result.sav"));
        let (result, saved) = (
            ModelResult::load_with(&path, &functions).unwrap(),
            lenient(&fs::read_to_string(&path).unwrap()),
        );
        assert_as_saved(result.params(), &lenient(saved["params"].as_str().unwrap()), 1e-3);
        assert_close(result.chisqr(), saved["chisqr"].as_f64().unwrap(), 1e-10);
        assert_eq!(
            [result.ndata(), result.nfev()],
            ["ndata", "nfev"].map(|key| saved[key].as_u64().unwrap() as usize)
        );
        let refit = result.model().fit_with(result.data(), result.init_params(), result.options()).unwrap();
        assert_close(refit.chisqr(), result.chisqr(), 1e-6);
        assert_eq!(
            ModelResult::loads(&result.dumps().unwrap()).unwrap().report().to_string(),
            result.report().to_string()
        );
    }
}

#[test]
fn a_python_function_is_refused_by_name() {
    let message = ModelResult::load(fixture("function.result.sav")).unwrap_err().to_string();
    assert!(
        ["`bump`", "`height`, `at`", "Functions::new().model(\"bump\""]
            .iter()
            .all(|piece| message.contains(piece))
    );
    let namesake = Model::load(fixture("namesake.model.sav")).unwrap_err();
    assert!(namesake.message().contains("Python function `gaussian`"), "{namesake}");
    let wrong = Functions::new().model("bump", Model::formula("height*exp(-(x - at)**2)").unwrap());
    let error = ModelResult::load_with(fixture("function.result.sav"), &wrong).unwrap_err();
    assert!(error.message().contains("supplied function differs"), "{error}");
}

#[test]
fn a_cut_or_mistaken_file_is_refused() {
    let text = fs::read_to_string(fixture("expression.result.sav")).unwrap();
    assert!(ModelResult::loads(&text[..1000]).unwrap_err().message().contains("cut short"));
    assert!(Parameters::loads(&text).unwrap_err().message().contains("holds a result"));
}
