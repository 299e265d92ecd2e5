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
    /// The linear coordinates that multiply a term with non-linear ones, such as the area of a peak.
    pub amplitudes: Vec<usize>,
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

    /// `origin + width·u`, where `scaled` are these bounds in terms of u. An end of those gives exactly
    /// the same end of these.
    pub(crate) fn offset(self, origin: f64, width: f64, scaled: Self, u: f64) -> f64 {
        match u {
            0.0 => origin,
            _ if width == 0.0 || u.is_nan() => origin,
            _ if u <= scaled.min => self.min,
            _ if u >= scaled.max => self.max,
            _ => self.clamp(origin + width * u),
        }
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

    /// The sum at `point`, with its gradient in `into` if it is finite.
    fn gradient(&mut self, point: &[f64], into: &mut [f64]) -> Result<f64, Error> {
        let mut model = Linearization::default();
        self.linearize(point, &mut model)?;
        if model.cost.is_finite() {
            into.iter_mut()
                .enumerate()
                .for_each(|(j, slope)| *slope = -2.0 * model.descent(j) * model.scales[j]);
        }
        Ok(model.cost)
    }

    /// An objective that makes many evaluations for one linearization gives up at this count, with
    /// the error that `Stop::Budget` converts to.
    fn set_limit(&mut self, _limit: usize) {}

    /// `Some` if the cost is a user's scalar and no sum of squares: the rise by which convergence is
    /// judged. Such a cost may be negative.
    fn scalar_unit(&self) -> Option<f64> {
        None
    }

    /// The rise of the cost at one standard error, as far as a minimum of `cost` tells it.
    fn variance(&self, cost: f64) -> f64 {
        let freedom = self.rows().saturating_sub(self.layout().parameters.len() + self.eliminated()).max(1);
        self.scalar_unit().unwrap_or(cost / freedom as f64)
    }

    /// The most parameters that it can determine.
    fn capacity(&self) -> usize {
        if self.scalar_unit().is_some() { usize::MAX / 2 } else { self.rows() }
    }

    /// As [`linearize`](Self::linearize), right after that was called for `last`, which differs from
    /// `point` only in linear coordinates. This may need no pass over the data.
    fn linearize_again(
        &mut self,
        _last: &[f64],
        point: &[f64],
        into: &mut Linearization,
    ) -> Result<(), Error> {
        self.linearize(point, into)
    }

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

    /// How many free parameters beside its coordinates it minimizes by itself at each point.
    fn eliminated(&self) -> usize {
        0
    }

    /// Writes the free parameters at `point` into `values`, which has one for each parameter. Eliminated
    /// ones are right if `point` is the last or the best that was evaluated.
    fn scatter(&self, point: &[f64], values: &mut [f64]) {
        self.layout().scatter(point, values);
    }

    /// The model that errors are drawn from: under the measure `other` in place of its `own`, with the
    /// eliminated parameters where its own puts them, and with their blocks.
    fn inform(
        &mut self,
        point: &[f64],
        own: Measure,
        other: Measure,
        into: &mut Linearization,
    ) -> Result<(), Error> {
        self.set_measure(other)?;
        self.linearize(point, into)?;
        self.set_measure(own)
    }
}

fn no_rows() -> Error {
    Error::new(ErrorKind::Options, "a loss needs residuals, and this objective has none: drop the loss")
}
