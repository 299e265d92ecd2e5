//! Values for the parameters that the user left without one, and the places of jumps and corners.
//!
//! `terms` takes the model apart, `plan` and `rule` read from the graph how to draw each parameter,
//! `survey` and `clues` read scales from the data, and `search` tries the draws on the objectives of
//! `problem`. Then `canonical` chooses among twins and `doubts` warns. `breaks`, `scan` and `gap` deal
//! with jumps and corners.

mod breaks;
mod canonical;
mod clues;
mod compare;
mod dice;
mod doubts;
mod gap;
mod opaque;
mod plan;
mod plausible;
mod problem;
mod rule;
mod scan;
mod search;
mod sharp;
mod summands;
mod survey;
mod terms;
mod unknowns;

pub use compare::{Comparison, Ranked, compare};
pub use gap::Gap;

use std::borrow::Cow;

use fitloom_expr::{Error, ErrorKind, names};
use fitloom_minimize::Warning;
use fitloom_minimize::result::check_size;
use fitloom_params::Parameters;

use crate::Model;
use crate::fit::Points;
use crate::model::Flat;
use breaks::Break;
use problem::{Candidate, Problem};
use search::{LONG, Search};
use survey::Survey;
use terms::Anatomy;
use unknowns::{Status, Unknowns};

/// Parameters that all have a value, and what is doubtful about them.
pub struct Start<'a> {
    pub params: Cow<'a, Parameters>,
    pub warnings: Vec<Warning>,
}

/// The start of a fit: what `params` lack is found, and a jump or a corner is moved if that fits better.
pub fn find<'a>(model: &Model, points: &Points, params: &'a Parameters) -> Result<Start<'a>, Error> {
    complete(model, points, params, true)
}

/// As [`find`], but every given value stays.
pub fn guess<'a>(model: &Model, points: &Points, params: &'a Parameters) -> Result<Start<'a>, Error> {
    complete(model, points, params, false)
}

pub(crate) fn has_breaks(flat: &Flat) -> bool {
    *flat.has_breaks.get_or_init(|| !breaks::rough_nodes(&flat.graph, flat.root).is_empty())
}

fn complete<'a>(
    model: &Model,
    points: &Points,
    params: &'a Parameters,
    may_move: bool,
) -> Result<Start<'a>, Error> {
    let is_open = params.entries().iter().any(|entry| entry.value().is_none() && entry.vary());
    let Some(rough) = is_open.then(|| sharp::guess(model, points, params)).flatten() else {
        return complete_directly(model, points, params, may_move);
    };
    let Start { params, warnings } = complete_directly(model, points, &rough.params, may_move)?;
    let params = Cow::Owned(params.into_owned());
    Ok(Start { params, warnings: if warnings.is_empty() { rough.warnings } else { warnings } })
}

fn complete_directly<'a>(
    model: &Model,
    points: &Points,
    params: &'a Parameters,
    may_move: bool,
) -> Result<Start<'a>, Error> {
    let flat = model.flat()?;
    let unchanged = || Ok(Start { params: Cow::Borrowed(params), warnings: Vec::new() });
    let is_complete = params.entries().iter().all(|entry| entry.value().is_some() || !entry.vary());
    if is_complete && !(may_move && has_breaks(flat)) {
        return unchanged();
    }
    let compiled = flat.compiled.get(flat, params)?;
    check_size(points.len(), compiled.layout.parameters.len())?;
    let breaks = if has_breaks(flat) { breaks::find(&compiled) } else { Vec::new() };
    let unknowns =
        Unknowns::new(&compiled, params, |index| may_move && breaks.iter().any(|one| one.parameter == index));
    if is_complete && unknowns.with(Status::Sought).next().is_none() {
        return unchanged();
    }
    let mut anatomy = terms::dissect(model, compiled, params, unknowns)?;
    let survey =
        (!anatomy.terms.is_empty()).then(|| Survey::new(points, anatomy.compiled.layout.parameters.len()));
    if survey.as_ref().is_some_and(|survey| opaque::find_linear(&mut anatomy, survey)) {
        anatomy = terms::dissect(model, anatomy.compiled, params, anatomy.unknowns)?;
    }
    let (values, warnings) = match survey.filter(|_| !anatomy.terms.is_empty()) {
        Some(survey) => search(&anatomy, &survey, &breaks, points, params)?,
        None => (solve_linear(&anatomy, points)?, Vec::new()),
    };
    let Unknowns { status, given, .. } = &anatomy.unknowns;
    let is_new = |&index: &usize| status[index] != Status::Held && values[index] != given[index];
    let mut completed = params.clone();
    completed
        .set_guesses((0..values.len()).filter(is_new).map(|index| (params.name_at(index), values[index])))?;
    Ok(Start { params: Cow::Owned(completed), warnings })
}

/// Where only linear parameters are missing, their best values with all others as given.
fn solve_linear(anatomy: &Anatomy, points: &Points) -> Result<Vec<f64>, Error> {
    let (mut problem, unknowns) = (Problem::new(anatomy, points), &anatomy.unknowns);
    let values =
        problem.relax_around(&[], &unknowns.blank(), LONG, |index| !unknowns.is_missing(index)).values;
    problem.refusal.take().map_or(Ok(values), Err)
}

