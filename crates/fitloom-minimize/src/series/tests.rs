use super::Series;

fn along<'a>(variables: &[&'a [f64]]) -> Series<'a> {
    Series { rows: variables[0].len(), variables: variables.to_vec(), ..Series::default() }
}

fn of_data<'a>(y: &'a [f64], weights: Option<&'a [f64]>) -> Series<'a> {
    Series { rows: y.len(), variables: Vec::new(), y: Some(y), weights }
}

fn assert_near(got: Option<f64>, want: f64) {
    assert!(got.is_some_and(|got| (got / want - 1.0).abs() < 1e-12), "{got:?} is not {want}");
}

#[test]
fn the_ratio_is_that_of_the_rows_in_order_of_x() {
    // The mean square is 14/4, and half that of the differences 1, 1 and −3 is 11/6.
    let want = 3.5 / (11.0 / 6.0);
    assert_near(along(&[&[1.0, 2.0, 3.0, 4.0]]).neighbour_sums(&[1.0, 2.0, 3.0, 0.0]).ratio(), want);
    assert_near(along(&[&[4.0, 3.0, 2.0, 1.0]]).neighbour_sums(&[0.0, 3.0, 2.0, 1.0]).ratio(), want);
    assert_near(along(&[&[3.0, 1.0, 4.0, 2.0]]).neighbour_sums(&[3.0, 1.0, 0.0, 2.0]).ratio(), want);
}

#[test]
fn replicates_count_as_the_mean_of_their_orders() {
    // The four orders have the differences 4 + 1 + 9, 4 + 4 + 9, 4 + 1 + 9 and 4 + 16 + 9.
    let sums = along(&[&[0.0, 0.0, 1.0, 1.0]]).neighbour_sums(&[1.0, 3.0, 2.0, 5.0]);
    assert_near(sums.ratio(), (39.0 / 4.0) / (0.5 * 18.5 / 3.0));
}

#[test]
fn of_two_variables_the_order_that_shows_the_misfit_counts() {
    let part = [0.0, 1.0, 0.0, 1.0, 0.0, 1.0];
    let sums = along(&[&[1.0, 1.0, 2.0, 2.0, 3.0, 3.0], &part]).neighbour_sums(&part.map(|p| 2.0 * p - 1.0));
    assert_near(sums.ratio(), 1.0 / (0.5 * 4.0 / 5.0));
}

#[test]
fn a_few_large_residuals_count_as_few() {
    let x: Vec<f64> = (0..400).map(f64::from).collect();
    let bump = |width: usize| {
        let residuals: Vec<f64> = (0..400).map(|row| f64::from(row / width == 1)).collect();
        along(&[&x]).neighbour_sums(&residuals).z_score(1.0)
    };
    // A run of w ones has ρ = 1 − (400/399)/w and the effective number 3w.
    let want = |width: f64| (1.0 - 400.0 / 399.0 / width).atanh() * (3.0 * width).sqrt();
    assert_near(Some(bump(2)), want(2.0));
    assert_near(Some(bump(20)), want(20.0));
}

#[test]
fn the_variation_is_about_the_weighted_mean_at_any_offset() {
    let y = [1.0, 2.0, 4.0, 4.0, 9.0].map(|y| y + 1e12);
    assert_near(of_data(&y, None).variation(), 38.0);
    assert_near(of_data(&y[..2], Some(&[1.0, 2.0])).variation(), 0.8);
    assert_near(of_data(&y, None).winsorized_variation(2.5), 6.25 + 4.0 + 6.25);
}

#[test]
fn rounding_is_to_decimal_places_or_to_significant_digits() {
    assert_near(Some(of_data(&[12.25, 0.5, 0.0], None).rounding_variation()), 3.0 * 1e-4 / 12.0);
    assert_near(Some(of_data(&[125.0, 0.0125], None).rounding_variation()), (1.0 + 1e-8) / 12.0);
}
