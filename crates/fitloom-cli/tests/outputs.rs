//! What `fit` prints and writes, and its exit status.

use std::fs;
use std::path::Path;
use std::process::{Command, Output, Stdio};

use serde_json::Value;

/// Each group lies exactly on a line through 0 but for ±0.1, so its slope is known.
const RUNS: &str =
    "run,x,y\n=cmd(),1,2.1\n=cmd(),1,1.9\n=cmd(),2,4\n<b>,1,3.1\n<b>,1,2.9\n<b>,2,6\nshort,1,\n";

fn command(folder: &Path, line: &str) -> Command {
    fs::write(folder.join("runs.csv"), RUNS).unwrap();
    let mut command = Command::new(env!("CARGO_BIN_EXE_fitloom"));
    command.current_dir(folder).args(line.split(' ')).env_remove("CLICOLOR_FORCE");
    command
}

fn run(folder: &Path, line: &str) -> (Option<i32>, String, String) {
    let Output { status, stdout, stderr } = command(folder, line).output().unwrap();
    (status.code(), String::from_utf8(stdout).unwrap(), String::from_utf8(stderr).unwrap())
}

#[test]
fn a_bad_set_is_reported_and_the_rest_go_on() {
    let folder = tempfile::tempdir().unwrap();
    let (status, out, errors) = run(
        folder.path(),
        "fit missing.csv runs.csv --model a*x --by run --json --table t.csv --plot p.svg --html p.html",
    );
    assert_eq!(status, Some(2));
    assert!(
        errors.contains("missing.csv") && errors.contains("`short`") && !errors.contains('\u{1b}'),
        "{errors}"
    );
    let slope = |line| serde_json::from_str::<Value>(line).unwrap()["params"]["a"]["value"].as_f64().unwrap();
    assert_eq!(out.lines().map(|line| (1e9 * slope(line)).round()).collect::<Vec<_>>(), [2e9, 3e9]);

    let table = fs::read_to_string(folder.path().join("t.csv")).unwrap();
    let rows: Vec<Vec<&str>> = table.lines().map(|line| line.split(',').collect()).collect();
    assert_eq!(rows[0].join(","), "file,column,group,status,ndata,chisqr,redchi,rsquared,a,a stderr,message");
    assert_eq!(
        rows.iter().skip(1).map(|row| row[3]).collect::<Vec<_>>(),
        ["failed", "converged", "converged", "failed"]
    );
    assert_eq!(rows[2][2], "'=cmd()");
    assert!((rows[2][9].parse::<f64>().unwrap() - 0.1 / 6f64.sqrt()).abs() < 1e-12);
    for file in ["p.svg", "p.html"] {
        let text = fs::read_to_string(folder.path().join(file)).unwrap();
        assert!(text.contains("&lt;b&gt;") && !text.contains("<b>"), "{file}");
    }
}

#[test]
fn a_joint_fit_is_saved_tabulated_and_plotted_again() {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("two.csv"), "x,u,v\n0,1.1,5.1\n0,0.9,4.9\n1,3,7\n2,5,9\n").unwrap();
    let line =
        "fit two.csv -y u,v --model a*x+b --share a --ci 1 --save j.json --table t.csv --threads 1 --seed 3";
    assert_eq!(run(folder.path(), line).0, Some(0));
    let (status, out, _) = run(folder.path(), "report j.json --json --plot j.svg --plot-profiles p.svg");
    let params = &serde_json::from_str::<Value>(&out).unwrap()["params"];
    assert_eq!(
        ["a", "b_1", "b_2"].map(|name| (1e9 * params[name]["value"].as_f64().unwrap()).round()),
        [2e9, 1e9, 5e9]
    );
    assert_eq!(status, Some(0));
    assert!(
        fs::read_to_string(folder.path().join("t.csv")).unwrap().contains(",b,b stderr,b lower 1,b upper 1,")
    );
    assert!(fs::read_to_string(folder.path().join("p.svg")).unwrap().contains(">b_2<"));
}

#[test]
fn the_resampling_can_be_chosen() {
    let folder = tempfile::tempdir().unwrap();
    for (flags, kind) in [("", "residuals"), (" --resampling pairs", "pairs")] {
        let line = format!("fit runs.csv -x x -y y --model a*x --json --bootstrap 20{flags}");
        let result: Value = serde_json::from_str(&run(folder.path(), &line).1).unwrap();
        assert_eq!(result["bootstrap"]["resampling"], kind);
    }
}

