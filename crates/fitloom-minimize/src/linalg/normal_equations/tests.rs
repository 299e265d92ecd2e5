//! Both factorizations against the dense Jacobian B·S.

use fitloom_expr::internal::tape::Isa;
use nalgebra::{DMatrix, DVector};
use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::Factorization::{Cholesky, Qr};
use super::*;

/// More than one block, and no whole number of vectors.
const ROWS: usize = 1203;
/// Three coordinates over four columns, two of which are shared.
const CHAIN: ChainMatrix<'static> = ChainMatrix {
    starts: &[0, 2, 3, 6],
    columns: &[0, 2, 1, 1, 2, 3],
    values: &[2.0, -0.5, 3.0, 0.25, 1.5, -4.0],
};

/// \[B r\].
fn table() -> DMatrix<f64> {
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(1);
    // The rows grow, so that later blocks change the units of QR.
    DMatrix::from_fn(ROWS, 5, |i, _| (1.0 + i as f64 / 100.0) * rng.random_range(-0.5..1.0))
}

fn jacobian(table: &DMatrix<f64>) -> DMatrix<f64> {
    let chain = [2.0, 0.0, 0.0, 0.0, 3.0, 0.25, -0.5, 0.0, 1.5, 0.0, 0.0, -4.0];
    table.columns(0, 4) * DMatrix::from_row_slice(4, 3, &chain)
}

fn pass(table: &DMatrix<f64>, rows: std::ops::Range<usize>, factorization: Factorization) -> NormalEquations {
    let mut equations = NormalEquations::default();
    equations.begin(4, factorization);
    let mut block = Block::new(Isa::best(), 5, 100);
    for rows in block.ranges(rows) {
        block.set_rows(rows.len());
        (0..5).for_each(|k| block.column_mut(k).copy_from_slice(&table.column(k).as_slice()[rows.clone()]));
        equations.add(&mut block);
    }
    equations
}

fn finish(mut equations: NormalEquations) -> (Factorization, Linearization) {
    let mut model = Linearization::default();
    (equations.finish(CHAIN, &mut model), model)
}

/// Checks the cost, RᵀR = JᵀJ and Rᵀz = Jᵀr, with the columns of J divided by the scales.
#[track_caller]
fn assert_models(model: &Linearization, table: &DMatrix<f64>) {
    let scaled = jacobian(table).map_with_location(|_, j, entry| entry / model.scales[j]);
    let residual = table.column(4);
    let factor = DMatrix::from_fn(3, 3, |i, j| model.factor.row(i)[j]);
    let z = DVector::from_iterator(3, model.factor.right_side());
    assert!((model.cost / residual.norm_squared() - 1.0).abs() < 1e-12);
    assert_eq!(factor, factor.upper_triangle());
    assert!(factor.column_iter().all(|column| (0.1..1.0 + 1e-12).contains(&column.norm())));
    assert!((factor.tr_mul(&factor) - scaled.tr_mul(&scaled)).norm() < 1e-12);
    assert!((factor.tr_mul(&z) - scaled.tr_mul(&residual)).norm() < 1e-12 * residual.norm());
}

#[test]
fn a_pass_gives_the_dense_products_whole_or_in_chunks() {
    let table = table();
    for factorization in [Cholesky, Qr] {
        let mut merged = pass(&table, 300..700, factorization);
        merged.merge(&pass(&table, 0..300, factorization));
        merged.merge(&pass(&table, 700..ROWS, factorization));
        for equations in [pass(&table, 0..ROWS, factorization), merged] {
            assert!((equations.column_norm(2) / table.column(2).norm() - 1.0).abs() < 1e-12);
            let (needed, model) = finish(equations);
            assert_eq!(needed, Cholesky);
            assert_models(&model, &table);
        }
    }
}

#[test]
fn losses_add_up_and_replace_the_squares() {
    let mut parts = [0..10, 10..20].map(|rows| pass(&table(), rows, Cholesky));
    parts.iter_mut().for_each(|part| part.add_loss(1.5));
    let [mut first, second] = parts;
    first.merge(&second);
    assert_eq!(first.cost(), 3.0);
    assert_eq!(first.update(CHAIN, [1.0].into_iter()), None);
}

#[test]
fn an_update_equals_a_pass_after_the_move() {
    let mut table = table();
    let moves = DVector::from(vec![0.3, -1.2]);
    let mut equations = pass(&table, 0..ROWS, Cholesky);
    assert_eq!(equations.finish(CHAIN, &mut Linearization::default()), Cholesky);
    let cancelling = equations.update(CHAIN, moves.iter().copied()).unwrap();
    // S·moves is (0.6, −3.6, −0.15, 0).
    let terms = [0.6, 3.6, 0.15, 0.0, 1.0].into_iter().zip(table.column_iter());
    assert!((cancelling / terms.map(|(c, column)| c * column.norm()).sum::<f64>() - 1.0).abs() < 1e-12);
    table.set_column(4, &(table.column(4) - jacobian(&table).columns(0, 2) * &moves));
    assert_models(&finish(equations).1, &table);
    assert_eq!(pass(&table, 0..ROWS, Qr).update(CHAIN, moves.iter().copied()), None);
}

#[test]
fn a_nearly_dependent_column_needs_qr_which_resolves_it() {
    let mut table = table();
    // The third column of J becomes a multiple of the second, but for a share of 1e-9.
    table.set_column(3, &(table.column(2) * 0.375 + table.column(3) * 1e-9));
    assert_eq!(finish(pass(&table, 0..ROWS, Cholesky)).0, Qr);
    let (needed, model) = finish(pass(&table, 0..ROWS, Qr));
    assert_eq!(needed, Qr);
    let pivot = jacobian(&table).qr().r()[(2, 2)].abs();
    assert!((model.factor.pivot(2) * model.scales[2] / pivot - 1.0).abs() < 1e-5);
}

#[test]
fn extreme_magnitudes_need_qr_which_keeps_their_digits() {
    for magnitude in [1e-200, 1e-150, 1e150, 1e200] {
        let mut table = table();
        table.columns_mut(0, 4).scale_mut(magnitude);
        assert_eq!(finish(pass(&table, 0..ROWS, Cholesky)).0, Qr);
        let (needed, model) = finish(pass(&table, 0..ROWS, Qr));
        assert_eq!(needed, Qr);
        assert_models(&model, &table);
    }
}

#[test]
fn an_infinite_derivative_counts_as_zero_and_is_reported() {
    let mut table = table();
    table[(7, 3)] = f64::INFINITY;
    assert_eq!(finish(pass(&table, 0..ROWS, Cholesky)).0, Qr);
    let model = finish(pass(&table, 0..ROWS, Qr)).1;
    assert_eq!(model.singular, [2]);
    table[(7, 3)] = 0.0;
    assert_models(&model, &table);
}
