//! Profile-likelihood intervals (Venzon and Moolgavkar, 1988): each side of each quantity is one task.

mod walk;

use fitloom_expr::internal::names::{list, significant};
use fitloom_expr::{Error, ErrorKind};
use fitloom_minimize::internal::Quantiles;
use fitloom_minimize::{Warning, WarningKind};
use fitloom_params::Parameters;
use rayon::prelude::*;

use super::constraint::ConstrainedFitter;
use super::priors::{PriorShares, Threshold};
use super::quantity::Quantity;
use super::surface::Surface;
use super::{Estimate, Fitted, Interval, Intervals, Level, Limit, Profile, TracePoint, valleys};
pub use walk::Node;
use walk::Walk;

// These two were found by trial.
/// A fall of the cost by less than this many variances is only a fit that stopped a little early.
pub const NOTABLE_FALL: f64 = 1e-2;
/// The tolerance of the descent to a better minimum, in standard errors.
const DESCENT_TOLERANCE: f64 = 1e-6;

/// What one walk found.
pub struct Side {
    /// One for each τ.
    pub limits: Vec<Limit>,
    /// From the best fit outwards.
    pub nodes: Vec<Node>,
    /// What ended it early.
    pub error: Option<Error>,
}

impl Side {
    /// Follows `quantity` in `direction` to each of `taus`.
    pub fn follow(surface: &Surface<'_>, quantity: &Quantity, direction: f64, taus: &[f64]) -> Self {
        let mut side = Self { limits: vec![Limit::Failed; taus.len()], nodes: Vec::new(), error: None };
        let lowest = taus.iter().copied().fold(f64::INFINITY, f64::min);
        let mut walk = match Walk::new(surface, quantity, direction, lowest) {
            Ok(walk) if quantity.best().is_finite() => walk,
            other => return Self { error: other.err(), ..side },
        };
        let mut or_failed = |found: Result<Limit, Error>| {
            found.unwrap_or_else(|error| {
                side.error = Some(error);
                Limit::Failed
            })
        };
        let beyond = or_failed(walk.extend(lowest, taus.iter().copied().fold(0.0, f64::max)));
        for (limit, &tau) in side.limits.iter_mut().zip(taus) {
            *limit = walk.crossing(tau).transpose().map_or(beyond, &mut or_failed);
        }
        Self { nodes: walk.nodes, ..side }
    }
}

/// `text` as a quantity that can be constrained.
pub fn varying(params: &Parameters, text: &str) -> Result<Quantity, Error> {
    let quantity = Quantity::new(params, text)?;
    if quantity.varies() {
        return Ok(quantity);
    }
    let message = format!("`{text}` did not vary in the fit, so it has no profile: free it, and fit again");
    Err(Error::new(ErrorKind::Parameter, message))
}

/// `surface` is that of `source`. In a joint fit each name gets one of its own, in which only what it reads
/// is exposed.
pub fn intervals_of(
    source: &dyn Fitted,
    surface: Surface<'_>,
    names: &[&str],
    levels: &[Level],
) -> Result<Intervals, Error> {
    if !surface.is_nested || names.is_empty() {
        return intervals(&valleys::added(source, surface)?, names, levels);
    }
    let alone = |&name: &&str| intervals(&valleys::exposing(source, &[name])?, &[name], levels);
    let each: Vec<Result<Intervals, Error>> = names.par_iter().map(alone).collect();
    let each: Vec<Intervals> = each.into_iter().collect::<Result<_, _>>()?;
    let rises = each[0].rises().to_vec();
    let mut profiles = Vec::new();
    let mut warnings = Vec::new();
    let mut better = None;
    for one in each {
        for warning in one.warnings() {
            let is_another_minimum = better.is_some() && warning.kind() == WarningKind::BetterMinimum;
            if !is_another_minimum && !warnings.contains(warning) {
                warnings.push(warning.clone());
            }
        }
        profiles.extend_from_slice(one.profiles());
        better = better.or_else(|| one.better_minimum().cloned());
    }
    Ok(Intervals::new(levels.to_vec(), rises, profiles, better, warnings))
}

