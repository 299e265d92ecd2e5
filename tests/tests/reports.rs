//! Reports: what they say, how they round, and that names stay text in every format.

use fitloom::prelude::*;
use fitloom::{Definitions, Format, Interval, Intervals, Precision, Profile, Samples};
use fitloom_tests::{Random, assert_close, linspace};

const FORMATS: [Format; 4] = [Format::Text, Format::Markdown, Format::Latex, Format::Html];

fn fit(spec: &str, data: &Data, edit: impl FnOnce(&mut Parameters)) -> ModelResult {
    let model: Model = spec.parse().unwrap();
    let mut params = model.make_params().unwrap();
    edit(&mut params);
    model.fit(data, &params).unwrap()
}

/// By the normal equations: slope 1.96 ± √(0.036/5), intercept 1.06 ± √(0.036·0.7), χ² 0.072, and the
/// correlation −1.5/√3.5.
fn points() -> Data {
    Data::new([0.0, 1.0, 2.0, 3.0], [1.0, 3.2, 4.8, 7.0]).unwrap()
}

fn line() -> ModelResult {
    fit("slope*x + intercept", &points(), |params| {
        params.set_values([("slope", 1.0), ("intercept", 0.5)]).unwrap()
    })
}

/// The text with each run of spaces as one.
fn words(report: impl ToString) -> String {
    let text = report.to_string();
    text.lines().map(|line| line.split_whitespace().collect::<Vec<_>>().join(" ") + "\n").collect()
}

#[track_caller]
fn assert_has(report: impl ToString, pieces: &[&str]) {
    let text = words(report);
    pieces.iter().for_each(|piece| assert!(text.contains(piece), "`{piece}` is not in\n{text}"));
}

/// A result whose one parameter is exactly `value` ± `stderr`.
fn measured(value: f64, stderr: f64) -> ModelResult {
    let (model, options) = (Model::formula("c").unwrap(), FitOptions::new().absolute_sigma(true));
    let data = Data::new([0.0], [value]).unwrap().with_sigma([stderr]).unwrap();
    model.fit_with(&data, &model.with_hint("c", value).make_params().unwrap(), &options).unwrap()
}

#[test]
fn the_text_is_laid_out_as_lmfits() {
    assert_has(
        line().report(),
        &[
            "[[Model]]\nslope*x + intercept\ny = 1.96*x + 1.06\nindependent variables: x\n",
            "[[Data]]\n4 points, unweighted\nx from 0 to 3\n[[Fit Statistics]]\n",
            "degrees of freedom = 2\nchi-square = 0.072\nreduced chi-square = 0.036\n",
            "Akaike info crit = -12.069534\n",
            "standard errors = scaled by the reduced chi-square\n",
            "[[Variables]]\nslope: 1.96 +/- 0.084852814 (4.33%) (init = 1)\n",
            "intercept: 1.06 +/- 0.15874508 (14.98%) (init = 0.5)\n",
            "[[Correlations]]\nC(slope, intercept) = -0.8018\n",
        ],
    );
    assert!(!line().report().to_string().contains("Warnings"));
    assert_has(measured(1.0, 0.5).report(), &["from the absolute sigma, not scaled"]);
}

#[test]
fn every_format_has_the_same_numbers() {
    let report = |format| line().report().precision(Precision::ErrorDigits(2)).format(format);
    assert_has(
        report(Format::Markdown),
        &["| `slope` | 1.960 | ± 0.085 | 4.33% | 1 |", "$$\ny = 1.96 \\, x + 1.06\n$$"],
    );
    assert_has(report(Format::Latex), &[r"\texttt{slope} & $1.960$ & $\pm$\,$0.085$ & $4.33$\% & $1$ \\"]);
    assert_has(report(Format::Html), &[">1.960</td>", ">−0.8018</td>", "<mn>1.96</mn>", "<mi>x</mi>"]);
    let tiny =
        |format| measured(-1.234e-9, 5.6e-11).report().precision(Precision::ErrorDigits(2)).format(format);
    assert_has(tiny(Format::Latex), &[r"$-1.234 \times 10^{-9}$"]);
    assert_has(tiny(Format::Html), &["−1.234×10<sup>−9</sup>"]);
    assert!("pdf".parse::<Format>().unwrap_err().message().contains("markdown"));
}

