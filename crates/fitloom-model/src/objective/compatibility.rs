//! Which losses, kinds of error and models go together.

use fitloom_expr::{Error, ErrorKind};
use fitloom_minimize::Loss;

use super::Points;
use crate::model::Flat;

/// Refuses what cannot go together.
pub fn check_compatible(flat: &Flat, points: &Points, loss: Loss) -> Result<(), Error> {
    let data = &points.data;
    let of_counts = loss == Loss::Poisson;
    let is_correlated = data.correlation.is_some();
    let is_transformed = flat.left.as_ref().is_some_and(|left| !left.is_symbol());
    // Weights of 0 and 1 only choose the points.
    let is_weighted =
        || data.sigma().is_some() || data.weights().unwrap_or_default().iter().any(|&w| w != 1.0);
    let message = if of_counts && is_weighted() {
        "the loss `poisson` cannot go with sigmas, weights or a covariance, as counts have their own \
         variance: drop one of the two"
    } else if of_counts && data.has_errors_in_x() {
        "the loss `poisson` cannot go with errors in x: drop one of the two"
    } else if of_counts && flat.is_complex() {
        "the loss `poisson` cannot go with a complex model: fit its real part or its magnitude"
    } else if of_counts && is_transformed {
        "the loss `poisson` cannot go with a left side that transforms y: write a formula for the counts"
    } else if is_correlated && loss.is_robust() {
        "a robust loss cannot go with a covariance matrix, which spreads an outlier over all residuals: \
         drop one of the two"
    } else if is_correlated && data.has_errors_in_x() {
        "errors in x cannot go with a covariance matrix: give y plain sigmas, or drop the errors in x"
    } else if is_correlated && is_transformed {
        "a covariance matrix cannot go with a left side that transforms y: transform y and the matrix \
         beforehand"
    } else if data.has_errors_in_x() && data.is_complex() {
        "errors in x cannot go with complex data, whose two parts would shift apart: drop the errors in x"
    } else if data.has_errors_in_x() && points.axis.is_some() {
        "errors in x shift each point alone, which a closure of whole arrays cannot follow: write it with \
         `Model::from_fn`, or drop the errors in x"
    } else if data.has_errors_in_x() && data.weights().is_none() {
        "errors in x need errors in y to be weighed against: give y sigmas or weights too"
    } else {
        return Ok(());
    };
    Err(Error::new(ErrorKind::Options, message))
}
