//! Models from an `Expr`, against the same model typed as a formula and against closed forms.

use fitloom::prelude::*;
use fitloom::{Error, ErrorKind, Expr};
use fitloom_tests::{Random, assert_close, linspace};
use rand::Rng;

fn x() -> Expr {
    Expr::variable("x")
}

fn p(name: &str) -> Expr {
    Expr::parameter(name)
}

fn values(model: &Model, given: &[(&str, f64)]) -> Parameters {
    let mut params = model.make_params().unwrap();
    for name in model.param_names().unwrap() {
        params.set_value(name, given.iter().find(|(known, _)| *known == name).unwrap().1).unwrap();
    }
    params
}

/// The model, its saved copy and its Python function all give `wanted`.
#[track_caller]
fn assert_gives(model: &Model, given: &[(&str, f64)], x: &[f64], wanted: &[f64], tolerance: f64) {
    let loaded = Model::loads(&model.dumps().unwrap()).unwrap();
    let python = Model::from_python(&model.to_python().unwrap()).unwrap();
    assert_eq!(loaded.param_names().unwrap(), model.param_names().unwrap());
    for model in [model, &loaded, &python] {
        let got = model.eval(&values(model, given), x).unwrap();
        got.into_iter().zip(wanted).for_each(|(got, &wanted)| assert_close(got, wanted, tolerance));
    }
}

#[test]
fn operators_and_functions_give_the_typed_formula() -> Result<(), Error> {
    let (a, b) = (p("a"), p("b"));
    let cases = [
        (&a - (x() - &b) / (2.0 * &a), "a - (x - b)/(2*a)"),
        ((-x()).pow(2.0) - 1.5 / &a + (3.0 - b.clone()), "(-x)**2 - 1.5/a + (3 - b)"),
        (-&a * Expr::from(-2.0).pow(&b) + x().pow(-&a), "-a*(-2)**b + x**(-a)"),
        (x().sqrt() * a.exp() + b.ln() * x().sin() / x().cos(), "sqrt(x)*exp(a) + log(b)*sin(x)/cos(x)"),
        (Expr::call("gaussian", [x(), a.clone(), 1.0.into(), b.clone()]), "gaussian(x, a, 1, b)"),
        (Expr::call("where", [&Expr::call("less", [&x(), &a]), &b, &x()]), "where(x < a, b, x)"),
        (Expr::call("greater_equal", [x(), a.clone()]) * &b, "(x >= a)*b"),
        (
            Expr::call("below", [x(), a.clone()]) + Expr::call("max", [1.0, 2.0, 3.0]),
            "below(x, a) + max(1, 2, 3)",
        ),
    ];
    for (expr, text) in cases {
        let (built, typed) = (Model::from_expr(&expr)?, Model::formula(text)?);
        assert_eq!(built.to_string(), text);
        let (params, at) = (values(&typed, &[("a", 0.7), ("b", 2.0)]), [0.3, 0.7, 1.9]);
        assert_eq!(built.eval(&params, &at)?, typed.eval(&params, &at)?);
    }
    Ok(())
}

#[test]
fn random_graphs_give_what_rust_computes() -> Result<(), Error> {
    let mut random = Random::new(3);
    for _ in 0..300 {
        let mut pool = vec![(x(), 0.9_f64), (p("a"), 1.3), (p("u1"), -0.4), ((-2.5).into(), -2.5)];
        for _ in 0..12 {
            let [(a, u), (b, v)] = [(); 2].map(|()| pool[random.0.random_range(0..pool.len())].clone());
            pool.push(match random.0.random_range(0..7) {
                0 => (a + b, u + v),
                1 => (a - b, u - v),
                2 => (a * b, u * v),
                3 => (a / (2.0 + b.sin()), u / (2.0 + v.sin())),
                4 => (-a, -u),
                5 => (a.pow(2.0), u * u),
                _ => (Expr::call("less", [a, b + 0.0123]), f64::from(u < v + 0.0123)),
            });
        }
        let (expr, wanted) = pool.pop().unwrap();
        drop(pool);
        let model = Model::from_expr(&expr)?;
        let got = model.eval(&values(&model, &[("a", 1.3), ("u1", -0.4)]), &[0.9])?[0];
        assert!((got - wanted).abs() <= 1e-11 * (1.0 + wanted.abs()), "{model}: {got}, not {wanted}");
    }
    Ok(())
}

