//! Equations as TeX and Python, and Python read back.

use fitloom::prelude::*;
use fitloom::{Definitions, Error};
use fitloom_tests::assert_close;

fn returned(model: &Model) -> String {
    model.to_python().unwrap().rsplit_once("return ").unwrap().1.trim().to_owned()
}

#[test]
fn prefixes_and_brackets_carry_into_the_equation() -> Result<(), Error> {
    let model = ((Linear::prefixed("b_") + 1.0) * Model::formula("a - x")?).with_prefix("p_");
    assert_eq!(returned(&model), "(p_b_slope*x + p_b_intercept + 1)*(p_a - x)");
    assert_eq!(returned(&"k/q_:(Linear - c)".parse()?), "k/(q_slope*x + q_intercept - q_c)");
    let logarithm: Model = "log(y) = lambda/Exponential".parse()?;
    let tex = r"\ln\left(y\right) = \frac{\lambda}{\mathrm{amplitude} \, \exp\left(-\frac{x}{\mathrm{decay}}\right)}";
    assert_eq!(logarithm.to_tex()?, tex);
    assert!(logarithm.to_python()?.contains("# Fit this to np.log(y)."));
    Ok(())
}

#[test]
fn names_become_different_identifiers() -> Result<(), Error> {
    assert_eq!(returned(&Model::formula("a[0] + a_0*x + lambda + np")?), "a_0 + a_0_*x + lambda_ + np_");
    // Python has no `₁` in names, and reads `ℓ` as `l`, `ﬁ` as `fi` and `ｉｎ` as `in`.
    assert_eq!(
        returned(&Model::formula("τ₁*x + τ1 + ℓ/l + ﬁ + ｉｎ + a½")?),
        "τ1*x + τ1_ + l/l_ + fi + in_ + a1_2"
    );
    assert_eq!(returned(&Constant::new()), "c + 0*x");
    Ok(())
}

#[test]
fn own_constants_become_numbers_and_own_functions_are_refused() -> Result<(), Error> {
    let mut definitions = Definitions::new();
    definitions.add_constant("g", 9.5)?;
    definitions.add_function("twice", |[u]| 2.0 * u)?;
    assert_eq!(returned(&Model::parse_in(["t"], "h - g*t**2/2", &definitions)?), "h - 9.5*t**2/2");
    let error = Model::parse_in(["t"], "twice(a*t)", &definitions)?.to_python().unwrap_err();
    assert!(error.message().contains("`twice` is Rust code"), "{error}");
    Ok(())
}

#[test]
fn a_script_is_read_for_its_function_alone() -> Result<(), Error> {
    let script = "import numpy as np\r\nraise SystemExit('never # run')\n\ndef other(x):\n    pass\n\n\
        def fit_function(\n    t: np.ndarray,  # seconds\n    a: float = -2.5,\n    tau=4,\n) -> np.ndarray:\n\
        \x20   \"\"\"A decay.\n\ndef no(x): it's text\n    \"\"\"\n\
        \x20   u = t / \\\n  tau; v = (u\n + 1)\n\n    return a * np.exp(-v) * pi\n\nprint(fit_function(1))\n";
    let model = Model::from_python(script)?;
    assert_eq!(model.variable_names()?, ["t"]);
    assert_close(
        model.eval(&model.make_params()?, &[2.0])?[0],
        -2.5 * (-1.5f64).exp() * std::f64::consts::PI,
        1e-15,
    );
    assert_eq!(Model::from_python("def f(x, y, a): return a*x*y")?.variable_names()?, ["x", "y"]);
    Ok(())
}

#[test]
fn python_that_is_no_formula_is_refused() {
    for (code, cause) in [
        ("a*x", "no `def`"),
        ("def f(x, a): return a*x\ndef g(x, a): return a", "`f`, `g`"),
        ("def f(x, a):\n    if x > 0:\n        return a\n    return 0", "line 2"),
        ("def f(x, a):\n    y = a*x", "no `return`"),
        ("def f(x, *p): return p[0]*x", "`*p`"),
        ("def f(): return 1", "needs a variable"),
        ("def f(x, a=g(1)): return a*x", "plain number"),
        ("kB = 8.6e-5\ndef f(x, a): return a/(kB*x)", "`kB` is not an argument"),
        ("def f(x, a, e): return a*e**x", "`e` is unused, or a constant"),
        ("def f(x, a): return a*os.system('ls')", "cannot hold `.`"),
        ("def f(x, a", "no `return`"),
    ] {
        let message = Model::from_python(code).unwrap_err().to_string();
        assert!(message.contains(cause), "{code}: {message}");
    }
}
