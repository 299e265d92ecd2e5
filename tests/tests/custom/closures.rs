use std::error::Error as _;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use fitloom::ErrorKind;
use fitloom_tests::{Random, linspace};

use super::*;

const START: [(&str, f64); 2] = [("a", 2.0), ("t", 1.0)];

pub fn decay() -> Model {
    Model::from_fn("decay", ["a", "t"], |x, [a, t]| a * (-x / t).exp())
}

pub fn decay_data() -> Data {
    let x = linspace(0.0, 8.0, 60);
    let y = Random::new(1).noisy(&x, 0.03, |x| 3.0 * (-x / 2.0).exp());
    Data::new(x, y).unwrap()
}

pub fn formula() -> Model {
    Model::formula("a*exp(-x/t)").unwrap()
}

/// Starts at the first x and steps from each to the next, so it is right only on a whole, rising axis.
pub fn stepped() -> Model {
    Model::from_array_fn("stepped", ["a", "t"], |x, [a, t]| {
        assert!(x.windows(2).all(|pair| pair[0] < pair[1]));
        x.iter().map(|at| a * (-(at - x[0]) / t).exp()).collect::<Vec<f64>>()
    })
}

#[test]
fn a_closure_fits_like_its_formula_in_any_units() {
    let bell = Model::from_fn("bell", ["h", "c", "w", "b"], |x, [h, c, w, b]| {
        h * (-((x - c) / w).powi(2)).exp() + b
    });
    let formula = Model::formula("h*exp(-((x - c)/w)**2) + b").unwrap();
    for (origin, unit, height) in
        [(0.0, 1.0, 1.0), (1.7e9, 20.0, 1e-13), (0.0, 1e-15, 1e20), (-3e4, 1.0, 1.0)]
    {
        let u = linspace(-4.0, 4.0, 90);
        let y = Random::new(2).noisy(&u, 0.02 * height, |u| height * (-u * u).exp());
        let data = Data::new(u.iter().map(|u| origin + unit * u).collect::<Vec<_>>(), y).unwrap();
        let start = [("h", 0.7 * height), ("c", origin + 0.3 * unit), ("w", 1.4 * unit), ("b", 0.0)];
        assert_same_fit(&fit(&bell, &data, &start), &fit(&formula, &data, &start), 1e-4);
    }
}

#[test]
fn closures_compose_and_take_prefixes_hints_and_ties() {
    let x = linspace(0.0, 10.0, 120);
    let y = Random::new(3).noisy(&x, 0.01, |x| 3.0 * (-x / 0.5).exp() + (-x / 3.0).exp() + 0.2);
    let data = Data::new(x, y).unwrap();
    let [coded, typed] = [decay(), formula()].map(|decay| {
        let decay = decay.with_hint("t", 1.0).with_hint("rate", Parameter::tied("1/t"));
        let model = decay.with_prefix("fast_") + decay.with_prefix("slow_") + Constant::new();
        let mut params = params(&model, &[("fast_a", 1.0), ("slow_a", 1.0), ("c", 0.0)]);
        params.tie("slow_t", "6*fast_t").unwrap();
        model.fit(&data, &params).unwrap()
    });
    assert_same_fit(&coded, &typed, 1e-5);
    assert_close(
        coded.params()["slow_rate"].stderr().unwrap(),
        typed.params()["slow_rate"].stderr().unwrap(),
        1e-6,
    );
    let components = coded.eval_components(&[0.0]).unwrap();
    assert_eq!(components[1], ("slow_".into(), vec![coded.params().value("slow_a").unwrap()]));
    assert_eq!(coded.model().to_string(), "fast_:decay(x, a, t) + slow_:decay(x, a, t) + Constant");
    assert_refused((decay() + decay()).make_params(), "give each a prefix");
}

#[test]
fn given_derivatives_spare_the_finite_differences() {
    let calls = Arc::new(AtomicUsize::new(0));
    let counter = calls.clone();
    let model = PointFn::new("decay", ["x"], ["a", "t"], move |[x], [a, t]| {
        counter.fetch_add(1, Ordering::Relaxed);
        a * (-x / t).exp()
    });
    let model =
        model.with_gradient(|[x], [a, t]| [1.0, a * x / (t * t)].map(|factor| factor * (-x / t).exp()));
    let result = model.build().fit(&decay_data(), &params(&decay(), &START)).unwrap();
    assert!(calls.load(Ordering::Relaxed) <= 60 * (result.nfev() + 2));
    assert_same_fit(&result, &fit(&formula(), &decay_data(), &START), 1e-6);
}

