//! Which columns `fitloom fit` takes for the variables, and which it fits.

use std::process::Output;

/// Each column is a multiple of the first, so the slope tells which two were used.
const ROWS: &str = "1,2,6,30\n2,4,12,60\n4,8,24,120\n7,14,42,210\n";

fn run(table: &str, arguments: &str) -> Output {
    let mut command = assert_cmd::Command::new(env!("CARGO_BIN_EXE_fitloom"));
    command.args(["fit", "-", "--json"]).args(arguments.split(' ')).write_stdin(table).output().unwrap()
}

fn errors(output: &Output) -> String {
    String::from_utf8_lossy(&output.stderr).into_owned()
}

/// Asserts the value of the parameter `k` in each fit of `table`.
#[track_caller]
fn assert_fits(table: &str, arguments: &str, wanted: &[f64]) {
    let output = run(table, arguments);
    let fits = serde_json::Deserializer::from_slice(&output.stdout).into_iter::<serde_json::Value>();
    let got: Vec<f64> = fits.map(|fit| fit.unwrap()["params"]["k"]["value"].as_f64().unwrap()).collect();
    let is_right =
        got.len() == wanted.len() && got.iter().zip(wanted).all(|(a, b)| (a / b - 1.0).abs() < 1e-7);
    assert!(is_right, "{arguments}: {got:?}, not {wanted:?}\n{}", errors(&output));
}

#[track_caller]
fn assert_slope(header: &str, arguments: &str, wanted: f64) {
    assert_fits(&format!("{header}\n{ROWS}"), arguments, &[wanted]);
}

#[track_caller]
fn assert_refused(table: &str, arguments: &str, cause: &str) {
    let output = run(table, arguments);
    assert!(output.status.code() == Some(2) && errors(&output).contains(cause), "{}", errors(&output));
}

#[test]
fn the_default_is_what_the_formula_names_else_x_and_y_else_the_first_two() {
    assert_slope("x,y,t,rate", "--model rate=k*t", 5.0);
    assert_slope("x,y,t (s),Rate [1/s]", "--model rate=k*t", 5.0);
    assert_slope("x,y,t,rate", "--model log(rate)=log(k*t)", 5.0);
    assert_slope("a,y,t,b", "--model k*t", 1.0 / 3.0);
    assert_slope("a,Y,b,X", "--model k*x", 1.0 / 15.0);
    assert_slope("y,a,b,c", "--model k*x", 0.5);
    assert_slope("a,b,c,d", "--model k*x", 2.0);
    assert_slope("", "--model k*x", 2.0);
}

#[test]
fn the_default_passes_over_text_an_index_and_columns_with_another_job() {
    assert_fits("name,a,b\np,1,3\nq,2,6\nr,4,12\n", "--model k*x", &[3.0]);
    assert_fits(",a,b\n0,1,3\n1,2,6\n2,4,12\n", "--model k*x", &[3.0]);
    assert_slope("a,s,b,c", "--model k*x --sigma s", 6.0);
    assert_fits("run,a,b\n1,1,3\n1,2,6\n2,1,5\n2,2,10\n", "--model k*x --by run", &[3.0, 5.0]);
}

#[test]
fn flags_take_a_name_in_any_case_or_a_number_from_one() {
    assert_slope("x,y,Time,Signal", "--model k*x -x time -y SIGNAL", 5.0);
    assert_slope("x,y,Time,Signal", "--model k*x -x 2 -y 4", 15.0);
    assert_slope("x,y,Time,Signal", "--model k*time -x time -y 4", 5.0);
    assert_slope("a,b,c,d", "--model k*x -y 1", 0.5);
    assert_slope("a,b,\"c,d\",d", "--model k*x -y c,d", 6.0);
    assert_fits(&format!("a,b,c,d\n{ROWS}"), "--model k*x -y b,4", &[2.0, 30.0]);
}

#[test]
fn a_name_given_to_a_parameter_flag_is_no_column() {
    for flag in ["-p k=1", "--bounds k=0:", "--tie k=2*half -p half=3"] {
        assert_slope("x,y,k,d", &format!("--model k*x {flag}"), 2.0);
    }
    assert_slope("x,y,c,d", "--model k*x/c --fix c=4", 8.0);
}

#[test]
fn several_variables_come_from_the_formula_or_from_x() {
    assert_slope("u,v,a,w", "--model w=k*(u+v)", 10.0);
    assert_slope("a,b,c,d", "--model k*(x+2*y) -x c,a -y d", 3.75);
    assert_slope("x,y,z,d", "--model k*(x+y)", 2.0);
}

