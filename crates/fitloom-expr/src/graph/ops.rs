//! Every operation of the graph in one table: its names, its value and its derivatives.
//!
//! A derivative is a formula in the operands (`u`, or `a` and `b`) and the operation's own value `f`.

use crate::kernels::faddeeva_at;
use crate::special;

/// How an operation answers a change of its operand in the last digit.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Continuity {
    /// By as little.
    Smooth,
    /// By as little, but its slope jumps somewhere.
    Corner,
    /// Possibly with NaN: its domain ends somewhere.
    Edge,
    /// Possibly with a jump.
    Jump,
}

macro_rules! operations {
    ($(#[$doc:meta])* $kind:ident($($operand:ident),+) {
        $($op:ident [$($name:literal),*] $continuity:ident: $value:expr => $($slope:literal),+;)+
    }) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        #[allow(missing_docs)]
        pub enum $kind { $($op),+ }

        impl $kind {
            /// Every operation, in the order of its discriminant.
            pub const ALL: &[Self] = &[$(Self::$op),+];
            /// What the derivatives call the operands.
            pub const OPERANDS: &[&str] = &[$(stringify!($operand)),+];

            /// Its spellings as a function in a formula.
            pub fn names(self) -> &'static [&'static str] {
                match self { $(Self::$op => &[$($name),*]),+ }
            }

            /// Its derivative by each operand.
            pub fn slopes(self) -> &'static [&'static str] {
                match self { $(Self::$op => &[$($slope),+]),+ }
            }

            /// Whether it jumps, bends or ends.
            pub fn continuity(self) -> Continuity {
                match self { $(Self::$op => Continuity::$continuity),+ }
            }

            /// Its value.
            #[inline(always)]
            pub fn apply(self, $($operand: f64),+) -> f64 {
                match self { $(Self::$op => $value),+ }
            }

            /// Runs `body` with the operation as a constant, so that a loop in it has no branch on it.
            #[inline(always)]
            pub(crate) fn specialize(self, mut body: impl FnMut(Self)) {
                match self { $(Self::$op => body(Self::$op)),+ }
            }
        }
    };
}

operations! {
    /// An operation on one number.
    Unary(u) {
        Negate ["negative"] Smooth: -u => "-1";
        Abs ["abs", "fabs", "absolute"] Corner: u.abs() => "sign(u)";
        Real ["real"] Smooth: u => "1";
        Imag ["imag"] Smooth: 0.0 => "0";
        Conj ["conj", "conjugate"] Smooth: u => "1";
        Sign ["sign"] Jump: if u == 0.0 { 0.0 } else { u.signum() } => "0";
        Floor ["floor"] Jump: u.floor() => "0";
        Ceil ["ceil"] Jump: u.ceil() => "0";
        Round ["round", "rint"] Jump: u.round_ties_even() => "0";
        Trunc ["trunc", "int"] Jump: u.trunc() => "0";
        Sqrt ["sqrt"] Edge: u.sqrt() => "0.5/f";
        Cbrt ["cbrt"] Smooth: u.cbrt() => "1/(3*f*f)";
        Exp ["exp"] Smooth: u.exp() => "f";
        Expm1 ["expm1"] Smooth: u.exp_m1() => "exp(u)";
        Ln ["log", "ln"] Edge: u.ln() => "1/u";
        Log2 ["log2"] Edge: u.log2() => "1/(log(2)*u)";
        Log10 ["log10"] Edge: u.log10() => "1/(log(10)*u)";
        Log1p ["log1p"] Edge: u.ln_1p() => "1/(1 + u)";
        Sin ["sin"] Smooth: u.sin() => "cos(u)";
        Cos ["cos"] Smooth: u.cos() => "-sin(u)";
        Tan ["tan"] Smooth: u.tan() => "1 + f*f";
        Asin ["arcsin", "asin"] Edge: u.asin() => "1/sqrt((1 - u)*(1 + u))";
        Acos ["arccos", "acos"] Edge: u.acos() => "-1/sqrt((1 - u)*(1 + u))";
        Atan ["arctan", "atan"] Smooth: u.atan() => "1/(1 + u*u)";
        Sinh ["sinh"] Smooth: u.sinh() => "cosh(u)";
        Cosh ["cosh"] Smooth: u.cosh() => "sinh(u)";
        Tanh ["tanh"] Smooth: u.tanh() => "1/cosh(u)**2";
        Asinh ["arcsinh", "asinh"] Smooth: libm::asinh(u) => "1/hypot(1, u)";
        Acosh ["arccosh", "acosh"] Edge: libm::acosh(u) => "1/(sqrt(u - 1)*sqrt(u + 1))";
        Atanh ["arctanh", "atanh"] Edge: libm::atanh(u) => "1/((1 - u)*(1 + u))";
        Erf ["erf"] Smooth: libm::erf(u) => "2/sqrt(pi)*exp(-u*u)";
        Erfc ["erfc"] Smooth: libm::erfc(u) => "-2/sqrt(pi)*exp(-u*u)";
        // The closed form cancels for large u; there the asymptotic series takes over (DLMF 7.12.1).
        Erfcx ["erfcx"] Smooth: special::erfcx(u) => "v = 1/(u*u); where(below(u, 40), 2*u*f - 2/sqrt(pi), \
            -v/sqrt(pi)*(1 - 1.5*v*(1 - 2.5*v*(1 - 3.5*v*(1 - 4.5*v*(1 - 5.5*v))))))";
        Gamma ["gamma"] Smooth: libm::tgamma(u) => "f*polygamma(0, u)";
        Lgamma ["lgamma", "gammaln"] Smooth: libm::lgamma(u) => "polygamma(0, u)";
    }
}

