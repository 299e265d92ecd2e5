//! All that a method knows of a problem.

use fitloom_params::Parameters;

use crate::linalg::{Bounds, Linearization};
use crate::run::{Budget, Halt};

/// A cost as a function of the free parameters, which are its *coordinates*. It owns its scratch space, so
/// each thread has its own.
///
/// Where the cost is undefined it is NaN or infinite, and a method steps back. Each pass over the data, or
/// call of the user's closure, is first charged to `budget`.
pub trait Objective: Send {
    /// Its coordinates and its size.
    fn layout(&self) -> Layout<'_>;

    /// The cost at `point`.
    fn cost(&mut self, point: &[f64], budget: Budget<'_>) -> Result<f64, Halt>;

    /// The cost and its model at `point`, to at least the `order` that is asked for.
    fn linearize(
        &mut self,
        point: &[f64],
        order: Order,
        budget: Budget<'_>,
        into: &mut Linearization,
    ) -> Result<(), Halt>;

    /// Writes the free parameters at `point` into `values`, which has one for each parameter. Eliminated
    /// ones are right if `point` is the last or the best that was evaluated.
    fn scatter(&self, point: &[f64], values: &mut [f64]);
}

/// What a [`Linearization`] is wanted for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Order {
    /// Only its cost and its gradient need be right.
    Gradient,
    /// A step: its curvature is that of Gauss–Newton.
    Step,
    /// Standard errors: its curvature is the information matrix, and it has the eliminated blocks.
    Information,
}

/// Lists of coordinates, any two of which can probably trade values with no effect.
pub type LikeTerms = Vec<Vec<usize>>;

/// A linear coordinate that multiplies a shape, such as the area of a peak.
#[derive(Clone, Debug)]
pub struct Amplitude {
    /// That coordinate.
    pub coordinate: usize,
    /// The non-linear coordinates of the shape; at least one.
    pub shape: Vec<usize>,
}

impl Amplitude {
    /// All those of its term.
    pub fn coordinates(&self) -> impl Iterator<Item = usize> {
        self.shape.iter().copied().chain([self.coordinate])
    }
}

/// What the coordinates of an objective are, and what is known of how they enter it.
#[derive(Clone, Copy, Debug, Default)]
pub struct Layout<'a> {
    /// The index among the [`Parameters`] of each coordinate.
    pub parameters: &'a [usize],
    /// The residuals are jointly linear in this many of the first coordinates.
    pub linear: usize,
    /// Those of them that multiply a shape.
    pub amplitudes: &'a [Amplitude],
    /// The families of like terms.
    pub like_terms: &'a [LikeTerms],
    /// The number of residuals that count as data.
    pub rows: usize,
    /// How many free parameters beside its coordinates it minimizes by itself at each point.
    pub eliminated: usize,
    /// The rise of the cost at one standard error, if the cost itself does not tell it.
    pub variance: Option<f64>,
    /// Whether a coordinate may move a corner or a cusp of the model past a point.
    pub has_corners: bool,
    /// Whether the cost is a user's scalar and no sum of squares. Such a cost may be negative.
    pub is_scalar: bool,
}

impl Layout<'_> {
    /// Each coordinate's entry of `values`, which has one for each parameter.
    pub fn gather(&self, values: &[f64]) -> Vec<f64> {
        gather(self.parameters, values)
    }

    /// The bounds of the coordinates.
    pub fn bounds(&self, params: &Parameters) -> Vec<Bounds> {
        self.parameters.iter().map(|&index| Bounds::of(&params.entries()[index])).collect()
    }

    /// The rise of the cost at one standard error, as far as a minimum of `cost` tells it.
    pub fn variance(&self, cost: f64) -> f64 {
        let freedom = self.rows.saturating_sub(self.parameters.len() + self.eliminated).max(1);
        self.variance.unwrap_or(cost / freedom as f64)
    }
}

/// The entries of `values` at `indices`.
pub fn gather(indices: &[usize], values: &[f64]) -> Vec<f64> {
    indices.iter().map(|&index| values[index]).collect()
}

/// Writes `point` into the entries of `values` at `indices`.
#[inline]
pub fn scatter(indices: &[usize], point: &[f64], values: &mut [f64]) {
    indices.iter().zip(point).for_each(|(&index, &value)| values[index] = value);
}
