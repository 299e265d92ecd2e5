//! R from the products \[B r\]ᵀ·\[B r\].

use super::{ChainMatrix, Factorization, NormalEquations, SAFE_PIVOT, SAFE_SQUARES};
use crate::linalg::{Linearization, unrolled};

impl NormalEquations {
    /// Makes these the sums that a pass would give after the first coordinates made the `moves`, if they
    /// enter linearly and B does not depend on them: r becomes r − B·c, with c = S·moves. Returns the norm
    /// of what cancels in the new residual, or `None` if these are not plain products. They must have
    /// been factored, which leaves BᵀB whole and not only its upper triangle.
    pub fn update(&mut self, chain: ChainMatrix<'_>, moves: impl Iterator<Item = f64>) -> Option<f64> {
        if self.factorization != Factorization::Cholesky || self.loss.is_some() {
            return None;
        }
        self.neighbours = None;
        let Self { width, ref mut matrix, by_column: ref mut c, .. } = *self;
        let last = width - 1;
        c.clear();
        c.resize(last, 0.0);
        for (j, moved) in moves.enumerate() {
            chain.entries(j).for_each(|(k, s)| c[k] += s * moved);
        }
        let mut cost = matrix[last * width + last];
        let mut cancelling = cost.sqrt();
        for k in 0..last {
            let change: f64 = matrix[k * width..].iter().zip(&*c).map(|(product, c)| product * c).sum();
            let product = &mut matrix[k * width + last];
            cost -= c[k] * (2.0 * *product - change);
            *product -= change;
            cancelling += c[k].abs() * matrix[k * width + k].sqrt();
        }
        matrix[last * width + last] = cost;
        Some(cancelling)
    }

    /// Fills in R, z and the scales, unless that is unsafe.
    pub(super) fn factor_products(&mut self, chain: ChainMatrix<'_>, into: &mut Linearization) -> bool {
        let size = chain.dimension();
        // B seldom has fewer columns than there are coordinates.
        if self.width == size + 1 {
            unrolled!(size, self.factor_sized(size + 1, size, chain, into))
        } else {
            self.factor_sized(self.width, size, chain, into)
        }
    }

    #[inline(always)]
    fn factor_sized(
        &mut self,
        width: usize,
        size: usize,
        chain: ChainMatrix<'_>,
        into: &mut Linearization,
    ) -> bool {
        let Self { matrix, by_column: work, by_entry: shares, .. } = self;
        let matrix = &mut matrix[..width * width];
        let starts = &chain.starts[..=size];
        // Of equal lengths, so that one check of an index serves all three.
        let values = chain.values;
        let columns = &chain.columns[..values.len()];
        work.resize(width, 0.0);
        let work = &mut work[..width];
        for k in 0..width - 1 {
            if !SAFE_SQUARES.contains(&matrix[k * width + k]) {
                return false;
            }
            work[k] = matrix[k * width + k].sqrt();
            (0..k).for_each(|l| matrix[k * width + l] = matrix[l * width + k]);
        }
        // S with the scales divided out.
        shares.resize(values.len(), 0.0);
        let shares = &mut shares[..values.len()];
        into.scales.resize(size, 0.0);
        for (j, ends) in starts.windows(2).enumerate() {
            let scale: f64 = (ends[0]..ends[1]).map(|e| values[e].abs() * work[columns[e]]).sum();
            // The shape of a term whose amplitude is 0 has a column of exact zeros.
            let is_null = || values[ends[0]..ends[1]].iter().all(|&value| value == 0.0);
            if !scale.is_normal() && !is_null() {
                return false;
            }
            into.scales[j] = scale;
            let divisor = if scale == 0.0 { 1.0 } else { scale };
            (ends[0]..ends[1]).for_each(|e| shares[e] = values[e] / divisor);
        }
        // Row i of Sᵀ·Bᵀ·[B r], and then its product with S.
        let entries = &mut into.factor.entries_mut()[..size * (size + 1)];
        for (i, row) in entries.chunks_exact_mut(size + 1).enumerate() {
            work.fill(0.0);
            for (&column, &share) in columns[starts[i]..starts[i + 1]].iter().zip(&shares[starts[i]..]) {
                let products = &matrix[column * width..][..width];
                work.iter_mut().zip(products).for_each(|(sum, product)| *sum += share * product);
            }
            for (entry, ends) in row[i..].iter_mut().zip(starts[i..].windows(2)) {
                *entry = (ends[0]..ends[1]).map(|e| work[columns[e]] * shares[e]).sum();
            }
            row[size] = work[width - 1];
        }
        cholesky(entries, &into.scales[..size])
    }
}

/// Turns the upper triangle of JᵀJ, with Jᵀr beside it, into R and z, unless a pivot is unsafe. A column whose
/// scale is 0 keeps its zeros.
#[inline(always)]
fn cholesky(entries: &mut [f64], scales: &[f64]) -> bool {
    let width = scales.len() + 1;
    for k in 0..width - 1 {
        if scales[k] == 0.0 {
            continue;
        }
        let (row, mut below) = entries[k * width..].split_at_mut(width);
        if row[k].is_nan() || row[k] < SAFE_PIVOT * SAFE_PIVOT {
            return false;
        }
        // The rows below do not wait for the root.
        let inverse = row[k].recip();
        for i in k + 1..width - 1 {
            let lower;
            (lower, below) = below.split_at_mut(width);
            let multiple = row[i] * inverse;
            if multiple != 0.0 {
                lower[i..].iter_mut().zip(&row[i..]).for_each(|(entry, r)| *entry -= multiple * r);
            }
        }
        let inverse_root = inverse.sqrt();
        row[k..].iter_mut().for_each(|entry| *entry *= inverse_root);
    }
    true
}
