//! Every method on every kind of problem.

use std::f64::consts::TAU;
use std::ops::ControlFlow;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Mutex};

use fitloom::prelude::*;
use fitloom::{Error, ErrorKind, FitSummary, Values};
use fitloom_tests::{Random, assert_close, linspace};

/// Runs `check` with each method, and names all that fail.
fn for_each(methods: impl Iterator<Item = Method>, check: impl Fn(FitOptions)) {
    let fails = |&method: &Method| {
        eprintln!("{method}");
        std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| check(FitOptions::new().method(method))))
            .is_err()
    };
    assert_eq!(methods.filter(fails).collect::<Vec<_>>(), []);
}

fn global() -> impl Iterator<Item = Method> {
    Method::all().filter(|method| method.is_global())
}

/// Each parameter as its name, start, lower and upper bound.
fn bounded(entries: &[(&str, f64, f64, f64)]) -> Parameters {
    let mut params = Parameters::new();
    for &(name, value, min, max) in entries {
        params.add(name, Parameter::new(value).with_bounds(min..=max)).unwrap();
    }
    params
}

fn valley() -> Parameters {
    bounded(&[("a", -1.2, -3.0, 2.5), ("b", 1.0, -2.0, 4.5)])
}

fn rosenbrock(p: &Values) -> Vec<f64> {
    vec![10.0 * (p["b"] - p["a"] * p["a"]), 1.0 - p["a"]]
}

#[track_caller]
fn assert_found(result: &FitSummary, wanted: &[(&str, f64)], tolerance: f64) {
    assert!(result.success(), "{} at {:?}", result.message(), result.params().values());
    wanted
        .iter()
        .for_each(|&(name, value)| assert_close(result.params().value(name).unwrap(), value, tolerance));
}

fn stderr(result: &FitSummary, name: &str) -> f64 {
    result.params().stderr(name).unwrap().unwrap()
}

/// A decay with noise, in any units of x and y, and a start with bounds in the same units.
fn decay(x_unit: f64, y_unit: f64) -> (Model, Data, Parameters) {
    let x = linspace(0.0, 10.0, 40);
    let y = Random::new(1).noisy(&x, 0.05, |x| 5.0 * (-x / 2.0).exp() + 1.0);
    let scaled =
        |values: Vec<f64>, unit: f64| values.into_iter().map(|value| value * unit).collect::<Vec<_>>();
    let params = bounded(&[
        ("a", 3.0 * y_unit, 0.0, 20.0 * y_unit),
        ("t", x_unit, 0.1 * x_unit, 10.0 * x_unit),
        ("c", 0.0, -5.0 * y_unit, 5.0 * y_unit),
    ]);
    (
        Model::formula("a*exp(-x/t) + c").unwrap(),
        Data::new(scaled(x, x_unit), scaled(y, y_unit)).unwrap(),
        params,
    )
}

#[test]
fn rosenbrock_as_residuals() {
    for_each(Method::all(), |options| {
        let result = Minimizer::new(rosenbrock).minimize_with(&valley(), &options).unwrap();
        assert_found(&result, &[("a", 1.0), ("b", 1.0)], 1e-8);
        assert_eq!(result.method(), options.get_method());
    });
}

#[test]
fn rosenbrock_as_a_scalar_of_any_size_and_sign() {
    for (factor, offset) in [(1.0, 0.0), (1e-30, 0.0), (1e30, 0.0), (1.0, -1e3)] {
        for_each(Method::all(), |options| {
            let cost = |p: &Values| factor * rosenbrock(p).iter().map(|r| r * r).sum::<f64>() + offset;
            let result = Minimizer::new(cost).minimize_with(&valley(), &options).unwrap();
            assert_found(&result, &[("a", 1.0), ("b", 1.0)], 1e-4);
        });
    }
}

