//! Truncated Newton (Dembo and Steihaug, 1983): conjugate gradients solve for the step until they meet
//! negative curvature. The Hessian is the full one, from differences of the gradient.

use std::cell::Cell;

use argmin::core::{Hessian, IterState, State};
use argmin::solver::newton::NewtonCG;
use argmin_math::ArgminDot;
use fitloom_expr::Error;

use super::Frame;
use super::line::Wolfe;
use crate::linear::vector::{along, dot};
use crate::methods::adapter::drive;

pub fn descend(frame: &Frame<'_, '_>) -> Result<(), Error> {
    let Ok(solver) = NewtonCG::new(Wolfe::new(frame, 0.9)).with_tolerance(f64::MIN_POSITIVE) else {
        return Ok(());
    };
    let first = frame.site(&frame.origin());
    // On a gradient of 0 the inner iteration would divide 0 by 0, and never end.
    if !(1e-40..1e40).contains(&dot(&first.gradient, &first.gradient)) {
        return Ok(());
    }
    drive(frame, solver, IterState::new().param(first.at).cost(first.cost), |state| {
        let Some(at) = state.get_param() else { return Ok(false) };
        Ok(frame.iterate_at(at)? && frame.site(at).gradient.iter().all(|slope| slope.abs() < 1e20))
    })
}

/// A Hessian that ends argmin's inner iteration, which has no limit of its own: it shows no curvature
/// once it has been used often enough, or along a direction where the step would overflow.
#[derive(Clone)]
pub struct Curvature {
    rows: Vec<Vec<f64>>,
    products_left: Cell<usize>,
}

impl ArgminDot<Vec<f64>, Vec<f64>> for Curvature {
    fn dot(&self, direction: &Vec<f64>) -> Vec<f64> {
        let product: Vec<f64> = self.rows.iter().map(|row| dot(row, direction)).collect();
        let (square, left) = (dot(direction, direction), self.products_left.get());
        self.products_left.set(left.saturating_sub(1));
        let is_curved = dot(&product, direction) > f64::EPSILON * square;
        let is_safe = left > 0 && is_curved && square < 1e60 && dot(&product, &product) < 1e60 * square;
        if is_safe { product } else { vec![0.0; product.len()] }
    }
}

impl Hessian for &Frame<'_, '_> {
    type Param = Vec<f64>;
    type Hessian = Curvature;

    fn hessian(&self, at: &Vec<f64>) -> Result<Curvature, argmin::core::Error> {
        const STEP: f64 = 1e-6;
        let (size, gradient) = (self.size(), self.site(at).gradient);
        let column = |k: usize| {
            let step = STEP.max(1e3 * self.spacing(k));
            let mut moved = at.clone();
            // Downhill is the side on which the cost is more likely to be defined.
            let step = -step.copysign(gradient[k]);
            let step = if self.bounds[k].contains(at[k] + step) { step } else { -step };
            moved[k] += step;
            along(&self.site(&moved).gradient, -1.0, &gradient).iter().map(|change| change / step).collect()
        };
        let columns: Vec<Vec<f64>> = (0..size).map(column).collect();
        let rows = (0..size).map(|i| (0..size).map(|k| 0.5 * (columns[i][k] + columns[k][i])).collect());
        Ok(Curvature { rows: rows.collect(), products_left: Cell::new(20 * (size + 1)) })
    }
}