#[test]
fn the_checker_names_each_wrong_derivative() {
    let with = |by_t: f64, by_x: f64| {
        let point = PointFn::new("decay", ["x"], ["a", "t"], |[x], [a, t]| a * (-x / t).exp())
            .with_gradient(move |[x], [a, t]| {
                [1.0, by_t * a * x / (t * t)].map(|factor| factor * (-x / t).exp())
            })
            .with_slopes(move |[x], [a, t]| [-by_x * a / t * (-x / t).exp()]);
        point.build().with_prefix("p_")
    };
    let (x, values) = (linspace(0.0, 5.0, 20), params(&with(1.0, 1.0), &[("p_a", 2e-9), ("p_t", 1.5)]));
    with(1.0, 1.0).check_derivatives(&values, &x).unwrap();
    let message = with(1.001, 1.0).check_derivatives(&values, &x).unwrap_err().to_string();
    assert!(
        message.contains("`decay` by `t`") && !message.contains("`a`") && !message.contains("`x`"),
        "{message}"
    );
    assert_refused(with(1.0, -1.0).check_derivatives(&values, &x), "by `x` is given as");
    assert_refused(with(f64::NAN, 1.0).check_derivatives(&values, &x), "NaN");
    assert_refused(decay().check_derivatives(&params(&decay(), &START), &x), "nothing to check");

    let array = |factor: f64| {
        let curve = |x: &[f64], k: f64| x.iter().map(|x| (k * x).sin()).collect::<Vec<f64>>();
        ArrayFn::new("wave", ["x"], ["k"], move |[x], [k]| curve(x, k))
            .with_gradient(|[x], [k]| [x.iter().map(|x| x * (k * x).cos()).collect()])
            .with_slopes(move |[x], [k]| [x.iter().map(|x| factor * k * (k * x).cos()).collect()])
            .build()
    };
    let values = params(&array(1.0), &[("k", 1.3)]);
    array(1.0).check_derivatives(&values, &x).unwrap();
    assert_refused(array(1.1).check_derivatives(&values, &x), "`wave` by `x`");
}

#[test]
fn an_error_ends_the_fit_and_nan_is_stepped_back_from() {
    let picky = Model::from_fn("picky", ["a", "t"], |x, [a, t]| match t < 1.5 {
        true => Ok(a * (-x / t).exp()),
        false => Err(std::fmt::Error),
    });
    let error = picky.fit(&decay_data(), &params(&picky, &START)).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Closure);
    assert!(error.to_string().contains("`picky` (a = ") && error.source().unwrap().is::<std::fmt::Error>());
    assert_refused(picky.eval(&params(&picky, &[("a", 1.0), ("t", 2.0)]), &[1.0]), "t = 2");

    let holed =
        Model::from_fn("holed", ["a", "t"], |x, [a, t]| if t > 2.1 { f64::NAN } else { a * (-x / t).exp() });
    assert_same_fit(&fit(&holed, &decay_data(), &START), &fit(&formula(), &decay_data(), &START), 1e-4);

    let short = Model::from_array_fn("short", ["a"], |x, [a]| vec![a; x.len() - 1]);
    assert_refused(short.fit(&decay_data(), &params(&short, &[("a", 1.0)])), "59 values for 60 points");
    assert_refused(Model::from_fn("f", ["a", "a"], |_, [a, _]| a).make_params(), "`a` is given twice");
    assert_refused(Model::from_fn("my f", ["a"], |_, [a]| a).make_params(), "not a valid name");
}

#[test]
fn a_closure_is_never_called_beyond_a_bound() {
    let model = Model::from_fn("guarded", ["a", "t"], |x, [a, t]| {
        assert!(t <= 1.5, "t = {t}");
        a * (-x / t).exp()
    });
    let [coded, typed] = [model, formula()].map(|model| {
        let mut params = params(&model, &START);
        params.set_bounds("t", ..=1.5).unwrap();
        model.fit(&decay_data(), &params).unwrap()
    });
    assert_eq!(coded.params().value("t").unwrap(), 1.5);
    assert_same_fit(&coded, &typed, 1e-5);
    let [got, wanted] =
        [coded, typed].map(|result| result.eval_uncertainty(&[1.0], Level::sigma(1.0)).unwrap());
    assert_same_curve(got.stderr(), wanted.stderr(), 1e-5);
}

#[test]
fn the_noise_of_differences_does_not_pass_for_information() {
    let model = Model::from_fn("twice", ["a", "b", "t"], |x, [a, b, t]| (a + b.powi(3)) * (-x / t).exp());
    let result = model.fit(&decay_data(), &params(&model, &[("a", 1.0), ("b", 1.1), ("t", 1.0)])).unwrap();
    assert!(result.warnings().iter().any(|warning| warning.kind() == WarningKind::Unidentifiable));
    assert_eq!(result.params()["a"].stderr(), None);
    let exact = fit(&formula(), &decay_data(), &START);
    assert_close(result.params()["t"].stderr().unwrap(), exact.params()["t"].stderr().unwrap(), 1e-5);
}