#[test]
fn a_comment_with_a_word_for_each_column_is_the_header() {
    assert_slope("# a b y x", "--model k*x", 0.2);
    assert_slope("# y against x", "--model k*x", 2.0);
}

#[test]
fn an_unused_column_of_uncertainties_earns_a_hint() {
    let has_hint = |name: &str, flags: &str| {
        errors(&run(&format!("x,y,{name},w\n{ROWS}"), &format!("--model k*x{flags}"))).contains("--sigma")
    };
    assert!(["uy", "dy", "yerr", "sigma"].iter().all(|name| has_hint(name, "")));
    assert!(!has_hint("day", "") && !has_hint("dy", " --sigma dy") && !has_hint("dy", " --weights w"));
}

#[test]
fn a_choice_that_cannot_be_met_is_refused() {
    let table = format!("time,signal,c,d\n{ROWS}");
    assert_refused(&table, "--model k*x -y singal", "`signal`");
    assert_refused(&table, "--model k*x -y 5", "5");
    assert_refused(&table, "--model k*x -x time,c", "no such variable");
    assert_refused("name,a\np,1\nq,2\n", "--model k*x", "-x and -y");
}

#[test]
fn a_formula_that_names_no_column_earns_a_hint() {
    let hints = |model: &str| errors(&run(&format!("time,a,b,c\n{ROWS}"), &format!("--model {model}")));
    assert!(hints("k*t").contains("write x for `time`"));
    for model in ["k*x", "k*time", "Linear+Constant", "Gausian+Linear", "Step(form=no)+k", "k*foo(t)+q"] {
        assert!(!hints(model).contains("names no column"), "{model}");
    }
}

#[test]
fn the_fitted_column_in_the_formula_earns_a_hint() {
    let has_hint = |arguments: &str| {
        errors(&run(&format!("V,I (mA),b,c\n{ROWS}"), arguments)).contains("`I` is the fitted column")
    };
    assert!(
        has_hint("--model k*V-I -y I")
            && has_hint("--model Linear*I -y 2")
            && has_hint("--model k*x+I -y b,I -x V")
    );
    for arguments in ["I=k*V", "k*V-I -y I -p I=1", "k*V-I -y b", "k*V-i -y I", "I=2;k*V-I -y I"] {
        assert!(!has_hint(&format!("--model {arguments}")), "{arguments}");
    }
}

#[test]
fn a_model_in_the_wrong_case_earns_a_hint() {
    let hints = |model: &str| errors(&run(&format!("x,y,step,c\n{ROWS}"), &format!("--model {model}")));
    let both = hints("gaussian+linear");
    assert!(both.contains("write `Gaussian`") && both.contains("write `Linear`"), "{both}");
    assert!(!both.contains("names no column"), "{both}");
    assert!(hints("Linear+power_law").contains("write `PowerLaw`"));
    assert!(hints("LinearModel+k*x").contains("write `Linear`"));
    for model in ["linear(x,k,q)", "k*x+constant", "linear*x -p linear=1", "k*step -y y", "sine=2;k*x+sine"] {
        assert!(!hints(model).contains("hint"), "{model}");
    }
}

#[test]
fn a_pattern_stands_for_parameters_and_gives_way_to_a_name() {
    let model = "--model (k+a1+a2+a3)*x -y d";
    assert_slope("a,b,c,d", &format!("{model} --fix a*=2"), 24.0);
    assert_slope("a,b,c,d", &format!("{model} --fix a2=10 --fix a*=2"), 16.0);
    assert_slope("a,b,c,d", &format!("{model} --tie *=k -p *=1"), 7.5);
    assert_slope("a,b,c,d", &format!("{model} --tie *=k --fix a1=3"), 9.0);
    assert_slope("a,b,c,d", &format!("{model} --bounds *=:1 --bounds k=:20"), 20.0);
    let table = format!("a,b,c,d\n{ROWS}");
    assert_refused(&table, &format!("{model} --bounds b*=0:"), "no parameter matches `b*`");
    assert_refused(&table, &format!("{model} --fix a*=1 --tie *1=k"), "`a1` is given to --fix");
}

#[test]
fn a_pattern_in_a_joint_fit_stands_for_own_names_or_else_numbered_ones() {
    // The slopes are 2 and 6.
    let model = "--model (k+q1+q2)*x -y b,c --share k*";
    assert_slope("a,b,c,d", &format!("{model} --fix q*=0.5"), 3.0);
    assert_slope("a,b,c,d", &format!("{model} --tie q*=w --fix w=1"), 2.0);
    assert_slope("a,b,c,d", &format!("{model} --fix *_1=0.25 --fix q1_2=0"), 1.5);
    assert_refused(&format!("a,b,c,d\n{ROWS}"), "--model k*x -y b,c --share z*", "no parameter matches `z*`");
}

