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
const MOST_TRIES: usize = 16;
const LARGEST_JUMP: f64 = 1e6;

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
    mut function: impl FnMut(f64) -> Result<Vec<f64>, E>,
) -> Result<f64, E> {
    /// The second difference, relative to the first, beyond which the output is not smooth.
    const ROUGH: f64 = 0.1;
    let mut roughness = 0.0;
    let least = (4.0 * f64::EPSILON * site.value.abs()).max(f64::MIN_POSITIVE);
    let most = (site.bounds.1 - site.value).max(site.value - site.bounds.0) / 2.0;
    // Only a first probe: the tries below move it by as many powers of ten as needed.
    let probe = if site.value == 0.0 { EFFECT } else { EFFECT * site.value.abs() };
    let mut trial = if *step > 0.0 { *step } else { probe }.max(least).min(most);
    let (mut too_small, mut too_large) = (0.0f64, f64::INFINITY);
    derivative.fill(f64::NAN);

    for _ in 0..MOST_TRIES {
        let factor = match Stencil::take(site, trial, &mut function)? {
            Some(stencil) => {
                let (first, second) = stencil.norms(site);
                let factor = advice(site, first, second);
                if factor <= 1.0 {
                    roughness = if factor < 1.0 && second > ROUGH * first { second } else { 0.0 };
                }
                // Until a good step is found, one too small is safer than one too large.
                if factor >= 1.0 || too_small == 0.0 {
                    derivative
                        .iter_mut()
                        .zip(stencil.differences(site))
                        .for_each(|(d, pair)| *d = pair.0 / trial);
                    *step = trial;
                }
                factor
            }
            None => 1e-2,
        };
        *if factor > 1.0 { &mut too_small } else { &mut too_large } = trial;
        let mut next = (trial * factor).max(least).min(most);
        if factor == 1.0 || next == trial || too_large < 4.0 * too_small {
            break;
        }
        if next <= too_small || next >= too_large {
            next = too_small.sqrt() * too_large.sqrt();
        }
        trial = next;
    }
    Ok(roughness)
}

/// The output at two offsets, given in units of the step.
struct Stencil([(f64, Vec<f64>); 2]);

impl Stencil {
    /// Central where both sides are allowed and defined, else two steps to one side.
    fn take<E>(
        site: Site<'_>,
        step: f64,
        function: &mut impl FnMut(f64) -> Result<Vec<f64>, E>,
    ) -> Result<Option<Self>, E> {
        let mut sample = |steps: f64| {
            let moved = site.value + steps * step;
            if !(moved.is_finite() && (site.bounds.0..=site.bounds.1).contains(&moved)) {
                return Ok(None);
            }
            let output = function(moved)?;
            Ok(output.iter().all(|value| value.is_finite()).then_some(((moved - site.value) / step, output)))
        };
        let (first, second) = match (sample(1.0)?, sample(-1.0)?) {
            (up @ Some(_), None) => (up, sample(2.0)?),
            (None, down @ Some(_)) => (down, sample(-2.0)?),
            both => both,
        };
        Ok(first.zip(second).map(|(first, second)| Self([first, second])))
    }

    /// The first and second differences over one step, from the parabola through the three outputs.
    fn differences<'a>(&'a self, site: Site<'a>) -> impl Iterator<Item = (f64, f64)> + Clone + 'a {
        let [(a, at_a), (b, at_b)] = &self.0;
        site.output.iter().zip(at_a).zip(at_b).map(move |((centre, at_a), at_b)| {
            let (slope_a, slope_b) = ((at_a - centre) / a, (at_b - centre) / b);
            ((slope_a * b - slope_b * a) / (b - a), 2.0 * (slope_b - slope_a) / (b - a))
        })
    }

    fn norms(&self, site: Site<'_>) -> (f64, f64) {
        (norm(self.differences(site).map(|pair| pair.0)), norm(self.differences(site).map(|pair| pair.1)))
    }
}

/// The factor by which a step with these differences should change; 1 if it is good.
fn advice(site: Site<'_>, first: f64, second: f64) -> f64 {
    let rounding = f64::EPSILON * site.magnitude;
    // A second difference that is lost in rounding says nothing about curvature.
    let allowed = (CURVATURE * first / second).max((1e2 * rounding / second).sqrt());
    let wanted = if first + second == 0.0 { LARGEST_JUMP } else { EFFECT * site.magnitude / first };
    if allowed < 0.3 {
        allowed.max(1.0 / LARGEST_JUMP)
    } else if wanted.min(allowed) > 10.0 {
        wanted.min(allowed).min(LARGEST_JUMP)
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
