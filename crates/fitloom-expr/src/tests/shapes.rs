//! Line shapes and the Faddeeva function against mpmath.

use super::*;
use crate::formula::BuiltIn;
use crate::formula::function_names;

/// A call in `x` and parameters of its own, with its exact value and derivatives.
pub(super) struct Reference {
    pub text: String,
    pub arguments: Vec<f64>,
    pub value: f64,
    slopes: Vec<f64>,
}

pub(super) fn references() -> impl Iterator<Item = Reference> {
    include_str!("references.txt").lines().map(|line| {
        let (name, numbers) = line.split_once(' ').unwrap();
        let numbers: Vec<f64> = numbers.split(' ').map(|number| number.parse().unwrap()).collect();
        let (arguments, rest) = numbers.split_at(numbers.len() / 2);
        let parameters: String = (1..arguments.len()).map(|k| format!(", p{k}")).collect();
        let text = format!("{name}(x{parameters})");
        Reference { text, arguments: arguments.into(), value: rest[0], slopes: rest[1..].into() }
    })
}

impl Reference {
    /// `text` in this call's names. Argument k is the scalar input k, but for `x`.
    pub fn expression(&self, text: &str) -> Expression {
        let input = |name: &str| name[1..].parse().map_or(Input::Column(0), Input::Scalar);
        Expression::with_inputs(text, input)
    }
}

#[test]
fn values_and_derivatives_agree_with_mpmath() {
    for case in references() {
        let (at, what) = (&case.arguments, format!("{} at {:?}", case.text, case.arguments));
        let expression = case.expression(&case.text).hoisted();
        // A far tail is an exponential, whose argument's rounding shows in the result.
        let tolerance = 1e-14 * case.value.abs().ln().abs().clamp(4.0, 50.0);
        assert_close(expression.at(at, &at[..1]), case.value, tolerance, &what);
        for (_, isa) in Isa::available() {
            assert_close(expression.on(isa, at, &[&at[..1]])[0], case.value, tolerance, &what);
        }
        for (k, &exact) in case.slopes.iter().enumerate() {
            let by = if k == 0 { Input::Column(0) } else { Input::Scalar(k as u32) };
            let got = expression.derivative(by).on(Isa::best(), at, &[&at[..1]])[0];
            let rounding = if at[k] == 0.0 { 0.0 } else { 1e-13 * (case.value / at[k]).abs() };
            let allowed = 1e-11 * exact.abs() + rounding + 1e-75;
            assert!((got - exact).abs() <= allowed, "{what} by {k}: {got:e}, not {exact:e}");
        }
    }
}

#[test]
fn the_faddeeva_slope_keeps_its_digits_in_the_wings() {
    // w′ → −i/(√π·z²), and the next term is 1e-16 of that.
    let x = 1e8;
    let y = 0.5;
    let root_pi = std::f64::consts::PI.sqrt();
    assert_close(Expression::new("dwofz_re(x, y)").at(&[], &[x, y]), -2.0 * y / root_pi / 1e24, 1e-14, "Re");
    assert_close(Expression::new("dwofz_im(x, y)").at(&[], &[x, y]), -1.0 / root_pi / 1e16, 1e-14, "Im");
    let edges = [f64::INFINITY, f64::NEG_INFINITY, f64::MAX, f64::NAN];
    for (_, isa) in Isa::available() {
        let got = Expression::new("wofz_re(x, 1) + dwofz_im(x, 1)").on(isa, &[], &[&edges]);
        assert!(got[..3] == [0.0; 3] && got[3].is_nan());
    }
}

#[test]
fn several_faddeeva_calls_share_a_tape() {
    let text = "wofz_re(x, a)*wofz_im(x, b) + wofz_re(wofz_im(x, a), dwofz_re(x, b)) + wofz_im(a, x)";
    let expression = Expression::new(text);
    let x = [0.1, 0.9, 2.5];
    for (got, x) in expression.on(Isa::best(), &[0.3, 1.2], &[&x]).into_iter().zip(x) {
        assert_close(got, expression.at(&[0.3, 1.2], &[x]), 1e-14, text);
    }
}

#[test]
fn widths_are_where_the_shapes_fall_to_half() {
    let assert_width = |shape: &str, width: &str, parameters: [f64; 2], top: f64| {
        let shape = Expression::new(shape);
        let half = shape.at(&parameters, &[top]) / 2.0;
        let crossing = |far: f64| {
            let halve = |(inside, outside): (f64, f64), _| match inside.midpoint(outside) {
                middle if shape.at(&parameters, &[middle]) > half => (middle, outside),
                middle => (inside, middle),
            };
            (0..100).fold((top, far), halve).0
        };
        let got = Expression::new(width).at(&parameters, &[0.0]);
        assert_close(got, crossing(1e9) - crossing(-1e9), 1e-12, &format!("{width} at {parameters:?}"));
    };
    for gamma in [0.0, 1e-6, 0.1, 0.5, 1.0, 3.0, 20.0, 1e7] {
        assert_width("voigt(x, 1, 0, a, b)", "voigt_fwhm(a, b)", [0.7, gamma], 0.0);
    }
    for expon in [0.5001, 1.0, 4.0, 300.0] {
        for skew in [0.0, 0.3, -1.0, 2.0, -5.0, 20.0, 200.0] {
            assert_width(
                "pearson4(x, 1, 0, 2, a, b)",
                "pearson4_fwhm(2, a, b)",
                [expon, skew],
                -skew / expon,
            );
        }
    }
}

#[test]
fn no_shape_is_undefined_far_away() {
    let grows = |text: &str| {
        ["exponential", "expsine", "powerlaw", "thermal_distribution_max"]
            .iter()
            .any(|name| text.starts_with(name))
    };
    for case in references().filter(|case| !grows(&case.text)) {
        let expression = case.expression(&case.text).hoisted();
        let slopes = (1..case.arguments.len()).map(|k| expression.derivative(Input::Scalar(k as u32)));
        for part in slopes.chain([expression.clone()]) {
            let values =
                part.on(Isa::best(), &case.arguments, &[&[-1e30, -1e9, -700.0, 0.0, 700.0, 1e9, 1e30]]);
            assert!(values.iter().all(|value| value.is_finite()), "{}: {values:?}", case.text);
        }
    }
}

#[test]
fn every_shape_has_references_or_is_another_name() {
    let aliases = ["step", "logistic", "rectangle", "thermal_distribution", "quadratic"];
    for name in function_names().filter(|name| BuiltIn::named(name).any(BuiltIn::is_shape)) {
        let is_tested = references().any(|case| case.text.starts_with(&format!("{name}(")));
        assert!(is_tested || aliases.contains(&name), "{name}");
    }
    let same = [
        ("step(x, 2, 1, 3)", "step_linear(x, 2, 1, 3)"),
        ("step(x, 2, 1, 3, form='erf')", "1 + erf((x - 1)/3)"),
        ("logistic(x, 2, 1, 3)", "step(x, 2, 1, 3, 'logistic')"),
        ("rectangle(x, 2, 1, 3, 5, 1)", "rectangle_linear(x, 2, 1, 3, 5, 1)"),
        ("thermal_distribution(x, 1, 1, 3)", "bose(x, 1, 1, 3)"),
        ("voigt(x, 2, 1, 3)", "voigt(x, 2, 1, 3, 3)"),
    ];
    for (one, other) in same {
        assert_close(
            Expression::new(one).at(&[], &[2.0]),
            Expression::new(other).at(&[], &[2.0]),
            1e-15,
            one,
        );
    }
}
