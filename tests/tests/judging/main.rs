//! The judgement of a finished fit: its residuals, its peaks, and what it blames.

mod peaks;
mod recovery;

use fitloom::prelude::*;
use fitloom::{FitSummary, WarningKind, curve_fit};
use fitloom_tests::{Random, assert_close, linspace};
use rand::Rng;
use rand::seq::SliceRandom;

fn sample(x: Vec<f64>, noise: f64, curve: impl Fn(f64) -> f64) -> Data {
    let y = Random::new(3).noisy(&x, noise, curve);
    Data::new(x, y).unwrap()
}

fn fit_with(spec: &str, data: &Data, start: &[(&str, f64)], options: &FitOptions) -> ModelResult {
    let model: Model = spec.parse().unwrap();
    let mut params = model.make_params().unwrap();
    params.set_values(start.iter().copied()).unwrap();
    model.fit_with(data, &params, options).unwrap()
}

fn fit(spec: &str, data: &Data, start: &[(&str, f64)]) -> ModelResult {
    fit_with(spec, data, start, &FitOptions::new())
}

fn kinds(fit: &FitSummary) -> Vec<WarningKind> {
    fit.warnings().iter().map(|warning| warning.kind()).collect()
}

#[track_caller]
fn assert_says(fit: &FitSummary, kind: WarningKind, words: &str) {
    let is_said = fit.warnings().iter().any(|it| it.kind() == kind && it.message().contains(words));
    assert!(is_said, "no {kind} with {words:?} in {:?}", fit.warnings());
}

fn bump(x: f64, center: f64, sigma: f64) -> f64 {
    (-0.5 * ((x - center) / sigma).powi(2)).exp()
}

/// A line and a bump that holds as much χ² as the noise of 0.1 does, five times over.
fn line_with_a_bump(x: Vec<f64>) -> Data {
    sample(x, 0.1, |x| 1.0 + 0.3 * x + 0.9 * bump(x, 5.0, 0.4))
}

#[test]
fn a_missing_term_is_a_poor_fit_whatever_the_order_of_the_rows() {
    let data = line_with_a_bump(linspace(0.0, 10.0, 200));
    let line = fit("a*x + b", &data, &[]);
    assert_says(&line, WarningKind::PoorFit, "errors are too small");
    let r = line.residual();
    let differences: f64 = r.windows(2).map(|pair| (pair[1] - pair[0]).powi(2)).sum();
    let ratio = (line.chisqr() / 200.0) / (0.5 * differences / 199.0);
    assert_close(line.residual_ratio().unwrap(), ratio, 1e-10);

    let mut rows: Vec<usize> = (0..200).collect();
    rows.shuffle(&mut Random::new(1).0);
    let shuffled = fit("a*x + b", &data.select(&rows), &[]);
    assert_eq!(kinds(&shuffled), [WarningKind::PoorFit]);
    assert_close(shuffled.residual_ratio().unwrap(), ratio, 1e-10);
    assert_eq!(ModelResult::loads(&line.dumps().unwrap()).unwrap().residual_ratio(), line.residual_ratio());

    assert_eq!(kinds(&fit("a*x + b + Gaussian", &data, &[])), []);
}

#[test]
fn every_way_to_fit_is_judged() {
    let data = line_with_a_bump(linspace(0.0, 10.0, 200));
    let robust = fit_with("a*x + b", &data, &[], &FitOptions::new().loss(Loss::Huber));
    assert_eq!(kinds(&robust), [WarningKind::PoorFit]);
    let simplex =
        fit_with("a*x + b", &data, &[("a", 1.0), ("b", 0.0)], &FitOptions::new().method(Method::NelderMead));
    assert_eq!(kinds(&simplex), [WarningKind::PoorFit]);

    let rows: Vec<usize> = (0..200).map(|k| k * 77 % 200).collect();
    let shuffled = data.select(&rows);
    let closure = curve_fit(|x, p| p[0] * x + p[1], shuffled.x(), shuffled.y(), &[1.0, 0.0]).unwrap();
    assert_eq!(kinds(&closure), [WarningKind::PoorFit]);
    assert!(closure.report().to_string().contains("residual ratio"));

    let mut params = Parameters::new();
    params.add("level", 0.0).unwrap();
    let own = minimize(|p| data.y().iter().map(|y| y - p["level"]).collect::<Vec<f64>>(), &params).unwrap();
    assert_eq!(kinds(&own), [WarningKind::PoorFit]);
}

#[test]
fn one_poor_set_among_many_is_named() {
    let model = Model::formula("a*x + b").unwrap();
    let x = linspace(0.0, 10.0, 200);
    let mut random = Random::new(8);
    let mut sets: Vec<Data> =
        (0..30).map(|_| Data::new(x.clone(), random.noisy(&x, 0.1, |x| 0.3 * x)).unwrap()).collect();
    let fit_all = |sets: &[Data]| {
        let joint = Joint::new().add_many(&model, sets).share(["a"]);
        joint.fit(&joint.make_params().unwrap()).unwrap()
    };
    assert_eq!(kinds(&fit_all(&sets)), []);
    sets[6] = line_with_a_bump(x);
    assert_says(&fit_all(&sets), WarningKind::PoorFit, "of set 7 ");
}

