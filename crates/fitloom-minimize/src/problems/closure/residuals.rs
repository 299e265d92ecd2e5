//! A residual closure as an [`Objective`].

use std::borrow::Cow;

use fitloom_expr::internal::tape::{Block, Isa};
use fitloom_expr::internal::vector::dot;

use super::calls::{Call, Calls};
use super::differences::Differences;
use crate::linalg::{ChainMatrix, Factorization, Linearization, NormalEquations};
use crate::loss::RowLoss;
use crate::objective::{Layout, Objective, Order, gather, scatter};
use crate::run::{Budget, Halt};

pub struct ResidualObjective<'a> {
    calls: &'a Calls<'a>,
    loss: RowLoss,
    /// The residuals that count, if not all do.
    rows: Option<&'a [usize]>,
    last: Call,
    differences: Differences,
}

impl<'a> ResidualObjective<'a> {
    pub fn new(calls: &'a Calls<'a>, loss: RowLoss, rows: Option<&'a [usize]>) -> Self {
        Self {
            calls,
            loss,
            rows,
            last: calls.first.clone(),
            differences: Differences::new(calls.bounds.len()),
        }
    }
}

/// The entries of `column` that count.
fn counted<'c>(rows: Option<&[usize]>, column: &'c [f64]) -> Cow<'c, [f64]> {
    rows.map_or(Cow::Borrowed(column), |rows| Cow::Owned(gather(rows, column)))
}

impl Objective for ResidualObjective<'_> {
    fn layout(&self) -> Layout<'_> {
        let rows = self.rows.map_or(self.calls.length(), <[_]>::len);
        Layout { parameters: self.calls.free(), rows, ..Layout::default() }
    }

    fn cost(&mut self, point: &[f64], budget: Budget<'_>) -> Result<f64, Halt> {
        let residuals = &*counted(self.rows, self.calls.at(point, &mut self.last, budget)?);
        Ok(match self.loss.reweighter(1.0, residuals.len(), false) {
            Some(mut reweighter) if residuals.iter().all(|residual| residual.is_finite()) => {
                reweighter.cost(residuals, &[])
            }
            _ => dot(residuals, residuals),
        })
    }

    fn linearize(
        &mut self,
        point: &[f64],
        order: Order,
        budget: Budget<'_>,
        into: &mut Linearization,
    ) -> Result<(), Halt> {
        into.cost = self.cost(point, budget)?;
        if !into.cost.is_finite() {
            return Ok(());
        }
        let residuals = &self.last.output;
        let columns = match self.calls.jacobian(point)? {
            Some(columns) => columns,
            None => self.differences.columns(self.calls, point, residuals, budget)?,
        };

        let columns: Vec<_> = columns.iter().map(|column| counted(self.rows, column)).collect();
        let residuals = &counted(self.rows, residuals);
        let size = point.len();
        let mut reweighter = self.loss.reweighter(1.0, residuals.len(), order == Order::Information);
        let mut block = Block::new(Isa::best(), size + 1, residuals.len());
        let mut equations = NormalEquations::default();
        equations.begin(size, Factorization::Qr);
        for rows in block.ranges(0..residuals.len()) {
            block.set_rows(rows.len());
            for (k, column) in columns.iter().chain([residuals]).enumerate() {
                block.column_mut(k).copy_from_slice(&column[rows.clone()]);
            }
            match &mut reweighter {
                Some(reweighter) => reweighter.add(&mut block, size, &[], &mut equations),
                None => {
                    equations.add_neighbours(&block);
                    equations.add(&mut block);
                }
            }
        }
        // The fitted values fall as the residuals rise, so S = −I.
        let indices: Vec<usize> = (0..=size).collect();
        equations
            .finish(ChainMatrix { starts: &indices, columns: &indices, values: &vec![-1.0; size] }, into);
        if !self.calls.has_jacobian() {
            into.allow_for(f64::EPSILON);
        }
        Ok(())
    }

    fn scatter(&self, point: &[f64], values: &mut [f64]) {
        scatter(self.calls.free(), point, values);
    }
}
