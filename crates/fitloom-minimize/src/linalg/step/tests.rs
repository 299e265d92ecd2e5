//! Steps against dense algebra, on random problems whose columns span six decades.

use nalgebra::{DMatrix, DVector};
use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::*;

const UNITS: [f64; 4] = [1.0, 1e3, 1e-3, 30.0];
const POINT: [f64; 4] = [0.5, -2e-3, 700.0, 0.0];
const OPEN: [Bounds; 4] = [Bounds { min: f64::NEG_INFINITY, max: f64::INFINITY }; 4];

/// min ‖r − J·δ‖.
struct Dense {
    jacobian: DMatrix<f64>,
    residual: DVector<f64>,
}

impl Dense {
    fn new(seed: u64) -> Self {
        let mut rng = Xoshiro256PlusPlus::seed_from_u64(seed);
        let jacobian = DMatrix::from_fn(9, 4, |_, j| UNITS[j] * rng.random_range(-0.5..1.0));
        Self { jacobian, residual: DVector::from_fn(9, |_, _| rng.random_range(-3.0..3.0)) }
    }

    fn model(&self) -> Linearization {
        let mut model = Linearization::first_order(0.0, &[0.0; 4]);
        model.factor.reset(4);
        model.scales.fill(0.0);
        for (row, &residual) in self.jacobian.row_iter().zip(&self.residual) {
            model.add_row(row.iter().copied().collect(), residual, 0.0);
        }
        model
    }

    fn gauss_newton(&self, bounds: &[Bounds], count: usize) -> StepSolver {
        let mut solver = StepSolver::default();
        solver.gauss_newton(&self.model(), &POINT, bounds, count);
        solver
    }

    /// The δ of `columns` that solves (JᵀJ + diag(`damping`))·δ = Jᵀr; the others are 0.
    fn solve(&self, columns: &[usize], damping: [f64; 4]) -> DVector<f64> {
        let jacobian = self.jacobian.select_columns(columns);
        let diagonal = DMatrix::from_diagonal(&DVector::from(damping.to_vec()).select_rows(columns));
        let normal = (jacobian.tr_mul(&jacobian) + diagonal).cholesky().unwrap();
        let solution = normal.solve(&jacobian.tr_mul(&self.residual));
        DVector::from_fn(4, |j, _| columns.iter().position(|&k| k == j).map_or(0.0, |k| solution[k]))
    }

    fn reduction(&self, moved: &DVector<f64>) -> f64 {
        self.residual.norm_squared() - (&self.residual - &self.jacobian * moved).norm_squared()
    }

    /// Jᵀ·(r − J·δ) in the units of the columns: 0 at a minimum.
    fn descent(&self, step: &Step) -> DVector<f64> {
        let rest = &self.residual - &self.jacobian * moves(step);
        self.jacobian.tr_mul(&rest).component_div(&DVector::from(UNITS.to_vec()))
    }

    #[track_caller]
    fn assert_step(&self, step: &Step, expected: &DVector<f64>) {
        let error = (moves(step) - expected).component_mul(&DVector::from(UNITS.to_vec()));
        assert!(error.norm() < 1e-10, "{step:?} is not {expected}");
        assert!((step.predicted_reduction - self.reduction(expected)).abs() < 1e-10);
    }
}

fn moves(step: &Step) -> DVector<f64> {
    DVector::from_fn(4, |j, _| step.point[j] - POINT[j])
}

fn around_point(reach: f64) -> Vec<Bounds> {
    (0..4).map(|j| Bounds { min: POINT[j] - reach / UNITS[j], max: POINT[j] + reach / UNITS[j] }).collect()
}

#[test]
fn the_gauss_newton_step_solves_the_normal_equations() {
    for dense in (0..10).map(Dense::new) {
        dense.assert_step(&dense.gauss_newton(&OPEN, 4).step, &dense.solve(&[0, 1, 2, 3], [0.0; 4]));
        dense.assert_step(&dense.gauss_newton(&OPEN, 2).step, &dense.solve(&[0, 1], [0.0; 4]));
    }
}

