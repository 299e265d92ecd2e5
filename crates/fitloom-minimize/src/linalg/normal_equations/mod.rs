//! Sums over blocks of points, and the [`Linearization`] that they give.
//!
//! A block holds the columns B of a Jacobian J = B·S, and then the residual r.

mod cholesky;
mod qr;

use fitloom_expr::internal::tape::Block;
use fitloom_expr::internal::vector::dot;

use super::{EXACT_TOLERANCE, Linearization};

/// The smallest pivot of R that Cholesky's way accepts. Its error is ε/pivot², so ten digits remain.
const SAFE_PIVOT: f64 = 1e-3;
/// Sums of squares within this range have lost nothing to underflow, and can be combined.
const SAFE_SQUARES: std::ops::Range<f64> = 1e-280..1e280;

/// The sparse matrix S of the chain rule, by columns.
#[derive(Clone, Copy, Debug)]
pub struct ChainMatrix<'a> {
    /// Where each coordinate's entries begin, and then where the last one's end.
    pub starts: &'a [usize],
    /// The column of B that each entry multiplies.
    pub columns: &'a [usize],
    /// The value of each entry.
    pub values: &'a [f64],
}

impl ChainMatrix<'_> {
    fn dimension(&self) -> usize {
        self.starts.len() - 1
    }

    fn entries(&self, coordinate: usize) -> impl Iterator<Item = (usize, f64)> + Clone {
        let range = self.starts[coordinate]..self.starts[coordinate + 1];
        self.columns[range.clone()].iter().copied().zip(self.values[range].iter().copied())
    }
}

/// How R is found.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Factorization {
    /// From the products BᵀB. It is fast, but squares the condition number and can leave the range of numbers.
    #[default]
    Cholesky,
    /// By Householder reflections, block by block.
    Qr,
}

/// What a pass over the data has gathered so far.
#[derive(Clone, Debug, Default)]
pub struct NormalEquations {
    factorization: Factorization,
    /// The number of columns of \[B r\].
    width: usize,
    /// The upper triangle of their products, or their QR factor; square, by rows.
    matrix: Vec<f64>,
    /// The cost, where it is not ‖r‖².
    loss: Option<f64>,
    /// Σ rᵢ·rᵢ₊₁ within each block, unless r has been updated since.
    neighbours: Option<f64>,
    /// For QR: ‖r‖².
    squares: f64,
    /// For QR: each column of `matrix` is in units of this power of two.
    units: Vec<f64>,
    /// For QR: whether each column held something that is not finite.
    singular: Vec<bool>,
    /// Scratch space: a number for each column, and one for each entry of S.
    by_column: Vec<f64>,
    by_entry: Vec<f64>,
}

impl NormalEquations {
    /// Begins a pass over `columns` columns of B.
    pub fn begin(&mut self, columns: usize, factorization: Factorization) {
        self.factorization = factorization;
        self.width = columns + 1;
        self.loss = None;
        self.neighbours = None;
        self.matrix.clear();
        self.matrix.resize(self.width * self.width, 0.0);
        if factorization == Factorization::Qr {
            self.squares = 0.0;
            self.units = vec![f64::MIN_POSITIVE; self.width];
            self.singular = vec![false; self.width];
        }
    }

    /// Takes in the first registers of `block`, and may overwrite them.
    pub fn add(&mut self, block: &mut Block) {
        match self.factorization {
            Factorization::Cholesky if self.width == 1 => self.matrix[0] += block.sum_of_squares(0),
            Factorization::Cholesky => block.add_products(self.width, &mut self.matrix),
            Factorization::Qr => self.reflect(block),
        }
    }

    /// Takes in the products of the neighbouring residuals of `block`, which is then to be [added](Self::add).
    pub fn add_neighbours(&mut self, block: &Block) {
        let residuals = block.column(self.width - 1);
        *self.neighbours.get_or_insert(0.0) += dot(residuals, &residuals[1..]);
    }

    /// Adds to a cost that is not the sum of the squares of the residuals.
    pub fn add_loss(&mut self, cost: f64) {
        *self.loss.get_or_insert(0.0) += cost;
    }

    /// Takes in the sums of other points.
    pub fn merge(&mut self, other: &Self) {
        if let Some(cost) = other.loss {
            self.add_loss(cost);
        }
        if let Some(neighbours) = other.neighbours {
            *self.neighbours.get_or_insert(0.0) += neighbours;
        }
        match self.factorization {
            Factorization::Cholesky => self.matrix.iter_mut().zip(&other.matrix).for_each(|(a, b)| *a += b),
            Factorization::Qr => self.merge_factors(other),
        }
    }

    /// The cost of the points.
    pub fn cost(&self) -> f64 {
        let squares = match self.factorization {
            Factorization::Cholesky => self.matrix[self.width * self.width - 1],
            Factorization::Qr => self.squares,
        };
        self.loss.filter(|_| squares.is_finite()).unwrap_or(squares)
    }

    /// The norm of one column of B.
    pub fn column_norm(&self, k: usize) -> f64 {
        match self.factorization {
            Factorization::Cholesky => self.matrix[k * self.width + k].sqrt(),
            Factorization::Qr => self.units[k] * self.scaled_norm(k),
        }
    }

    /// Fills `into`, all but its `data_norm`, and returns the factorization that this point needs. If that
    /// is QR and the pass was not made for it, the pass must be made again.
    pub fn finish(&mut self, chain: ChainMatrix<'_>, into: &mut Linearization) -> Factorization {
        into.cost = self.cost();
        into.serial_correlation = self.neighbours.map(|neighbours| neighbours / into.cost);
        into.tolerance = EXACT_TOLERANCE;
        into.factor.reset(chain.dimension());
        into.singular.clear();
        into.scales.clear();
        let suits_cholesky = match self.factorization {
            unchanged if !into.cost.is_finite() => return unchanged,
            Factorization::Cholesky => self.factor_products(chain, into),
            Factorization::Qr => self.factor_reflections(chain, into),
        };
        if suits_cholesky { Factorization::Cholesky } else { Factorization::Qr }
    }
}

#[cfg(test)]
mod tests;
