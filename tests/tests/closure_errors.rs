//! A closure's error reaches the user, from whichever part of an exploration meets it.

use fitloom::Error;
use fitloom::prelude::*;

#[test]
fn a_failed_descent_to_a_better_minimum_is_told() -> Result<(), Error> {
    // Two minima, near 1 and at −1. The profile steps over the second, and only the descent comes close to it.
    let minimizer = Minimizer::new(|p| match (p["w"] + 1.0).abs() < 1e-4 {
        true => Err("too deep"),
        false => Ok(vec![p["w"] * p["w"] - 1.0, 0.3 * (p["w"] + 1.0)]),
    });
    let mut params = Parameters::new();
    params.add("w", 1.0)?;
    let result = minimizer.minimize_with(&params, &FitOptions::new().absolute_sigma(true))?;
    let intervals = result.with_minimizer(&minimizer)?.conf_interval(&[Level::sigma(2.0)])?;
    let [failure, better] = intervals.warnings() else { panic!("{:?}", intervals.warnings()) };
    assert!(failure.message().contains("better minimum") && failure.message().contains("too deep"));
    assert_eq!(better.kind(), WarningKind::BetterMinimum);
    Ok(())
}
