//! Profile-likelihood intervals (Venzon and Moolgavkar, 1988): each side of each quantity is one task.

mod walk;

use fitloom_expr::internal::names::{list, significant};
use fitloom_expr::{Error, ErrorKind};
use fitloom_minimize::{Warning, WarningKind};
use fitloom_params::Parameters;
use rayon::prelude::*;

use super::hold::Holder;
use super::landscape::Landscape;
use super::quantity::Quantity;
use super::{Estimate, Fitted, Interval, Intervals, Level, Limit, Profile, TracePoint, quantile};
pub use walk::Node;
use walk::Walk;

/// A fall of the cost by less than this many variances is only a fit that stopped a little early.
pub const NOTABLE_FALL: f64 = 1e-2;

/// What one walk found.
pub struct Side {
    /// One for each height.
    pub limits: Vec<Limit>,
    /// From the best fit outwards.
    pub nodes: Vec<Node>,
    /// What ended it early.
    error: Option<Error>,
}

impl Side {
    /// Follows `quantity` in `direction` to each of `heights`, the roots of the rises.
    pub fn follow(landscape: &Landscape<'_>, quantity: &Quantity, direction: f64, heights: &[f64]) -> Self {
        let mut side = Self { limits: vec![Limit::Failed; heights.len()], nodes: Vec::new(), error: None };
        let lowest = heights.iter().copied().fold(f64::INFINITY, f64::min);
        let mut walk = match Walk::new(landscape, quantity, direction, lowest) {
            Ok(walk) if quantity.best().is_finite() => walk,
            other => return Self { error: other.err(), ..side },
        };
        let mut or_failed = |found: Result<Limit, Error>| {
            found.unwrap_or_else(|error| {
                side.error = Some(error);
                Limit::Failed
            })
        };
        let beyond = or_failed(walk.climb(lowest, heights.iter().copied().fold(0.0, f64::max)));
        for (limit, &height) in side.limits.iter_mut().zip(heights) {
            *limit = walk.crossing(height).transpose().map_or(beyond, &mut or_failed);
        }
        Self { nodes: walk.nodes, ..side }
    }
}

/// `text` as something to hold.
pub fn varying(params: &Parameters, text: &str) -> Result<Quantity, Error> {
    let quantity = Quantity::new(params, text)?;
    if quantity.varies() {
        return Ok(quantity);
    }
    let message = format!("`{text}` did not vary in the fit, so it has no profile: free it, and fit again");
    Err(Error::new(ErrorKind::Parameter, message))
}

/// `landscape` is that of `source`. In a joint fit each name gets one of its own, in which only what it reads
/// is exposed.
pub fn intervals_of(
    source: &dyn Fitted,
    landscape: &Landscape<'_>,
    names: &[&str],
    levels: &[Level],
) -> Result<Intervals, Error> {
    if !landscape.is_nested || names.is_empty() {
        return intervals(landscape, names, levels);
    }
    let alone = |&name: &&str| intervals(&Landscape::exposing(source, &[name])?, &[name], levels);
    let each: Vec<Result<Intervals, Error>> = names.par_iter().map(alone).collect();
    let each: Vec<Intervals> = each.into_iter().collect::<Result<_, _>>()?;
    let (rises, mut profiles, mut warnings) = (each[0].rises().to_vec(), Vec::new(), Vec::new());
    let mut better = None;
    for one in each {
        let is_news = |warning: &&Warning| better.is_none() || warning.kind() != WarningKind::BetterMinimum;
        warnings.extend(one.warnings().iter().filter(is_news).cloned());
        profiles.extend_from_slice(one.profiles());
        better = better.or_else(|| one.better_minimum().cloned());
    }
    Ok(Intervals::new(levels.to_vec(), rises, profiles, better, warnings))
}