#[test]
fn a_single_column_is_fitted_against_the_row_number() {
    assert_fits("counts\n0\n3\n6\n9\n", "--model k*x", &[3.0]);
    assert_fits("0\n3\n6\n9\n", "--model k*x -x row -y 1", &[3.0]);
    assert_refused("0\n3\n6\n9\n", "--model k*x -x 1", "one for y");
}

#[test]
fn flags_and_the_formula_find_their_block() {
    let file = "Rest\nt,E\n1,2\n2,4\n3,6\n\nSweep\nf,Z\n1,5\n2,10\n";
    for arguments in ["--model k*x -y Z", "--model Z=k*f", "--model k*f", "--model k*x --block sweep"] {
        assert_fits(file, arguments, &[5.0]);
    }
    assert_fits(file, "--model k*x --block 1", &[2.0]);
    assert_refused(file, "--model k*x", "block 2 (`Sweep`, from line 9) has `f`, `Z`");
}

#[test]
fn a_fit_warns_if_its_own_rows_are_of_several_blocks() {
    let file = "x,y,z\n1,2,3\n2,4.1,6\n3,6,9\nx,y,z\n4,8,12.1\n5,10.1,15\n6,12,18\n";
    let cases = [("", true), (" -y y,z --share k", true), (" --block 2", false), (" --range :3", false)];
    for (flags, warns) in cases {
        let output = run(file, &format!("--model k*x{flags}"));
        assert!(output.status.success(), "{}", errors(&output));
        assert_eq!(String::from_utf8_lossy(&output.stdout).contains("blocks_joined"), warns, "{flags}");
    }
}

#[test]
fn a_row_is_fitted_if_it_is_in_any_range_and_no_exclusion() {
    // The constant is the mean of y, and no two sets of rows have the same sum.
    let table = "x,y\n1,1\n2,2\n3,4\n4,8\n5,16\n6,32\n";
    let mean = |flags: &str, wanted: f64| assert_fits(table, &format!("--model k+0*x {flags}"), &[wanted]);
    mean("--range :2 --range 5:", 51.0 / 4.0);
    mean("--range 1:3 --range 2:4", 15.0 / 4.0);
    mean("--exclude 2:3 --exclude 6:", 25.0 / 3.0);
    mean("--range 2:6 --exclude 3:4", 50.0 / 3.0);
    mean("-x -10*x --exclude -30:-20", 57.0 / 4.0);
    assert_refused(table, "--model k*x --exclude 3:2", "--exclude is empty");
    assert_refused(table, "--model k*x --range 2:3 --exclude 1:4", "outside --exclude");
    assert!(errors(&run(table, "--model k*x --exclude 20:30")).contains("holds no row; x runs from 1 to 6"));
}

#[test]
fn a_flag_takes_a_formula_of_columns() {
    assert_slope("a,b,c,d", "--model k*x -x a/1000", 2000.0);
    assert_slope("a,b,c,d", "--model k*x -y 3*a", 1.5);
    assert_slope("a,B (V),c,d", "--model k*x -y -hypot(3*b,4*b)", -10.0);
    assert_slope("a,b,c,d", "--model k*w -x w=2*pi*b -y d", 7.5 / std::f64::consts::PI);
    assert_slope("K,b,c,d", "--model k*K -x K", 2.0);
    assert_slope("a,b,c,d", "--model k*b -x b=b/2 -y d", 30.0);
    assert_slope("a,pi,c,d", "--model k*x -x 1 -y pi*2", 4.0);
    assert_slope("a,b,Re(Z)/Ohm,d", "--model k*x -y $4-`Re(Z)/Ohm`", 24.0);
    assert_slope("a,b,c,b+c", "--model k*x -y b+c", 30.0);
    assert_fits(&format!("a,b,c,d\n{ROWS}"), "--model k*x -y max(b,c),d,b+c", &[6.0, 30.0, 8.0]);

    let table = format!("a,b,c,d\n{ROWS}");
    assert_refused(&table, "--model k*x -y log(b/q)", "`q` names no single column");
    assert_refused(&table, "--model k*x -y 2.0", "reads no column");
    assert_refused(&table, "--model k*x -x 1j*a", "is complex");
}