fn intervals(surface: &Surface<'_>, names: &[&str], levels: &[Level]) -> Result<Intervals, Error> {
    if levels.is_empty() {
        return Err(Error::new(
            ErrorKind::Options,
            "no level was given: ask for one, such as 1 sigma or 95%",
        ));
    }
    let params = surface.fit.params();
    let freedom = surface.noise.freedom;
    let quantiles: Vec<Quantiles> =
        levels.iter().map(|&level| Quantiles::new(level, freedom)).collect::<Result<_, _>>()?;
    let quantities: Vec<Quantity> =
        names.iter().map(|name| varying(params, name)).collect::<Result<_, _>>()?;
    let priors = PriorShares::new(surface.fit);
    let shares: Vec<f64> = quantities.iter().map(|quantity| priors.of(quantity)).collect();
    let threshold = Threshold::new(surface.fit);

    let follow = |task: usize| {
        let quantity = &quantities[task / 2];
        let direction = [-1.0, 1.0][task % 2];
        let share = shares[task / 2];
        if surface.resolves(&surface.model, &surface.best) {
            let taus: Vec<f64> = quantiles.iter().map(|&level| threshold.tau(level, share)).collect();
            Side::follow(surface, quantity, direction, &taus)
        } else {
            let taus: Vec<f64> = quantiles.iter().map(|level| level.mixed(share)).collect();
            linear_side(surface, quantity, direction, &taus)
        }
    };
    let sides: Vec<Side> = (0..2 * quantities.len()).into_par_iter().with_max_len(1).map(follow).collect();

    let mut profiles = Vec::new();
    let mut warnings = Vec::from_iter(valleys::unscanned(surface));
    for ((quantity, &share), pair) in quantities.iter().zip(&shares).zip(sides.chunks_exact(2)) {
        profiles.push(profile(surface, quantity, share, levels, &pair[0], &pair[1], &mut warnings));
        for (side, word) in pair.iter().zip(["lower", "upper"]) {
            warnings.extend(side_warnings(&quantity.name, word, side, levels));
        }
    }
    let better = better_minimum(surface, &quantities, &sides, &mut warnings);
    let rises = quantiles.iter().map(|level| level.t * level.t).collect();
    Ok(Intervals::new(levels.to_vec(), rises, profiles, better, warnings))
}

/// Where the residuals are only rounding the cost cannot be followed, but the errors are so small that
/// the model is linear across them.
fn linear_side(surface: &Surface<'_>, quantity: &Quantity, direction: f64, taus: &[f64]) -> Side {
    let estimate = Estimate::of(surface.fit, quantity);
    let limit = |tau: &f64| {
        estimate.as_ref().map_or(Limit::Failed, |estimate| estimate.limit(direction * tau, quantity.bounds))
    };
    Side { limits: taus.iter().map(limit).collect(), nodes: Vec::new(), error: estimate.err() }
}

fn profile(
    surface: &Surface<'_>,
    quantity: &Quantity,
    prior_share: f64,
    levels: &[Level],
    lower: &Side,
    upper: &Side,
    warnings: &mut Vec<Warning>,
) -> Profile {
    let limits = lower.limits.iter().zip(&upper.limits);
    let intervals =
        levels.iter().zip(limits).map(|(&level, (&lower, &upper))| Interval::new(level, lower, upper));
    let mut first_error = None;
    let mut trace_point = |value: f64, rise: f64, point: &[f64]| {
        let values = surface.values(point).unwrap_or_else(|error| {
            first_error.get_or_insert(error);
            surface.values_without_eliminated(point)
        });
        // All profiles then reach a level at the same rise.
        TracePoint::new(value, Threshold::new(surface.fit).without_priors(rise, prior_share), values)
    };
    let best = quantity.best();
    let mut trace = Vec::new();
    for node in lower.nodes.iter().skip(1).rev() {
        trace.push(trace_point(node.value, node.fit.rise, &node.fit.point));
    }
    trace.push(trace_point(best, 0.0, &surface.best));
    for node in upper.nodes.iter().skip(1) {
        trace.push(trace_point(node.value, node.fit.rise, &node.fit.point));
    }
    warnings.extend(first_error.map(|error| failure(quantity, "lacks some values in its trace", &error)));
    let best = if best.is_nan() { best } else { quantity.bounds.clamp(best) };
    Profile::new(quantity.name.clone(), best, intervals.collect(), trace)
}

