//! A prior keeps its stated width where the noise is estimated.

use super::support::*;

/// A line through five points whose slope is a·k, with k = 2 ± 0.1 and an unread `gain` = 10 ± 0.5.
fn informed(loss: Loss) -> Result<ModelResult, Error> {
    let options = FitOptions::new().loss(loss);
    let options = if loss == Loss::Linear { options } else { options.f_scale(1.0) };
    fit_edited("a*k*x + b", &five_points(), &[("a", 1.0), ("k", 2.0), ("b", 1.0)], &options, |params| {
        params.set_prior("k", 2.0, 0.1)?;
        params.add("gain", Parameter::new(9.0).with_prior(10.0, 0.5))
    })
}

#[test]
fn a_profile_gives_the_prior_back_at_every_level() -> Result<(), Error> {
    let levels = [(ONE, 1.0), (MOST, Z), (Level::sigma(3.0), 3.0), (Level::sigma(6.0), 6.0)];
    for loss in [Loss::Linear, Loss::Huber] {
        let result = informed(loss)?;
        let intervals =
            result.conf_interval_of(&["k", "gain", "gain**3"], &levels.map(|(level, _)| level))?;
        for (level, z) in levels {
            let gain = [10.0 - 0.5 * z, 10.0 + 0.5 * z];
            assert_ends(ends(intervals.get("k", level)), [2.0 - 0.1 * z, 2.0 + 0.1 * z], 1e-3);
            assert_ends(ends(intervals.get("gain", level)), gain, 1e-3);
            assert_ends(ends(intervals.get("gain**3", level)), gain.map(|gain| gain.powi(3)), 1e-3);
            assert_ends(ends(result.t_interval("gain", level).ok()), gain, 1e-6);
        }
        // The trace crosses the rise of a level at that level's limit.
        for point in intervals.profile("gain").unwrap().trace() {
            let z = (point.value() - 10.0).abs() / 0.5;
            assert!((z - Z).abs() < 1e-3 || (z < Z) == (point.rise() < intervals.rises()[1]), "{point:?}");
        }
    }
    Ok(())
}

#[test]
fn what_the_data_alone_tell_keeps_students_interval() -> Result<(), Error> {
    let half = T_3 * (0.264f64 / 3.0 / 10.0).sqrt();
    let intervals = informed(Loss::Linear)?.conf_interval_of(&["a*k"], &[MOST])?;
    assert_ends(ends(intervals.get("a*k", MOST)), [1.98 - half, 1.98 + half], 1e-3);
    Ok(())
}

#[test]
fn samples_give_the_prior_back() -> Result<(), Error> {
    for loss in [Loss::Linear, Loss::Huber] {
        let result = informed(loss)?;
        let wanted = [10.0 - 0.5 * Z, 10.0 + 0.5 * Z];
        assert_ends(ends(result.mcmc(&McmcOptions::new(6000))?.interval("gain", MOST)), wanted, 0.05);
        assert_ends(
            ends(result.bootstrap(&BootstrapOptions::new(2000))?.interval("gain", MOST)),
            wanted,
            0.1,
        );
    }
    Ok(())
}

#[test]
fn a_map_has_the_joint_region_of_its_priors() -> Result<(), Error> {
    let result = informed(Loss::Linear)?;
    let radius = (-2.0 * 0.05f64.ln()).sqrt();
    let circle = result.conf_interval2d("k", "gain", &MapOptions::new())?.contours(MOST)?.concat();
    assert!(circle.len() > 40);
    circle
        .iter()
        .for_each(|[k, gain]| assert_close(((k - 2.0) / 0.1).hypot((gain - 10.0) / 0.5), radius, 0.01));

    // Beside a parameter of the data, each axis has its own law. Twice F(2, 3) at 95% is 19.104, from scipy.
    let options = MapOptions::new().x_range(-1.0..=3.12);
    let mixed = result.conf_interval2d("b", "gain", &options)?.contours(MOST)?.concat();
    let reach = |axis: usize| mixed.iter().map(|point| point[axis]).fold(0.0, f64::max);
    assert_close(reach(0) - 1.06, (19.104f64 * 0.088 * 0.6).sqrt(), 0.02);
    assert_close(reach(1) - 10.0, 0.5 * radius, 0.02);
    Ok(())
}

#[test]
fn a_band_does_not_widen_a_prior() -> Result<(), Error> {
    // No point tells of the step, which lies beyond them.
    let prior = |params: &mut Parameters| params.set_prior("h", 3.0, 0.5);
    let result = fit_edited("a*x + b + h*(x > 5)", &five_points(), &[("h", 3.0)], &FitOptions::new(), prior)?;
    // The variance of the line at x is 0.088·(1/5 + (x − 2)²/10).
    let band = result.eval_uncertainty(&[2.0, 6.0], MOST)?.half_width();
    assert_close(band[0], T_3 * (0.088f64 * 0.2).sqrt(), 1e-6);
    assert_close(band[1], (T_3 * (0.088f64 * 1.8).sqrt()).hypot(Z * 0.5), 1e-6);
    let prediction = result.eval_prediction(&[6.0], None, MOST)?.half_width();
    assert_close(prediction[0], (T_3 * (0.088f64 * 2.8).sqrt()).hypot(Z * 0.5), 1e-6);
    Ok(())
}

#[test]
fn profiles_cover_where_priors_and_data_both_count() {
    let x = linspace(0.0, 4.0, 5);
    let rates = rates(2000, |random| {
        let data = Data::new(x.clone(), random.noisy(&x, 0.3, |x| 2.0 * x + 1.0)).ok()?;
        let edit = |params: &mut Parameters| {
            params.set_prior("b", 1.0 + 0.25 * random.normal(), 0.25)?;
            params.add("shift", Parameter::new(0.0).with_prior(0.1 * random.normal(), 0.1))
        };
        let result =
            fit_edited("a*x + b", &data, &[("a", 2.0), ("b", 1.0)], &FitOptions::new(), edit).ok()?;
        let truth = [("a", 2.0), ("b", 1.0), ("a + shift", 2.0)];
        let intervals = result.conf_interval_of(&truth.map(|(name, _)| name), &[MOST]).ok()?;
        Some(truth.map(|(name, value)| intervals.get(name, MOST).unwrap().contains(value)).to_vec())
    });
    println!("{rates:?}");
    assert!(rates.iter().all(|rate| (0.93..0.98).contains(rate)), "{rates:?}");
}