/// A coordinate that has met its bound is not released within one step, so the sign of its multiplier is
/// only right once steps from the new point have ended.
#[test]
fn bounded_steps_end_at_the_karush_kuhn_tucker_point() {
    let bounds = around_point(0.5);
    let mut active = 0;
    for dense in (0..50).map(Dense::new) {
        let mut solver = dense.gauss_newton(&bounds, 4);
        let first = solver.step.clone();
        assert!((first.predicted_reduction - dense.reduction(&moves(&first))).abs() < 1e-10);
        assert!((0..4).all(|j| bounds[j].is_end(first.point[j]) || dense.descent(&first)[j].abs() < 1e-10));
        for _ in 0..4 {
            let from = solver.step.clone();
            let residual = &dense.residual - &dense.jacobian * moves(&from);
            let model = Dense { jacobian: dense.jacobian.clone(), residual }.model();
            solver.gauss_newton(&model, &from.point, &bounds, 4);
            assert!(solver.step.predicted_reduction > -1e-12);
        }
        for (j, &descent) in dense.descent(&solver.step).iter().enumerate() {
            let value = solver.step.point[j];
            assert!(bounds[j].contains(value));
            assert!(descent.abs() < 1e-10 || bounds[j].blocks(value, descent));
            active += usize::from(bounds[j].is_end(value));
        }
    }
    assert!((50..180).contains(&active), "{active}");
}

#[test]
fn a_fixed_an_idle_or_a_dependent_coordinate_stays() {
    for mut dense in (0..10).map(Dense::new) {
        let expected = dense.solve(&[0, 1, 3], [0.0; 4]);
        let mut bounds = OPEN;
        bounds[2] = Bounds::only(POINT[2]);
        dense.assert_step(&dense.gauss_newton(&bounds, 4).step, &expected);
        let dependent = dense.jacobian.column(0) * 1e-3 - dense.jacobian.column(1) * 2e-6;
        for column in [dependent, DVector::zeros(9)] {
            dense.jacobian.set_column(2, &column);
            dense.assert_step(&dense.gauss_newton(&OPEN, 4).step, &expected);
        }
    }
}

#[test]
fn a_damped_step_fits_the_radius_and_solves_the_damped_equations() {
    for dense in (0..10).map(Dense::new) {
        // The first coordinate is not confined.
        let metric = [0.0, 5e3, 2e-3, 40.0];
        let mut region = Ellipsoid { metric: metric.to_vec(), ..Ellipsoid::default() };
        let length = |step: &Step| moves(step).component_mul(&DVector::from(metric.to_vec())).norm();
        let full = dense.gauss_newton(&OPEN, 4).step;
        for share in [2.0, 0.8, 1e-4, 0.1] {
            region.radius = share * length(&full);
            let mut solver = dense.gauss_newton(&OPEN, 4);
            solver.confine(&dense.model(), &POINT, &OPEN, &mut region);
            if share > 1.0 {
                assert_eq!(solver.step.point, full.point);
                continue;
            }
            assert!((length(&solver.step) / region.radius - 1.0).abs() <= RADIUS_TOLERANCE);
            dense.assert_step(
                &solver.step,
                &dense.solve(&[0, 1, 2, 3], metric.map(|d| region.damping * d * d)),
            );
        }
    }
}

#[test]
fn a_damped_step_keeps_to_the_bounds_and_predicts_its_reduction() {
    let bounds = around_point(0.2);
    for dense in (0..50).map(Dense::new) {
        let mut region = Ellipsoid { metric: UNITS.to_vec(), radius: 0.25, damping: 0.0 };
        let mut solver = dense.gauss_newton(&bounds, 4);
        solver.confine(&dense.model(), &POINT, &bounds, &mut region);
        let step = &solver.step;
        assert!((0..4).all(|j| bounds[j].contains(step.point[j])));
        assert!(region.length(&POINT, &step.point) <= (1.0 + RADIUS_TOLERANCE) * region.radius);
        assert!(step.predicted_reduction > 0.0);
        assert!((step.predicted_reduction - dense.reduction(&moves(step))).abs() < 1e-10);
    }
}
