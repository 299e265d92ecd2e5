//! `~`, `+ 0j` and the limits of the Voigt profile, in new formulas and in saved ones.

use std::f64::consts::{LN_2, PI};
use std::fs;

use fitloom::Complex64;
use fitloom::prelude::*;
use fitloom_tests::{Random, assert_close, linspace};

fn params(values: &[(&str, f64)]) -> Parameters {
    let mut params = Parameters::new();
    params.add_many(values.iter().copied()).unwrap();
    params
}

fn eval(model: &Model, values: &[(&str, f64)], x: &[f64]) -> Vec<f64> {
    model.eval(&params(values), x).unwrap()
}

fn spec(text: &str) -> Model {
    text.parse().unwrap()
}

fn fixture(name: &str) -> String {
    format!("{}/fixtures/first_edition/{name}", env!("CARGO_MANIFEST_DIR"))
}

#[test]
fn a_tilde_binds_as_in_python() {
    let values = [("a", 2.0), ("b", 5.0)];
    for text in ["(x < 4)*a + ~(x < 4)*b", "left = x < 4; ~left*b + a*left", "a + ~(x < 4)*(b - a)"] {
        assert_eq!(eval(&spec(text), &values, &[1.0, 7.0]), [2.0, 5.0], "{text}");
    }
    assert_eq!(eval(&spec("where(~x < 4, b, a)"), &values, &[1.0, 7.0]), [2.0, 5.0]);
}

/// The values are numpy's.
#[test]
fn a_zero_imaginary_part_makes_functions_complex() {
    let acosh_2 = 1.3169578969248166;
    let cases = [
        ("sqrt(x + 0j)", -4.0, 0.0, 2.0),
        ("sqrt(x + 0j)", 4.0, 2.0, 0.0),
        ("sqrt(x + 0j)", 0.0, 0.0, 0.0),
        ("sqrt((1 + 0j)*x)", -4.0, 0.0, 2.0),
        ("root(u) = u**0.5; root(2*(x + 0*1j))", -2.0, 0.0, 2.0),
        ("sqrt((1j*x)**2)", 3.0, 0.0, 3.0),
        ("sqrt(where(x < 0, x + 0j, 1))", -4.0, 0.0, 2.0),
        ("(x + 0j)**(1/3)", -8.0, 1.0, 3f64.sqrt()),
        ("(-4)**(x + 0j)", 1.5, 0.0, -8.0),
        ("log(x + 0j)", -2.0, LN_2, PI),
        ("log2(x + 0j)", -2.0, 1.0, PI / LN_2),
        ("log10(x + 0j)", 100.0, 2.0, 0.0),
        ("log1p(x + 0j)", -3.0, LN_2, PI),
        ("arcsin(x + 0j)", -2.0, -PI / 2.0, acosh_2),
        ("arccos(x + 0j)", -2.0, PI, -acosh_2),
        ("arccosh(x + 0j)", -2.0, acosh_2, PI),
        ("arccosh(x + 0j)", 0.5, 0.0, PI / 3.0),
        ("arctanh(x + 0j)", -2.0, -0.5493061443340549, PI / 2.0),
    ];
    for (text, x, re, im) in cases {
        let got = spec(text).eval_complex(&Parameters::new(), &[x]).unwrap()[0];
        assert!((got - Complex64::new(re, im)).norm() <= 4e-15, "{text} at {x}: {got}");
    }
    for text in ["a*x + 0j", "(x + 0j)**5", "2**(x + 0j)", "sqrt(real(x + 0j))", "sqrt(abs(x + 0j))"] {
        assert!(!spec(text).is_complex(), "{text}");
    }
}

#[test]
fn a_complex_root_has_its_derivative_on_both_sides() {
    let slope = spec("sqrt(x + 0j)").derivative().eval_complex(&Parameters::new(), &[4.0, -4.0]).unwrap();
    assert_eq!(slope, [Complex64::new(0.25, 0.0), Complex64::new(0.0, -0.25)]);
}

