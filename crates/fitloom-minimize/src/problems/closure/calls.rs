//! Calls of the user's closures: with the ties resolved, counted, and within the budget.

use std::sync::Arc;

use fitloom_expr::{BoxError, Error, ErrorKind};
use fitloom_params::internal::Structure;
use fitloom_params::{Parameters, Values};
use rayon::prelude::*;

use crate::linalg::Bounds;
use crate::objective::{gather, scatter};
use crate::run::{Budget, Halt};
use crate::series::Series;

pub type Function<'a, T> = Box<dyn Fn(&Values) -> Result<T, BoxError> + Send + Sync + 'a>;
pub type NamedColumns = Vec<(String, Vec<f64>)>;

/// What the user gave.
pub struct Closures<'a> {
    pub function: Function<'a, Vec<f64>>,
    pub jacobian: Option<Function<'a, NamedColumns>>,
    /// For a scalar, the observations that it sums over; `None` for residuals.
    pub observations: Option<usize>,
    pub is_parallel: bool,
    /// What is known of the data behind the residuals. Its `rows` are not read.
    pub series: Series<'a>,
}

/// A point, and the closure's output there.
#[derive(Clone, Default)]
pub struct Call {
    pub point: Vec<f64>,
    pub output: Vec<f64>,
}

#[derive(Clone)]
pub struct Calls<'a> {
    closures: &'a Closures<'a>,
    params: Parameters,
    structure: Arc<Structure>,
    values: Values,
    pub bounds: Vec<Bounds>,
    pub first: Call,
}

impl<'a> Calls<'a> {
    /// Makes the first call, at the values of `params`.
    pub fn new(closures: &'a Closures<'a>, params: &Parameters, budget: Budget<'_>) -> Result<Self, Halt> {
        let structure = params.structure()?.clone();
        let values = params.values()?;
        let bounds = structure.free().iter().map(|&index| Bounds::of(&params.entries()[index])).collect();
        let first = Call { point: gather(structure.free(), values.as_slice()), output: Vec::new() };
        let mut calls = Self { closures, params: params.clone(), structure, values, bounds, first };
        calls.first.output = calls.unchecked(&calls.first.point, budget)?;
        Ok(calls)
    }

    /// The index among all parameters of each coordinate.
    pub fn free(&self) -> &[usize] {
        self.structure.free()
    }

    /// How many numbers the closure returns.
    pub fn length(&self) -> usize {
        self.first.output.len()
    }

    pub fn series(&self) -> Series<'a> {
        Series { rows: self.length(), ..self.closures.series.clone() }
    }

    pub fn name(&self, coordinate: usize) -> &str {
        self.params.name_at(self.free()[coordinate])
    }

    pub fn has_jacobian(&self) -> bool {
        self.closures.jacobian.is_some()
    }

    /// The output at `point`. It is free if that is the point of the `last` call, which this one replaces.
    pub fn at<'c>(&self, point: &[f64], last: &'c mut Call, budget: Budget<'_>) -> Result<&'c [f64], Halt> {
        if last.point != point {
            *last = Call { point: point.to_vec(), output: self.call(point, budget)? };
        }
        Ok(&last.output)
    }

    /// The output at `point`, from any thread.
    pub fn call(&self, point: &[f64], budget: Budget<'_>) -> Result<Vec<f64>, Halt> {
        let output = self.unchecked(point, budget)?;
        self.check_length(self.title(), output.len())?;
        Ok(output)
    }

    /// `work` for each index below `count`, in parallel if the user asked for that. Of several errors
    /// it returns the first, whichever thread met it.
    pub fn each<T: Send>(
        &self,
        count: usize,
        work: impl Fn(usize) -> Result<T, Halt> + Send + Sync,
    ) -> Result<Vec<T>, Halt> {
        if self.closures.is_parallel {
            (0..count).into_par_iter().map(work).collect::<Vec<_>>().into_iter().collect()
        } else {
            (0..count).map(work).collect()
        }
    }

    /// The user's derivatives, if there are any, carried through the ties to the coordinates.
    pub fn jacobian(&self, point: &[f64]) -> Result<Option<Vec<Vec<f64>>>, Error> {
        let Some(jacobian) = &self.closures.jacobian else { return Ok(None) };
        let values = self.values(point);
        let gradients = self.structure.gradients(values.as_slice());
        let mut columns = vec![vec![0.0; self.length()]; point.len()];
        let mut reached = vec![false; self.params.len()];
        for (name, derivative) in jacobian(&values).map_err(|e| Error::closure("the Jacobian closure", e))? {
            let index = self.params.position(&name).map_err(|error| error.context("the Jacobian closure"))?;
            self.check_length(&format!("the Jacobian's column for `{name}`"), derivative.len())?;
            reached[index] = true;
            for &(free, by_free) in gradients[index].iter().flatten() {
                let j = self.free().partition_point(|&other| other < free);
                columns[j].iter_mut().zip(&derivative).for_each(|(sum, entry)| *sum += by_free * entry);
            }
        }
        self.structure.mark_read(&mut reached);
        match self.free().iter().position(|&index| !reached[index]) {
            Some(j) => {
                let message = format!("the Jacobian closure gives no derivative by `{}`", self.name(j));
                Err(Error::new(ErrorKind::Closure, message))
            }
            None => Ok(Some(columns)),
        }
    }

    fn values(&self, point: &[f64]) -> Values {
        let mut values = self.values.clone();
        scatter(self.free(), point, values.as_mut_slice());
        self.structure.resolve(values.as_mut_slice());
        values
    }

    fn unchecked(&self, point: &[f64], budget: Budget<'_>) -> Result<Vec<f64>, Halt> {
        budget.charge()?;
        Ok((self.closures.function)(&self.values(point))
            .map_err(|error| Error::closure(self.title(), error))?)
    }

    fn title(&self) -> &'static str {
        if self.closures.observations.is_some() { "the objective closure" } else { "the residual closure" }
    }

    fn check_length(&self, what: &str, length: usize) -> Result<(), Error> {
        if length == self.length() {
            return Ok(());
        }
        let message =
            format!("{what} gave {length} numbers, but {} gave {} at the start", self.title(), self.length());
        Err(Error::new(ErrorKind::Closure, message))
    }
}
