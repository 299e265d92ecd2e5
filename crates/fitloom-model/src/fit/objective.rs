//! The sum of squares of a compiled model: one streaming pass over the data for each evaluation.

use std::ops::Range;
use std::sync::Arc;

use fitloom_expr::difference::norm;
use fitloom_expr::kernels::{Block, Isa};
use fitloom_expr::names::number;
use fitloom_expr::tape::{Rows, Tape};
use fitloom_expr::{Error, ErrorKind};
use fitloom_minimize::kinds::Measure;
use fitloom_minimize::linear::{Chain, Linearization, Sums};
use fitloom_minimize::objective::{Layout, Objective};
use fitloom_params::Parameters;
use rayon::prelude::*;

use super::kinds::Kind;
use super::{Compiled, Points};
use crate::Model;

/// The points that one thread sums at a time. The sums are added in order, so the result does not
/// depend on the number of threads.
const CHUNK: usize = 1 << 15;

/// χ² of a model as a function of its free parameters.
#[derive(Debug)]
pub struct ModelObjective {
    compiled: Arc<Compiled>,
    points: Points,
    data_norm: f64,
    /// The value of every parameter; those of ties are not read.
    values: Vec<f64>,
    /// The bounds of every parameter, if closures may be differentiated by them.
    limits: Vec<(f64, f64)>,
    evaluations: usize,
    /// Whether the last linearization needed the careful way; the next one probably does too.
    careful: bool,
    bound: Vec<f64>,
    chain: Vec<f64>,
    sums: Sums,
    /// Registers for the tapes of the value and of the Jacobian.
    blocks: [Option<Block>; 2],
    pub(super) kind: Kind,
}

impl ModelObjective {
    /// The objective over the free among `params`. Fixed parameters keep their values.
    pub fn new(model: &Model, points: Points, params: &Parameters) -> Result<Self, Error> {
        let flat = model.flat()?;
        let values = params.entries().iter().map(|entry| entry.value().unwrap_or(f64::NAN)).collect();
        let mut objective = Self::from_compiled(flat.compiled.get(flat, params)?, points, values);
        if objective.compiled.jacobian.has_arrays() {
            objective.limits = params.entries().iter().map(|entry| (entry.min(), entry.max())).collect();
        }
        Ok(objective)
    }

    /// The objective of `compiled`, with `values` for its scalar inputs that are not free.
    pub fn from_compiled(compiled: Arc<Compiled>, points: Points, values: Vec<f64>) -> Self {
        let data_norm = match &points.weights {
            Some(weights) => norm(points.y.iter().zip(weights.iter()).map(|(y, weight)| y * weight)),
            None => norm(points.y.iter().copied()),
        };
        let (bound, chain, sums, blocks) = Default::default();
        Self {
            compiled,
            points,
            data_norm,
            values,
            limits: Vec::new(),
            evaluations: 0,
            careful: false,
            bound,
            chain,
            sums,
            blocks,
            kind: Kind::default(),
        }
    }

    /// Its tapes.
    pub fn compiled(&self) -> &Arc<Compiled> {
        &self.compiled
    }

    /// Its data.
    pub fn points(&self) -> &Points {
        &self.points
    }

    /// The model's value at each of the points; NaN if a closure fails.
    pub fn curve(&mut self, point: &[f64]) -> Vec<f64> {
        self.compiled.layout.scatter(point, &mut self.values);
        let curve =
            self.compiled.value.eval_rows(Isa::best(), &self.values, self.points.rows(&self.points.slices()));
        curve.unwrap_or_else(|_| vec![f64::NAN; self.points.len()])
    }

    /// Gathers the sums at `point`, with the Jacobian's columns or without. Returns the model's noise.
    fn pass(&mut self, point: &[f64], with_jacobian: bool) -> Result<f64, Error> {
        self.evaluations += 1;
        let compiled = &*self.compiled;
        let (tape, basis) =
            if with_jacobian { (&compiled.jacobian, compiled.basis) } else { (&compiled.value, 0) };
        compiled.layout.scatter(point, &mut self.values);
        let (rows, columns, careful) =
            (self.points.len(), self.points.slices(), with_jacobian && self.careful);
        let over = Rows { bounds: &self.limits, ..self.points.rows(&columns) };
        let noise = tape.bind_rows(&self.values, over, &mut self.bound)?;
        let pass = Pass {
            tape,
            basis,
            careful,
            bound: &self.bound,
            columns: &columns,
            points: &self.points,
            kind: &self.kind,
            values: &self.values,
        };

        if rows <= CHUNK || self.kind.is_sequential() {
            let block =
                self.blocks[usize::from(with_jacobian)].get_or_insert_with(|| tape.block(Isa::best(), rows));
            pass.sum(0..rows, block, &mut self.sums);
            return Ok(noise);
        }
        let sum_chunk = |block: &mut Block, start: usize| {
            let mut sums = Sums::default();
            pass.sum(start..rows.min(start + CHUNK), block, &mut sums);
            sums
        };
        let starts = (0..rows).into_par_iter().step_by(CHUNK);
        let chunks: Vec<Sums> = starts.map_init(|| tape.block(Isa::best(), rows), sum_chunk).collect();
        self.sums.begin(basis, careful);
        chunks.iter().for_each(|chunk| self.sums.merge(chunk));
        Ok(noise)
    }
}