/// Tells of an `error` that leaves the limits of `quantity` as they are.
fn failure(quantity: &Quantity, consequence: &str, error: &Error) -> Warning {
    let message = format!("the profile of `{}` {consequence}: {error}", quantity.name);
    Warning::new(WarningKind::FailedInterval, message, vec![quantity.name.clone()])
}

fn side_warnings(name: &str, word: &str, side: &Side, levels: &[Level]) -> impl Iterator<Item = Warning> {
    let places = |status: Limit| {
        let label =
            |level: &Level| level.get_sigma().map_or(level.to_string(), |count| format!("{count} sigma"));
        let levels = levels.iter().zip(&side.limits).filter(|(_, limit)| **limit == status);
        Some(levels.map(|(level, _)| label(level)).collect::<Vec<_>>().join(", "))
            .filter(|text| !text.is_empty())
    };
    let warning = |kind, message: String| Warning::new(kind, message, vec![name.to_owned()]);
    let open = places(Limit::Open).map(|levels| {
        let message = format!(
            "the data set no {word} limit on `{name}` at {levels}; quote only the limits that were found"
        );
        warning(WarningKind::OpenInterval, message)
    });
    let failed = places(Limit::Failed).map(|levels| {
        let cause = side
            .error
            .as_ref()
            .map_or("the model may be too rough or too flat there".into(), Error::to_string);
        let message =
            format!("the profile of `{name}` was lost before its {word} limit at {levels}: {cause}");
        warning(WarningKind::FailedInterval, message)
    });
    open.into_iter().chain(failed)
}

/// Descends from the lowest node at which each side fell, and tells of an end below the best fit.
fn better_minimum(
    surface: &Surface<'_>,
    quantities: &[Quantity],
    sides: &[Side],
    warnings: &mut Vec<Warning>,
) -> Option<Parameters> {
    let descend = |(task, side): (usize, &Side)| {
        let falls = side.nodes.windows(2).filter(|pair| pair[1].fit.rise < pair[0].fit.rise);
        let low = falls.map(|pair| &pair[1].fit).min_by(|a, b| a.rise.total_cmp(&b.rise))?;
        let descended = ConstrainedFitter::new(surface, DESCENT_TOLERANCE)
            .and_then(|mut fitter| fitter.fit(&[], &low.point))
            .unwrap_or_else(|error| {
                let consequence = "falls again, and the search for a better minimum there failed";
                warnings.push(failure(&quantities[task / 2], consequence, &error));
                None
            });
        Some((task, descended.filter(|fit| fit.resolved).unwrap_or_else(|| low.clone())))
    };
    let lows = sides.iter().enumerate().filter_map(descend).filter(|(_, fit)| fit.rise < -NOTABLE_FALL);
    let (task, better) = lows.min_by(|a, b| a.1.rise.total_cmp(&b.1.rise))?;
    let quantity = &quantities[task / 2];
    let names = vec![quantity.name.clone()];
    let params = surface.fit.params();
    let values = surface.values(&better.point).unwrap_or_else(|error| {
        warnings.push(failure(quantity, "lacks some values at its better minimum", &error));
        surface.values_without_eliminated(&better.point)
    });
    let free = (0..params.len()).filter(|&index| params.entries()[index].vary());
    let place: Vec<String> =
        free.map(|index| format!("{}={}", params.name_at(index), significant(values[index], 6))).collect();
    let message = format!(
        "the profile of {} met a minimum with chi-square lower by {}, so these intervals do not hold: \
         fit again from {}",
        list(&names),
        significant(-better.rise * surface.noise.variance, 3),
        place.join(", ")
    );
    warnings.push(Warning::new(WarningKind::BetterMinimum, message, names));
    Some(params.fitted(&values, None))
}
