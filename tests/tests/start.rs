//! Fits with no starting values. The reference is the truth, or the fit that starts from it.

mod start {
    mod criteria;
    mod nested;
    mod signs;
}

use std::f64::consts::{PI, TAU};

use fitloom::prelude::*;
use fitloom::{Comparison, ErrorKind, Response};
use fitloom_tests::{Random, assert_close, linspace};

type Values<'a> = &'a [(&'a str, f64)];

fn model(spec: &str) -> Model {
    spec.parse().unwrap()
}

fn starting(model: &Model, values: Values) -> Parameters {
    let mut params = model.make_params().unwrap();
    params.set_values(values.iter().copied()).unwrap();
    params
}

fn simulate(model: &Model, truth: Values, x: &[f64], sigma: f64) -> Data {
    let (curve, mut random) = (model.eval(&starting(model, truth), x).unwrap(), Random::new(7));
    Data::new(x, curve.iter().map(|y| y + sigma * random.normal()).collect::<Vec<_>>()).unwrap()
}

/// Two columns below a header.
fn read(csv: &str) -> Data {
    let rows = csv.lines().skip(1).filter_map(|row| row.split_once(','));
    let (x, y): (Vec<f64>, Vec<f64>) =
        rows.map(|(x, y)| (x.parse::<f64>().unwrap(), y.parse::<f64>().unwrap())).unzip();
    Data::new(x, y).unwrap()
}

fn fit(model: &Model, data: &Data, starts: Values) -> ModelResult {
    model.fit(data, &starting(model, starts)).unwrap()
}

fn value(result: &ModelResult, name: &str) -> f64 {
    result.params().value(name).unwrap()
}

fn kinds(result: &ModelResult) -> Vec<WarningKind> {
    result.warnings().iter().map(|warning| warning.kind()).collect()
}

/// With no start the fit must end, with no warning, at the very twin that `truth` leads to.
#[track_caller]
fn assert_found(model: &Model, truth: Values, x: &[f64], sigma: f64) {
    let data = simulate(model, truth, x, sigma);
    let (found, reference) = (fit(model, &data, &[]), fit(model, &data, truth));
    assert_eq!(found.warnings(), [], "{model}");
    for (name, _) in truth {
        let (got, wanted) = (value(&found, name), value(&reference, name));
        let stderr = reference.params().stderr(name).unwrap().unwrap();
        assert!((got - wanted).abs() < 1e-2 * stderr, "{model}: {name} is {got}, not {wanted}");
    }
}

fn bell(x: f64, center: f64, width: f64) -> f64 {
    (-((x - center) / width).powi(2) / 2.0).exp()
}

#[test]
fn peaks_with_a_shoulder_and_a_dip_come_out_from_left_to_right() {
    let truth = [
        [("a_amplitude", 2.0), ("a_center", 20.0), ("a_sigma", 2.0)],
        [("b_amplitude", 14.0), ("b_center", 25.0), ("b_sigma", 2.5)],
        [("c_amplitude", -5.0), ("c_center", 60.0), ("c_sigma", 3.0)],
    ];
    let truth = [truth.as_flattened(), &[("amplitude", 4.0), ("decay", 50.0)]].concat();
    let model = model("a_:Gaussian + b_:Gaussian + c_:Gaussian + Exponential");
    assert_found(&model, &truth, &linspace(0.0, 100.0, 400), 0.01);
}

#[test]
fn typed_peaks_are_found_also_under_a_common_factor() {
    let x = linspace(500.0, 600.0, 300);
    let truth = [("a", 0.3), ("m", 530.0), ("s", 2.0), ("b", 0.5), ("n", 570.0), ("t", 4.0), ("c", 9.0)];
    assert_found(&model("a*exp(-(x - m)**2/s**2) + b*exp(-(x - n)**2/t**2) + c"), &truth, &x, 0.005);
    let absorbed = model("c*(1 - a/(1 + ((x - m)/s)**2) - b*exp(-((x - n)/t)**2))");
    assert_found(&absorbed, &truth, &x, 0.02);
}

#[test]
fn formulas_are_found_with_their_canonical_signs() {
    let x = linspace(0.1, 12.0, 150);
    let cases: [(&str, Values); 6] = [
        ("v*x/(k + x)", &[("v", -3.0), ("k", 2.0)]),
        ("a*exp(-x/s) + b*exp(-x/t)", &[("a", 1.0), ("s", 0.5), ("b", 2.0), ("t", 6.0)]),
        ("a*cos(w*x + p)*exp(-x/t)", &[("a", 2.0), ("w", 17.0), ("p", -2.5), ("t", 9.0)]),
        ("a*sin(v*x) + b*sin(w*x)", &[("a", 1.0), ("v", 3.0), ("b", -2.0), ("w", 11.0)]),
        ("a*tanh((x - m)/w) + c", &[("a", -2.0), ("m", 4.0), ("w", 0.7), ("c", 30.0)]),
        ("a/sqrt((w**2 - x**2)**2 + (g*x)**2)", &[("a", 5.0), ("w", 7.0), ("g", 0.4)]),
    ];
    cases.iter().for_each(|(spec, truth)| assert_found(&model(spec), truth, &x, 0.01));
}

#[test]
fn a_frequency_is_found_from_uneven_x_beyond_the_mean_nyquist_limit() {
    let mut random = Random::new(1);
    let x: Vec<f64> = (0..120).map(|_| random.uniform(0.0, 120.0)).collect();
    let truth = [("a", 1.0), ("w", 1.5 * PI), ("p", 0.4), ("c", 3.0)];
    assert_found(&model("a*sin(w*x + p) + c"), &truth, &x, 0.1);
}

#[test]
fn of_aliases_the_lowest_frequency_is_taken() {
    let (model, x) = (model("a*sin(w*x + p)"), linspace(0.0, 59.0, 60));
    let data = simulate(&model, &[("a", 1.0), ("w", TAU - 0.9), ("p", 0.5)], &x, 0.01);
    assert_close(value(&fit(&model, &data, &[]), "w"), 0.9, 1e-3);
}

#[test]
fn units_and_threads_do_not_change_the_answer() {
    let (model, x) = (model("a*exp(-x/t)*sin(w*x + p) + b/(1 + ((x - m)/s)**2)"), linspace(0.0, 10.0, 200));
    let truth = [("a", 1.0), ("t", 5.0), ("w", 6.0), ("p", 1.0), ("b", 2.0), ("m", 7.0), ("s", 0.3)];
    let data = simulate(&model, &truth, &x, 0.02);
    let plain = fit(&model, &data, &[]);
    for (of_x, of_y) in [(1e-12, 1e30), (3e15, -1e-40)] {
        let scale = |values: &[f64], unit: f64| values.iter().map(|value| value * unit).collect::<Vec<_>>();
        let scaled = fit(&model, &Data::new(scale(&x, of_x), scale(data.y(), of_y)).unwrap(), &[]);
        assert_close(scaled.chisqr(), plain.chisqr() * of_y * of_y, 1e-9);
        assert_close(value(&scaled, "w") * of_x, value(&plain, "w"), 1e-6);
    }
    let guess = |threads| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| model.guess(&data).unwrap())
    };
    assert_eq!(guess(1), guess(3));
}

