//! The result of a joint fit.

use std::ops::Deref;
use std::sync::Arc;

use fitloom_expr::internal::vector::norm;
use fitloom_expr::{Error, ErrorKind};
use fitloom_minimize::internal::{self, Budget, Problem, RowLoss, Run, View};
use fitloom_minimize::{FitOptions, FitSummary};
use fitloom_params::Parameters;

use super::Joint;
use super::plan::{Plan, extract};
use super::problem::JointProblem;
use crate::ModelResult;
use crate::fit::ModelProblem;
use crate::objective::Points;

/// The [`FitSummary`] of all sets together, with their models and data.
#[derive(Clone, Debug)]
pub struct JointResult {
    summary: FitSummary,
    pub(super) plan: Arc<Plan>,
    points: Arc<Vec<Points>>,
}

impl JointResult {
    pub(super) fn new(summary: FitSummary, plan: Plan, points: Vec<Points>) -> Self {
        Self { summary, plan: Arc::new(plan), points: Arc::new(points) }
    }

    /// The models and the data that were fitted.
    pub fn joint(&self) -> &Joint {
        &self.plan.joint
    }

    /// The set at `index`, from 0, under its model's own names: for evaluation, bands and plots.
    ///
    /// Its values, errors and correlations are those of the joint fit. Its `chisqr` and `ndata` are its
    /// share, and `nfree` is those points less the parameters that are only its own. Profile intervals and
    /// samples need all sets, so they come from the joint result.
    ///
    /// # Errors
    /// There is no such set, or its model's closure fails.
    pub fn set(&self, index: usize) -> Result<ModelResult, Error> {
        let Some((model, data)) = self.joint().sets.get(index) else {
            let message =
                format!("there is no set at index {index}: the {} sets count from 0", self.points.len());
            return Err(Error::new(ErrorKind::Data, message));
        };
        let points = &self.points[index];
        let read = self.plan.own(index, self.params());
        let best: Vec<f64> = read.entries().iter().map(|entry| entry.value().unwrap_or(f64::NAN)).collect();
        let problem = ModelProblem::of_points(model, points.clone(), &read, self.options().get_loss())?;
        let mut objective =
            problem.objective(View::new(RowLoss::new(self.options().get_loss(), self.f_scale())), &best)?;
        let point = objective.layout().gather(&best);
        let chisqr = Budget::unlimited(|budget| objective.cost(&point, budget))?;
        let (own, indices) = self.with_derived(index)?;
        let mut summary = self.part(&own, &indices, points.len(), chisqr)?;
        summary.add_warnings(data.omission());
        Ok(ModelResult::new(summary, model.clone(), data.clone(), points.clone()))
    }

    /// Every [`set`](Self::set), in order.
    ///
    /// # Errors
    /// A model's closure fails.
    pub fn sets(&self) -> Result<Vec<ModelResult>, Error> {
        (0..self.points.len()).map(|index| self.set(index)).collect()
    }

    /// The unweighted coefficient of determination, with each set about its own mean; `None` if no set's
    /// data vary.
    pub fn rsquared(&self) -> Option<f64> {
        let spread = self.pooled(ModelResult::spread);
        (spread > 0.0).then(|| 1.0 - (self.rmse() / spread).powi(2))
    }

    /// The root of the mean square of data − model over all sets, unweighted.
    pub fn rmse(&self) -> f64 {
        self.pooled(ModelResult::rmse)
    }

    /// As [`ModelResult::residual_ratio`], over all sets, each with its own neighbours.
    pub fn residual_ratio(&self) -> Option<f64> {
        let problem = self.problem_of(&self.points, &|_| false).ok()?;
        let values = self.params().values().ok()?;
        let residuals =
            Budget::unlimited(|budget| problem.residuals(View::default(), values.as_slice(), budget));
        let sets: Vec<_> = problem.sets.iter().map(|set| set.regression.series()).collect();
        internal::residual_ratio(&sets, residuals.ok()?, self)
    }

    /// The root of a mean square over all points, from that of each set.
    fn pooled(&self, of_set: fn(&ModelResult) -> f64) -> f64 {
        let share = |set: ModelResult| of_set(&set) * (set.ndata() as f64 / self.ndata() as f64).sqrt();
        let shares: Vec<f64> = (0..self.points.len()).map(|k| self.set(k).map_or(f64::NAN, share)).collect();
        norm(shares.iter().copied())
    }

    /// The joint fit's names for the parameters of [`set`](Self::set), in their order.
    #[doc(hidden)]
    pub fn names_of_set(&self, index: usize) -> Result<Vec<&str>, Error> {
        Ok(self.with_derived(index)?.1.into_iter().map(|k| self.params().name_at(k)).collect())
    }

    /// The parameters that a set reads, and its model's derived ones unless they read other free ones.
    pub(super) fn with_derived(&self, set: usize) -> Result<(Parameters, Vec<usize>), Error> {
        let params = self.params();
        let defaults = self.plan.model(set).flat()?.defaults()?;
        let read = &self.plan.sets[set].indices;
        let mut text = String::new();
        let located = defaults
            .names()
            .filter_map(|name| Some((name, self.joint().locate(params, name, set, &mut text)?)));
        let (names, mut indices): (Vec<&str>, Vec<usize>) = located.unzip();
        let own = extract(params, set, names.into_iter(), &mut indices)?;
        let is_foreign = |index: &usize| params.entries()[*index].vary() && !read.contains(index);
        Ok(if indices.iter().any(is_foreign) {
            (self.plan.own(set, params), read.clone())
        } else {
            (own, indices)
        })
    }

    /// What was fitted, anew. The free parameters that are `wanted` are among its coordinates.
    #[doc(hidden)]
    pub fn problem(&self, wanted: &dyn Fn(usize) -> bool) -> Result<Box<dyn Problem + '_>, Error> {
        Ok(Box::new(self.problem_of(&self.points, wanted)?))
    }

    /// Fits other `points` for each set, from `params`, which are the result's but for values and priors.
    #[doc(hidden)]
    pub fn fit_points(
        &self,
        points: &[Points],
        params: &Parameters,
        options: &FitOptions,
    ) -> Result<FitSummary, Error> {
        internal::fit(&self.problem_of(points, &|_| false)?, params, options, &Run::new(params, options)?)
    }

    fn problem_of(
        &self,
        points: &[Points],
        wanted: &dyn Fn(usize) -> bool,
    ) -> Result<JointProblem<'_>, Error> {
        let plan = &*self.plan;
        let params = self.params();
        let loss = self.options().get_loss();
        let sets = plan.each_set(|k| {
            ModelProblem::of_points(plan.model(k), points[k].clone(), &plan.own(k, params), loss)
        })?;
        Ok(JointProblem { plan, params, sets, exposed: plan.exposed(params, wanted)? })
    }

    #[doc(hidden)]
    pub fn summary_mut(&mut self) -> &mut FitSummary {
        &mut self.summary
    }
}

impl Deref for JointResult {
    type Target = FitSummary;

    fn deref(&self) -> &FitSummary {
        &self.summary
    }
}
