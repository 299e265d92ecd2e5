//! Moves each jump and corner through the gaps between the points. A jump has no slope to follow, and
//! a corner has a small minimum in many gaps.

use super::breaks::Break;
use super::problem::{Candidate, Problem};
use super::search::lower;

/// The gaps that are tried across the data, and on each side of the present one.
const ACROSS: usize = 48;
const BESIDE: usize = 3;
const DESCENTS: usize = 3;
const STEPS: usize = 25;
const ROUNDS: usize = 6;

/// The minima reached by moving the breaks of the `active` terms from `start`, near their places or if
/// `is_wide` anywhere.
pub fn scan(
    problem: &mut Problem,
    breaks: &[Break],
    active: &[bool],
    start: &Candidate,
    is_wide: bool,
) -> Vec<Candidate> {
    let terms = problem.anatomy.terms.iter().zip(active).filter(|(_, is_on)| **is_on);
    let rules: Vec<_> = terms.flat_map(|(term, _)| &term.rules).collect();
    let is_scanned = |one: &&Break| {
        rules.iter().any(|rule| rule.parameter == one.parameter && (one.is_jump || rule.is_place()))
    };
    let (mut best, mut ends) = (start.clone(), Vec::new());
    for round in 0..ROUNDS {
        let before = best.cost;
        for one in breaks.iter().filter(is_scanned) {
            let mut ranked = Vec::new();
            for value in places(problem, one, active, &best.values, is_wide && round == 0) {
                let mut values = best.values.clone();
                values[one.parameter] = value;
                ranked.push(problem.screen(active, values));
            }
            ranked.retain(|moved| moved.cost.is_finite());
            ranked.sort_by(|a, b| a.cost.total_cmp(&b.cost));
            for moved in ranked.iter().take(DESCENTS) {
                let end = problem.polish(active, &moved.values, STEPS);
                best = lower(best, end.clone());
                ends.push(end);
            }
        }
        if !problem.is_better(best.cost, before) {
            break;
        }
    }
    ends
}

/// The middles of the gaps that are worth a try.
fn places(problem: &mut Problem, one: &Break, active: &[bool], values: &[f64], is_wide: bool) -> Vec<f64> {
    let crossings = one.crossings(values, problem.points);
    problem.work += 100.0 * crossings.len() as f64;
    let bounds = problem.anatomy.unknowns.bounds[one.parameter];
    // Each gap as the number of crossings below it, and its middle.
    let gaps: Vec<(usize, f64)> = (1..crossings.len())
        .map(|k| (k, crossings[k - 1].0.max(bounds.min), crossings[k].0.min(bounds.max)))
        .filter(|(_, low, high)| low < high)
        .map(|(k, low, high)| (k, low.midpoint(high)))
        .collect();
    let below = crossings.partition_point(|crossing| crossing.0 < values[one.parameter]);
    let present = gaps.partition_point(|gap| gap.0 < below);
    let mut chosen: Vec<usize> =
        (present.saturating_sub(BESIDE)..gaps.len().min(present + BESIDE + 1)).collect();
    if is_wide {
        chosen.extend((0..gaps.len()).step_by(gaps.len().div_ceil(ACROSS).max(1)));
    }
    if let (true, Some(first), Some(last)) = (one.is_jump, gaps.first(), gaps.last()) {
        // A point is on one side of the jump or on the other, so a running sum gives χ² in every gap.
        let [low, high] = [first.1, last.1].map(|value| {
            let mut values = values.to_vec();
            values[one.parameter] = value;
            problem.weighted_residual(active, &values)
        });
        let mut sums = vec![0.0];
        crossings
            .iter()
            .for_each(|&(_, row)| sums.push(sums[sums.len() - 1] + high[row].powi(2) - low[row].powi(2)));
        chosen.extend((0..gaps.len()).min_by(|&a, &b| sums[gaps[a].0].total_cmp(&sums[gaps[b].0])));
    }
    chosen.sort_unstable();
    chosen.dedup();
    // A break that is exactly on a point may act as in either gap beside it.
    let is_on_point = crossings.get(below).is_some_and(|crossing| crossing.0 == values[one.parameter]);
    chosen.into_iter().filter(|&k| is_on_point || gaps[k].0 != below).map(|k| gaps[k].1).collect()
}
