//! `PeakFinder` on spectra with planted peaks, and the measures of peaks against closed forms.

use std::f64::consts::{LN_2, PI, TAU};

use fitloom::PeakFinder;
use fitloom::prelude::*;
use fitloom_tests::{Random, assert_close, linspace};
use rand::Rng;

use super::{bump, fit, sample};

/// The height, centre and sigma of each: one stands alone, two are a width apart, and one is a shoulder.
const PLANTED: [[f64; 3]; 5] =
    [[3.0, 15.0, 1.0], [8.0, 40.0, 1.2], [6.0, 43.0, 1.2], [20.0, 70.0, 1.5], [3.0, 73.6, 1.2]];

fn planted(x: f64) -> f64 {
    PLANTED.iter().map(|&[height, center, sigma]| height * bump(x, center, sigma)).sum()
}

fn axis() -> Vec<f64> {
    linspace(0.0, 100.0, 600)
}

fn gaussians() -> PeakFinder {
    PeakFinder::new().shape(&Gaussian::new())
}

#[track_caller]
fn assert_centers(result: &ModelResult, wanted: &[f64], within: f64) {
    let found: Vec<f64> = result.peaks().unwrap().iter().map(|peak| peak.center().value()).collect();
    let agree = found.len() == wanted.len() && found.iter().zip(wanted).all(|(a, b)| (a - b).abs() < within);
    assert!(agree, "{found:?} from {}", result.model());
}

#[test]
fn peaks_or_dips_are_counted_on_each_baseline() {
    type Baseline = fn(f64) -> f64;
    let baselines: [(&str, Baseline); 5] = [
        ("Constant", |_| 4.0),
        ("Linear", |x| 0.05 * x),
        ("Quadratic", |x| 2e-3 * (x - 40.0).powi(2)),
        ("decay", |x| 10.0 * (-x / 25.0).exp()),
        ("Spline", |x| 2.0 * (x / 14.0).sin()),
    ];
    for ((name, baseline), sign) in baselines.into_iter().zip([1.0, -1.0].into_iter().cycle()) {
        let result = gaussians().fit(&sample(axis(), 0.1, |x| sign * planted(x) + baseline(x))).unwrap();
        assert_centers(&result, &PLANTED.map(|peak| peak[1]), 0.2);
        assert_close(result.params().value("p4_height").unwrap(), sign * 20.0, 0.02);
        // No term of the baseline goes to mend a peak.
        for x in [5.0, 41.0, 71.0, 95.0] {
            let parts = result.eval_components(&[x]).unwrap();
            assert!((parts[5].1[0] - baseline(x)).abs() < 0.15, "{name} at {x}: {}", result.model());
        }
    }
}

#[test]
fn one_broad_peak_is_not_taken_for_baseline() {
    let result = PeakFinder::new().fit(&sample(axis(), 0.05, |x| 3.0 * bump(x, 50.0, 14.0))).unwrap();
    assert_centers(&result, &[50.0], 0.3);
    assert_close(result.peaks().unwrap()[0].height().value(), 3.0, 0.03);
}

#[test]
fn noise_has_none_even_if_it_is_smoothed_or_uneven() {
    let x = axis();
    for seed in 0..4 {
        let white = Random::new(seed).noisy(&linspace(0.0, 1.0, x.len() + 4), 1.0, |_| 0.0);
        let smoothed = white.windows(5).map(|run| run.iter().sum()).collect();
        let uneven = x.iter().zip(&white).map(|(x, noise)| noise * (x / 30.0).exp()).collect();
        for y in [white[..x.len()].to_vec(), smoothed, uneven] {
            assert_centers(&gaussians().fit(&Data::new(x.clone(), y).unwrap()).unwrap(), &[], 0.0);
        }
    }
}

#[test]
fn a_wrong_shape_is_not_mended_with_more_peaks_and_the_right_one_is_found() {
    let lorentzian = |x: f64, center: f64| 1.0 / (1.0 + (x - center).powi(2));
    let data = sample(axis(), 0.1, |x| 50.0 * lorentzian(x, 30.0) + 20.0 * lorentzian(x, 65.0));
    let wrong = gaussians().fit(&data).unwrap();
    assert_centers(&wrong, &[30.0, 65.0], 0.1);
    assert!(wrong.warnings().iter().any(|it| it.kind() == WarningKind::PoorFit));
    let free = PeakFinder::new().fit(&data).unwrap();
    assert_centers(&free, &[30.0, 65.0], 0.1);
    assert!(free.model().to_string().starts_with("p1_:Lorentzian + "), "{}", free.model());

    let tailed = sample(axis(), 0.1, |x| 40.0 * bump(x, 50.0, if x < 50.0 { 1.0 } else { 2.0 }));
    assert_centers(&gaussians().fit(&tailed).unwrap(), &[50.6], 0.5);
}

