//! Errors in x: orthogonal distance regression (Boggs, Byrd and Schnabel, 1987), with the shifts of x
//! eliminated point by point.
//!
//! With x shifted by u of its sigmas, a point misses the curve by e(u) sigmas of y, and its residual is
//! the least √(e² + ‖u‖²). At that foot the residual's slope by a parameter is the model's, divided by
//! √(σ_y² + ‖σₓ·∂f/∂x‖²). So the methods see an ordinary problem in the parameters alone, bounds
//! included, and a pass takes time linear in the points.

use std::borrow::Cow;
use std::ops::Range;

use fitloom_expr::graph::Input;
use fitloom_expr::kernels::{Block, Isa};
use fitloom_expr::tape::{Rows, Tape};

use super::foot::{Axis, Search, State};
use super::{Compiled, Points};
use crate::data::Column;

/// What stays the same from pass to pass.
#[derive(Debug)]
pub struct Orthogonal {
    /// Gives the model's value, and then its slope by each of `uncertain`.
    tape: Tape,
    /// The index of each variable that has errors, and their sigmas.
    pub uncertain: Vec<(usize, Column)>,
}

impl Orthogonal {
    pub fn new(compiled: &Compiled, uncertain: Vec<(usize, Column)>) -> Self {
        let (mut graph, value) = compiled.graph.hoisted(compiled.root);
        let by: Vec<Input> = uncertain.iter().map(|&(k, _)| Input::Column(k as u32)).collect();
        let outputs = [vec![value], graph.gradient(value, &by)].concat();
        Self { tape: Tape::new(&graph, &outputs, &[]), uncertain }
    }

    /// Begins a pass, with `values` for the parameters.
    pub fn feet<'a>(&'a self, points: &'a Points, values: &'a [f64]) -> Feet<'a> {
        let mut bound = Vec::new();
        self.tape.bind(values, &mut bound);
        let (block, columns) =
            (self.tape.block(Isa::best(), points.len()), vec![Vec::new(); points.columns.len()]);
        let (searches, axes, open) = Default::default();
        Feet { plan: self, points, values, bound, block, columns, searches, axes, open }
    }
}

/// Finds the feet of a block of points on the curve. Each search starts at the measured x, so the cost
/// depends on the parameters alone and not on earlier passes.
pub struct Feet<'a> {
    plan: &'a Orthogonal,
    points: &'a Points,
    values: &'a [f64],
    bound: Vec<f64>,
    block: Block,
    /// The variables at the trials of the open searches; in the end, at all feet.
    columns: Vec<Vec<f64>>,
    searches: Vec<Search>,
    /// For each search, one for each uncertain variable.
    axes: Vec<Axis>,
    /// The searches that go on.
    open: Vec<usize>,
}

impl Feet<'_> {
    /// Finds the feet of `rows`, and returns the variables there.
    pub fn find(&mut self, rows: Range<usize>) -> &[Vec<f64>] {
        const MOST_TRIALS: usize = 60;
        let (uncertain, points) = (&self.plan.uncertain, self.points);
        self.searches.clear();
        self.searches.resize(rows.len(), Search::NEW);
        self.axes.clear();
        for row in rows.clone() {
            self.axes
                .extend(uncertain.iter().map(|(k, sigma)| Axis::new(points.columns[*k][row], sigma[row])));
        }
        self.open.clear();
        self.open.extend(0..rows.len());
        for _ in 0..MOST_TRIALS {
            self.gather(rows.start, |axis| axis.trial);
            self.try_all(rows.start);
            self.open.retain(|&i| self.searches[i].state == State::Open);
            if self.open.is_empty() {
                break;
            }
        }
        self.open.clear();
        self.open.extend(0..rows.len());
        self.gather(rows.start, |axis| axis.best);
        &self.columns
    }

    /// For each of the rows last found, its signed distance and the factor of the model's slopes.
    pub fn distances(&self, first: usize) -> impl Iterator<Item = (f64, f64)> {
        let each = self.searches.iter().zip(self.axes.chunks_exact(self.plan.uncertain.len()));
        each.zip(first..).map(|((search, axes), row)| {
            let (distance, factor) = search.distance(axes);
            (distance, factor * self.points.weight(row))
        })
    }

    /// Fills `block` with the first `basis` outputs of `tape`, weighted, and then the distances.
    pub fn fill(&mut self, tape: &Tape, bound: &[f64], basis: usize, rows: Range<usize>, block: &mut Block) {
        let values = self.values;
        let columns: Vec<&[f64]> = self.find(rows.clone()).iter().map(Vec::as_slice).collect();
        match basis {
            0 => block.set_rows(rows.len()),
            _ => tape.run(&moved(tape, values, bound, &columns), &columns, 0..rows.len(), block),
        }
        let (distances, factors): (Vec<f64>, Vec<f64>) = self.distances(rows.start).unzip();
        block.weigh(basis, &factors);
        block.column_mut(basis).copy_from_slice(&distances);
    }

    fn gather(&mut self, first: usize, place: impl Fn(&Axis) -> f64) {
        let uncertain = &self.plan.uncertain;
        for (k, column) in self.columns.iter_mut().enumerate() {
            column.clear();
            match uncertain.iter().position(|&(variable, _)| variable == k) {
                Some(a) => {
                    column.extend(self.open.iter().map(|i| place(&self.axes[i * uncertain.len() + a])))
                }
                None => column.extend(self.open.iter().map(|i| self.points.columns[k][first + i])),
            }
        }
    }

    fn try_all(&mut self, first: usize) {
        let columns: Vec<&[f64]> = self.columns.iter().map(Vec::as_slice).collect();
        let count = self.plan.uncertain.len();
        let bound = moved(&self.plan.tape, self.values, &self.bound, &columns);
        for part in self.block.ranges(0..self.open.len()) {
            self.plan.tape.run(&bound, &columns, part.clone(), &mut self.block);
            let outputs: Vec<&[f64]> = (0..=count).map(|k| self.block.column(k)).collect();
            for (lane, &i) in self.open[part].iter().enumerate() {
                let (y, weight) = (self.points.y[first + i], self.points.weight(first + i));
                let axes = &mut self.axes[i * count..][..count];
                let slope = |a: usize| weight * outputs[a + 1][lane];
                self.searches[i].judge(weight * (y - outputs[0][lane]), weight * y.abs(), axes, slope);
            }
        }
    }
}

/// `bound`, with the tape's closures computed anew at `columns`. One that fails there is undefined.
fn moved<'a>(tape: &Tape, values: &[f64], bound: &'a [f64], columns: &[&[f64]]) -> Cow<'a, [f64]> {
    if !tape.has_arrays() {
        return Cow::Borrowed(bound);
    }
    let mut bound = Vec::new();
    if tape.bind_rows(values, Rows::new(columns, columns[0].len()), &mut bound).is_err() {
        bound.fill(f64::NAN);
    }
    Cow::Owned(bound)
}
