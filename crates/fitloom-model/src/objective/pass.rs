//! One streaming pass over the data, block by block and on all threads.

use std::ops::Range;

use fitloom_expr::Error;
use fitloom_expr::internal::tape::{Block, Screen, Tape};
use fitloom_minimize::internal::{Factorization, NormalEquations, View, Whitener};
use rayon::prelude::*;

use super::Regression;

/// The points that one thread sums at a time. The sums are added in order, so the result does not
/// depend on the number of threads.
const CHUNK: usize = 1 << 15;

/// What all threads share in one pass.
pub struct Pass<'a> {
    pub regression: &'a Regression,
    pub view: View,
    pub tape: &'a Tape,
    pub screen: Option<&'a Screen>,
    /// The columns of the Jacobian that the tape gives before the model's value.
    pub basis: usize,
    pub factorization: Factorization,
    pub for_information: bool,
    pub bound: &'a [f64],
    pub columns: &'a [&'a [f64]],
    pub values: &'a [f64],
}

impl Pass<'_> {
    pub fn gather(&self, equations: &mut NormalEquations) -> Result<(), Error> {
        let rows = self.regression.points.len();
        // With correlated errors each row needs all before it.
        if rows <= CHUNK || self.regression.whitener().is_some() {
            return self.sum(0..rows, equations);
        }
        let sum_chunk = |start: usize| {
            let mut chunk = NormalEquations::default();
            self.sum(start..rows.min(start + CHUNK), &mut chunk).map(|()| chunk)
        };
        let chunks: Vec<_> = (0..rows).into_par_iter().step_by(CHUNK).map(sum_chunk).collect();
        equations.begin(self.basis, self.factorization);
        chunks.into_iter().try_for_each(|chunk| chunk.map(|chunk| equations.merge(&chunk)))
    }

    fn sum(&self, rows: Range<usize>, equations: &mut NormalEquations) -> Result<(), Error> {
        let Regression { points, counts, .. } = self.regression;
        let unit = counts.as_ref().map_or(1.0, |counts| counts.unit);
        let mut reweighter = self.view.loss.reweighter(unit, points.len(), self.for_information);
        let mut projector = self.regression.orthogonal(self.view).map(|it| it.projector(points, self.values));
        let mut whitened = Vec::new();
        equations.begin(self.basis, self.factorization);
        self.tape.with_block(points.len(), |block| {
            for rows in block.ranges(rows) {
                match &mut projector {
                    Some(projector) => {
                        projector.fill(self.tape, self.bound, self.basis, rows.clone(), block)?
                    }
                    None => self.fill(rows.clone(), block),
                }
                if let Some(whitener) = self.regression.whitener() {
                    self.whiten(whitener, &mut whitened, block);
                }
                match &mut reweighter {
                    Some(reweighter) => reweighter.add(block, self.basis, &points.y[rows], equations),
                    None => {
                        equations.add_neighbours(block);
                        equations.add(block);
                    }
                }
            }
            Ok(())
        })
    }

    /// Fills `block` with the weighted Jacobian and residuals; for counts, with the Jacobian and the model.
    fn fill(&self, rows: Range<usize>, block: &mut Block) {
        let points = &self.regression.points;
        self.tape.run_screened(self.screen, self.bound, self.columns, rows.clone(), block);
        if !self.view.loss.is_of_counts() {
            block.subtract_from(self.basis, &points.y[rows.clone()]);
            if let Some(weights) = &points.weights {
                block.weigh(self.basis + 1, &weights[rows]);
            }
        }
    }

    /// Whitens `block`, and appends it to the `columns` of all blocks before it.
    fn whiten(&self, whitener: &Whitener, columns: &mut Vec<Vec<f64>>, block: &mut Block) {
        columns.resize(self.basis + 1, Vec::new());
        for (k, column) in columns.iter_mut().enumerate() {
            let done = column.len();
            column.extend_from_slice(block.column(k));
            whitener.whiten(column, done);
            block.column_mut(k).copy_from_slice(&column[done..]);
        }
    }
}