#[test]
fn the_loss_the_limit_and_a_formula_are_heeded() {
    let mut random = Random::new(6);
    let draw = |&x: &f64| random.0.sample(rand_distr::Poisson::new(2.0 + 30.0 * planted(x)).unwrap());
    let counts = Data::new(axis(), axis().iter().map(draw).collect::<Vec<f64>>()).unwrap();
    let result = gaussians().fit_with(&counts, &FitOptions::new().loss(Loss::Poisson)).unwrap();
    assert_centers(&result, &PLANTED.map(|peak| peak[1]), 0.4);

    let spiked = sample(axis(), 0.1, |x| planted(x) + if (x - 90.0).abs() < 0.17 { 30.0 } else { 0.0 });
    let result = gaussians().fit_with(&spiked, &FitOptions::new().loss(Loss::Cauchy)).unwrap();
    assert_centers(&result, &PLANTED.map(|peak| peak[1]), 0.2);

    let apart = sample(axis(), 0.1, |x| {
        2.0 * bump(x, 20.0, 1.0) + 9.0 * bump(x, 50.0, 1.0) - 5.0 * bump(x, 80.0, 1.0)
    });
    assert_centers(&gaussians().max(1).baseline(&Constant::new()).fit(&apart).unwrap(), &[50.0], 0.1);
    let formula = Model::formula("h*exp(-((x - m)/w)**2)").unwrap();
    assert_centers(&PeakFinder::new().shape(&formula).fit(&apart).unwrap(), &[20.0, 50.0, 80.0], 0.1);
}

#[test]
fn what_can_have_no_peaks_is_refused() {
    let refusal = |finder: PeakFinder, data: &Data| finder.fit(data).unwrap_err().to_string();
    assert!(
        refusal(PeakFinder::new().shape(&Linear::new()), &sample(axis(), 0.1, planted))
            .contains("no shape of a peak")
    );
    assert!(refusal(gaussians(), &sample(linspace(0.0, 1.0, 7), 0.1, planted)).contains("too few"));
}

#[test]
fn measures_agree_with_closed_forms_and_their_errors() {
    let data = sample(axis(), 0.1, |x| 1.0 + 9.0 * bump(x, 30.0, 2.0) + 5.0 / (1.0 + (x - 70.0).powi(2)));
    let result = fit("g_:Gaussian + v_:Voigt + Constant", &data, &[("g_center", 30.0), ("v_center", 70.0)]);
    let peaks = result.peaks().unwrap();
    assert_eq!(peaks.iter().map(|peak| peak.name()).collect::<Vec<_>>(), ["g", "v"]);
    for peak in &peaks {
        let measured = [peak.center(), peak.height(), peak.fwhm(), peak.area().unwrap()];
        for (got, name) in measured.into_iter().zip(["center", "height", "fwhm", "amplitude"]) {
            let wanted = result.estimate(&format!("{}_{name}", peak.name())).unwrap();
            assert_close(got.value(), wanted.value(), 1e-7);
            assert_close(got.stderr().unwrap(), wanted.stderr().unwrap(), 1e-4);
        }
    }

    // The log-normal density has its top at exp(μ − σ²), and half of that height a factor exp(σ·√(2 ln 2)) away.
    let density = |x: f64| bump(x.ln(), 3.0, 0.3) / (x * 0.3 * TAU.sqrt());
    let skewed = sample(linspace(1.0, 100.0, 300), 0.0, |x| PI * density(x));
    let peak = &fit("Lognormal", &skewed, &[]).peaks().unwrap()[0];
    let top = (3.0f64 - 0.09).exp();
    assert_close(peak.center().value(), top, 1e-7);
    assert_close(peak.fwhm().value(), 2.0 * top * (0.3 * (2.0 * LN_2).sqrt()).sinh(), 1e-7);
    assert_close(peak.area().unwrap().value(), PI, 1e-7);

    assert_eq!(fit("Doniach + Constant", &data, &[]).peaks().unwrap()[0].area(), None);
    assert_eq!(fit("g_:Gaussian * Constant", &data, &[]).peaks().unwrap(), []);
}

#[test]
fn a_plot_names_each_peak_and_shows_the_baseline() {
    let svg = gaussians().fit(&sample(axis(), 0.1, planted)).unwrap().plot().to_svg().unwrap();
    for text in ["p1", "p2", "p3", "p4", "p5", "baseline"] {
        assert!(svg.contains(&format!(">{text}</text>")), "{text}");
    }
}
