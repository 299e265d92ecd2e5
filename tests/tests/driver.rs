//! The pipeline of a fit: its stages, its second look, and what reaches every stage.

use std::ops::ControlFlow;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Mutex};

use fitloom::prelude::*;
use fitloom::{Error, ErrorKind, FitSummary, Iteration, Response, Stage, Values};
use fitloom_tests::{Random, assert_close, linspace};

/// `spec` with `truth` for its parameters on 0..=100, plus noise.
fn simulate(spec: &str, truth: &[f64], noise: f64) -> (Model, Data) {
    let model: Model = spec.parse().unwrap();
    let x = linspace(0.0, 100.0, 300);
    let errors = Random::new(5).noisy(&x, noise, |_| 0.0);
    let y: Vec<f64> =
        model.eval(&at(&model, truth), &x).unwrap().iter().zip(errors).map(|(y, e)| y + e).collect();
    (model, Data::new(x, y).unwrap())
}

/// Its free parameters with these `values`, in order.
fn at(model: &Model, values: &[f64]) -> Parameters {
    let mut params = model.make_params().unwrap();
    let free: Vec<String> =
        params.iter().filter(|(_, it)| it.vary()).map(|(name, _)| name.to_owned()).collect();
    assert_eq!(free.len(), values.len(), "{free:?}");
    params.set_values(free.into_iter().zip(values.iter().copied())).unwrap();
    params
}

fn nfev_of(fit: &FitSummary, stage: Stage) -> usize {
    fit.stages().iter().find(|record| record.stage() == stage).map_or(0, |record| record.nfev())
}

const THREE: &str = "a_:Gaussian + b_:Gaussian + c_:Gaussian + Linear";
const PEAKS: [f64; 11] = [100.0, 25.0, 5.0, 120.0, 50.0, 5.0, 140.0, 75.0, 5.0, 0.02, 1.0];

