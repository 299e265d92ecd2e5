//! Between which points of the data a fitted jump or corner lies.

use std::fmt;

use fitloom_expr::internal::names::number;
use fitloom_params::Parameters;

use super::breaks::{self, Break, Crossing, has_breaks};
use super::with_value;
use crate::Model;
use crate::model::Compiled;
use crate::objective::Points;

/// The values that a parameter can take before its jump or corner passes a point of the data.
///
/// For a jump they all fit equally well, so the gap stands in for the standard error.
#[derive(Clone, Debug, PartialEq)]
pub struct Gap {
    pub(crate) name: String,
    pub(crate) ends: (f64, f64),
    is_jump: bool,
}

impl Gap {
    /// The parameter's name.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The lower end; −∞ if no point is on that side.
    pub fn lower(&self) -> f64 {
        self.ends.0
    }

    /// The upper end; ∞ if no point is on that side.
    pub fn upper(&self) -> f64 {
        self.ends.1
    }

    /// Whether the parameter moves a jump, rather than only a corner.
    pub fn is_jump(&self) -> bool {
        self.is_jump
    }

    /// A jump between two points is determined, although it has no derivative.
    pub(crate) fn holds_jump(&self) -> bool {
        self.is_jump && (self.upper() - self.lower()).is_finite()
    }
}

impl fmt::Display for Gap {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let kind = if self.is_jump { "jump" } else { "corner" };
        write!(f, "a {kind} between {} and {}", number(self.ends.0), number(self.ends.1))
    }
}

/// The gap of each free parameter that moves a jump, or that is the location of a corner.
pub fn gaps(model: &Model, params: &Parameters, points: &Points) -> Vec<Gap> {
    let flat = model.flat().ok().filter(|flat| has_breaks(flat));
    let Some(Ok(compiled)) = flat.map(|flat| flat.compiled.get(flat, params)) else { return Vec::new() };
    let values: Vec<f64> = params.iter().map(|(_, entry)| entry.value().unwrap_or(f64::NAN)).collect();
    let breaks = breaks::find(&compiled);
    let named = |index: usize| {
        let gap = find(&compiled, &breaks, index, &values, points)?;
        Some(Gap { name: params.name_at(index).to_owned(), ..gap })
    };
    (0..params.len()).filter_map(named).collect()
}

/// The gap of `parameter` if it has one, without its name.
pub fn find(
    compiled: &Compiled,
    breaks: &[Break],
    parameter: usize,
    values: &[f64],
    points: &Points,
) -> Option<Gap> {
    let own = || breaks.iter().filter(|one| one.parameter == parameter);
    let is_jump = own().any(|one| one.is_jump);
    let mut lower = f64::NEG_INFINITY;
    let mut upper = f64::INFINITY;
    let mut is_location = false;
    for one in own().filter(|one| one.is_jump == is_jump) {
        let crossings = one.crossings(values, points);
        let is_from_below = is_jump && acts_as_from_below(compiled, &crossings, parameter, values, points);
        let value = if is_from_below { values[parameter].next_down() } else { values[parameter] };
        let below = crossings.partition_point(|crossing| crossing.value <= value);
        for neighbour in &crossings[below.saturating_sub(1)..crossings.len().min(below + 1)] {
            let at = variables_at(points, neighbour.row);
            let end = one.exact_crossing(values, &at);
            // The crossing of a location is the point's own x.
            let x = at.into_iter().find(|&x| (x - end).abs() <= negligible((x - value).abs(), x));
            is_location |= x.is_some();
            let end = x.unwrap_or(end);
            if end <= value {
                lower = lower.max(end);
            } else {
                upper = upper.min(end);
            }
        }
    }
    (is_jump || is_location).then_some(Gap { name: String::new(), ends: (lower, upper), is_jump })
}

/// Whether `parameter` puts its jump exactly on a point, and the model there is what a lower value gives.
/// That tells `x < when` from `x <= when`, which end in different gaps.
fn acts_as_from_below(
    compiled: &Compiled,
    crossings: &[Crossing],
    parameter: usize,
    values: &[f64],
    points: &Points,
) -> bool {
    let value = values[parameter];
    let Some(crossing) = crossings.iter().find(|crossing| crossing.value == value) else { return false };
    let step = negligible(crossings[crossings.len() - 1].value - crossings[0].value, value);
    let at = variables_at(points, crossing.row);
    let model = |moved: f64| {
        let mut nodes = Vec::new();
        compiled.graph.evaluate(&with_value(values, parameter, moved), &at, &mut nodes);
        nodes[compiled.root.index()]
    };
    let [lower, here, higher] = [value - step, value, value + step].map(model);
    (here - lower).abs() < (here - higher).abs()
}

/// A difference that is far below `distance`, yet above the rounding of `value`.
fn negligible(distance: f64, value: f64) -> f64 {
    /// Arbitrary.
    const SHARE: f64 = 1e-9;
    /// About 45 times the machine epsilon.
    const ROUNDING: f64 = 1e-14;
    SHARE * distance + ROUNDING * value.abs()
}

fn variables_at(points: &Points, row: usize) -> Vec<f64> {
    points.columns.iter().map(|column| column[row]).collect()
}
