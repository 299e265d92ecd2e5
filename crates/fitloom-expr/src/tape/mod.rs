//! Graph → instructions on blocks of points.
//!
//! What is the same at every point is evaluated once for each set of parameters ([`Tape::bind`]).
//! The rest runs block by block in registers that stay in the processor's cache ([`Tape::run`]).

mod arrays;
mod compile;
mod interval;
mod run;
mod screen;
mod select;

pub use arrays::{Axis, Rows};
pub use screen::Screen;

use crate::Error;
use crate::graph::{Binary, Call, Graph, NodeId, Unary};
use crate::kernels::{Block, Isa};

/// One step on a block. `R` names a register and `S` a value that is the same at every point.
///
/// The fused forms round twice, like the operations they stand for: they save memory traffic and
/// change no digit.
#[derive(Clone, Debug)]
enum Instruction<R, S> {
    Load(u32),
    Fill(S),
    /// s·v + t
    Affine(S, R, S),
    /// s·v + w
    ScaledAdd(S, R, R),
    /// s/v
    Reciprocal(S, R),
    /// exp(s·v)
    Exp(S, R),
    Unary(Unary, R),
    Binary(Binary, R, R),
    Select(R, R, R),
    /// w(a + ib) into two registers in a row, and if asked w′ into the next two.
    Faddeeva(R, R, bool),
    /// With the slot where [`Tape::bind_rows`] leaves its column, if it does.
    Call(Box<Call>, Vec<R>, Option<usize>),
}

impl<R: Copy, S: Copy> Instruction<R, S> {
    /// How many registers in a row it writes.
    fn width(&self) -> usize {
        if matches!(self, Self::Faddeeva(..)) { 4 } else { 1 }
    }

    fn map<P, Q>(&self, mut r: impl FnMut(R) -> P, mut s: impl FnMut(S) -> Q) -> Instruction<P, Q> {
        match *self {
            Self::Load(column) => Instruction::Load(column),
            Self::Fill(value) => Instruction::Fill(s(value)),
            Self::Affine(scale, v, shift) => Instruction::Affine(s(scale), r(v), s(shift)),
            Self::ScaledAdd(scale, v, w) => Instruction::ScaledAdd(s(scale), r(v), r(w)),
            Self::Reciprocal(scale, v) => Instruction::Reciprocal(s(scale), r(v)),
            Self::Exp(scale, v) => Instruction::Exp(s(scale), r(v)),
            Self::Unary(op, u) => Instruction::Unary(op, r(u)),
            Self::Binary(op, a, b) => Instruction::Binary(op, r(a), r(b)),
            Self::Select(test, a, b) => Instruction::Select(r(test), r(a), r(b)),
            Self::Faddeeva(a, b, slope) => Instruction::Faddeeva(r(a), r(b), slope),
            Self::Call(ref call, ref arguments, slot) => {
                Instruction::Call(call.clone(), arguments.iter().map(|&argument| r(argument)).collect(), slot)
            }
        }
    }
}

/// Compiled expressions. It never changes, so threads share it; each has its own [`Block`].
#[derive(Clone, Debug)]
pub struct Tape {
    hoisted: Graph,
    /// Where the scalar outputs are among the values of `hoisted`.
    scalar_outputs: Vec<usize>,
    /// Each instruction with the register that it writes, which it never reads.
    code: Vec<(usize, Instruction<usize, usize>)>,
    registers: usize,
    arrays: arrays::Arrays,
    /// See [`bind_rows`](Self::bind_rows); that of the functions of numbers alone.
    noise: f64,
}

impl Tape {
    /// Compiles `outputs`, which [`run`](Self::run) leaves in the first registers in this order, and
    /// `scalar_outputs`, which must be the same at every point.
    pub fn new(graph: &Graph, outputs: &[NodeId], scalar_outputs: &[NodeId]) -> Self {
        compile::compile(graph, outputs, scalar_outputs)
    }

    /// Registers for this tape, for `rows` points in all.
    pub fn block(&self, isa: Isa, rows: usize) -> Block {
        Block::new(isa, self.registers, rows)
    }

