//! Closures of the user: residuals, with and without a Jacobian, and scalar objectives.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use fitloom::prelude::*;
use fitloom::{ErrorKind, FitSummary, Values};
use fitloom_tests::{Random, assert_close, linspace};

fn free(entries: &[(&str, f64)]) -> Parameters {
    let mut params = Parameters::new();
    params.add_many(entries.iter().copied()).unwrap();
    params
}

/// A parameter's value and standard error.
fn found(result: &FitSummary, name: &str) -> (f64, Option<f64>) {
    assert!(result.success(), "{}", result.message());
    (result.params().value(name).unwrap(), result.params().stderr(name).unwrap())
}

#[track_caller]
fn assert_estimate(result: &FitSummary, name: &str, wanted: (f64, f64), tolerance: f64) {
    let (value, stderr) = found(result, name);
    assert!((value - wanted.0).abs() <= tolerance * wanted.1, "`{name}` is {value}, not {}", wanted.0);
    assert_close(stderr.unwrap(), wanted.1, tolerance);
}

struct Decay {
    x: Vec<f64>,
    y: Vec<f64>,
}

impl Decay {
    fn new() -> Self {
        let x = linspace(0.0, 5.0, 30);
        Self { y: Random::new(4).noisy(&x, 0.05, |x| 3.0 * (-0.7 * x).exp()), x }
    }

    fn residuals(&self, p: &Values) -> Vec<f64> {
        self.x.iter().zip(&self.y).map(|(x, y)| y - p["a"] * (-p["k"] * x).exp()).collect()
    }

    fn jacobian(&self, p: &Values) -> Vec<(&'static str, Vec<f64>)> {
        let by_a: Vec<f64> = self.x.iter().map(|x| -(-p["k"] * x).exp()).collect();
        vec![("k", self.x.iter().zip(&by_a).map(|(x, by_a)| -p["a"] * x * by_a).collect()), ("a", by_a)]
    }
}

#[test]
fn a_line_has_its_textbook_solution() {
    let points = [(-2.0, 1.0), (-1.0, 2.0), (0.0, 2.0), (1.0, 5.0), (2.0, 5.0)];
    let line = |p: &Values| points.map(|(x, y)| y - p["slope"] * x - p["level"]).to_vec();
    let result = minimize(line, &free(&[("slope", 0.0), ("level", 0.0)])).unwrap();
    assert_estimate(&result, "slope", (1.1, (1.9f64 / 30.0).sqrt()), 1e-6);
    assert_estimate(&result, "level", (3.0, (1.9f64 / 15.0).sqrt()), 1e-6);
    result
        .residual()
        .iter()
        .zip([0.2, 0.1, -1.0, 0.9, -0.2])
        .for_each(|(&r, wanted)| assert_close(r, wanted, 1e-5));
    assert_eq!((result.ndata(), result.nfree()), (5, 3));
}

#[test]
fn differences_and_a_jacobian_through_a_tie_agree_with_the_formula() {
    let decay = Decay::new();
    let mut params = free(&[("a", 1.0), ("tau", 3.0)]);
    params.add("k", Parameter::tied("1/tau")).unwrap();
    let data = Data::new(decay.x.clone(), decay.y.clone()).unwrap();
    let exact = Model::formula("a*exp(-k*x)").unwrap().fit(&data, &params).unwrap();

    let by_differences = Minimizer::new(|p| decay.residuals(p));
    let by_hand = Minimizer::new(|p| decay.residuals(p)).with_jacobian(|p| decay.jacobian(p));
    by_hand.check_jacobian(&params).unwrap();
    let results = [by_differences, by_hand].map(|minimizer| minimizer.minimize(&params).unwrap());
    for (result, name) in results.iter().flat_map(|result| ["a", "tau", "k"].map(|name| (result, name))) {
        let (value, stderr) = found(&exact, name);
        assert_estimate(result, name, (value, stderr.unwrap()), 1e-5);
    }
    assert!(4 * results[1].nfev() < results[0].nfev());
}

#[test]
fn the_checker_names_the_wrong_column_and_row() {
    let (decay, params) = (Decay::new(), free(&[("a", 2.0), ("k", 0.5)]));
    let spoiled = |p: &Values| {
        let mut columns = decay.jacobian(p);
        columns[0].1[7] *= 1.001;
        columns
    };
    let plain = || Minimizer::new(|p| decay.residuals(p));
    let error = plain().with_jacobian(spoiled).check_jacobian(&params).unwrap_err();
    assert!(error.message().contains("by `k` at index 7") && !error.message().contains("`a`"), "{error}");
    assert_eq!(plain().check_jacobian(&params).unwrap_err().kind(), ErrorKind::Options);
}

