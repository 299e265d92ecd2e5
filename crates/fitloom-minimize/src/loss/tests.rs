//! The losses against their closed forms, and their derivatives against differences.

use fitloom_expr::internal::tape::{Block, Isa};

use super::*;
use crate::linalg::{ChainMatrix, Factorization, Linearization, NormalEquations};

const ROBUST: [Loss; 4] = [Loss::SoftL1, Loss::Huber, Loss::Cauchy, Loss::Arctan];
const SCALE: f64 = 0.7;
const RESIDUALS: [f64; 6] = [-9.0, -0.9, -0.05, 0.3, 0.6, 2.5];

/// ρ(z), as scipy's `least_squares` defines it.
fn rho(loss: Loss, z: f64) -> f64 {
    match loss {
        Loss::SoftL1 => 2.0 * ((1.0 + z).sqrt() - 1.0),
        Loss::Huber if z > 1.0 => 2.0 * z.sqrt() - 1.0,
        Loss::Cauchy => z.ln_1p(),
        Loss::Arctan => z.atan(),
        _ => z,
    }
}

/// Half the first and half the second derivative.
fn half_derivatives(function: impl Fn(f64) -> f64, at: f64) -> [f64; 2] {
    let step = 2e-4 * at.abs();
    let [below, middle, above] = [at - step, at, at + step].map(function);
    [0.25 * (above - below) / step, 0.5 * (above - 2.0 * middle + below) / (step * step)]
}

/// The model of one row among 100, whose Jacobian is 1. Its `effect` is then the row's factor.
fn row(loss: RowLoss, value: f64, count: f64, for_information: bool) -> Linearization {
    let mut block = Block::new(Isa::best(), 2, 1);
    block.set_rows(1);
    block.column_mut(0)[0] = 1.0;
    block.column_mut(1)[0] = value;
    let mut equations = NormalEquations::default();
    equations.begin(1, Factorization::Qr);
    loss.reweighter(1.0, 100, for_information).unwrap().add(&mut block, 1, &[count], &mut equations);
    let mut model = Linearization::default();
    equations.finish(ChainMatrix { starts: &[0, 1], columns: &[0], values: &[1.0] }, &mut model);
    model
}

#[track_caller]
fn assert_close(found: f64, expected: f64, tolerance: f64) {
    assert!((found - expected).abs() <= tolerance * (1.0 + expected.abs()), "{found} is not {expected}");
}

#[test]
fn a_robust_loss_has_scipys_cost_and_its_derivatives() {
    for loss in ROBUST {
        let cost = |residual: f64| SCALE * SCALE * rho(loss, (residual / SCALE).powi(2));
        for residual in RESIDUALS {
            let [first, second] = half_derivatives(cost, residual);
            let model = row(RowLoss::Robust(loss, SCALE), residual, 0.0, false);
            assert_close(model.cost, cost(residual), 1e-13);
            assert_close(model.effect(0).powi(2), first / residual, 1e-6);
            // The residual falls as the model's value rises.
            assert_close(model.derivative(0), -2.0 * first, 1e-6);
            let moments = Moments::observed(loss, SCALE, &[residual]);
            assert_close(moments.curvature, second, 1e-5);
            if second.abs() > 1e-2 {
                assert_close(moments.variance(), first * first / second, 1e-4);
            }
        }
    }
}

/// The efficiency is E\[ψ′\]²/E\[ψ²\], and for normal noise E\[ψ′\] = E\[r·ψ\].
#[test]
fn each_tuning_constant_keeps_95_percent_of_the_efficiency() {
    const STEP: f64 = 1e-3;
    for loss in ROBUST {
        let scale = estimate_scale(loss, vec![NORMAL_MEDIAN; 3], 1);
        let psi = |r: f64| half_derivatives(|r| scale * scale * rho(loss, (r / scale).powi(2)), r)[0];
        let mean = |function: &dyn Fn(f64) -> f64| {
            let nodes = (0..8000).map(|k| (f64::from(k) + 0.5) * STEP);
            let density = |r: f64| (-0.5 * r * r).exp() * std::f64::consts::FRAC_2_PI.sqrt();
            nodes.map(|r| function(r) * density(r) * STEP).sum::<f64>()
        };
        let curvature = mean(&|r| r * psi(r));
        let square = mean(&|r| psi(r).powi(2));
        assert_close(curvature * curvature / square, 0.95, 1e-4);
        let moments = Moments::normal(loss, scale);
        assert_close(moments.curvature, curvature, 1e-5);
        assert_close(moments.variance(), square / curvature, 1e-5);
    }
}

#[test]
fn factor_times_residual_is_minus_half_the_derivative_of_a_cost_of_counts() {
    for loss in [RowLoss::Deviance, RowLoss::Anscombe(0.5), RowLoss::Barrier(0.1)] {
        for count in [0.0, 1.0, 20.0] {
            // Below the floor, either side of Anscombe's edge, and either side of 99% of a count.
            for value in [0.003, 0.2, 0.7, 19.7, 19.9, 55.0] {
                let [first, _] = half_derivatives(|value| row(loss, value, count, false).cost, value);
                assert_close(row(loss, value, count, false).derivative(0), 2.0 * first, 1e-6);
            }
        }
    }
}

#[test]
fn the_costs_of_counts_have_their_closed_forms() {
    let deviance = |value: f64, count: f64| 2.0 * (value - count + count * (count / value).ln());
    assert_close(row(RowLoss::Deviance, 3.0, 5.0, false).cost, deviance(3.0, 5.0), 1e-13);
    assert_close(row(RowLoss::Deviance, 3.0, 0.0, false).cost, 6.0, 1e-13);
    assert!(!row(RowLoss::Deviance, -1.0, 0.0, false).cost.is_finite());
    assert_close(row(RowLoss::Barrier(0.1), 3.0, 0.0, false).cost, deviance(3.0, 0.1), 1e-13);
    let roots = 2.0 * (5.375f64.sqrt() - 3f64.sqrt());
    assert_close(row(RowLoss::Anscombe(0.5), 3.0, 5.0, false).cost, roots * roots, 1e-13);
    assert!(row(RowLoss::Anscombe(0.5), -1.0, 5.0, false).derivative(0) < 0.0);
}

#[test]
fn the_information_is_fishers_for_counts_and_unweighted_for_a_robust_loss() {
    assert_close(row(RowLoss::Deviance, 3.0, 5.0, true).effect(0).powi(2), 1.0 / 3.0, 1e-13);
    assert_close(row(RowLoss::Robust(Loss::Cauchy, SCALE), 3.0, 0.0, true).effect(0), 1.0, 1e-13);
}
