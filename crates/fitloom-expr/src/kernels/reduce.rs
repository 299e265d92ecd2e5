//! The linear algebra of least squares on a block: residuals, weights, sums of products and
//! Householder reflections.

use fearless_simd::{Simd, dispatch, prelude::*};

use super::{Block, LANES, Lanes};

/// The side of a square of sums that is kept in the processor's registers.
const TILE: usize = 4;

impl Block {
    /// Replaces the model's values in `register` by `observed` − model.
    pub fn subtract_from(&mut self, register: usize, observed: &[f64]) {
        dispatch!(self.isa().level(), _simd => {
            for (value, observed) in self.column_mut(register).iter_mut().zip(observed) {
                *value = observed - *value;
            }
        });
    }

    /// Multiplies each row of the first `count` registers by its weight.
    pub fn weigh(&mut self, count: usize, weights: &[f64]) {
        dispatch!(self.isa().level(), _simd => {
            for register in 0..count {
                if self.is_clear(register) {
                    continue;
                }
                for (value, weight) in self.column_mut(register).iter_mut().zip(weights) {
                    *value *= weight;
                }
            }
        });
    }

    /// Multiplies a register by `factor`.
    pub fn scale(&mut self, register: usize, factor: f64) {
        let column = self.column_mut(register);
        column.iter_mut().for_each(|value| *value *= factor);
    }

    /// Zeroes what is not finite in a register. Returns its largest magnitude, and whether all was finite.
    pub fn make_finite(&mut self, register: usize) -> (f64, bool) {
        self.clear_padding(register..register + 1);
        dispatch!(self.isa().level(), simd => {
            let zero = Lanes::splat(simd, 0.0);
            let mut largest = zero;
            let mut was_finite = true;
            for values in self.split(register).0.as_chunks_mut::<LANES>().0 {
                let lanes = Lanes::load_array_ref(simd, values);
                let kept = lanes.is_finite().select(lanes, zero);
                was_finite &= lanes.is_finite().all_true();
                largest = largest.max(kept.abs());
                kept.store_array(values);
            }
            (largest.reduce_max(), was_finite)
        })
    }

    /// The sum of squares of a register.
    pub fn sum_of_squares(&mut self, register: usize) -> f64 {
        self.clear_padding(register..register + 1);
        let column = self.padded(register);
        dispatch!(self.isa().level(), simd => lane_products(simd, column, column))
    }

    /// Adds the products of the first `count` registers to the upper triangle of `sums`, a square
    /// matrix by rows.
    pub fn add_products(&mut self, count: usize, sums: &mut [f64]) {
        let mut listed = std::mem::take(&mut self.listed);
        listed.clear();
        listed.reserve(count);
        listed.extend((0..count).filter(|&register| !self.is_clear(register)));
        dispatch!(self.isa().level(), simd => {
            self.clear_padding(0..count);
            products(simd, self, &listed, (sums, count));
        });
        self.listed = listed;
    }

    /// Replaces the upper triangular `root` (square, by rows) by the R of the QR factorisation of
    /// `root` stacked on the first `count` registers, which are used up. Their entries must be scaled
    /// to at most about 1.
    pub fn reflect_into(&mut self, count: usize, root: &mut [f64]) {
        self.clear_padding(0..count);
        dispatch!(self.isa().level(), simd => reflect(simd, self, count, root));
    }
}

#[inline(always)]
fn lane_products<S: Simd>(simd: S, a: &[f64], b: &[f64]) -> f64 {
    let mut sum = Lanes::splat(simd, 0.0);
    let mut other = Lanes::splat(simd, 0.0);
    for (a, b) in a.as_chunks::<LANES>().0.iter().zip(b.as_chunks::<LANES>().0) {
        (sum, other) = (other, Lanes::load_array_ref(simd, a).mul_add(Lanes::load_array_ref(simd, b), sum));
    }
    (sum + other).reduce_sum()
}

