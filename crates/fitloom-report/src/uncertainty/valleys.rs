//! The valleys of a model with jumps or corners.
//!
//! A jump has no derivative, and a corner has a local minimum in many gaps between the points. So no descent moves
//! them far. Within one gap the cost is smooth, and each gap is a valley of its own. A profile is the lowest of
//! the valleys' profiles. No constraint takes a valley below its floor, so the floors are found once, and a fit
//! under constraints tries only the valleys whose floors lie below it.

use std::collections::BTreeMap;

use fitloom_expr::Error;
use fitloom_minimize::internal::Bounds;
use fitloom_minimize::{Warning, WarningKind};
use rayon::prelude::*;

use super::Fitted;
use super::constraint::ConstrainedFitter;
use super::quantity::Quantity;
use super::surface::{Surface, Valley};

// These limit the time, and were found by trial.
/// The most parameters that are scanned for one surface.
const MOST_SCANNED: usize = 32;
/// This over the product of the rows, the coordinates and the scanned parameters is the *resolution*: so many gaps
/// on each side of the best fit are single valleys. The next so many are joined in twos, and so on.
const WORK: usize = 1 << 21;
const LEAST_RESOLUTION: usize = 3;
/// The tolerance of a floor, in standard errors.
const FLOOR_TOLERANCE: f64 = 1e-2;
/// A valley ends short of a point by this share of its width, where the derivative is still its own.
const INSET: f64 = 1e-6;

/// The surface on which `names` can be constrained, with its valleys.
pub fn exposing<'a>(source: &'a dyn Fitted, names: &[&str]) -> Result<Surface<'a>, Error> {
    let params = source.fit_summary().params();
    let mut exposed = vec![false; params.len()];
    for name in names {
        let reads = Quantity::new(params, name)?.reads();
        exposed.iter_mut().zip(reads).for_each(|(is_exposed, is_read)| *is_exposed |= is_read);
    }
    let crossings = source.break_crossings(&|index| exposed[index])?;
    if crossings.len() <= MOST_SCANNED {
        crossings.keys().for_each(|&index| exposed[index] = true);
    }
    with_valleys(Surface::with_exposed(source, exposed)?, crossings)
}

/// The `surface` of `source`, with the valleys of its coordinates.
pub fn added<'a>(source: &dyn Fitted, surface: Surface<'a>) -> Result<Surface<'a>, Error> {
    with_valleys(surface, source.break_crossings(&|_| true)?)
}

/// Tells of jumps and corners that were too many to scan.
pub fn unscanned(surface: &Surface<'_>) -> Option<Warning> {
    let params = surface.fit.params();
    let names: Vec<String> =
        surface.unscanned.iter().map(|&index| params.name_at(index).to_owned()).collect();
    let message = format!(
        "{} parameters move jumps or corners, and a profile scans up to {MOST_SCANNED}, so these intervals may be \
         too narrow: use the bootstrap or MCMC",
        names.len()
    );
    (!names.is_empty()).then(|| Warning::new(WarningKind::FailedInterval, message, names))
}

fn with_valleys(
    mut surface: Surface<'_>,
    crossings: BTreeMap<usize, Vec<f64>>,
) -> Result<Surface<'_>, Error> {
    if crossings.len() > MOST_SCANNED {
        surface.unscanned = crossings.into_keys().collect();
        return Ok(surface);
    }
    let size = surface.rows * surface.best.len() * crossings.len();
    let resolution = (WORK / size.max(1)).max(LEAST_RESOLUTION);
    let scan = |(index, crossings): (usize, Vec<f64>)| {
        let Some(j) = surface.parameters.iter().position(|&known| known == index) else {
            return Ok(Vec::new());
        };
        floors(&surface, j, &ranges(crossings, surface.bounds[j], surface.best[j], resolution))
    };
    let each: Vec<Result<Vec<Valley>, Error>> = crossings.into_par_iter().map(scan).collect();
    let mut valleys = each.into_iter().collect::<Result<Vec<_>, _>>()?.concat();
    valleys.sort_by(|a, b| a.floor.total_cmp(&b.floor));
    surface.valleys = valleys;
    Ok(surface)
}

/// The gaps between `crossings`, and one beyond each end, within `bounds`. Far from the `best` value several
/// are joined.
fn ranges(mut crossings: Vec<f64>, bounds: Bounds, best: f64, resolution: usize) -> Vec<Bounds> {
    crossings.iter_mut().for_each(|crossing| *crossing = bounds.clamp(*crossing));
    crossings.sort_by(f64::total_cmp);
    crossings.dedup();
    let (below, above) = crossings.split_at(crossings.partition_point(|&crossing| crossing < best));
    let offsets = |count: usize| {
        let all = std::iter::successors(Some(0), |offset| Some(offset + 1 + offset / resolution));
        all.take_while(move |offset| offset + 1 < count).chain(count.checked_sub(1))
    };
    let mut ends: Vec<f64> = offsets(below.len()).map(|offset| below[below.len() - 1 - offset]).collect();
    ends.reverse();
    ends.extend(offsets(above.len()).map(|offset| above[offset]));
    // Outside the data the model has no break, and the size of that is then free.
    if let [first, .., last] = ends[..] {
        ends.insert(0, bounds.clamp(first - (last - first)));
        ends.push(bounds.clamp(last + (last - first)));
        ends.dedup();
    }
    let between = |pair: &[f64]| {
        let inset = INSET * (pair[1] - pair[0]);
        Bounds { min: pair[0] + inset, max: pair[1] - inset }
    };
    ends.windows(2).map(between).collect()
}

/// The valleys of the `coordinate` in those of `ranges` where the model is defined.
fn floors(surface: &Surface<'_>, coordinate: usize, ranges: &[Bounds]) -> Result<Vec<Valley>, Error> {
    let mut fitter = ConstrainedFitter::new(surface, FLOOR_TOLERANCE)?;
    let mut valleys = Vec::new();
    for &bounds in ranges {
        let valley = Valley { coordinate, bounds, place: bounds.min.midpoint(bounds.max), floor: 0.0 };
        if let Some(fit) = fitter.descend(&[], &surface.best, Some(&valley))? {
            valleys.push(Valley { place: fit.point[coordinate], floor: fit.rise, ..valley });
        }
    }
    Ok(valleys)
}
