//! A residual closure as an [`Objective`].

use fitloom_expr::kernels::{Block, Isa};
use fitloom_expr::{Error, ErrorKind};

use super::calls::Calls;
use super::differences::Differences;
use crate::kinds::{Measure, Meter};
use crate::linear::{Chain, Linearization, Sums};
use crate::objective::{Layout, Objective};

pub struct ClosureObjective<'a> {
    calls: Calls<'a>,
    differences: Differences,
    meter: Option<Meter>,
}

impl<'a> ClosureObjective<'a> {
    pub fn new(calls: Calls<'a>) -> Self {
        Self { differences: Differences::new(calls.bounds.len()), calls, meter: None }
    }
}

impl Objective for ClosureObjective<'_> {
    fn layout(&self) -> &Layout {
        &self.calls.layout
    }

    fn rows(&self) -> usize {
        self.calls.length()
    }

    fn evaluations(&self) -> usize {
        self.calls.count()
    }

    fn set_limit(&mut self, limit: usize) {
        self.calls.limit = limit;
    }

    fn cost(&mut self, point: &[f64]) -> Result<f64, Error> {
        let residuals = self.residuals(point)?;
        Ok(self
            .meter
            .as_mut()
            .map_or_else(|| residuals.iter().map(|r| r * r).sum(), |meter| meter.total(&residuals)))
    }

    fn linearize(&mut self, point: &[f64], into: &mut Linearization) -> Result<(), Error> {
        into.cost = self.cost(point)?;
        if !into.cost.is_finite() {
            return Ok(());
        }
        let residuals = self.residuals(point)?;
        let mut columns = match self.calls.jacobian(point)? {
            Some(columns) => columns,
            None => self.differences.columns(&self.calls, point, &residuals)?,
        };
        columns.push(residuals);

        let (mut sums, mut block) = (Sums::default(), Block::new(Isa::best(), columns.len(), self.rows()));
        sums.begin(point.len(), true);
        for rows in block.ranges(0..self.rows()) {
            block.set_rows(rows.len());
            columns
                .iter()
                .enumerate()
                .for_each(|(k, column)| block.column_mut(k).copy_from_slice(&column[rows.clone()]));
            match &mut self.meter {
                Some(meter) => meter.add(&mut block, point.len(), &[], &mut sums),
                None => sums.add(&mut block),
            }
        }
        // The fitted values fall as the residuals rise.
        let (indices, signs): (Vec<usize>, _) = ((0..=point.len()).collect(), vec![-1.0; point.len()]);
        sums.finish(Chain { starts: &indices, columns: &indices, values: &signs }, into);
        if !self.calls.has_jacobian() {
            into.allow_for(f64::EPSILON);
        }
        Ok(())
    }

    fn set_measure(&mut self, measure: Measure) -> Result<(), Error> {
        if measure.is_of_counts() {
            let message = "the loss `poisson` needs counts and a model, which residuals do not tell: use \
                           `Model::fit`, with `Model::from_fn` for a closure";
            return Err(Error::new(ErrorKind::Options, message));
        }
        self.meter = measure.meter(1.0, self.rows());
        Ok(())
    }

    fn residuals(&mut self, point: &[f64]) -> Result<Vec<f64>, Error> {
        self.calls.at(point)
    }

    fn explain(&mut self, point: &[f64]) -> Error {
        let remedy = "start where the model is defined, and leave out points with NaN";
        match self
            .residuals(point)
            .map(|residuals| residuals.into_iter().enumerate().find(|(_, r)| !r.is_finite()))
        {
            Ok(Some((row, r))) => {
                Error::new(ErrorKind::Start, format!("the residual is {r} at the start: {remedy}"))
                    .at_row(row)
            }
            Ok(None) => {
                Error::new(ErrorKind::Start, "the sum of squares overflows at the start: start closer")
            }
            Err(error) => error,
        }
    }
}