#[test]
fn a_minimum_on_a_bound_is_met_exactly_and_never_passed() {
    let params = bounded(&[("a", -1.2, -3.0, 0.5), ("b", 1.0, -2.0, 4.5)]);
    let guarded = |p: &Values| {
        let is_inside = (-3.0..=0.5).contains(&p["a"]) && (-2.0..=4.5).contains(&p["b"]);
        if is_inside { Ok(rosenbrock(p)) } else { Err("out of bounds") }
    };
    for_each(Method::all(), |options| {
        let result = Minimizer::new(guarded).minimize_with(&params, &options).unwrap();
        assert_found(&result, &[("b", 0.25)], 1e-5);
        assert_eq!(result.params().value("a").unwrap(), 0.5);
        assert!(result.warnings().iter().any(|w| w.kind() == WarningKind::AtBound && w.params() == ["a"]));
    });
}

#[test]
fn a_start_in_a_corner_leaves_it() {
    let params = bounded(&[("a", -3.0, -3.0, 2.5), ("b", 4.5, -2.0, 4.5)]);
    for_each(Method::all(), |options| {
        let result = Minimizer::new(rosenbrock).minimize_with(&params, &options).unwrap();
        assert_found(&result, &[("a", 1.0), ("b", 1.0)], 1e-8);
    });
}

#[test]
fn a_region_of_nan_is_stepped_back_from() {
    // The Gauss–Newton step from the start lands at a negative `a`.
    let params = bounded(&[("a", 9.0, -10.0, 10.0), ("b", 3.0, -10.0, 10.0)]);
    for_each(Method::all(), |options| {
        let undefined = AtomicUsize::new(0);
        let residuals = |p: &Values| {
            assert!(p["a"].is_finite() && p["b"].is_finite());
            undefined.fetch_add(usize::from(p["a"] < 0.0), Relaxed);
            vec![p["a"].ln() + 2.0, p["a"].ln() + 4.0, p["b"] - p["a"].sqrt()]
        };
        let result = Minimizer::new(residuals).minimize_with(&params, &options).unwrap();
        assert_found(&result, &[("a", (-3f64).exp()), ("b", (-1.5f64).exp())], 1e-3);
        assert!(undefined.into_inner() > 0);
    });
}

#[test]
fn nan_everywhere_is_an_error() {
    for_each(Method::all(), |options| {
        let error = Minimizer::new(|_| vec![1.0, f64::NAN]).minimize_with(&valley(), &options).unwrap_err();
        assert_eq!((error.kind(), error.row()), (ErrorKind::Start, Some(1)));
    });
}

#[test]
fn a_closure_that_fails_ends_the_fit_with_its_error() {
    for_each(Method::all(), |options| {
        for last in [0, 1, 7, 9, 12, 40] {
            let calls = AtomicUsize::new(0);
            let failing = |p: &Values| match calls.fetch_add(1, Relaxed) {
                count if count == last => Err(std::io::Error::other("the simulator broke")),
                _ => Ok(rosenbrock(p)),
            };
            let error = Minimizer::new(failing).minimize_with(&valley(), &options).unwrap_err();
            assert_eq!(error.kind(), ErrorKind::Closure);
            assert!(std::error::Error::source(&error).unwrap().is::<std::io::Error>());
            assert_eq!(calls.into_inner(), last + 1);
        }
    });
}

#[test]
fn an_exhausted_budget_gives_the_best_point_and_no_errors() {
    let (model, data, params) = decay(1.0, 1.0);
    let chisqr = |params: &Parameters| -> f64 {
        model.eval(params, data.x()).unwrap().iter().zip(data.y()).map(|(f, y)| (y - f).powi(2)).sum()
    };
    for_each(Method::all(), |options| {
        for budget in [1, 2, 3] {
            let result = model.fit_with(&data, &params, &options.clone().max_nfev(budget)).unwrap();
            assert!(!result.success() && result.message().contains("max_nfev"), "{}", result.message());
            assert_eq!(
                (result.nfev(), result.nfree(), result.params().stderr("a").unwrap()),
                (budget, 37, None)
            );
            assert_close(result.chisqr(), chisqr(result.params()), 1e-10);
            assert!(result.chisqr() <= chisqr(&params) * (1.0 + 1e-10));
        }
        // Finite differences count too, and stop in the middle of a Jacobian or a Hessian.
        for budget in [1, 3, 11, 30] {
            let scalar = Minimizer::new(|p| rosenbrock(p).iter().map(|r| r * r).sum::<f64>());
            for minimizer in [Minimizer::new(rosenbrock), scalar] {
                let result = minimizer.minimize_with(&valley(), &options.clone().max_nfev(budget)).unwrap();
                assert!(!result.success() && result.chisqr().is_finite());
                assert_eq!(result.nfev(), budget);
            }
        }
    });
}

