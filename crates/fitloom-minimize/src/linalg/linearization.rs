//! The Gauss–Newton model of a cost at one point.

use fitloom_expr::internal::difference::noise_of_slope;
use fitloom_expr::internal::vector::norm;

use super::{Eliminated, Factor};

/// With exact derivatives, a column this close to the span of the others is in it: some hundreds of ε.
pub const EXACT_TOLERANCE: f64 = 1e-13;
/// Central differences are good to about ε^⅔ at their best step; a smaller pivot than this is their noise.
const DIFFERENCE_TOLERANCE: f64 = 1e-8;
/// A pivot must stand this far above the noise of its column.
const NOISE_MARGIN: f64 = 10.0;

/// The model cost(p + δ) ≈ cost − ‖z‖² + ‖z − R·u‖², where uⱼ = scalesⱼ·δⱼ.
///
/// R is the triangular factor of the Jacobian of the fitted values with its columns divided by
/// `scales`, and z is the residual in the same basis. So R has no units, and entries of at most 1.
#[derive(Clone, Debug, Default)]
pub struct Linearization {
    /// The cost at p. If it is not finite, the rest means nothing.
    pub cost: f64,
    /// R and z.
    pub factor: Factor,
    /// The size of each column of the Jacobian before any cancellation in it; 0 for no effect.
    pub scales: Vec<f64>,
    /// The norm of the weighted data, or 0 if it is not known.
    pub data_norm: f64,
    /// The relative error of the columns: a smaller pivot of R is noise.
    pub tolerance: f64,
    /// The coordinates whose derivative was not finite at some point, and was taken as 0 there.
    pub singular: Vec<usize>,
    /// The coordinates along which a scalar objective curves downward, so that R is not its curvature.
    pub concave: Vec<usize>,
    /// Σ rᵢ·rᵢ₊₁ / Σ rᵢ² over the rows as they stand, if the pass summed it.
    pub serial_correlation: Option<f64>,
    /// The parameters that the objective has minimized by itself at this point.
    pub eliminated: Eliminated,
}

impl Linearization {
    /// A model that has only the right `cost` and `gradient`; its curvature is the identity.
    pub fn first_order(cost: f64, gradient: &[f64]) -> Self {
        let size = gradient.len();
        let mut factor = Factor::identity(size);
        for (row, derivative) in factor.entries_mut().chunks_exact_mut(size + 1).zip(gradient) {
            row[size] = -0.5 * derivative;
        }
        Self { cost, factor, scales: vec![1.0; size], tolerance: EXACT_TOLERANCE, ..Self::default() }
    }

    /// The norm of the numbers that cancel in the residuals, as far as it can be seen from here.
    pub fn magnitude(&self, point: &[f64]) -> f64 {
        let effects = self.scales.iter().zip(point).map(|(scale, value)| scale * value);
        self.data_norm + self.cost.abs().sqrt() + norm(effects) + self.eliminated.effect
    }

    /// A bound on the rounding error of `cost`: (‖r‖ + e)² − ‖r‖², where e bounds that of the residuals r.
    pub fn rounding(&self, point: &[f64]) -> f64 {
        let of_residuals = 2.0 * f64::EPSILON * self.magnitude(point);
        of_residuals * (2.0 * self.cost.abs().sqrt() + of_residuals)
    }

    /// Allows for a model whose values have the relative `noise`, and whose derivatives may be finite
    /// differences of them. With 0 it is exact.
    pub fn allow_for(&mut self, noise: f64) {
        if noise > 0.0 {
            self.tolerance = DIFFERENCE_TOLERANCE.max(NOISE_MARGIN * noise_of_slope(noise));
            self.data_norm *= noise / f64::EPSILON;
        }
    }

    /// The most that the first `count` coordinates can lower the cost, by this model.
    pub fn predicted_reduction(&self, count: usize) -> f64 {
        (0..count).map(|i| self.factor.row(i)[self.factor.size()].powi(2)).sum()
    }

    /// The entry `j` of Rᵀz, the direction of steepest descent in u.
    pub fn steepest_descent(&self, j: usize) -> f64 {
        self.factor.column(j).zip(self.factor.right_side()).map(|(r, z)| r * z).sum()
    }

    /// The derivative of the cost by the coordinate `j`.
    pub fn derivative(&self, j: usize) -> f64 {
        -2.0 * self.steepest_descent(j) * self.scales[j]
    }

    /// The norm of the column `j` of R.
    pub fn column_norm(&self, j: usize) -> f64 {
        norm(self.factor.column(j))
    }

    /// The norm of the column `j` of the Jacobian.
    pub fn effect(&self, j: usize) -> f64 {
        self.scales[j] * self.column_norm(j)
    }

    /// Whether the coordinate `j` does affect the residuals, but eliminated parameters make up for it.
    pub fn is_absorbed(&self, j: usize) -> bool {
        self.eliminated.follows(j, self.tolerance * self.scales[j]) && self.column_norm(j) <= self.tolerance
    }

    /// Makes it the model of `multiple` times the cost.
    pub fn multiply(&mut self, multiple: f64) {
        let root = multiple.sqrt();
        let size = self.scales.len();
        self.cost *= multiple;
        self.data_norm *= root;
        self.eliminated.multiply(root);
        self.scales.iter_mut().for_each(|scale| *scale *= root);
        self.factor.entries_mut().iter_mut().skip(size).step_by(size + 1).for_each(|z| *z *= root);
    }

    /// Takes in one more `residual`: `datum` less a fitted value with the derivatives `row`.
    pub fn add_row(&mut self, mut row: Vec<f64>, residual: f64, datum: f64) {
        let width = row.len() + 1;
        for (j, entry) in row.iter_mut().enumerate().filter(|(_, entry)| **entry != 0.0) {
            let scale = self.scales[j].hypot(*entry);
            if scale.is_normal() {
                let column = self.factor.entries_mut().iter_mut().skip(j).step_by(width);
                column.for_each(|above| *above *= self.scales[j] / scale);
                self.scales[j] = scale;
                *entry /= scale;
            } else {
                if !entry.is_finite() && !self.singular.contains(&j) {
                    self.singular.push(j);
                }
                *entry = 0.0;
            }
        }
        row.push(residual);
        self.factor.add_row(&mut row);
        self.cost += residual * residual;
        if self.data_norm > 0.0 {
            self.data_norm = self.data_norm.hypot(datum);
        }
    }
}
