//! The rules and limits of the formula language.

use std::f64::consts::{E, PI};

use super::*;
use crate::syntax::MAX_NESTING;

fn names(text: &str) -> Vec<String> {
    lower(text).unwrap().names().map(str::to_owned).collect()
}

#[track_caller]
fn assert_refused(text: &str, words: &str) {
    let message = lower(text).unwrap_err().to_string();
    assert!(message.contains(words), "{message}");
}

#[test]
fn arithmetic_is_pythons() {
    let cases = [
        ("-x**2", -9.0),
        ("2**x**2", 512.0),
        ("2^-x*4", 0.5),
        ("2**-x**2*512", 1.0),
        ("12/x/2", 2.0),
        ("1 - x - 2*-x", 4.0),
        ("-7 % x + -7 // x", -1.0),
        ("1 < x <= 3 != 2", 1.0),
        ("5 > x > 4", 0.0),
        ("not x > 4 and x or 0", 1.0),
        ("1 if x < 0 else 2 if x < 5 else 4", 2.0),
        ("(x > 1) & (x < 2) | (x == 3)", 1.0),
        ("~(x < 2)*5 + 2", 7.0),
        ("m = x < 2; 2*~m - 7", -5.0),
        ("~(x < 2) < (x < 1)", 0.0),
        ("~x < 4", 0.0),
        ("-x.real**2 + (x + 1).imag", -9.0),
        ("min(4, x, 5) + max(x, 1) + abs(-x) + sign(-x)", 8.0),
        ("heaviside(x - 3) + heaviside(0, 2) + heaviside(-x)", 2.5),
        ("np.log(np.e) + ln(1) + math.cos(np.pi)", 0.0),
        ("1e1 + .5 + 2.E-1 # and a comment", 10.7),
        ("gamma(x + 1)", 6.0),
        ("e**x", E.powi(3)),
        ("y = pi*x", 3.0 * PI),
        ("bell(u) = exp(-u**2/2); w = 2*x; bell(w - 6) + w;", 7.0),
        ("f(x, pi) = x - pi; g(u) = f(u, x); g(10)", 7.0),
    ];
    for (text, exact) in cases {
        assert_close(Expression::new(text).at(&[], &[3.0]), exact, 1e-15, text);
    }
}

#[test]
fn any_other_name_is_left_open() {
    assert_eq!(names("lambda*gamma(gamma) + µ*a[0] + kB*pi"), ["lambda", "gamma", "µ", "a[0]"]);
    assert_eq!(names("unused = q; f(u) = k*u; f(x)"), ["k", "x"]);
    assert_eq!(lower("kB*x").unwrap().constants, [("kB".to_owned(), 1.380649e-23)]);
}

#[test]
fn e_is_eulers_number_only_under_an_exponent_with_a_name() {
    assert_eq!(names("1 - e**2"), ["e"]);
    assert_eq!(names("e^-0.5 + e*x"), ["e", "x"]);
    assert_eq!(names("e**(-x/t)"), ["x", "t"]);
    assert_eq!(names("np.e**x + e"), ["x", "e"]);
    assert_refused("e**x + e", "both Euler's number and a parameter");
    assert_refused("f(u) = e**u; f(x)*e", "both Euler's number and a parameter");
}

#[test]
fn errors_name_the_cause_and_point_at_it() {
    let message = lower("µ*exq(x) + 1").unwrap_err().to_string();
    assert_eq!(message, "there is no function `exq`; did you mean `exp`?\n    µ*exq(x) + 1\n      ^^^^^^");
    let cases = [
        ("", "empty"),
        ("a*(x + 1", "never closed"),
        ("a*x)", "closes nothing"),
        ("a*x +", "ends too early"),
        ("2x", "a product needs `*`"),
        ("a*x + a(x + 1)", "for a product write `a*(…)`"),
        ("2*pi(x + 1)", "for a product write"),
        ("a*sin x", "a function needs brackets"),
        ("a*besselj(x)", "define it first"),
        ("H(x - c)", "define it first"),
        ("x²", "`x**2`"),
        ("1,5*x", "decimal mark"),
        ("a $ x", "cannot hold `$`"),
        ("1e999", "too large"),
        ("a if x", "`else` is missing"),
        ("sin(x, 1)", "write `sin(u)`"),
        ("f(u) = u; f(1, 2)", "takes 1 argument"),
        ("f(u) = f(u); f(x)", "no function `f`"),
        ("w = 1; w = 2; w", "define a helper once"),
        ("w = w + 1; w", "define a helper once"),
        ("f(u, u) = u; x", "each different"),
        ("a*x; b", "only helpers"),
        ("a +\n* b", "line 2"),
    ];
    cases.into_iter().for_each(|(text, words)| assert_refused(text, words));
}

#[test]
fn no_text_panics() {
    let pieces: Vec<_> = "x|e|µ|1|.|1e|(|)|[|]|,|;|:|=|**|-|*|<|'|#|\n| if | else |not |np.|sin|f|²|~|.real"
        .split('|')
        .collect();
    let mut rng = seeded();
    for _ in 0..50_000 {
        let text: String = (0..rng.random_range(0..10)).map(|_| *pieces.choose(&mut rng).unwrap()).collect();
        let _ = lower(&text);
    }
}

#[test]
fn the_deepest_nesting_fits_a_small_stack() {
    let levels = [("(", ")"), ("sin(", ")"), ("-", ""), ("~", ""), ("x**", ""), ("1 if x else ", "")];
    let test = move || {
        for (open, close) in levels.into_iter().chain([("x or x and x < x + x*sin(", ")**2 if x else 1")]) {
            let nested = |depth| format!("{}x{}", open.repeat(depth), close.repeat(depth));
            assert_eq!(Expression::new(&nested(MAX_NESTING)).jacobian(&[1.0], 0.5), [0.0]);
            assert_refused(&nested(MAX_NESTING + 1), "256 levels");
        }
    };
    std::thread::Builder::new().stack_size(2 << 20).spawn(test).unwrap().join().unwrap();
}

#[test]
fn a_long_sum_is_not_nesting() {
    let text: String = (1..=20_000).map(|k| format!("+a*(x+{k})")).collect();
    assert_eq!(Expression::new(&text).jacobian(&[2.0], 0.0), [20_000.0 * 20_001.0 / 2.0]);
    assert_refused(&"x+".repeat(600_000), "1 MiB");
}

#[test]
fn expansion_is_bounded() {
    for body in ["F(F(u))", "F(u + 1)*F(2*u)"] {
        let define = |k| format!("f{k}(u) = {};", body.replace('F', &format!("f{}", k - 1)));
        let helpers: String = (1..60).map(define).collect();
        assert_refused(&format!("f0(u) = sin(u); {helpers} f59(x)"), "million operations");
    }
}
