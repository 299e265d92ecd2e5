//! Files that lmfit saved, checked against the numbers that lmfit itself wrote beside them.

use std::fs;

use fitloom::prelude::*;
use fitloom::{Functions, WarningKind};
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

fn cases(name: &str) -> Vec<Value> {
    let text = fs::read_to_string(fixture(name)).unwrap();
    text.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
}

#[test]
fn ties_give_lmfits_values_also_at_other_parameters() {
    let cases = cases("ties.jsonl");
    assert!(cases.len() >= 21);
    for case in cases {
        let imported = Parameters::loads(case["params"].as_str().unwrap()).unwrap();
        let mut params = Parameters::loads(&imported.dumps().unwrap()).unwrap();
        for [a, b, theirs] in serde_json::from_value::<Vec<[f64; 3]>>(case["values"].clone()).unwrap() {
            params.set_values([("a", a), ("b", b)]).unwrap();
            let ours = params.value("t").unwrap();
            assert!((ours - theirs).abs() <= 1e-13 * theirs.abs(), "{} at {a}, {b}: {ours}", case["expr"]);
        }
    }
}

#[test]
fn a_tie_that_would_change_is_refused() {
    let load = |expr: &str, value: f64| {
        let entries =
            serde_json::json!([["a", 2.5, true], ["root", 2.0, false, "sqrt(4)"], ["t", value, false, expr]]);
        Parameters::loads(&format!(r#"{{"unique_symbols": {{}}, "params": {entries}}}"#))
    };
    assert_eq!(load("2 * (a+1)", 7.0).unwrap()["t"].expr(), Some("2 * (a+1)"));
    let doubling = format!("{}a{}", "(".repeat(40), " or a)".repeat(40));
    for (expr, value, cause) in [
        ("2*a", 6.0, "lmfit saved 6 for `t`"),
        ("a*(10^3)", 22.5, "no power"),
        ("int(a) & 3", 2.0, "`&` joins tests"),
        ("int(a) > 1 | (a > 3)", 1.0, "`|` joins tests"),
        ("~int(a)", -3.0, "operation on bits"),
        ("(max(a, sqrt(a)) > 1) + (a > 2)", 2.0, "a count or an `or`"),
        ("(root > 1) + (a > 2)", 2.0, "a count or an `or`"),
        (&doubling, 2.5, "1 MiB"),
    ] {
        let message = load(expr, value).unwrap_err().to_string();
        assert!(message.contains(cause), "{expr}: {message}");
    }
}

/// One of the unusual results, what lmfit saved of it, and its warnings about the import.
fn unusual(name: &str) -> (ModelResult, Value, String) {
    let case = cases("unusual.jsonl").into_iter().find(|case| case["name"] == name).unwrap();
    let result = ModelResult::loads(case["result"].as_str().unwrap()).unwrap();
    let saved = lenient(case["result"].as_str().unwrap());
    for entry in lenient(saved["params"].as_str().unwrap())["params"].as_array().unwrap() {
        assert_eq!(result.params().value(entry[0].as_str().unwrap()).ok(), entry[1].as_f64());
    }
    let again = ModelResult::loads(&result.dumps().unwrap()).unwrap();
    assert_eq!(again.report().to_string(), result.report().to_string());
    let changes = result.warnings().iter().filter(|warning| warning.kind() == WarningKind::ChangedOnImport);
    let changes = changes.map(|warning| warning.message()).collect();
    (result, saved, changes)
}

fn shown_method(result: &ModelResult) -> String {
    let report = result.report().to_string();
    let line = report.lines().find(|line| line.contains("fitting method")).unwrap();
    line.split_once("= ").unwrap().1.to_owned()
}

#[test]
fn a_result_of_least_squares_has_its_method_and_no_change() {
    for (name, method) in
        [("plain", "least_squares"), ("nelder", "nelder"), ("tnc", "TNC"), ("tests", "leastsq")]
    {
        let (result, saved, changes) = unusual(name);
        assert_eq!((shown_method(&result).as_str(), changes.as_str()), (method, ""));
        assert_close(result.chisqr(), saved["chisqr"].as_f64().unwrap(), 1e-10);
        assert_eq!(result.dumps().unwrap().contains("foreign_method"), name == "tnc");
    }
}

#[test]
fn a_robust_result_says_that_it_is_not_of_least_squares() {
    for name in ["huber", "cauchy"] {
        let (_, _, changes) = unusual(name);
        assert!(
            changes.contains("not those of least squares") && changes.contains("robust loss"),
            "{changes}"
        );
    }
}

#[test]
fn errors_that_are_not_lmfits_are_named_with_its_own() {
    let text = fs::read_to_string(fixture("expression.result.sav")).unwrap();
    assert!(ModelResult::loads(&text).unwrap().warnings().is_empty());
    let unscaled = ModelResult::loads(&text.replace(r#""scale_covar": 1"#, r#""scale_covar": 0"#)).unwrap();
    let warning = unscaled.warnings().last().unwrap();
    assert_eq!((warning.kind(), warning.params().len()), (WarningKind::ChangedOnImport, 3));
    let saved = &lenient(lenient(&text)["params"].as_str().unwrap())["params"][0];
    let (before, _) =
        warning.message().split_once(&format!(" for `{}`", saved[0].as_str().unwrap())).unwrap();
    assert_close(before.rsplit(' ').next().unwrap().parse().unwrap(), saved[7].as_f64().unwrap(), 1e-3);
}

#[test]
fn a_sampled_result_has_the_noise_that_emcee_assumed() {
    for name in ["emcee", "lnsigma"] {
        let (result, saved, changes) = unusual(name);
        assert_eq!((shown_method(&result).as_str(), result.nvarys()), ("emcee", 3));
        assert!(changes.contains("medians") && changes.contains("`__lnsigma`") == (name == "lnsigma"));
        // The posterior is close to normal, so its width is close to the standard error.
        let spread = lenient(saved["params"].as_str().unwrap())["params"][0][7].as_f64().unwrap();
        assert_close(result.params().stderr("a").unwrap().unwrap(), spread, 0.15);
    }
}

#[test]
fn an_unused_parameter_is_fixed_and_a_masked_point_is_not_counted() {
    let (result, _, changes) = unusual("unused");
    assert!(changes.contains("does not depend on `spare`"), "{changes}");
    assert_eq!((result.nvarys(), result.nfree()), (3, 17));
    let refit = result.model().fit(result.data(), result.init_params()).unwrap();
    assert_close(refit.chisqr(), result.chisqr(), 1e-6);

    let (result, saved, changes) = unusual("mask");
    assert!(changes.contains("lmfit counted 20 points, but 19"), "{changes}");
    assert_close(result.chisqr(), saved["chisqr"].as_f64().unwrap(), 1e-10);
}