#[test]
fn a_tie_may_pass_through_complex_numbers() {
    let mut params = params(&[("a", -4.0)]);
    params.add("b", Parameter::tied("sqrt(a + 0j).imag + abs(3j + a)")).unwrap();
    assert_eq!(params.value("b").unwrap(), 7.0);
    params.add("c", Parameter::tied("1j*a")).unwrap();
    assert!(params.value("c").unwrap_err().message().contains("its value is complex"));
}

#[test]
fn a_voigt_profile_has_its_limits_in_any_units() {
    let profile = spec("voigt_profile(x, s, g)");
    let by_gamma = spec("voigt_profile(u, s, x)").derivative();
    let by_sigma = spec("voigt_profile(u, x, g)").derivative();
    for unit in [1e-30, 1.0, 1e30] {
        let g = 0.7 * unit;
        for u in [0.0, -0.3 * unit, 2.0 * unit, 1e4 * unit] {
            let h = u * u + g * g;
            for s in [0.0, 1e-200 * unit, 1e-9 * unit] {
                let values = [("u", u), ("s", s), ("g", g)];
                assert_close(eval(&profile, &values, &[u])[0], g / PI / h, 1e-14);
                assert_close(eval(&by_gamma, &values, &[g])[0], (u * u - g * g) / PI / h / h, 1e-13);
                assert!(eval(&by_sigma, &values, &[s])[0].abs() < 1e-8 / h);
                let curvature = 2.0 * g * (3.0 * u * u - g * g) / PI / h / h / h;
                assert_close(eval(&profile.derivative().derivative(), &values, &[u])[0], curvature, 1e-12);
            }
            let gaussian = (-0.5 * (u / g).powi(2)).exp() / g / (2.0 * PI).sqrt();
            assert_close(eval(&profile, &[("s", g), ("g", 0.0)], &[u])[0], gaussian, 1e-14);
        }
        let width = spec("voigt_fwhm(s, x)");
        assert_close(eval(&width, &[("s", 0.0)], &[g])[0], 2.0 * g, 1e-14);
        assert_close(eval(&width.derivative(), &[("s", 0.0)], &[g])[0], 2.0, 1e-9);
        assert_close(eval(&width, &[("s", g)], &[0.0])[0], g * (8.0 * LN_2).sqrt(), 1e-14);
    }
}

#[test]
fn a_voigt_without_sigma_fits_as_a_lorentzian() -> Result<(), fitloom::Error> {
    let x = linspace(0.0, 10.0, 60);
    let y = Random::new(1).noisy(&x, 0.02, |x| 2.0 / (1.0 + (x - 4.0).powi(2)));
    let data = Data::new(x, y)?;
    let lorentzian = Lorentzian::new().fit(&data, &Lorentzian::new().make_params()?)?;
    let mut params = Voigt::new().make_params()?;
    params.free("gamma")?;
    params.fix("sigma", 0.0)?;
    let voigt = Voigt::new().fit(&data, &params)?;
    for (own, other) in [("gamma", "sigma"), ("center", "center"), ("fwhm", "fwhm"), ("height", "height")] {
        assert_close(voigt.params().value(own)?, lorentzian.params().value(other)?, 1e-7);
        assert_close(voigt.params().stderr(own)?.unwrap(), lorentzian.params().stderr(other)?.unwrap(), 1e-6);
    }
    Ok(())
}

/// The files and their curves were written before the second edition, and are never written again.
#[test]
fn files_of_the_first_edition_keep_their_meaning() {
    for name in ["tilde", "tilde_in_spec", "tie", "zero_j", "squared_j"] {
        let old = ModelResult::load(fixture(&format!("{name}.json"))).unwrap();
        let text = old.dumps().unwrap();
        assert!(!text.contains("\"edition\""), "{name}");
        let curve = fs::read_to_string(fixture(&format!("{name}.csv"))).unwrap();
        for result in [old, ModelResult::loads(&text).unwrap()] {
            // An edit makes the ties be computed again.
            let mut params = result.params().clone();
            params.set_value("a", params.value("a").unwrap()).unwrap();
            for (x, then) in curve.lines().skip(1).filter_map(|line| line.split_once(',')) {
                let now = result.model().eval(&params, &[x.parse::<f64>().unwrap()]).unwrap()[0];
                match then.parse() {
                    Ok(f64::NEG_INFINITY) => assert_eq!(now, f64::NEG_INFINITY),
                    Ok(then) => assert_close(now, then, 1e-13),
                    Err(_) => assert!(now.is_nan(), "{name} at {x}: {now}"),
                }
            }
        }
    }
}

