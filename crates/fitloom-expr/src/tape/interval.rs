//! Bounds on what an instruction gives, from bounds on what it reads (Moore, *Interval Analysis*, 1966).

use super::Instruction;
use crate::graph::{Binary, Unary};

/// Finite ends around some numbers, or [`UNKNOWN`], which may also hold NaN.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Interval {
    low: f64,
    high: f64,
}

pub const UNKNOWN: Interval = Interval { low: f64::NEG_INFINITY, high: f64::INFINITY };

impl Interval {
    /// From its ends in either order.
    fn between(a: f64, b: f64) -> Self {
        match (a - b).is_finite() {
            true if a < b => Self { low: a, high: b },
            true => Self { low: b, high: a },
            false => UNKNOWN,
        }
    }

    pub fn around(values: &[f64]) -> Self {
        let mut lows = [values[0]; 8];
        let mut highs = [values[0]; 8];
        let mut checks = [0.0; 8];
        let mut take = |chunk: &[f64]| {
            for (k, &value) in chunk.iter().enumerate() {
                lows[k] = if value < lows[k] { value } else { lows[k] };
                highs[k] = if value > highs[k] { value } else { highs[k] };
                checks[k] += 0.0 * value;
            }
        };
        let (chunks, rest) = values.as_chunks::<8>();
        chunks.iter().for_each(|chunk| take(chunk));
        take(rest);
        let low = lows.into_iter().fold(values[0], f64::min);
        let high = highs.into_iter().fold(values[0], f64::max);
        Self::between(low + checks.iter().sum::<f64>(), high)
    }

    pub fn magnitude(self) -> f64 {
        if -self.low > self.high { -self.low } else { self.high }
    }

    fn affine(self, scale: f64, shift: f64) -> Self {
        Self::between(scale * self.low + shift, scale * self.high + shift)
    }

    fn plus(self, other: Self) -> Self {
        Self::between(self.low + other.low, self.high + other.high)
    }

    fn times(self, other: Self) -> Self {
        let a = other.affine(self.low, 0.0);
        let b = other.affine(self.high, 0.0);
        Self {
            low: if a.low < b.low { a.low } else { b.low },
            high: if a.high > b.high { a.high } else { b.high },
        }
    }

    fn abs(self) -> Self {
        let nearest = if self.low > 0.0 { self.low } else { (-self.high).max(0.0) };
        Self::between(nearest, self.magnitude())
    }

    fn squared(self) -> Self {
        let Self { low, high } = self.abs();
        Self::between(low * low, high * high)
    }

    fn reciprocal(self) -> Self {
        if self.low > 0.0 || self.high < 0.0 {
            Self::between(1.0 / self.low, 1.0 / self.high)
        } else {
            UNKNOWN
        }
    }

    /// Powers of two around it. The upper one stops well short of underflow, which is slow.
    fn exp(self) -> Self {
        const LEAST: f64 = -400.0;
        let power =
            |exponent: f64| f64::from_bits(((exponent.clamp(LEAST, 1024.0) + 1023.0) as i64 as u64) << 52);
        let low = self.low * std::f64::consts::LOG2_E - 0.01;
        let high = self.high * std::f64::consts::LOG2_E + 1.01;
        Self::between(if low > LEAST { power(low) } else { 0.0 }, power(high))
    }
}

/// Writes bounds on the result of `instruction` in each segment into `out`. `register` and `column`
/// give those of its operands.
pub fn enclose<'a>(
    instruction: &Instruction<usize, usize>,
    bound: &[f64],
    register: impl Fn(usize) -> &'a [Interval],
    column: impl Fn(u32) -> &'a [Interval],
    out: &mut [Interval],
) {
    macro_rules! each {
        (|$v:ident| $body:expr) => {
            out.iter_mut().zip(register($v)).for_each(|(out, &$v)| *out = $body)
        };
        (|$a:ident, $b:ident| $body:expr) => {
            out.iter_mut()
                .zip(register($a).iter().zip(register($b)))
                .for_each(|(out, (&$a, &$b))| *out = $body)
        };
    }
    match *instruction {
        Instruction::Load(k) => out.copy_from_slice(column(k)),
        Instruction::Fill(value) => out.fill(Interval::between(bound[value], bound[value])),
        Instruction::Affine(scale, v, shift) => each!(|v| v.affine(bound[scale], bound[shift])),
        Instruction::ScaledAdd(scale, v, w) => each!(|v, w| v.affine(bound[scale], 0.0).plus(w)),
        Instruction::Reciprocal(scale, v) => each!(|v| v.reciprocal().affine(bound[scale], 0.0)),
        Instruction::Exp(scale, v) => each!(|v| v.affine(bound[scale], 0.0).exp()),
        Instruction::Unary(Unary::Negate, v) => each!(|v| v.affine(-1.0, 0.0)),
        Instruction::Unary(Unary::Abs, v) => each!(|v| v.abs()),
        Instruction::Unary(
            Unary::Sin | Unary::Cos | Unary::Tanh | Unary::Erf | Unary::Erfc | Unary::Sign,
            v,
        ) => {
            each!(|v| if v == UNKNOWN { v } else { Interval::between(-2.0, 2.0) });
        }
        Instruction::Binary(Binary::Add, a, b) => each!(|a, b| a.plus(b)),
        Instruction::Binary(Binary::Subtract, a, b) => each!(|a, b| a.plus(b.affine(-1.0, 0.0))),
        Instruction::Binary(Binary::Multiply | Binary::Chain, a, b) if a == b => each!(|a| a.squared()),
        Instruction::Binary(Binary::Multiply | Binary::Chain, a, b) => each!(|a, b| a.times(b)),
        Instruction::Binary(Binary::Divide, a, b) => each!(|a, b| a.times(b.reciprocal())),
        _ => out.fill(UNKNOWN),
    }
}
