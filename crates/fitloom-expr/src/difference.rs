//! Finite differences of a closure, with steps chosen from their effect.
//!
//! A parameter's size says little about a good step: a centre of 1.7e9 s may matter to the second,
//! and an offset of 1e-13 may not matter at all. So a step is measured instead. It must change the
//! output well above its rounding, and the second difference must stay small beside the first.

use std::convert::Infallible;

use crate::vector::norm;

/// The change of the output that is aimed at, relative to its size: about ε^⅓.
const EFFECT: f64 = 1e-5;
/// The largest second difference, relative to the first. Its square is about the truncation error.
const CURVATURE: f64 = 1e-4;
/// The second difference, relative to the first, beyond which the output is not smooth.
const ROUGH: f64 = 0.1;
/// A second difference within this many roundings says nothing about curvature.
const ROUNDING_MARGIN: f64 = 1e2;
/// A step is good enough while the advice on it lies within these factors.
const GOOD_ENOUGH: std::ops::RangeInclusive<f64> = 0.3..=10.0;
/// One try changes a step by at most this factor, so all of them reach across a hundred decades.
const LARGEST_JUMP: f64 = 1e6;
const MOST_TRIES: usize = 16;
/// The factor of a step at which the function is undefined on both sides.
const RETREAT: f64 = 1e-2;
/// The search ends when the steps that are too small and too large lie within this factor.
const NARROW: f64 = 4.0;

/// Where a derivative is wanted.
#[derive(Clone, Copy, Debug)]
pub struct Site<'a> {
    /// The parameter's value.
    pub value: f64,
    /// The closure is not called outside these.
    pub bounds: (f64, f64),
    /// The closure's output at `value`.
    pub output: &'a [f64],
    /// The norm of the numbers whose rounding limits the output; at least the output's own.
    pub magnitude: f64,
}

/// The relative noise of a central difference of numbers whose own is `noise`, with the best step.
pub fn noise_of_slope(noise: f64) -> f64 {
    noise.powf(2.0 / 3.0)
}

/// The derivative of a function of one number.
pub fn slope(value: f64, mut function: impl FnMut(f64) -> f64) -> f64 {
    let output = [function(value)];
    let site = Site {
        value,
        bounds: (f64::NEG_INFINITY, f64::INFINITY),
        output: &output,
        magnitude: output[0].abs(),
    };
    let mut derivative = [f64::NAN];
    let Ok(()) = column(site, &mut 0.0, &mut derivative, |value| Ok::<_, Infallible>(vec![function(value)]));
    derivative[0]
}

/// Writes the derivative of `function` at `site` into `derivative`, or NaN if it is defined on
/// neither side. `step` is 0 at first, and carries the step found from one call to the next.
pub fn column<E>(
    site: Site<'_>,
    step: &mut f64,
    derivative: &mut [f64],
    function: impl FnMut(f64) -> Result<Vec<f64>, E>,
) -> Result<(), E> {
    column_and_roughness(site, step, derivative, function).map(drop)
}

/// As [`column()`]. If no step is good because the output is rough at every scale, as that of a solver
/// with a tolerance is, returns the norm of that roughness, and else 0.
pub fn column_and_roughness<E>(
    site: Site<'_>,
    step: &mut f64,
    derivative: &mut [f64],
    function: impl FnMut(f64) -> Result<Vec<f64>, E>,
) -> Result<f64, E> {
    let mut roughness = 0.0;
    let advise = |stencil: &Stencil| {
        let first = norm(stencil.differences(site).map(|pair| pair.0));
        let second = norm(stencil.differences(site).map(|pair| pair.1));
        let factor = advice(site, first, second);
        if factor <= 1.0 {
            roughness = if factor < 1.0 && second > ROUGH * first { second } else { 0.0 };
        }
        factor
    };
    match Stencil::search(site, *step, function, advise)? {
        Some(stencil) => {
            derivative
                .iter_mut()
                .zip(stencil.differences(site))
                .for_each(|(d, pair)| *d = pair.0 / stencil.step);
            *step = stencil.step;
        }
        None => derivative.fill(f64::NAN),
    }
    Ok(roughness)
}

/// The output of a function at two offsets from a [`Site`].
#[derive(Clone, Debug)]
pub struct Stencil {
    /// The distance to the nearer.
    pub step: f64,
    /// Each offset with the output there.
    pub samples: [(f64, Vec<f64>); 2],
}

