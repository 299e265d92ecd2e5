//! Errors in x: orthogonal distance regression (Boggs, Byrd and Schnabel, 1987), with the shifts of x
//! eliminated point by point.
//!
//! With x shifted by u of its sigmas, a point misses the curve by e(u) sigmas of y, and its residual is
//! the least √(e² + ‖u‖²). At that projection onto the curve, the residual's derivative by a parameter is the
//! model's, divided by √(σ_y² + ‖σₓ·∂f/∂x‖²). So the methods see an ordinary problem in the parameters alone,
//! bounds included, and a pass takes time linear in the points.

use std::borrow::Cow;
use std::ops::Range;

use fitloom_expr::Error;
use fitloom_expr::internal::graph::Input;
use fitloom_expr::internal::tape::{Block, Isa, Rows, Tape};

use super::Points;
use super::projection::{Projection, Shift, State};
use crate::Data;
use crate::data::{Column, match_variables};
use crate::model::{Compiled, Flat};

/// A projection usually needs a few trials, and one at a corner thirty to halve its step to nothing.
const MOST_TRIALS: usize = 60;

/// What stays the same from pass to pass.
#[derive(Debug)]
pub struct Orthogonal {
    /// Gives the model's value, and then its derivative by each of `uncertain`.
    tape: Tape,
    /// The index of each variable that has errors, and their sigmas.
    uncertain: Vec<(usize, Column)>,
}

impl Orthogonal {
    /// `None` if no variable of the model has errors in `data`.
    pub fn new(flat: &Flat, compiled: &Compiled, data: &Data) -> Result<Option<Self>, Error> {
        if !data.has_errors_in_x() {
            return Ok(None);
        }
        let positions = match_variables(&flat.variables, &data.variables)?.into_iter().enumerate();
        let uncertain: Vec<_> =
            positions.filter_map(|(k, own)| Some((k, data.variable_sigmas[own].clone()?))).collect();
        let (mut graph, value) = compiled.graph.hoisted(compiled.root);
        let by: Vec<Input> = uncertain.iter().map(|&(k, _)| Input::Column(k as u32)).collect();
        let outputs = [vec![value], graph.gradient(value, &by)].concat();
        Ok((!uncertain.is_empty()).then(|| Self { tape: Tape::new(&graph, &outputs, &[]), uncertain }))
    }

    /// Begins a pass, with `values` for the parameters.
    pub fn projector<'a>(&'a self, points: &'a Points, values: &'a [f64]) -> Projector<'a> {
        let mut bound = Vec::new();
        self.tape.bind(values, &mut bound);
        Projector {
            orthogonal: self,
            points,
            values,
            bound,
            block: self.tape.block(Isa::best(), points.len()),
            columns: vec![Vec::new(); points.columns.len()],
            projections: Vec::new(),
            shifts: Vec::new(),
            open: Vec::new(),
        }
    }
}

/// Projects blocks of points onto the curve. Each projection starts at the measured x, so the cost depends on
/// the parameters alone and not on earlier passes.
pub struct Projector<'a> {
    orthogonal: &'a Orthogonal,
    points: &'a Points,
    values: &'a [f64],
    bound: Vec<f64>,
    block: Block,
    /// The variables at the trials of the open projections; in the end, at all projected points.
    columns: Vec<Vec<f64>>,
    projections: Vec<Projection>,
    /// For each projection, one for each uncertain variable.
    shifts: Vec<Shift>,
    /// The projections that go on.
    open: Vec<usize>,
}

