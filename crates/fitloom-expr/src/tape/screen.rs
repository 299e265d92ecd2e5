//! Leaves out the work whose result is below rounding, such as a peak far from its centre.
//!
//! The rows are cut into at most 64 segments. Interval arithmetic bounds every register in each; a
//! backward sweep then finds the segments in which an instruction matters, as one bit each. Elsewhere
//! its register is 0, which the sums over a block pass over.

use super::interval::{Interval, UNKNOWN, enclose};
use super::{Instruction, Tape};
use crate::graph::Binary;
use crate::kernels::Block;

/// A column is left out where it is below this share of its greatest bound.
const NEGLIGIBLE_COLUMN: f64 = f64::EPSILON / 1024.0;
/// A term of the value is left out where it is below this share of the size of the data.
const NEGLIGIBLE_TERM: f64 = f64::EPSILON / 64.0;

/// Where each instruction of one tape must run, for one set of data. The tape's outputs are columns of
/// a Jacobian and then the value.
#[derive(Clone, Debug)]
pub struct Screen {
    segment_rows: usize,
    /// The greatest weight in each segment.
    weights: Vec<f64>,
    /// For each variable, and for each register, bounds in each segment.
    variables: Vec<Interval>,
    registers: Vec<Interval>,
    /// For each instruction, the segments in which its first and second term are negligible.
    faint: Vec<[u64; 2]>,
    /// For each register, the segments in which it is read exactly, and as a term of the value.
    wanted: Vec<[u64; 2]>,
    /// For each instruction, the segments in which it runs.
    live: Vec<u64>,
    /// For each column, a bound on the weighted norm of what is left out.
    omitted: Vec<f64>,
}

impl Screen {
    /// `None` if no tail could be left out: the tape has no exponential, or the rows are too few.
    pub fn new(tape: &Tape, columns: &[&[f64]], weights: Option<&[f64]>, rows: usize) -> Option<Self> {
        const FEWEST_SEGMENTS: usize = 4;
        if rows < FEWEST_SEGMENTS * Block::capacity_for(usize::MAX, rows) {
            return None;
        }
        let segment_rows =
            rows.div_ceil(u64::BITS as usize).next_multiple_of(Block::capacity_for(tape.registers, rows));
        let segments = rows.div_ceil(segment_rows);
        if segments < FEWEST_SEGMENTS
            || !tape.code.iter().any(|(_, step)| matches!(step, Instruction::Exp(..)))
        {
            return None;
        }
        let extents = |column: &[f64]| column.chunks(segment_rows).map(Interval::around).collect::<Vec<_>>();
        Some(Self {
            segment_rows,
            weights: weights.map_or(vec![1.0; segments], |weights| {
                extents(weights).into_iter().map(Interval::magnitude).collect()
            }),
            variables: columns.iter().flat_map(|column| extents(column)).collect(),
            registers: vec![UNKNOWN; tape.registers * segments],
            faint: vec![[0; 2]; tape.code.len()],
            wanted: vec![[0; 2]; tape.registers],
            live: vec![u64::MAX; tape.code.len()],
            omitted: Vec::new(),
        })
    }

    /// Decides what runs for the values `bound`. The tape gives `columns` columns, and `size` is the root
    /// mean square of the weighted data.
    pub fn plan(&mut self, tape: &Tape, bound: &[f64], columns: usize, size: f64) {
        self.enclose_all(tape, bound, NEGLIGIBLE_TERM * size);
        self.wanted.fill([0; 2]);
        self.wanted[columns][1] = u64::MAX;
        self.omitted.clear();
        for (k, bounds) in self.registers.chunks_exact(self.weights.len()).take(columns).enumerate() {
            let sizes = bounds.iter().zip(&self.weights).map(|(bounds, weight)| bounds.magnitude() * weight);
            let limit = NEGLIGIBLE_COLUMN * sizes.clone().filter(|size| size.is_finite()).fold(0.0, f64::max);
            self.wanted[k][0] = !bits(sizes.clone().map(|size| size < limit));
            self.omitted
                .push(sizes.filter(|&size| size < limit).sum::<f64>() * (self.segment_rows as f64).sqrt());
        }
        self.sweep_back(tape, bound);
    }

    /// Whether what was left out is below the rounding of each column, whose norms are now known. The
    /// bounds that the plan had to go by may have been far above them.
    pub fn was_harmless(&self, norm: impl Fn(usize) -> f64) -> bool {
        self.omitted
            .iter()
            .enumerate()
            .all(|(k, &omitted)| omitted == 0.0 || omitted <= f64::EPSILON * norm(k))
    }

    /// For each instruction a mask, and the bits of it that stand for `rows`.
    pub(super) fn masks(&self, rows: &std::ops::Range<usize>) -> (&[u64], u64) {
        (&self.live, 1 << (rows.start / self.segment_rows) | 1 << ((rows.end - 1) / self.segment_rows))
    }

    fn enclose_all(&mut self, tape: &Tape, bound: &[f64], limit: f64) {
        let segments = self.weights.len();
        let mut result = [UNKNOWN; u64::BITS as usize];
        for ((target, instruction), faint) in tape.code.iter().zip(&mut self.faint) {
            let register = |k: usize| &self.registers[k * segments..][..segments];
            for (faint, (factor, term)) in
                faint.iter_mut().zip(terms(instruction, bound).into_iter().flatten())
            {
                let sizes = register(term)
                    .iter()
                    .zip(&self.weights)
                    .map(|(bounds, weight)| factor * bounds.magnitude() * weight);
                *faint = bits(sizes.map(|size| size < limit));
            }
            let variable = |k: u32| &self.variables[k as usize * segments..][..segments];
            enclose(instruction, bound, register, variable, &mut result[..segments]);
            self.registers[target * segments..][..segments].copy_from_slice(&result[..segments]);
            self.registers[(target + 1) * segments..(target + instruction.width()) * segments].fill(UNKNOWN);
        }
    }

    fn sweep_back(&mut self, tape: &Tape, bound: &[f64]) {
        for (k, (target, instruction)) in tape.code.iter().enumerate().rev() {
            let [exact, as_term] = std::mem::take(&mut self.wanted[*target]);
            self.live[k] = if instruction.width() > 1 { u64::MAX } else { exact | as_term };
            let terms = terms(instruction, bound);
            if terms[0].is_none() {
                instruction.map(|read| self.wanted[read][0] |= self.live[k], drop);
            }
            for ((factor, term), faint) in terms.into_iter().flatten().zip(self.faint[k]) {
                let needed = as_term & !faint;
                let [exactly, loosely] = &mut self.wanted[term];
                // An error in a term reaches the value unamplified only along one path, with no factor above 1.
                *exactly |= exact | if factor <= 1.0 { needed & *loosely } else { needed };
                *loosely |= needed;
            }
        }
    }
}

/// The registers that `instruction` sums, each with the size of its factor.
fn terms(instruction: &Instruction<usize, usize>, bound: &[f64]) -> [Option<(f64, usize)>; 2] {
    match *instruction {
        Instruction::Affine(scale, v, _) => [Some((bound[scale].abs(), v)), None],
        Instruction::ScaledAdd(scale, v, w) => [Some((bound[scale].abs(), v)), Some((1.0, w))],
        Instruction::Binary(Binary::Add | Binary::Subtract, a, b) => [Some((1.0, a)), Some((1.0, b))],
        _ => [None; 2],
    }
}

fn bits(flags: impl Iterator<Item = bool>) -> u64 {
    flags.enumerate().fold(0, |bits, (k, flag)| bits | u64::from(flag) << k)
}
