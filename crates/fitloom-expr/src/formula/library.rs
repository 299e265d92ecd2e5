//! The built-in constants and functions.

use std::borrow::Cow;
use std::sync::{LazyLock, OnceLock};

use super::Formula;
use super::shapes::{SERIES, SHAPES};
use crate::graph::{Binary, Unary};
use crate::syntax::{Ast, Kind};

/// The named constants: SI values, exact but for `epsilon0` (CODATA 2022).
pub const CONSTANTS: [(&str, f64); 7] = [
    ("pi", std::f64::consts::PI),
    ("π", std::f64::consts::PI),
    ("planck", 6.626_070_15e-34),
    ("kB", 1.380_649e-23),
    ("eV", 1.602_176_634e-19),
    ("c_light", 299_792_458.0),
    ("epsilon0", 8.854_187_818_8e-12),
];

/// A function written in others.
pub struct Composite {
    pub name: &'static str,
    pub arguments: &'static str,
    /// The formula that a reader is shown.
    pub shown: &'static str,
    /// An equal formula that neither overflows nor cancels.
    pub computed: &'static str,
}

pub const fn define(name: &'static str, arguments: &'static str, formula: &'static str) -> Composite {
    Composite { name, arguments, shown: formula, computed: formula }
}

impl Composite {
    pub const fn computed_as(self, computed: &'static str) -> Self {
        Self { computed, ..self }
    }
}

/// A formula of a Voigt profile that may use `width` for its σ. The profile differs from a Lorentzian by a share
/// of (σ/γ)², which is below rounding for σ < 1e-8·γ. So that value stands in for any smaller one, and for 0.
macro_rules! with_least_sigma {
    ($text:literal) => {
        concat!("width = where(below((sigma/gamma)**2, 1e-16), 1e-8*gamma, sigma); ", $text)
    };
}

/// One part of w″(z) = −2(w + z·w′), with z = a + ib and w′ = `re` + i·`im`. That sum cancels to a share of 1/|z|².
/// Far out in the upper half plane, the series of w (DLMF 7.12.1) gives w″ = −2w′/(p + iq), p + iq = z − 3/(2z),
/// within about 5/|z|⁴. The two errors meet at |z|² = 4e5.
macro_rules! second_derivative {
    ($near:literal, $far:literal) => {
        concat!(
            "re = dwofz_re(a, b); im = dwofz_im(a, b); h = a*a + b*b; p = a*(1 - 1.5/h); q = b*(1 + 1.5/h); \
             -2*where(below(h*below(0, b), 4e5), ",
            $near,
            ", (",
            $far,
            ")/(p*p + q*q))"
        )
    };
}