/// Options whose callback keeps each iteration, and breaks at the one numbered `last`.
fn watch(last: usize) -> (FitOptions, Arc<Mutex<Vec<Iteration>>>) {
    let seen = Arc::new(Mutex::new(Vec::new()));
    let log = seen.clone();
    let options = FitOptions::new().callback(move |iteration| {
        log.lock().unwrap().push(iteration.clone());
        if iteration.number() == last { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    });
    (options, seen)
}

/// A change of these counts is a change of the algorithm. Rounding on another processor moves them a little.
#[test]
fn evaluations_are_pinned() {
    let near = [90.0, 27.0, 6.5, 110.0, 52.0, 6.5, 130.0, 77.0, 6.5, 0.0, 0.5];
    let too_high = [500.0, 27.0, 6.5, 600.0, 52.0, 6.5, 700.0, 77.0, 6.5, 0.0, 0.5];
    let plain = FitOptions::new;
    let decay = ("a*exp(-x/t) + c", &[50.0, 20.0, 10.0][..], &[30.0, 10.0, 5.0][..]);
    let problems = [
        (("a*x + b", &[2.0, 1.0][..], &[0.0, 0.0][..]), plain(), 2),
        (decay, plain(), 10),
        (("a*exp(-x/t) + b*exp(-x/u)", &[5.0, 4.0, 3.0, 30.0], &[1.0, 2.0, 1.0, 50.0]), plain(), 13),
        (("a/(1 + exp((m - x)/w))", &[8.0, 40.0, 5.0], &[5.0, 50.0, 8.0]), plain(), 10),
        (("a*sin(w*x + p)", &[3.0, 0.3, 1.0], &[2.0, 0.305, 0.5]), plain(), 7),
        (("Voigt", &[100.0, 50.0, 3.0], &[60.0, 48.0, 4.0]), plain(), 9),
        ((THREE, &PEAKS, &near), plain(), 10),
        ((THREE, &PEAKS, &too_high), plain(), 10),
        (decay, plain().method(Method::LeastSquares), 6),
        (decay, plain().method(Method::Dogbox), 6),
        (decay, plain().loss(Loss::Poisson), 8),
        (decay, plain().loss(Loss::Huber).f_scale(0.3), 16),
        (decay, plain().loss(Loss::Cauchy), 65),
    ];
    let mut counts = Vec::new();
    for ((spec, truth, start), options, pinned) in problems {
        let (model, data) = simulate(spec, truth, 0.2);
        let fit = model.fit_with(&data, &at(&model, start), &options).unwrap();
        assert!(fit.success() && fit.warnings().is_empty(), "{}", fit.report());
        assert_close(fit.rmse(), 0.2, 0.1);
        counts.push((fit.nfev(), pinned));
    }
    assert!(counts.iter().all(|&(nfev, pinned)| nfev.abs_diff(pinned) <= 1 + pinned / 8), "{counts:?}");
}

#[test]
fn the_stages_account_for_every_call_of_a_closure() {
    let (_, data) = simulate("a*exp(-x/t)", &[5.0, 20.0], 0.1);
    let mut params = Parameters::new();
    params.add_many([("a", 1.0), ("t", 5.0)]).unwrap();
    for loss in [Loss::Linear, Loss::Cauchy] {
        let calls = AtomicUsize::new(0);
        let residuals = |p: &Values| {
            calls.fetch_add(1, Relaxed);
            data.x().iter().zip(data.y()).map(|(x, y)| y - p["a"] * (-x / p["t"]).exp()).collect::<Vec<_>>()
        };
        let fit = Minimizer::new(residuals).minimize_with(&params, &FitOptions::new().loss(loss)).unwrap();
        let logged: usize = fit.stages().iter().map(|record| record.nfev()).sum();
        // One more call gives the result its residuals.
        assert_eq!((logged + 1, logged - nfev_of(&fit, Stage::Summarize)), (calls.into_inner(), fit.nfev()));
        assert_eq!(
            (nfev_of(&fit, Stage::Prepare), nfev_of(&fit, Stage::Continuation) > 0),
            (1, loss.is_robust())
        );
    }
}

#[test]
fn a_second_look_needs_evidence_and_is_capped() {
    /// A term that strayed asks for held amplitudes, and for short steps.
    const WAYS: usize = 2;
    let (model, data) = simulate("Gaussian + Linear", &[100.0, 50.0, 3.0, 0.02, 1.0], 0.2);
    let fit = |start: &[f64]| model.fit(&data, &at(&model, start)).unwrap();
    let healthy = fit(&[500.0, 51.0, 4.0, 0.0, 0.0]);
    assert_eq!(healthy.stages().iter().map(|record| record.stage()).collect::<Vec<_>>(), [Stage::Solve]);

    // No descent from a dip finds another minimum than the peak.
    let flipped = fit(&[-100.0, 51.0, 4.0, 0.0, 0.0]);
    assert_close(flipped.chisqr(), healthy.chisqr(), 1e-9);
    let second = &flipped.stages()[1];
    assert!(second.stage() == Stage::SecondLook && second.notes()[0].contains("sign"), "{second}");
    assert!(second.nfev() <= WAYS * 4 * nfev_of(&flipped, Stage::Solve).max(12), "{second}");
}

/// 4·exp(−(x − 5)²/2) + 1 with a noise of 0.1 and some outliers, the highest of them on top of the peak.
fn spiked_peak() -> (Model, Data) {
    let y = [
        0.882, 0.885, 1.110, 1.021, 0.928, 4.535, 0.968, 1.239, 9.106, 1.056, 1.377, 1.296, 1.608, 2.093,
        2.260, 2.877, 3.577, 4.023, 4.484, 4.982, 12.514, 4.684, 4.561, 4.021, 3.642, 2.729, 2.428, 10.590,
        1.618, 1.368, 1.093, 4.109, 0.918, 0.706, 0.948, 1.045, 6.665, 1.077, 0.972, 0.757,
    ];
    let model = Model::formula("a*exp(-(x - m)**2/2/t**2) + c").unwrap();
    (model, Data::new(linspace(0.0, 9.75, y.len()), y).unwrap())
}

fn is_the_peak(fit: &FitSummary) -> bool {
    let is_near = |name, truth: f64| (fit.params().value(name).unwrap().abs() - truth).abs() < 0.1;
    is_near("a", 4.0) && is_near("m", 5.0) && is_near("t", 1.0) && is_near("c", 1.0)
}

#[test]
fn an_outlier_that_keeps_the_scale_wide_does_not_capture_the_fit() {
    let (model, data) = spiked_peak();
    for (loss, start) in [(Loss::Arctan, [7.3, 4.29, 1.22, 1.89]), (Loss::Cauchy, [10.85, 6.41, 1.61, -0.36])]
    {
        let fit = model.fit_with(&data, &at(&model, &start), &FitOptions::new().loss(loss)).unwrap();
        assert!(fit.success() && is_the_peak(&fit), "{}", fit.report());
    }
}

#[test]
fn a_narrowing_scale_finds_the_peak_with_errors_in_x() {
    let (model, data) = spiked_peak();
    let count = data.y().len();
    let data = data.with_sigma(vec![0.1; count]).unwrap().with_x_sigma(vec![0.05; count]).unwrap();
    for (scale, start) in [(0.3, [17.46, 5.24, 0.98, -1.39]), (1.0, [13.06, 6.47, 1.71, 1.71])] {
        let options = FitOptions::new().loss(Loss::Arctan).f_scale(scale);
        let fit = model.fit_with(&data, &at(&model, &start), &options).unwrap();
        assert!(fit.success() && is_the_peak(&fit), "{}", fit.report());
    }
}

#[test]
fn a_robust_fit_that_max_nfev_keeps_from_its_second_look_is_no_success() {
    let (model, data) = spiked_peak();
    let params = at(&model, &[7.3, 4.29, 1.22, 1.89]);
    let options = || FitOptions::new().loss(Loss::Arctan);
    let needed = model.fit_with(&data, &params, &options()).unwrap().nfev();
    for limit in 1..=needed {
        let fit = model.fit_with(&data, &params, &options().max_nfev(limit)).unwrap();
        assert!(!fit.success() || is_the_peak(&fit), "{limit}: {}", fit.report());
    }
}

#[test]
fn counts_that_max_nfev_leaves_below_zero_name_it() {
    let model = Model::formula("a*exp(-x/t) + c").unwrap();
    let x = linspace(0.0, 10.0, 40);
    let y: Vec<f64> = x.iter().map(|x| (6.0 * (-x).exp()).round()).collect();
    let options = FitOptions::new().loss(Loss::Poisson).max_nfev(1);
    let error =
        model.fit_with(&Data::new(x, y).unwrap(), &at(&model, &[5.0, 1.0, -3.0]), &options).unwrap_err();
    assert!(error.to_string().contains("max_nfev"), "{error}");
}

#[test]
fn the_search_is_logged_seeded_and_outside_max_nfev() {
    let (model, data) = simulate(THREE, &PEAKS, 0.2);
    let params = model.make_params().unwrap();
    let fit = |seed| model.fit_with(&data, &params, &FitOptions::new().seed(seed).max_nfev(20)).unwrap();
    let [first, again, other] = [1, 1, 2].map(fit);
    assert!(first.success() && first.nfev() <= 20 && nfev_of(&first, Stage::Guess) > 100);
    assert_eq!(first.stages(), again.stages());
    assert_ne!(first.stages(), other.stages());
    assert_close(other.params().value("b_center").unwrap(), first.params().value("b_center").unwrap(), 1e-7);
}

#[test]
fn a_callback_sees_the_search_and_can_stop_it_anywhere() {
    let (model, data) = simulate(THREE, &PEAKS, 0.2);
    let params = model.make_params().unwrap();
    let (options, seen) = watch(usize::MAX);
    let watched = model.fit_with(&data, &params, &options).unwrap();
    assert_eq!(watched.params(), model.fit(&data, &params).unwrap().params());
    let seen = seen.lock().unwrap();
    let searching = seen.iter().take_while(|iteration| iteration.stage() == Stage::Guess).count();
    assert!(seen.iter().zip(1..).all(|(iteration, number)| iteration.number() == number));
    assert!(seen[0].chisqr().is_infinite() && seen[0].values()["a_center"].is_nan());
    assert_close(seen[searching - 1].chisqr(), watched.chisqr(), 1e-5);

    for last in [1, 3, searching / 2] {
        let (options, seen) = watch(last);
        let stopped = model.fit_with(&data, &params, &options).unwrap();
        assert!(!stopped.success() && stopped.message().contains("callback") && stopped.chisqr().is_finite());
        assert_eq!((seen.lock().unwrap().len(), stopped.nfev()), (last, 0));
        assert!(nfev_of(&stopped, Stage::Guess) < nfev_of(&watched, Stage::Guess));
    }

    let joint = Joint::new().add_many(&model, [&data, &data]).share(["b_center"]);
    let (options, seen) = watch(1);
    let stopped = joint.fit_with(&joint.make_params().unwrap(), &options).unwrap();
    assert!(
        stopped.message().contains("callback") && seen.lock().unwrap()[0].values().get("a_sigma_2").is_some()
    );
}

/// Runs `fit` once to count the calls of its closure, and then with each call in turn failing.
fn assert_every_failure_is_returned(
    fit: impl Fn(Arc<dyn Fn() -> Result<(), std::fmt::Error> + Send + Sync>) -> Result<(), Error>,
) {
    let run = |failing: usize| {
        let calls = Arc::new(AtomicUsize::new(0));
        let counter = calls.clone();
        let outcome = fit(Arc::new(move || {
            if counter.fetch_add(1, Relaxed) == failing { Err(std::fmt::Error) } else { Ok(()) }
        }));
        (outcome, calls.load(Relaxed))
    };
    let (outcome, calls) = run(usize::MAX);
    outcome.unwrap();
    for failing in 0..calls {
        let error = run(failing)
            .0
            .err()
            .unwrap_or_else(|| panic!("the failure of call {failing} of {calls} was lost"));
        assert_eq!(error.kind(), ErrorKind::Closure, "call {failing}: {error}");
    }
}

#[test]
fn no_stage_swallows_the_error_of_a_closure() {
    // The size of a small scalar is probed at the start, and its Hessian at the end. The width changes its sign.
    let mut params = Parameters::new();
    params.add_many([("level", 0.3), ("width", 0.5)]).unwrap();
    assert_every_failure_is_returned(|call| {
        let cost =
            |p: &Values| call().map(|()| 1e-3 * (p["level"].powi(2) + (p["width"].powi(2) - 1.0).powi(2)));
        Minimizer::new(cost).minimize(&params).map(drop)
    });
    assert_every_failure_is_returned(|call| {
        let residuals = |p: &Values| {
            call().map(|()| vec![p["level"] - 1.0, p["level"] + 1.0, 1.0 / p["width"].abs().sqrt() - 4.0])
        };
        Minimizer::new(residuals).minimize_with(&params, &FitOptions::new().loss(Loss::Huber)).map(drop)
    });

    // With its derivatives given, a model is called only for its values: here also at projections onto the curve.
    let data = Data::builder().variable("x", [1.0, 2.0, 3.0]).y([1.1, 3.9, 9.2]).sigma([0.1; 3]);
    let data = data.build().unwrap().with_x_sigma([0.05; 3]).unwrap();
    assert_every_failure_is_returned(|call| {
        let parabola =
            fitloom::PointFn::new("parabola", ["x"], ["a"], move |[x], [a]| call().map(|()| a * x * x));
        let model = parabola.with_gradient(|[x], _| [x * x]).with_slopes(|[x], [a]| [2.0 * a * x]).build();
        model
            .fit_with(&data, &at(&model, &[2.0]), &FitOptions::new().loss(Loss::Huber).f_scale(2.0))
            .map(drop)
    });
}

#[test]
fn the_search_passes_over_draws_that_a_closure_refuses_and_says_so() {
    let (_, data) = simulate("a*exp(-x/t)", &[5.0, 20.0], 0.1);
    let decay =
        |x: f64, [a, t]: [f64; 2]| if t > 0.0 { Ok(a * (-x / t).exp()) } else { Err("a negative time") };
    let model = Model::from_fn("decay", ["a", "t"], decay);
    let fit = model.fit(&data, &model.make_params().unwrap()).unwrap();
    assert_close(fit.params().value("t").unwrap(), 20.0, 0.02);
    assert!(fit.stages()[0].notes()[0].contains("a negative time"), "{:?}", fit.stages());
}

#[test]
fn priors_do_not_make_a_gradient_method_compute_hessians() {
    let names: Vec<String> = (1..=12).map(|k| format!("p{k}")).collect();
    let mut params = Parameters::new();
    params.add_many(names.iter().map(|name| (name, 2.0))).unwrap();
    let minimizer = Minimizer::new(|p| p.as_slice().iter().map(|v| v.cosh()).sum::<f64>())
        .with_jacobian(|p| p.iter().map(|(name, v)| (name.to_owned(), vec![v.sinh()])).collect::<Vec<_>>());
    let options = FitOptions::new().method(Method::Bfgs);
    let without = minimizer.minimize_with(&params, &options).unwrap();
    // sinh v + (v − 1) = 0.
    params.set_prior("p1", 1.0, 1.0).unwrap();
    let with = minimizer.minimize_with(&params, &options).unwrap();
    assert_close(with.params().value("p1").unwrap(), 0.490073068480548, 1e-4);
    assert!(with.nfev() < 2 * without.nfev(), "{} and {}", with.nfev(), without.nfev());
}

#[test]
fn a_robust_joint_fit_finds_what_its_sets_find_alone() {
    let x = linspace(0.0, 20.0, 200);
    let set = |seed: u64, center: f64, spike: usize| {
        let mut y = Random::new(seed).noisy(&x, 0.02, |x| (-2.0 * (x - center).powi(2)).exp() + 0.5);
        y[spike] = 40.0;
        Data::new(x.clone(), y).unwrap()
    };
    let model = Gaussian::new() + Constant::new();
    let sets = [set(1, 6.0, 150), set(2, 13.0, 30)];
    for shared in ["c", "sigma"] {
        let joint = Joint::new().add_many(&model, &sets).share([shared]);
        for options in
            [FitOptions::new().loss(Loss::Cauchy).f_scale(0.05), FitOptions::new().loss(Loss::Huber)]
        {
            let fit = joint.fit_with(&joint.make_params().unwrap(), &options).unwrap();
            assert_close(fit.params().value("center_1").unwrap(), 6.0, 0.01);
            assert_close(fit.params().value("center_2").unwrap(), 13.0, 0.01);
        }
    }
}

#[test]
fn a_joint_fit_warns_of_a_response_that_is_cut_off() {
    let response = Response::model(Model::formula("exp(-x**2/50)").unwrap(), -2.0..=2.0);
    let model = Model::formula("a*exp(-x/20)").unwrap().convolved(&response).with_hint("a", 1.0);
    let (_, data) = simulate("a*exp(-x/20)", &[5.0], 0.1);
    let joint = Joint::new().add_many(&model, [&data, &data]).share(["a"]);
    let fit = joint.fit(&joint.make_params().unwrap()).unwrap();
    assert_eq!(fit.warnings().iter().map(|it| it.kind()).collect::<Vec<_>>(), [WarningKind::ResponseCutOff]);
}