#[test]
fn a_value_ends_where_its_error_does() {
    let cases = [
        (8.880219, 0.1135952, "8.88 +/- 0.11"),
        (1.23456, 0.0996, "1.23 +/- 0.10"),
        (9.9996, 0.012, "10.000 +/- 0.012"),
        (123456.0, 2345.0, "1.235e5 +/- 2.3e3"),
        (1234.6, 23.0, "1235 +/- 23"),
        (6.62607e-34, 8.1e-38, "6.62607e-34 +/- 8.1e-38"),
        (-0.0004, 0.25, "0.00 +/- 0.25"),
        (-0.007, 0.25, "-0.01 +/- 0.25"),
        (0.0, 3.0e-7, "0.0e-7 +/- 3.0e-7"),
        (7.0, 250.0, "0.1e2 +/- 2.5e2"),
    ];
    for (value, stderr, text) in cases {
        assert_has(
            measured(value, stderr).report().precision(Precision::ErrorDigits(2)),
            &[&format!("c: {text} ")],
        );
    }
    // Eight digits would end before the error begins.
    assert_has(measured(1700000000.125, 0.02).report(), &["c: 1700000000.125 +/- 0.02 "]);
}

#[test]
fn full_precision_reads_back_exactly() {
    let result = line();
    let text = words(result.report().precision(Precision::Full));
    let row: Vec<&str> = text.lines().find(|line| line.starts_with("slope:")).unwrap().split(' ').collect();
    assert_eq!(row[1].parse(), Ok(result.params().value("slope").unwrap()));
    assert_eq!(row[3].parse().ok(), result.params().stderr("slope").unwrap());
}

#[test]
fn options_sort_filter_and_compare() {
    let result = fit("p10*x + p2", &points(), |_| {});
    let place = |report: fitloom::Report, name| report.to_string().find(name).unwrap();
    assert!(place(result.report(), "p10:") < place(result.report(), "p2:"));
    assert!(place(result.report().sort_pars(true), "p2:") < place(result.report().sort_pars(true), "p10:"));
    assert_has(result.report().min_correl(0.8), &["C(p10, p2)", "< 0.8)", ", guessed)"]);
    assert!(!result.report().min_correl(0.81).to_string().contains("Correlations"));
    assert_has(
        result.report().true_values([("p10", 2.0), ("q", 1.0)]),
        &["(true = 2, off by -0.47 sigma)", "given for q,"],
    );
}

#[test]
fn a_missing_error_has_its_reason() {
    let twins = fit("a*b*x + c", &points(), |params| {
        params.set_values([("a", 1.0), ("b", 1.0)]).unwrap();
        params.fix("c", 1.0).unwrap();
        params.add_many([("d", Parameter::tied("2*c")), ("f", Parameter::tied("log(c - 1)"))]).unwrap();
        params
            .add_many([("g", Parameter::tied("sqrt(-c)")), ("h", Parameter::tied("a*b").with_bounds(..=1.0))])
            .unwrap();
    });
    assert_has(
        twins.report(),
        &[
            "(init = 1) (no error: the data do not determine it)",
            "c: 1 (fixed)",
            "d: 2 == 2*c (no error: it depends on no free parameter)",
            "f: -inf == log(c - 1) (no error: its value is not finite)",
            "g: undefined",
            "h: 1 == a*b (no error: held at its bound)",
            "[[Warnings]]",
        ],
    );
    assert_has(twins.report().format(Format::Latex), &[r"$-\infty$"]);
    let exact = fit("a*x + b", &Data::new([1.0, 2.0], [3.0, 5.0]).unwrap(), |_| {});
    assert_has(exact.report(), &["(no error: no degrees of freedom)", "reduced chi-square = none"]);
    let model = Model::formula("exp(k*x)").unwrap().with_hint("k", 3.0);
    let cut =
        model.fit_with(&points(), &model.make_params().unwrap(), &FitOptions::new().max_nfev(2)).unwrap();
    assert_has(cut.report(), &["(no error: the fit did not converge)"]);
    for format in FORMATS {
        for result in [&twins, &exact, &cut, &measured(0.0, 1.0)] {
            assert!(!result.report().format(format).to_string().contains("NaN"));
        }
    }
}

