//! Checks the derivatives that a user wrote against finite differences.

use fitloom_expr::internal::difference::noise_of_slope;
use fitloom_expr::internal::graph::Arguments;
use fitloom_expr::internal::names::significant;
use fitloom_expr::internal::vector::norm;
use fitloom_expr::{Error, ErrorKind};
use fitloom_params::Parameters;

use super::Closure;
use crate::model::difference;
use crate::{Model, Variables};

/// The share of a derivative's norm by which it may differ from a finite difference.
const TOLERANCE: f64 = 1e-5;
/// The same for a solver's derivative by a variable, which is only as good as its own steps.
const SOLVER_TOLERANCE: f64 = 1e-2;
/// A finite difference may be wrong by this many times its noise, which is only an estimate.
const NOISE_MARGIN: f64 = 1e2;
/// The points at which a derivative of a whole array by a variable is checked. Each takes calls of its own.
const MOST_POINTS: usize = 16;

impl Model {
    /// Compares every derivative that its closures were given with finite differences at `params` and
    /// `x`. Choose values at which no term vanishes.
    ///
    /// # Errors
    /// A derivative is wrong: the message names each such one, with the point where it is worst. Also
    /// if there is none to check, and as [`eval`](Self::eval).
    pub fn check_derivatives(&self, params: &Parameters, x: &(impl Variables + ?Sized)) -> Result<(), Error> {
        let given = self.point_columns(x)?;
        let mut checked = 0;
        let mut faults = Vec::new();
        for (prefix, closure) in self.closures().filter(|_| given.iter().all(|column| !column.1.is_empty())) {
            let arguments = 0..closure.variables.len() + closure.parameters.len();
            for by in arguments.filter(|&by| closure.given(by).is_some()) {
                faults.extend(closure.at(&prefix, params, &given, |at| closure.fault(by, at))?);
                checked += 1;
            }
        }
        if checked == 0 {
            let message =
                "there is nothing to check: give a closure `with_gradient` or `with_slopes`, and some x";
            return Err(Error::new(ErrorKind::Model, message));
        }
        if faults.is_empty() { Ok(()) } else { Err(Error::new(ErrorKind::Closure, faults.join("\n"))) }
    }
}

impl Closure {
    /// What is wrong with the given derivative by the argument `by`.
    fn fault(&self, by: usize, at: Arguments<'_>) -> Result<Option<String>, Error> {
        let (value, mut noise) = self.derivative(&[], at)?;
        let given = self.derivative(&[by], at)?.0;
        let (found, tolerance) = match self.is_pointwise || by >= self.variables.len() {
            true => (self.difference(by, &[], at, &value, &mut noise)?, TOLERANCE),
            false => (self.sampled_differences(by, at, &value, given.clone())?, SOLVER_TOLERANCE),
        };
        let errors = given.iter().zip(&found).map(|(given, found)| (given - found).abs());
        if norm(errors.clone())
            <= tolerance.max(NOISE_MARGIN * noise_of_slope(noise)) * norm(found.iter().copied())
        {
            return Ok(None);
        }
        let worst = errors.enumerate().max_by(|a, b| a.1.total_cmp(&b.1)).map_or(0, |(index, _)| index);
        let points = at.columns[0].len();
        let coordinate =
            |(name, column): (_, &&[f64])| format!("{name} = {}", significant(column[worst % points], 7));
        let place: Vec<String> = self.variables.iter().zip(at.columns).map(coordinate).collect();
        let part = if self.is_complex {
            ["the real part of ", "the imaginary part of "][worst / points]
        } else {
            ""
        };
        Ok(Some(format!(
            "{part}the derivative of `{}` by `{}` is given as {} at {}, but finite differences find {}",
            self.name,
            self.arguments()[by],
            significant(given[worst], 7),
            place.join(", "),
            significant(found[worst], 7),
        )))
    }

    /// `derivative`, with finite differences at some points, each moved alone. The first stays, since a
    /// solution may start there.
    fn sampled_differences(
        &self,
        by: usize,
        at: Arguments<'_>,
        value: &[f64],
        mut derivative: Vec<f64>,
    ) -> Result<Vec<f64>, Error> {
        let points = at.columns[0].len();
        for row in (1..points).step_by(points.div_ceil(MOST_POINTS)) {
            let parts = |all: &[f64]| all.iter().copied().skip(row).step_by(points).collect::<Vec<f64>>();
            let mut moved = at.columns[by].to_vec();
            let magnitude = norm(value.iter().copied());
            let found =
                difference::by_variable(moved[row], &parts(value), magnitude, self.accuracy, |place| {
                    moved[row] = place;
                    let mut columns = at.columns.to_vec();
                    columns[by] = &moved;
                    Ok(parts(&self.derivative(&[], Arguments { columns: &columns, ..at })?.0))
                })?;
            derivative
                .iter_mut()
                .skip(row)
                .step_by(points)
                .zip(found)
                .for_each(|(entry, found)| *entry = found);
        }
        Ok(derivative)
    }
}
