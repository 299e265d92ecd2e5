//! Between which points of the data a fitted jump or corner lies.

use std::fmt;

use fitloom_expr::names::number;

use super::breaks::{self, Break};
use crate::ModelResult;
use crate::fit::{Compiled, Points};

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

impl ModelResult {
    /// The gap of each free parameter that moves a jump, or that is the place of a corner.
    ///
    /// ```
    /// # use fitloom_model::{Data, Model};
    /// let model = Model::formula("where(x < x0, low, high)")?;
    /// let data = Data::new([1.0, 2.0, 3.0, 5.0, 6.0, 7.0], [0.1, 0.0, 0.1, 2.0, 2.1, 2.0])?;
    /// let gaps = model.fit(&data, &model.make_params()?)?.gaps();
    /// assert_eq!((gaps[0].name(), gaps[0].lower(), gaps[0].upper()), ("x0", 3.0, 5.0));
    /// # Ok::<(), fitloom_expr::Error>(())
    /// ```
    pub fn gaps(&self) -> Vec<Gap> {
        let (params, points) = (self.params(), self.points());
        let flat = self.model().flat().ok().filter(|flat| super::has_breaks(flat));
        let Some(Ok(compiled)) = flat.map(|flat| flat.compiled.get(flat, params)) else { return Vec::new() };
        let values: Vec<f64> = params.iter().map(|(_, entry)| entry.value().unwrap_or(f64::NAN)).collect();
        let breaks = breaks::find(&compiled);
        let gap = |index: usize| {
            let (ends, is_jump) = ends(&compiled, &breaks, index, &values, points)?;
            Some(Gap { name: params.name_at(index).to_owned(), ends, is_jump })
        };
        (0..params.len()).filter_map(gap).collect()
    }

    /// Stops warning that the places of jumps have no effect.
    pub(crate) fn excuse_jumps(&mut self) {
        if !self.warnings().is_empty() {
            let jumps: Vec<String> =
                self.gaps().into_iter().filter(Gap::holds_jump).map(|gap| gap.name).collect();
            self.summary_mut().excuse(&jumps);
        }
    }
}

/// The ends of the gap of `parameter` if it has one, and whether it is that of a jump.
pub fn ends(
    compiled: &Compiled,
    breaks: &[Break],
    parameter: usize,
    values: &[f64],
    points: &Points,
) -> Option<((f64, f64), bool)> {
    let own = || breaks.iter().filter(|one| one.parameter == parameter);
    let is_jump = own().any(|one| one.is_jump);
    let (mut ends, mut is_place) = ((f64::NEG_INFINITY, f64::INFINITY), false);
    for one in own().filter(|one| one.is_jump == is_jump) {
        let crossings = one.crossings(values, points);
        let is_from_below = is_jump && acts_as_from_below(compiled, &crossings, parameter, values, points);
        let value = if is_from_below { values[parameter].next_down() } else { values[parameter] };
        let below = crossings.partition_point(|crossing| crossing.0 <= value);
        for &(_, row) in &crossings[below.saturating_sub(1)..crossings.len().min(below + 1)] {
            let mut end = one.exact_crossing(values, points, row);
            if let Some(x) = points
                .columns
                .iter()
                .map(|column| column[row])
                .find(|x| (x - end).abs() <= 1e-9 * (x - value).abs() + 1e-14 * x.abs())
            {
                (end, is_place) = (x, true);
            }
            ends = if end <= value { (ends.0.max(end), ends.1) } else { (ends.0, ends.1.min(end)) };
        }
    }
    (is_jump || is_place).then_some((ends, is_jump))
}

/// Whether `parameter` puts its jump exactly on a point, and the model there is what a lower value gives.
/// That tells `x < when` from `x <= when`, which end in different gaps.
fn acts_as_from_below(
    compiled: &Compiled,
    crossings: &[(f64, usize)],
    parameter: usize,
    values: &[f64],
    points: &Points,
) -> bool {
    let value = values[parameter];
    let Some(&(_, row)) = crossings.iter().find(|crossing| crossing.0 == value) else { return false };
    let step = 1e-9 * (crossings[crossings.len() - 1].0 - crossings[0].0) + 1e-14 * value.abs();
    let at: Vec<f64> = points.columns.iter().map(|column| column[row]).collect();
    let (mut values, mut nodes) = (values.to_vec(), Vec::new());
    let [lower, here, higher] = [value - step, value, value + step].map(|moved| {
        values[parameter] = moved;
        compiled.graph.evaluate(&values, &at, &mut nodes);
        nodes[compiled.root.index()]
    });
    (here - lower).abs() < (here - higher).abs()
}
