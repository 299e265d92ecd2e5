//! Derivatives against finite differences and closed forms.

use super::*;
use crate::Definitions;
use crate::graph::{Binary, Unary};

/// A five-point difference, if two step sizes agree on it.
fn difference(at: f64, function: impl Fn(f64) -> f64) -> Option<f64> {
    let across = |h: f64| function(at + h) - function(at - h);
    let [fine, coarse] = [1e-4, 3e-4].map(|h| (8.0 * across(h) - across(2.0 * h)) / (12.0 * h));
    ((fine - coarse).abs() < 1e-8 * (1.0 + fine.abs()) && function(at).abs() < 1e3).then_some(fine)
}

/// Compares each derivative by a parameter, and returns how many could be compared.
fn compare(expression: &Expression, parameters: &[f64], x: f64, what: &str) -> usize {
    let jacobian = expression.jacobian(parameters, x);
    let compared = (0..parameters.len()).filter_map(|k| {
        let exact = difference(parameters[k], |value| {
            let mut moved = parameters.to_vec();
            moved[k] = value;
            expression.at(&moved, &[x])
        })?;
        for got in [jacobian[k], expression.derivative(PARAMETERS[k]).at(parameters, &[x])] {
            let close = (got - exact).abs() < 1e-7 * (1.0 + exact.abs());
            assert!(close, "{what} by {k} at {parameters:?}, {x}: {got}, not {exact}");
        }
        Some(())
    });
    compared.count()
}

#[test]
fn every_operation_has_its_first_and_second_derivatives() {
    let Expression { mut graph, root: a } = Expression::new("a*x");
    let b = graph.input(PARAMETERS[1]);
    let two = graph.constant(2.0);
    let mut roots: Vec<_> = Unary::ALL.iter().map(|&op| graph.unary(op, a)).collect();
    for &op in Binary::ALL {
        roots.push(if matches!(op, Binary::Polygamma | Binary::Hermite) {
            graph.binary(op, two, a)
        } else {
            graph.binary(op, a, b)
        });
    }
    for root in roots {
        let what = format!("{:?}", graph.node(root));
        let value = Expression { graph: graph.clone(), root };
        for expression in [value.derivative(PARAMETERS[0]), value.derivative(PARAMETERS[1]), value] {
            let points = [[0.3, 0.8], [1.7, 0.6], [-0.6, 1.3], [2.3, -1.4], [-2.2, -0.9], [45.3, 2.1]];
            let defined = points.iter().filter(|point| expression.at(*point, &[1.0]).is_finite());
            assert!(
                defined.map(|point| compare(&expression, point, 1.0, &what)).sum::<usize>() >= 2,
                "{what}"
            );
        }
    }
}

#[test]
fn jacobians_of_random_formulas_agree_with_differences() {
    let arithmetic = ["@+@", "@-@", "@*@", "@/@", "@*@", "-@", "@**2", "@**-1", "(1+@**2)**@"];
    let functions = ["exp@", "sin@", "cos@", "log(2+@**2)", "tanh@", "hypot(@,1)", "where(x<1,@,@)"];
    let mut rng = seeded();
    let mut compared = 0;
    for _ in 0..1500 {
        let text = random_formula(&mut rng, &[&arithmetic[..], &functions].concat(), 4);
        let [a, b, c, x] = std::array::from_fn(|_| rng.random_range(0.3..2.0));
        let expression = Expression::new(&text);
        // A division by a difference that is 0 leaves no derivative to find.
        let mut values = Vec::new();
        expression.graph.evaluate(&[a, b, c], &[x], &mut values);
        if values.iter().all(|value| value.abs() < 1e6) {
            let plain = expression.at(&[a, b, c], &[x]);
            let hoisted = expression.hoisted().at(&[a, b, c], &[x]);
            assert!((plain - hoisted).abs() < 1e-9 * (1.0 + plain.abs()), "{text}");
            compared += compare(&expression, &[a, b, c], x, &text);
        }
    }
    assert!(compared > 3000, "{compared}");
}