#[test]
fn a_misshapen_closure_is_an_error_that_says_how() {
    let (decay, params) = (Decay::new(), free(&[("a", 2.0), ("k", 0.5)]));
    let with = |columns: Vec<(&'static str, Vec<f64>)>| {
        Minimizer::new(|p| decay.residuals(p)).with_jacobian(move |_| columns.clone())
    };
    let cases = [
        (with(vec![("a", vec![1.0; 30])]), "no derivative by `k`"),
        (with(vec![("a", vec![1.0; 29])]), "`a` gave 29 numbers"),
        (with(vec![("q", vec![1.0; 30])]), "no parameter `q`"),
        (
            with(Vec::new()).with_jacobian(|_| Err::<Vec<(&str, _)>, _>("no luck")),
            "Jacobian closure failed: no luck",
        ),
        (Minimizer::new(|p| vec![p["a"]; if p["a"] == 2.0 { 3 } else { 4 }]), "gave 4 numbers"),
        (Minimizer::new(|p| vec![p["a"]]), "1 data point(s) cannot determine 2"),
        (Minimizer::new(|_| f64::NAN), "the objective is NaN at the start"),
        (Minimizer::new(|_| Err::<f64, _>("no luck")), "objective closure failed: no luck"),
    ];
    for (minimizer, words) in cases {
        let error = minimizer.minimize(&params).unwrap_err();
        assert!(error.message().contains(words), "{error}");
    }
}

#[test]
fn parallel_differences_run_in_the_pool_and_change_nothing() {
    let (decay, pooled) = (Decay::new(), AtomicUsize::new(0));
    let residuals = |p: &Values| {
        pooled.fetch_add(usize::from(rayon::current_thread_index().is_some()), Relaxed);
        decay.residuals(p)
    };
    let scalar = |p: &Values| residuals(p).iter().map(|r| r * r).sum::<f64>();
    let makers: [&dyn Fn() -> _; 2] = [&|| Minimizer::new(residuals), &|| Minimizer::new(scalar)];
    for make in makers {
        let fit = |is_parallel| {
            let result = make().parallel(is_parallel).minimize(&free(&[("a", 1.0), ("k", 0.3)])).unwrap();
            ((found(&result, "k"), result.nfev()), pooled.swap(0, Relaxed))
        };
        let (serial, parallel) = (fit(false), fit(true));
        assert_eq!(serial, (parallel.0, 0));
        assert!(2 * parallel.1 > parallel.0.1);
    }
}

/// A normal sample with its mean and its standard deviation of greatest likelihood.
fn sample(mean: f64, sigma: f64) -> (Vec<f64>, f64, f64) {
    let values = Random::new(7).noisy(&[0.0; 50], sigma, |_| mean);
    let mean = mean + values.iter().map(|value| value - mean).sum::<f64>() / 50.0;
    let sigma = (values.iter().map(|value| (value - mean).powi(2)).sum::<f64>() / 50.0).sqrt();
    (values, mean, sigma)
}

fn normal_nll(values: &[f64], p: &Values) -> f64 {
    values.iter().map(|value| 0.5 * ((value - p["mu"]) / p["sigma"]).powi(2) + p["sigma"].ln()).sum()
}

#[test]
fn a_likelihood_has_the_errors_of_its_fisher_information() {
    for (centre, width) in [(3.0, 2.0), (0.0, 1e-20), (1.7e9, 10.0)] {
        let (values, mean, sigma) = sample(centre, width);
        let params = free(&[("mu", centre + 2.0 * width), ("sigma", 5.0 * width)]);
        let minimizer = Minimizer::new(|p| normal_nll(&values, p)).with_ndata(50);
        for method in Method::all().filter(|method| !method.is_global()) {
            eprintln!("{method} {width}");
            let result = minimizer.minimize_with(&params, &FitOptions::new().method(method)).unwrap();
            assert_estimate(&result, "mu", (mean, sigma / 50f64.sqrt()), 1e-3);
            assert_estimate(&result, "sigma", (sigma, sigma / 10.0), 1e-3);
            let least = 25.0 + 50.0 * sigma.ln();
            assert_close(result.residual()[0], least, 1e-9);
            assert_close(result.bic(), 2.0 * least + 2.0 * 50f64.ln(), 1e-9);
            assert_eq!(result.warnings(), []);
        }
    }
}

#[test]
fn a_likelihood_has_its_profile_and_its_posterior() {
    // For 4 lifetimes of mean 2, 2·f rises by 8·(2/τ + ln(τ/2) − 1), and with a flat prior the rate is
    // a gamma variable of shape 5 and scale 1/8.
    let mut params = free(&[("rate", 1.0)]);
    params.add("tau", Parameter::tied("1/rate")).unwrap();
    let minimizer = Minimizer::new(|p| 8.0 / p["tau"] + 4.0 * p["tau"].ln() - 100.0);
    let result = minimizer.minimize(&params).unwrap();
    let result = result.with_minimizer(&minimizer).unwrap();
    let intervals = result.conf_interval(&[Level::sigma(2.0)]).unwrap();
    let interval = intervals.get("tau", Level::sigma(2.0)).unwrap();
    for tau in [interval.lower(), interval.upper()].map(|limit| limit.value().unwrap()) {
        assert_close(8.0 * (2.0 / tau + (tau / 2.0).ln() - 1.0), 4.0, 1e-3);
    }
    assert_close(result.mcmc(&McmcOptions::new(3000)).unwrap().mean("rate").unwrap(), 0.625, 0.05);
}