#[test]
fn a_parameter_is_never_a_constant_or_a_helper() -> Result<(), Error> {
    let shared = p("u1") * x();
    let model = Model::from_expr(&(p("e").pow(&shared) + p("pi") * &shared))?;
    for model in [&model, &Model::loads(&model.dumps()?)?] {
        let params = values(model, &[("u1", 1.5), ("e", 2.0), ("pi", 10.0)]);
        assert_close(model.eval(&params, &[2.0])?[0], 38.0, 1e-15);
    }
    Ok(())
}

#[test]
fn every_number_is_kept() -> Result<(), Error> {
    for number in [0.1 + 0.2, -0.0, 5e-324, f64::MAX, f64::NEG_INFINITY, f64::NAN] {
        let model = Model::loads(&Model::from_expr(&number.into())?.dumps()?)?;
        let got = model.eval(&Parameters::new(), &[1.0])?[0];
        assert!(got.to_bits() == number.to_bits() || (got.is_nan() && number.is_nan()), "{got}");
    }
    let coil = Model::from_expr(&(p("R") + Expr::from(Complex64::new(1.0, -2.0)) * x()))?;
    let coil = Model::loads(&coil.dumps()?)?;
    assert_eq!(coil.eval_complex(&values(&coil, &[("R", 5.0)]), &[3.0])?, [Complex64::new(8.0, -6.0)]);
    Ok(())
}

#[test]
fn it_composes_is_tied_and_finds_its_start() -> Result<(), Error> {
    let u = (x() - p("center")) / p("width");
    let peak = Model::from_expr(&(p("height") / (1.0 + &u * &u)))?;
    let model = peak.with_prefix("a_") + peak.with_prefix("b_") + Constant::new();
    let mut params = model.make_params()?;
    params.tie("b_width", "a_width")?;
    let at = linspace(0.0, 20.0, 200);
    let bell = |u: f64| 1.0 / (1.0 + u * u);
    let y: Vec<f64> =
        at.iter().map(|x| 3.0 * bell((x - 6.0) / 0.8) + 2.0 * bell((x - 13.0) / 0.8) + 1.0).collect();
    let result = model.fit(&Data::new(at, y)?, &params)?;
    let result = ModelResult::loads(&result.dumps()?)?;
    assert_close(result.params().value("a_center")? + result.params().value("b_center")?, 19.0, 1e-8);
    assert_close(result.params().value("b_width")?.abs(), 0.8, 1e-8);
    assert_eq!(
        peak.to_tex()?,
        Model::formula("height/(1 + (x - center)/width*((x - center)/width))")?.to_tex()?
    );
    Ok(())
}

#[test]
fn variables_come_from_left_to_right() -> Result<(), Error> {
    let plane = Model::from_expr(&(Expr::variable("t") * p("a") + x()))?;
    assert_eq!(plane.variable_names()?, ["t", "x"]);
    assert_eq!(plane.eval(&values(&plane, &[("a", 2.0)]), &[("x", [1.0]), ("t", [10.0])])?, [21.0]);
    Ok(())
}

#[test]
fn bad_input_is_named() {
    let cases = [
        (p("a + b"), "`a + b` is not a valid name"),
        (Expr::variable(""), "is not a valid name"),
        (p("x") * x(), "`x` is both a variable and a parameter"),
        (Expr::call("exq", [x()]), "did you mean `exp`?"),
        (Expr::call("1 + exp", [x()]), "there is no function"),
        (Expr::call("sin", [x(), x()]), "write `sin(u)`"),
        (Expr::call("max", [0.0; 0]), "0 argument(s)"),
        (Expr::call("less", [x()]), "write `less(a, b)`"),
        (Expr::call("erf", [Complex64::I]), "takes only real numbers"),
    ];
    for (expr, cause) in cases {
        let message = Model::from_expr(&expr).unwrap_err().to_string();
        assert!(message.contains(cause), "{expr:?}: {message}");
    }
}