#[test]
fn a_formula_passes_on_a_missing_cell_and_refuses_an_undefined_value() {
    let table = "x,y\n1,-4\n2,4\n3,\n4,16\n";
    assert_refused(table, "--model k*x -y sqrt(y)", "line 2: `sqrt(y)` has no finite value where `y` is -4");
    assert_fits(table, "--model k*x -y sqrt(y) --exclude :1", &[1.0]);
    assert_fits(table, "--model k*x -y where(y>0,x,9*x) --range 2:", &[1.0]);
    assert_fits(table, "--model k*x -x sqrt(y) -y 1 --range 0:", &[1.0]);
}

#[test]
fn sigmas_are_a_formula_or_a_number() {
    // With sigma = sqrt(y) the constant is the harmonic mean.
    let table = "x,y\n1,2\n2,3\n3,6\n";
    assert_fits(table, "--model k+0*x --sigma sqrt(y)", &[3.0]);
    assert_fits(table, "--model k+0*x --weights x!=2", &[4.0]);
    let fit =
        |flags: &str| -> serde_json::Value { serde_json::from_slice(&run(table, flags).stdout).unwrap() };
    let stderr = fit("--model k+0*x --sigma 6.0 --absolute-sigma")["params"]["k"]["stderr"].as_f64().unwrap();
    assert!((stderr - 12f64.sqrt()).abs() < 1e-9, "{stderr}");
    // Each residual from y = 2x, of which one is 1, is divided by hypot(3, 2*2).
    let chisqr =
        fit("--model k*x+q --fix k=2 --bounds q=0: --sigma 3.0 --x-sigma x=2.0")["chisqr"].as_f64().unwrap();
    assert!((chisqr - 0.04).abs() < 1e-9, "{chisqr}");
    assert_refused(table, "--model k*x --sigma 25", "write 25.0");
    assert_refused(table, "--model k*x --sigma 1", "write 1.0");
}

#[test]
fn a_complex_model_takes_two_parts_or_a_complex_formula() {
    let model = "--model (q+1j*k)*a";
    assert_slope("a,b,c,d", &format!("{model} -y b,c"), 6.0);
    assert_slope("a,b,c,d", &format!("{model} -y b,-$4"), -30.0);
    assert_slope("a,b,c,d", &format!("{model} -y d*exp(1j*pi/6)"), 15.0);
    let table = format!("a,b,c,d\n{ROWS}");
    assert_fits(&table, &format!("{model} -y b,c,b+1j*d,c,b"), &[6.0, 30.0, 2.0]);
    assert_fits(&format!("{table}9,1,,1\n"), &format!("{model} -y b,c"), &[6.0]);
    // The parts give 2 and 6, with the weights 1 and 1/4.
    assert_fits(&table, "--model k*(1+1j)*a -y b,c --sigma 1.0,2.0", &[2.8]);
    assert_refused(&table, model, "-y re,im");
    assert_refused(&table, &format!("{model} -y b,c,d"), "`d` has no imaginary part");
    assert_refused(&table, "--model k*a -y b+1j*c", "the model is real");
    assert_refused(&table, "--model k*a -y b --sigma c,d", "takes one column");
}

#[test]
fn a_response_comes_from_all_rows_of_a_column_or_from_a_file() {
    // A bell of variance 1 about u = 6 turns x² into (x − 6)² + 1.
    let bell = |x: f64| (-0.5 * (x - 6.0).powi(2)).exp();
    let x = || (0..=240).map(|k| f64::from(k) / 20.0);
    let rows: String =
        x().map(|x| format!("{x},{},{}\n", bell(x), 3.0 * ((x - 6.0).powi(2) + 1.0))).collect();
    let table = format!("t,irf,counts\n{rows}");
    assert_fits(&table, "--model k*x**2 --response irf --range 7:", &[3.0]);

    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("flash.csv");
    let flash: String = x().map(|x| format!("{x},{}\n", 50.0 * bell(x))).collect();
    std::fs::write(&path, format!("t,flash\n{flash}")).unwrap();
    let flags = format!("--model k*x**2 -y counts --response {}", path.display());
    assert_fits(&table, &flags, &[3.0]);
    assert_fits(&table, &format!("{flags} -x t/10"), &[300.0]);
    assert_refused(&table, &format!("{flags} --table {}", path.display()), "would overwrite an input");
    assert_refused(&table, "--model k*x --response nothing.csv", "there is no file `nothing.csv`");
    assert_refused(&table, "--model k*x --response 0*irf", "no positive area");
}
