//! An upper triangular least-squares problem that grows row by row.

use super::unrolled;

/// The factor of a least-squares problem: min ‖z − R·u‖ for an upper triangular R, stored by rows with z as the last column.
#[derive(Clone, Debug, Default)]
pub struct Factor {
    size: usize,
    entries: Vec<f64>,
}

impl Factor {
    /// Empties it, for `size` unknowns.
    pub fn reset(&mut self, size: usize) {
        self.size = size;
        self.entries.clear();
        self.entries.resize(size * (size + 1), 0.0);
    }

    /// R = I and z = 0.
    pub fn identity(size: usize) -> Self {
        let mut factor = Self::default();
        factor.reset(size);
        factor.entries.iter_mut().step_by(size + 2).for_each(|pivot| *pivot = 1.0);
        factor
    }

    /// Makes it equal to `other`, in the memory that it has.
    pub fn copy_from(&mut self, other: &Self) {
        self.size = other.size;
        self.entries.clone_from(&other.entries);
    }

    /// The number of unknowns.
    pub fn size(&self) -> usize {
        self.size
    }

    /// Row `i` of R, and then its entry of z.
    pub fn row(&self, i: usize) -> &[f64] {
        &self.entries[i * (self.size + 1)..][..=self.size]
    }

    pub(super) fn entries_mut(&mut self) -> &mut [f64] {
        &mut self.entries
    }

    /// Column `j` of R down to the diagonal.
    pub fn column(&self, j: usize) -> impl Iterator<Item = f64> + Clone {
        self.entries.iter().skip(j).step_by(self.size + 1).take(j + 1).copied()
    }

    /// z.
    pub fn right_side(&self) -> impl Iterator<Item = f64> + Clone {
        self.column(self.size)
    }

    /// The magnitude of the entry `k` of the diagonal.
    pub fn pivot(&self, k: usize) -> f64 {
        self.row(k)[k].abs()
    }

    /// The smallest magnitude on the diagonal.
    pub fn smallest_pivot(&self) -> f64 {
        (0..self.size).map(|k| self.pivot(k)).fold(f64::INFINITY, f64::min)
    }

    /// Takes in one more equation, with its right side last, by Givens rotations. `row` is used up.
    pub fn add_row(&mut self, row: &mut [f64]) {
        for (k, own) in self.entries.chunks_exact_mut(self.size + 1).enumerate() {
            if row[k] == 0.0 {
                continue;
            }
            if own[k] == 0.0 {
                own[k..].swap_with_slice(&mut row[k..]);
                continue;
            }
            let square = own[k] * own[k] + row[k] * row[k];
            let length = if square.is_normal() { square.sqrt() } else { own[k].hypot(row[k]) };
            let cos = own[k] / length;
            let sin = row[k] / length;
            for (own, new) in own[k..].iter_mut().zip(&mut row[k..]) {
                let rotated = cos * *own + sin * *new;
                *new = cos * *new - sin * *own;
                *own = rotated;
            }
            row[k] = 0.0;
        }
    }

    /// Drops each unknown whose pivot is within `tolerance` of 0; [`solve`](Self::solve) leaves it at 0.
    pub fn drop_dependent(&mut self, tolerance: f64) {
        for k in 0..self.size {
            if self.pivot(k) <= tolerance {
                let mut row = self.row(k).to_vec();
                self.entries[k * (self.size + 1)..][..=self.size].fill(0.0);
                row[k] = 0.0;
                self.add_row(&mut row);
            }
        }
    }

    /// Writes the solution of R·u = z into `u`.
    pub fn solve(&self, u: &mut Vec<f64>) {
        self.solve_first(self.size, u);
    }

    /// Writes the best values of the first `count` unknowns, with the others at 0, into `u`.
    pub fn solve_first(&self, count: usize, u: &mut Vec<f64>) {
        u.resize(count, 0.0);
        let size = self.size;
        let u = &mut u[..count];
        unrolled!(size, {
            for (k, row) in self.entries[..size * (size + 1)].chunks_exact(size + 1).enumerate().rev() {
                if k < count {
                    // From the far end, so that only the last product waits for the unknown found just before.
                    let known = (k + 1..size).rev().filter(|&j| j < count);
                    let rest = known.fold(row[size], |rest, j| rest - row[j] * u[j]);
                    u[k] = if row[k] == 0.0 { 0.0 } else { rest / row[k] };
                }
            }
        });
    }

    /// The problem of only the first `count` unknowns, with the given `column` as its right side.
    pub fn leading(&self, count: usize, column: usize, into: &mut Self) {
        into.reset(count);
        for (i, row) in into.entries.chunks_exact_mut(count + 1).enumerate() {
            row[..count].copy_from_slice(&self.row(i)[..count]);
            row[count] = self.row(i)[column];
        }
    }

    /// Replaces `v` by the solution of Rᵀ·w = v.
    pub fn solve_transposed(&self, v: &mut [f64]) {
        for k in 0..self.size {
            if v[k] != 0.0 {
                let row = self.row(k);
                let solved = if row[k] == 0.0 { 0.0 } else { v[k] / row[k] };
                v[k] = solved;
                v[k + 1..].iter_mut().zip(&row[k + 1..]).for_each(|(v, r)| *v -= r * solved);
            }
        }
    }
}
