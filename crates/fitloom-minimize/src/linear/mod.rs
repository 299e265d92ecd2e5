//! The linear least-squares problem at one point, built without storing the Jacobian.

mod accumulate;
mod eliminated;
mod extend;
mod triangle;
pub(crate) mod vector;

pub use accumulate::{Chain, Sums};
pub use eliminated::{Block, Eliminated};
pub use triangle::Triangle;

use fitloom_expr::difference::noise_of_slope;
use fitloom_expr::vector::norm;

/// Evaluates `$body` with `$size` as a constant if it is small. The loops of a small fit then unroll.
macro_rules! unrolled {
    ($size:ident, $body:expr) => {
        $crate::linear::unrolled!($size, $body, 1 2 3 4 5 6 7 8)
    };
    ($size:ident, $body:expr, $($small:literal)+) => {
        match $size {
            $($small => {
                let $size: usize = $small;
                $body
            })+
            _ => $body,
        }
    };
}
use unrolled;

/// With exact derivatives, a column this close to the span of the others is in it.
pub const EXACT_TOLERANCE: f64 = 1e-13;
/// Central differences are good to about ε^⅔; a smaller pivot than this is their noise.
const DIFFERENCE_TOLERANCE: f64 = 1e-8;

/// The Gauss–Newton model cost(p + δ) ≈ cost − ‖z‖² + ‖z − R·u‖², where uⱼ = scalesⱼ·δⱼ.
///
/// R is the triangular factor of the Jacobian of the fitted values with its columns divided by
/// `scales`, and z is the residual in the same basis. So R has no units, and entries of at most 1.
#[derive(Clone, Debug, Default)]
pub struct Linearization {
    /// The sum of squares. If it is not finite, the rest means nothing.
    pub cost: f64,
    /// R and z.
    pub triangle: Triangle,
    /// The size of each column of the Jacobian before any cancellation in it; 0 for no effect.
    pub scales: Vec<f64>,
    /// The norm of the weighted data, or 0 if it is not known.
    pub data_norm: f64,
    /// The relative error of the columns: a smaller pivot of R is noise.
    pub tolerance: f64,
    /// The coordinates whose derivative was not finite at some point, and was taken as 0 there.
    pub singular: Vec<usize>,
    /// The coordinates along which a scalar objective curves downward or has a corner, so that R is not its curvature.
    pub concave: Vec<usize>,
    /// The parameters that a nested objective has minimized at this point.
    pub eliminated: Eliminated,
}

impl Linearization {
    /// Stands in where a fit was cut short and only its `cost` is known. No errors are drawn from it.
    pub fn unknown(cost: f64, size: usize) -> Self {
        let mut model = Self { cost, scales: vec![1.0; size], tolerance: EXACT_TOLERANCE, ..Self::default() };
        model.triangle.reset(size);
        model.triangle.entries_mut().iter_mut().step_by(size + 2).for_each(|pivot| *pivot = 1.0);
        model
    }

    /// The norm of the numbers that cancel in the residuals, as far as it can be seen from here.
    pub fn magnitude(&self, point: &[f64]) -> f64 {
        let effects = self.scales.iter().zip(point).map(|(scale, value)| scale * value);
        self.data_norm + self.cost.abs().sqrt() + norm(effects) + self.eliminated.effect
    }

    /// A bound on the rounding error of `cost`.
    pub fn rounding(&self, point: &[f64]) -> f64 {
        let of_residuals = 2.0 * f64::EPSILON * self.magnitude(point);
        of_residuals * (2.0 * self.cost.abs().sqrt() + of_residuals)
    }

    /// Allows for a model whose values have the relative `noise`, and whose derivatives may be finite
    /// differences of them. With 0 it is exact.
    pub fn allow_for(&mut self, noise: f64) {
        if noise > 0.0 {
            self.tolerance = DIFFERENCE_TOLERANCE.max(10.0 * noise_of_slope(noise));
            self.data_norm *= noise / f64::EPSILON;
        }
    }

    /// The most that the first `count` coordinates can lower the cost, by this model.
    pub fn promise(&self, count: usize) -> f64 {
        (0..count).map(|i| self.triangle.row(i)[self.triangle.size()].powi(2)).sum()
    }

    /// Jᵀr for one coordinate in the units of R: positive if raising the coordinate lowers the cost.
    pub fn descent(&self, coordinate: usize) -> f64 {
        self.triangle.column(coordinate).zip(self.triangle.right_side()).map(|(r, z)| r * z).sum()
    }

    /// The norm of one column of R.
    pub fn column_norm(&self, coordinate: usize) -> f64 {
        norm(self.triangle.column(coordinate))
    }
}
