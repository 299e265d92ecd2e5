//! Bounds, and moves within them.

use fitloom_params::Parameter;

/// The allowed values of one coordinate, ends included. Equal ends hold it fixed.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Bounds {
    /// The lower end.
    pub min: f64,
    /// The upper end.
    pub max: f64,
}

impl Bounds {
    /// Those of `parameter`.
    pub fn of(parameter: &Parameter) -> Self {
        Self { min: parameter.min(), max: parameter.max() }
    }

    /// Allows only `value`.
    pub fn only(value: f64) -> Self {
        Self { min: value, max: value }
    }

    /// Whether `value` is allowed.
    pub fn contains(self, value: f64) -> bool {
        self.min <= value && value <= self.max
    }

    /// Whether it allows only one value.
    pub fn is_fixed(self) -> bool {
        self.min == self.max
    }

    /// Whether `value` is one of the ends.
    pub fn is_end(self, value: f64) -> bool {
        value == self.min || value == self.max
    }

    /// Whether a move from `value` with the sign of `direction` would leave them at once.
    pub fn blocks(self, value: f64, direction: f64) -> bool {
        (value <= self.min && direction < 0.0) || (value >= self.max && direction > 0.0)
    }

    /// The allowed value nearest to `value`.
    pub fn clamp(self, value: f64) -> f64 {
        value.max(self.min).min(self.max)
    }

    /// `origin + width·u`, where `scaled` are these bounds in terms of u. An end of those gives exactly
    /// the same end of these.
    pub(crate) fn offset(self, origin: f64, width: f64, scaled: Self, u: f64) -> f64 {
        match u {
            0.0 => origin,
            _ if width == 0.0 || u.is_nan() => origin,
            _ if u <= scaled.min => self.min,
            _ if u >= scaled.max => self.max,
            _ => self.clamp(origin + width * u),
        }
    }
}

/// `from + step·direction`.
pub fn along(from: &[f64], step: f64, direction: &[f64]) -> Vec<f64> {
    from.iter().zip(direction).map(|(from, direction)| from + step * direction).collect()
}

/// For each coordinate, the multiple of `direction` that takes it from `from` to its bound.
pub fn strides(from: &[f64], direction: &[f64], bounds: &[Bounds]) -> Vec<f64> {
    let stride = |((&from, &direction), bounds): ((&f64, &f64), &Bounds)| {
        let end = if direction > 0.0 { bounds.max } else { bounds.min };
        if direction == 0.0 { f64::INFINITY } else { ((end - from) / direction).max(0.0) }
    };
    from.iter().zip(direction).zip(bounds).map(stride).collect()
}

/// The largest multiple of `direction` that stays within `bounds`.
pub fn room(from: &[f64], direction: &[f64], bounds: &[Bounds]) -> f64 {
    strides(from, direction, bounds).into_iter().fold(f64::INFINITY, f64::min)
}

/// [`along`], where a coordinate that reaches its bound stops exactly on it.
pub fn along_within(from: &[f64], step: f64, direction: &[f64], bounds: &[Bounds]) -> Vec<f64> {
    let reached = |(j, stride): (usize, f64)| {
        let step = if step >= stride { f64::INFINITY } else { step };
        bounds[j].clamp(from[j] + if direction[j] == 0.0 { 0.0 } else { step * direction[j] })
    };
    strides(from, direction, bounds).into_iter().enumerate().map(reached).collect()
}
