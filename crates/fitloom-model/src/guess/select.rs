//! Runs the search, and turns the minima that it finds into one start.

use fitloom_expr::internal::names;
use fitloom_expr::{Error, ErrorKind};
use fitloom_minimize::Warning;
use fitloom_params::Parameters;

use super::breaks::Break;
use super::context::Context;
use super::criterion::Criterion;
use super::fitter::{Candidate, LONG_DESCENT, SHORT_DESCENT, TrialFitter, sort_by_cost};
use super::peaks::Peaks;
use super::search::{GreedySearch, signs};
use super::subsample::Subsample;
use super::terms::Decomposition;
use super::unknowns::Status;
use super::{diagnostics, gap, scan, symmetry, with_value};
use crate::objective::Points;

// Empirical.
/// Minima within this many variances of the best on the subsample may be its rivals on all points.
const SHORTLIST_RISE: f64 = 5.0 * diagnostics::RIVAL_RISE;
/// How many of them are fitted again on all points.
const REFITTED: usize = 3;
/// With more terms than this, a search that finds nothing is blamed on their number.
const MANY_TERMS: usize = 12;

/// A value for every parameter, and the first warning that applies.
pub fn best_start(
    parts: &Decomposition,
    subsample: &Subsample,
    breaks: &[Break],
    whole: &Criterion,
    params: &Parameters,
    context: Context<'_>,
) -> Result<(Vec<f64>, Option<Warning>), Error> {
    let points = &whole.points;
    let unknowns = &parts.unknowns;
    let missing = unknowns.with(Status::Sampled).filter(|&index| unknowns.is_missing(index));
    let missing: Vec<&str> = missing.map(|index| params.name_at(index)).collect();
    if !missing.is_empty() {
        diagnostics::check_data(parts, points, &missing)?;
    }
    let peaks = (!missing.is_empty()).then(|| Peaks::find(parts, subsample, context.rng())).flatten();
    let bounded = peaks.as_ref().map(|peaks| [1.0, -1.0].map(|sign| peaks.bounded(parts, sign)));
    let new_search = |parts| GreedySearch::new(parts, subsample, breaks, context);
    let mut search = new_search(parts);
    match peaks.as_ref().zip(bounded.as_ref()) {
        Some((peaks, bounded)) => search = signs::search(peaks, bounded.each_ref().map(new_search), search),
        None => search.run(),
    }
    let was_cut_short = search.was_cut_short();
    if search.minima.is_empty() && missing.is_empty() {
        // The fit will say what is wrong with the user's start.
        return Ok((unknowns.initial_values(), None));
    }
    let is_over_budget = search.is_over_budget();
    let GreedySearch { mut fitter, mut minima, .. } = search;
    if context.run.is_cancelled() && !minima.is_empty() {
        return Ok((minima.swap_remove(0).values, None));
    }
    let least = minima.first().map_or(0.0, |best| best.cost);
    minima.retain(|minimum| minimum.cost <= least + SHORTLIST_RISE * fitter.variance(least));
    // A subsample cannot rank close minima, nor tell which of the gaps that it left out holds a jump.
    // And the fit itself has no bounds that would keep the peaks to their sign on the way.
    let needs_all = minima.len() > 1 || !breaks.is_empty() || fitter.parts.peak_sign.is_some();
    if points.len() > subsample.points().len() && needs_all && !minima.is_empty() {
        fitter = TrialFitter::new(fitter.parts, whole, context);
        minima = refit(&mut fitter, breaks, &minima);
    }
    let Some((best, others)) = minima.split_first() else {
        return Err(not_found(fitter, &missing, is_over_budget));
    };

    let mut best = best.clone();
    best.values = symmetry::canonical_form(&mut fitter, subsample, best.clone());
    let warning = diagnostics::no_signal(&mut fitter, &best, &missing)
        .or_else(|| diagnostics::rival(&mut fitter, subsample, &best, others, params))
        .or_else(|| (was_cut_short && !missing.is_empty()).then(diagnostics::cut_short));
    centre_jumps(&mut fitter, breaks, &mut best, points);
    restore_given(&mut fitter, &mut best);
    Ok((best.values, warning))
}

/// The minima that `fitter` reaches from the first of `minima`, the lowest first.
fn refit(fitter: &mut TrialFitter, breaks: &[Break], minima: &[Candidate]) -> Vec<Candidate> {
    let all = fitter.all_terms();
    let descend = |minimum: &Candidate| fitter.minimize_from_given(&all, &minimum.values, SHORT_DESCENT);
    let mut ends: Vec<Candidate> = minima.iter().take(REFITTED).map(descend).collect();
    ends.retain(|end| end.cost.is_finite());
    sort_by_cost(&mut ends);
    if let Some(best) = ends.first() {
        ends.extend(scan::scan(fitter, breaks, &all, best, scan::Extent::Nearby));
        sort_by_cost(&mut ends);
    }
    ends
}

/// Puts each jump in the middle of its gap, if nothing else depends on its parameter.
fn centre_jumps(fitter: &mut TrialFitter, breaks: &[Break], best: &mut Candidate, points: &Points) {
    let parts = fitter.parts;
    let all = fitter.all_terms();
    for index in breaks.iter().filter(|one| one.is_jump).map(|one| one.parameter) {
        let Some(gap) = gap::find(&parts.compiled, breaks, index, &best.values, points) else { continue };
        let bounds = parts.unknowns.bounds[index];
        let middle = bounds.clamp(gap.lower()).midpoint(bounds.clamp(gap.upper()));
        let centred = with_value(&best.values, index, middle);
        if middle.is_finite() && fitter.residual(&all, &centred) == fitter.residual(&all, &best.values) {
            best.values = centred;
        }
    }
}

/// Goes back to the user's starts; for a break, only if a fit from there is as good.
fn restore_given(fitter: &mut TrialFitter, best: &mut Candidate) {
    let unknowns = &fitter.parts.unknowns;
    let mut restored = best.values.clone();
    let mut has_given_break = false;
    for (index, &given) in unknowns.given.iter().enumerate().filter(|(_, given)| !given.is_nan()) {
        restored[index] = given;
        if unknowns.status[index] == Status::Sampled {
            has_given_break = true;
        } else {
            best.values[index] = given;
        }
    }
    if has_given_break {
        let reached = fitter.minimize(&fitter.all_terms(), &restored, LONG_DESCENT);
        if !fitter.is_better(best.cost, reached.cost) {
            best.values = restored;
        }
    }
}

fn not_found(fitter: TrialFitter, missing: &[&str], is_over_budget: bool) -> Error {
    let names = names::list(missing);
    let message = match fitter.objectives.first_error {
        Some(error) => return error.context(format!("no start was found for {names}")),
        None if is_over_budget && fitter.parts.terms.len() > MANY_TERMS => {
            "the model has too many terms to search: give starting values for their places".to_owned()
        }
        None => format!(
            "no start was found for {names}: with every value tried the model is undefined at some point, so \
             x may be outside its domain; leave such points out, or give starting values"
        ),
    };
    Error::new(ErrorKind::Start, message)
}