fn intervals(landscape: &Landscape<'_>, names: &[&str], levels: &[Level]) -> Result<Intervals, Error> {
    if levels.is_empty() {
        return Err(Error::new(
            ErrorKind::Options,
            "no level was given: ask for one, such as 1 sigma or 95%",
        ));
    }
    let (params, freedom) = (landscape.fit.params(), landscape.noise.freedom);
    let heights: Vec<f64> =
        levels.iter().map(|&level| quantile::student(level, freedom)).collect::<Result<_, _>>()?;
    let quantities: Vec<Quantity> =
        names.iter().map(|name| varying(params, name)).collect::<Result<_, _>>()?;

    let follow = |task: usize| {
        let (quantity, direction) = (&quantities[task / 2], [-1.0, 1.0][task % 2]);
        if landscape.resolves(&landscape.model, &landscape.best) {
            Side::follow(landscape, quantity, direction, &heights)
        } else {
            linear_side(landscape, quantity, direction, &heights)
        }
    };
    let sides: Vec<Side> = (0..2 * quantities.len()).into_par_iter().with_max_len(1).map(follow).collect();

    let (mut profiles, mut warnings) = (Vec::new(), Vec::new());
    for (quantity, pair) in quantities.iter().zip(sides.chunks_exact(2)) {
        profiles.push(profile(landscape, quantity, levels, &pair[0], &pair[1]));
        for (side, word) in pair.iter().zip(["lower", "upper"]) {
            warnings.extend(side_warnings(&quantity.name, word, side, levels));
        }
    }
    let better = better_minimum(landscape, &quantities, &sides, &mut warnings);
    let rises = heights.iter().map(|height| height * height).collect();
    Ok(Intervals::new(levels.to_vec(), rises, profiles, better, warnings))
}

/// Where the residuals are only rounding the cost cannot be followed, but the errors are so small that
/// the model is linear across them.
fn linear_side(landscape: &Landscape<'_>, quantity: &Quantity, direction: f64, heights: &[f64]) -> Side {
    let estimate = Estimate::of(landscape.fit, quantity);
    let limit = |height: &f64| {
        estimate
            .as_ref()
            .map_or(Limit::Failed, |estimate| estimate.limit(direction * height, quantity.bounds))
    };
    Side { limits: heights.iter().map(limit).collect(), nodes: Vec::new(), error: estimate.err() }
}

fn profile(
    landscape: &Landscape<'_>,
    quantity: &Quantity,
    levels: &[Level],
    lower: &Side,
    upper: &Side,
) -> Profile {
    let limits = lower.limits.iter().zip(&upper.limits);
    let intervals =
        levels.iter().zip(limits).map(|(&level, (&lower, &upper))| Interval::new(level, lower, upper));
    let point = |node: &Node| TracePoint::new(node.value, node.held.rise, landscape.values(&node.held.point));
    let best = quantity.best();
    let trace = (lower.nodes.iter().skip(1).rev().map(point))
        .chain([TracePoint::new(best, 0.0, landscape.values(&landscape.best))])
        .chain(upper.nodes.iter().skip(1).map(point));
    let best = if best.is_nan() { best } else { quantity.bounds.clamp(best) };
    Profile::new(quantity.name.clone(), best, intervals.collect(), trace.collect())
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
        let message =
            format!("the data set no {word} limit on `{name}` at {levels}; quote only the other side");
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

/// Descends from wherever a walk went downhill, and tells of an end below the best fit.
fn better_minimum(
    landscape: &Landscape<'_>,
    quantities: &[Quantity],
    sides: &[Side],
    warnings: &mut Vec<Warning>,
) -> Option<Parameters> {
    let descend = |(task, side): (usize, &Side)| {
        let falls = side.nodes.windows(2).filter(|pair| pair[1].held.rise < pair[0].held.rise);
        let low = falls.map(|pair| &pair[1].held).min_by(|a, b| a.rise.total_cmp(&b.rise))?;
        let descended = Holder::new(landscape, 1e-6).and_then(|mut holder| holder.fit(&[], &low.point));
        Some((task, descended.ok().flatten().filter(|held| held.resolved).unwrap_or_else(|| low.clone())))
    };
    let lows = sides.iter().enumerate().filter_map(descend).filter(|(_, held)| held.rise < -NOTABLE_FALL);
    let (task, better) = lows.min_by(|a, b| a.1.rise.total_cmp(&b.1.rise))?;
    let names = vec![quantities[task / 2].name.clone()];
    let (params, values) = (landscape.fit.params(), landscape.values(&better.point));
    let free = (0..params.len()).filter(|&index| params.entries()[index].vary());
    let place: Vec<String> =
        free.map(|index| format!("{}={}", params.name_at(index), significant(values[index], 6))).collect();
    let message = format!(
        "the profile of {} met a minimum with chi-square lower by {}, so these intervals do not hold: \
         fit again from {}",
        list(&names),
        significant(-better.rise * landscape.noise.variance, 3),
        place.join(", ")
    );
    warnings.push(Warning::new(WarningKind::BetterMinimum, message, names));
    Some(params.fitted(&values, None))
}
