//! A covariance matrix of the data.

use crate::*;

#[test]
fn it_agrees_with_scipy() -> Result<(), Error> {
    let fit = model().fit(&Data::new(x(), y())?.with_covariance(&covariance())?, &start(START))?;
    assert_values(&fit, [4.03599721, 2.032820744, 0.9794357009], 1e-7);
    assert_errors(&fit, [0.09918316454, 0.1222475636, 0.08485571342], 1e-6);
    assert_close(fit.residual().iter().map(|r| r * r).sum(), fit.chisqr(), 1e-12);
    Ok(())
}

#[test]
fn a_closure_takes_it_with_or_without_derivatives() -> Result<(), Error> {
    let matrix = [[1.0, 0.5], [0.5, 4.0]];
    let new = || Minimizer::new(|p| vec![1.0 - p["c"], 9.0 - p["c"]]);
    let slopes = |_: &fitloom::Values| vec![("c", vec![-1.0, -1.0])];
    let mut params = Parameters::new();
    params.add("c", 0.5)?;
    for minimizer in [
        new().with_covariance(&matrix)?,
        new().with_covariance(&matrix)?.with_jacobian(slopes),
        new().with_jacobian(slopes).with_covariance(&matrix)?,
    ] {
        let fit = minimizer.minimize_with(&params, &FitOptions::new().absolute_sigma(true))?;
        assert_close(value(&fit, "c"), 2.0, 1e-6);
        assert_close(stderr(&fit, "c"), (3.75f64 / 4.0).sqrt(), 1e-6);
    }
    refusal(new().with_covariance(&[[1.0]])?.minimize(&params), ErrorKind::Closure, "there are 2 residuals");
    Ok(())
}

#[test]
fn a_common_error_does_not_average_out() -> Result<(), Error> {
    // More points than one block holds.
    let (n, own, common) = (600, 0.25, 0.04);
    let row = |i: usize| (0..n).map(|j| if i == j { own + common } else { common }).collect::<Vec<f64>>();
    let y = wiggled(vec![3.0; n], 0.7, 1.7);
    let mean = y.iter().sum::<f64>() / n as f64;
    let data =
        Data::new(linspace(0.0, 1.0, n), &y[..])?.with_covariance(&(0..n).map(row).collect::<Vec<_>>())?;
    let fit = level(&data, 1.0, &FitOptions::new().absolute_sigma(true))?;
    assert_close(value(&fit, "c"), mean, 1e-10);
    assert_close(stderr(&fit, "c"), (own / n as f64 + common).sqrt(), 1e-10);
    assert_close(fit.chisqr(), y.iter().map(|y| (y - mean).powi(2) / own).sum(), 1e-10);
    Ok(())
}

#[test]
fn a_point_that_is_left_out_takes_its_row_and_column() -> Result<(), Error> {
    let matrix = [[1.0, 0.1, 0.5], [0.1, f64::NAN, 0.2], [0.5, 0.2, 4.0]];
    let builder = Data::builder().variable("x", [0.0, 1.0, 2.0]).y([1.0, f64::NAN, 9.0]).covariance(&matrix);
    let data = builder.nan_policy(NanPolicy::Omit).build()?;
    assert_eq!(data.covariance(), Some(&[vec![1.0, 0.5], vec![0.5, 4.0]][..]));
    // The best weights are 4 − 0.5 and 1 − 0.5.
    assert_close(value(&*level(&data, 0.0, &FitOptions::new())?, "c"), 2.0, 1e-12);
    assert_eq!(data.filter(|row| row == 1)?.covariance(), Some(&[vec![4.0]][..]));
    assert_eq!(data.with_sigma([1.0, 1.0])?.covariance(), None);
    Ok(())
}

#[test]
fn a_matrix_that_is_no_covariance_is_refused() -> Result<(), Error> {
    let given = |matrix: &[[f64; 3]]| Data::new([0.0, 1.0, 2.0], [1.0, 2.0, 3.0])?.with_covariance(matrix);
    let indefinite = [[1.0, 0.9, -0.9], [0.9, 1.0, 0.9], [-0.9, 0.9, 1.0]];
    assert_eq!(refusal(given(&indefinite), ErrorKind::Data, "not positive definite").row(), Some(2));
    assert_eq!(refusal(given(&[[0.3; 3]; 3]), ErrorKind::Data, "not positive definite").row(), Some(1));
    refusal(given(&[[0.0; 3]; 3]), ErrorKind::Data, "variance of this point is 0");
    refusal(given(&[[1.0, 0.1, 0.0], [0.2, 1.0, 0.0], [0.0, 0.0, 1.0]]), ErrorKind::Data, "0.2 at [1][0]");
    refusal(given(&[[1.0, f64::NAN, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0]]), ErrorKind::Data, "finite");
    refusal(given(&indefinite[..2]), ErrorKind::Data, "is 2 × 3, but there are 3 points");
    Ok(())
}