#[test]
fn a_wave_at_the_wrong_frequency_explains_nothing() {
    // With under four points for each turn, neighbours are not alike.
    let data = sample(linspace(0.0, 10.0, 40), 0.1, |x| (7.0 * x).sin());
    let wrong = fit("a*sin(w*x + p)", &data, &[("a", 1.0), ("w", 2.0), ("p", 0.0)]);
    assert_says(&wrong, WarningKind::PoorFit, "next to nothing");
}

#[test]
fn constant_data_are_no_poor_fit_of_a_model_that_can_be_constant() {
    let data = sample(linspace(0.0, 10.0, 60), 0.1, |_| 5.0);
    assert_eq!(kinds(&fit("a*x + b", &data, &[])), []);
    assert_eq!(kinds(&fit("a*exp(-k*x)", &data, &[("a", 1.0), ("k", 0.1)])), []);
    let closure = curve_fit(|x, p| p[0] * x + p[1], data.x(), data.y(), &[1.0, 0.0]).unwrap();
    assert_eq!(kinds(&closure), []);
}

#[test]
fn known_noise_allows_a_test_of_chi_square() {
    let data = sample(linspace(0.0, 10.0, 100), 0.2, |x| x);
    let absolute = FitOptions::new().absolute_sigma(true);
    let stated = |sigma: f64| data.clone().with_sigma(vec![sigma; 100]).unwrap();
    assert_says(&fit_with("a*x", &stated(0.1), &[], &absolute), WarningKind::PoorFit, "the stated noise");
    assert_eq!(kinds(&fit_with("a*x", &stated(0.2), &[], &absolute)), []);
    // Relative sigmas state no size.
    assert_eq!(kinds(&fit("a*x", &stated(0.1), &[])), []);

    let counts = sample(linspace(0.0, 10.0, 100), 30.0, |x| 200.0 + x);
    let poisson = fit_with("a*x + b", &counts, &[], &FitOptions::new().loss(Loss::Poisson));
    assert_says(&poisson, WarningKind::PoorFit, "counting");
}

#[test]
fn exact_data_are_quiet_however_they_were_rounded() {
    let x = linspace(0.0, 20.0, 3000);
    let roundings: [fn(f64) -> f64; 5] = [
        |y| y,
        |y| f64::from(y as f32),
        |y| format!("{y:.2}").parse().unwrap(),
        |y| format!("{y:.2e}").parse().unwrap(),
        |y| format!("{y:.6}").parse().unwrap(),
    ];
    for (k, round) in roundings.into_iter().enumerate() {
        let data = sample(x.clone(), 0.0, |x| round(3.0 * (-x / 2.0).exp() + 0.123));
        assert_eq!(kinds(&fit("a*exp(-x/t) + c", &data, &[("a", 1.0), ("t", 1.0), ("c", 0.0)])), [], "{k}");
    }
}

#[test]
fn right_models_are_quiet_on_every_honest_noise() {
    let curve = |x: f64| 100.0 * (-x / 1.5).exp() + 0.2;
    let start = [("a", 80.0), ("t", 1.0), ("c", 0.5)];
    let mut random = Random::new(11);
    let mut alarms = 0;
    for trial in 0..1500 {
        let count = [6, 12, 25, 60, 200][trial % 5];
        let mut points: Vec<(f64, f64)> = Vec::new();
        let mut options = FitOptions::new();
        for k in 0..count {
            let even = 10.0 * k as f64 / count as f64;
            let normal = random.normal();
            points.push(match trial / 5 % 6 {
                0 => (even, curve(even) + normal),
                1 => (even, curve(even) * (1.0 + 0.05 * normal)),
                2 => (even, curve(even) + normal / random.normal().hypot(random.normal())),
                3 => (2.0 * (k % 5) as f64, curve(2.0 * (k % 5) as f64) + normal),
                4 => {
                    options = options.loss(Loss::Poisson);
                    (even, random.0.sample(rand_distr::Poisson::new(curve(even)).unwrap()))
                }
                _ => {
                    options = options.loss(Loss::Cauchy);
                    (even, curve(even) + normal + if k % 13 == 5 { 40.0 } else { 0.0 })
                }
            });
        }
        // Replicates are often listed by their size.
        points.sort_by(|a, b| a.partial_cmp(b).unwrap());
        let (x, y): (Vec<f64>, Vec<f64>) = points.into_iter().unzip();
        let result = fit_with("a*exp(-x/t) + c", &Data::new(x, y).unwrap(), &start, &options);
        alarms += usize::from(kinds(&result).contains(&WarningKind::PoorFit));
    }
    assert!(alarms <= 3, "{alarms} of 1500");
}

