//! The objective that the data and the options call for.

use std::ops::Range;
use std::sync::Arc;

use fitloom_expr::kernels::Block;
use fitloom_expr::{Error, ErrorKind};
use fitloom_minimize::kinds::{Correlation, Measure, Meter, Whitener};
use fitloom_minimize::linear::Sums;
use fitloom_minimize::objective::{Layout, Objective};
use fitloom_minimize::{FitOptions, Loss};
use fitloom_params::Parameters;

use super::counts::Counts;
use super::orthogonal::{Feet, Orthogonal};
use super::{ModelObjective, Points};
use crate::Model;
use crate::data::match_variables;
use crate::model::Flat;

/// The data's part of what a fit minimizes, over the free among `params`. `result::fit` estimates the
/// scale of a robust loss and adds the priors.
pub fn data_objective(
    model: &Model,
    points: Points,
    params: &Parameters,
    options: &FitOptions,
) -> Result<ModelObjective, Error> {
    let (flat, data) = (model.flat()?, &points.data);
    check_kind(flat, &points, options)?;
    let correlation = data.correlation.clone();
    correlation.as_ref().map(|correlation| correlation.whitener()).transpose()?;
    let mut uncertain = Vec::new();
    if data.has_errors_in_x() {
        let positions = match_variables(&flat.variables, &data.variables)?.into_iter().enumerate();
        uncertain.extend(positions.filter_map(|(k, own)| Some((k, data.variable_sigmas[own].clone()?))));
    }

    let mut objective = ModelObjective::new(model, points, params)?;
    objective.kind.correlation = correlation;
    if !uncertain.is_empty() {
        objective.kind.orthogonal = Some(Box::new(Orthogonal::new(objective.compiled(), uncertain)));
        objective.kind.curved = Some(Layout { linear: 0, ..objective.layout().clone() });
    }
    objective.set_measure(Measure::of(options))?;
    Ok(objective)
}

/// Refuses what cannot go together, before a start is searched for.
pub(crate) fn check_kind(flat: &Flat, points: &Points, options: &FitOptions) -> Result<(), Error> {
    let (data, loss) = (&points.data, options.get_loss());
    let (of_counts, is_correlated) = (loss == Loss::Poisson, data.correlation.is_some());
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
        return if of_counts { Counts::new(points).map(drop) } else { Ok(()) };
    };
    Err(Error::new(ErrorKind::Options, message))
}

/// How a [`ModelObjective`] departs from weighted least squares.
#[derive(Debug, Default)]
pub struct Kind {
    measure: Measure,
    counts: Option<Counts>,
    orthogonal: Option<Box<Orthogonal>>,
    is_x_held: bool,
    correlation: Option<Arc<Correlation>>,
    /// The layout without linear coordinates, where the cost is not quadratic in them.
    curved: Option<Layout>,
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

    pub fn hold_x(&mut self, is_held: bool) -> bool {
        self.is_x_held = is_held;
        self.orthogonal.is_some()
    }

    pub fn layout(&self) -> Option<&Layout> {
        self.curved.as_ref().filter(|_| self.orthogonal().is_some() || self.measure.is_of_counts())
    }

    /// The norm of the data in their standard deviations, where the weights do not give it.
    pub fn data_norm(&self) -> Option<f64> {
        self.counts.as_ref().filter(|_| self.measure.is_of_counts()).map(|counts| counts.norm)
    }

    /// Whether it does not depart at all.
    pub fn is_plain(&self) -> bool {
        self.measure == Measure::Squares && self.orthogonal.is_none() && self.correlation.is_none()
    }

    /// Whether each row needs all before it, so that a pass cannot be split among threads.
    pub fn is_sequential(&self) -> bool {
        self.correlation.is_some()
    }

    /// What finds the feet of the points, if x has errors. `values` are those of the parameters.
    pub fn feet<'a>(&'a self, points: &'a Points, values: &'a [f64]) -> Option<Feet<'a>> {
        self.orthogonal().map(|orthogonal| orthogonal.feet(points, values))
    }

    /// Whether a block is to hold residuals, rather than the model's values.
    pub fn takes_residuals(&self) -> bool {
        !self.measure.is_of_counts()
    }

    /// Begins a pass over some of `rows` points.
    pub fn tally(&self, rows: usize) -> Tally<'_> {
        let meter = self.measure.meter(self.counts.as_ref().map_or(1.0, |counts| counts.unit), rows);
        Tally { meter, whitener: self.whitener(), whitened: Vec::new() }
    }

    /// The residuals of `curve`, whose squares sum to the cost unless the loss is robust.
    pub fn residuals(&self, curve: &[f64], points: &Points, values: &[f64]) -> Vec<f64> {
        const BLOCK: usize = 512;
        let mut residuals = Vec::with_capacity(curve.len());
        if let Some(mut feet) = self.feet(points, values) {
            for first in (0..curve.len()).step_by(BLOCK) {
                feet.find(first..curve.len().min(first + BLOCK));
                residuals.extend(feet.distances(first).map(|(distance, _)| distance));
            }
        } else if self.counts.is_some() {
            residuals.extend(points.y.iter().zip(curve).map(|(&seen, &mean)| Counts::residual(seen, mean)));
        } else {
            residuals.extend((0..curve.len()).map(|row| (points.y[row] - curve[row]) * points.weight(row)));
            self.whitener().iter().for_each(|whitener| whitener.whiten(&mut residuals, 0));
        }
        residuals
    }

    /// Why the cost is not finite although the model's `curve` is.
    pub fn explain(&self, curve: &[f64], points: &Points) -> Option<Error> {
        Counts::explain(curve, points).filter(|_| self.counts.is_some())
    }

    fn orthogonal(&self) -> Option<&Orthogonal> {
        self.orthogonal.as_deref().filter(|_| !self.is_x_held)
    }

    /// [`data_objective`] has seen that there is one.
    fn whitener(&self) -> Option<&Whitener> {
        self.correlation.as_ref()?.whitener().ok()
    }
}

/// Adds the blocks of one pass to its sums.
pub struct Tally<'a> {
    meter: Option<Meter>,
    whitener: Option<&'a Whitener>,
    /// With correlated errors, each column as far as the pass has come.
    whitened: Vec<Vec<f64>>,
}

impl Tally<'_> {
    /// `block` holds the `rows` of `points`: `basis` columns of the Jacobian, and the residuals or values.
    pub fn add(
        &mut self,
        block: &mut Block,
        basis: usize,
        points: &Points,
        rows: Range<usize>,
        sums: &mut Sums,
    ) {
        if let Some(whitener) = self.whitener {
            self.whitened.resize(basis + 1, Vec::new());
            for (k, column) in self.whitened.iter_mut().enumerate() {
                column.extend_from_slice(block.column(k));
                whitener.whiten(column, rows.start);
                block.column_mut(k).copy_from_slice(&column[rows.clone()]);
            }
        }
        match &mut self.meter {
            Some(meter) => meter.add(block, basis, &points.y[rows], sums),
            None => sums.add(block),
        }
    }
}
