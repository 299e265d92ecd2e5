//! The likelihood of counts.

use crate::*;

const SCIPY: [f64; 3] = [20.33825369, 2.036663488, 0.2297166491];

fn fit(counts: Vec<f64>, params: &Parameters) -> Result<ModelResult, Error> {
    model().fit_with(&Data::new(x(), counts)?, params, &with_loss(Loss::Poisson))
}

#[test]
fn the_deviance_is_least_also_from_a_start_without_likelihood() -> Result<(), Error> {
    assert!(counts().contains(&0.0));
    for values in [START, [10.0, 1.0, -3.0], [1e-3, 5.0, 0.0], [1e5, 1.0, 1e4]] {
        let fit = fit(counts(), &start(values))?;
        assert_values(&fit, SCIPY, 1e-6);
        assert_close(fit.chisqr(), 22.40002591, 1e-9);
        assert_close(fit.residual().iter().map(|r| r * r).sum(), fit.chisqr(), 1e-12);
        assert_close(fit.aic(), fit.chisqr() + 6.0, 1e-15);
        // With a free amplitude and background, the fit keeps the total.
        assert_close(fit.best_fit().iter().sum(), counts().iter().sum(), 1e-7);
        assert_eq!(fit.warnings(), []);
    }
    Ok(())
}

#[test]
fn a_level_is_the_mean_with_the_error_of_the_total() -> Result<(), Error> {
    // More points than one thread takes, and counts so large that a plain deviance would cancel.
    for (points, base) in [(70_000, 0.0), (30, 1e12)] {
        let counts: Vec<f64> = (0..points).map(|k| base + f64::from(k % 3 * (k % 5))).collect();
        let (n, total) = (f64::from(points), counts.iter().sum::<f64>());
        let fit =
            level(&Data::new(linspace(0.0, 1.0, counts.len()), counts)?, 1.0, &with_loss(Loss::Poisson))?;
        assert!((value(&fit, "c") - total / n).abs() < 1e-5 * stderr(&fit, "c"));
        assert_close(stderr(&fit, "c"), total.sqrt() / n, 1e-7);
    }
    Ok(())
}

#[test]
fn errors_come_from_fishers_information() -> Result<(), Error> {
    let model = Model::formula("exp(u + v*x)")?.with_hint("u", 1.0).with_hint("v", 0.0);
    let fit = model.fit_with(&Data::new(x(), counts())?, &model.make_params()?, &with_loss(Loss::Poisson))?;
    let sum = |power| x().iter().zip(fit.best_fit()).map(|(x, mean)| mean * x.powi(power)).sum::<f64>();
    assert_close(stderr(&fit, "v"), (sum(0) / (sum(0) * sum(2) - sum(1).powi(2))).sqrt(), 1e-9);
    Ok(())
}

#[test]
fn empty_tails_pull_the_background_to_0_and_no_further() -> Result<(), Error> {
    let mut counts = vec![0.0; 40];
    counts[18..23].copy_from_slice(&[2.0, 7.0, 12.0, 7.0, 2.0]);
    let (data, options) = (Data::new(linspace(0.0, 39.0, 40), counts)?, with_loss(Loss::Poisson));
    let model = Model::formula("gaussian(x, area, m, s) + c")?;
    let mut params = model.make_params()?;
    params.set_values([("area", 10.0), ("m", 19.0), ("s", 2.0), ("c", 1.0)])?;
    for (lower, kind) in [(0.0, WarningKind::AtBound), (-1.0, WarningKind::DoubtfulMinimum)] {
        params.set_bounds("c", lower..)?;
        let fit = model.fit_with(&data, &params, &options)?;
        // The moments of the counts.
        assert_close(value(&fit, "area"), 30.0, 1e-4);
        assert_close(value(&fit, "s"), 1.0, 1e-4);
        assert!(value(&fit, "c").abs() < 1e-6 && stderr(&fit, "c") > 0.01);
        assert_eq!(fit.warnings().iter().map(|warning| warning.kind()).collect::<Vec<_>>(), [kind]);
    }
    Ok(())
}

#[test]
fn weights_of_0_leave_counts_out() -> Result<(), Error> {
    let data = Data::new([0.0, 1.0, 2.0], [3.0, -50.0, 5.0])?.with_weights([1.0, 0.0, 1.0])?;
    let fit = level(&data, 1.0, &with_loss(Loss::Poisson))?;
    assert_close(value(&fit, "c"), 4.0, 1e-7);
    assert_eq!((fit.ndata(), fit.residual()[1]), (2, 0.0));
    Ok(())
}

#[test]
fn what_has_no_likelihood_is_refused_at_its_row() -> Result<(), Error> {
    let mut negative = counts();
    negative[7] = -1.0;
    assert_eq!(refusal(fit(negative, &start(START)), ErrorKind::Data, "negative").row(), Some(7));

    let model = Model::formula("a*x")?.with_hint("a", 1.0);
    let outcome =
        model.fit_with(&Data::new(x(), counts())?, &model.make_params()?, &with_loss(Loss::Poisson));
    assert_eq!(refusal(outcome, ErrorKind::Start, "expects 0 counts where 20 were seen").row(), Some(0));
    Ok(())
}
