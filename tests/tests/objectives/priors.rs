//! Priors on parameters, and penalties on expressions.

use crate::*;

#[test]
fn with_absolute_sigma_a_prior_is_one_more_measurement() -> Result<(), Error> {
    let data = Data::new([0.0, 1.0], [1.0, 3.0])?.with_sigma([1.0, 1.0])?;
    let fit =
        level(&data, Parameter::new(0.0).with_prior(5.0, 0.5), &FitOptions::new().absolute_sigma(true))?;
    assert_close(value(&fit, "c"), (1.0 + 3.0 + 4.0 * 5.0) / 6.0, 1e-12);
    assert_close(stderr(&fit, "c"), 6f64.sqrt().recip(), 1e-12);
    assert_close(fit.chisqr(), 9.0 + 1.0, 1e-12);
    assert_eq!((fit.ndata(), fit.nfree()), (2, 1));
    Ok(())
}

#[test]
fn a_prior_multiplies_a_likelihood() -> Result<(), Error> {
    let mut params = Parameters::new();
    params.add("c", Parameter::new(1.0).with_prior(5.0, 0.5))?;
    let fit = minimize(|p| 0.5 * (p["c"] - 2.0).powi(2), &params)?;
    assert_close(value(&fit, "c"), (2.0 + 4.0 * 5.0) / 5.0, 1e-5);
    assert_close(stderr(&fit, "c"), 5f64.sqrt().recip(), 1e-4);
    Ok(())
}

#[test]
fn a_penalty_joins_the_logarithm_of_chi_square_in_any_units() -> Result<(), Error> {
    for (unit, t) in [(1.0, 1.0), (1e-12, 1.0), (1e12, 1.0), (1.0, 50.0)] {
        let (x, y) = (x(), y().iter().map(|y| y * unit).collect::<Vec<_>>());
        let mut params = start([3.0 * unit, t, 0.5 * unit]);
        params.add("area", Parameter::tied("a*t").with_prior(7.5 * unit, 0.2 * unit))?;
        let wanted = [4.044193734 * unit, 1.922808427, 1.021551718 * unit];
        let residuals = |p: &fitloom::Values| {
            x.iter().zip(&y).map(|(&x, y)| y - decay(x, p.as_slice())).collect::<Vec<_>>()
        };
        assert_values(&*minimize(residuals, &params)?, wanted, 1e-6);
        assert_values(&*model().fit(&Data::new(x, y)?, &params)?, wanted, 1e-6);
    }
    Ok(())
}

#[test]
fn a_prior_keeps_its_width_under_every_loss() -> Result<(), Error> {
    // The data tell only the product a·k.
    let model = Model::formula("a*k*exp(-x/t) + c")?;
    let mut params = start(START);
    params.add("k", Parameter::new(1.0).with_prior(2.0, 0.1))?;
    for (y, loss) in
        [(y(), Loss::Linear), (spoiled(), Loss::Huber), (spoiled(), Loss::Arctan), (counts(), Loss::Poisson)]
    {
        let data = Data::new(x(), y)?;
        let fit = model.fit_with(&data, &params, &with_loss(loss))?;
        assert_close(value(&fit, "k"), 2.0, 1e-6);
        assert_close(stderr(&fit, "k"), 0.1, 1e-6);
        assert_eq!((fit.nfree(), fit.warnings()), (37, &[][..]));
        if !loss.is_robust() {
            let alone = crate::model().fit_with(&data, &start(START), &with_loss(loss))?;
            let share = (stderr(&alone, "a") / value(&alone, "a")).hypot(0.05);
            assert_close(stderr(&fit, "a") / value(&fit, "a"), share, 1e-6);
        }
    }
    Ok(())
}

#[test]
fn a_robust_fit_weighs_a_prior_against_its_own_error() -> Result<(), Error> {
    let x = linspace(0.0, 1.0, 2000);
    let mut y = fitloom_tests::Random::new(3).noisy(&x, 1.0, |_| 5.0);
    y.iter_mut().step_by(20).for_each(|y| *y += 1e3);
    let (data, options) = (Data::new(x, y)?, with_loss(Loss::Huber));
    let alone = level(&data, 4.0, &options)?;
    let (center, error) = (value(&alone, "c"), stderr(&alone, "c"));
    let fit = level(&data, Parameter::new(4.0).with_prior(center + 2.0 * error, error), &options)?;
    assert_close(value(&fit, "c") - center, error, 0.03);
    assert_close(stderr(&fit, "c"), error / 2f64.sqrt(), 0.03);
    Ok(())
}

#[test]
fn a_prior_brings_its_error_into_a_tie() -> Result<(), Error> {
    let mut params = start(START);
    params.add("gain", Parameter::new(1.0).with_prior(10.0, 1.0))?;
    params.add("signal", Parameter::tied("gain*a"))?;
    let fit = model().fit(&Data::new(x(), y())?, &params)?;
    assert_close(stderr(&fit, "signal"), (10.0 * 0.04812538154f64).hypot(4.052396594), 1e-6);
    Ok(())
}

#[test]
fn priors_stand_in_for_points_only_with_absolute_sigma() -> Result<(), Error> {
    let (line, data) = (Linear::new(), Data::new([2.0], [7.0])?.with_sigma([0.3])?);
    let mut params = line.make_params()?;
    params.set_values([("slope", 0.0), ("intercept", 0.0)])?;
    params.set_prior("intercept", 1.0, 0.4)?;
    let fit = line.fit_with(&data, &params, &FitOptions::new().absolute_sigma(true))?;
    assert_close(value(&fit, "slope"), 3.0, 1e-12);
    assert_close(stderr(&fit, "slope"), 0.25, 1e-12);
    refusal(line.fit(&data, &params), ErrorKind::Data, "cannot determine");
    Ok(())
}

#[test]
fn a_penalty_that_is_undefined_at_the_start_is_named() -> Result<(), Error> {
    let mut params = start(START);
    params.add("odd", Parameter::tied("sqrt(t - 5)").with_prior(0.0, 1.0))?;
    refusal(model().fit(&Data::new(x(), y())?, &params), ErrorKind::Start, "`odd`");
    Ok(())
}
