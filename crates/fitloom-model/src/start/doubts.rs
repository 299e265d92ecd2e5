//! What the user should know about a start: data that cannot give one, and rival minima.

use fitloom_expr::names::{list, significant};
use fitloom_expr::vector::norm;
use fitloom_expr::{Error, ErrorKind};
use fitloom_minimize::{Warning, WarningKind};
use fitloom_params::Parameters;

use super::canonical;
use super::problem::{Candidate, Problem};
use super::search::LONG;
use super::survey::Survey;
use crate::fit::Points;

/// A minimum within this many variances of the best is inside its 95% region for one parameter.
pub const RIVAL_RISE: f64 = 4.0;

/// Refuses data that have no scales to draw the parameters `names` from.
pub fn check_data(points: &Points, names: &[&str]) -> Result<(), Error> {
    let is_constant = |values: &[f64]| values.iter().all(|&value| value == values[0]);
    let cause = match points.slices() {
        columns if columns.is_empty() => return Ok(()),
        columns if columns.iter().all(|column| is_constant(column)) => "every point is at the same x",
        _ if is_constant(&points.y) => "the data are flat",
        _ => return Ok(()),
    };
    let message = format!(
        "{cause}, so they give no start for {}: check the columns, or give starting values",
        list(names)
    );
    Err(Error::new(ErrorKind::Start, message))
}

/// Warns if the fit gains no more over a constant than `names` could gain on noise alone.
pub fn no_signal(problem: &Problem, best: &Candidate, names: &[&str]) -> Option<Warning> {
    let points = problem.points;
    let (constant, free) = (problem.variation.powi(2), problem.anatomy.compiled.layout.parameters.len());
    // Each term can choose among about as many places or frequencies as there are points.
    let by_chance =
        2.0 * (problem.anatomy.terms.len() as f64 * (points.len() as f64).ln() + free as f64) + 4.0;
    let cause = match () {
        () if points.columns.is_empty() => return None,
        () if points.len() <= free + 1 => "there are too few points to tell one minimum from another",
        () if constant - best.cost < by_chance * problem.variance(best.cost) => {
            "the model fits the data hardly better than a constant does"
        }
        () => return None,
    };
    let message = format!("{cause}, so the start found for {} may only follow the noise", list(names));
    Some(Warning::new(
        WarningKind::DoubtfulStart,
        message,
        names.iter().map(|&name| name.to_owned()).collect(),
    ))
}

pub fn cut_short() -> Warning {
    let message = "the search for a start reached its limit of work while the residual still showed more than \
                   noise, so a lower minimum may exist: look at the fit, and give starts for the places";
    Warning::new(WarningKind::DoubtfulStart, message, Vec::new())
}

/// Warns if one of `others` fits about as well as `best`, with values that its errors do not cover.
pub fn rival(
    problem: &mut Problem,
    survey: &Survey,
    best: &Candidate,
    others: &[Candidate],
    params: &Parameters,
) -> Option<Warning> {
    /// In standard errors. A minimum that is nearer is part of the same valley.
    const APART: f64 = 3.0;
    let (whole, variance) = (problem.whole(), problem.variance(best.cost));
    let layout = &problem.anatomy.compiled.layout;
    for other in
        others.iter().filter(|other| other.is_minimum && other.cost < best.cost + RIVAL_RISE * variance)
    {
        let other = problem.relax(&whole, &other.values, LONG);
        let rise = (other.cost - best.cost).max(0.0) / variance;
        if !other.is_minimum || problem.is_same(best, &other) {
            continue;
        }
        let values = canonical::choose(problem, survey, other);
        let mut model = problem.descend(&whole, &best.values, 1, |_| true)?.1.linearization;
        model.triangle.drop_dependent(model.tolerance);
        let distance = |j: usize| {
            let (index, mut row) = (layout.parameters[j], vec![0.0; layout.parameters.len()]);
            row[j] = 1.0;
            model.triangle.solve_transposed(&mut row);
            match (values[index] - best.values[index]).abs() {
                // A jump has no error, so any other gap is another minimum.
                shift if model.scales[j] == 0.0 => f64::from(shift > 0.0) * 2.0 * APART,
                shift => shift * model.scales[j] / (variance.sqrt() * norm(row.iter().copied())),
            }
        };
        let mut apart: Vec<(f64, usize)> =
            (0..layout.parameters.len()).map(|j| (distance(j), layout.parameters[j])).collect();
        apart.retain(|(distance, _)| distance.is_finite() && *distance > APART);
        apart.sort_by(|a, b| b.0.total_cmp(&a.0));
        apart.truncate(3);
        if !apart.is_empty() {
            let names: Vec<String> =
                apart.iter().map(|&(_, index)| params.name_at(index).to_owned()).collect();
            let places: Vec<String> = apart
                .iter()
                .zip(&names)
                .map(|(&(_, index), name)| format!("`{name}` = {}", significant(values[index], 6)))
                .collect();
            let message = format!(
                "another minimum, with {}, fits about as well (chi-square is higher by {} times the reduced \
                 chi-square), and the standard errors do not cover it: choose with bounds, or add data",
                places.join(", "),
                significant(rise, 2)
            );
            return Some(Warning::new(WarningKind::RivalMinimum, message, names));
        }
    }
    None
}
