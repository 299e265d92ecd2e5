//! The Jacobian of a closure by finite differences, and the check of a hand-written one against it.

use fitloom_expr::difference::{self, Site};
use fitloom_expr::names::significant;
use fitloom_expr::vector::norm;
use fitloom_expr::{Error, ErrorKind};
use fitloom_params::Parameters;

use super::Minimizer;
use super::calls::Calls;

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
    ) -> Result<Vec<Vec<f64>>, Error> {
        let magnitude = self.magnitude(point, output);
        let found = calls.each(point.len(), |j| {
            let bounds = (calls.bounds[j].min, calls.bounds[j].max);
            let site = Site { value: point[j], bounds, output, magnitude };
            let (mut moved, mut step, mut column) = (point.to_vec(), self.steps[j], vec![0.0; output.len()]);
            difference::column(site, &mut step, &mut column, |value| {
                moved[j] = value;
                calls.call(&moved)
            })?;
            Ok((step, column))
        })?;
        let columns: Vec<Vec<f64>>;
        (self.steps, columns) = found.into_iter().unzip();
        self.effects = columns.iter().map(|column| norm(column.iter().copied())).collect();
        Ok(columns)
    }
}

impl Minimizer<'_> {
    /// Compares the derivatives of [`with_jacobian`](Self::with_jacobian) with finite differences, at
    /// the values of `params`. Choose values other than 0 and 1, which hide a missing factor.
    ///
    /// ```
    /// # use fitloom_minimize::Minimizer;
    /// # use fitloom_params::Parameters;
    /// let mut params = Parameters::new();
    /// params.add("a", 3.0)?;
    /// let square = || Minimizer::new(|p| vec![p["a"] * p["a"]]);
    /// square().with_jacobian(|p| vec![("a", vec![2.0 * p["a"]])]).check_jacobian(&params)?;
    /// assert!(square().with_jacobian(|p| vec![("a", vec![p["a"]])]).check_jacobian(&params).is_err());
    /// # Ok::<(), fitloom_expr::Error>(())
    /// ```
    ///
    /// # Errors
    /// A column is off by more than 1e-5 of its norm: the message names each such free parameter, with
    /// its worst residual. Also if there is no Jacobian, a closure fails, or a residual is not finite.
    pub fn check_jacobian(&self, params: &Parameters) -> Result<(), Error> {
        const TOLERANCE: f64 = 1e-5;
        let mut calls = Calls::new(self, params)?;
        let point = calls.layout.gather(params.values()?.as_slice());
        let Some(given) = calls.jacobian(&point)? else {
            return Err(Error::new(
                ErrorKind::Options,
                "there is no Jacobian to check: give one to `with_jacobian`",
            ));
        };
        let output = calls.at(&point)?;
        if let Some(row) = output.iter().position(|value| !value.is_finite()) {
            let message = format!("the closure gives {}: check where it is defined", output[row]);
            return Err(Error::new(ErrorKind::Start, message).at_row(row));
        }
        // The first pass only measures the steps.
        let mut differences = Differences::new(point.len());
        differences.columns(&calls, &point, &output)?;
        let measured = differences.columns(&calls, &point, &output)?;

        let rounding = 1e2 * f64::EPSILON * differences.magnitude(&point, &output);
        let fault = |j: usize| {
            let misses = given[j].iter().zip(&measured[j]).map(|(given, measured)| (given - measured).abs());
            let allowed = TOLERANCE * differences.effects[j] + rounding / differences.steps[j];
            let (row, _) = misses.clone().enumerate().max_by(|a, b| a.1.total_cmp(&b.1))?;
            let [given, measured] = [&given, &measured].map(|columns| significant(columns[j][row], 7));
            let name = calls.name(j);
            (!(..=allowed).contains(&norm(misses)))
                .then(|| format!("by `{name}` at index {row} it gives {given}, and they give {measured}"))
        };
        let faults: Vec<String> = (0..point.len()).filter_map(fault).collect();
        if faults.is_empty() {
            return Ok(());
        }
        let message =
            format!("the Jacobian closure disagrees with finite differences: {}", faults.join("; "));
        Err(Error::new(ErrorKind::Closure, message))
    }
}
