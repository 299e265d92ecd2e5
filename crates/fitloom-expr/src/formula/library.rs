//! The built-in constants and functions.

use std::sync::{LazyLock, OnceLock};

use super::Formula;
use super::shapes::SHAPES;
use crate::graph::{Binary, Unary};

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

/// A function written in others: its name, its arguments and its formula.
pub type Composite = (&'static str, &'static str, &'static str);

static COMPOSITES: &[Composite] = &[
    ("heaviside", "u", "(sign(u) + 1)/2"),
    ("heaviside", "u, at_zero", "where(u == 0, at_zero, heaviside(u))"),
    ("clip", "u, low, high", "min(max(u, low), high)"),
    ("log", "u, base", "log(u)/log(base)"),
    ("exp2", "u", "2**u"),
    ("exp10", "u", "10**u"),
    ("square", "u", "u*u"),
    ("reciprocal", "u", "1/u"),
    ("floor_divide", "a, b", "round((a - mod(a, b))/b)"),
    ("logical_not", "u", "u == 0"),
    // Near 0 the quotient's derivative cancels, so the series stands in.
    ("sinc", "u", "t = pi*u; s = t*t; where(s < 1e-3, 1 - s/6*(1 - s/20*(1 - s/42*(1 - s/72))), sin(t)/t)"),
    ("expit", "u", "1/(1 + exp(-u))"),
    ("logaddexp", "a, b", "where(a > b, a + log1p(exp(b - a)), b + log1p(exp(a - b)))"),
    ("digamma", "u", "polygamma(0, u)"),
    ("radians", "u", "u*(pi/180)"),
    ("deg2rad", "u", "radians(u)"),
    ("degrees", "u", "u*(180/pi)"),
    ("rad2deg", "u", "degrees(u)"),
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
}

impl BuiltIn {
    /// Every meaning of `name`; they differ in their number of arguments.
    pub fn named(name: &str) -> impl Iterator<Item = Self> {
        all().iter().filter(move |(known, _)| *known == name).map(|&(_, function)| function)
    }

    pub fn accepts(self, count: usize) -> bool {
        let expected = self.arguments().split(',').count();
        if matches!(self, Self::Fold(_)) { count >= 2 } else { count == expected }
    }

    /// What stands between the brackets.
    pub fn arguments(self) -> &'static str {
        match self {
            Self::Unary(_) => "u",
            Self::Binary(_) => "a, b",
            Self::Fold(_) => "a, b, …",
            Self::Where => "test, a, b",
            Self::Composite(index) => composite(index).1,
        }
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
        let (_, arguments, text) = composite(index);
        Formula::built_in(text, &arguments.split(", ").collect::<Vec<_>>())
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
            COMPOSITES.iter().chain(SHAPES).enumerate().map(|(k, entry)| (entry.0, BuiltIn::Composite(k))),
        );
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