static COMPOSITES: &[Composite] = &[
    define("heaviside", "u", "(sign(u) + 1)/2"),
    define("heaviside", "u, at_zero", "where(u == 0, at_zero, heaviside(u))"),
    define("clip", "u, low, high", "min(max(u, low), high)"),
    define("log", "u, base", "log(u)/log(base)"),
    define("exp2", "u", "2**u"),
    define("exp10", "u", "10**u"),
    define("square", "u", "u*u"),
    define("reciprocal", "u", "1/u"),
    define("floor_divide", "a, b", "round((a - mod(a, b))/b)"),
    define("logical_not", "u", "u == 0"),
    // Near 0 the derivatives of these two quotients cancel, so their series stand in.
    define(
        "sinc",
        "u",
        "t = pi*u; s = t*t; where(below(s, 1e-3), 1 - s/6*(1 - s/20*(1 - s/42*(1 - s/72))), sin(t)/t)",
    ),
    define(
        "exprel",
        "u",
        "where(below(u*u, 1e-4), 1 + u/2*(1 + u/3*(1 + u/4*(1 + u/5*(1 + u/6*(1 + u/7))))), expm1(u)/u)",
    ),
    define("expit", "u", "1/(1 + exp(-u))"),
    define("logaddexp", "a, b", "where(below(b, a), a + log1p(exp(b - a)), b + log1p(exp(a - b)))"),
    define("digamma", "u", "polygamma(0, u)"),
    // Γ(a + b)/Γ(a), for large arguments from Stirling's series (DLMF 5.11.1).
    define(
        "poch",
        "a, b",
        "tail(z) = (1/12 - (1/360 - (1/1260 - 1/(1680*z*z))/(z*z))/(z*z))/z; \
         where(below(a, 25) or below(a + b, 25), gamma(a + b)/gamma(a), \
         a**b*exp((a + b - 0.5)*log1p(b/a) - b + tail(a + b) - tail(a)))",
    ),
    // ln|Γ(a + ib)/Γ(a)| for a > 0: ten steps of Γ(z + 1) = z·Γ(z), then Stirling's series.
    define(
        "log_gamma_ratio",
        "a, b",
        "rise(k) = log1p((b/(a + k))**2)/2; m = a + 10; \
         term(n) = cos(n*atan(b/m))/hypot(m, b)**n - 1/m**n; \
         (m - 0.5)*rise(10) - b*atan(b/m) + term(1)/12 - term(3)/360 + term(5)/1260 - term(7)/1680 \
         + term(9)/1188 - term(11)*691/360360 - rise(0) - rise(1) - rise(2) - rise(3) - rise(4) \
         - rise(5) - rise(6) - rise(7) - rise(8) - rise(9)",
    ),
    define(
        "voigt_profile",
        "u, sigma, gamma",
        with_least_sigma!("s = width*sqrt(2); wofz_re(u/s, gamma/s)/(s*sqrt(pi))"),
    ),
    define("d2wofz_re", "a, b", second_derivative!("wofz_re(a, b) + a*re - b*im", "re*p + im*q")),
    define("d2wofz_im", "a, b", second_derivative!("wofz_im(a, b) + a*im + b*re", "im*p - re*q")),
    // Widths with no closed form are Newton's method written out, so they have exact derivatives too.
    // This one starts within 0.02%, from the estimate of Olivero and Longbothum (1977).
    define(
        "voigt_fwhm",
        "sigma, gamma",
        with_least_sigma!(
            "b = gamma/(width*sqrt(2)); next(a) = a - (wofz_re(a, b) - wofz_re(0, b)/2)/dwofz_re(a, b); \
             sqrt(8)*width*next(next(next(0.5346*b + sqrt(0.2166*b*b + log(2)))))"
        ),
    ),
    // At asinh(u) = asinh(top) + d the logarithm of the shape is 2·expon·drop(d) below its maximum, and
    // drop(d) is close to d²/2 for every skew.
    define(
        "pearson4_fwhm",
        "sigma, expon, skew",
        "top = -skew/(2*expon); h = 1 + top*top; k = log(2)/(2*expon); \
         t(d) = 2*cosh(asinh(top) + d/2)*sinh(d/2); \
         drop(d) = log1p(t(d)*(2*top + t(d))/h)/2 - top*atan2(t(d), h + top*t(d)); \
         next(d) = d - (drop(d) - k)*hypot(1, top + t(d))/t(d); root(d) = next(next(next(next(next(d))))); \
         sigma*(t(root(sqrt(2*k))) - t(root(-sqrt(2*k))))",
    ),
    define("angle", "u", "atan2(imag(u), real(u))"),
    define("radians", "u", "u*(pi/180)"),
    define("deg2rad", "u", "radians(u)"),
    define("degrees", "u", "u*(180/pi)"),
    define("rad2deg", "u", "degrees(u)"),
];

/// Functions of two or more arguments.
const FOLDS: [(&str, Binary); 4] =
    [("min", Binary::Min), ("minimum", Binary::Min), ("max", Binary::Max), ("maximum", Binary::Max)];

/// One meaning of a function's name.
#[derive(Clone, Copy)]
pub enum BuiltIn {
    Unary(Unary),
    Binary(Binary),
    Fold(Binary),
    Where,
    Composite(usize),
    /// A sum over any number of coefficients, by its k-th basis function.
    Series(&'static str),
}

impl BuiltIn {
    /// Every meaning of `name`; they differ in their number of arguments.
    pub fn named(name: &str) -> impl Iterator<Item = Self> {
        all().iter().filter(move |(known, _)| *known == name).map(|&(_, function)| function)
    }

    pub fn accepts(self, count: usize) -> bool {
        let expected = self.arguments().split(',').count();
        if matches!(self, Self::Fold(_) | Self::Series(_)) { count >= 2 } else { count == expected }
    }