#[test]
fn the_hessian_gives_correlations_and_takes_priors_and_a_gradient() {
    // The inverse of the Hessian [[2, 1], [1, 1]] is [[1, −1], [−1, 2]].
    let bowl = |p: &Values| (p["a"] - 1.0).powi(2) + (p["a"] - 1.0) * p["b"] + 0.5 * p["b"].powi(2) - 7.0;
    let gradient =
        |p: &Values| vec![("a", vec![2.0 * p["a"] - 2.0 + p["b"]]), ("b", vec![p["a"] - 1.0 + p["b"]])];
    let mut params = free(&[("a", 4.0), ("b", 3.0)]);
    let (options, by_hand) =
        (FitOptions::new().method(Method::Bfgs), Minimizer::new(bowl).with_jacobian(gradient));
    by_hand.check_jacobian(&params).unwrap();
    let results = [Minimizer::new(bowl), by_hand].map(|one| one.minimize_with(&params, &options).unwrap());
    for result in &results {
        assert_estimate(result, "b", (0.0, 2f64.sqrt()), 1e-4);
        assert_close(result.covar()[0][1].unwrap(), -1.0, 1e-5);
    }
    assert!(results[1].nfev() < results[0].nfev());

    // 1 ± 1 from the likelihood and 3 ± 1 from the prior.
    params.set_prior("a", 3.0, 1.0).unwrap();
    assert_estimate(&minimize(bowl, &params).unwrap(), "a", (2.0, 0.5f64.sqrt()), 1e-4);
    let robust = Minimizer::new(bowl).minimize_with(&params, &FitOptions::new().loss(Loss::Huber));
    assert_eq!(robust.unwrap_err().kind(), ErrorKind::Options);
}

#[test]
fn a_saddle_is_left_and_a_slope_without_end_is_no_minimum() {
    for method in Method::all().filter(|method| !method.is_global()) {
        let (params, options) = (free(&[("a", 0.0), ("b", 0.0)]), FitOptions::new().method(method));
        let wells = Minimizer::new(|p| (p["a"].powi(2) - 1.0).powi(2) + p["b"].powi(2));
        let result = wells.minimize_with(&params, &options).unwrap();
        eprintln!("{method} {}", result.message());
        assert!(!result.success() || result.chisqr() < 1e-8, "{method}: {}", result.chisqr());
        assert!(result.success() || method != Method::Leastsq);

        match Minimizer::new(|p| p["a"] + p["b"].powi(2)).minimize_with(&params, &options) {
            Ok(result) => assert!(!result.success(), "{method}: {} at {}", result.message(), result.chisqr()),
            Err(error) => assert!(error.message().contains("without limit"), "{error}"),
        }
    }
}

#[test]
fn what_the_hessian_does_not_determine_has_no_error() {
    let params = free(&[("a", 1.0), ("b", 2.0), ("c", 0.0), ("idle", 1.0)]);
    let result =
        minimize(|p| 50.0 * (p["a"] * p["b"] - 3.0).powi(2) + 2.0 * (p["c"] - 1.0).powi(2), &params).unwrap();
    assert_close(found(&result, "a").0 * found(&result, "b").0, 3.0, 1e-5);
    assert_eq!(["a", "b", "idle"].map(|name| found(&result, name).1), [None; 3]);
    assert_estimate(&result, "c", (1.0, 0.5), 1e-4);
    assert!(
        result.warnings().iter().any(|w| w.kind() == WarningKind::Unidentifiable && w.params() == ["a", "b"])
    );

    let mut params = free(&[("a", 0.5), ("c", 0.0)]);
    params.set_bounds("a", 0.0..=2.0).unwrap();
    let result = minimize(|p| 2.0 * (p["c"] - 1.0).powi(2) - p["a"].powi(2), &params).unwrap();
    assert_eq!(found(&result, "a"), (2.0, None));
    assert_estimate(&result, "c", (1.0, 0.5), 1e-4);
    assert!(
        result.warnings().iter().any(|w| w.kind() == WarningKind::DoubtfulMinimum && w.params() == ["a"])
    );
}

#[test]
fn a_sum_of_absolute_values_ends_at_the_median_with_a_warning() {
    let spread =
        Minimizer::new(|p| [1.0, 2.0, 4.0, 8.0, 30.0].iter().map(|y| (y - p["m"]).abs()).sum::<f64>());
    for method in [Method::Leastsq, Method::NelderMead, Method::Powell] {
        let result = spread.minimize_with(&free(&[("m", 11.0)]), &FitOptions::new().method(method)).unwrap();
        let (value, stderr) = found(&result, "m");
        assert_close(value, 4.0, 1e-4);
        assert!(stderr.is_none() || !result.warnings().is_empty(), "{method}: {stderr:?}");
    }
}
