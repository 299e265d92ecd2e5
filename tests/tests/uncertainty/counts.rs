//! Prediction bands of counts.

use super::support::*;

fn fit_counts(formula: &str, x: &[f64], y: Vec<f64>, start: &[(&str, f64)]) -> Result<ModelResult, Error> {
    fit_edited(formula, &Data::new(x, y)?, start, &FitOptions::new().loss(Loss::Poisson), |_| Ok(()))
}

#[test]
fn the_edges_are_quantiles_of_the_negative_binomial() -> Result<(), Error> {
    // So many points of this count, and scipy's nbinom(points·count, points/(points + 1)) at 95% and at 4σ.
    let table = [
        (2, 1.0, [[0.0, 4.0], [0.0, 11.0]]),
        (5, 2.0, [[0.0, 6.0], [0.0, 11.0]]),
        (1000, 3.0, [[0.0, 7.0], [0.0, 12.0]]),
        (4, 40.0, [[27.0, 55.0], [16.0, 72.0]]),
        (3, 1500.0, [[1413.0, 1588.0], [1325.0, 1683.0]]),
        (3, 2500.0, [[2388.0, 2614.0], [2273.0, 2735.0]]),
        (10, 1000000.0, [[997945.0, 1002056.0], [995808.0, 1004198.0]]),
    ];
    for (points, count, wanted) in table {
        let result =
            fit_counts("m + 0*x", &linspace(0.0, 1.0, points), vec![count; points], &[("m", count)])?;
        for (level, wanted) in [MOST, Level::sigma(4.0)].into_iter().zip(wanted) {
            let band = result.eval_prediction(&[0.5], None, level)?;
            assert_eq!([band.lower()[0], band.upper()[0]], wanted, "{points} counts of {count} at {level}");
        }
    }
    Ok(())
}

#[test]
fn a_mean_at_or_below_zero_has_a_band_from_zero() -> Result<(), Error> {
    let x = linspace(0.0, 4.0, 5);
    let result = fit_counts("a*x + b", &x, vec![50.0, 40.0, 30.0, 20.0, 10.0], &[("a", -9.0), ("b", 50.0)])?;
    let band = result.eval_prediction(&[5.0, 5.1], None, MOST)?;
    assert_eq!(band.lower(), [0.0, 0.0]);
    // The line is uncertain by 4 counts there.
    assert!(band.upper().iter().all(|upper| (8.0..20.0).contains(upper)), "{band:?}");
    Ok(())
}

#[test]
fn bands_of_counts_cover() {
    let x = linspace(0.0, 8.0, 12);
    let places = [0.0, 3.0, 8.0];
    for height in [5.0, 50.0, 5000.0] {
        let mean = |x: f64| height * (-x / 2.5).exp();
        let rates = rates(2000, |random| {
            let y = x.iter().map(|&x| poisson(random, mean(x))).collect();
            let result = fit_counts("a*exp(-x/t)", &x, y, &[("a", height), ("t", 2.5)]).ok()?;
            let band = result.eval_prediction(&places, None, MOST).ok()?;
            // A fit that does not determine the curve has NaN, which covers nothing.
            assert!(!band.lower().iter().any(|&lower| lower < 0.0));
            let covers =
                |k: usize| (band.lower()[k]..=band.upper()[k]).contains(&poisson(random, mean(places[k])));
            Some((0..places.len()).map(covers).collect())
        });
        println!("means {:.1?}: {rates:.3?}", places.map(mean));
        // Whole numbers cover more than they are asked to, the more so the fewer they are.
        let most = if height > 1000.0 { 0.965 } else { 1.0 };
        assert!(rates.iter().all(|rate| (0.935..most).contains(rate)), "{rates:?}");
    }
}
