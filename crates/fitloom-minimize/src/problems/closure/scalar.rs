//! A scalar closure f as an [`Objective`].
//!
//! The cost is 2·f. For a negative log-likelihood that rises by 1 at one standard error, as χ² does, so
//! errors, profiles and samples need nothing else. Its quadratic model comes from the Hessian.

use fitloom_expr::internal::difference::{Site, Stencil};
use fitloom_expr::{Error, ErrorKind};

use super::calls::{Call, Calls};
use super::hessian::Expansion;
use crate::linalg::Linearization;
use crate::objective::{Layout, Objective, Order, scatter};
use crate::run::{Budget, Halt};

/// The cost is expanded over steps that change it by this share of its size: about √ε, at which the
/// rounding and the truncation of a second difference are alike.
const EFFECT: f64 = 1e-8;
/// A large constant in the cost must not stretch the steps beyond this rise, a tenth of a standard error,
/// unless that is below this share of the cost.
const LARGEST_EFFECT: f64 = 1e-2;
const LEAST_EFFECT: f64 = 1e-11;
/// A step is good while it lies within these factors of the wanted one.
const GOOD_ENOUGH: std::ops::Range<f64> = 0.3..3.0;
/// The least step, relative to its coordinate, whose own rounding then leaves four digits.
const LEAST_STEP: f64 = 1e4 * f64::EPSILON;
/// Along a straight line, this share of the first difference stands for the second.
const STRAIGHT: f64 = 1e-5;
/// A bound on the rounding of a second difference, in ε of the cost. An effect needs as many of those.
const ROUNDINGS: f64 = 30.0;
/// The size of the cost around the start is probed at this share of each value.
const PROBE: f64 = 0.1;
/// Beyond this, the edge of the range of numbers would pass for a minimum.
const BOTTOMLESS: f64 = -1e250;

/// What is known of a scalar beside its values.
#[derive(Clone, Copy)]
pub struct Scalar {
    observations: usize,
    /// The smaller of 1 and the size of the cost around the start.
    unit: f64,
}

impl Scalar {
    /// An objective that is tiny throughout would be within one standard error of its minimum everywhere. So
    /// convergence is judged by its own size, if that is smaller.
    pub fn new(calls: &Calls<'_>, observations: usize, budget: Budget<'_>) -> Result<Self, Halt> {
        let Call { point: start, output } = &calls.first;
        let mut size = (2.0 * output[0]).abs();
        for (j, (&value, bounds)) in start.iter().zip(&calls.bounds).enumerate() {
            if size < 1.0 && !budget.is_spent() {
                let shift = if value == 0.0 { PROBE } else { PROBE * value.abs() };
                let mut moved = start.clone();
                moved[j] = bounds.clamp(if value < bounds.max { value + shift } else { value - shift });
                size = size.max((2.0 * calls.call(&moved, budget)?[0]).abs());
            }
        }
        Ok(Self { observations, unit: if size.is_normal() { size.min(1.0) } else { 1.0 } })
    }
}

pub struct ScalarObjective<'a> {
    calls: &'a Calls<'a>,
    scalar: Scalar,
    last: Call,
    /// The last good step of each coordinate.
    steps: Vec<f64>,
}

/// The cost along one coordinate: cost + linear·s + quadratic·s², at s steps.
struct Parabola {
    coordinate: usize,
    linear: f64,
    quadratic: f64,
    stencil: Stencil,
}

impl Parabola {
    fn coefficients(stencil: &Stencil, site: Site<'_>) -> (f64, f64) {
        stencil.differences(site).next().map_or((0.0, 0.0), |(first, second)| (first, 0.5 * second))
    }

    fn effect(linear: f64, quadratic: f64) -> f64 {
        quadratic.abs().max(STRAIGHT * linear.abs())
    }
}

impl<'a> ScalarObjective<'a> {
    pub fn new(calls: &'a Calls<'a>, scalar: Scalar) -> Self {
        Self { calls, scalar, last: calls.first.clone(), steps: vec![0.0; calls.bounds.len()] }
    }

    /// The cost after coordinates of `point` have moved to new values.
    fn cost_with(&self, point: &[f64], moves: &[(usize, f64)], budget: Budget<'_>) -> Result<f64, Halt> {
        let mut moved = point.to_vec();
        moves.iter().for_each(|&(j, value)| moved[j] = value);
        Ok(2.0 * self.calls.call(&moved, budget)?[0])
    }

    /// The parabola along `j` over a step whose effect is near `wanted`; `None` where the cost is undefined.
    fn parabola(
        &self,
        point: &[f64],
        [cost, wanted]: [f64; 2],
        j: usize,
        budget: Budget<'_>,
    ) -> Result<Option<Parabola>, Halt> {
        let bounds = (self.calls.bounds[j].min, self.calls.bounds[j].max);
        let site = Site { value: point[j], bounds, output: &[cost], magnitude: cost.abs() };
        let advise = |stencil: &Stencil| {
            let (linear, quadratic) = Parabola::coefficients(stencil, site);
            let factor = (wanted / Parabola::effect(linear, quadratic)).sqrt();
            let factor = factor.max(LEAST_STEP * point[j].abs() / stencil.step);
            if GOOD_ENOUGH.contains(&factor) { 1.0 } else { factor }
        };
        let function = |value: f64| self.cost_with(point, &[(j, value)], budget).map(|cost| vec![cost]);
        let Some(stencil) = Stencil::search(site, self.steps[j], function, advise)? else { return Ok(None) };
        let (linear, quadratic) = Parabola::coefficients(&stencil, site);
        Ok((linear + quadratic).is_finite().then_some(Parabola { coordinate: j, linear, quadratic, stencil }))
    }