#[inline(always)]
fn products<S: Simd>(simd: S, block: &Block, registers: &[usize], (sums, width): (&mut [f64], usize)) {
    let mut rest = registers;
    // Only AVX-512 has the registers for a full tile beside the diagonal.
    while let Some((&left, right)) = rest.split_first_chunk::<TILE>() {
        tile::<S, TILE, TILE, true>(simd, block, (left, left), sums, width);
        let (full, others) = if S::f64s::LEN == LANES { right.as_chunks::<TILE>() } else { (&[][..], right) };
        let (pairs, single) = others.as_chunks::<2>();
        for &right in full {
            tile::<S, TILE, TILE, false>(simd, block, (left, right), sums, width);
        }
        for &right in pairs {
            tile::<S, TILE, 2, false>(simd, block, (left, right), sums, width);
        }
        for &right in single {
            tile::<S, TILE, 1, false>(simd, block, (left, [right]), sums, width);
        }
        rest = right;
    }
    match *rest {
        [a, b, c] => tile::<S, 3, 3, true>(simd, block, ([a, b, c], [a, b, c]), sums, width),
        [a, b] => tile::<S, 2, 2, true>(simd, block, ([a, b], [a, b]), sums, width),
        [a] => sums[a * width + a] += lane_products(simd, block.padded(a), block.padded(a)),
        _ => {}
    }
}

/// The products of each of some registers with each of some others; on the `DIAGONAL` only the upper ones.
#[inline(always)]
#[allow(clippy::needless_range_loop, reason = "fixed index loops are what unrolls into registers")]
fn tile<S: Simd, const HEIGHT: usize, const WIDTH: usize, const DIAGONAL: bool>(
    simd: S,
    block: &Block,
    registers: ([usize; HEIGHT], [usize; WIDTH]),
    sums: &mut [f64],
    width: usize,
) {
    let length = block.padded(0).len();
    let mut left = [&[][..]; HEIGHT];
    let mut right = [&[][..]; WIDTH];
    for i in 0..HEIGHT {
        left[i] = &block.padded(registers.0[i])[..length];
    }
    for j in 0..WIDTH {
        right[j] = if DIAGONAL { left[j] } else { &block.padded(registers.1[j])[..length] };
    }
    let mut totals = [[S::f64s::splat(simd, 0.0); WIDTH]; HEIGHT];
    let mut start = 0;
    while start + S::f64s::LEN <= length {
        let lanes = start..start + S::f64s::LEN;
        for i in 0..HEIGHT {
            let a = S::f64s::from_slice(simd, &left[i][lanes.clone()]);
            for j in if DIAGONAL { i } else { 0 }..WIDTH {
                totals[i][j] = a.mul_add(S::f64s::from_slice(simd, &right[j][lanes.clone()]), totals[i][j]);
            }
        }
        start = lanes.end;
    }
    for i in 0..HEIGHT {
        let row = &mut sums[registers.0[i] * width..][..width];
        for j in if DIAGONAL { i } else { 0 }..WIDTH {
            row[registers.1[j]] += totals[i][j].reduce_sum();
        }
    }
}

#[inline(always)]
fn reflect<S: Simd>(simd: S, block: &mut Block, count: usize, root: &mut [f64]) {
    /// Below this a column adds nothing, and its subnormal squares would spoil the reflection.
    const NEGLIGIBLE: f64 = 1e-200;
    for (k, row) in root.chunks_exact_mut(count).enumerate() {
        let below = lane_products(simd, block.padded(k), block.padded(k));
        if below < NEGLIGIBLE {
            continue;
        }
        // H = I − v·vᵀ/(norm·head), with v = (head, column k), maps that column onto its first entry.
        let norm = (row[k] * row[k] + below).sqrt().copysign(row[k]);
        let head = row[k] + norm;
        let inverse = 1.0 / (norm * head);
        row[k] = -norm;
        for (j, entry) in row.iter_mut().enumerate().skip(k + 1) {
            let (column, others) = block.split(j);
            let v = others.get(k);
            let share = (head * *entry + lane_products(simd, v, column)) * inverse;
            *entry -= share * head;
            for (column, v) in column.as_chunks_mut::<LANES>().0.iter_mut().zip(v.as_chunks::<LANES>().0) {
                Lanes::load_array_ref(simd, v)
                    .mul_add(-share, Lanes::load_array_ref(simd, column))
                    .store_array(column);
            }
        }
    }
}