impl Projector<'_> {
    /// The signed distance of every point.
    pub fn all_distances(mut self) -> Result<Vec<f64>, Error> {
        let mut distances = Vec::with_capacity(self.points.len());
        for rows in self.block.ranges(0..self.points.len()) {
            self.project(rows.clone())?;
            distances.extend(self.distances(rows.start).map(|(distance, _)| distance));
        }
        Ok(distances)
    }

    /// Fills `block` with the first `basis` outputs of `tape`, weighted, and then the distances.
    pub fn fill(
        &mut self,
        tape: &Tape,
        bound: &[f64],
        basis: usize,
        rows: Range<usize>,
        block: &mut Block,
    ) -> Result<(), Error> {
        self.project(rows.clone())?;
        let columns: Vec<&[f64]> = self.columns.iter().map(Vec::as_slice).collect();
        match basis {
            0 => block.set_rows(rows.len()),
            _ => tape.run(&bound_at(tape, self.values, bound, &columns)?, &columns, 0..rows.len(), block),
        }
        let (distances, factors): (Vec<f64>, Vec<f64>) = self.distances(rows.start).unzip();
        block.weigh(basis, &factors);
        block.column_mut(basis).copy_from_slice(&distances);
        Ok(())
    }

    fn project(&mut self, rows: Range<usize>) -> Result<(), Error> {
        self.projections.clear();
        self.projections.resize(rows.len(), Projection::NEW);
        self.shifts.clear();
        for row in rows.clone() {
            let unshifted =
                |(k, sigma): &(usize, Column)| Shift::new(self.points.columns[*k][row], sigma[row]);
            self.shifts.extend(self.orthogonal.uncertain.iter().map(unshifted));
        }
        self.open = (0..rows.len()).collect();
        for _ in 0..MOST_TRIALS {
            self.gather(rows.start, |shift| shift.trial);
            self.try_all(rows.start)?;
            self.open.retain(|&i| self.projections[i].state == State::Open);
            if self.open.is_empty() {
                break;
            }
        }
        self.open = (0..rows.len()).collect();
        self.gather(rows.start, |shift| shift.best);
        Ok(())
    }

    /// For each of the rows last projected, its signed distance and the factor of the model's derivatives.
    fn distances(&self, first: usize) -> impl Iterator<Item = (f64, f64)> {
        let each = self.projections.iter().zip(self.shifts.chunks_exact(self.orthogonal.uncertain.len()));
        each.zip(first..).map(|((projection, shifts), row)| {
            let (distance, factor) = projection.distance(shifts);
            (distance, factor * self.points.weight(row))
        })
    }

    fn gather(&mut self, first: usize, place: impl Fn(&Shift) -> f64) {
        let uncertain = &self.orthogonal.uncertain;
        for (k, column) in self.columns.iter_mut().enumerate() {
            column.clear();
            match uncertain.iter().position(|&(variable, _)| variable == k) {
                Some(a) => {
                    column.extend(self.open.iter().map(|i| place(&self.shifts[i * uncertain.len() + a])))
                }
                None => column.extend(self.open.iter().map(|i| self.points.columns[k][first + i])),
            }
        }
    }

    fn try_all(&mut self, first: usize) -> Result<(), Error> {
        let Orthogonal { tape, uncertain } = self.orthogonal;
        let count = uncertain.len();
        let columns: Vec<&[f64]> = self.columns.iter().map(Vec::as_slice).collect();
        let bound = bound_at(tape, self.values, &self.bound, &columns)?;
        for part in self.block.ranges(0..self.open.len()) {
            tape.run(&bound, &columns, part.clone(), &mut self.block);
            let outputs: Vec<&[f64]> = (0..=count).map(|k| self.block.column(k)).collect();
            for (lane, &i) in self.open[part].iter().enumerate() {
                let y = self.points.y[first + i];
                let weight = self.points.weight(first + i);
                let shifts = &mut self.shifts[i * count..][..count];
                let derivative = |a: usize| weight * outputs[a + 1][lane];
                self.projections[i].advance(
                    weight * (y - outputs[0][lane]),
                    weight * y.abs(),
                    shifts,
                    derivative,
                );
            }
        }
        Ok(())
    }
}

/// `bound`, with the tape's closures computed anew at `columns`.
fn bound_at<'a>(
    tape: &Tape,
    values: &[f64],
    bound: &'a [f64],
    columns: &[&[f64]],
) -> Result<Cow<'a, [f64]>, Error> {
    if !tape.has_arrays() {
        return Ok(Cow::Borrowed(bound));
    }
    let mut bound = Vec::new();
    tape.bind_rows(values, Rows::new(columns, columns[0].len()), &mut bound)?;
    Ok(Cow::Owned(bound))
}
