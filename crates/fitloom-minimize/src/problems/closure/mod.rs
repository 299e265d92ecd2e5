//! Residuals, or a scalar, that the user computes.

mod calls;
mod differences;
mod hessian;
mod residuals;
mod scalar;

pub use calls::{Closures, Function, NamedColumns};

use fitloom_expr::internal::names::number;
use fitloom_expr::{Error, ErrorKind};
use fitloom_params::Parameters;

use crate::loss::RowLoss;
use crate::objective::{Objective, gather};
use crate::options::FitOptions;
use crate::problem::{Diagnosis, Guess, Problem, View};
use crate::result::FitSummary;
use crate::run::{Budget, Halt, Run};
use crate::series::Series;
use calls::Calls;
use residuals::ResidualObjective;
use scalar::{Scalar, ScalarObjective};

pub struct ClosureProblem<'a> {
    calls: Calls<'a>,
    scalar: Option<Scalar>,
    /// The residuals that count, if not all do.
    rows: Option<Vec<usize>>,
}

impl<'a> ClosureProblem<'a> {
    /// Calls the closure at the values of `params`.
    pub fn new(closures: &'a Closures<'a>, params: &Parameters, budget: Budget<'_>) -> Result<Self, Halt> {
        let calls = Calls::new(closures, params, budget)?;
        let scalar = closures.observations.map(|count| Scalar::new(&calls, count, budget)).transpose()?;
        Ok(Self { calls, scalar, rows: None })
    }

    pub fn check_jacobian(
        closures: &Closures<'_>,
        params: &Parameters,
        budget: Budget<'_>,
    ) -> Result<(), Halt> {
        differences::check_jacobian(&Calls::new(closures, params, budget)?, budget)
    }

    fn output(&self, values: &[f64], budget: Budget<'_>) -> Result<Vec<f64>, Halt> {
        let point = gather(self.calls.free(), values);
        if point == self.calls.first.point {
            Ok(self.calls.first.output.clone())
        } else {
            self.calls.call(&point, budget)
        }
    }
}

impl Problem for ClosureProblem<'_> {
    fn objective(&self, view: View, _: &[f64]) -> Result<Box<dyn Objective + '_>, Error> {
        match self.scalar {
            Some(scalar) if view.loss == RowLoss::Squares => {
                Ok(Box::new(ScalarObjective::new(&self.calls, scalar)))
            }
            Some(_) => Err(no_residuals()),
            None if view.loss.is_of_counts() => {
                let message = "the loss `poisson` needs counts and a model, which residuals do not tell: use \
                               `Model::fit`, with `Model::from_fn` for a closure";
                Err(Error::new(ErrorKind::Options, message))
            }
            None => Ok(Box::new(ResidualObjective::new(&self.calls, view.loss, self.rows.as_deref()))),
        }
    }

    fn residuals(&self, _: View, values: &[f64], budget: Budget<'_>) -> Result<Vec<f64>, Halt> {
        if self.scalar.is_some() {
            return Err(no_residuals().into());
        }
        let output = self.output(values, budget)?;
        Ok(self.rows.as_ref().map(|rows| gather(rows, &output)).unwrap_or(output))
    }

    fn series(&self) -> Vec<Series<'_>> {
        Vec::from_iter((self.scalar.is_none() && self.rows.is_none()).then(|| self.calls.series()))
    }

    fn subset(&self, rows: &[usize]) -> Result<Option<Box<dyn Problem + '_>>, Error> {
        let rows =
            Some(self.rows.as_ref().map_or(rows.to_vec(), |all| rows.iter().map(|&k| all[k]).collect()));
        Ok(self
            .scalar
            .is_none()
            .then(|| Box::new(Self { calls: self.calls.clone(), scalar: None, rows }) as _))
    }

    fn explain(&self, _: View, values: &[f64]) -> Error {
        let output = match Budget::unlimited(|budget| self.output(values, budget)) {
            Ok(output) => output,
            Err(error) => return error,
        };
        if self.scalar.is_some() {
            let message =
                format!("the objective is {} at the start: start where it is finite", number(output[0]));
            return Error::new(ErrorKind::Start, message);
        }
        let Some(row) = output.iter().position(|residual| !residual.is_finite()) else {
            return Error::new(ErrorKind::Start, "the sum of squares overflows at the start: start closer");
        };
        let remedy = "start where the model is defined, and leave out points with NaN";
        Error::new(ErrorKind::Start, format!("the residual is {} at the start: {remedy}", output[row]))
            .at_row(row)
    }

    fn has_errors_in_x(&self) -> bool {
        false
    }

    /// A closure hides the data, which a search would take its scales from.
    fn guess<'p>(&self, params: &'p Parameters, _: &FitOptions, _: &Run<'_>) -> Result<Guess<'p>, Error> {
        Ok(Guess::given(params))
    }

    fn diagnose(&self, _: &FitSummary, _: &[usize]) -> Result<Diagnosis, Error> {
        Ok(Diagnosis::default())
    }
}

fn no_residuals() -> Error {
    Error::new(ErrorKind::Options, "a loss needs residuals, and this objective has none: drop the loss")
}
