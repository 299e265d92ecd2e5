//! The Jacobian of a closure by finite differences, and the check of a hand-written one against it.

use fitloom_expr::internal::difference::{self, Site};
use fitloom_expr::internal::names::significant;
use fitloom_expr::internal::vector::norm;
use fitloom_expr::{Error, ErrorKind};

use super::calls::{Call, Calls};
use crate::run::{Budget, Halt};
use crate::termination::ROUNDING_MARGIN;

/// What one Jacobian teaches about the steps of the next.
pub struct Differences {
    /// The last good step of each coordinate.
    steps: Vec<f64>,
    /// The norm of each column.
    effects: Vec<f64>,
}

impl Differences {
    pub fn new(coordinates: usize) -> Self {
        Self { steps: vec![0.0; coordinates], effects: vec![0.0; coordinates] }
    }

    /// The closure hides the data, but its terms are about as large as effect times value.
    fn magnitude(&self, point: &[f64], output: &[f64]) -> f64 {
        let terms = self.effects.iter().zip(point).map(|(effect, value)| effect * value);
        norm(output.iter().copied()) + norm(terms.filter(|term| term.is_finite()))
    }

    /// The columns at `point`, where the closure gives `output`. None depends on another, so they are
    /// the same in parallel.
    pub fn columns(
        &mut self,
        calls: &Calls<'_>,
        point: &[f64],
        output: &[f64],
        budget: Budget<'_>,
    ) -> Result<Vec<Vec<f64>>, Halt> {
        let magnitude = self.magnitude(point, output);
        let found = calls.each(point.len(), |j| {
            let bounds = (calls.bounds[j].min, calls.bounds[j].max);
            let site = Site { value: point[j], bounds, output, magnitude };
            let mut moved = point.to_vec();
            let mut step = self.steps[j];
            let mut column = vec![0.0; output.len()];
            difference::column(site, &mut step, &mut column, |value| {
                moved[j] = value;
                calls.call(&moved, budget)
            })?;
            Ok((step, column))
        })?;
        let columns: Vec<Vec<f64>>;
        (self.steps, columns) = found.into_iter().unzip();
        self.effects = columns.iter().map(|column| norm(column.iter().copied())).collect();
        Ok(columns)
    }
}

/// Compares the user's derivatives at the first call with finite differences.
pub fn check_jacobian(calls: &Calls<'_>, budget: Budget<'_>) -> Result<(), Halt> {
    /// Central differences are far better than this share of a column's norm.
    const TOLERANCE: f64 = 1e-5;
    let Call { point, output } = &calls.first;
    let Some(given) = calls.jacobian(point)? else {
        let message = "there is no Jacobian to check: give one to `with_jacobian`";
        return Err(Error::new(ErrorKind::Options, message).into());
    };
    if let Some(row) = output.iter().position(|value| !value.is_finite()) {
        let message = format!("the closure gives {}: check where it is defined", output[row]);
        return Err(Error::new(ErrorKind::Start, message).at_row(row).into());
    }
    // The first pass only measures the steps.
    let mut differences = Differences::new(point.len());
    differences.columns(calls, point, output, budget)?;
    let measured = differences.columns(calls, point, output, budget)?;

    let rounding = ROUNDING_MARGIN * f64::EPSILON * differences.magnitude(point, output);
    let fault = |j: usize| {
        let errors = given[j].iter().zip(&measured[j]).map(|(given, measured)| (given - measured).abs());
        if norm(errors.clone()) <= TOLERANCE * differences.effects[j] + rounding / differences.steps[j] {
            return None;
        }
        let (row, _) = errors.enumerate().max_by(|a, b| a.1.total_cmp(&b.1))?;
        let [given, measured] = [&given, &measured].map(|columns| significant(columns[j][row], 7));
        Some(format!("by `{}` at index {row} it gives {given}, and they give {measured}", calls.name(j)))
    };
    let faults: Vec<String> = (0..point.len()).filter_map(fault).collect();
    if faults.is_empty() {
        return Ok(());
    }
    let message = format!("the Jacobian closure disagrees with finite differences: {}", faults.join("; "));
    Err(Error::new(ErrorKind::Closure, message).into())
}
