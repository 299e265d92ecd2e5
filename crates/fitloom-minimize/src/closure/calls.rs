//! Calls of the user's closures: with the ties resolved, counted, and within the budget.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use fitloom_expr::{Error, ErrorKind};
use fitloom_params::{Parameters, Structure, Values};
use rayon::prelude::*;

use super::Minimizer;
use crate::methods::Stop;
use crate::objective::{Bounds, Layout};

pub struct Calls<'a> {
    minimizer: &'a Minimizer<'a>,
    params: Parameters,
    structure: Arc<Structure>,
    values: Values,
    pub layout: Layout,
    pub bounds: Vec<Bounds>,
    count: AtomicUsize,
    /// The count at which a call is refused.
    pub limit: usize,
    /// The point last given to [`at`](Self::at), and the output there.
    last: (Vec<f64>, Vec<f64>),
}

impl<'a> Calls<'a> {
    /// Makes the first call, at the values of `params`.
    pub fn new(minimizer: &'a Minimizer<'a>, params: &Parameters) -> Result<Self, Error> {
        let (structure, values) = (params.structure()?.clone(), params.values()?);
        let layout = Layout { parameters: structure.free().to_vec(), ..Layout::default() };
        let (bounds, last) = (layout.bounds(params), (layout.gather(values.as_slice()), Vec::new()));
        let (params, count, limit) = (params.clone(), AtomicUsize::new(1), usize::MAX);
        let mut calls = Self { minimizer, params, structure, values, layout, bounds, count, limit, last };
        calls.last.1 = calls.unchecked(&calls.last.0)?;
        Ok(calls)
    }

    pub fn count(&self) -> usize {
        self.count.load(Relaxed)
    }

    /// How many numbers the closure returns.
    pub fn length(&self) -> usize {
        self.last.1.len()
    }

    pub fn name(&self, coordinate: usize) -> &str {
        self.params.name_at(self.layout.parameters[coordinate])
    }

    pub fn has_jacobian(&self) -> bool {
        self.minimizer.jacobian.is_some()
    }

    /// The output at `point`. Asking again for the same point is free.
    pub fn at(&mut self, point: &[f64]) -> Result<Vec<f64>, Error> {
        if self.last.0 != point {
            self.last = (point.to_vec(), self.call(point)?);
        }
        Ok(self.last.1.clone())
    }

    /// The output at `point`, from any thread.
    pub fn call(&self, point: &[f64]) -> Result<Vec<f64>, Error> {
        let admit = |count: usize| (count < self.limit).then_some(count + 1);
        self.count.fetch_update(Relaxed, Relaxed, admit).map_err(|_| Stop::Budget)?;
        let output = self.unchecked(point)?;
        self.check_length(self.title(), output.len())?;
        Ok(output)
    }

    /// `work` for each index below `count`, in parallel if the user asked for that. Of several errors
    /// it returns the first, whichever thread met it.
    pub fn each<T: Send>(
        &self,
        count: usize,
        work: impl Fn(usize) -> Result<T, Error> + Send + Sync,
    ) -> Result<Vec<T>, Error> {
        if self.minimizer.is_parallel {
            (0..count).into_par_iter().map(work).collect::<Vec<_>>().into_iter().collect()
        } else {
            (0..count).map(work).collect()
        }
    }

    /// The user's derivatives, if there are any, carried through the ties to the coordinates.
    pub fn jacobian(&self, point: &[f64]) -> Result<Option<Vec<Vec<f64>>>, Error> {
        let Some(jacobian) = &self.minimizer.jacobian else { return Ok(None) };
        let values = self.values(point);
        let gradients = self.structure.gradients(values.as_slice());
        let mut columns = vec![vec![0.0; self.length()]; point.len()];
        let mut reached = vec![false; self.params.len()];
        for (name, derivative) in jacobian(&values).map_err(|e| Error::closure("the Jacobian closure", e))? {
            let index = self.params.position(&name).map_err(|error| error.context("the Jacobian closure"))?;
            self.check_length(&format!("the Jacobian's column for `{name}`"), derivative.len())?;
            reached[index] = true;
            for &(free, slope) in gradients[index].iter().flatten() {
                let j = self.layout.parameters.partition_point(|&other| other < free);
                columns[j].iter_mut().zip(&derivative).for_each(|(sum, entry)| *sum += slope * entry);
            }
        }
        self.structure.mark_read(&mut reached);
        match self.layout.parameters.iter().position(|&index| !reached[index]) {
            Some(j) => {
                let message = format!("the Jacobian closure gives no derivative by `{}`", self.name(j));
                Err(Error::new(ErrorKind::Closure, message))
            }
            None => Ok(Some(columns)),
        }
    }

    fn values(&self, point: &[f64]) -> Values {
        let mut values = self.values.clone();
        self.layout.scatter(point, values.as_mut_slice());
        self.structure.resolve(values.as_mut_slice());
        values
    }

    fn unchecked(&self, point: &[f64]) -> Result<Vec<f64>, Error> {
        (self.minimizer.function)(&self.values(point)).map_err(|error| Error::closure(self.title(), error))
    }

    fn title(&self) -> &'static str {
        if self.minimizer.is_scalar { "the objective closure" } else { "the residual closure" }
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
