//! Sums over blocks of points, and the [`Linearization`] that they give.
//!
//! A block holds the columns B of a Jacobian J = B·S, and then the residual. The fast way sums their
//! products and factors JᵀJ by Cholesky. That squares the condition number, so where it would cost
//! digits, or where a sum is out of range, the careful way folds each block into a QR factor instead.

use fitloom_expr::graph::Binary;
use fitloom_expr::kernels::Block;
use fitloom_expr::vector::norm;

use super::{EXACT_TOLERANCE, Linearization, unrolled};

/// The smallest pivot that the fast way accepts: it then keeps about ten digits.
const SAFE_PIVOT: f64 = 1e-3;
/// Sums of squares within this range have lost nothing to underflow, and can be combined.
const SAFE_SQUARES: std::ops::Range<f64> = 1e-280..1e280;

/// The sparse matrix S, by columns.
#[derive(Clone, Copy, Debug)]
pub struct Chain<'a> {
    /// Where each coordinate's entries begin, and then where the last one's end.
    pub starts: &'a [usize],
    /// The column of B that each entry multiplies.
    pub columns: &'a [usize],
    /// The value of each entry.
    pub values: &'a [f64],
}

impl Chain<'_> {
    fn dimension(&self) -> usize {
        self.starts.len() - 1
    }

    fn entries(&self, coordinate: usize) -> impl Iterator<Item = (usize, f64)> + Clone {
        let range = self.starts[coordinate]..self.starts[coordinate + 1];
        self.columns[range.clone()].iter().copied().zip(self.values[range].iter().copied())
    }
}

/// What a pass over the data has gathered so far.
#[derive(Clone, Debug, Default)]
pub struct Sums {
    /// The columns of B and the residual.
    count: usize,
    careful: bool,
    /// The upper triangle of the products, or when careful the QR factor; square, by rows.
    matrix: Vec<f64>,
    /// When careful, each column of `matrix` is in units of this power of two.
    units: Vec<f64>,
    /// When careful, whether each column held something that is not finite.
    singular: Vec<bool>,
    /// When careful, the sum of squares.
    cost: f64,
    /// The cost, where it is not the sum of squares.
    measured: Option<f64>,
    /// Scratch space: a number for each column, and one for each entry of the chain.
    by_column: Vec<f64>,
    by_entry: Vec<f64>,
}

impl Sums {
    /// Begins a pass over `columns` columns of B.
    pub fn begin(&mut self, columns: usize, careful: bool) {
        (self.count, self.careful, self.cost) = (columns + 1, careful, 0.0);
        self.measured = None;
        self.matrix.clear();
        self.matrix.resize(self.count * self.count, 0.0);
        if careful {
            self.units = vec![f64::MIN_POSITIVE; self.count];
            self.singular = vec![false; self.count];
        }
    }

    /// Takes in the first registers of `block`, and may overwrite them.
    pub fn add(&mut self, block: &mut Block) {
        match (self.careful, self.count) {
            (false, 1) => return self.matrix[0] += block.sum_of_squares(0),
            (false, _) => return block.add_products(self.count, &mut self.matrix),
            (true, _) => {}
        }
        self.cost += block.sum_of_squares(self.count - 1);
        for k in 0..self.count {
            let (largest, was_finite) = block.make_finite(k);
            self.singular[k] |= !was_finite;
            self.raise_unit(k, largest);
            block.scale(k, self.units[k].recip());
        }
        block.reflect_into(self.count, &mut self.matrix);
    }

    /// As [`add`](Self::add), for rows whose `cost` is not the sum of their squares.
    pub fn add_at_cost(&mut self, block: &mut Block, cost: f64) {
        *self.measured.get_or_insert(0.0) += cost;
        self.add(block);
    }