#[test]
fn names_stay_text() {
    let label = "<b>&_a_ | *b* $c$ 5% #1 \\input{x} ^~\n\u{1b}[1m";
    let result = fit("a_1*x + µ*(x < 2)", &points(), |_| {});
    let report = |format| result.report().describe_data([label, "1. first"]).format(format);
    assert_has(
        report(Format::Html),
        &["&lt;b&gt;&amp;_a_", "<code>a_1*x + µ*(x &lt; 2)</code>", "&lt;</mo>"],
    );
    assert_has(
        report(Format::Markdown),
        &[r"- \<b\>\&\_a\_ | \*b\* \$c\$ 5% \#1 \\input{x} ^\~ \[1m", r"- 1\. first"],
    );
    assert_has(
        report(Format::Latex),
        &[
            r"\textless{}b\textgreater{}\&\_a\_ \textbar{} {*}b{*} \$c\$ 5\% \#1 \textbackslash{}input\{x\}",
            r"\texttt{\ensuremath{\mu}}",
        ],
    );
    FORMATS.iter().for_each(|&format| assert!(!report(format).to_string().contains('\u{1b}')));
}

#[test]
fn html_is_well_formed() {
    let x = linspace(0.0, 10.0, 60);
    let y = Random::new(1).noisy(&x, 0.05, |x| 3.0 * (-(x - 4.0).powi(2)).exp() + 1.0);
    let html = fit("Gaussian + c*sqrt(abs(x) + 1)", &Data::new(x, y).unwrap(), |_| {})
        .report()
        .format(Format::Html)
        .to_string();
    let mut open = Vec::new();
    for tag in html.split('<').skip(1).map(|piece| piece.split(['>', ' ']).next().unwrap()) {
        match tag.strip_prefix('/') {
            Some(name) => assert_eq!(open.pop(), Some(name)),
            None if tag == "wbr" => {}
            None => open.push(tag),
        }
    }
    assert!(
        open.is_empty() && ["<mfrac>", "<msqrt>", "<msup>"].iter().all(|tag| html.contains(tag)),
        "{html}"
    );
}

#[test]
fn the_equation_gives_the_fitted_curve_however_correlated() {
    let x = linspace(1000.0, 1001.0, 30);
    let y = Random::new(2).noisy(&x, 0.01, |x| (x - 1000.4).powi(2));
    let result = fit("Quadratic", &Data::new(x.clone(), y).unwrap(), |_| {});
    let equation = result.report().precision(Precision::ErrorDigits(2)).equation().unwrap();
    let curve = Model::formula(&equation).unwrap().eval(&Parameters::new(), &x).unwrap();
    curve
        .iter()
        .zip(result.best_fit())
        .for_each(|(shown, best)| assert!((shown - best).abs() < 1e-3, "{equation}"));
    let logarithm = fit("log(y) = k*x", &Data::new([1.0, 2.0], [2f64.exp(), 4f64.exp()]).unwrap(), |_| {});
    assert_eq!(logarithm.report().equation_tex().unwrap(), r"\ln\left(y\right) = 2 \, x");
}

#[test]
fn variables_and_constants_are_listed() {
    let mut definitions = Definitions::new();
    definitions.add_constant("g", 9.81).unwrap();
    let model = Model::parse_in(["t"], "a*g*t + b*pi", &definitions).unwrap();
    let result = model.fit(&points(), &model.make_params().unwrap()).unwrap();
    assert_has(
        result.report(),
        &["independent variables: t\n", "constants: g = 9.81, pi = 3.141592653589793\n"],
    );
}

#[test]
fn a_summary_alone_has_a_report() {
    let mut params = Parameters::new();
    params.add("level", 0.0).unwrap();
    let result = minimize(|p| [1.0, 2.0, 6.0].map(|y| y - p["level"]).to_vec(), &params).unwrap();
    assert_close(result.params().stderr("level").unwrap().unwrap(), (7.0f64 / 3.0).sqrt(), 1e-6);
    assert_has(result.report().precision(Precision::Digits(4)), &["level: 3 +/- 1.528 "]);
    assert!(result.report().equation().is_err());
    assert_has(
        fitloom::FitSummary::report(&line()).describe_model(["one line"]),
        &["[[Model]]\none line\n[[Fit"],
    );
}