fn two_peaks(second_height: f64) -> Data {
    let x = linspace(0.0, 10.0, 201);
    let y: Vec<f64> = x.iter().map(|&x| bell(x, 3.0, 0.3) + second_height * bell(x, 7.0, 0.3)).collect();
    Data::new(x, y).unwrap()
}

#[test]
fn starts_bounds_fixes_and_ties_are_respected() {
    let (data, one) = (two_peaks(0.8), Gaussian::new());
    assert_close(value(&fit(&one, &data, &[]), "center"), 3.0, 1e-6);

    let started = starting(&one, &[("center", 6.9)]);
    let guessed = one.guess_with(&data, &started).unwrap();
    assert_eq!((guessed["center"].value(), guessed["center"].is_guessed()), (Some(6.9), false));
    assert!(guessed["sigma"].is_guessed());

    let mut bounded = one.make_params().unwrap();
    bounded.set_bounds("center", 5.0..).unwrap();
    assert_close(value(&one.fit(&data, &bounded).unwrap(), "center"), 7.0, 1e-6);

    // A start says which peak is which, against the order from left to right.
    let two = model("a_:Gaussian + b_:Gaussian");
    let result = fit(&two, &data, &[("a_center", 6.9)]);
    assert_close(value(&result, "a_center"), 7.0, 1e-6);
    assert_close(value(&result, "b_center"), 3.0, 1e-6);

    let mut tied = two.make_params().unwrap();
    tied.tie("b_center", "a_center + 4").unwrap();
    tied.tie("b_sigma", "a_sigma").unwrap();
    tied.fix("a_amplitude", 0.3 * TAU.sqrt()).unwrap();
    assert_close(value(&two.fit(&data, &tied).unwrap(), "b_height"), 0.8, 1e-6);
}

