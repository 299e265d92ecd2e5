//! Printed formulas read as expected, and read back as the same function.

use super::shapes::references;
use super::*;
use crate::print::{Notation, Printer};

fn print(notation: Notation, text: &str) -> String {
    let printer = Printer { expand_shapes: true, ..Printer::new(notation) };
    printer.equation(&Source::parse(text).unwrap()).unwrap()
}

#[test]
fn plain_text_has_only_the_brackets_it_needs() {
    let cases = [
        ("((a))*(x^2) + (b*x)", "a*x**2 + b*x"),
        ("(a - b) - (c - x)/(a*b)", "a - b - (c - x)/(a*b)"),
        ("(-x)**(a**b) + -(x*a) - -b", "(-x)**a**b - x*a + b"),
        ("(x**a)**-b * -(a % b)", "(x**a)**(-b)*(-(a % b))"),
        ("log(y)=f(u)", "log(y) = f(u)"),
        (
            "w = a + b; f(u) = u*w; f(x - 1) if 0 < x < 1 else e**x",
            "where(0 < x < 1, (x - 1)*(a + b), exp(x))",
        ),
        ("g_:(Step(form=erf) + Spline(knots=[1,2]))", "g_:(Step(form=erf) + Spline(knots=[1, 2]))"),
        ("polynomial(x - 1, a, b, c)", "a + b*(x - 1) + c*(x - 1)**2"),
    ];
    cases.into_iter().for_each(|(text, printed)| assert_eq!(print(Notation::Plain, text), printed));
}

#[test]
fn tex_sets_fractions_and_keeps_names_as_text() {
    let cases = [
        ("g1_height*input + sigma*µ", r"\mathrm{g1\_height} \, \mathrm{input} + \sigma \, {\mu}"),
        (
            "τ₁**2*CO₂/Δé",
            r"\frac{{\tau{}_{\mathrm{1}}}^{2} \, {\mathrm{CO}{}_{\mathrm{2}}}}{{\Delta\text{é}}}",
        ),
        ("(a/b)**2*3 - -x/(1 + x)", r"\left(\frac{a}{b}\right)^{2} \cdot 3 + \frac{x}{1 + x}"),
        ("sqrt(2*pi)*abs(x)*1e-9", r"\sqrt{2 \, \pi} \, \left|x\right| \cdot 10^{-9}"),
        ("lorentzian(x, a, 0, 2)", r"\frac{\frac{a}{\pi \cdot 2}}{1 + \left(\frac{x - 0}{2}\right)^{2}}"),
    ];
    cases.into_iter().for_each(|(text, printed)| assert_eq!(print(Notation::Tex, text), printed));
    assert_eq!(Notation::Tex.name(r"50% \x{").to_string(), r"\mathrm{50\% ?x\{}");
}

#[test]
fn python_works_on_arrays() {
    let cases = [
        ("lambda*a[0]*ln(x)/kB", "lambda_*a_0*np.log(x)/1.380649e-23"),
        ("(x > a) + (x > b)", "1.0*(x > a) + (x > b)"),
        (
            "erf(x) if 0 < x < pi else min(x, a, b)",
            "np.where(np.logical_and(0 < x, x < np.pi), special.erf(x), np.minimum(np.minimum(x, a), b))",
        ),
        ("voigt(x, a, b, c)", "a*special.voigt_profile(x - b, c, c)"),
    ];
    cases.into_iter().for_each(|(text, printed)| assert_eq!(print(Notation::Python, text), printed));
}

#[test]
fn names_give_way_to_values_and_prefixes() {
    let plain = Notation::Plain;
    let name = |name: &str| match name {
        "c" => Some(plain.rounded(-1.23456, 3)),
        "a" => Some(plain.name("g_a")),
        _ => None,
    };
    let source = Source::parse("f(a) = a**2; a*f(c) + gaussian(x - c, 1, 0, pi)").unwrap();
    let printed = Printer { name: &name, ..Printer::new(plain) }.equation(&source).unwrap();
    assert_eq!(printed, "g_a*(-1.23)**2 + gaussian(x + 1.23, 1, 0, pi)");
}

#[test]
fn random_formulas_read_back_unchanged() {
    let arithmetic = ["@+@", "@-@", "@*@", "@/@", "@%@", "@//@", "-@", "-@", "@**@", "@*@-@"];
    let logic = ["@<@", "@<=@!=@", "@ and @", "@ or @", "not @", "@ if @ else @", "max(@,@,@)"];
    let mut rng = seeded();
    for _ in 0..3000 {
        let text = random_formula(&mut rng, &[&arithmetic[..], &arithmetic, &logic].concat(), 3);
        let at = |text: &str| Expression::new(text).at(&[1.3, -0.4, 2.0], &[0.9]);
        for printed in [print(Notation::Plain, &text), print(Notation::Python, &text)] {
            assert!(at(&text) == at(&printed) || ulps(at(&text), at(&printed)) == 0, "{text} as {printed}");
        }
    }
}

#[test]
fn shapes_are_shown_as_what_they_compute() {
    // The textbook forms hold near the peak and for moderate parameters.
    let is_moderate = |arguments: &[f64]| arguments.iter().all(|value| (0.1..=3.0).contains(&value.abs()));
    for case in references().filter(|case| !case.text.starts_with("wofz")) {
        let value = |notation| {
            case.expression(&print(notation, &case.text)).at(&case.arguments, &case.arguments[..1])
        };
        assert_close(value(Notation::Python), case.value, 1e-12, &case.text);
        if is_moderate(&case.arguments) {
            assert_close(value(Notation::Plain), case.value, 1e-11, &case.text);
        }
    }
}

#[test]
fn printing_is_bounded() {
    let helpers = |count, body: &str| -> Source {
        let each = (1..=count).map(|k| format!("f{k}(u) = {};", body.replace('F', &format!("f{}", k - 1))));
        Source::parse(&format!("f0(u) = u; {} f{count}(x)", each.collect::<String>())).unwrap()
    };
    let printer = Printer::new(Notation::Plain);
    assert_eq!(printer.equation(&helpers(20_000, "F(u)")).unwrap(), "x");
    assert!(printer.equation(&helpers(60, "F(F(u))")).is_err());
}