/// What all threads share in one pass.
struct Pass<'a> {
    tape: &'a Tape,
    basis: usize,
    careful: bool,
    bound: &'a [f64],
    columns: &'a [&'a [f64]],
    points: &'a Points,
    kind: &'a Kind,
    values: &'a [f64],
}

impl Pass<'_> {
    fn sum(&self, rows: Range<usize>, block: &mut Block, sums: &mut Sums) {
        sums.begin(self.basis, self.careful);
        let mut tally = self.kind.tally(self.points.len());
        let mut feet = self.kind.feet(self.points, self.values);
        for rows in block.ranges(rows) {
            match &mut feet {
                Some(feet) => feet.fill(self.tape, self.bound, self.basis, rows.clone(), block),
                None => self.fill(rows.clone(), block),
            }
            tally.add(block, self.basis, self.points, rows, sums);
        }
    }

    fn fill(&self, rows: Range<usize>, block: &mut Block) {
        self.tape.run(self.bound, self.columns, rows.clone(), block);
        if self.kind.takes_residuals() {
            block.subtract_from(self.basis, &self.points.y[rows.clone()]);
            if let Some(weights) = &self.points.weights {
                block.weigh(self.basis + 1, &weights[rows]);
            }
        }
    }
}

impl Objective for ModelObjective {
    fn layout(&self) -> &Layout {
        self.kind.layout().unwrap_or(&self.compiled.layout)
    }

    fn rows(&self) -> usize {
        self.points.len()
    }

    fn evaluations(&self) -> usize {
        self.evaluations
    }

    fn cost(&mut self, point: &[f64]) -> Result<f64, Error> {
        self.pass(point, false)?;
        Ok(self.sums.cost())
    }

    fn linearize(&mut self, point: &[f64], into: &mut Linearization) -> Result<(), Error> {
        into.data_norm = self.kind.data_norm().unwrap_or(self.data_norm);
        loop {
            let noise = self.pass(point, true)?;
            let Compiled { jacobian, chain_starts, chain_columns, .. } = &*self.compiled;
            self.chain.clear();
            self.chain.extend(jacobian.scalar_outputs(&self.bound));
            let chain = Chain { starts: chain_starts, columns: chain_columns, values: &self.chain };
            let was_careful = std::mem::replace(&mut self.careful, !self.sums.finish(chain, into));
            if was_careful || !self.careful {
                into.allow_for(noise);
                return Ok(());
            }
            // The same point again is no new evaluation.
            self.evaluations -= 1;
        }
    }

    fn set_measure(&mut self, measure: Measure) -> Result<(), Error> {
        self.kind.set_measure(measure, &self.points, &self.compiled.layout)
    }

    fn hold_x(&mut self, is_held: bool) -> bool {
        self.kind.hold_x(is_held)
    }

    fn residuals(&mut self, point: &[f64]) -> Result<Vec<f64>, Error> {
        let curve = self.curve(point);
        Ok(self.kind.residuals(&curve, &self.points, &self.values))
    }

    fn explain(&mut self, point: &[f64]) -> Error {
        let curve = self.curve(point);
        let Some(row) = curve.iter().position(|value| !value.is_finite()) else {
            if let Some(error) = self.kind.explain(&curve, &self.points) {
                return error;
            }
            return Error::new(
                ErrorKind::Start,
                "chi-square overflows at the start: start closer to the data",
            );
        };
        let data = &self.points.data;
        let place: Vec<String> =
            data.variables().map(|(name, column)| format!("{name} = {}", number(column[row]))).collect();
        let (value, place) = (curve[row], place.join(", "));
        let message = format!(
            "with its starting values the model is {value} at {place}: change them, or leave the point out"
        );
        Error::new(ErrorKind::Start, message).at_row(data.origin(row))
    }
}