#[test]
fn a_rival_minimum_earns_a_warning() {
    for height in [1.0, 0.998] {
        let result = fit(&Gaussian::new(), &two_peaks(height), &[]);
        assert_eq!(kinds(&result), [WarningKind::PoorFit, WarningKind::RivalMinimum], "{height}");
        assert!(result.warnings()[1].params().contains(&"center".to_owned()));
    }
    assert_eq!(kinds(&fit(&Gaussian::new(), &two_peaks(0.5), &[])), [WarningKind::PoorFit]);
}

#[test]
fn data_that_give_no_start_say_so() {
    let x = linspace(-1.0, 1.0, 50);
    let refusal =
        |spec: &str, x: &[f64], y: &[f64]| model(spec).guess(&Data::new(x, y).unwrap()).unwrap_err();
    assert!(refusal("Gaussian", &x, &[2.0; 50]).message().contains("flat"));
    assert!(refusal("Gaussian", &[1.0; 50], &x).message().contains("same x"));
    assert!(refusal("Gaussian", &x[..2], &x[..2]).message().contains("2 data point"));
    let outside = refusal("a*exp(b*log(x))", &x, &x);
    assert_eq!(outside.kind(), ErrorKind::Start);
    assert!(outside.message().contains("domain"), "{outside}");

    let noise = Data::new(&x[..], Random::new(3).noisy(&x, 1.0, |_| 5.0)).unwrap();
    assert!(kinds(&fit(&model("Gaussian + Constant"), &noise, &[])).contains(&WarningKind::DoubtfulStart));
}

#[test]
fn large_data_keep_their_narrow_peaks_fast_waves_and_jumps() {
    let x = linspace(0.0, 1.0, 30_001);
    let truth = [("amplitude", 5e-4), ("center", 0.6123), ("sigma", 1e-4), ("c", 1.0)];
    assert_found(&model("Gaussian + Constant"), &truth, &x, 0.05);
    assert_found(&model("a*sin(w*x + p)"), &[("a", 1.0), ("w", 20_000.0), ("p", 1.0)], &x, 0.3);

    let step = model("where(x < x0, low, high)");
    let data = simulate(&step, &[("x0", x[12_345] + 1e-6), ("low", 1.0), ("high", 2.0)], &x, 0.05);
    let gaps = fit(&step, &data, &[]).gaps();
    assert_eq!((gaps[0].lower(), gaps[0].upper()), (x[12_345], x[12_346]));
}