#[test]
fn a_line_with_a_tie_has_its_textbook_errors() {
    // With Σx = 0 the slope is Σxy/Σx² = 1.1, the level is the mean 3, and χ² = 1.9.
    let data = Data::new([-2.0, -1.0, 0.0, 1.0, 2.0], [1.0, 2.0, 2.0, 5.0, 5.0]).unwrap();
    let mut params = bounded(&[("root", 2.0, 0.0, 5.0), ("level", 0.0, -9.0, 9.0)]);
    params.add("slope", Parameter::tied("root**2")).unwrap();
    let model = Model::formula("slope*x + level").unwrap();
    for_each(Method::all(), |options| {
        let result = model.fit_with(&data, &params, &options).unwrap();
        assert_found(&result, &[("slope", 1.1), ("level", 3.0)], 1e-5);
        assert_close(stderr(&result, "slope"), (1.9f64 / 3.0 / 10.0).sqrt(), 1e-6);
        assert_close(stderr(&result, "level"), (1.9f64 / 3.0 / 5.0).sqrt(), 1e-6);
        assert_eq!(result.warnings(), []);
    });
}

#[test]
fn units_change_nothing() {
    let (model, data, params) = decay(1.0, 1.0);
    let plain = model.fit(&data, &params).unwrap();
    let value = |name| plain.params().value(name).unwrap();
    for_each(Method::all(), |options| {
        for (x_unit, y_unit) in [(1e-30, 1e60), (1e9, 1e-80)] {
            let (model, data, params) = decay(x_unit, y_unit);
            let result = model.fit_with(&data, &params, &options).unwrap();
            assert_found(&result, &[("t", value("t") * x_unit), ("c", value("c") * y_unit)], 1e-5);
            assert_close(stderr(&result, "t"), stderr(&plain, "t") * x_unit, 1e-5);
        }
    });
}

#[test]
fn losses_and_priors_give_the_same_fit_by_every_method() {
    let (model, data, mut params) = decay(1.0, 1.0);
    params.set_prior("t", 2.2, 0.05).unwrap();
    for loss in [Loss::Linear, Loss::SoftL1] {
        let plain = model.fit_with(&data, &params, &FitOptions::new().loss(loss)).unwrap();
        for_each(Method::all(), |options| {
            let result = model.fit_with(&data, &params, &options.loss(loss)).unwrap();
            assert_found(&result, &[("t", plain.params().value("t").unwrap())], 1e-5);
            assert_eq!(result.grid().is_some(), result.method() == Method::Brute);
        });
    }
}

#[test]
fn a_loose_tolerance_stops_sooner_and_within_it() {
    let (model, data, params) = decay(1.0, 1.0);
    for_each(Method::all().filter(|method| !method.is_global()), |options| {
        let strict = model.fit_with(&data, &params, &options).unwrap();
        let loose = model.fit_with(&data, &params, &options.tolerance(0.3)).unwrap();
        assert!(loose.success() && loose.nfev() < strict.nfev(), "{} {}", loose.nfev(), strict.nfev());
        assert!(loose.chisqr() - strict.chisqr() < 0.1 * strict.redchi().unwrap());
    });
    for tolerance in [-1.0, 1.0, f64::NAN] {
        let error = model.fit_with(&data, &params, &FitOptions::new().tolerance(tolerance)).unwrap_err();
        assert!(error.message().contains("tolerance"));
    }
}

