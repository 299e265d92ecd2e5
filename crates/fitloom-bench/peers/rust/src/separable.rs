//! The `varpro` crate, with models written by hand that keep their basis between calls.

use std::convert::Infallible;

use nalgebra::{DMatrix, DVector};
use varpro::prelude::*;
use varpro::problem::SeparableProblemBuilder;
use varpro::solvers::levmar::LevMarSolver;

use crate::dense::unit_gaussian;
use crate::{Problem, solver};

pub fn fit_gaussians(problem: &Problem, set: usize) -> (f64, usize) {
    let start: Vec<f64> =
        problem.start.as_slice().chunks_exact(3).flat_map(|peak| [peak[1], peak[2]]).collect();
    let model = Separable::new(Terms::Gaussians, &problem.x, start.into());
    let fit = SeparableProblemBuilder::new(model).observations(problem.sets.column(set).into_owned()).build();
    let report = LevMarSolver::with_solver(solver())
        .solve(fit.expect("the sizes agree"))
        .unwrap_or_else(|ended| ended)
        .minimization_report;
    (2.0 * report.objective_function, report.number_of_evaluations)
}

pub fn fit_decays(problem: &Problem) -> (f64, usize) {
    let model = Separable::new(Terms::Decays, &problem.x, problem.start.clone());
    let fit = SeparableProblemBuilder::mrhs(model).observations(problem.sets.clone()).build();
    let report = LevMarSolver::with_solver(solver())
        .solve(fit.expect("the sizes agree"))
        .unwrap_or_else(|ended| ended)
        .minimization_report;
    (2.0 * report.objective_function, report.number_of_evaluations * problem.sets.ncols())
}

#[derive(Clone, Copy)]
enum Terms {
    /// A centre and a width for each; then x and 1.
    Gaussians,
    /// A lifetime for each; then 1.
    Decays,
}

struct Separable<'a> {
    terms: Terms,
    x: &'a DVector<f64>,
    p: DVector<f64>,
    basis: DMatrix<f64>,
}

impl<'a> Separable<'a> {
    fn new(terms: Terms, x: &'a DVector<f64>, start: DVector<f64>) -> Self {
        let basis =
            match terms {
                Terms::Gaussians => DMatrix::from_fn(x.len(), start.len() / 2 + 2, |i, k| {
                    if k == start.len() / 2 { x[i] } else { 1.0 }
                }),
                Terms::Decays => DMatrix::repeat(x.len(), start.len() + 1, 1.0),
            };
        let mut model = Self { terms, x, p: start.clone(), basis };
        let Ok(()) = model.set_params(start);
        model
    }
}

impl SeparableNonlinearModel for Separable<'_> {
    type ScalarType = f64;
    type Error = Infallible;

    fn parameter_count(&self) -> usize {
        self.p.len()
    }

    fn base_function_count(&self) -> usize {
        self.basis.ncols()
    }

    fn output_len(&self) -> usize {
        self.x.len()
    }

    fn set_params(&mut self, p: DVector<f64>) -> Result<(), Infallible> {
        let x = self.x.as_slice();
        let columns = self.basis.as_mut_slice().chunks_exact_mut(x.len());
        match self.terms {
            Terms::Gaussians => columns
                .zip(p.as_slice().chunks_exact(2))
                .for_each(|(column, peak)| unit_gaussian(column, x, peak[0], peak[1])),
            Terms::Decays => {
                for (column, rate) in columns.zip(p.iter().map(|lifetime| -1.0 / lifetime)) {
                    column.iter_mut().zip(x).for_each(|(value, x)| *value = (rate * x).exp());
                }
            }
        }
        self.p = p;
        Ok(())
    }

    fn params(&self) -> DVector<f64> {
        self.p.clone()
    }

    fn eval(&self) -> Result<DMatrix<f64>, Infallible> {
        Ok(self.basis.clone())
    }

    fn eval_partial_deriv(&self, by: usize) -> Result<DMatrix<f64>, Infallible> {
        let (term, factor) = match self.terms {
            Terms::Decays => (by, self.x / self.p[by].powi(2)),
            Terms::Gaussians => {
                let center = self.p[by & !1];
                let inverse = 1.0 / self.p[by | 1];
                let of_u = |u: f64| inverse * if by.is_multiple_of(2) { u } else { u * u - 1.0 };
                (by / 2, self.x.map(|x| of_u((x - center) * inverse)))
            }
        };
        let mut slopes = DMatrix::zeros(self.basis.nrows(), self.basis.ncols());
        slopes.set_column(term, &factor.component_mul(&self.basis.column(term)));
        Ok(slopes)
    }
}
