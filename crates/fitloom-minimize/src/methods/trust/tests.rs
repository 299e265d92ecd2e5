//! The steps, on problems small enough to solve by hand.

use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::*;

const OPEN: Bounds = Bounds { min: f64::NEG_INFINITY, max: f64::INFINITY };

fn vector(first: f64, second: f64) -> DVector<f64> {
    DVector::from(vec![first, second])
}

fn matrix(rows: [f64; 4]) -> DMatrix<f64> {
    DMatrix::from_row_slice(2, 2, &rows)
}

fn quadratic(jacobian: DMatrix<f64>, residual: DVector<f64>, bounds: &[Bounds]) -> Quadratic {
    let descent = jacobian.tr_mul(&residual);
    Quadratic {
        jacobian,
        residual,
        descent,
        bounds: bounds.to_vec(),
        tolerance: 1e-13,
        least_reduction: 1e-16,
    }
}

/// The Gauss–Newton point is (1, 4), the steepest descent (1, 1), and the Cauchy point (1.6, 1.6).
fn diagonal(bounds: [Bounds; 2]) -> Quadratic {
    quadratic(matrix([1.0, 0.0, 0.0, 0.5]), vector(1.0, 2.0), &bounds)
}

#[track_caller]
fn assert_step(proposal: Proposal, expected: DVector<f64>) {
    assert!((&proposal.step - &expected).norm() < 1e-12, "{} is not {expected}", proposal.step);
}

#[test]
fn the_dogleg_runs_through_the_cauchy_point_to_the_edge_of_its_box() {
    let model = diagonal([OPEN; 2]);
    assert_step(dogbox::step(&model, 5.0), vector(1.0, 4.0));
    assert_step(dogbox::step(&model, 2.8), vector(1.3, 2.8));
    assert_step(dogbox::step(&model, 0.5), vector(0.5, 0.5));
    assert_eq!(dogbox::step(&model, 2.8).length, 2.8);
    assert_step(dogbox::step(&diagonal([OPEN, Bounds { max: 2.8, ..OPEN }]), 5.0), vector(1.3, 2.8));
}

#[test]
fn the_dogleg_solves_for_the_others_when_a_bound_holds_one() {
    let model =
        quadratic(matrix([1.0, 0.6, 0.0, 0.8]), vector(1.0, 2.0), &[Bounds { max: 0.0, ..OPEN }, OPEN]);
    assert_step(dogbox::step(&model, 5.0), vector(0.0, 2.2));
}

#[test]
fn without_bounds_the_reflective_step_is_that_of_levenberg_and_marquardt() {
    let model = diagonal([OPEN; 2]);
    assert_step(reflective::step(&model, 5.0), vector(1.0, 4.0));
    let Proposal { step, length } = reflective::step(&model, 1.0);
    assert!((1.0..=1.0 + RADIUS_TOLERANCE).contains(&length));
    let damping = 1.0 / step[0] - 1.0;
    assert_step(Proposal { step, length }, vector(1.0 / (1.0 + damping), 1.0 / (0.25 + damping)));
}

/// At the distance v from its bound, a coordinate has the step g/(JᵀJ + |g|/v) (Coleman and Li, 1996).
#[test]
fn the_reflective_step_slows_down_only_towards_a_bound() {
    let model = diagonal([Bounds { max: 0.25, ..OPEN }, Bounds { min: -0.1, ..OPEN }]);
    assert_step(reflective::step(&model, 9.0), vector(0.2, 4.0));
}

#[test]
fn a_reflective_step_that_would_cross_a_bound_is_reflected_or_replaced() {
    let bounds = [OPEN, Bounds { max: 1.0, ..OPEN }];
    // The step (4, 2) meets the bound at (2, 1). Its reflection (4, −2) has its minimum 0.3 further.
    let model = quadratic(DMatrix::identity(2, 2), vector(4.0, 2.0), &bounds);
    assert_step(reflective::step(&model, 9.0), vector(3.2, 0.4));
    // For the step (2, 4), the minimum along the steepest descent (2, 0.25) is lower.
    let model = quadratic(matrix([1.0, 0.0, 0.0, 0.25]), vector(2.0, 1.0), &bounds);
    assert_step(reflective::step(&model, 9.0), 4.0625 / (4.0 + 1.0 / 256.0) * vector(2.0, 0.25));
}

#[test]
fn a_dependent_column_gives_the_shortest_step() {
    let model = quadratic(matrix([1.0, 1.0, 0.0, 0.0]), vector(1.0, 0.0), &[OPEN; 2]);
    assert_step(reflective::step(&model, 9.0), vector(0.5, 0.5));
    assert_step(dogbox::step(&model, 9.0), vector(0.5, 0.5));
}

#[test]
fn every_step_is_feasible_within_the_radius_and_downhill() {
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(0);
    for _ in 0..300 {
        let jacobian = DMatrix::from_fn(3, 3, |_, _| rng.random_range(-0.5..0.5));
        let residual = DVector::from_fn(3, |_, _| rng.random_range(-1.0..1.0));
        let bounds = [(); 3].map(|()| Bounds { min: -rng.random::<f64>(), max: 2.0 * rng.random::<f64>() });
        let model = quadratic(jacobian, residual, &bounds);
        let radius = rng.random_range(0.01..3.0);
        for Proposal { step, length } in [dogbox::step(&model, radius), reflective::step(&model, radius)] {
            assert!((0..3).all(|j| bounds[j].contains(step[j])));
            assert!(length <= (1.0 + RADIUS_TOLERANCE) * radius);
            let reduction =
                model.residual.norm_squared() - (&model.residual - &model.jacobian * &step).norm_squared();
            assert!(reduction > 0.0 && (model.predicted_reduction(&step) - reduction).abs() < 1e-12);
        }
    }
}
