//! A scalar closure f as an [`Objective`].
//!
//! The cost is 2·f. For a negative log-likelihood that rises by 1 at one standard error, as χ² does, so
//! errors, profiles and samples need nothing else. Its quadratic model comes from the Hessian.

use fitloom_expr::{Error, ErrorKind};

use super::calls::Calls;
use super::hessian::Expansion;
use crate::linear::Linearization;
use crate::objective::{Layout, Objective};

/// The cost is expanded over steps that change it by this share of its size: about √ε, at which the
/// rounding and the truncation of a second difference are alike.
const EFFECT: f64 = 1e-8;

pub struct ScalarObjective<'a> {
    calls: Calls<'a>,
    ndata: usize,
    /// The smaller of 1 and the size of the cost around the start.
    unit: f64,
    /// The last good step of each coordinate.
    steps: Vec<f64>,
}

/// The cost at two offsets along one coordinate, less that at 0.
#[derive(Clone, Copy)]
struct Stencil {
    offsets: [f64; 2],
    rises: [f64; 2],
}

impl Stencil {
    /// The coefficients of δ and of δ² in the parabola through them, with δ in units of the first offset.
    fn parabola(self) -> (f64, f64) {
        let ([first, second], ratio) = (self.rises, self.offsets[1] / self.offsets[0]);
        let curvature = (second / ratio - first) / (ratio - 1.0);
        (first - curvature, curvature)
    }

    /// The curvature over one step, or for a straight line a small share of the slope.
    fn effect(self) -> f64 {
        let (slope, curvature) = self.parabola();
        curvature.abs().max(1e-5 * slope.abs())
    }
}

impl<'a> ScalarObjective<'a> {
    /// `calls` has been at `start`, and may be called until its count reaches `limit`.
    pub fn new(mut calls: Calls<'a>, start: &[f64], ndata: usize, limit: usize) -> Result<Self, Error> {
        // An objective that is tiny throughout would be within one standard error of its minimum
        // everywhere. So convergence is judged by its own size, if that is smaller.
        let mut size = (2.0 * calls.at(start)?[0]).abs();
        for (j, &value) in start.iter().enumerate() {
            if size < 1.0 && calls.count() < limit {
                let (mut moved, shift) = (start.to_vec(), if value == 0.0 { 0.1 } else { 0.1 * value.abs() });
                moved[j] = calls.bounds[j].clamp(if value < calls.bounds[j].max {
                    value + shift
                } else {
                    value - shift
                });
                // The closure may refuse a point that no method has asked for.
                size = size.max(calls.call(&moved).map_or(0.0, |output| (2.0 * output[0]).abs()));
            }
        }
        let unit = if size.is_normal() { size.min(1.0) } else { 1.0 };
        Ok(Self { calls, ndata, unit, steps: vec![0.0; start.len()] })
    }

    /// The rise of the cost from `cost` when coordinates move by their offsets; `None` where undefined.
    fn rise(&self, point: &[f64], cost: f64, moves: &[(usize, f64)]) -> Result<Option<f64>, Error> {
        let mut moved = point.to_vec();
        moves.iter().for_each(|&(j, offset)| moved[j] += offset);
        if !moves.iter().all(|&(j, _)| moved[j].is_finite() && self.calls.bounds[j].contains(moved[j])) {
            return Ok(None);
        }
        Ok(Some(2.0 * self.calls.call(&moved)?[0] - cost).filter(|rise| rise.is_finite()))
    }

    /// Central where both sides are allowed and defined, else two steps to one side.
    fn stencil(&self, point: &[f64], cost: f64, j: usize, step: f64) -> Result<Option<Stencil>, Error> {
        let sample = |steps: f64| {
            let offset = (point[j] + steps * step) - point[j];
            Ok::<_, Error>(self.rise(point, cost, &[(j, offset)])?.map(|rise| (offset, rise)))
        };
        let (up, down) = (sample(1.0)?, sample(-1.0)?);
        let second = if up.is_some() == down.is_some() {
            down
        } else {
            sample(if up.is_some() { 2.0 } else { -2.0 })?
        };
        Ok(up.or(down).zip(second).map(|(a, b)| Stencil { offsets: [a.0, b.0], rises: [a.1, b.1] }))
    }

    /// A stencil whose effect is near `wanted`, or as near as the bounds allow.
    fn fitted_stencil(
        &self,
        point: &[f64],
        cost: f64,
        j: usize,
        wanted: f64,
    ) -> Result<Option<Stencil>, Error> {
        const MOST_TRIES: usize = 12;
        let (value, bounds) = (point[j], self.calls.bounds[j]);
        let least = (1e4 * f64::EPSILON * value.abs()).max(f64::MIN_POSITIVE);
        let most = 0.4 * (bounds.max - value).max(value - bounds.min);
        // Only a first probe: the tries move it by as many powers of ten as needed.
        let probe = [self.steps[j], 1e-4 * value.abs()].into_iter().find(|&step| step > 0.0).unwrap_or(1e-4);
        let (mut step, mut small, mut large, mut found) =
            (probe.max(least).min(most), 0.0f64, f64::INFINITY, None);
        for _ in 0..MOST_TRIES {
            let stencil = self.stencil(point, cost, j, step)?.filter(|stencil| stencil.effect().is_finite());
            let factor = stencil.map_or(1e-2, |stencil| (wanted / stencil.effect()).sqrt().clamp(1e-6, 1e6));
            // Until a good step is found, one too small is safer than one too large.
            if factor > 0.3 || small == 0.0 {
                found = stencil.or(found);
            }
            *if factor > 1.0 { &mut small } else { &mut large } = step;
            let next = (step * factor).max(least).min(most);
            if (0.3..3.0).contains(&factor) || next == step {
                break;
            }
            step = if small < next && next < large { next } else { small.sqrt() * large.sqrt() };
        }
        Ok(found)
    }