    /// What stands between the brackets.
    pub fn arguments(self) -> &'static str {
        match self {
            Self::Unary(_) => "u",
            Self::Binary(_) => "a, b",
            Self::Fold(_) => "a, b, …",
            Self::Where => "test, a, b",
            Self::Composite(index) => composite(index).arguments,
            Self::Series(_) => "x, c0, c1, …",
        }
    }

    /// Whether it is one of the catalogue's line shapes.
    pub fn is_shape(self) -> bool {
        matches!(self, Self::Series(_)) || matches!(self, Self::Composite(index) if index >= COMPOSITES.len())
    }

    /// For a function written in others, the names of its `count` arguments and its formula: the one that
    /// is `shown`, or the one that is computed.
    pub fn definition(self, count: usize, shown: bool) -> Option<(Vec<String>, String)> {
        match self {
            Self::Composite(index) => {
                let entry = composite(index);
                let text = if shown { entry.shown } else { entry.computed };
                Some((entry.arguments.split(", ").map(String::from).collect(), text.into()))
            }
            Self::Series(basis) => {
                let names = ["x".into()].into_iter().chain((0..count - 1).map(|k| format!("c{k}")));
                let terms = (1..count - 1).map(|k| format!(" + c{k}*{}", basis.replace('k', &k.to_string())));
                let text = format!("c0{}", terms.collect::<String>()).replace("c1*x**1", "c1*x");
                Some((names.collect(), text))
            }
            _ => None,
        }
    }
}

/// A call with a last argument such as `form='erf'` stands for the function `step_erf` of the others.
pub fn with_form<'a>(name: &'a str, arguments: &'a [Ast]) -> (Cow<'a, str>, &'a [Ast]) {
    let Some((last, others)) = arguments.split_last() else { return (name.into(), arguments) };
    let form = match &last.kind {
        Kind::Option(option, value) if option == "form" => &value.kind,
        positional => positional,
    };
    match form {
        Kind::Text(form) if BuiltIn::named(name).any(BuiltIn::is_shape) => {
            (format!("{name}_{form}").into(), others)
        }
        _ => (name.into(), arguments),
    }
}

fn composite(index: usize) -> &'static Composite {
    COMPOSITES.get(index).unwrap_or_else(|| &SHAPES[index - COMPOSITES.len()])
}

/// The expansion of the composite at `index`.
pub fn expansion(index: usize) -> &'static Formula {
    static EXPANDED: LazyLock<Vec<OnceLock<Formula>>> =
        LazyLock::new(|| COMPOSITES.iter().chain(SHAPES).map(|_| OnceLock::new()).collect());
    EXPANDED[index].get_or_init(|| {
        let Composite { arguments, computed, .. } = composite(index);
        Formula::built_in(computed, &arguments.split(", ").collect::<Vec<_>>())
    })
}

fn all() -> &'static [(&'static str, BuiltIn)] {
    static ALL: LazyLock<Vec<(&str, BuiltIn)>> = LazyLock::new(|| {
        let mut all = vec![("where", BuiltIn::Where)];
        for &op in Unary::ALL {
            all.extend(op.names().iter().map(|&name| (name, BuiltIn::Unary(op))));
        }
        for &op in Binary::ALL {
            all.extend(op.names().iter().map(|&name| (name, BuiltIn::Binary(op))));
        }
        all.extend(FOLDS.map(|(name, op)| (name, BuiltIn::Fold(op))));
        all.extend(
            COMPOSITES.iter().chain(SHAPES).enumerate().map(|(k, entry)| (entry.name, BuiltIn::Composite(k))),
        );
        all.extend(SERIES.map(|(name, basis)| (name, BuiltIn::Series(basis))));
        all
    });
    &ALL
}

/// The name of every built-in function.
pub fn function_names() -> impl Iterator<Item = &'static str> {
    all().iter().map(|&(name, _)| name)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_composite_expands_in_its_own_arguments() {
        for index in 0..COMPOSITES.len() + SHAPES.len() {
            assert!(BuiltIn::Composite(index).accepts(expansion(index).symbols.len()));
        }
    }
}