#[test]
fn a_rough_closure_fits_with_its_accuracy_stated_or_not() {
    let exact = fit(&formula(), &decay_data(), &START);
    let single =
        PointFn::new("single", ["x"], ["a", "t"], |[x], [a, t]| f64::from((a * (-x / t).exp()) as f32));
    let jittery = PointFn::new("jittery", ["x"], ["a", "t"], |[x], [a, t]| {
        let value = a * (-x / t).exp();
        value * (1.0 + 1e-7 * Random::new(value.to_bits()).normal())
    });
    for rough in [single, jittery] {
        assert_same_fit(
            &fit(&rough.clone().with_accuracy(1e-7).build(), &decay_data(), &START),
            &exact,
            1e-2,
        );
        assert_same_fit(&fit(&rough.build(), &decay_data(), &START), &exact, 1e-2);
    }
}

#[test]
fn an_array_closure_sees_the_points_of_weight_zero() {
    let weights: Vec<f64> = (0..60).map(|row| f64::from(row > 4 && row % 7 != 0)).collect();
    let data = decay_data().with_weights(weights).unwrap();
    let [coded, typed] = [stepped(), formula()].map(|model| fit(&model, &data, &START));
    assert_same_fit(&coded, &typed, 1e-5);
    assert_same_curve(coded.residual(), typed.residual(), 1e-6);
}

#[test]
fn large_data_are_summed_in_chunks_of_the_same_columns() {
    let x = linspace(0.0, 8.0, 70_001);
    let data = Data::new(x.clone(), Random::new(4).noisy(&x, 0.1, |x| 3.0 * (-x / 2.0).exp())).unwrap();
    assert_same_fit(&fit(&stepped(), &data, &START), &fit(&formula(), &data, &START), 1e-4);
}

#[test]
fn further_outputs_take_the_prefix() {
    let solver = ArrayFn::with_outputs("chain", ["t"], ["k"], ["made", "left"], |[t], [k]| {
        let left: Vec<f64> = t.iter().map(|t| (-k * t).exp()).collect();
        [left.iter().map(|left| 1.0 - left).collect(), left]
    });
    let model = 2.0 * solver.build().with_prefix("r_");
    let t = linspace(0.0, 4.0, 9);
    let data =
        Data::new(t.clone(), t.iter().map(|t| 2.0 - 2.0 * (-0.7 * t).exp()).collect::<Vec<_>>()).unwrap();
    let result = fit(&model, &data, &[("r_k", 0.2)]);
    assert_close(result.eval_output("r_left", &[2.0]).unwrap()[0], (-1.4f64).exp(), 1e-9);
    assert_refused(result.eval_output("left", &[2.0]), "`r_made`, `r_left`");
}

#[test]
fn errors_in_x_shift_the_points_of_a_closure() {
    let data = decay_data().with_sigma([0.03; 60]).unwrap().with_x_sigma([0.05; 60]).unwrap();
    assert_same_fit(&fit(&decay(), &data, &START), &fit(&formula(), &data, &START), 1e-4);
    assert_refused(stepped().fit(&data, &params(&stepped(), &START)), "whole arrays");
}

#[test]
fn a_surface_is_fitted_on_a_grid_or_an_image() {
    let spot =
        |x: f64, y: f64, [h, cx, cy]: [f64; 3]| h * (-(x - cx).powi(2) / 8.0 - (y - cy).powi(2) / 3.0).exp();
    let model = PointFn::new("spot", ["x", "y"], ["h", "cx", "cy"], move |[x, y], p| spot(x, y, p)).build();
    let mut pixels: Vec<f64> =
        (0..12 * 7).map(|k| spot(f64::from(k % 12), f64::from(k / 12), [5.0, 7.2, 2.6])).collect();
    pixels[30] = f64::NAN;
    let data = Data::image(12, pixels.clone()).unwrap();
    assert_eq!(data, Data::grid(&linspace(0.0, 11.0, 12), &linspace(0.0, 6.0, 7), pixels).unwrap());
    assert_eq!(data.omitted(), [30]);
    let result = model.fit(&data, &params(&model, &[("h", 1.0), ("cx", 6.0), ("cy", 3.0)])).unwrap();
    assert_close(result.params().value("cx").unwrap(), 7.2, 1e-9);
    assert_close(result.params().value("cy").unwrap(), 2.6, 1e-9);
    assert_refused(Data::image(5, [0u8; 12]), "12 pixels do not fill rows of 5");
    assert_refused(Data::image(0, [0u16; 12]), "rows of 0");
    assert_refused(Data::grid(&[0.0, 1.0], &[0.0], [1.0; 3]), "1 rows and 2 columns");
}