#[test]
fn a_flat_start_is_blamed_and_not_the_model() {
    let data = sample(linspace(0.0, 10.0, 100), 0.1, |x| 1.0 + 3.0 * bump(x, 5.0, 0.7));
    let lost = fit("h*exp(-(x - m)**2) + c", &data, &[("h", 1.0), ("m", 500.0), ("c", 0.0)]);
    assert_says(&lost, WarningKind::DoubtfulStart, "flat in `h`, `m`");
    assert!(!kinds(&lost).contains(&WarningKind::Unidentifiable));
    // A fault of the model stays one.
    assert_says(&fit("a*b*x", &data, &[("a", 1.0), ("b", 1.0)]), WarningKind::Unidentifiable, "`a`, `b`");
}

#[test]
fn a_cost_that_rises_faster_than_predicted_leaves_the_errors() {
    // At p = 0 the residuals are −1 and −1, the Jacobian is (0.01, −0.01), and so the error is √(2/0.0002).
    let data = Data::new([1.0, -1.0], [-1.0, -1.0]).unwrap();
    let result = fit("p**2 + 0.01*p*x", &data, &[("p", 0.3)]);
    assert_close(result.params().stderr("p").unwrap().unwrap(), 100.0, 1e-3);
    assert_eq!(kinds(&result), []);
}

#[test]
fn a_cusp_has_no_standard_error() {
    let x = linspace(0.0, 20.0, 11);
    let mut y = Random::new(2).noisy(&x, 0.1, |x| 2.0 * (x - 12.0f64).abs().powf(0.4));
    y[6] = 0.0;
    let result = fit("a*abs(x - k)**0.4", &Data::new(x, y).unwrap(), &[("a", 1.0), ("k", 11.5)]);
    assert_close(result.params().value("k").unwrap(), 12.0, 1e-6);
    assert_says(&result, WarningKind::DoubtfulMinimum, "cusp");
    assert_eq!(result.params().stderr("k").unwrap(), None);
    assert!(result.params().stderr("a").unwrap().is_some());
}

const TWO: &str = "h*exp(-0.5*((x - m)/s)**2) + g*exp(-0.5*((x - n)/t)**2) + c";

#[test]
fn a_dip_inside_a_peak_is_implausible_unless_it_was_started_as_one() {
    let data = sample(linspace(0.0, 10.0, 200), 0.02, |x| 5.0 * bump(x, 5.0, 1.0) - bump(x, 5.2, 0.3));
    let start = |g: f64| [("h", 4.0), ("m", 5.0), ("s", 1.0), ("g", g), ("n", 5.2), ("t", 0.3), ("c", 0.0)];
    assert_eq!(kinds(&fit(TWO, &data, &start(-0.5))), []);
    let turned = fit(TWO, &data, &start(0.5));
    assert_close(turned.params().value("g").unwrap(), -1.0, 0.05);
    assert_says(&turned, WarningKind::ImplausiblePeak, "cancel");
    assert_eq!(turned.warnings()[0].params(), ["g", "n", "t", "h", "m", "s"]);

    let apart = sample(linspace(0.0, 10.0, 200), 0.02, |x| 5.0 * bump(x, 3.0, 0.5) - bump(x, 7.0, 0.5));
    assert_eq!(kinds(&fit("p_:Gaussian + q_:Gaussian", &apart, &[])), []);
}

#[test]
fn a_peak_outside_the_data_or_wider_than_them_is_implausible() {
    let x = linspace(0.0, 10.0, 200);
    let tail = sample(x.clone(), 0.01, |x| 5.0 * bump(x, 11.0, 2.0));
    let start = [("amplitude", 20.0), ("center", 9.0), ("sigma", 2.0)];
    assert_says(&fit("Gaussian", &tail, &start), WarningKind::ImplausiblePeak, "outside the data");
    // A place that the user fixed is meant, and a step is no peak.
    assert_eq!(kinds(&fit("gaussian(x, a, 11, s)", &tail, &[("a", 20.0), ("s", 1.5)])), []);
    let foot = sample(x.clone(), 0.001, |x| 5.0 / (1.0 + (11.0 - x).exp()));
    assert_eq!(kinds(&fit("a/(1 + exp(m - x))", &foot, &[("a", 3.0), ("m", 9.0)])), []);

    let curved = sample(x, 0.01, |x| 2.0 * bump(x, 4.0, 0.5) + 3.0 - 0.02 * (x - 5.0).powi(2));
    let start = [("p_center", 4.0), ("p_sigma", 0.5), ("q_center", 6.0), ("q_sigma", 3.0)];
    let result = fit("p_:Gaussian + q_:Lorentzian", &curved, &start);
    assert_says(&result, WarningKind::ImplausiblePeak, "baseline (`q_amplitude`");
}
