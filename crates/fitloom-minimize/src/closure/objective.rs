//! A residual closure as an [`Objective`].

use std::sync::Arc;

use fitloom_expr::difference::{self, Site, norm};
use fitloom_expr::kernels::{Block, Isa};
use fitloom_expr::{Error, ErrorKind};
use fitloom_params::{Parameters, Structure, Values};

use super::Minimizer;
use crate::kinds::{Measure, Meter};
use crate::linear::{Chain, Linearization, Sums};
use crate::objective::{Bounds, Layout, Objective};

pub struct ClosureObjective<'a> {
    minimizer: &'a Minimizer<'a>,
    params: Parameters,
    structure: Arc<Structure>,
    layout: Layout,
    bounds: Vec<Bounds>,
    values: Values,
    /// The point last evaluated, and its residuals.
    last: Option<(Vec<f64>, Vec<f64>)>,
    rows: usize,
    evaluations: usize,
    /// The last good step of a finite difference, for each coordinate.
    steps: Vec<f64>,
    /// The norm of each column of the Jacobian when it was last taken.
    effects: Vec<f64>,
    meter: Option<Meter>,
}

impl<'a> ClosureObjective<'a> {
    pub fn new(minimizer: &'a Minimizer<'a>, params: &Parameters) -> Result<Self, Error> {
        let (structure, values) = (params.structure()?.clone(), params.values()?);
        let layout = Layout { parameters: structure.free().to_vec(), ..Layout::default() };
        let (start, bounds) = (layout.gather(values.as_slice()), layout.bounds(params));
        let (steps, effects, params) = (vec![0.0; start.len()], vec![0.0; start.len()], params.clone());
        let mut objective = Self {
            minimizer,
            params,
            structure,
            layout,
            bounds,
            values,
            last: None,
            rows: 0,
            evaluations: 0,
            steps,
            effects,
            meter: None,
        };
        objective.rows = objective.residuals(&start)?.len();
        Ok(objective)
    }

    pub fn residuals(&mut self, point: &[f64]) -> Result<Vec<f64>, Error> {
        if let Some((_, residuals)) = self.last.as_ref().filter(|(last, _)| last == point) {
            return Ok(residuals.clone());
        }
        self.layout.scatter(point, self.values.as_mut_slice());
        self.structure.resolve(self.values.as_mut_slice());
        self.evaluations += 1;
        let residuals = (self.minimizer.residuals)(&self.values)
            .map_err(|e| Error::closure("the residual closure", e))?;
        if self.last.is_some() {
            self.check_length("the residual closure", residuals.len())?;
        }
        self.last = Some((point.to_vec(), residuals.clone()));
        Ok(residuals)
    }

    fn check_length(&self, what: &str, length: usize) -> Result<(), Error> {
        if length == self.rows {
            return Ok(());
        }
        let message =
            format!("{what} gave {length} numbers, but there were {} residuals at the start", self.rows);
        Err(Error::new(ErrorKind::Closure, message))
    }

    fn differences(&mut self, point: &[f64], residuals: &[f64]) -> Result<Vec<Vec<f64>>, Error> {
        let mut columns = vec![vec![0.0; self.rows]; point.len()];
        for (j, column) in columns.iter_mut().enumerate() {
            // The closure hides the data, but its terms are about as large as effect times value.
            let terms = self.effects.iter().zip(point).map(|(effect, value)| effect * value);
            let magnitude = norm(residuals.iter().copied()) + norm(terms.filter(|term| term.is_finite()));
            let site = Site {
                value: point[j],
                bounds: (self.bounds[j].min, self.bounds[j].max),
                output: residuals,
                magnitude,
            };
            let (mut moved, mut step) = (point.to_vec(), self.steps[j]);
            difference::column(site, &mut step, column, |value| {
                moved[j] = value;
                self.residuals(&moved)
            })?;
            (self.steps[j], self.effects[j]) = (step, norm(column.iter().copied()));
        }
        Ok(columns)
    }

    /// The user's derivatives, carried through the ties to the free parameters.
    fn chained(&self, given: &[(String, Vec<f64>)]) -> Result<Vec<Vec<f64>>, Error> {
        let gradients = self.structure.gradients(self.values.as_slice());
        let mut columns = vec![vec![0.0; self.rows]; self.layout.parameters.len()];
        let mut reached = vec![false; self.params.len()];
        for (name, derivative) in given {
            let index = self.params.position(name).map_err(|error| error.context("the Jacobian closure"))?;
            self.check_length(&format!("the Jacobian's column for `{name}`"), derivative.len())?;
            reached[index] = true;
            for &(free, slope) in gradients[index].iter().flatten() {
                let j = self.layout.parameters.partition_point(|&other| other < free);
                columns[j].iter_mut().zip(derivative).for_each(|(sum, entry)| *sum += slope * entry);
            }
        }
        self.structure.mark_read(&mut reached);
        match self.layout.parameters.iter().find(|&&index| !reached[index]) {
            Some(&index) => {
                let message =
                    format!("the Jacobian closure gives no derivative by `{}`", self.params.name_at(index));
                Err(Error::new(ErrorKind::Closure, message))
            }
            None => Ok(columns),
        }
    }
}

impl Objective for ClosureObjective<'_> {
    fn layout(&self) -> &Layout {
        &self.layout
    }

    fn rows(&self) -> usize {
        self.rows
    }

    fn evaluations(&self) -> usize {
        self.evaluations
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
        let mut columns = match &self.minimizer.jacobian {
            Some(jacobian) => {
                self.chained(&jacobian(&self.values).map_err(|e| Error::closure("the Jacobian closure", e))?)?
            }
            None => self.differences(point, &residuals)?,
        };
        columns.push(residuals);

        let (mut sums, mut block) = (Sums::default(), Block::new(Isa::best(), columns.len(), self.rows));
        sums.begin(point.len(), true);
        for rows in block.ranges(0..self.rows) {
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
        if self.minimizer.jacobian.is_none() {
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
        self.meter = measure.meter(1.0, self.rows);
        Ok(())
    }

    fn residuals(&mut self, point: &[f64]) -> Result<Vec<f64>, Error> {
        ClosureObjective::residuals(self, point)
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