#[test]
fn a_misuse_is_refused_before_any_work() {
    let folder = tempfile::tempdir().unwrap();
    let refusals = [
        ("--table runs.csv", "overwrite an input"),
        ("--html ./runs.csv", "overwrite an input"),
        ("--save a.svg --plot a.svg", "the same file"),
        ("--plot a.jpg", ".svg or .png"),
        ("--plot nowhere/a.svg", "does not exist"),
        ("--log-y", "--plot"),
        ("--plot-corner a.svg", "--mcmc"),
        ("--resampling pairs", "--bootstrap"),
        ("--bootstrap 9 --resampling wild", "residuals, pairs or parametric"),
        ("--fix a=1 --tie a=2", "twice"),
    ];
    for (flags, words) in refusals {
        let (status, out, errors) =
            run(folder.path(), &format!("fit runs.csv -x x -y y --model a*x {flags}"));
        assert!(status == Some(2) && out.is_empty() && errors.contains(words), "{flags}: {errors}");
    }
    assert_eq!(fs::read_to_string(folder.path().join("runs.csv")).unwrap(), RUNS);
    assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 1);
}

#[test]
fn a_closed_pipe_is_quiet_and_costs_no_file() {
    let folder = tempfile::tempdir().unwrap();
    let (reader, writer) = std::io::pipe().unwrap();
    drop(reader);
    let mut command = command(folder.path(), "fit runs.csv --model a*x --table t.csv");
    let output = command.stdout(writer).stderr(Stdio::piped()).output().unwrap();
    assert!(output.status.success() && output.stderr.is_empty());
    assert!(folder.path().join("t.csv").exists());
}

#[test]
fn a_fit_cut_short_is_printed_with_status_1() {
    let folder = tempfile::tempdir().unwrap();
    let (status, out, errors) = run(folder.path(), "fit runs.csv --model x**b -p b=9 --max-nfev 2 --trace");
    assert!(status == Some(1) && out.contains("not converged") && errors.contains("trace:"), "{out}{errors}");
    assert!(run(folder.path(), "completions zsh").1.contains("--absolute-sigma"));
}

#[test]
fn a_plot_shows_the_rows_in_a_gap_and_a_page_all_views_of_a_complex_fit() {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("z.csv"), "f,a (V),b (V)\n1,1,2\n2,2,4.1\n3,3,5.9\n4,4,8\n").unwrap();
    let written = |flags: &str, name: &str| {
        let (status, _, errors) = run(folder.path(), &format!("fit z.csv {flags} {name}"));
        assert_eq!(status, Some(0), "{errors}");
        fs::read_to_string(folder.path().join(name)).unwrap()
    };
    assert!(written("--model k*f --exclude 2:2 --plot", "p.svg").contains("not fitted"));
    assert!(!written("--model k*f --exclude 4: --plot", "p.svg").contains("not fitted"));
    let page = written("--model U=(k-1j*q)*f -y a,-b --html", "p.html");
    assert!([">Im U<", ">−Im U<", ">|U|<"].iter().all(|label| page.contains(label)));
    assert!(written("--model (k+1j*q)*f -y a,b --plot-bode", "p.svg").contains(">|z| (V)<"));
}

#[test]
fn peaks_prints_flags_that_repeat_its_fit() {
    let folder = tempfile::tempdir().unwrap();
    let row = |k: u32| {
        let x = f64::from(k);
        let dip = |center: f64| -6.0 * (-0.5 * ((x - center) / 4.0).powi(2)).exp();
        format!("{x},{}\n", dip(60.0) + dip(140.0) + 0.02 * x + 0.1 * (x * x).sin())
    };
    fs::write(folder.path().join("dips.csv"), (0..200).map(row).collect::<String>()).unwrap();
    let (status, out, errors) = run(folder.path(), "peaks dips.csv --json");
    assert_eq!(status, Some(0), "{errors}");
    let found: Value = serde_json::from_str(&out).unwrap();
    assert_eq!((&found["npeaks"], &found["peaks"][1]["name"]), (&2.into(), &"p2".into()));
    let area = -24.0 * std::f64::consts::TAU.sqrt();
    for (key, wanted) in [("center", 140.0), ("height", -6.0), ("fwhm", 9.419), ("area", area)] {
        let [value, stderr] = ["value", "stderr"].map(|part| found["peaks"][1][key][part].as_f64().unwrap());
        assert!((value - wanted).abs() < 4.0 * stderr && stderr < 0.02 * wanted.abs(), "{key}: {value}");
    }

    let (_, report, _) = run(folder.path(), "peaks dips.csv");
    let (spec, flags) = report.split_once("--model '").unwrap().1.split_once('\'').unwrap();
    assert_eq!(spec, "Gaussian(count=2) + Linear");
    let mut again = command(folder.path(), "fit dips.csv --json --model");
    again.arg(spec).args(flags.split_whitespace().filter(|word| *word != "\\"));
    let again: Value = serde_json::from_slice(&again.output().unwrap().stdout).unwrap();
    assert!((again["chisqr"].as_f64().unwrap() / found["chisqr"].as_f64().unwrap() - 1.0).abs() < 1e-9);
    assert!(again["stages"].as_array().unwrap().iter().all(|stage| stage["stage"] != "guess"));
}