#[test]
fn limits_are_absolute_or_offsets_and_say_what_they_are() {
    let levels = [Level::probability(0.95), Level::sigma(1.0)];
    let intervals = vec![
        Interval::new(levels[0], Limit::Bound(1.5), Limit::Open),
        Interval::new(levels[1], Limit::Found(1.85), Limit::Found(2.08)),
    ];
    let profile = Profile::new("slope".into(), 1.96, intervals, Vec::new());
    let result = line().with_intervals(Intervals::new(
        levels.to_vec(),
        vec![4.0, 1.0],
        vec![profile],
        None,
        Vec::new(),
    ));
    assert_has(
        result.report(),
        &[
            "F-test with 2 degrees",
            "name lower 95% lower 68.27% best upper 68.27% upper 95%\nslope 1.5 (bound) 1.85 1.96 2.08 open\n",
        ],
    );
    let table = result.report().intervals_only(true).with_offset(true);
    assert_has(&table, &["slope -0.46 (bound) -0.11 1.96 +0.12 open\n"]);
    assert!(table.to_string().starts_with("[[Confidence Intervals]]"));
    assert_has(line().report().intervals_only(true), &["no intervals"]);
}

#[test]
fn samples_are_tabulated_by_their_quantiles() {
    let samples = Samples::new(vec![("slope".into(), linspace(0.0, 100.0, 101))]);
    let result =
        line().with_bootstrap(fitloom::Bootstrap::new(samples, fitloom::Resampling::Pairs, 3, Vec::new()));
    let report = result.report().sample_levels(&[Level::probability(0.9)]);
    // The variance of 0, 1, … 100 is 101·102/12.
    assert_has(report, &["pairs; 101 refits converged, 3 failed", "slope 5 50 95 29.300171\n"]);
}

#[test]
fn latex_has_commands_for_what_pdflatex_does_not_know() {
    let result = fit("τ₁*x + CO₂", &points(), |_| {});
    let report = |line: &str| result.report().describe_data([line]).format(Format::Latex).to_string();
    let known = report("cm⁻¹, µm², 5 Å");
    assert_has(
        &known,
        &[
            r"cm\textsuperscript{$-$1}, \ensuremath{\mu}m\textsuperscript{2}, 5 Å",
            r"\texttt{\ensuremath{\tau}\textsubscript{1}} &",
            r"\texttt{CO\textsubscript{2}} &",
        ],
    );
    assert!(known.chars().all(|c| c.is_ascii() || c == 'Å') && !known.contains("providecommand"));
    let other = report("中");
    assert!(other.starts_with(r"\providecommand{\fitloomchar}") && other.contains(r"\fitloomchar{中}{4E2D}"));
}

#[test]
fn latex_splits_what_is_wider_than_a_page() {
    let x = linspace(1.0, 10.0, 40);
    let y = Random::new(1).noisy(&x, 1e-10, |x| 1e-9 * x.sin());
    let result = fit("Polynomial(degree=5)/sqrt(x)", &Data::new(x, y).unwrap(), |_| {});
    let latex = result.report().precision(Precision::Full).format(Format::Latex).to_string();
    // TeX cannot break a numerator, so that stands on lines of its own.
    assert_has(
        &latex,
        &[r"$\displaystyle \mathrm{u1} = ", r"$\displaystyle y = \frac{\mathrm{u1}}{\sqrt{x}}$"],
    );
    // A line has room for a name and two numbers of 17 digits, but not for three.
    assert_has(&latex, &["\nname & value & standard error", "& start \\\\\n"]);
    let rows = latex.lines().filter(|line| line.starts_with(r"\texttt{c0} &"));
    let numbers: Vec<usize> = rows.map(|row| row.matches(r"\times").count()).collect();
    assert_eq!(numbers, [2, 1], "{latex}");

    let plain = fit("a*x + b", &points(), |_| {}).report().describe_data(["abcdefghij/".repeat(2)]);
    let plain = plain.format(Format::Latex).to_string();
    assert_has(&plain, &[r"abcdefghij/\allowbreak{}abcdefghij/", r"$\displaystyle y = 1.96 \, x + 1.06$"]);
}