    /// The expansion along the axes at `point`, where the cost is `cost`, and the stencils behind it.
    fn expand(&mut self, point: &[f64], cost: f64) -> Result<(Expansion, Vec<Option<Stencil>>), Error> {
        // A large constant in the cost must not stretch the steps far beyond a standard error.
        let size = cost.abs() + self.unit;
        let wanted = (EFFECT * size).min((1e-3 * EFFECT * size).max(1e-2));
        let mut stencils = self.calls.each(point.len(), |j| self.fitted_stencil(point, cost, j, wanted))?;
        let (mut expansion, rounding) = (Expansion::new(point.len()), 30.0 * f64::EPSILON * size);
        for (j, entry) in stencils.iter_mut().enumerate() {
            expansion.singular.extend(entry.is_none().then_some(j));
            *entry = entry.filter(|stencil| stencil.effect() > 30.0 * rounding);
            let Some(stencil) = *entry else { continue };
            let ((slope, curvature), effect, step) =
                (stencil.parabola(), stencil.effect(), stencil.offsets[0]);
            (self.steps[j], expansion.scales[j]) = (step.abs(), effect.sqrt() / step.abs());
            (expansion.gradient[j], expansion.curvature[(j, j)]) = (slope / step, curvature / effect);
            expansion.noise = expansion.noise.max(rounding / effect);
        }
        if let Some(gradient) = self.exact_gradient(point)? {
            expansion.gradient = gradient;
        }
        Ok((expansion, stencils))
    }

    fn exact_gradient(&self, point: &[f64]) -> Result<Option<Vec<f64>>, Error> {
        let slope = |column: Vec<f64>| if column[0].is_finite() { 2.0 * column[0] } else { 0.0 };
        Ok(self.calls.jacobian(point)?.map(|columns| columns.into_iter().map(slope).collect()))
    }

    /// Half the mixed second derivative in the units of `scales`, from the corners that are defined.
    fn mixed(
        &self,
        point: &[f64],
        cost: f64,
        axes: [(usize, Stencil); 2],
        scales: &[f64],
    ) -> Result<f64, Error> {
        let ([(i, a), (j, b)], mut sum, mut corners) = (axes, 0.0, 0.0f64);
        for k in 0..2 {
            if let Some(rise) = self.rise(point, cost, &[(i, a.offsets[k]), (j, b.offsets[k])])? {
                sum += (rise - a.rises[k] - b.rises[k])
                    / (a.offsets[k] * scales[i])
                    / (b.offsets[k] * scales[j]);
                corners += 1.0;
            }
        }
        Ok(0.5 * sum / corners.max(1.0))
    }
}

impl Objective for ScalarObjective<'_> {
    fn layout(&self) -> &Layout {
        &self.calls.layout
    }

    fn rows(&self) -> usize {
        self.ndata
    }

    fn evaluations(&self) -> usize {
        self.calls.count()
    }

    fn set_limit(&mut self, limit: usize) {
        self.calls.limit = limit;
    }

    fn scalar_unit(&self) -> Option<f64> {
        Some(self.unit)
    }

    fn cost(&mut self, point: &[f64]) -> Result<f64, Error> {
        /// Beyond this, the edge of the range of numbers would pass for a minimum.
        const BOTTOMLESS: f64 = -1e250;
        let cost = 2.0 * self.calls.at(point)?[0];
        if (f64::MIN..BOTTOMLESS).contains(&cost) {
            let message = "the objective falls without limit: check its sign, or bound its parameters";
            return Err(Error::new(ErrorKind::Closure, message));
        }
        Ok(if cost.is_finite() { cost } else { f64::NAN })
    }

    fn gradient(&mut self, point: &[f64], into: &mut [f64]) -> Result<f64, Error> {
        let cost = self.cost(point)?;
        if cost.is_finite() {
            into.copy_from_slice(&match self.exact_gradient(point)? {
                Some(gradient) => gradient,
                None => self.expand(point, cost)?.0.gradient,
            });
        }
        Ok(cost)
    }

    fn linearize(&mut self, point: &[f64], into: &mut Linearization) -> Result<(), Error> {
        let cost = self.cost(point)?;
        into.cost = cost;
        if !cost.is_finite() {
            return Ok(());
        }
        let (mut expansion, stencils) = self.expand(point, cost)?;
        let axes: Vec<(usize, Stencil)> = (0..point.len()).filter_map(|j| Some((j, stencils[j]?))).collect();
        let pairs: Vec<_> = (0..axes.len())
            .flat_map(|a| (0..a).map(move |b| [a, b]))
            .map(|pair| pair.map(|k| axes[k]))
            .collect();
        let mixed = self.calls.each(pairs.len(), |k| self.mixed(point, cost, pairs[k], &expansion.scales))?;
        for ([(i, _), (j, _)], entry) in pairs.into_iter().zip(mixed) {
            (expansion.curvature[(i, j)], expansion.curvature[(j, i)]) = (entry, entry);
        }
        expansion.factor(point, &self.calls.bounds, self.unit, into);
        Ok(())
    }

    fn explain(&mut self, point: &[f64]) -> Error {
        let value = self.calls.at(point).map(|output| fitloom_expr::names::number(output[0]));
        let refuse = |value| format!("the objective is {value} at the start: start where it is finite");
        value.map_or_else(|error| error, |value| Error::new(ErrorKind::Start, refuse(value)))
    }
}