#[test]
fn a_jump_is_found_from_a_wrong_start_and_has_a_gap() {
    let x = linspace(0.0, 10.0, 101);
    for spec in ["where(x < x0, 0, b) + a*x", "b*heaviside(x - x0) + a*x", "b*(x/x0 > 1) + a*x"] {
        let model = model(spec);
        let data = simulate(&model, &[("x0", 6.33), ("a", 0.2), ("b", 2.0)], &x, 0.05);
        let wrong = [("x0", 2.0), ("a", 0.0), ("b", 1.0)];
        let result = fit(&model, &data, &wrong);
        let gaps = result.gaps();
        assert_eq!((gaps.len(), gaps[0].name(), gaps[0].is_jump()), (1, "x0", true));
        assert_eq!((gaps[0].lower(), gaps[0].upper()), (x[63], x[64]), "{spec}");
        assert_close(value(&result, "x0"), 6.35, 1e-12);
        assert_eq!(kinds(&result), []);
        assert!(result.report().to_string().contains("a jump between 6.3 and 6.4"));

        assert_eq!(value(&fit(&model, &data, &[("x0", 6.31), ("a", 0.0), ("b", 1.0)]), "x0"), 6.31);
        assert_eq!(model.guess_with(&data, &starting(&model, &wrong)).unwrap()["x0"].value(), Some(2.0));
    }
}

#[test]
fn a_corner_reaches_the_best_of_all_gaps() {
    let (model, x) = (model("a + b*x + c*max(x - x0, 0)"), linspace(0.0, 10.0, 41));
    let data = simulate(&model, &[("a", 1.0), ("b", 0.5), ("c", -1.0), ("x0", 7.1)], &x, 0.1);
    let result = fit(&model, &data, &[("a", 0.0), ("b", 1.0), ("c", 1.0), ("x0", -5.0)]);
    for place in linspace(0.3, 9.7, 189) {
        let mut params = model.make_params().unwrap();
        params.fix("x0", place).unwrap();
        assert!(result.chisqr() <= model.fit(&data, &params).unwrap().chisqr() * (1.0 + 1e-9), "{place}");
    }
    let gap = &result.gaps()[0];
    assert!(!gap.is_jump() && (gap.lower()..=gap.upper()).contains(&value(&result, "x0")));
    assert_close(gap.upper() - gap.lower(), 0.25, 1e-12);
}

#[test]
fn closures_are_searched_too() {
    let x = linspace(0.0, 2e-6, 120);
    let decay = Model::from_fn("decay", ["a", "t", "c"], |x, [a, t, c]| a * (-x / t).exp() + c);
    assert_found(&decay, &[("a", 4e3), ("t", 3e-7), ("c", -2e4)], &x, 20.0);
    let peak = Model::from_array_fn("peak", ["h", "m", "w"], |x, [h, m, w]| {
        x.iter().map(|&x| h * bell(x, m, w)).collect::<Vec<_>>()
    });
    assert_found(&peak, &[("h", -7.0), ("m", 1.3e-6), ("w", 8e-8)], &x, 0.1);
}

#[test]
fn complex_and_convolved_models_are_searched_too() {
    let circuit = Model::formula("r0 + r1/(1 + 1j*x*t1) + r2/(1 + 1j*x*t2)").unwrap();
    let truth = starting(&circuit, &[("r0", 10.0), ("r1", 50.0), ("t1", 1e-4), ("r2", 200.0), ("t2", 0.1)]);
    let x: Vec<f64> = linspace(-1.0, 6.0, 60).iter().map(|power| 10f64.powf(*power)).collect();
    let data = Data::complex(&x[..], circuit.eval_complex(&truth, &x).unwrap()).unwrap();
    let result = fit(&circuit, &data, &[]);
    let (t1, t2) = (value(&result, "t1"), value(&result, "t2"));
    assert_close(t1.min(t2), 1e-4, 1e-6);
    assert_close(t1.max(t2), 0.1, 1e-6);

    let response = Response::measured([-1.0, 0.0, 1.0], [0.0, 1.0, 0.0]).unwrap();
    let truth = [("amplitude", 3.0), ("center", 12.0), ("sigma", 0.8)];
    assert_found(&Lorentzian::new().convolved(&response), &truth, &linspace(0.0, 20.0, 60), 0.01);
}

