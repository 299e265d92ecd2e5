//! Every listed model against `data/catalogue.jsonl`, which `data/catalogue.py` computes with mpmath.

use fitloom::prelude::*;
use fitloom::{Error, ErrorKind, Registry};
use fitloom_tests::{Random, assert_close, linspace};
use serde_json::Value;

/// One model at known values, in one system of units.
struct Case {
    spec: String,
    model: Model,
    truth: Vec<(String, f64)>,
    derived: Vec<(String, f64)>,
    span: Vec<f64>,
    points: Vec<(&'static str, Vec<f64>)>,
    values: Vec<f64>,
}

fn cases() -> impl Iterator<Item = Case> {
    let numbers = |list: &Value| -> Vec<f64> { serde_json::from_value(list.clone()).unwrap() };
    let named = |map: &Value| {
        map.as_object().unwrap().iter().map(|(name, value)| (name.clone(), value.as_f64().unwrap())).collect()
    };
    include_str!("../data/catalogue.jsonl").lines().map(move |line| {
        let line: Value = serde_json::from_str(line).unwrap();
        let spec = line["spec"].as_str().unwrap().to_owned();
        Case {
            model: spec.parse().unwrap(),
            spec,
            truth: named(&line["params"]),
            derived: named(&line["derived"]),
            span: numbers(&line["span"]),
            points: ["x", "y"]
                .into_iter()
                .zip(line["points"].as_array().unwrap().iter().map(numbers))
                .collect(),
            values: numbers(&line["values"]),
        }
    })
}

/// Runs `check` on every case, and reports all that fail.
fn for_all(check: impl Fn(&Case) -> Result<(), Box<dyn std::error::Error>>) {
    let failure =
        |case: Case| Some(format!("{} up to x = {:e}: {}", case.spec, case.span[1], check(&case).err()?));
    let failures: Vec<String> = cases().filter_map(failure).collect();
    assert!(failures.is_empty(), "{}", failures.join("\n"));
}

fn near(what: &str, got: f64, wanted: f64, within: f64) -> Result<(), String> {
    if (got - wanted).abs() <= within { Ok(()) } else { Err(format!("{what} is {got:e}, not {wanted:e}")) }
}

impl Case {
    /// The defaults, with no start. Two parameters of a thermal distribution do the same, so one is held.
    fn unset(&self) -> Result<Parameters, Error> {
        let mut params = self.model.make_params()?;
        if self.spec.starts_with("ThermalDistribution") {
            params.fix("amplitude", self.truth[0].1)?;
        }
        Ok(params)
    }

    fn params(&self) -> Result<Parameters, Error> {
        let (mut params, defaults) = (self.unset()?, self.unset()?);
        params.set_values(self.truth.iter().filter(|(name, _)| defaults[&**name].vary()).cloned())?;
        Ok(params)
    }

    /// Points on the curve, with `noise` as a share of its greatest value.
    fn data(&self, noise: f64) -> Result<Data, Error> {
        let axis = linspace(self.span[0], self.span[1], if self.points.len() == 1 { 150 } else { 20 });
        let columns = match self.points.len() {
            1 => vec![("x", axis)],
            _ => vec![("x", axis.repeat(20)), ("y", axis.iter().flat_map(|&y| [y; 20]).collect())],
        };
        let curve = self.model.eval(&self.params()?, &columns)?;
        let (sigma, mut random) =
            (noise * curve.iter().fold(0.0, |most, y| y.abs().max(most)), Random::new(7));
        let y = random.noisy(&curve, sigma, |y| y);
        columns.into_iter().fold(Data::builder(), |data, (name, x)| data.variable(name, x)).y(y).build()
    }

