//! One streaming pass over the data, block by block and on all threads.

use std::ops::Range;

use fitloom_expr::kernels::Block;
use fitloom_expr::tape::{Screen, Tape};
use fitloom_minimize::linear::Sums;
use rayon::prelude::*;

use super::Points;
use super::kinds::Kind;

/// The points that one thread sums at a time. The sums are added in order, so the result does not
/// depend on the number of threads.
const CHUNK: usize = 1 << 15;

/// What all threads share in one pass.
pub struct Pass<'a> {
    pub tape: &'a Tape,
    pub screen: Option<&'a Screen>,
    pub basis: usize,
    pub careful: bool,
    pub bound: &'a [f64],
    pub columns: &'a [&'a [f64]],
    pub points: &'a Points,
    pub kind: &'a Kind,
    pub values: &'a [f64],
}

impl Pass<'_> {
    pub fn gather(&self, sums: &mut Sums) {
        let rows = self.points.len();
        if rows <= CHUNK || self.kind.is_sequential() {
            return self.sum(0..rows, sums);
        }
        let sum_chunk = |start: usize| {
            let mut sums = Sums::default();
            self.sum(start..rows.min(start + CHUNK), &mut sums);
            sums
        };
        let chunks: Vec<Sums> = (0..rows).into_par_iter().step_by(CHUNK).map(sum_chunk).collect();
        sums.begin(self.basis, self.careful);
        chunks.iter().for_each(|chunk| sums.merge(chunk));
    }

    fn sum(&self, rows: Range<usize>, sums: &mut Sums) {
        sums.begin(self.basis, self.careful);
        let mut tally = self.kind.tally(self.points.len());
        let mut feet = self.kind.feet(self.points, self.values);
        self.tape.with_block(self.points.len(), |block| {
            for rows in block.ranges(rows) {
                match &mut feet {
                    Some(feet) => feet.fill(self.tape, self.bound, self.basis, rows.clone(), block),
                    None => self.fill(rows.clone(), block),
                }
                tally.add(block, self.basis, self.points, rows, sums);
            }
        });
    }

    fn fill(&self, rows: Range<usize>, block: &mut Block) {
        self.tape.run_screened(self.screen, self.bound, self.columns, rows.clone(), block);
        if self.kind.takes_residuals() {
            block.subtract_from(self.basis, &self.points.y[rows.clone()]);
            if let Some(weights) = &self.points.weights {
                block.weigh(self.basis + 1, &weights[rows]);
            }
        }
    }
}