#[test]
fn a_file_names_the_edition_only_where_it_matters() {
    let values = [("a", 2.0), ("p_a", 2.0), ("b", 5.0)];
    let cases = [
        ("a + ~(x < 4)*b", true),
        ("p_:(~(x < 4)*a) + b", true),
        ("abs(sqrt(x - b + 0j))", true),
        ("a + b*~(x < 4)", false),
        ("where(~(x < 4) & (x < 9), a, b)", false),
        ("abs(sqrt(a + 1j*x)) + 0j", false),
        ("voigt_profile(x, a, b)", false),
    ];
    for (text, matters) in cases {
        let saved = spec(text).dumps().unwrap();
        assert_eq!(saved.contains("\"edition\": 2"), matters, "{text}");
        assert!(saved.contains("\"version\": 1") && matters == saved.contains("edition"));
        let loaded = Model::loads(&saved).unwrap();
        assert_eq!(eval(&loaded, &values, &[1.0, 7.0]), eval(&spec(text), &values, &[1.0, 7.0]));
        assert_eq!(loaded.dumps().unwrap(), saved);
    }

    let mut tied = params(&values);
    tied.add("c", Parameter::tied("~(a > 4)*b")).unwrap();
    let saved = tied.dumps().unwrap();
    assert_eq!(Parameters::loads(&saved).unwrap().value("c").unwrap(), 5.0);
    let later = Parameters::loads(&saved.replace("\"edition\": 2", "\"edition\": 3"));
    assert!(later.unwrap_err().message().contains("update fitloom"));
}

#[test]
fn a_count_is_the_sum_that_one_would_type() {
    for (short, long) in [
        ("Voigt(count=3) + Linear", "p1_:Voigt + p2_:Voigt + p3_:Voigt + Linear"),
        ("y = c - Step(count=2, form=erf)", "y = c - (p1_:Step(form=erf) + p2_:Step(form=erf))"),
        ("Sine(count=2)*k", "(p1_:Sine + p2_:Sine)*k"),
        ("Voigt(count=1) + p2_:Linear + Sine(count=1)", "p1_:Voigt + p2_:Linear + p3_:Sine"),
        ("a_:Sine(count=2) + b_:(Sine(count=1) + c)", "a_:(p1_:Sine + p2_:Sine) + b_:(p1_:Sine + c)"),
    ] {
        assert_eq!(spec(short).to_string(), long);
    }
    let lines = [("p1_slope", 2.0), ("p1_intercept", 3.0), ("p2_slope", 5.0), ("p2_intercept", 7.0)];
    assert_eq!(eval(&spec("1 - Linear(count=2)*2"), &lines, &[10.0]), [-159.0]);
    for options in ["count=0", "count=2.5", "count=n", "count=1001", "count=2, count=2"] {
        let error = format!("Voigt({options})").parse::<Model>().unwrap_err();
        assert!(error.message().starts_with("`count`"), "{error}");
    }
}