    fn check_values(&self, got: &[f64]) -> Result<(), String> {
        let mut pairs = got.iter().zip(&self.values).zip(&self.points[0].1);
        // A tail hundreds of decay lengths out is as exact as its exponent.
        pairs.try_for_each(|((&got, &wanted), x)| {
            near(&format!("f({x:e})"), got, wanted, 1e-12 * wanted.abs())
        })
    }
}

#[test]
fn every_listed_model_has_cases_that_name_all_it_has() {
    let cases: Vec<Case> = cases().collect();
    let listings = Registry::new().list();
    // The one complex model has a test of its own.
    for spec in listings.iter().flat_map(|listing| listing.specs()).filter(|spec| *spec != "ComplexConstant")
    {
        let case = cases.iter().find(|case| case.spec == *spec);
        let case = case.unwrap_or_else(|| panic!("add {spec} to data/catalogue.py"));
        let tested: Vec<&str> = case.truth.iter().chain(&case.derived).map(|(name, _)| &**name).collect();
        assert_eq!(case.model.make_params().unwrap().names().collect::<Vec<_>>(), tested, "{spec}");
        assert_eq!(case.model.to_string(), *spec);
    }
}

#[test]
fn values_are_exact_in_far_tails_and_any_units() {
    for_all(|case| Ok(case.check_values(&case.model.eval(&case.params()?, &case.points)?)?));
}

#[test]
fn derived_values_are_those_of_the_curve() {
    for_all(|case| {
        let params = case.params()?;
        for (name, wanted) in &case.derived {
            near(name, params.value(name)?, *wanted, 1e-12 * wanted.abs())?;
        }
        Ok(())
    });
}

#[test]
fn clean_data_give_back_the_true_values_with_no_start() {
    for_all(|case| {
        let data = case.data(0.0)?;
        let result = case.model.fit(&data, &case.unset()?)?;
        near(
            "the rms error",
            result.rmse(),
            0.0,
            1e-8 * data.y().iter().fold(0.0, |most, y| y.abs().max(most)),
        )?;
        // A typed wave has a twin for each half turn of its phase, and a jump is known only to a gap.
        for (name, wanted) in case.truth.iter().filter(|_| !case.spec.ends_with("+ c)")) {
            let is_jump = name == "x0" && case.spec.contains("Heaviside");
            let within = if is_jump { case.span[1] / 149.0 } else { 1e-6 * wanted.abs() };
            near(name, result.params().value(name)?, *wanted, within)?;
        }
        Ok(())
    });
}

#[test]
fn noisy_data_reach_the_minimum_of_the_true_start() {
    for_all(|case| {
        let data = case.data(0.02)?;
        let (found, known) =
            (case.model.fit(&data, &case.unset()?)?, case.model.fit(&data, &case.params()?)?);
        near("chi-square", found.chisqr().max(known.chisqr()), known.chisqr(), 1e-6 * known.chisqr())?;
        for (name, wanted) in &case.derived {
            let error = found.params().stderr(name)?.ok_or(format!("{name} has no standard error"))?;
            near(name, found.params().value(name)?, *wanted, 5.0 * error)?;
        }
        if found.success() { Ok(()) } else { Err(found.message().into()) }
    });
}

#[test]
fn python_that_is_read_back_gives_the_same_values() {
    for_all(|case| {
        let again = Model::from_python(&case.model.to_python_with(&case.params()?)?)?;
        Ok(case.check_values(&again.eval(&again.make_params()?, &case.points)?)?)
    });
}

#[test]
fn data_without_a_shape_never_panic_or_pass_off_nan() {
    let lines = [
        (linspace(0.0, 1.0, 12), 0.0),
        (linspace(-2.0, -1.0, 12), 3.0),
        (vec![2.0; 12], 1.0),
        (vec![1.0], 1.0),
    ];
    for listing in Registry::new().list() {
        let model: Model = listing.specs()[0].parse().unwrap();
        for (x, level) in &lines {
            let data = Data::new(x.clone(), vec![*level; x.len()]).unwrap();
            if let Ok(result) = model.fit(&data, &model.make_params().unwrap()) {
                assert!(result.chisqr().is_finite() || !result.success(), "{model} on {x:?}");
            }
        }
    }
}

#[test]
fn typed_constructors_are_the_specs() -> Result<(), Error> {
    let model = Step::prefixed("s_", StepForm::Erf)
        + ThermalDistribution::new(ThermalForm::Fermi) * Polynomial::prefixed("p_", 2)
        + Spline::new(&[-1.5, 0.0, 1e-7, 4.0]);
    let spec = "s_:Step(form=erf) + ThermalDistribution(form=fermi)*p_:Polynomial(degree=2) \
                + Spline(knots=[-1.5, 0, 1e-7, 4])";
    assert_eq!(model.to_string(), spec);
    assert_eq!(model.param_names()?, spec.parse::<Model>()?.param_names()?);
    for (given, usual) in [("Step", "linear"), ("Step()", "linear"), ("Step(form='arctan')", "atan")] {
        assert_eq!(given.parse::<Model>()?.to_string(), format!("Step(form={usual})"));
    }
    Ok(())
}

#[test]
fn bad_options_name_the_remedy() {
    for (spec, remedy) in [
        ("Step(form=smooth)", "one of `linear`, `atan`"),
        ("Step(erf)", "Step(form=linear)"),
        ("Step(form=erf, form=atan)", "one option"),
        ("Gaussian(sigma=1)", "takes no options"),
        ("Polynomial", "Polynomial(degree=3)"),
        ("Polynomial(degree=2.5)", "whole number"),
        ("Hermite(degree=1e30)", "below 1000"),
        ("Spline(knots=[1, 2, 3])", "4 to"),
        ("Spline(knots=[1, 2, 2, 3])", "rising order"),
    ] {
        let message = spec.parse::<Model>().unwrap_err().to_string();
        assert!(message.contains(remedy), "{message}");
    }
    let error = Spline::new(&[0.0, 1.0, f64::NAN, 3.0]).make_params().unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Model);
}

#[test]
fn a_spline_of_the_fewest_or_of_uneven_knots_holds_any_cubic() -> Result<(), Error> {
    let cubic = |x: f64| 1.0 + x * (2.0 + x * (0.5 - 0.1 * x));
    let x = linspace(-3.0, 9.0, 60);
    let data = Data::new(x.clone(), x.iter().map(|&x| cubic(x)).collect::<Vec<_>>())?;
    for knots in [&[-3.0, 0.0, 1.0, 9.0][..], &[-2.0, -1.9, -1.0, 0.0, 0.5, 4.0, 7.0]] {
        let model = Spline::new(knots);
        assert_close(model.fit(&data, &model.make_params()?)?.eval(&[-10.0])?[0], cubic(-10.0), 1e-9);
    }
    Ok(())
}

#[test]
fn an_overdamped_oscillator_is_highest_at_rest() -> Result<(), Error> {
    let mut params = DampedOscillator::new().make_params()?;
    params.set_values([("amplitude", 3.0), ("center", 2.0), ("sigma", 1.5)])?;
    assert_eq!(params.value("height")?, 3.0);
    Ok(())
}

#[test]
fn a_complex_constant_is_the_mean() -> Result<(), Error> {
    let y = [(1.0, -4.0), (2.0, -5.0), (6.0, -9.0)].map(|(re, im)| fitloom::Complex64::new(re, im));
    let model = ComplexConstant::new();
    let result = model.fit(&Data::complex([0.0, 1.0, 2.0], y)?, &model.make_params()?)?;
    assert_close(result.params().value("re")?, 3.0, 1e-12);
    assert_close(result.params().value("im")?, -6.0, 1e-12);
    Ok(())
}
