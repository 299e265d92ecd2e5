//! Registers: columns of a few hundred points, aligned for vector loads.

use std::cell::Cell;
use std::ops::Range;

use super::{Isa, LANES};

/// The registers together should fit the first-level cache, within these lengths.
const CACHE_BYTES: usize = 32 << 10;
const LENGTHS: (usize, usize) = (128, 512);

/// One thread's scratch space: a matrix with a column for each register and a row for each point.
#[derive(Debug)]
pub struct Block {
    isa: Isa,
    storage: Vec<f64>,
    /// Where the aligned part of `storage` begins.
    offset: usize,
    capacity: usize,
    stride: usize,
    rows: usize,
    /// Which registers are known to hold only zeros, as far as the last that does.
    cleared: Vec<bool>,
    /// Scratch space for a list of registers.
    pub(super) listed: Vec<usize>,
}

/// Every register but those being written.
#[derive(Clone, Copy)]
pub struct Others<'a> {
    before: &'a [f64],
    after: &'a [f64],
    /// Where `after` begins.
    resumes: usize,
    stride: usize,
    length: usize,
}

impl<'a> Others<'a> {
    #[inline(always)]
    pub fn get(self, register: usize) -> &'a [f64] {
        let start = register * self.stride;
        match start.checked_sub(self.resumes) {
            Some(start) => &self.after[start..start + self.length],
            None => &self.before[start..start + self.length],
        }
    }
}

impl Block {
    /// Room for `registers` columns, for working through `rows` points.
    pub fn new(isa: Isa, registers: usize, rows: usize) -> Self {
        let (storage, cleared, listed) = Default::default();
        let mut block = Self { isa, storage, offset: 0, capacity: 0, stride: 0, rows: 0, cleared, listed };
        block.reshape(registers, rows);
        block
    }

    /// Lends `work` this thread's own block, with whatever numbers it last held, so that a small fit
    /// allocates none and many objectives share one.
    pub fn lend<T>(registers: usize, rows: usize, work: impl FnOnce(&mut Self) -> T) -> T {
        const MOST_KEPT: usize = 1 << 17;
        thread_local!(static SPARE: Cell<Option<Box<Block>>> = const { Cell::new(None) });
        let mut block = SPARE
            .try_with(Cell::take)
            .ok()
            .flatten()
            .unwrap_or_else(|| Box::new(Self::new(Isa::best(), 0, 0)));
        block.reshape(registers, rows);
        let outcome = work(&mut block);
        if block.storage.len() <= MOST_KEPT {
            // A thread that is ending has no use for it.
            let _ = SPARE.try_with(|spare| spare.set(Some(block)));
        }
        outcome
    }

    fn reshape(&mut self, registers: usize, rows: usize) {
        self.capacity = Self::capacity_for(registers, rows);
        // An odd number of cache lines apart, the columns spread over all cache sets.
        self.stride = self.capacity | LANES;
        if self.storage.len() < registers * self.stride + LANES {
            self.storage = vec![0.0; registers * self.stride + LANES];
            self.offset = self.storage.as_ptr().align_offset(LANES * size_of::<f64>()).min(LANES);
        }
        self.cleared.clear();
        self.rows = 0;
    }

    pub(crate) fn capacity_for(registers: usize, rows: usize) -> usize {
        if rows <= LENGTHS.0 {
            return rows.max(1).next_multiple_of(LANES);
        }
        let fitting = CACHE_BYTES / size_of::<f64>() / registers.max(1) / LANES * LANES;
        fitting.clamp(LENGTHS.0, LENGTHS.1).min(rows.next_multiple_of(LANES))
    }

    /// The most rows that it holds.
    #[cfg(test)]
    pub(crate) fn capacity(&self) -> usize {
        self.capacity
    }

    /// `rows` in pieces that it can hold.
    pub fn ranges(&self, rows: Range<usize>) -> impl Iterator<Item = Range<usize>> + use<> {
        let capacity = self.capacity;
        let end = rows.end;
        rows.step_by(capacity).map(move |start| start..end.min(start + capacity))
    }

    /// Sets how many rows are in use.
    pub fn set_rows(&mut self, rows: usize) {
        assert!(rows <= self.capacity);
        self.rows = rows;
    }

    /// The rows in use of one register.
    pub fn column(&self, register: usize) -> &[f64] {
        &self.padded(register)[..self.rows]
    }

    /// The rows in use of one register.
    pub fn column_mut(&mut self, register: usize) -> &mut [f64] {
        let rows = self.rows;
        &mut self.split(register).0[..rows]
    }

    /// Fills a register with zeros, at no cost if it still holds them.
    #[inline(always)]
    pub(crate) fn clear(&mut self, register: usize) {
        if !self.is_clear(register) {
            self.cleared.resize(self.cleared.len().max(register + 1), false);
            self.storage[self.offset + register * self.stride..][..self.capacity].fill(0.0);
            self.cleared[register] = true;
        }
    }

    #[inline(always)]
    pub(crate) fn is_clear(&self, register: usize) -> bool {
        self.cleared.get(register) == Some(&true)
    }

    pub(crate) fn isa(&self) -> Isa {
        self.isa
    }

    /// A register with the padding that fills its last vector.
    #[inline(always)]
    pub(crate) fn padded(&self, register: usize) -> &[f64] {
        &self.storage[self.offset + register * self.stride..][..self.rows.next_multiple_of(LANES)]
    }

    /// One register to write and the others to read, all padded.
    #[inline(always)]
    pub(crate) fn split(&mut self, register: usize) -> (&mut [f64], Others<'_>) {
        let ([target], others) = self.split_many(register);
        (target, others)
    }

    /// `N` registers in a row to write and the others to read, all padded.
    #[inline(always)]
    pub(crate) fn split_many<const N: usize>(&mut self, first: usize) -> ([&mut [f64]; N], Others<'_>) {
        let stride = self.stride;
        let length = self.rows.next_multiple_of(LANES);
        self.cleared.iter_mut().skip(first).take(N).for_each(|cleared| *cleared = false);
        let (before, mut after) = self.storage[self.offset..].split_at_mut(first * stride);
        let mut targets: [&mut [f64]; N] = std::array::from_fn(|_| Default::default());
        for target in &mut targets {
            let (register, rest) = after.split_at_mut(stride);
            *target = &mut register[..length];
            after = rest;
        }
        (targets, Others { before, after, resumes: (first + N) * stride, stride, length })
    }

    /// Zeroes the padding of `registers`, so that it adds nothing to a sum.
    #[inline(always)]
    pub(crate) fn clear_padding(&mut self, registers: Range<usize>) {
        let rows = self.rows;
        if !rows.is_multiple_of(LANES) {
            for register in registers {
                let last = self.offset + register * self.stride + rows / LANES * LANES;
                // Without a branch or a call, this is one masked store.
                for (lane, value) in self.storage[last..last + LANES].iter_mut().enumerate() {
                    *value = if lane < rows % LANES { *value } else { 0.0 };
                }
            }
        }
    }
}
