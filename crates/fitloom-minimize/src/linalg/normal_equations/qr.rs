//! R from a QR factor of \[B r\] that takes in one block at a time (Golub and Van Loan, 2013, section 6.5).

use fitloom_expr::internal::graph::Binary;
use fitloom_expr::internal::tape::{Block, Isa};
use fitloom_expr::internal::vector::norm;

use super::{ChainMatrix, NormalEquations, SAFE_PIVOT, SAFE_SQUARES};
use crate::linalg::Linearization;

impl NormalEquations {
    pub(super) fn reflect(&mut self, block: &mut Block) {
        self.squares += block.sum_of_squares(self.width - 1);
        for k in 0..self.width {
            let (largest, was_finite) = block.make_finite(k);
            self.singular[k] |= !was_finite;
            self.raise_unit(k, largest);
            block.scale(k, self.units[k].recip());
        }
        block.reflect_into(self.width, &mut self.matrix);
    }

    pub(super) fn merge_factors(&mut self, other: &Self) {
        self.squares += other.squares;
        for k in 0..self.width {
            self.singular[k] |= other.singular[k];
            self.raise_unit(k, other.units[k]);
        }
        let mut block = Block::new(Isa::best(), self.width, self.width);
        for rows in block.ranges(0..self.width) {
            block.set_rows(rows.len());
            for k in 0..self.width {
                let ratio = other.units[k] / self.units[k];
                let column = block.column_mut(k).iter_mut().zip(other.column(k).skip(rows.start));
                column.for_each(|(entry, theirs)| *entry = theirs * ratio);
            }
            block.reflect_into(self.width, &mut self.matrix);
        }
    }

    fn column(&self, k: usize) -> impl Iterator<Item = f64> + Clone {
        self.matrix.iter().skip(k).step_by(self.width).copied()
    }

    /// The norm of one column in its unit.
    pub(super) fn scaled_norm(&self, k: usize) -> f64 {
        norm(self.column(k))
    }

    /// Makes the unit of the column `k` at least the power of two below `largest`.
    fn raise_unit(&mut self, k: usize, largest: f64) {
        let unit = f64::from_bits(largest.to_bits() & f64::INFINITY.to_bits());
        if unit > self.units[k] {
            let ratio = self.units[k] / unit;
            self.matrix.iter_mut().skip(k).step_by(self.width).for_each(|entry| *entry *= ratio);
            self.units[k] = unit;
        }
    }

    /// Multiplies the factor by S, and makes it triangular again. Returns whether Cholesky's way would
    /// have served, with a margin that keeps the choice from flickering.
    pub(super) fn factor_reflections(&self, chain: ChainMatrix<'_>, into: &mut Linearization) -> bool {
        let size = chain.dimension();
        let norms: Vec<f64> = (0..self.width).map(|k| self.scaled_norm(k)).collect();
        // A column of zeros wins over an infinite entry of S.
        let weight = |k: usize, s: f64| Binary::Chain.apply(s * self.units[k], f64::from(norms[k] > 0.0));
        let mut rows = vec![0.0; self.width * (size + 1)];
        for j in 0..size {
            let scale: f64 = chain.entries(j).map(|(k, s)| weight(k, s).abs() * norms[k]).sum();
            if !scale.is_finite() || chain.entries(j).any(|(k, s)| self.singular[k] && s != 0.0) {
                into.singular.push(j);
            }
            into.scales.push(if scale.is_normal() { scale } else { 0.0 });
            for (k, s) in chain.entries(j).filter(|_| scale.is_normal()) {
                let share = weight(k, s) / scale;
                rows.chunks_exact_mut(size + 1).zip(self.column(k)).for_each(|(row, b)| row[j] += share * b);
            }
        }
        let last = self.width - 1;
        for (row, residual) in rows.chunks_exact_mut(size + 1).zip(self.column(last)) {
            row[size] = residual * self.units[last];
            into.factor.add_row(row);
        }
        let is_in_range = (0..last).all(|k| SAFE_SQUARES.contains(&(norms[k] * self.units[k]).powi(2)));
        is_in_range && into.singular.is_empty() && into.factor.smallest_pivot() > 2.0 * SAFE_PIVOT
    }
}