#[test]
fn compare_gives_akaike_weights() {
    // The mean leaves χ² = 10 and the line χ² = 1.9, so ΔAIC = 5·ln(10/1.9) − 2.
    let data = Data::new([-2.0, -1.0, 0.0, 1.0, 2.0], [1.0, 2.0, 4.0, 3.0, 5.0]).unwrap();
    let models = [Constant::new(), Linear::new(), model("a*log(x)")];
    let comparison = compare(&models, &data, &FitOptions::new()).unwrap();
    let [line, mean] = comparison.ranking() else { panic!("{comparison}") };
    let excess = 5.0 * (10.0f64 / 1.9).ln();
    assert_close(mean.delta_aic(), excess - 2.0, 1e-12);
    assert_close(mean.delta_bic(), excess - 5f64.ln(), 1e-12);
    assert_close(line.aic_weight(), 1.0 / (1.0 + (1.0 - excess / 2.0).exp()), 1e-12);
    assert_close(line.bic_weight() + mean.bic_weight(), 1.0, 1e-12);
    assert_eq!(comparison.skipped()[0].0.to_string(), "a*log(x)");

    let robust = compare(&models, &data, &FitOptions::new().loss(Loss::Huber)).unwrap();
    assert_eq!(robust.ranking()[0].result().f_scale(), robust.ranking()[1].result().f_scale());

    let logarithmic = fit(&model("log(y) = a + b*x"), &data, &[]);
    let refusal = Comparison::new([line.result().clone(), logarithmic]).unwrap_err();
    assert!(refusal.message().contains("left sides"), "{refusal}");
}

#[test]
fn compare_finds_the_shape_in_the_catalogue() {
    let truth = [("amplitude", 9.0), ("center", 4.0), ("sigma", 0.6), ("c", 2.0)];
    let data = simulate(&model("Lorentzian + Constant"), &truth, &linspace(0.0, 10.0, 60), 0.02);
    let comparison = compare(&[], &data, &FitOptions::new()).unwrap();
    let by_bic = comparison.ranking().iter().find(|ranked| ranked.delta_bic() == 0.0).unwrap();
    assert_eq!(by_bic.result().model().to_string(), "Lorentzian + background");
    assert_close(comparison.ranking().iter().map(|ranked| ranked.aic_weight()).sum(), 1.0, 1e-12);
}

#[test]
fn a_peak_that_starts_off_its_place_does_not_stay_a_dip() {
    // Beside a supple background the best area at these starts is small or negative, and other minima lie
    // near. lmfit finds the peak from each of them.
    let x = fitloom_tests::linspace(0.0, 24.0, 400);
    let y =
        fitloom_tests::Random::new(3).noisy(&x, 0.02, |x| 6.0 * (-(x - 12.0).powi(2) / 1.2).exp() + 0.1 * x);
    let model = Gaussian::new() + Spline::new(&fitloom_tests::linspace(0.0, 24.0, 13));
    for center in [11.2, 11.5, 11.7, 12.5, 12.8] {
        let mut params = model.make_params().unwrap();
        params.set_values([("amplitude", 8.0), ("center", center), ("sigma", 1.0)]).unwrap();
        let result = model.fit(&Data::new(x.clone(), y.clone()).unwrap(), &params).unwrap();
        assert!(
            (result.params().value("height").unwrap() - 6.0).abs() < 0.1,
            "{center}: {}",
            result.report()
        );
    }
}

#[test]
fn a_jump_that_starts_on_a_point_ends_in_the_right_gap() -> Result<(), fitloom::Error> {
    let x = linspace(0.0, 20.0, 21);
    let y = Random::new(3).noisy(&x, 0.02, |x| if x < 6.5 { 1.0 } else { 3.0 });
    let data = Data::new(x, y)?;
    for jump in ["x < when", "x <= when", "x > when", "x >= when"] {
        let model = Model::formula(&format!("level + where({jump}, 0, rise)"))?;
        for start in [None, Some(6.0), Some(7.0)] {
            let mut params = model.make_params()?;
            params.set_values(start.map(|start| ("when", start)))?;
            let result = model.fit(&data, &params)?;
            let gaps = result.gaps();
            assert_eq!((gaps[0].lower(), gaps[0].upper()), (6.0, 7.0), "{jump} from {start:?}");
            assert!(result.rmse() < 0.03, "{jump} from {start:?}");
            assert!(start.is_some() || result.params().value("when")? == 6.5, "{jump}");
        }
    }
    Ok(())
}
