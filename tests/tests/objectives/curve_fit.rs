//! `curve_fit` against scipy's.

use fitloom::CurveFitResult;

use crate::*;

/// `wanted` is popt, perr, and the covariance of the first two.
#[track_caller]
fn assert_scipys(fit: &CurveFitResult, wanted: [f64; 7]) {
    let got = [fit.popt(), &fit.perr(), &fit.pcov()[0][1..2]].concat();
    got.into_iter().zip(wanted).for_each(|(got, wanted)| assert_close(got, wanted, 1e-5));
}

fn slopes(x: f64, p: &[f64]) -> [f64; 3] {
    [(-x / p[1]).exp(), p[0] * x / (p[1] * p[1]) * (-x / p[1]).exp(), 1.0]
}

#[test]
fn each_option_has_scipys_meaning() -> Result<(), Error> {
    let plain = [
        4.052396594,
        1.982944529,
        0.9970127898,
        0.04812538154,
        0.05244109481,
        0.02249019745,
        -8.253361459e-4,
    ];
    assert_scipys(&curve_fit(decay, &x(), &y(), &START)?, plain);
    for new in [|| CurveFit::new(decay), || CurveFit::new(decay).jac(slopes)] {
        let fit = |options: CurveFit| options.fit(&x(), &y(), &START);
        assert_scipys(&fit(new().sigma([7.0]))?, plain);
        assert_scipys(
            &fit(new().sigma(sigma()).absolute_sigma(true))?,
            [
                4.051670441,
                1.976085526,
                1.000732421,
                0.04244194272,
                0.05568453485,
                0.03432621458,
                2.81639995e-4,
            ],
        );
        assert_scipys(
            &fit(new().sigma(sigma()).bounds([0.0], [10.0, 1.9, 10.0]))?,
            [4.045128988, 1.9, 1.038016263, 0.03793465307, 0.0474771368, 0.02978064998, 1.566254068e-4],
        );
        assert_scipys(
            &fit(new().covariance(&covariance()))?,
            [
                4.03599721,
                2.032820744,
                0.9794357009,
                0.09918316454,
                0.1222475636,
                0.08485571342,
                5.127659248e-3,
            ],
        );
        let robust = new().map_options(|options| options.loss(Loss::SoftL1).f_scale(0.15));
        assert_close(robust.fit(&x(), &spoiled(), &START)?.popt()[1], 1.963388292, 1e-6);
    }
    Ok(())
}

#[test]
fn nan_is_refused_or_left_out() -> Result<(), Error> {
    let (x, y) = ([0.0, 1.0, 2.0, 3.0], [1.0, f64::NAN, 5.0, 7.0]);
    let line = || CurveFit::new(|x, p| p[0] * x + p[1]);
    assert_eq!(refusal(line().fit(&x, &y, &[1.0, 0.0]), ErrorKind::Data, "NaN").row(), Some(1));
    let fit = line().nan_policy(NanPolicy::Omit).fit(&x, &y, &[1.0, 0.0])?;
    assert_close(fit.popt()[0], 2.0, 1e-9);
    assert_eq!((fit.ndata(), fit.warnings()[0].kind()), (3, WarningKind::RowsOmitted));

    let pole = CurveFit::new(|x, p| p[0] / (x - 3.0)).nan_policy(NanPolicy::Omit);
    assert_eq!(refusal(pole.fit(&x, &y, &[1.0]), ErrorKind::Start, "at the start").row(), Some(3));
    Ok(())
}

#[test]
fn what_the_data_do_not_determine_has_infinite_covariance() -> Result<(), Error> {
    let fit = curve_fit(|x, p| (p[0] + p[1]) * x + p[2], &x(), &y(), &[1.0; 3])?;
    assert_eq!((0..3).map(|k| fit.pcov()[k][k].is_finite()).collect::<Vec<_>>(), [false, false, true]);
    assert_eq!(fit.warnings()[0].params(), ["p[0]", "p[1]"]);
    Ok(())
}

#[test]
fn misuse_and_failure_are_errors() {
    let fit = |options: CurveFit| options.fit(&x(), &y(), &START);
    let new = || CurveFit::new(decay);
    refusal(fit(new().map_options(|options| options.max_nfev(3))), ErrorKind::NotConverged, "max_nfev");
    refusal(fit(new().bounds([2.0], [9.0])), ErrorKind::Parameter, "`p[1]` = 1 is outside its bounds");
    refusal(fit(new().bounds([0.0, 0.0], [9.0])), ErrorKind::Options, "2 bounds are given for 3 parameters");
    refusal(fit(new().jac(|x, _| [x])), ErrorKind::Closure, "1 derivatives for 3 parameters");
    refusal(fit(new().sigma(sigma()).covariance(&covariance())), ErrorKind::Data, "holds the sigmas");
    refusal(curve_fit(decay, &x(), &y(), &[]), ErrorKind::Start, "p0 is empty");
    refusal(curve_fit(decay, &x()[1..], &y(), &START), ErrorKind::Data, "x has 39 values");
}
