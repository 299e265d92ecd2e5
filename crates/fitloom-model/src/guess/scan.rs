//! Moves each jump and corner through the gaps between the points. A jump has no derivative to follow,
//! and a corner has a local minimum in many gaps.

use super::breaks::Break;
use super::fitter::{Candidate, SHORT_DESCENT, TrialFitter, lower_cost, sort_by_cost};
use super::with_value;

// All empirical.
/// The gaps that are tried across the data, and on each side of the present one.
const GAPS_ACROSS: usize = 48;
const GAPS_BESIDE: usize = 3;
/// The best gaps of a break, from which a descent starts.
const DESCENTS: usize = 3;
const MOST_ROUNDS: usize = 6;
const WORK_PER_CROSSING: f64 = 100.0;

/// Where the first round of a scan looks. Later ones always look nearby.
#[derive(Clone, Copy, PartialEq)]
pub enum Extent {
    Nearby,
    Everywhere,
}

/// The minima reached by moving the breaks of the `active` terms from `start`, one break at a time.
pub fn scan(
    fitter: &mut TrialFitter,
    breaks: &[Break],
    active: &[bool],
    start: &Candidate,
    mut extent: Extent,
) -> Vec<Candidate> {
    let rules: Vec<_> = fitter.parts.active_terms(active).flat_map(|term| &term.rules).collect();
    let is_scanned = |one: &&Break| {
        rules.iter().any(|rule| rule.parameter == one.parameter && (one.is_jump || rule.is_location()))
    };
    let mut best = start.clone();
    let mut ends = Vec::new();
    for _ in 0..MOST_ROUNDS {
        let before = best.cost;
        for one in breaks.iter().filter(is_scanned) {
            let mut ranked = Vec::new();
            for value in trial_values(fitter, one, active, &best.values, extent) {
                ranked.push(fitter.solve_linear(active, with_value(&best.values, one.parameter, value)));
            }
            ranked.retain(|moved| moved.cost.is_finite());
            sort_by_cost(&mut ranked);
            for moved in ranked.iter().take(DESCENTS) {
                let end = fitter.minimize_from_given(active, &moved.values, SHORT_DESCENT);
                best = lower_cost(best, end.clone());
                ends.push(end);
            }
        }
        if !fitter.is_better(best.cost, before) {
            break;
        }
        extent = Extent::Nearby;
    }
    ends
}

/// The middles of the gaps that are worth a try.
fn trial_values(
    fitter: &mut TrialFitter,
    one: &Break,
    active: &[bool],
    values: &[f64],
    extent: Extent,
) -> Vec<f64> {
    let crossings = one.crossings(values, fitter.points);
    fitter.add_work(WORK_PER_CROSSING * crossings.len() as f64);
    let bounds = fitter.parts.unknowns.bounds[one.parameter];
    // Each gap as its rank, the number of crossings below it, and its middle.
    let gap = |rank: usize| {
        let low = crossings[rank - 1].value.max(bounds.min);
        let high = crossings[rank].value.min(bounds.max);
        (low < high).then(|| (rank, low.midpoint(high)))
    };
    let (ranks, middles): (Vec<usize>, Vec<f64>) = (1..crossings.len()).filter_map(gap).unzip();
    let count = ranks.len();
    let present_rank = crossings.partition_point(|crossing| crossing.value < values[one.parameter]);
    let present = ranks.partition_point(|&rank| rank < present_rank);

    let mut chosen =
        Vec::from_iter(present.saturating_sub(GAPS_BESIDE)..count.min(present + GAPS_BESIDE + 1));
    if extent == Extent::Everywhere {
        chosen.extend((0..count).step_by(count.div_ceil(GAPS_ACROSS).max(1)));
    }
    if one.is_jump && count > 0 {
        // A point is on one side of the jump or on the other, so a running sum gives χ² in every gap.
        let low = fitter.weighted_residual(active, &with_value(values, one.parameter, middles[0]));
        let high = fitter.weighted_residual(active, &with_value(values, one.parameter, middles[count - 1]));
        let mut costs = vec![0.0];
        for (rank, crossing) in crossings.iter().enumerate() {
            costs.push(costs[rank] + high[crossing.row].powi(2) - low[crossing.row].powi(2));
        }
        chosen.extend((0..count).min_by(|&a, &b| costs[ranks[a]].total_cmp(&costs[ranks[b]])));
    }
    chosen.sort_unstable();
    chosen.dedup();
    // A break that is exactly on a point may act as in either gap beside it.
    let is_on_point = crossings.get(present_rank).is_some_and(|next| next.value == values[one.parameter]);
    chosen.retain(|&k| is_on_point || ranks[k] != present_rank);
    chosen.into_iter().map(|k| middles[k]).collect()
}
