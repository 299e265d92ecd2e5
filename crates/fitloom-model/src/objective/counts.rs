//! Data that are counts.

use fitloom_expr::internal::names::number;
use fitloom_expr::{Error, ErrorKind};

use super::Points;

/// The sizes that the deviance needs.
#[derive(Clone, Debug)]
pub struct Counts {
    /// The smallest count above 0.
    pub unit: f64,
    /// The norm of the counts in their standard deviations.
    pub norm: f64,
}

impl Counts {
    pub fn new(points: &Points) -> Result<Self, Error> {
        if let Some(row) = points.y.iter().position(|&count| count < 0.0) {
            let message = format!(
                "the count {} is negative, but the loss `poisson` needs the counts as they were taken: put a \
                 background into the model instead of subtracting it",
                number(points.y[row])
            );
            return Err(Error::new(ErrorKind::Data, message).at_row(points.data.origin(row)));
        }
        let unit = points.y.iter().copied().filter(|&count| count > 0.0).reduce(f64::min).unwrap_or(1.0);
        Ok(Self { unit, norm: points.y.iter().sum::<f64>().sqrt() })
    }

    /// The signed root of one point's deviance.
    pub fn residual(seen: f64, expected: f64) -> f64 {
        let ratio = expected / seen;
        let deviance = 2.0 * if seen > 0.0 { seen * (ratio - 1.0 - ratio.ln()).abs() } else { expected };
        deviance.sqrt().copysign(seen - expected)
    }

    /// The first point to which `curve` gives no likelihood.
    pub fn explain(curve: &[f64], points: &Points) -> Option<Error> {
        let is_impossible = |&row: &usize| curve[row] < 0.0 || (curve[row] == 0.0 && points.y[row] > 0.0);
        let row = (0..curve.len()).find(is_impossible)?;
        let expected = number(curve[row]);
        let seen = number(points.y[row]);
        let message = format!(
            "the model expects {expected} counts where {seen} were seen, and no start was found that keeps \
             it positive: change the starting values or the bounds, or add a background"
        );
        Some(Error::new(ErrorKind::Start, message).at_row(points.data.origin(row)))
    }
}
