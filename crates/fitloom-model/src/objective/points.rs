//! The data as one model sees them.

use std::sync::Arc;

use fitloom_expr::internal::formula::Formula;
use fitloom_expr::internal::graph::{Graph, Input};
use fitloom_expr::internal::names::number;
use fitloom_expr::internal::tape::{Axis, Isa, Rows, Tape};
use fitloom_expr::{Error, ErrorKind};

use crate::Data;
use crate::data::{Column, match_variables};
use crate::model::Flat;

/// The points that count in a fit: those of weight 0 are gone, and y is what the left side makes of it.
#[derive(Clone, Debug)]
pub struct Points {
    /// The rows of the data that count.
    pub data: Data,
    /// The values of the model's variables, in its order.
    pub columns: Vec<Column>,
    /// What the model is compared with.
    pub y: Column,
    /// What each residual is multiplied by.
    pub weights: Option<Column>,
    /// All the points that were given, if a closure of whole arrays must see them.
    pub axis: Option<Axis>,
}

impl Points {
    /// Prepares `data` for the model `flat`.
    pub fn new(flat: &Flat, data: &Data) -> Result<Self, Error> {
        if data.is_complex() && !flat.is_complex() {
            let message =
                "the data are complex but the model is real: use `1j` in its formula, or fit one part";
            return Err(Error::new(ErrorKind::Data, message));
        }
        let mut axis = flat.axis(data.variables())?;
        let data = match data.weights() {
            Some(weights) if weights.contains(&0.0) => {
                axis = axis.map(|axis| {
                    axis.select(&(0..data.len()).filter(|&row| weights[row] > 0.0).collect::<Vec<_>>())
                });
                data.filter(|row| weights[row] > 0.0).map_err(|error| error.context("every weight is 0"))?
            }
            _ => data.clone(),
        };
        let positions = match_variables(&flat.variables, &data.variables)?;
        let columns = positions.into_iter().map(|k| data.variables[k].1.clone()).collect();
        let points = Self { columns, y: data.y.clone(), weights: data.weights.clone(), axis, data };
        match &flat.left {
            Some(left) if !left.is_symbol() => points.transformed(left)?.within_range(),
            _ => points.within_range(),
        }
    }

    /// Squares that underflow would pass for a perfect fit. Those that overflow are an error anyway.
    fn within_range(self) -> Result<Self, Error> {
        const SMALLEST: f64 = 1e-145;
        let sizes = || (0..self.len()).map(|row| (self.y[row] * self.weight(row)).abs());
        if sizes().any(|size| size >= SMALLEST) || sizes().all(|size| size == 0.0) {
            return Ok(self);
        }
        let message = format!(
            "every y, over its sigma if it has one, is below {SMALLEST:e}, too small to be squared: use other units"
        );
        Err(Error::new(ErrorKind::Data, message))
    }

    /// Under a left side g(y), sigma becomes sigma·|g′(y)|.
    fn transformed(mut self, left: &Formula) -> Result<Self, Error> {
        let mut graph = Graph::default();
        let y = graph.input(Input::Column(0));
        let value = left.instantiate(&mut graph, &[y])?;
        let derivative = graph.gradient(value, &[Input::Column(0)])[0];
        let eval =
            |root| Tape::new(&graph, &[root], &[]).eval(Isa::best(), &[], &[self.data.y()], self.data.len());
        self.y = Arc::new(eval(value));
        self.weights = self.weights.map(|weights| {
            Arc::new(weights.iter().zip(eval(derivative)).map(|(w, g)| w / g.abs()).collect())
        });
        let is_bad = |&row: &usize| {
            !self.y[row].is_finite() || self.weights.as_ref().is_some_and(|w| !w[row].is_normal())
        };
        match (0..self.len()).find(is_bad) {
            Some(row) => {
                let name = left.names().next().unwrap_or("y");
                let y = number(self.data.y()[row]);
                let message =
                    format!("the left side or its slope is undefined at {name} = {y}: leave the point out");
                Err(Error::new(ErrorKind::Data, message).at_row(self.data.origin(row)))
            }
            None => Ok(self),
        }
    }

    /// How many there are.
    #[allow(clippy::len_without_is_empty, reason = "data are never empty")]
    pub fn len(&self) -> usize {
        self.y.len()
    }

    /// The variables, as a tape takes them.
    pub fn slices(&self) -> Vec<&[f64]> {
        self.columns.iter().map(|column| column.as_slice()).collect()
    }

    /// What a pass over all of them runs over; `columns` are the [`slices`](Self::slices).
    pub fn rows<'a>(&'a self, columns: &'a [&'a [f64]]) -> Rows<'a> {
        Rows { axis: self.axis.as_ref(), ..Rows::new(columns, self.len()) }
    }

    /// The weight of the point at `row`.
    pub fn weight(&self, row: usize) -> f64 {
        self.weights.as_ref().map_or(1.0, |weights| weights[row])
    }

    /// The points at `rows`, which may repeat.
    pub fn select(&self, rows: &[usize]) -> Self {
        let gather = |column: &Column| Arc::new(rows.iter().map(|&row| column[row]).collect());
        let columns = self.columns.iter().map(gather).collect();
        let weights = self.weights.as_ref().map(gather);
        let axis = self.axis.as_ref().map(|axis| axis.select(rows));
        Self { data: self.data.select(rows), columns, y: gather(&self.y), weights, axis }
    }
}