impl Stencil {
    /// Searches for a good step from `first`, which may be 0. `advise` gives the factor by which a stencil's
    /// step should change, or 1 if it is good. `None` if the function is defined on neither side.
    pub fn search<E>(
        site: Site<'_>,
        first: f64,
        mut function: impl FnMut(f64) -> Result<Vec<f64>, E>,
        mut advise: impl FnMut(&Self) -> f64,
    ) -> Result<Option<Self>, E> {
        let least = (4.0 * f64::EPSILON * site.value.abs()).max(f64::MIN_POSITIVE);
        let most = (site.bounds.1 - site.value).max(site.value - site.bounds.0) / 2.0;
        // Only a first probe: the tries move it by as many powers of ten as needed.
        let probe = if site.value == 0.0 { EFFECT } else { EFFECT * site.value.abs() };
        let mut step = if first > 0.0 { first } else { probe }.max(least).min(most);
        let mut too_small = 0.0f64;
        let mut too_large = f64::INFINITY;
        let mut found = None;
        for _ in 0..MOST_TRIES {
            let stencil = Self::take(site, step, &mut function)?;
            let factor =
                stencil.as_ref().map_or(RETREAT, &mut advise).clamp(LARGEST_JUMP.recip(), LARGEST_JUMP);
            // Until a good step is found, one too small is safer than one too large.
            if factor >= 1.0 || too_small == 0.0 {
                found = stencil.or(found);
            }
            if factor > 1.0 {
                too_small = step;
            } else {
                too_large = step;
            }
            let next = (step * factor).max(least).min(most);
            if next == step || too_large < NARROW * too_small {
                break;
            }
            step =
                if too_small < next && next < too_large { next } else { too_small.sqrt() * too_large.sqrt() };
        }
        Ok(found)
    }

    /// Central where both sides are allowed and defined, else two steps to one side.
    fn take<E>(
        site: Site<'_>,
        step: f64,
        function: &mut impl FnMut(f64) -> Result<Vec<f64>, E>,
    ) -> Result<Option<Self>, E> {
        let mut sample = |steps: f64| {
            let moved = site.value + steps * step;
            if !moved.is_finite() || moved < site.bounds.0 || moved > site.bounds.1 {
                return Ok(None);
            }
            let output = function(moved)?;
            Ok(output.iter().all(|value| value.is_finite()).then_some((moved - site.value, output)))
        };
        let (first, second) = match (sample(1.0)?, sample(-1.0)?) {
            (up @ Some(_), None) => (up, sample(2.0)?),
            (None, down @ Some(_)) => (down, sample(-2.0)?),
            both => both,
        };
        Ok(first.zip(second).map(|(first, second)| Self { step, samples: [first, second] }))
    }

    /// The first and second differences over one step, from the parabola through the three outputs.
    pub fn differences<'a>(&'a self, site: Site<'a>) -> impl Iterator<Item = (f64, f64)> + Clone + 'a {
        let [(_, at_a), (_, at_b)] = &self.samples;
        let [a, b] = [0, 1].map(|k| self.samples[k].0 / self.step);
        site.output.iter().zip(at_a).zip(at_b).map(move |((centre, at_a), at_b)| {
            let to_a = (at_a - centre) / a;
            let to_b = (at_b - centre) / b;
            ((to_a * b - to_b * a) / (b - a), 2.0 * (to_b - to_a) / (b - a))
        })
    }
}

/// The factor by which a step with these differences should change for a first derivative; 1 if it is good.
fn advice(site: Site<'_>, first: f64, second: f64) -> f64 {
    let rounding = f64::EPSILON * site.magnitude;
    let allowed = (CURVATURE * first / second).max((ROUNDING_MARGIN * rounding / second).sqrt());
    let wanted = if first + second == 0.0 { LARGEST_JUMP } else { EFFECT * site.magnitude / first };
    if allowed < *GOOD_ENOUGH.start() {
        allowed
    } else if wanted.min(allowed) > *GOOD_ENOUGH.end() {
        wanted.min(allowed)
    } else {
        1.0
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_step_follows_the_effect_and_not_the_size() {
        let close = |got: f64, exact: f64| assert!((got / exact - 1.0).abs() < 1e-7, "{got} is not {exact}");
        close(slope(1e-13, |u| (u + 0.5).sin()), 0.5f64.cos());
        close(slope(0.0, |u| (u * 1e14 + 1.0).exp()), 1e14 * 1f64.exp());
        close(slope(0.0, |u| (u * 1e-14 + 1.0).exp()), 1e-14 * 1f64.exp());
        close(slope(1.7e9, |u| (-((u - 1.7e9 - 20.0) / 20.0).powi(2)).exp()), 0.1 / 1f64.exp());
        close(slope(0.0, |u| if u < 0.0 { f64::NAN } else { (u + 1.0).ln() + 1.0 }), 1.0);
        assert_eq!(slope(3.0, |_| 1.0), 0.0);
    }
}