#[test]
fn a_pattern_edits_all_that_it_matches_and_can_take_the_edit() {
    let mut params = spec("Voigt(count=3)").make_params().unwrap();
    params.set_bounds("*_amplitude", 1.0..).unwrap();
    params.tie("*_sigma", "p2_fwhm/4").unwrap();
    params.set_value("p*ma", 0.5).unwrap();
    params.free("p3_g*").unwrap();
    let with = |test: fn(&Parameter) -> bool| -> Vec<&str> {
        params.iter().filter(|(_, entry)| test(entry)).map(|(name, _)| name).collect()
    };
    assert_eq!(with(|entry| entry.min() == 1.0), ["p1_amplitude", "p2_amplitude", "p3_amplitude"]);
    assert_eq!(with(|entry| entry.expr() == Some("p2_fwhm/4")), ["p1_sigma", "p3_sigma"]);
    assert_eq!(with(|entry| entry.vary() && entry.value().is_some()), ["p2_sigma", "p3_gamma"]);

    assert!(params.fix("*_centre", 1.0).unwrap_err().message().contains("no parameter matches"));
    assert!(params.set_value("*_fwhm", 1.0).is_err() && params.tie("p2_s*", "p2_fwhm").is_err());
    // The amplitudes refuse the value, so the centre does not take it either.
    assert!(params.fix("p1_*e*", 0.0).is_err() && params["p1_center"].vary());
}

#[test]
fn a_shared_pattern_reaches_sets_that_are_added_later() {
    let data = Data::new([0.0, 1.0], [1.0, 2.0]).unwrap();
    let joint = Joint::new().add(&spec("a_:Gaussian"), &data).share(["*_center", "b_*"]);
    assert!(joint.make_params().unwrap_err().message().contains("no parameter matches `b_*`"));
    let joint = joint.add(&spec("b_:Gaussian"), &data);
    assert_eq!(joint.shared().collect::<Vec<_>>(), ["a_center", "b_center", "b_amplitude", "b_sigma"]);
    assert!(joint.make_params().is_ok());
}

#[test]
fn peaks_that_are_tied_to_one_width_are_numbered_from_left_to_right() {
    let x = linspace(0.0, 30.0, 121);
    let bell = |x: f64, center: f64| (-0.5 * (x - center).powi(2)).exp();
    let y = Random::new(1).noisy(&x, 0.01, |x| bell(x, 6.0) + 2.0 * bell(x, 14.0) + 5.0 * bell(x, 23.0));
    let data = Data::new(x, y).unwrap();
    let model = spec("Gaussian(count=3)");
    for original in ["p1_sigma", "p2_sigma", "p3_sigma"] {
        let mut params = model.make_params().unwrap();
        params.tie("*_sigma", original).unwrap();
        let result = model.fit(&data, &params).unwrap();
        for (name, center) in [("p1_center", 6.0), ("p2_center", 14.0), ("p3_center", 23.0)] {
            assert_close(result.params().value(name).unwrap(), center, 0.01);
        }
    }
}

#[test]
fn a_copy_is_held_at_its_bound_once_the_original_may_pass_it() {
    let model = spec("a + b*x");
    let data = Data::new([-1.0, 0.0, 1.0], [-1.0, -2.0, -3.0]).unwrap();
    let mut params = model.make_params().unwrap();
    params.set_bounds("*", 0.0..).unwrap();
    params.tie("b", "a").unwrap();
    params.set_value("a", 1.0).unwrap();
    assert_eq!(model.fit(&data, &params).unwrap().params().value("a").unwrap(), 0.0);
    params.set_bounds("a", ..).unwrap();
    assert_close(model.fit(&data, &params).unwrap().params().value("a").unwrap(), -2.0, 1e-9);
}

#[test]
fn a_long_response_keeps_the_tail_of_a_decay_that_overflows_before_its_onset() {
    let x = linspace(0.0, 50.0, 2001);
    let flash: Vec<f64> = x.iter().map(|u| (-0.5 * ((u - 3.0) / 0.2).powi(2)).exp()).collect();
    let model =
        spec("exp(-x/t)*heaviside(x)").convolved(&fitloom::Response::measured(x.clone(), flash).unwrap());
    // A Gaussian convolved with a decay of the rate 20 and the area 0.05.
    let exact = eval(&spec("expgaussian(x, 0.05, 3, 0.2, 20)"), &[], &x);
    let blurred = eval(&model, &[("t", 0.05)], &x);
    for row in [100, 120, 140, 200, 400] {
        assert_close(blurred[row], exact[row], 2e-3);
    }
    assert!(exact[400] < 1e-55 && blurred.iter().all(|value| value.is_finite()));
}