#[test]
fn a_callback_sees_each_iteration_and_can_stop_the_fit() {
    let (model, data, mut params) = decay(1.0, 1.0);
    params.add("rate", Parameter::tied("1/t")).unwrap();
    for_each(Method::all(), |options| {
        let watch = |options: FitOptions, last: usize| {
            let seen = Arc::new(Mutex::new(Vec::new()));
            let log = seen.clone();
            let options = options.callback(move |iteration| {
                log.lock().unwrap().push(iteration.clone());
                if iteration.number() == last { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
            });
            let result = model.fit_with(&data, &params, &options).unwrap();
            (result, seen.lock().unwrap().clone())
        };
        let (watched, seen) = watch(options.clone(), usize::MAX);
        let unwatched = model.fit_with(&data, &params, &options).unwrap();
        assert_eq!((watched.chisqr(), watched.nfev()), (unwatched.chisqr(), unwatched.nfev()));
        assert!(seen.len() > 2 && seen.iter().zip(1..).all(|(iteration, k)| iteration.number() == k));
        assert!(seen.windows(2).all(|pair| pair[1].chisqr() <= pair[0].chisqr()));
        assert_close(seen.last().unwrap().chisqr(), watched.chisqr(), 1e-9);

        for loss in [Loss::Linear, Loss::Cauchy] {
            let (stopped, seen) = watch(options.clone().loss(loss), 2);
            assert!(!stopped.success() && stopped.message().contains("callback"));
            assert_eq!((seen.len(), &stopped.params().values().unwrap()), (2, seen[1].values()));
            assert_eq!(seen[1].values()["rate"], 1.0 / seen[1].values()["t"]);
        }
    });
}

#[test]
fn a_wrong_gradient_is_not_taken_for_convergence() {
    let line = |p: &Values| vec![p["a"] - 1.0, p["b"] - 2.0, p["a"] + p["b"] - 2.0];
    let backwards = |_: &Values| vec![("a", vec![-1.0, 0.0, -1.0]), ("b", vec![0.0, -1.0, -1.0])];
    for_each(Method::all(), |options| {
        let result =
            Minimizer::new(line).with_jacobian(backwards).minimize_with(&valley(), &options).unwrap();
        assert!(!result.success() || result.chisqr() < 1.0 / 3.0 + 1e-4, "{}", result.chisqr());
    });
}

#[test]
fn global_methods_leave_a_wrong_valley_with_any_seed() {
    let x = linspace(0.0, 12.0, 60);
    let data = Data::new(x.clone(), Random::new(2).noisy(&x, 0.1, |x| 1.5 * (3.7 * x + 2.0).sin())).unwrap();
    let params = bounded(&[("a", 1.0, 0.0, 5.0), ("w", 1.2, 0.5, 5.0), ("phi", 0.0, 0.0, TAU)]);
    let model = Model::formula("a*sin(w*x + phi)").unwrap();
    assert!(model.fit(&data, &params).unwrap().chisqr() > 50.0);
    for_each(global(), |options| {
        let fit = |seed| model.fit_with(&data, &params, &options.clone().seed(seed)).unwrap();
        let fits: Vec<ModelResult> = (0..10).map(fit).collect();
        fits.iter().for_each(|result| assert_found(result, &[("a", 1.5), ("w", 3.7), ("phi", 2.0)], 0.05));
        assert_eq!(
            (fit(3).nfev(), fit(3).params().values().unwrap()),
            (fits[3].nfev(), fits[3].params().values().unwrap())
        );
        assert_eq!(
            fits.iter().all(|result| result.nfev() == fits[0].nfev()),
            options.get_method() == Method::Brute
        );
    });
}

#[test]
fn like_terms_do_not_trade_places_off_a_bound() {
    // The slow rate 0.2 is out of reach of `p`, so one minimum has `p` on its bound and `q` fast.
    let x = linspace(0.0, 10.0, 40);
    let y = Random::new(3).noisy(&x, 0.001, |x| 2.0 * (-0.2 * x).exp() + 3.0 * (-2.0 * x).exp());
    let (model, data) = (Model::formula("a*exp(-p*x) + b*exp(-q*x)").unwrap(), Data::new(x, y).unwrap());
    let params =
        bounded(&[("a", 1.0, 0.0, 9.0), ("p", 1.0, 0.25, 5.0), ("b", 1.0, 0.0, 9.0), ("q", 0.9, 0.01, 5.0)]);
    for seed in 0..8 {
        let result = model
            .fit_with(&data, &params, &FitOptions::new().method(Method::DualAnnealing).seed(seed))
            .unwrap();
        assert_close(model.fit(&data, result.params()).unwrap().chisqr(), result.chisqr(), 1e-6);
    }
}

#[test]
fn methods_that_need_bounds_name_the_parameters_without_them() {
    let (model, data, mut params) = decay(1.0, 1.0);
    params.set_bounds("a", 0.0..).unwrap();
    params.set_bounds("c", ..).unwrap();
    for_each(global(), |options| match model.fit_with(&data, &params, &options) {
        Ok(result) => assert!(result.success() && result.method() == Method::Basinhopping),
        Err(error) => assert!(error.message().contains("sides of `a`, `c`:"), "{error}"),
    });
}

#[test]
fn nothing_to_vary_is_one_evaluation() {
    let mut params = valley();
    ["a", "b"].into_iter().for_each(|name| params.fix(name, 2.0).unwrap());
    for_each(Method::all(), |options| {
        let result = Minimizer::new(rosenbrock).minimize_with(&params, &options).unwrap();
        assert_eq!((result.success(), result.chisqr(), result.nfev()), (true, 401.0, 1));
    });
}

#[test]
fn brute_keeps_its_grid_in_the_order_of_the_parameters() {
    let data = Data::new([0.0, 1.0, 2.0], [2.0, 4.0, 8.5]).unwrap();
    let mut params = bounded(&[("r", 1.0, 1.0, 3.0)]);
    params.add("a", Parameter::new(1.0).with_bounds(0.0..).with_brute_step(2.0)).unwrap();
    let options = FitOptions::new().method(Method::Brute).grid_points(3);
    let result = Model::formula("a*r**x").unwrap().fit_with(&data, &params, &options).unwrap();

    let grid = result.grid().unwrap();
    assert_eq!(grid.axes().collect::<Vec<_>>(), [("r", &[1.0, 2.0, 3.0][..]), ("a", &[0.0, 2.0, 4.0])]);
    let wanted = [92.25, 46.25, 24.25, 92.25, 0.25, 76.25, 92.25, 94.25, 824.25];
    grid.chisqr().iter().zip(wanted).for_each(|(&got, wanted)| assert_close(got, wanted, 1e-12));
    let best: Vec<_> = grid.candidates().iter().map(|one| (one.values()["r"], one.values()["a"])).collect();
    assert_eq!(best[..3], [(2.0, 2.0), (1.0, 4.0), (1.0, 2.0)]);
    assert!(result.chisqr() < 0.25);
}

#[test]
fn a_huge_grid_is_refused_at_once() {
    let calls = AtomicUsize::new(0);
    let counted = Minimizer::new(|p| (calls.fetch_add(1, Relaxed), rosenbrock(p)).1);
    let options = FitOptions::new().method(Method::Brute).grid_points(usize::MAX);
    let error = counted.minimize_with(&valley(), &options).unwrap_err();
    assert!(error.message().contains("the limit is 10000000"), "{error}");
    assert_eq!(calls.load(Relaxed), 1);
}

#[test]
fn options_and_the_reason_to_stop_survive_saving() {
    let (model, data, params) = decay(1.0, 1.0);
    let options = FitOptions::new().method(Method::Brute).grid_points(4).tolerance(1e-3).seed(u64::MAX);
    let result = model.fit_with(&data, &params, &options.callback(|_| ControlFlow::Break(()))).unwrap();
    let folder = tempfile::tempdir().unwrap();
    result.save(folder.path().join("fit.json")).unwrap();
    let loaded = ModelResult::load(folder.path().join("fit.json")).unwrap();
    assert_eq!(format!("{:?}", loaded.options()), format!("{:?}", result.options()));
    assert_eq!((loaded.success(), loaded.message()), (false, result.message()));
}

#[test]
fn names_parse_and_unknown_ones_get_advice() {
    Method::all().for_each(|method| assert_eq!(method.to_string().parse::<Method>().unwrap(), method));
    for (name, method) in
        [("lm", Method::Leastsq), ("trf", Method::LeastSquares), ("L-BFGS-B", Method::Lbfgsb)]
    {
        assert_eq!(name.parse::<Method>().unwrap(), method);
    }
    for (name, advice) in [("powel", "mean `powell`"), ("cobyla", "nearest is `nelder`"), ("emcee", "MCMC")] {
        let error: Error = name.parse::<Method>().unwrap_err();
        assert!(error.message().contains(advice) && error.message().contains("`dual_annealing`"), "{error}");
    }
}
