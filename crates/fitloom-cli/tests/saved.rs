//! `--save`, the report's flags, `fitloom report` and `fitloom eval`.

use std::fs;

use tempfile::TempDir;

/// y = 1.96·x + 1.06, with the reduced χ² 0.036 on 2 degrees of freedom.
const LINE: &str = "x,y,z\n0,1,2\n1,3.2,4\n2,4.8,6\n3,7,8.5\n";

struct Desk(TempDir);

impl Desk {
    fn new() -> Self {
        let desk = Self(TempDir::new().unwrap());
        desk.write("line.csv", LINE);
        desk
    }

    fn write(&self, name: &str, text: &str) {
        fs::write(self.0.path().join(name), text).unwrap();
    }

    /// Standard output, or with `status` 2 standard error.
    #[track_caller]
    fn run(&self, arguments: &str, status: i32) -> String {
        let mut command = assert_cmd::Command::new(env!("CARGO_BIN_EXE_fitloom"));
        let output = command.current_dir(&self.0).args(arguments.split(' ')).output().unwrap();
        let [out, errors] = [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
        assert_eq!(output.status.code(), Some(status), "{arguments}\n{errors}");
        if status == 2 { errors } else { out }
    }
}

#[track_caller]
fn assert_table(csv: &str, header: &str, rows: &[&[f64]]) {
    assert_eq!((csv.lines().next(), csv.lines().count()), (Some(header), rows.len() + 1), "{csv}");
    for (line, row) in csv.lines().skip(1).zip(rows) {
        let mut pairs = line.split(',').map(|cell| cell.parse::<f64>().unwrap()).zip(*row);
        assert!(pairs.all(|(got, wanted)| (got - wanted).abs() < 1e-6), "{line}, not {row:?}");
    }
}

#[test]
fn a_saved_fit_reports_as_the_fit_did() {
    let desk = Desk::new();
    for flags in
        ["--sort", "--format latex --error-digits 2", "--format html", "--format markdown --true a=2"]
    {
        let printed = desk.run(&format!("fit line.csv -m a*x+b --save fit.json {flags}"), 0);
        assert_eq!(desk.run(&format!("report fit.json {flags}"), 0), printed);
        assert!(printed.contains("line.csv: 4 of 4 rows"));
    }
    assert!(desk.run("report fit.json --error-digits 1", 0).contains("a: 1.96 +/- 0.08"));
    assert!(desk.run("report fit.json --json", 0).contains(r#""nfree":2"#));
    assert!(desk.run("report fit.json --true c=1", 2).contains("no parameter `c`"));
    desk.run("report fit.json --json --format html", 2);
    assert!(desk.run("report line.csv", 2).contains("line.csv: this file was saved by neither"));
    desk.run("fit line.csv -m exp(k*x) -p k=3 --max-nfev 2 --save cut.json", 1);
    assert!(desk.run("report cut.json", 1).contains("not converged"));
}

#[test]
fn eval_gives_curves_bands_and_components() {
    let desk = Desk::new();
    desk.run("fit line.csv -m Constant+a*x --save fit.json", 0);
    assert_table(
        &desk.run("eval fit.json --at -1:1:3", 0),
        "x,fit",
        &[&[-1.0, -0.9], &[0.0, 1.06], &[1.0, 3.02]],
    );
    desk.write("new.csv", "other,x\n9,1.5\n");
    assert_table(
        &desk.run("eval fit.json --at new.csv --components", 0),
        "x,fit,Constant,a*x",
        &[&[1.5, 4.0, 1.06, 2.94]],
    );
    // Student's t at 95% with 2 degrees of freedom, at the mean of x.
    let [curve, point] = [0.25, 1.25].map(|share: f64| 4.302652730 * (0.036 * share).sqrt());
    assert_table(
        &desk.run("eval fit.json --at new.csv --band 95% --prediction 95%", 0),
        "x,fit,lower,upper,prediction_lower,prediction_upper",
        &[&[1.5, 4.0, 4.0 - curve, 4.0 + curve, 4.0 - point, 4.0 + point]],
    );
    for (at, cause) in
        [("0:1", "MIN:MAX:N"), ("0:1:0", "at least 2"), ("0:1:99999999999", "fewer"), ("no.csv", "no.csv")]
    {
        assert!(desk.run(&format!("eval fit.json --at {at}"), 2).contains(cause), "{at}");
    }
    desk.run("fit line.csv -m y=a*x+b*z --fix a=1 --fix b=10 --save plane.json", 0);
    let grid = desk.run("eval plane.json --at 0:1:2 --at 2:3:2", 0);
    assert_eq!(grid, "x,z,fit\n0,2,20\n1,2,21\n0,3,30\n1,3,31\n");
}

#[test]
fn no_output_overwrites_an_input() {
    let desk = Desk::new();
    desk.write("model.txt", "a*x");
    desk.write("line_2.csv", LINE);
    for arguments in [
        "line.csv -m a*x --save ./line.csv",
        "line.csv -m @model.txt --save model.txt",
        "line_2.csv -m a*x -y y,z --save line.csv",
    ] {
        assert!(desk.run(&format!("fit {arguments}"), 2).contains("would overwrite an input"));
    }
    for name in ["line.csv", "line_2.csv"] {
        assert_eq!(fs::read_to_string(desk.0.path().join(name)).unwrap(), LINE);
    }
    desk.run("fit line.csv -m a*x -y y,z --save fit.json", 0);
    assert!(desk.run("report fit_1.json", 0).contains("fitted: y"));
    assert!(desk.run("report fit_2.json", 0).contains("fitted: z"));
}

#[test]
fn lmfits_files_open() {
    let desk = Desk::new();
    let function = r#"{"version": "2", "funcname": "ramp", "funcdef": {"__class__": "Callable", "value": "gASV"},
        "prefix": "r_", "independent_vars": ["t"], "param_root_names": ["k"]}"#;
    desk.write("model.sav", &format!(r#"{{"__class__": "Tuple", "value": [{function}, null, null]}}"#));
    desk.write(
        "params.json",
        r#"{"unique_symbols": {"nan": NaN}, "params": [["r_k", 2.5, true, null, -Infinity, Infinity]]}"#,
    );
    let refusal = desk.run("report model.sav", 2);
    assert!(refusal.contains("--function 'ramp(t)=FORMULA'") && !refusal.contains("::"), "{refusal}");
    let refusal = desk.run("eval model.sav --function ramp(t)=k*t --params model.sav --at 0:2:2", 2);
    assert!(refusal.contains("holds a model") && !refusal.contains("::"), "{refusal}");
    assert!(desk.run("report params.json", 0).contains("r_k"));
    assert!(desk.run("eval model.sav --function ramp(t)=k*t --at 0:2:2", 2).contains("--params"));
    assert_eq!(
        desk.run("eval model.sav --function ramp(t)=k*t --params params.json --at 0:2:2", 0),
        "t,fit\n0,0\n2,5\n"
    );
}

#[test]
fn a_joint_fit_is_saved_whole_and_evaluated_by_set() {
    let desk = Desk::new();
    desk.run("fit line.csv -m a*x+b -y y,z --share a --save joint.json", 0);
    assert!(desk.run("report joint.json", 0).contains("shared: a"));
    assert!(desk.run("eval joint.json --at 0:1:2", 2).contains("--set"));
    // Each line passes through the mean of its own points.
    assert_table(&desk.run("eval joint.json --set 2 --at 1.5:1.5:1", 0), "x,fit", &[&[1.5, 5.125]]);
}

#[test]
fn eval_prints_each_row_once_across_its_batches() {
    let desk = Desk::new();
    desk.run("fit line.csv -m y=a*x+b*z --fix a=1 --fix b=1000 --save plane.json", 0);
    let grid = desk.run("eval plane.json --at 0:499:500 --at 0:299:300", 0);
    let rows = (0..300).flat_map(|z| (0..500).map(move |x| format!("{x},{z},{}\n", x + 1000 * z)));
    let wanted = "x,z,fit\n".to_owned() + &rows.collect::<String>();
    assert!(grid == wanted);
    desk.write("grid.csv", &grid);
    assert!(desk.run("eval plane.json --at grid.csv", 0) == wanted);
}

/// Held whole, the numbers alone would take twice the limit.
#[cfg(target_os = "linux")]
#[test]
fn eval_streams_a_large_grid_in_little_memory() {
    let desk = Desk::new();
    desk.run("fit line.csv -m Constant+a*x --save fit.json", 0);
    let script = "ulimit -d 200000; \"$0\" eval fit.json --at 0:1:10000000 --components --band 1 | head -n 2";
    let mut shell = std::process::Command::new("sh");
    shell.current_dir(&desk.0).env("RAYON_NUM_THREADS", "1").args([
        "-c",
        script,
        env!("CARGO_BIN_EXE_fitloom"),
    ]);
    let output = shell.output().unwrap();
    let text = String::from_utf8(output.stdout).unwrap();
    assert!(text.lines().nth(1).is_some_and(|row| row.starts_with("0,1.0")), "{text}");
    assert_eq!(String::from_utf8(output.stderr).unwrap(), "");
}
