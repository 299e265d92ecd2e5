//! All that a method knows of a problem.

use fitloom_expr::{Error, ErrorKind};
use fitloom_params::Parameters;

use crate::kinds::Measure;
use crate::linear::Linearization;

/// What the coordinates of an objective are, and what is known of how they enter it.
#[derive(Clone, Debug, Default)]
pub struct Layout {
    /// The index among the [`Parameters`] of each coordinate.
    pub parameters: Vec<usize>,
    /// The residuals are jointly linear in this many of the first coordinates.
    pub linear: usize,
    /// Families of lists of coordinates. Two lists of a family can probably trade values with no effect.
    pub like_terms: Vec<Vec<Vec<usize>>>,
}

impl Layout {
    /// Each coordinate's entry of `values`, which has one for each parameter.
    pub fn gather(&self, values: &[f64]) -> Vec<f64> {
        self.parameters.iter().map(|&index| values[index]).collect()
    }

    /// Writes `point` into `values`, which has one for each parameter.
    pub fn scatter(&self, point: &[f64], values: &mut [f64]) {
        self.parameters.iter().zip(point).for_each(|(&index, &value)| values[index] = value);
    }

    /// The bounds of the coordinates.
    pub fn bounds(&self, params: &Parameters) -> Vec<Bounds> {
        let entries = self.parameters.iter().map(|&index| &params.entries()[index]);
        entries.map(|entry| Bounds { min: entry.min(), max: entry.max() }).collect()
    }
}

/// The allowed values of one coordinate, ends included. Equal ends hold it fixed.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Bounds {
    /// The lower end.
    pub min: f64,
    /// The upper end.
    pub max: f64,
}

impl Bounds {
    /// Allows only `value`.
    pub fn only(value: f64) -> Self {
        Self { min: value, max: value }
    }

    /// Whether `value` is allowed.
    pub fn contains(self, value: f64) -> bool {
        self.min <= value && value <= self.max
    }

    /// The allowed value nearest to `value`.
    pub fn clamp(self, value: f64) -> f64 {
        value.max(self.min).min(self.max)
    }
}

/// A sum of squares as a function of the free parameters. It owns its scratch space, so each thread
/// has its own.
///
/// Where the sum is undefined it is NaN or infinite, and a method steps back. An `Err` is a user's
/// closure giving up, and ends the fit.
pub trait Objective: Send {
    /// Its coordinates.
    fn layout(&self) -> &Layout;

    /// The number of residuals that count as data.
    fn rows(&self) -> usize;

    /// The passes over the data, or calls of the closure, so far.
    fn evaluations(&self) -> usize;

    /// The sum at `point`.
    fn cost(&mut self, point: &[f64]) -> Result<f64, Error>;

    /// The sum and its Gauss–Newton model at `point`.
    fn linearize(&mut self, point: &[f64], into: &mut Linearization) -> Result<(), Error>;

    /// Why the sum is not finite at the start `point`, for the user.
    fn explain(&mut self, point: &[f64]) -> Error;

    /// From now on each row costs what `measure` says. This may change which coordinates are linear,
    /// but not their order.
    fn set_measure(&mut self, measure: Measure) -> Result<(), Error> {
        if measure == Measure::Squares { Ok(()) } else { Err(no_rows()) }
    }

    /// The weighted residuals at `point`, whatever the measure. Only a robust loss asks for them.
    fn residuals(&mut self, _point: &[f64]) -> Result<Vec<f64>, Error> {
        Err(no_rows())
    }

    /// Takes x as exact for now, or no longer. Returns whether it has errors in x at all.
    fn hold_x(&mut self, _is_held: bool) -> bool {
        false
    }
}

fn no_rows() -> Error {
    Error::new(ErrorKind::Options, "a loss needs residuals, and this objective has none: drop the loss")
}
