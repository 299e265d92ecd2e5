//! Every kind of fit with every method, saved, reported, and in every kind of interval.

use crate::*;

/// A fit of each kind, and what its report says.
fn each_kind() -> Result<Vec<(ModelResult, &'static str)>, Error> {
    let mut bounded = start([4.5, 1.5, 0.8]);
    for (name, bounds) in NAMES.into_iter().zip([2.0..=30.0, 1.0..=4.0, 0.01..=2.0]) {
        bounded.set_bounds(name, bounds)?;
    }
    let mut informed = bounded.clone();
    informed.add("area", Parameter::tied("a*t").with_prior(7.9, 0.2))?;
    let (plain, default) = (Data::new(x(), y())?, FitOptions::new());
    let kinds = [
        (Data::new(x(), spoiled())?, &bounded, with_loss(Loss::Cauchy), "estimated"),
        (Data::new(x(), spoiled())?, &informed, with_loss(Loss::SoftL1).f_scale(0.15), "Huber's"),
        (
            Data::new(x(), counts().iter().map(|y| y + 1.0).collect::<Vec<_>>())?,
            &bounded,
            with_loss(Loss::Poisson),
            "deviance",
        ),
        (shifted()?, &bounded, default.clone().absolute_sigma(true), "orthogonal"),
        (plain.clone().with_covariance(&covariance())?, &bounded, default.clone(), "covariance matrix"),
        (plain, &informed, default, "(prior 7.9"),
    ];
    let fit = |(data, params, options, words): (Data, &Parameters, FitOptions, &'static str)| {
        Ok((model().fit_with(&data, params, &options)?, words))
    };
    kinds.into_iter().map(fit).collect()
}

#[test]
fn every_method_reaches_the_same_minimum() -> Result<(), Error> {
    for (fit, kind) in each_kind()? {
        for method in Method::all() {
            let other =
                fit.refit().params(fit.init_params()).options(&fit.options().clone().method(method)).run()?;
            assert!(other.success(), "{kind}, {method}: {}", other.message());
            for name in NAMES {
                let distance = (value(&other, name) - value(&fit, name)) / stderr(&fit, name);
                assert!(distance.abs() < 0.01, "{kind}, {method}: {name} is off by {distance} errors");
                assert_close(stderr(&other, name), stderr(&fit, name), 0.01);
            }
        }
    }
    Ok(())
}

#[test]
fn a_saved_fit_is_whole_and_its_report_names_its_kind() -> Result<(), Error> {
    let level = Level::sigma(1.0);
    for (fit, words) in each_kind()? {
        let report = fit.report().to_string();
        assert!(report.contains(words), "{report}");
        let loaded = ModelResult::loads(&fit.dumps()?)?;
        assert_eq!(loaded.report().to_string(), report);
        assert_eq!(
            (loaded.data(), loaded.params(), loaded.residual()),
            (fit.data(), fit.params(), fit.residual())
        );
        assert_eq!(
            loaded.conf_interval(&[level])?.get("t", level),
            fit.conf_interval(&[level])?.get("t", level)
        );
        assert_values(&*loaded.refit().run()?, NAMES.map(|name| value(&fit, name)), 1e-5);
    }
    Ok(())
}

#[test]
fn profiles_bands_bootstraps_and_chains_agree_with_the_standard_error() -> Result<(), Error> {
    let level = Level::sigma(1.0);
    for (fit, kind) in each_kind()? {
        let profile = fit.conf_interval(&[level])?.get("t", level).unwrap();
        let widths = [
            ("profile", profile, 0.12),
            ("chain", fit.mcmc(&McmcOptions::new(1000))?.interval("t", level).unwrap(), 0.2),
            ("bootstrap", fit.bootstrap(&BootstrapOptions::new(300))?.interval("t", level).unwrap(), 0.25),
        ];
        for (name, interval, tolerance) in widths {
            let half = 0.5 * (interval.upper().value().unwrap() - interval.lower().value().unwrap());
            let ratio = half / stderr(&fit, "t");
            assert!((ratio - 1.0).abs() < tolerance, "{kind}: the {name} is {ratio} errors wide");
        }
        // Far out, the curve is c.
        assert_close(fit.eval_uncertainty(&[1e3], level)?.stderr()[0], stderr(&fit, "c"), 1e-9);
    }
    Ok(())
}

#[test]
fn a_profile_of_counts_ends_where_the_deviance_has_risen_by_1() -> Result<(), Error> {
    let fit = model().fit_with(&Data::new(x(), counts())?, &start(START), &with_loss(Loss::Poisson))?;
    let interval = fit.conf_interval(&[Level::sigma(1.0)])?.get("t", Level::sigma(1.0)).unwrap();
    assert_close(interval.lower().value().unwrap(), 1.747744247, 1e-4);
    assert_close(interval.upper().value().unwrap(), 2.390257542, 1e-4);
    Ok(())
}

#[test]
fn a_closure_model_takes_every_kind() -> Result<(), Error> {
    let closure = Model::from_fn("decay", NAMES, |x, [a, t, c]| a * (-x / t).exp() + c);
    for (fit, _) in each_kind()? {
        let other = closure.fit_with(fit.data(), fit.init_params(), fit.options())?;
        assert_values(&other, NAMES.map(|name| value(&fit, name)), 1e-4);
        assert_errors(&other, NAMES.map(|name| stderr(&fit, name)), 1e-3);
    }
    Ok(())
}
