//! The `levenberg-marquardt` crate, with a hand-written Jacobian that reuses the residuals' exponentials.

use std::f64::consts::TAU;

use levenberg_marquardt::LeastSquaresProblem;
use nalgebra::{DMatrix, DVector, Dyn, Owned};

use crate::{Problem, solver};

pub fn fit_gaussians(problem: &Problem, set: usize) -> (f64, usize) {
    let shapes = DMatrix::zeros(problem.x.len(), problem.start.len() / 3);
    let mut peaks = Peaks { problem, set, p: problem.start.clone(), shapes };
    peaks.set_params(&problem.start);
    let report = solver().minimize(peaks).1;
    (2.0 * report.objective_function, report.number_of_evaluations)
}

/// Writes a Gaussian of area 1 into `shape`.
pub fn unit_gaussian(shape: &mut [f64], x: &[f64], center: f64, sigma: f64) {
    let inverse = 1.0 / sigma;
    let norm = 1.0 / (sigma * TAU.sqrt());
    shape
        .iter_mut()
        .zip(x)
        .for_each(|(shape, x)| *shape = norm * (-0.5 * ((x - center) * inverse).powi(2)).exp());
}

struct Peaks<'a> {
    problem: &'a Problem,
    set: usize,
    p: DVector<f64>,
    shapes: DMatrix<f64>,
}

impl LeastSquaresProblem<f64, Dyn, Dyn> for Peaks<'_> {
    type ResidualStorage = Owned<f64, Dyn>;
    type JacobianStorage = Owned<f64, Dyn, Dyn>;
    type ParameterStorage = Owned<f64, Dyn>;

    fn set_params(&mut self, p: &DVector<f64>) {
        self.p.copy_from(p);
        let x = self.problem.x.as_slice();
        for (shape, peak) in
            self.shapes.as_mut_slice().chunks_exact_mut(x.len()).zip(p.as_slice().chunks_exact(3))
        {
            unit_gaussian(shape, x, peak[1], peak[2]);
        }
    }

    fn params(&self) -> DVector<f64> {
        self.p.clone()
    }

    fn residuals(&self) -> Option<DVector<f64>> {
        let slope = self.p[self.p.len() - 2];
        let intercept = self.p[self.p.len() - 1];
        let mut residuals =
            self.problem.x.zip_map(&self.problem.sets.column(self.set), |x, y| slope * x + intercept - y);
        self.shapes
            .column_iter()
            .enumerate()
            .for_each(|(k, shape)| residuals.axpy(self.p[3 * k], &shape, 1.0));
        Some(residuals)
    }

    fn jacobian(&self) -> Option<DMatrix<f64>> {
        let x = self.problem.x.as_slice();
        let mut entries = Vec::with_capacity(x.len() * self.p.len());
        for (shape, peak) in
            self.shapes.as_slice().chunks_exact(x.len()).zip(self.p.as_slice().chunks_exact(3))
        {
            let center = peak[1];
            let inverse = 1.0 / peak[2];
            let scale = peak[0] / peak[2];
            let points = shape.iter().zip(x).map(|(shape, x)| (scale * shape, (x - center) * inverse));
            entries.extend_from_slice(shape);
            entries.extend(points.clone().map(|(height, u)| height * u));
            entries.extend(points.map(|(height, u)| height * (u * u - 1.0)));
        }
        entries.extend_from_slice(x);
        entries.resize(x.len() * self.p.len(), 1.0);
        Some(DMatrix::from_vec(x.len(), self.p.len(), entries))
    }
}
