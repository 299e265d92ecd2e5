//! The objective that the data and the options call for.

use fitloom_expr::names::number;
use fitloom_expr::{Error, ErrorKind};
use fitloom_minimize::FitOptions;
use fitloom_minimize::kinds::{Measure, Meter};
use fitloom_minimize::objective::{Layout, Objective};
use fitloom_params::Parameters;

use super::{ModelObjective, Points};
use crate::Model;

/// The data's part of what a fit minimizes, over the free among `params`. `result::fit` estimates the
/// scale of a robust loss and adds the priors.
pub fn data_objective(
    model: &Model,
    points: Points,
    params: &Parameters,
    options: &FitOptions,
) -> Result<ModelObjective, Error> {
    let mut objective = ModelObjective::new(model, points, params)?;
    objective.set_measure(Measure::of(options))?;
    Ok(objective)
}

/// How a [`ModelObjective`] departs from weighted least squares.
#[derive(Debug, Default)]
pub struct Kind {
    pub measure: Measure,
    counts: Option<Counts>,
    /// The layout without linear coordinates, where the cost is not quadratic in them.
    curved: Option<Layout>,
}

#[derive(Debug)]
struct Counts {
    /// The smallest above 0.
    unit: f64,
    total: f64,
}

impl Kind {
    pub fn set_measure(&mut self, measure: Measure, points: &Points, layout: &Layout) -> Result<(), Error> {
        if measure.is_of_counts() && self.counts.is_none() {
            self.counts = Some(Counts::new(points)?);
            self.curved = Some(Layout { linear: 0, ..layout.clone() });
        }
        self.measure = measure;
        Ok(())
    }

    pub fn layout(&self) -> Option<&Layout> {
        self.curved.as_ref()
    }

    pub fn meter(&self, rows: usize) -> Option<Meter> {
        self.measure.meter(self.counts.as_ref().map_or(1.0, |counts| counts.unit), rows)
    }

    /// The norm of the counts in their standard deviations.
    pub fn data_norm(&self) -> Option<f64> {
        self.counts.as_ref().map(|counts| counts.total.sqrt())
    }

    /// Why the cost is not finite although the model's `curve` is.
    pub fn explain(&self, curve: &[f64], points: &Points) -> Option<Error> {
        let is_impossible = |&row: &usize| curve[row] < 0.0 || (curve[row] == 0.0 && points.y[row] > 0.0);
        let row = (0..curve.len()).find(is_impossible).filter(|_| self.measure.is_of_counts())?;
        let (expected, seen) = (number(curve[row]), number(points.y[row]));
        let message = format!(
            "the model expects {expected} counts where {seen} were seen, and no start was found that keeps \
             it positive: change the starting values or the bounds, or add a background"
        );
        Some(Error::new(ErrorKind::Start, message).at_row(points.data.origin(row)))
    }
}

impl Counts {
    fn new(points: &Points) -> Result<Self, Error> {
        if let Some(row) = points.y.iter().position(|&count| count < 0.0) {
            let message = format!(
                "the count {} is negative, but the loss `poisson` needs the counts as they were taken: put a \
                 background into the model instead of subtracting it",
                number(points.y[row])
            );
            return Err(Error::new(ErrorKind::Data, message).at_row(points.data.origin(row)));
        }
        let unit = points.y.iter().copied().filter(|&count| count > 0.0).reduce(f64::min).unwrap_or(1.0);
        Ok(Self { unit, total: points.y.iter().sum() })
    }
}