    /// As [`block`](Self::block), lent to `work` by [`Block::lend`].
    pub fn with_block<T>(&self, rows: usize, work: impl FnOnce(&mut Block) -> T) -> T {
        Block::lend(self.registers, rows, work)
    }

    /// Evaluates what does not depend on the point into `bound`. A model may hold array functions,
    /// and needs [`bind_rows`](Self::bind_rows).
    pub fn bind(&self, scalars: &[f64], bound: &mut Vec<f64>) {
        self.hoisted.evaluate(scalars, &[], bound);
    }

    /// As [`bind`](Self::bind), and then computes the array functions for a pass over `rows`.
    ///
    /// Returns 0 if the outputs are exact to rounding, and else the relative noise of the numbers
    /// that they are taken from, by finite differences or as they are.
    pub fn bind_rows(&self, scalars: &[f64], rows: Rows<'_>, bound: &mut Vec<f64>) -> Result<f64, Error> {
        self.bind(scalars, bound);
        let start = bound.len();
        let mut noise = self.noise;
        if self.arrays.slots > 0 && rows.count > 0 {
            bound.resize(start + self.arrays.slots * rows.count, 0.0);
            self.arrays.compute(scalars, rows, &mut bound[start..], &mut noise)?;
        }
        Ok(noise)
    }

    /// Whether [`bind_rows`](Self::bind_rows) has anything to compute.
    pub fn has_arrays(&self) -> bool {
        self.arrays.slots > 0
    }

    /// The column at `slot`, unless only [`bind`](Self::bind) wrote `bound`.
    fn stored<'a>(&self, bound: &'a [f64], slot: usize) -> Option<&'a [f64]> {
        let columns = &bound[self.hoisted.ids().len()..];
        columns.chunks((columns.len() / self.arrays.slots).max(1)).nth(slot)
    }

    /// The scalar outputs, from what [`bind`](Self::bind) wrote.
    pub fn scalar_outputs<'a>(&'a self, bound: &'a [f64]) -> impl Iterator<Item = f64> + 'a {
        self.scalar_outputs.iter().map(|&slot| bound[slot])
    }

    /// Evaluates the outputs at the `rows` of `columns`, at most [`Block::capacity`] of them.
    pub fn run(&self, bound: &[f64], columns: &[&[f64]], rows: std::ops::Range<usize>, block: &mut Block) {
        self.run_screened(None, bound, columns, rows, block);
    }

    /// As [`run`](Self::run), without the work that `screen` found negligible.
    pub fn run_screened(
        &self,
        screen: Option<&Screen>,
        bound: &[f64],
        columns: &[&[f64]],
        rows: std::ops::Range<usize>,
        block: &mut Block,
    ) {
        run::run(self, screen.map_or((&[], 0), |screen| screen.masks(&rows)), bound, columns, rows, block);
    }

    /// The first output at every row; NaN if a closure fails.
    pub fn eval(&self, isa: Isa, scalars: &[f64], columns: &[&[f64]], rows: usize) -> Vec<f64> {
        self.eval_rows(isa, scalars, Rows::new(columns, rows)).unwrap_or_else(|_| vec![f64::NAN; rows])
    }

    /// The first output at each of `rows`.
    pub fn eval_rows(&self, isa: Isa, scalars: &[f64], rows: Rows<'_>) -> Result<Vec<f64>, Error> {
        Ok(self.eval_with_noise(isa, scalars, rows)?.0)
    }

    /// The same, and the noise that [`bind_rows`](Self::bind_rows) finds.
    pub fn eval_with_noise(
        &self,
        isa: Isa,
        scalars: &[f64],
        rows: Rows<'_>,
    ) -> Result<(Vec<f64>, f64), Error> {
        let mut bound = Vec::new();
        let mut block = self.block(isa, rows.count);
        let mut values = Vec::with_capacity(rows.count);
        let noise = self.bind_rows(scalars, rows, &mut bound)?;
        for range in block.ranges(0..rows.count) {
            self.run(&bound, rows.columns, range, &mut block);
            values.extend_from_slice(block.column(0));
        }
        Ok((values, noise))
    }
}