    /// Takes in the sums of other points.
    pub fn merge(&mut self, other: &Self) {
        if let Some(cost) = other.measured {
            *self.measured.get_or_insert(0.0) += cost;
        }
        if !self.careful {
            return self.matrix.iter_mut().zip(&other.matrix).for_each(|(sum, more)| *sum += more);
        }
        self.cost += other.cost;
        let mut block = Block::new(fitloom_expr::kernels::Isa::best(), self.count, self.count);
        for k in 0..self.count {
            self.singular[k] |= other.singular[k];
            self.raise_unit(k, other.units[k]);
        }
        for rows in block.ranges(0..self.count) {
            block.set_rows(rows.len());
            for k in 0..self.count {
                let ratio = other.units[k] / self.units[k];
                let column = block.column_mut(k).iter_mut().zip(rows.clone());
                column.for_each(|(entry, row)| *entry = other.matrix[row * self.count + k] * ratio);
            }
            block.reflect_into(self.count, &mut self.matrix);
        }
    }

    fn raise_unit(&mut self, k: usize, largest: f64) {
        let unit = f64::from_bits(largest.to_bits() & f64::INFINITY.to_bits());
        if unit > self.units[k] {
            let ratio = self.units[k] / unit;
            self.matrix.iter_mut().skip(k).step_by(self.count).for_each(|entry| *entry *= ratio);
            self.units[k] = unit;
        }
    }

    /// The sum of the squared residuals, or what was measured instead.
    pub fn cost(&self) -> f64 {
        let squares = if self.careful { self.cost } else { self.matrix[self.count * self.count - 1] };
        self.measured.filter(|_| squares.is_finite()).unwrap_or(squares)
    }

    /// The norm of one column of B.
    pub fn column_norm(&self, k: usize) -> f64 {
        match self.careful {
            true => self.units[k] * norm(self.matrix.iter().skip(k).step_by(self.count).copied()),
            false => self.matrix[k * self.count + k].sqrt(),
        }
    }

    /// Makes these the sums that a pass would give after the first coordinates made the `moves`, if
    /// they enter linearly and B does not depend on them. Returns the norm of what cancels in the new
    /// residual, or `None` if the sums are of a kind that cannot follow.
    pub fn follow(&mut self, chain: Chain<'_>, moves: impl Iterator<Item = f64>) -> Option<f64> {
        if self.careful || self.measured.is_some() {
            return None;
        }
        // The residual becomes r − B·c.
        let (count, last, c) = (self.count, self.count - 1, &mut self.by_column);
        c.clear();
        c.resize(last, 0.0);
        moves.enumerate().for_each(|(j, moved)| chain.entries(j).for_each(|(k, s)| c[k] += s * moved));
        let (mut cost, mut cancelling) =
            (self.matrix[last * count + last], self.matrix[last * count + last].sqrt());
        for k in 0..last {
            let moved: f64 = (0..last).map(|l| self.matrix[k.min(l) * count + k.max(l)] * c[l]).sum();
            let product = &mut self.matrix[k * count + last];
            cost -= c[k] * (2.0 * *product - moved);
            *product -= moved;
            cancelling += c[k].abs() * self.matrix[k * count + k].sqrt();
        }
        self.matrix[last * count + last] = cost;
        Some(cancelling)
    }

    /// Fills `into`, all but its `data_norm`. Returns whether the fast way is good enough here; if
    /// this pass took it and it is not, the pass must be made again.
    pub fn finish(&mut self, chain: Chain<'_>, into: &mut Linearization) -> bool {
        into.cost = self.cost();
        into.tolerance = EXACT_TOLERANCE;
        into.triangle.reset(chain.dimension());
        into.singular.clear();
        into.scales.clear();
        if !into.cost.is_finite() {
            !self.careful
        } else if self.careful {
            self.factor_carefully(chain, into)
        } else {
            self.factor_products(chain, into)
        }
    }

    fn factor_products(&mut self, chain: Chain<'_>, into: &mut Linearization) -> bool {
        let size = chain.dimension();
        // B seldom has fewer columns than there are coordinates.
        match self.count == size + 1 {
            true => unrolled!(size, self.factor_sized(size + 1, size, chain, into)),
            false => self.factor_sized(self.count, size, chain, into),
        }
    }

