//! What the driver needs of anything that is fitted.

use std::borrow::Cow;

use fitloom_expr::Error;
use fitloom_params::Parameters;

use crate::loss::RowLoss;
use crate::objective::Objective;
use crate::options::FitOptions;
use crate::result::FitSummary;
use crate::run::{Budget, Halt, Run};
use crate::series::Series;
use crate::warning::Warning;

/// Data and a way to compare them with parameters. It never changes: each [`View`] of it is a new objective.
///
/// `values` always has one for each of the [`Parameters`] that it was made for. Those of ties are not read.
pub trait Problem: Sync {
    /// The cost of the data alone, without priors. Fixed parameters keep their `values`, and eliminated ones
    /// start from theirs.
    fn objective(&self, view: View, values: &[f64]) -> Result<Box<dyn Objective + '_>, Error>;

    /// The weighted residuals, before any robust loss.
    fn residuals(&self, view: View, values: &[f64], budget: Budget<'_>) -> Result<Vec<f64>, Halt>;

    /// The data sets that those are made of, in their order. There are none if nobody is to judge them, as
    /// in the refits of a bootstrap.
    fn series(&self) -> Vec<Series<'_>>;

    /// The same problem with only the residuals at `rows`, which ascend; `None` if they cannot be told apart.
    fn subset(&self, rows: &[usize]) -> Result<Option<Box<dyn Problem + '_>>, Error>;

    /// Why the cost is not finite at `values`, for the user.
    fn explain(&self, view: View, values: &[f64]) -> Error;

    /// Whether [`View::is_x_exact`] makes a difference.
    fn has_errors_in_x(&self) -> bool;

    /// `params` with a value for each, as far as it can find them.
    fn guess<'p>(
        &self,
        params: &'p Parameters,
        options: &FitOptions,
        run: &Run<'_>,
    ) -> Result<Guess<'p>, Error>;

    /// What it knows against the `fit`, or for the parameters that seem to be `without_effect`.
    fn diagnose(&self, fit: &FitSummary, without_effect: &[usize]) -> Result<Diagnosis, Error>;
}

/// How the residuals of a problem become a cost.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct View {
    /// What each row costs.
    pub loss: RowLoss,
    /// Whether errors in x are left out.
    pub is_x_exact: bool,
}

impl View {
    /// With `loss`, and any errors in x.
    pub fn new(loss: RowLoss) -> Self {
        Self { loss, is_x_exact: false }
    }
}

/// The start of a fit.
#[derive(Clone, Debug)]
pub struct Guess<'a> {
    /// The parameters, each with a value.
    pub params: Cow<'a, Parameters>,
    /// What is doubtful about the values that were found.
    pub warnings: Vec<Warning>,
}

impl<'a> Guess<'a> {
    /// The user's own values.
    pub fn given(params: &'a Parameters) -> Self {
        Self { params: Cow::Borrowed(params), warnings: Vec::new() }
    }
}

/// A problem's own part in judging a fit.
#[derive(Clone, Debug, Default)]
pub struct Diagnosis {
    /// The parameters that the data determine although they have no derivative, as the place of a jump.
    pub determined: Vec<usize>,
    /// Its warnings.
    pub warnings: Vec<Warning>,
}
