//! The little vector algebra that the methods share.

use crate::objective::Bounds;

pub use fitloom_expr::vector::dot;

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