    #[inline(always)]
    fn factor_sized(
        &mut self,
        count: usize,
        size: usize,
        chain: Chain<'_>,
        into: &mut Linearization,
    ) -> bool {
        let Self { matrix, by_column: work, by_entry: shares, .. } = self;
        let (matrix, chain) =
            (&mut matrix[..count * count], Chain { starts: &chain.starts[..=size], ..chain });
        work.resize(count, 0.0);
        for k in 0..count - 1 {
            if !SAFE_SQUARES.contains(&matrix[k * count + k]) {
                return false;
            }
            work[k] = matrix[k * count + k].sqrt();
            (0..k).for_each(|l| matrix[k * count + l] = matrix[l * count + k]);
        }
        // S with the scales divided out.
        shares.resize(chain.values.len(), 0.0);
        into.scales.resize(size, 0.0);
        for (j, ends) in chain.starts.windows(2).enumerate() {
            let scale: f64 = (ends[0]..ends[1]).map(|e| chain.values[e].abs() * work[chain.columns[e]]).sum();
            if !scale.is_normal() {
                return false;
            }
            into.scales[j] = scale;
            (ends[0]..ends[1]).for_each(|e| shares[e] = chain.values[e] / scale);
        }
        // Row i of Sᵀ·BᵀB, with the residual as one more column, and then its product with S.
        let (entries, work) = (&mut into.triangle.entries_mut()[..size * (size + 1)], &mut work[..count]);
        for (i, row) in entries.chunks_exact_mut(size + 1).enumerate() {
            work.fill(0.0);
            for e in chain.starts[i]..chain.starts[i + 1] {
                let products = &matrix[chain.columns[e] * count..][..count];
                work.iter_mut().zip(products).for_each(|(sum, product)| *sum += shares[e] * product);
            }
            for (entry, ends) in row[i..].iter_mut().zip(chain.starts[i..].windows(2)) {
                *entry = (ends[0]..ends[1]).map(|e| work[chain.columns[e]] * shares[e]).sum();
            }
            row[size] = work[count - 1];
        }
        cholesky(entries, size + 1)
    }

    fn factor_carefully(&self, chain: Chain<'_>, into: &mut Linearization) -> bool {
        let size = chain.dimension();
        let column = |k: usize| self.matrix.iter().skip(k).step_by(self.count).copied();
        let norms: Vec<f64> = (0..self.count).map(|k| norm(column(k))).collect();
        let mut rows = vec![0.0; self.count * (size + 1)];
        for j in 0..size {
            let weight = |k: usize, s: f64| Binary::Chain.apply(s * self.units[k], f64::from(norms[k] > 0.0));
            let scale: f64 = chain.entries(j).map(|(k, s)| weight(k, s).abs() * norms[k]).sum();
            if !scale.is_finite() || chain.entries(j).any(|(k, s)| self.singular[k] && s != 0.0) {
                into.singular.push(j);
            }
            into.scales.push(if scale.is_normal() { scale } else { 0.0 });
            for (k, s) in chain.entries(j).filter(|_| scale.is_normal()) {
                let share = weight(k, s) / scale;
                rows.chunks_exact_mut(size + 1).zip(column(k)).for_each(|(row, b)| row[j] += share * b);
            }
        }
        for (row, residual) in rows.chunks_exact_mut(size + 1).zip(column(self.count - 1)) {
            row[size] = residual * self.units[self.count - 1];
            into.triangle.add_row(row);
        }
        let in_range =
            (0..self.count - 1).all(|k| SAFE_SQUARES.contains(&(norms[k] * self.units[k]).powi(2)));
        in_range && into.singular.is_empty() && into.triangle.smallest_pivot() > 2.0 * SAFE_PIVOT
    }
}

/// Turns the upper triangle of JᵀJ, with Jᵀr beside it, into R and z, unless a pivot is unsafe.
#[inline(always)]
fn cholesky(entries: &mut [f64], width: usize) -> bool {
    for k in 0..width - 1 {
        let (row, mut below) = entries[k * width..].split_at_mut(width);
        if !(SAFE_PIVOT * SAFE_PIVOT..).contains(&row[k]) {
            return false;
        }
        // The rows below do not wait for the root.
        let inverse = row[k].recip();
        for i in k + 1..width - 1 {
            let (lower, factor);
            ((lower, below), factor) = (below.split_at_mut(width), row[i] * inverse);
            if factor != 0.0 {
                lower[i..].iter_mut().zip(&row[i..]).for_each(|(entry, r)| *entry -= factor * r);
            }
        }
        let inverse_root = inverse.sqrt();
        row[k..].iter_mut().for_each(|entry| *entry *= inverse_root);
    }
    true
}