fn search(
    anatomy: &Anatomy,
    survey: &Survey,
    breaks: &[Break],
    points: &Points,
    params: &Parameters,
) -> Result<(Vec<f64>, Vec<Warning>), Error> {
    let unknowns = &anatomy.unknowns;
    let missing = unknowns.with(Status::Sought).filter(|&index| unknowns.is_missing(index));
    let missing: Vec<&str> = missing.map(|index| params.name_at(index)).collect();
    if !missing.is_empty() {
        doubts::check_data(points, &missing)?;
    }
    let mut search = Search::new(Problem::new(anatomy, &survey.points), survey, breaks);
    let was_cut_short = search.run();
    if search.found.is_empty() && missing.is_empty() {
        // The fit will say what is wrong with the user's start.
        return Ok((unknowns.blank(), Vec::new()));
    }
    let is_spent = search.is_spent();
    let Search { mut problem, mut found, .. } = search;
    let least = found.first().map_or(0.0, |best| best.cost);
    found.retain(|candidate| candidate.cost <= least + 5.0 * doubts::RIVAL_RISE * problem.variance(least));
    if points.len() > survey.points.len() && (found.len() > 1 || !breaks.is_empty()) {
        problem = Problem::new(anatomy, points);
        found = on_all_points(&mut problem, breaks, &found);
    }
    let Some((best, others)) = found.split_first() else {
        return Err(not_found(&mut problem, &missing, is_spent));
    };

    let mut best =
        Candidate { values: canonical::choose(&mut problem, survey, best.clone()), ..best.clone() };
    let doubt = (!missing.is_empty()).then(|| doubts::no_signal(&problem, &best, &missing)).flatten();
    let doubt = doubt.or_else(|| doubts::rival(&mut problem, survey, &best, others, params));
    let doubt = doubt.or_else(|| (was_cut_short && !missing.is_empty()).then(doubts::cut_short));
    centre_jumps(&mut problem, breaks, &mut best, points);
    restore_given(&mut problem, &mut best);
    Ok((best.values, doubt.into_iter().collect()))
}

/// A sample cannot rank close minima, nor tell which of the gaps that it left out holds a jump.
fn on_all_points(problem: &mut Problem, breaks: &[Break], found: &[Candidate]) -> Vec<Candidate> {
    const STEPS: usize = 25;
    let whole = problem.whole();
    let mut ends: Vec<Candidate> =
        found.iter().take(3).map(|candidate| problem.polish(&whole, &candidate.values, STEPS)).collect();
    ends.retain(|end| end.cost.is_finite());
    ends.sort_by(|a, b| a.cost.total_cmp(&b.cost));
    if let Some(best) = ends.first().cloned() {
        ends.extend(scan::scan(problem, breaks, &whole, &best, false));
        ends.sort_by(|a, b| a.cost.total_cmp(&b.cost));
    }
    ends
}

/// Puts each jump in the middle of its gap, if nothing else depends on its parameter.
fn centre_jumps(problem: &mut Problem, breaks: &[Break], best: &mut Candidate, points: &Points) {
    for parameter in breaks.iter().filter(|one| one.is_jump).map(|one| one.parameter) {
        let Some(((low, high), _)) =
            gap::ends(&problem.anatomy.compiled, breaks, parameter, &best.values, points)
        else {
            continue;
        };
        let (bounds, mut values) = (problem.anatomy.unknowns.bounds[parameter], best.values.clone());
        values[parameter] = bounds.clamp(low).midpoint(bounds.clamp(high));
        let whole = problem.whole();
        if values[parameter].is_finite()
            && problem.residual(&whole, &values) == problem.residual(&whole, &best.values)
        {
            best.values = values;
        }
    }
}

/// Goes back to the user's starts; for a break, only if a fit from there is as good.
fn restore_given(problem: &mut Problem, best: &mut Candidate) {
    let unknowns = &problem.anatomy.unknowns;
    let (scanned, others): (Vec<_>, Vec<_>) = (0..unknowns.len())
        .filter(|&index| !unknowns.given[index].is_nan())
        .partition(|&index| unknowns.status[index] == Status::Sought);
    others.into_iter().for_each(|index| best.values[index] = unknowns.given[index]);
    if !scanned.is_empty() {
        let mut values = best.values.clone();
        scanned.into_iter().for_each(|index| values[index] = unknowns.given[index]);
        let reached = problem.relax(&problem.whole(), &values, LONG);
        if !problem.is_better(best.cost, reached.cost) {
            best.values = values;
        }
    }
}

fn not_found(problem: &mut Problem, missing: &[&str], is_spent: bool) -> Error {
    let names = names::list(missing);
    let message = match problem.refusal.take() {
        Some(refusal) => return refusal.context(format!("no start was found for {names}")),
        None if is_spent && problem.anatomy.terms.len() > 12 => {
            "the model has too many terms to search: give starting values for their places".to_owned()
        }
        None => format!(
            "no start was found for {names}: with every value tried the model is undefined at some point, so \
             x may be outside its domain; leave such points out, or give starting values"
        ),
    };
    Error::new(ErrorKind::Start, message)
}
