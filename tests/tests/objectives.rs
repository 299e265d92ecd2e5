//! The kinds of fit against closed forms, and against what `objectives/references.py` prints.

mod objectives {
    mod correlated;
    mod counts;
    mod curve_fit;
    mod errors_in_x;
    mod priors;
    mod robust;
    mod throughout;
}

use fitloom::prelude::*;
use fitloom::{Error, ErrorKind, FitSummary};
use fitloom_tests::{assert_close, linspace};

const NAMES: [&str; 3] = ["a", "t", "c"];
const START: [f64; 3] = [3.0, 1.0, 0.5];

fn x() -> Vec<f64> {
    linspace(0.0, 10.0, 40)
}

fn decay(x: f64, p: &[f64]) -> f64 {
    p[0] * (-x / p[1]).exp() + p[2]
}

/// `values` with a scatter that any language can repeat.
fn wiggled(values: impl IntoIterator<Item = f64>, size: f64, phase: f64) -> Vec<f64> {
    values.into_iter().zip(0..).map(|(value, k)| value + size * (phase * f64::from(k * k)).sin()).collect()
}

fn y() -> Vec<f64> {
    wiggled(x().iter().map(|&x| decay(x, &[4.0, 2.0, 1.0])), 0.1, 1.7)
}

fn sigma() -> Vec<f64> {
    x().iter().map(|x| 0.05 + 0.01 * x).collect()
}

fn spoiled() -> Vec<f64> {
    y().iter().zip(0..).map(|(y, k)| if k % 7 == 3 { y + 3.0 } else { *y }).collect()
}

fn counts() -> Vec<f64> {
    let means = x().into_iter().map(|x| decay(x, &[20.0, 2.0, 0.8]));
    wiggled(means, 1.5, 1.7).iter().map(|count| count.max(0.0).floor()).collect()
}

fn shifted() -> Result<Data, Error> {
    Data::new(wiggled(x(), 0.1, 2.9), y())?.with_sigma(sigma())?.with_x_sigma([0.1; 40])
}

/// Neighbours correlate by 0.6.
fn covariance() -> Vec<Vec<f64>> {
    let sigma = sigma();
    let entry = |i: usize, j: usize| sigma[i] * sigma[j] * 0.6f64.powi(i.abs_diff(j) as i32);
    (0..40).map(|i| (0..40).map(|j| entry(i, j)).collect()).collect()
}

fn model() -> Model {
    Model::formula("a*exp(-x/t) + c").unwrap()
}

fn start(values: [f64; 3]) -> Parameters {
    let mut params = Parameters::new();
    params.add_many(NAMES.into_iter().zip(values)).unwrap();
    params
}

fn with_loss(loss: Loss) -> FitOptions {
    FitOptions::new().loss(loss)
}

/// Fits the constant `c`.
fn level(data: &Data, c: impl Into<Parameter>, options: &FitOptions) -> Result<ModelResult, Error> {
    let model = Model::formula("c + 0*x")?.with_hint("c", c);
    model.fit_with(data, &model.make_params()?, options)
}

fn value(fit: &FitSummary, name: &str) -> f64 {
    fit.params().value(name).unwrap()
}

fn stderr(fit: &FitSummary, name: &str) -> f64 {
    fit.params().stderr(name).unwrap().unwrap()
}

#[track_caller]
fn assert_values(fit: &FitSummary, wanted: [f64; 3], tolerance: f64) {
    assert!(fit.success(), "{}", fit.message());
    NAMES
        .into_iter()
        .zip(wanted)
        .for_each(|(name, wanted)| assert_close(value(fit, name), wanted, tolerance));
}

#[track_caller]
fn assert_errors(fit: &FitSummary, wanted: [f64; 3], tolerance: f64) {
    NAMES
        .into_iter()
        .zip(wanted)
        .for_each(|(name, wanted)| assert_close(stderr(fit, name), wanted, tolerance));
}

#[track_caller]
fn refusal<T>(outcome: Result<T, Error>, kind: ErrorKind, words: &str) -> Error {
    let error = outcome.err().expect("it is refused");
    assert!(error.kind() == kind && error.message().contains(words), "{error:?}");
    error
}

#[test]
fn what_cannot_go_together_is_named() -> Result<(), Error> {
    let plain = Data::new(x(), y())?;
    let correlated = plain.clone().with_covariance(&covariance())?;
    let uncertain = plain.clone().with_x_sigma([0.1; 40])?;
    let logarithmic = Model::formula("log(y) = log(a*exp(-x/t) + c)")?;
    let cases = [
        (
            model(),
            plain.clone().with_sigma(sigma())?,
            with_loss(Loss::Poisson),
            "`poisson` cannot go with sigmas",
        ),
        (model(), uncertain.clone(), with_loss(Loss::Poisson), "`poisson` cannot go with errors in x"),
        (logarithmic.clone(), plain.clone(), with_loss(Loss::Poisson), "left side"),
        (logarithmic, correlated.clone(), FitOptions::new(), "left side"),
        (model(), correlated.clone(), with_loss(Loss::Huber), "robust loss cannot go with a covariance"),
        (model(), correlated.with_x_sigma([0.1; 40])?, FitOptions::new(), "x cannot go with a covariance"),
        (model(), uncertain, FitOptions::new(), "need errors in y"),
        (model(), plain.clone(), FitOptions::new().f_scale(1.0), "`linear` takes no scale"),
        (model(), plain.clone(), with_loss(Loss::Poisson).f_scale(1.0), "`poisson` takes no scale"),
        (model(), plain, with_loss(Loss::Huber).f_scale(0.0), "give a positive one"),
    ];
    for (model, data, options, words) in cases {
        refusal(model.fit_with(&data, &start(START), &options), ErrorKind::Options, words);
    }
    let of_residuals = Minimizer::new(|p| vec![p["a"], p["t"], p["c"]]);
    refusal(
        of_residuals.minimize_with(&start(START), &with_loss(Loss::Poisson)),
        ErrorKind::Options,
        "Model::fit",
    );
    refusal("hubert".parse::<Loss>(), ErrorKind::UnknownName, "did you mean `huber`");
    Ok(())
}

#[test]
fn a_refit_keeps_what_is_not_replaced() -> Result<(), Error> {
    let first =
        model().fit_with(&Data::new(x(), y())?, &start(START), &with_loss(Loss::Huber).f_scale(0.15))?;
    let other_data = first.refit().data(&Data::new(x(), spoiled())?).run()?;
    assert_values(&other_data, [4.040244667, 1.956049542, 1.036358596], 1e-6);
    assert_eq!(other_data.init_params(), first.params());

    assert_values(
        &*first.refit().options(&FitOptions::new()).run()?,
        [4.052396594, 1.982944529, 0.9970127898],
        1e-7,
    );
    let mut held = first.params().clone();
    held.fix("c", 1.2)?;
    let other_params = first.refit().params(&held).run()?;
    assert_eq!(
        (value(&other_params, "c"), other_params.nvarys(), other_params.f_scale()),
        (1.2, 2, Some(0.15))
    );
    Ok(())
}
