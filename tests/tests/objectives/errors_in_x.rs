//! Orthogonal distance regression.

use fitloom_tests::Random;

use crate::*;

const ODRPACK: [f64; 3] = [4.05983575, 1.9493329, 1.010106225];

#[test]
fn it_agrees_with_odrpack_from_any_start() -> Result<(), Error> {
    for values in [START, [1e3, 10.0, 0.0], [-1.0, 0.2, 10.0]] {
        let fit = model().fit(&shifted()?, &start(values))?;
        assert_values(&fit, ODRPACK, 1e-7);
        assert_errors(&fit, [0.08634222544, 0.07161310202, 0.03053204327], 1e-5);
        assert_close(fit.chisqr(), 23.00540228, 1e-9);
        assert_close(fit.residual().iter().map(|r| r * r).sum(), fit.chisqr(), 1e-12);
        assert_eq!(fit.warnings(), []);
    }
    Ok(())
}

#[test]
fn a_bound_holds() -> Result<(), Error> {
    let mut params = start(START);
    params.set_bounds("t", ..=1.9)?;
    let fit = model().fit(&shifted()?, &params)?;
    assert_values(&fit, [4.092592052, 1.9, 1.026511124], 1e-7);
    assert_eq!(fit.warnings()[0].kind(), WarningKind::AtBound);
    Ok(())
}

#[test]
fn several_variables_can_have_errors() -> Result<(), Error> {
    let u = wiggled([2.0; 40], 1.0, 0.6);
    let y: Vec<f64> = u.iter().zip(y()).map(|(u, y)| u * y).collect();
    let data = Data::builder().variable("u", wiggled(u, 0.05, 4.3)).variable("x", wiggled(x(), 0.1, 2.9));
    let data =
        data.y(y).sigma(sigma()).variable_sigma("x", [0.1; 40]).variable_sigma("u", [0.05; 40]).build()?;
    let fit = Model::formula_in(["x", "u"], "u*(a*exp(-x/t) + c)")?.fit(&data, &start(START))?;
    assert_values(&fit, [4.027293215, 2.035126998, 0.9836466346], 1e-6);
    assert_errors(&fit, [0.1284320715, 0.09344568139, 0.03107095038], 1e-5);
    assert_close(fit.chisqr(), 51.23009899, 1e-9);
    Ok(())
}

#[test]
fn a_line_is_demings_at_any_ratio_of_errors_and_in_any_units() -> Result<(), Error> {
    let cases = [(50, 0.5, 1.0), (50, 1e-7, 1.0), (50, 0.5, 1e-12), (50, 0.5, 1e12), (70_000, 0.5, 1.0)];
    for (points, y_sigma, unit) in cases {
        let (truth, mut random) = (linspace(0.0, 10.0, points), Random::new(2));
        let x = random.noisy(&truth, 0.4 * unit, |x| x * unit);
        let y = random.noisy(&truth, y_sigma, |x| 1.0 + 2.0 * x);
        let mean = |v: &[f64]| v.iter().sum::<f64>() / points as f64;
        let moment = |a: &[f64], b: &[f64]| {
            let centers = (mean(a), mean(b));
            a.iter().zip(b).map(|(a, b)| (a - centers.0) * (b - centers.1)).sum::<f64>()
        };
        let (ratio, mixed) = ((y_sigma / (0.4 * unit)).powi(2), moment(&x, &y));
        let excess = moment(&y, &y) - ratio * moment(&x, &x);
        let slope = (excess + (excess * excess + 4.0 * ratio * mixed * mixed).sqrt()) / (2.0 * mixed);

        let data =
            Data::new(x, y)?.with_sigma(vec![y_sigma; points])?.with_x_sigma(vec![0.4 * unit; points])?;
        let line = Linear::new();
        let fit = line.fit(&data, &line.make_params()?)?;
        assert_close(value(&fit, "slope"), slope, 1e-7);
        assert_eq!(fit.warnings(), []);
    }
    Ok(())
}

#[test]
fn exact_x_gives_the_ordinary_fit() -> Result<(), Error> {
    let data = Data::new(x(), y())?.with_sigma(sigma())?.with_x_sigma([0.0; 40])?;
    let fit = model().fit_with(&data, &start(START), &FitOptions::new().absolute_sigma(true))?;
    assert_values(&fit, [4.051670441, 1.976085526, 1.000732421], 1e-7);
    assert_errors(&fit, [0.04244194272, 0.05568453485, 0.03432621458], 1e-6);
    Ok(())
}

#[test]
fn a_foot_is_found_where_the_curve_is_vertical_or_has_a_corner() -> Result<(), Error> {
    let distance = |formula: &str, x: f64, y: f64| {
        let model = Model::formula(formula)?.with_hint("a", Parameter::fixed(1.0));
        let data = Data::new([x], [y])?.with_sigma([1.0])?.with_x_sigma([1.0])?;
        Ok::<f64, Error>(model.fit(&data, &model.make_params()?)?.residual()[0])
    };
    // The point of √x nearest to (0, 3) is (1, 1).
    assert_close(distance("a*sqrt(x)", 0.0, 3.0)?, 5f64.sqrt(), 1e-12);
    assert_close(distance("a*sqrt(x)", 0.0, -2.0)?, -2.0, 1e-12);
    assert_close(distance("a*abs(x)", 3.0, -4.0)?, -5.0, 1e-6);
    Ok(())
}

#[test]
fn a_robust_loss_takes_the_distances() -> Result<(), Error> {
    let data = Data::new(shifted()?.x(), spoiled())?.with_sigma(sigma())?.with_x_sigma([0.1; 40])?;
    let fit = model().fit_with(&data, &start(START), &with_loss(Loss::Cauchy).f_scale(2.0))?;
    let clean = model().fit(&data.filter(|row| row % 7 != 3)?, &start(START))?;
    assert_values(&fit, NAMES.map(|name| value(&clean, name)), 0.02);
    assert_close(fit.residual().iter().map(|r| 4.0 * (r * r / 4.0).ln_1p()).sum(), fit.chisqr(), 1e-12);
    Ok(())
}

#[test]
fn bad_sigmas_are_refused_and_missing_ones_can_be_left_out() -> Result<(), Error> {
    let data = Data::new([0.0, 1.0], [1.0, 2.0])?;
    assert_eq!(refusal(data.clone().with_x_sigma([0.1, -0.1]), ErrorKind::Data, "sigma of x").row(), Some(1));
    refusal(data.clone().with_x_sigma([0.1]), ErrorKind::Data, "one for each point");
    refusal(data.with_variable_sigma("t", [0.1; 2]), ErrorKind::UnknownName, "no variable `t`");
    let builder =
        Data::builder().variable("x", [0.0, 1.0]).y([1.0, 2.0]).variable_sigma("x", [f64::NAN, 0.2]);
    assert_eq!(builder.nan_policy(NanPolicy::Omit).build()?.x_sigma(), Some(&[0.2][..]));
    Ok(())
}
