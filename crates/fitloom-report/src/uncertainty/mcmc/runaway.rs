//! Whether the walkers drift off, because the posterior is improper.
//!
//! Distance alone does not tell: a heavy tail, or a plateau that ends at a bound, takes walkers far as well. So
//! the density is followed outwards from the farthest sample, with all other parameters fitted again. Unless it
//! falls faster than 1/distance, its integral is infinite. Where it does fall so at first, the walkers have not
//! reached any plateau that lies beyond, and their samples stand.

use fitloom_expr::Error;
use fitloom_expr::internal::names::{list, significant};
use fitloom_expr::internal::vector::median;
use fitloom_minimize::{Warning, WarningKind};

use super::posterior::Posterior;
use crate::uncertainty::constraint::{ConstrainedFitter, Constraint, interpolate};
use crate::uncertainty::quantity::Quantity;

// These were found by trial.
/// A sample is far from the best fit at this multiple of the median distance of the walkers' starts. For a normal
/// posterior that is 20 standard errors.
const FAR: f64 = 30.0;
/// The density is followed in so many steps, each of which multiplies the distance by so much.
const STEPS: i32 = 5;
const GROWTH: f64 = 4.0;
/// The tolerance of each fit, in standard errors.
const FIT_TOLERANCE: f64 = 1e-2;

/// Warns of the coordinates that run away. `starts` and `samples` hold one point after another.
pub fn diagnose(
    posterior: &Posterior<'_>,
    starts: &[f64],
    samples: &[f64],
) -> Result<Option<Warning>, Error> {
    let surface = posterior.surface;
    let size = surface.best.len();
    let mut names = Vec::new();
    let mut reached = Vec::new();
    for (j, &index) in surface.parameters.iter().enumerate() {
        let name = surface.fit.params().name_at(index);
        let distance = |point: &[f64]| (point[j] - surface.best[j]).abs();
        let spread = median(&mut starts.chunks_exact(size).map(distance).collect::<Vec<_>>());
        let bounds = surface.bounds[j];
        let is_unbounded =
            |point: &&[f64]| if point[j] < surface.best[j] { bounds.min } else { bounds.max }.is_infinite();
        let farthest = samples
            .chunks_exact(size)
            .filter(is_unbounded)
            .max_by(|a, b| distance(a).total_cmp(&distance(b)));
        let Some(farthest) = farthest.filter(|point| distance(point) > FAR * spread) else { continue };
        // So far out, the whole fit is lost in the rounding of one sample, and the derivatives underflow.
        let is_lost = f64::EPSILON * distance(farthest) > spread;
        if is_lost || !falls_off(posterior, &Quantity::new(surface.fit.params(), name)?, j, farthest)? {
            names.push(name.to_owned());
            reached.push(format!("{name}={}", significant(farthest[j], 2)));
        }
    }
    let message = format!(
        "the chain drifts off, as far as {}: the posterior is improper, so its samples cannot be trusted; \
         give {} bounds or a prior",
        reached.join(", "),
        list(&names)
    );
    Ok((!names.is_empty()).then(|| Warning::new(WarningKind::RunawayChain, message, names)))
}

/// Whether the density falls faster than 1/distance as the coordinate `j`, which is `quantity`, goes on from `far`.
fn falls_off(posterior: &Posterior<'_>, quantity: &Quantity, j: usize, far: &[f64]) -> Result<bool, Error> {
    let surface = posterior.surface;
    let mut fitter = ConstrainedFitter::new(surface, FIT_TOLERANCE)?;
    let mut before = surface.best.clone();
    let mut last = far.to_vec();
    let mut first_density = None;
    for step in 0..=STEPS {
        let target = surface.best[j] + GROWTH.powi(step) * (far[j] - surface.best[j]);
        let constraint = [Constraint { quantity, target, sigma: 0.0 }];
        // A ridge may run straight on, or leave the others where they are.
        let straight = interpolate(&before, &last, (target - before[j]) / (last[j] - before[j]));
        // The chain never came here, so a closure that refuses these values has only reached the end of its domain.
        let fits = [&straight, &last].map(|start| fitter.fit(&constraint, start).ok().flatten());
        let Some(fit) = fits.into_iter().flatten().min_by(|a, b| a.rise.total_cmp(&b.rise)) else {
            return Ok(true);
        };
        let density = posterior.log_density(&fit.point, fit.rise);
        let fall = *first_density.get_or_insert(density) - density;
        if fall > f64::from(step) * GROWTH.ln() {
            return Ok(true);
        }
        // Where terms cancel, rounding ends the ridge. It has to fall off by then.
        if !fit.resolved {
            break;
        }
        if step > 0 {
            before = last;
        }
        last = fit.point;
    }
    Ok(false)
}
