//! Every instruction set against the standard library and plain evaluation.

use std::f64::consts::{FRAC_PI_2, PI};

use super::*;
use crate::graph::{Binary, Unary};
use crate::kernels::Block;

fn awkward() -> Vec<f64> {
    let small = [0.0, 5e-324, 1e-310, f64::MIN_POSITIVE, 1e-200, 1e-17, 0.5, 1.0 - 1e-16, 1.0, 1.0 + 3e-16];
    let middling = [FRAC_PI_2, 2.0, 2.5, 3.0, PI, 707.0, 708.5, 709.78, 709.79, 745.1, 745.2, 746.0, 1075.0];
    let large = [2.9e6, 3.1e6, 9e14, 1e15 + 1.0, 1e22, 1e200, f64::MAX, f64::INFINITY, f64::NAN];
    [&small[..], &middling, &large].concat().into_iter().flat_map(|value| [value, -value]).collect()
}

fn assert_within(limit: u64, expression: &Expression, columns: &[&[f64]], what: &str) {
    let parameters = [1.3, -0.4, 0.0];
    let points = (0..columns[0].len()).map(|row| columns.iter().map(|column| column[row]).collect());
    let plain: Vec<_> = points.map(|point: Vec<_>| (expression.at(&parameters, &point), point)).collect();
    for (name, isa) in Isa::available() {
        for (got, (exact, point)) in expression.on(isa, &parameters, columns).into_iter().zip(&plain) {
            assert!(ulps(got, *exact) <= limit, "{what} on {name} at {point:?}: {got:e}, not {exact:e}");
        }
    }
}

fn draw(mut one: impl FnMut() -> f64) -> Vec<f64> {
    (0..20_001).map(|_| one()).collect()
}

// The standard library is within about half an ulp, so one number apart is within 2 ulp of the truth.
#[test]
fn elementary_functions_are_within_two_ulp() {
    let mut rng = seeded();
    let mut inputs = vec![draw(|| f64::from_bits(rng.random()))];
    for range in [-1.0..1.0, 0.5..2.0, 0.999..1.001, -40.0..40.0, -750.0..750.0, -4e6..4e6] {
        inputs.push(draw(|| rng.random_range(range.clone())));
    }
    inputs.push(draw(|| f64::from(rng.random_range(-1_900_000..1_900_000)) * FRAC_PI_2));
    for text in ["exp(x)", "log(x)", "log1p(x)", "sin(x)", "cos(x)"] {
        inputs.iter().for_each(|x| assert_within(1, &Expression::new(text), &[x], text));
    }
    for x in &inputs {
        let to_any_size: Vec<_> = x.iter().map(|x| rng.random_range(-750.0..750.0) / x.abs().ln()).collect();
        let whole: Vec<_> = to_any_size.iter().map(|y| y.round()).collect();
        for y in [&to_any_size, &whole, &inputs[4]] {
            assert_within(1, &Expression::new("x**y"), &[x, y], "x**y");
        }
    }
}

#[test]
fn every_operation_agrees_on_awkward_inputs() {
    let values = awkward();
    let (x, y): (Vec<_>, Vec<_>) = values.iter().flat_map(|&x| values.iter().map(move |&y| (x, y))).unzip();
    let mut graph = Graph::default();
    let [a, b] = [0, 1].map(|k| graph.input(Input::Column(k)));
    let mut roots: Vec<_> = Unary::ALL.iter().map(|&op| graph.unary(op, a)).collect();
    roots.extend(
        Binary::ALL.iter().filter(|op| op.faddeeva_part().is_none()).map(|&op| graph.binary(op, a, b)),
    );
    roots.push(graph.select(a, b, a));
    for root in roots {
        let what = format!("{:?}", graph.node(root));
        let (graph, roots) = graph.extract(&[root]);
        // In one order a vector holds one kind of input, in the other a mixture.
        let expression = Expression { graph, root: roots[0] };
        assert_within(1, &expression, &[&x, &y], &what);
        assert_within(1, &expression, &[&y, &x], &what);
    }
}

#[test]
fn random_formulas_agree_to_the_last_digit() {
    let forms =
        ["@+@", "@-@", "@*@", "@/@", "-@", "@**2", "sqrt@", "abs@", "min(@,@)", "where(@<@,@,@)", "atan@"];
    let mut rng = seeded();
    let x: Vec<f64> = awkward().into_iter().chain((0..531).map(|_| rng.random_range(-3.0..3.0))).collect();
    for _ in 0..300 {
        let text = random_formula(&mut rng, &forms, 4);
        assert_within(0, &Expression::new(&text), &[&x], &text);
        assert_within(0, &Expression::new(&text).hoisted(), &[&x], &text);
    }
}

#[test]
fn outputs_may_repeat_and_be_constant() {
    let Expression { mut graph, root } = Expression::new("a*x + 1");
    let x = graph.input(Input::Column(0));
    let tape = Tape::new(&graph, &[root, NodeId::ONE, x, root], &[]);
    let mut bound = Vec::new();
    let mut block = tape.block(Isa::best(), 2);
    tape.bind(&[2.0], &mut bound);
    tape.run(&bound, &[&[9.0, 3.0, 4.0]], 1..3, &mut block);
    assert_eq!([0, 1, 2, 3].map(|k| block.column(k)), [[7.0, 9.0], [1.0, 1.0], [3.0, 4.0], [7.0, 9.0]]);
    assert!(tape.eval(Isa::best(), &[2.0], &[&[]], 0).is_empty());
}

#[test]
fn products_and_reflections_give_the_gram_matrix() {
    let mut rng = seeded();
    let shapes = (1..=14).flat_map(|count| [1, 7, 8, 9, 100, 1031].map(|rows| (count, rows)));
    for (count, rows) in shapes {
        let mut column = |_| (0..rows).map(|_| rng.random_range(-1.0..1.0)).collect();
        let columns: Vec<Vec<f64>> = (0..count).map(&mut column).collect();
        for (name, isa) in Isa::available() {
            let mut block = Block::new(isa, count + 1, rows);
            let mut sums = vec![0.0; count * count];
            let mut root = vec![0.0; count * count];
            let mut squares = 0.0;
            for range in block.ranges(0..rows) {
                block.set_rows(block.capacity());
                (0..=count).for_each(|k| block.column_mut(k).fill(f64::NAN));
                block.set_rows(range.len());
                (0..count).for_each(|k| block.column_mut(k).copy_from_slice(&columns[k][range.clone()]));
                squares += block.sum_of_squares(0);
                block.add_products(count, &mut sums);
                block.reflect_into(count, &mut root);
            }
            assert_close(squares, sums[0], 1e-13, name);
            for (i, j) in (0..count).flat_map(|i| (i..count).map(move |j| (i, j))) {
                let exact: f64 = columns[i].iter().zip(&columns[j]).map(|(a, b)| a * b).sum();
                let from_root: f64 = root.chunks(count).map(|row| row[i] * row[j]).sum();
                for got in [sums[i * count + j], from_root] {
                    assert!((got - exact).abs() < 1e-14 * rows as f64, "{name}: {count} by {rows}");
                }
            }
        }
    }
}