operations! {
    /// An operation on two numbers. A test gives 1 or 0.
    Binary(a, b) {
        Add ["add"] Smooth: a + b => "1", "1";
        Subtract ["subtract"] Smooth: a - b => "1", "-1";
        Multiply ["multiply"] Smooth: a * b => "b", "a";
        // The product of the chain rule: a factor of 0 wins over an infinite or undefined one.
        Chain [] Smooth: if (a == 0.0) | (b == 0.0) { 0.0 } else { a * b } => "b", "a";
        Divide ["divide"] Smooth: a / b => "1/b", "-f/b";
        Power ["pow", "power"] Edge: a.powf(b) => "b*where(a == 0, 0**(b - 1), f/a)", "f*log(a)";
        Modulo ["mod", "remainder"] Jump: modulo(a, b) => "1", "round((f - a)/b)";
        Fmod ["fmod"] Jump: a % b => "1", "round((f - a)/b)";
        Min [] Corner: if (a <= b) | a.is_nan() { a } else { b } => "a <= b", "a > b";
        Max [] Corner: if (a >= b) | a.is_nan() { a } else { b } => "a >= b", "a < b";
        Less [] Jump: f64::from(a < b) => "0", "0";
        LessEqual [] Jump: f64::from(a <= b) => "0", "0";
        // A test between two formulas for one function, which therefore does not jump.
        Below ["below"] Smooth: f64::from(a <= b) => "0", "0";
        Equal [] Jump: f64::from(a == b) => "0", "0";
        NotEqual [] Jump: f64::from(a != b) => "0", "0";
        And ["logical_and"] Jump: f64::from((a != 0.0) & (b != 0.0)) => "0", "0";
        Or ["logical_or"] Jump: f64::from((a != 0.0) | (b != 0.0)) => "0", "0";
        Copysign ["copysign"] Jump: a.copysign(b) => "sign(a)*copysign(1, b)", "0";
        Hypot ["hypot"] Smooth: a.hypot(b) => "a*(1/f)", "b*(1/f)";
        Atan2 ["arctan2", "atan2"] Smooth: a.atan2(b) => "h = hypot(a, b); b/h/h", "h = hypot(a, b); -a/h/h";
        Polygamma ["polygamma"] Smooth: special::polygamma(a, b) => "0", "polygamma(a + 1, b)";
        Hermite ["eval_hermite"] Smooth: special::hermite(a, b) => "0", "2*a*eval_hermite(abs(a - 1), b)";
        // The Faddeeva function w(a + ib) and its derivative.
        WofzRe ["wofz_re"] Smooth: faddeeva_at(a, b)[0] => "dwofz_re(a, b)", "-dwofz_im(a, b)";
        WofzIm ["wofz_im"] Smooth: faddeeva_at(a, b)[1] => "dwofz_im(a, b)", "dwofz_re(a, b)";
        DwofzRe ["dwofz_re"] Smooth: faddeeva_at(a, b)[2] => "d2wofz_re(a, b)", "-d2wofz_im(a, b)";
        DwofzIm ["dwofz_im"] Smooth: faddeeva_at(a, b)[3] => "d2wofz_im(a, b)", "d2wofz_re(a, b)";
    }
}

impl Binary {
    /// Its place among the four values that the Faddeeva kernel computes at once.
    pub(crate) fn faddeeva_part(self) -> Option<usize> {
        [Self::WofzRe, Self::WofzIm, Self::DwofzRe, Self::DwofzIm].iter().position(|&op| op == self)
    }
}

/// Python's `%`: the result has the sign of `b`.
fn modulo(a: f64, b: f64) -> f64 {
    let rest = a % b;
    if rest != 0.0 && (rest < 0.0) != (b < 0.0) { rest + b } else { rest }
}