/// Fits `k` to exact values of `curve`, from a start that is 10% off.
fn fit_rate(model: &Model, curve: impl Fn(f64) -> f64) -> Result<ModelResult, Error> {
    let at = linspace(0.1, 2.0, 20);
    let y: Vec<f64> = at.iter().copied().map(curve).collect();
    let result = model.fit(&Data::new(at, y)?, &values(model, &[("k", 1.1)]))?;
    assert_close(result.params().value("k")?, 1.0, 1e-8);
    Ok(result)
}

/// Euler's method for y′ = −k·y, which reads each y twice. It gives (1 − k·x/steps)^steps.
fn euler(steps: i32) -> Expr {
    let step = p("k") * x() / f64::from(steps);
    (0..steps).fold(Expr::from(1.0), |y, _| &y - &step * &y)
}

#[test]
fn a_recurrence_is_not_written_out_as_a_tree() -> Result<(), Error> {
    let model = Model::from_expr(&euler(1500))?;
    let exact = |x: f64| (1.0 - x / 1500.0).powi(1500);
    assert_gives(&model, &[("k", 1.0)], &[0.5, 2.0], &[exact(0.5), exact(2.0)], 1e-11);
    assert!(model.to_tex()?.len() < 200_000);

    let equation = fit_rate(&model, exact)?.report().equation()?;
    assert_close(Model::formula(&equation)?.eval(&Parameters::new(), &[2.0])?[0], exact(2.0), 1e-6);

    let both = model.with_prefix("a_") + model.with_prefix("b_") * Model::formula("u1")?;
    assert_gives(
        &both,
        &[("a_k", 1.0), ("b_k", 2.0), ("u1", 3.0)],
        &[1.0],
        &[exact(1.0) + 3.0 * exact(2.0)],
        1e-11,
    );
    let derivative = Model::from_expr(&euler(200))?.derivative();
    assert_gives(&derivative, &[("k", 1.0)], &[1.0], &[-0.995_f64.powi(199)], 1e-11);
    Ok(())
}

#[test]
fn a_recurrence_of_many_steps_is_fitted() -> Result<(), Error> {
    let model = Model::from_expr(&euler(50_000))?;
    fit_rate(&model, |x| (1.0 - x / 50_000.0).powi(50_000)).map(drop)
}

/// A search that is quadratic in the steps takes minutes here.
#[test]
fn a_start_is_found_for_a_recurrence_of_many_steps() -> Result<(), Error> {
    const STEPS: i32 = 20_000;
    let model = Model::from_expr(&euler(STEPS))?;
    let at = linspace(0.1, 2.0, 20);
    let y: Vec<f64> = at.iter().map(|x| (1.0 - 1.5 * x / f64::from(STEPS)).powi(STEPS)).collect();
    assert_close(model.guess(&Data::new(at, y)?)?.value("k")?, 1.5, 1e-2);
    Ok(())
}

#[test]
fn a_long_chain_is_fitted_printed_and_dropped() -> Result<(), Error> {
    const STEPS: i32 = 50_000;
    let factor = 1.0 - 1.0 / 65_536.0;
    let chain = (0..STEPS).fold(x(), |y, _| y * factor + p("k"));
    let model = Model::from_expr(&chain)?;
    fit_rate(&model, |x| x * factor.powi(STEPS) + (1.0 - factor.powi(STEPS)) / (1.0 - factor))?;
    assert!(model.to_tex()?.len() > 1 << 20 && model.to_python()?.len() > 1 << 20);
    assert!(format!("{chain:?}").len() > 1 << 20);

    let error = model.dumps().unwrap_err();
    assert!(error.kind() == ErrorKind::Model && error.message().contains("too large to save"), "{error}");
    Ok(())
}

#[test]
fn typed_helpers_chain_as_far() -> Result<(), Error> {
    let helpers: String = (1..=5000).map(|n| format!("a{n} = a{0} - k*x/5000*a{0}; ", n - 1)).collect();
    let model = Model::formula(&format!("a0 = 1; unused = q; {helpers} f(u) = u*a5000; f(2)"))?;
    assert_gives(&model, &[("k", 1.0)], &[2.0], &[2.0 * (1.0 - 2.0 / 5000.0_f64).powi(5000)], 1e-11);
    Ok(())
}

#[test]
fn threads_can_share_an_expression() {
    let expr = euler(3);
    let build = || Model::from_expr(&expr).unwrap().to_string();
    assert_eq!(std::thread::scope(|scope| scope.spawn(build).join().unwrap()), build());
}
