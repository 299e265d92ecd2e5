//! What the user should know about a start: data that cannot give one, and rival minima.

use fitloom_expr::internal::names::{list, significant};
use fitloom_expr::internal::vector::norm;
use fitloom_expr::{Error, ErrorKind};
use fitloom_minimize::internal::Linearization;
use fitloom_minimize::{Warning, WarningKind};
use fitloom_params::Parameters;

use super::fitter::{Candidate, LONG_DESCENT, TrialFitter};
use super::subsample::Subsample;
use super::terms::Decomposition;
use super::{symmetry, with_value};
use crate::objective::Points;

/// A minimum within this many variances of the best is inside its 95% region for one parameter: 1.96² ≈ 4.
pub const RIVAL_RISE: f64 = 4.0;
/// A minimum within this many standard errors of the best is covered by them: the three-sigma rule.
const RIVAL_DISTANCE: f64 = 3.0;
/// A point is on a plateau if, in its own standard errors, the best minimum is closer than this. Empirical.
const PLATEAU_DISTANCE: f64 = 0.1;
/// How many parameters of a rival its warning names.
const MOST_NAMED: usize = 3;

fn is_constant(values: &[f64]) -> bool {
    values.iter().all(|&value| value == values[0])
}

/// Refuses data that have no scales to draw the parameters `names` from.
pub fn check_data(parts: &Decomposition, points: &Points, names: &[&str]) -> Result<(), Error> {
    // In f(x, y) = 0 the variables carry the shape, unless amplitudes of 0 would make the model flat too.
    let is_implicit = points.columns.len() > 1 && parts.terms.iter().any(|term| term.linear.is_empty());
    let cause = match points.slices() {
        columns if columns.is_empty() => return Ok(()),
        columns if columns.iter().all(|column| is_constant(column)) => "every point is at the same x",
        _ if is_constant(&points.y) && !is_implicit => "the data are flat",
        _ => return Ok(()),
    };
    let names = list(names);
    let message =
        format!("{cause}, so they give no start for {names}: check the columns, or give starting values");
    Err(Error::new(ErrorKind::Start, message))
}

/// Warns if the fit gains no more over a constant than the parameters `names` could gain on noise alone.
pub fn no_signal(fitter: &mut TrialFitter, best: &Candidate, names: &[&str]) -> Option<Warning> {
    /// In variances; empirical.
    const MARGIN: f64 = 4.0;
    let points = fitter.points;
    if names.is_empty() || points.columns.is_empty() {
        return None;
    }
    // The best of n locations or frequencies gains about 2 ln n variances for each term. Each parameter
    // is charged 2, as in AIC.
    let free = fitter.parts.free().len();
    let terms = fitter.parts.terms.len() as f64;
    let by_chance = 2.0 * (terms * (points.len() as f64).ln() + free as f64) + MARGIN;
    let squares = fitter.squares(&fitter.all_terms(), &best.values);
    let gain = fitter.variation.powi(2) - squares;
    let cause = if points.len() <= free + 1 {
        "there are too few points to tell one minimum from another"
    } else if gain < by_chance * fitter.variance(squares) && !is_constant(&points.y) {
        "the model fits the data hardly better than a constant does"
    } else {
        return None;
    };
    let message = format!("{cause}, so the start found for {} may only follow the noise", list(names));
    let names = names.iter().map(|&name| name.to_owned()).collect();
    Some(Warning::new(WarningKind::DoubtfulStart, message, names))
}

pub fn cut_short() -> Warning {
    let message = "the search for a start reached its limit of work while the residual still showed more than \
                   noise, so a lower minimum may exist: look at the fit, and give starts for the places";
    Warning::new(WarningKind::DoubtfulStart, message, Vec::new())
}

/// Warns if one of `others` fits about as well as `best`, with values that its errors do not cover.
pub fn rival(
    fitter: &mut TrialFitter,
    subsample: &Subsample,
    best: &Candidate,
    others: &[Candidate],
    params: &Parameters,
) -> Option<Warning> {
    let all = fitter.all_terms();
    let variance = fitter.variance(best.cost);
    let highest = best.cost + RIVAL_RISE * variance;
    for other in others.iter().filter(|other| other.is_minimum && other.cost < highest) {
        let other = fitter.minimize(&all, &other.values, LONG_DESCENT);
        if !other.is_minimum || fitter.is_equivalent(best, &other) {
            continue;
        }
        let rise = (other.cost - best.cost).max(0.0) / variance;
        let other = Candidate { values: symmetry::canonical_form(fitter, subsample, other.clone()), ..other };
        let values = symmetry::numbered_like(fitter, other, &best.values);
        let at_best = linearize(fitter, &best.values)?;
        let at_other = linearize(fitter, &values)?;
        // Where a term has underflowed its parameters can go anywhere. That is a plateau, and no minimum.
        let mut is_plateau = rank(&at_other) < rank(&at_best);
        let mut distant = Vec::new();
        for (j, &index) in fitter.parts.free().iter().enumerate() {
            let shift = (values[index] - best.values[index]).abs();
            let z = z_score(&at_best, j, shift, variance);
            if z.is_finite() && z > RIVAL_DISTANCE {
                distant.push((z, params.name_at(index), values[index]));
                is_plateau |= z_score(&at_other, j, shift, variance) < PLATEAU_DISTANCE;
            }
        }
        if is_plateau || distant.is_empty() {
            continue;
        }
        distant.sort_by(|a, b| b.0.total_cmp(&a.0));
        distant.truncate(MOST_NAMED);
        let shown = distant.iter().map(|&(_, name, value)| format!("`{name}` = {}", significant(value, 6)));
        let message = format!(
            "another minimum, with {}, fits about as well (chi-square is higher by {} times the reduced \
             chi-square), and the standard errors do not cover it: choose with bounds, or add data",
            Vec::from_iter(shown).join(", "),
            significant(rise, 2)
        );
        let names = distant.iter().map(|&(_, name, _)| name.to_owned()).collect();
        return Some(Warning::new(WarningKind::RivalMinimum, message, names));
    }
    None
}

/// The Gauss–Newton model of the whole at `values`, without the directions that it does not determine.
fn linearize(fitter: &mut TrialFitter, values: &[f64]) -> Option<Linearization> {
    let mut model = fitter.descend(&fitter.all_terms(), values, 1, |_| true)?.1.linearization;
    model.factor.drop_dependent(model.tolerance);
    Some(model)
}

fn rank(model: &Linearization) -> usize {
    (0..model.factor.size()).filter(|&j| model.factor.pivot(j) > 0.0).count()
}

/// `shift` in standard errors of the free parameter `j`. With J = QR in scaled columns, that error is
/// σ‖R⁻ᵀeⱼ‖ over the column's scale.
fn z_score(at_best: &Linearization, j: usize, shift: f64, variance: f64) -> f64 {
    if at_best.scales[j] == 0.0 {
        // A jump has no standard error, so any other gap counts as distant.
        return if shift > 0.0 { 2.0 * RIVAL_DISTANCE } else { 0.0 };
    }
    let mut row = with_value(&vec![0.0; at_best.scales.len()], j, 1.0);
    at_best.factor.solve_transposed(&mut row);
    shift * at_best.scales[j] / (variance.sqrt() * norm(row.iter().copied()))
}
