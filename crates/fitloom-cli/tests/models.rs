//! `fitloom models`, and `--model @FILE`.

use assert_cmd::Command;
use serde_json::{Value, json};

fn run(arguments: &[&str]) -> String {
    let ran = Command::new(env!("CARGO_BIN_EXE_fitloom")).args(arguments).assert().success();
    String::from_utf8(ran.get_output().stdout.clone()).unwrap()
}

#[test]
fn every_listed_model_is_a_line_of_json() {
    let lines: Vec<Value> = run(&["models", "--json"]).lines().map(|line| line.parse().unwrap()).collect();
    assert_eq!(lines.len(), fitloom::Registry::new().list().len());
    let voigt = lines.iter().find(|line| line["name"] == "Voigt").unwrap();
    assert_eq!(voigt["params"]["gamma"], json!({"min": 0.0, "max": null, "expr": "sigma"}));
    assert_eq!(voigt["derived"].as_object().unwrap().keys().collect::<Vec<_>>(), ["fwhm", "height"]);
}

#[test]
fn one_model_is_shown_with_its_equation_and_options() {
    let page = run(&["models", "polynomial"]);
    assert!(
        page.contains("c0 + c1*x + c2*x**2 + c3*x**3") && page.contains("Polynomial(degree=4)"),
        "{page}"
    );
    assert_eq!(run(&["models", "a/x", "--tex"]), "\\frac{a}{x}\n");
}

#[test]
fn a_file_holds_a_spec_or_a_python_function() {
    let folder = tempfile::tempdir().unwrap();
    let write = |name: &str, text: &str| {
        std::fs::write(folder.path().join(name), text).unwrap();
        folder.path().join(name).to_str().unwrap().to_owned()
    };
    let data = write("line.csv", "time,y\n0,1\n1,3\n2,5\n3,7\n");
    let exported = run(&["models", "Linear", "--python"]);
    let own = "def line(t, slope, b):\n    x = slope*t\n    return x + b\n";
    for text in ["# A line.\nLinear\n", &exported, own] {
        let model = format!("@{}", write("model", text));
        let fit: Value = run(&["fit", &data, "--model", &model, "--json"]).parse().unwrap();
        assert!((fit["params"]["slope"]["value"].as_f64().unwrap() - 2.0).abs() < 1e-9, "{text}");
    }
}
