//! An objective in the logarithms of its positive scales.
//!
//! A step then cannot change their signs, and valleys such as q·xⁿ = constant are straight.

use fitloom_minimize::internal::{Bounds, Budget, Halt, Layout, Linearization, Objective, Order};

/// A descent changes no scale by more than e to this power, so that none is lost at 0 or infinity. Empirical.
const REACH: f64 = 7.0;

pub struct Logarithmic<'a> {
    inner: &'a mut dyn Objective,
    /// For a coordinate that is ln(p/p₀), its p₀.
    origins: Vec<Option<f64>>,
}

impl<'a> Logarithmic<'a> {
    /// Takes the logarithm of each non-linear parameter that `is_scale` and is positive at `point`. It changes
    /// `point` and `bounds` to the new coordinates.
    pub fn new(
        inner: &'a mut dyn Objective,
        point: &mut [f64],
        bounds: &mut [Bounds],
        is_scale: impl Fn(usize) -> bool,
    ) -> Self {
        let layout = inner.layout();
        let mut origins = vec![None; point.len()];
        for j in (layout.linear..point.len()).filter(|&j| is_scale(layout.parameters[j])) {
            let origin = point[j];
            if origin > 0.0 {
                let logarithm = |end: f64| (end.max(0.0) / origin).ln().clamp(-REACH, REACH);
                bounds[j] = Bounds { min: logarithm(bounds[j].min), max: logarithm(bounds[j].max) };
                point[j] = 0.0;
                origins[j] = Some(origin);
            }
        }
        Self { inner, origins }
    }

    fn plain(&self, point: &[f64]) -> Vec<f64> {
        let plain =
            |(&value, origin): (&f64, &Option<f64>)| origin.map_or(value, |origin| origin * value.exp());
        point.iter().zip(&self.origins).map(plain).collect()
    }
}

impl Objective for Logarithmic<'_> {
    fn layout(&self) -> Layout<'_> {
        self.inner.layout()
    }

    fn cost(&mut self, point: &[f64], budget: Budget<'_>) -> Result<f64, Halt> {
        self.inner.cost(&self.plain(point), budget)
    }

    fn linearize(
        &mut self,
        point: &[f64],
        order: Order,
        budget: Budget<'_>,
        into: &mut Linearization,
    ) -> Result<(), Halt> {
        let plain = self.plain(point);
        self.inner.linearize(&plain, order, budget, into)?;
        // ∂/∂ln p = p·∂/∂p, which changes only the size of a column.
        for ((scale, value), origin) in into.scales.iter_mut().zip(plain).zip(&self.origins) {
            *scale *= origin.map_or(1.0, |_| value);
        }
        Ok(())
    }

    fn scatter(&self, point: &[f64], values: &mut [f64]) {
        self.inner.scatter(&self.plain(point), values);
    }
}
