//! The second look: ends that one descent misses from a given start.

use fitloom::prelude::*;
use fitloom::{CurveFit, FitSummary, Stage, WarningKind};
use fitloom_tests::{Random, assert_close, linspace};

use super::{bump, fit, fit_with, kinds, sample};

fn value(fit: &FitSummary, name: &str) -> f64 {
    fit.params().value(name).unwrap()
}

fn was_taken(fit: &FitSummary, words: &str) -> bool {
    let second = fit.stages().iter().filter(|record| record.stage() == Stage::SecondLook);
    second.flat_map(|record| record.notes()).any(|note| note.contains(words))
}

#[test]
fn a_rate_that_starts_on_a_plateau_comes_off_it() {
    let data = sample(linspace(1.0, 10.0, 50), 0.002, |x| (-0.3 * x).exp() - (-2.0 * x).exp());
    let result = fit("exp(-p*x) - exp(-q*x)", &data, &[("p", 0.5), ("q", 900.0)]);
    assert!(was_taken(&result, "plateau"), "{:?}", result.stages());
    assert_close(value(&result, "q"), 2.0, 0.02);
    assert_eq!(kinds(&result), []);
}

/// Three overlapping peaks of unlike size, from starts that are each off by up to 60%.
#[test]
fn rough_starts_on_overlapping_peaks_reach_the_truth_or_warn() {
    let truth = [("p", 9.0, 3.6, 0.6), ("q", 2.5, 5.0, 0.35), ("r", 6.0, 6.3, 0.7)];
    let curve = |x: f64| truth.iter().map(|&(_, h, m, s)| h * bump(x, m, s)).sum::<f64>() + 1.0;
    let data = sample(linspace(0.0, 10.0, 200), 0.1, curve);
    let noise: f64 = data.x().iter().zip(data.y()).map(|(&x, y)| (y - curve(x)).powi(2)).sum();
    let terms = truth.map(|(k, ..)| format!("{k}_h*exp(-0.5*((x - {k}_m)/{k}_s)**2)"));
    let model = Model::formula(&(terms.join(" + ") + " + c")).unwrap();
    let mut random = Random::new(4);
    let one_descent = FitOptions::new().method(Method::LeastSquares);
    let [mut misses, mut misses_of_one] = [0; 2];
    for trial in 0..200 {
        let mut params = model.make_params().unwrap();
        for (k, h, m, s) in truth {
            let mut off = || rand::Rng::random_range(&mut random.0, -0.6..0.6);
            let values = [("h", h * (1.0 + off())), ("m", m + 2.35 * s * off()), ("s", s * (1.0 + off()))];
            params.set_values(values.map(|(name, value)| (format!("{k}_{name}"), value))).unwrap();
            if trial % 2 == 1 {
                params.set_bounds(&format!("{k}_h"), 0.0..).unwrap();
            }
        }
        params.set_values([("c", 0.5)]).unwrap();
        let result = model.fit(&data, &params).unwrap();
        if result.chisqr() > noise {
            assert!(!result.warnings().is_empty(), "{}", result.report());
            misses += 1;
        }
        misses_of_one += usize::from(model.fit_with(&data, &params, &one_descent).unwrap().chisqr() > noise);
    }
    assert!(2 * misses <= misses_of_one, "{misses} and {misses_of_one} of 200");
}

/// y = 2x + 1 on 0..=10, and `far` points near x = 60 that lie on another line.
fn line_with_far_points(far: usize) -> Data {
    let x: Vec<f64> = linspace(0.0, 10.0, 30).into_iter().chain((0..far).map(|k| 60.0 + k as f64)).collect();
    sample(x, 0.2, |x| if x > 50.0 { -40.0 } else { 2.0 * x + 1.0 })
}

#[test]
fn far_outliers_do_not_capture_a_redescending_loss() {
    for far in [1, 5, 12] {
        let data = line_with_far_points(far);
        for loss in [Loss::Cauchy, Loss::Arctan] {
            for options in [FitOptions::new().loss(loss), FitOptions::new().loss(loss).f_scale(0.5)] {
                // The second start is the line through the outliers.
                for start in [&[][..], &[("a", -0.9), ("b", 15.0)]] {
                    let result = fit_with("a*x + b", &data, start, &options);
                    assert!((value(&result, "a") - 2.0).abs() < 0.08, "{far}: {}", result.report());
                }
            }
        }
    }
}

#[test]
fn nor_in_a_joint_fit_or_a_closure() {
    let data = line_with_far_points(3);
    let options = FitOptions::new().loss(Loss::Cauchy);
    let closure = CurveFit::new(|x, p| p[0] * x + p[1]).map_options(|it| it.loss(Loss::Cauchy));
    assert_close(closure.fit(data.x(), data.y(), &[-0.9, 15.0]).unwrap().popt()[0], 2.0, 0.03);

    let model = Model::formula("a*x + b").unwrap();
    let joint = Joint::new().add_many(&model, [&data, &line_with_far_points(2)]).share(["a"]);
    let result = joint.fit_with(&joint.make_params().unwrap(), &options).unwrap();
    assert_close(value(&result, "a"), 2.0, 0.03);
    assert!(!kinds(&result).contains(&WarningKind::PoorFit));
}