#[test]
fn derivatives_are_finite_where_the_true_ones_are() {
    let cases = [
        ("a*x**b", [2.0, 0.5, 1.0], 0.0, [0.0; 3]),
        ("a*(x/c)**b", [2.0, 0.5, 3.0], 0.0, [0.0; 3]),
        ("a*exp(-(x/c)**b)", [2.0, 0.5, 3.0], 0.0, [1.0, 0.0, 0.0]),
        ("a/(1 + (c/x)**b)", [2.0, 1.5, 3.0], 0.0, [0.0; 3]),
        ("a*(x - c)**b", [2.0, 1.0, 3.0], 3.0, [0.0, 0.0, -2.0]),
        ("sqrt(a*x) + b", [2.0, 1.0, 0.0], 0.0, [0.0, 1.0, 0.0]),
        ("a*exp(-b/x)", [2.0, 1.0, 0.0], 0.0, [0.0; 3]),
        ("a/(1 + exp(-b*(x - c)))", [2.0, 3.0, 1.0], -1e4, [0.0; 3]),
        ("a/(1 + exp(-b*(x - c)))", [2.0, 3.0, 1.0], 1e4, [1.0, 0.0, 0.0]),
        ("a*tanh(b*(x - c))", [2.0, 3.0, 1.0], 1e4, [1.0, 0.0, 0.0]),
        ("a/cosh(b*(x - c))**2", [2.0, 3.0, 1.0], 1e4, [0.0; 3]),
        ("where(x > c, a*sqrt(x - c), b)", [2.0, 3.0, 1.0], 0.0, [0.0, 1.0, 0.0]),
        ("a*log(b*x) if x > 0 else c", [2.0, 3.0, 1.0], -1.0, [0.0, 0.0, 1.0]),
        ("where(a > 0, sqrt(a)*x, b*x)", [-2.0, 3.0, 1.0], 4.0, [0.0, 4.0, 0.0]),
        ("a*max(x - c, 0)**b", [2.0, 0.5, 1.0], 0.0, [0.0; 3]),
        ("a*sinc(b*(x - c))", [2.0, 0.5, 1.0], 1.0, [1.0, 0.0, 0.0]),
    ];
    for (text, parameters, x, exact) in cases {
        let expression = Expression::new(text);
        assert_eq!(expression.jacobian(&parameters, x), exact, "{text}");
        assert_eq!(
            [0, 1, 2].map(|k| expression.derivative(PARAMETERS[k]).at(&parameters, &[x])),
            exact,
            "{text}"
        );
    }
}

#[test]
fn hoisting_keeps_jumps_and_edges_in_place() {
    assert_eq!(Expression::new("floor(x/a)").hoisted().at(&[49.0], &[49.0]), 1.0);
    assert_eq!(Expression::new("sqrt(1 - (x/a)**2)").hoisted().at(&[49.0], &[49.0]), 0.0);
}

#[test]
fn a_users_function_is_differentiated() {
    let mut definitions = Definitions::new();
    definitions.add_function("reduced", |[a, b]| a * b / (a + b)).unwrap();
    let source = Source::parse("reduced(a, b)").unwrap();
    let scope = Scope { definitions: Some(&definitions), ..Scope::default() };
    let formula = Lowering::new(&source, scope).unwrap().formula(&source.body, &[]).unwrap();
    let mut graph = Graph::default();
    let inputs = [graph.input(PARAMETERS[0]), graph.input(Input::Column(0))];
    let root = formula.instantiate(&mut graph, &inputs).unwrap();
    assert_close(Expression { graph, root }.jacobian(&[1.0], 3.0)[0], 9.0 / 16.0, 1e-8, "reduced");
}

#[test]
fn linear_parameters_and_like_terms_are_found() {
    let Expression { graph, root } = Expression::new("a*exp(-x/b) + c*exp(-x/d)").hoisted();
    assert_eq!(graph.linear_in(root, &PARAMETERS), [true, false, true, false]);
    let mut families = graph.like_terms(root, &PARAMETERS);
    families.iter_mut().flatten().for_each(|member| member.sort());
    assert_eq!(families, [[[0, 1], [2, 3]]]);
    let Expression { graph, root } = Expression::new("a*b*x + c/(1 + d*x)");
    assert_eq!(graph.linear_in(root, &PARAMETERS), [true, false, true, false]);
}