    /// The expansion along the axes at `point`, where the cost is `cost`, and the parabolas that have an effect.
    fn expand(
        &mut self,
        point: &[f64],
        cost: f64,
        budget: Budget<'_>,
    ) -> Result<(Expansion, Vec<Parabola>), Halt> {
        let size = cost.abs() + self.scalar.unit;
        let wanted = (EFFECT * size).min(LARGEST_EFFECT.max(LEAST_EFFECT * size));
        let rounding = ROUNDINGS * f64::EPSILON * size;
        let found = self.calls.each(point.len(), |j| self.parabola(point, [cost, wanted], j, budget))?;
        let mut expansion = Expansion::new(point.len());
        expansion.singular = (0..point.len()).filter(|&j| found[j].is_none()).collect();
        let mut parabolas: Vec<Parabola> = found.into_iter().flatten().collect();
        parabolas.retain(|it| Parabola::effect(it.linear, it.quadratic) > ROUNDINGS * rounding);
        for &Parabola { coordinate: j, linear, quadratic, stencil: Stencil { step, .. } } in &parabolas {
            let effect = Parabola::effect(linear, quadratic);
            self.steps[j] = step;
            expansion.scales[j] = effect.sqrt() / step;
            expansion.gradient[j] = linear / step;
            expansion.curvature[(j, j)] = quadratic / effect;
            expansion.noise = expansion.noise.max(rounding / effect);
        }
        Ok((expansion, parabolas))
    }

    fn exact_gradient(&self, point: &[f64]) -> Result<Option<Vec<f64>>, Error> {
        let derivative = |column: Vec<f64>| if column[0].is_finite() { 2.0 * column[0] } else { 0.0 };
        Ok(self.calls.jacobian(point)?.map(|columns| columns.into_iter().map(derivative).collect()))
    }

    /// Half the mixed second derivative in the units of `scales`, from the corners that are defined.
    fn mixed(
        &self,
        point: &[f64],
        cost: f64,
        [first, second]: [&Parabola; 2],
        scales: &[f64],
        budget: Budget<'_>,
    ) -> Result<f64, Halt> {
        let [i, j] = [first.coordinate, second.coordinate];
        let mut estimates = Vec::new();
        for ((a, at_a), (b, at_b)) in first.stencil.samples.iter().zip(&second.stencil.samples) {
            let moves =
                [(i, a), (j, b)].map(|(k, offset)| (k, self.calls.bounds[k].clamp(point[k] + offset)));
            let rise = self.cost_with(point, &moves, budget)? - cost;
            if rise.is_finite() {
                estimates
                    .push((rise - (at_a[0] - cost) - (at_b[0] - cost)) / (a * scales[i]) / (b * scales[j]));
            }
        }
        Ok(0.5 * estimates.iter().sum::<f64>() / estimates.len().max(1) as f64)
    }
}

impl Objective for ScalarObjective<'_> {
    fn layout(&self) -> Layout<'_> {
        let Scalar { observations: rows, unit } = self.scalar;
        Layout {
            parameters: self.calls.free(),
            rows,
            variance: Some(unit),
            is_scalar: true,
            ..Layout::default()
        }
    }

    fn cost(&mut self, point: &[f64], budget: Budget<'_>) -> Result<f64, Halt> {
        let cost = 2.0 * self.calls.at(point, &mut self.last, budget)?[0];
        if cost.is_finite() && cost < BOTTOMLESS {
            let message = "the objective falls without limit: check its sign, or bound its parameters";
            return Err(Error::new(ErrorKind::Closure, message).into());
        }
        Ok(if cost.is_finite() { cost } else { f64::NAN })
    }

    fn linearize(
        &mut self,
        point: &[f64],
        order: Order,
        budget: Budget<'_>,
        into: &mut Linearization,
    ) -> Result<(), Halt> {
        let cost = self.cost(point, budget)?;
        into.cost = cost;
        if !cost.is_finite() {
            return Ok(());
        }
        let exact = self.exact_gradient(point)?;
        if order == Order::Gradient {
            let gradient = match exact {
                Some(gradient) => gradient,
                None => self.expand(point, cost, budget)?.0.gradient,
            };
            *into = Linearization::first_order(cost, &gradient);
            return Ok(());
        }
        let (mut expansion, parabolas) = self.expand(point, cost, budget)?;
        expansion.gradient = exact.unwrap_or(expansion.gradient);
        let below = |a: usize| (0..a).map(move |b| [a, b]);
        let pairs: Vec<_> =
            (0..parabolas.len()).flat_map(below).map(|pair| pair.map(|k| &parabolas[k])).collect();
        let mixed =
            self.calls.each(pairs.len(), |k| self.mixed(point, cost, pairs[k], &expansion.scales, budget))?;
        for ([first, second], entry) in pairs.into_iter().zip(mixed) {
            expansion.curvature[(first.coordinate, second.coordinate)] = entry;
            expansion.curvature[(second.coordinate, first.coordinate)] = entry;
        }
        expansion.factor(point, &self.calls.bounds, self.scalar.unit, into);
        Ok(())
    }

    fn scatter(&self, point: &[f64], values: &mut [f64]) {
        scatter(self.calls.free(), point, values);
    }
}
