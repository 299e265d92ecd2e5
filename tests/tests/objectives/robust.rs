//! Robust losses.

use fitloom_tests::Random;

use crate::*;

const SCIPY: [(Loss, [f64; 3], f64); 4] = [
    (Loss::SoftL1, [4.038192991, 1.963388292, 1.042581592], 5.270121223),
    (Loss::Huber, [4.040244667, 1.956049542, 1.036358596], 5.418938917),
    (Loss::Cauchy, [4.051197494, 1.9467965, 1.012202514], 0.963229986),
    (Loss::Arctan, [4.050590919, 1.947452108, 1.009743598], 0.3836689019),
];

#[test]
fn each_loss_is_scipys_for_a_model_and_for_a_closure() -> Result<(), Error> {
    let (x, y) = (x(), spoiled());
    let minimizer =
        Minimizer::new(|p| x.iter().zip(&y).map(|(&x, y)| y - decay(x, p.as_slice())).collect::<Vec<_>>());
    for (loss, values, cost) in SCIPY {
        let options = with_loss(loss).f_scale(0.15);
        let fit = model().fit_with(&Data::new(&x[..], &y[..])?, &start(START), &options)?;
        let by_closure = minimizer.minimize_with(&start(START), &options)?;
        for fit in [&*fit, &*by_closure] {
            assert_values(fit, values, 1e-6);
            assert_close(fit.chisqr(), cost, 1e-9);
            assert_eq!(fit.warnings(), []);
        }
        assert_errors(&by_closure, NAMES.map(|name| stderr(&fit, name)), 1e-5);
    }
    Ok(())
}

#[test]
fn the_error_of_a_level_is_hubers() -> Result<(), Error> {
    // The level is 0: ψ = −1, −0.5, 0, 0.5, 1, and ψ′ is 1 at three of the five points.
    let data = Data::new(linspace(0.0, 1.0, 5), [-7.0, -0.5, 0.0, 0.5, 90.0])?;
    let fit = level(&data, 0.3, &with_loss(Loss::Huber).f_scale(1.0))?;
    let correction: f64 = 1.0 + 0.2 * (0.6 * 0.4) / (0.6 * 0.6);
    assert!(value(&fit, "c").abs() < 1e-6);
    assert_close(stderr(&fit, "c"), correction * (2.5f64 / 4.0 / 5.0).sqrt() / 0.6, 1e-6);
    Ok(())
}

#[test]
fn an_estimated_scale_keeps_95_percent_of_the_efficiency() -> Result<(), Error> {
    let x = linspace(0.0, 1.0, 40_000);
    let data = Data::new(&x[..], Random::new(1).noisy(&x, 3.0, |_| 5.0))?;
    let plain = level(&data, 4.0, &FitOptions::new())?;
    for ((loss, ..), tuning) in SCIPY.into_iter().zip([1.287, 1.345, 2.385, 2.571]) {
        let fit = level(&data, 4.0, &with_loss(loss))?;
        assert_close(fit.f_scale().unwrap(), 3.0 * tuning, 0.02);
        assert_close((stderr(&plain, "c") / stderr(&fit, "c")).powi(2), 0.95, 0.015);
        // With the sigma taken as true, the residuals have no say.
        let stated = data.clone().with_sigma(vec![6.0; x.len()])?;
        let absolute = level(&stated, 4.0, &with_loss(loss).f_scale(tuning).absolute_sigma(true))?;
        assert_close(stderr(&absolute, "c"), 6.0 / (0.95f64 * 40_000.0).sqrt(), 1e-4);
    }
    Ok(())
}

#[test]
fn neither_units_nor_the_size_of_an_outlier_matter() -> Result<(), Error> {
    let fit = |unit: f64, outlier: f64| {
        let mut y = y();
        y[13] = outlier;
        let data = Data::new(x(), y.iter().map(|y| y * unit).collect::<Vec<_>>())?;
        model().fit_with(&data, &start([3.0 * unit, 1.0, 0.5 * unit]), &with_loss(Loss::Huber))
    };
    let usual = fit(1.0, 9.0)?;
    for (unit, outlier) in [(1e-12, 9.0), (1e12, 9.0), (1.0, 1e6)] {
        let other = fit(unit, outlier)?;
        assert_close(value(&other, "t"), value(&usual, "t"), 1e-4);
        assert_close(stderr(&other, "t"), stderr(&usual, "t"), 1e-3);
        assert_close(other.f_scale().unwrap(), unit * usual.f_scale().unwrap(), 1e-3);
    }
    Ok(())
}

#[test]
fn a_spike_does_not_capture_the_search_for_a_start() -> Result<(), Error> {
    let x = linspace(0.0, 20.0, 200);
    let mut y = Random::new(4).noisy(&x, 0.02, |x| (-2.0 * (x - 6.0).powi(2)).exp());
    y[150] = 40.0;
    let (data, model) = (Data::new(x, y)?, Gaussian::new());
    for options in [with_loss(Loss::Huber), with_loss(Loss::Arctan), with_loss(Loss::Cauchy).f_scale(0.05)] {
        let fit = model.fit_with(&data, &model.make_params()?, &options)?;
        assert_close(value(&fit, "center"), 6.0, 0.01);
        assert_close(value(&fit, "sigma"), 0.5, 0.05);
    }
    Ok(())
}

#[test]
fn exact_data_with_outliers_are_fitted_exactly() -> Result<(), Error> {
    let y = x().into_iter().zip(0..).map(|(x, k)| decay(x, &[4.0, 2.0, 1.0]) + f64::from(k % 7 == 3));
    let data = Data::new(x(), y.collect::<Vec<_>>())?;
    for (loss, ..) in SCIPY {
        assert_values(&*model().fit_with(&data, &start(START), &with_loss(loss))?, [4.0, 2.0, 1.0], 1e-9);
    }
    let nothing = level(&Data::new(x(), [0.0; 40])?, 0.0, &with_loss(Loss::Cauchy))?;
    assert_eq!((nothing.success(), value(&nothing, "c")), (true, 0.0));
    Ok(())
}

#[test]
fn a_scale_far_below_the_scatter_gives_no_errors() -> Result<(), Error> {
    let fit =
        model().fit_with(&Data::new(x(), y())?, &start(START), &with_loss(Loss::Huber).f_scale(1e-4))?;
    assert_eq!(fit.params().stderr("t")?, None);
    assert!(fit.warnings().iter().any(|warning| warning.message().contains("too few residuals")));
    Ok(())
}

#[test]
fn all_stages_share_the_budget() -> Result<(), Error> {
    let data = Data::new(x(), spoiled())?;
    for budget in [5, 15, 25] {
        let fit = model().fit_with(&data, &start(START), &with_loss(Loss::Cauchy).max_nfev(budget))?;
        assert!(!fit.success() && fit.nfev() <= budget + 2, "{} of {budget}: {}", fit.nfev(), fit.message());
    }
    Ok(())
}
