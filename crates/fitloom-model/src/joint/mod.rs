//! Several data sets fitted at once, with parameters in common.
//!
//! `names` makes the parameters of all sets. `plan` gives each set the few that it reads, and `problem` joins
//! the sets for the driver. `guess` finds missing values, and `result` hands each set back under its model's own names.

mod gaps;
mod guess;
mod names;
mod plan;
mod problem;
mod result;
pub mod saved;

pub use result::JointResult;

use std::sync::Arc;

use fitloom_expr::{Error, ErrorKind};
use fitloom_minimize::internal::{self, Run};
use fitloom_minimize::{FitOptions, Warning};
use fitloom_params::Parameters;
use fitloom_params::internal::pattern::{is_pattern, matches};

use crate::fit::ModelProblem;
use crate::{Data, Model};
use plan::Plan;
use problem::JointProblem;

/// Data sets, each with its model, to be fitted together. A shared parameter keeps its name. Any other is
/// `NAME_1` in the first set, `NAME_2` in the second and so on, and may be tied to those of other sets.
///
/// Time and memory grow in proportion to the number of sets.
///
/// ```
/// # use fitloom_model::{Data, Joint, Model};
/// let model = Model::formula("slope*x + level")?;
/// let joint = Joint::new()
///     .add(&model, &Data::new([0.0, 1.0, 2.0], [1.0, 3.1, 5.0])?)
///     .add(&model, &Data::new([0.0, 2.0], [7.0, 11.2])?)
///     .share(["slope"]);
/// let result = joint.fit(&joint.make_params()?)?;
/// assert!((result.params().value("slope")? - 2.05).abs() < 1e-12);
/// assert_eq!(result.set(1)?.params().value("level")?, result.params().value("level_2")?);
/// # Ok::<(), fitloom_expr::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct Joint {
    sets: Arc<Vec<(Model, Data)>>,
    shared: Vec<String>,
    /// Those with `*` among the names to share. What they match is in `shared`.
    patterns: Vec<String>,
}

impl Joint {
    /// One without sets.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds a set: `data`, to be fitted by `model`.
    #[must_use]
    pub fn add(self, model: &Model, data: &Data) -> Self {
        self.add_many(model, [data])
    }

    /// Adds each of `sets`, all with the same `model`.
    #[must_use]
    pub fn add_many<'a>(mut self, model: &Model, sets: impl IntoIterator<Item = &'a Data>) -> Self {
        let first = self.sets.len();
        Arc::make_mut(&mut self.sets).extend(sets.into_iter().map(|data| (model.clone(), data.clone())));
        self.share_matches(first);
        self
    }

    /// Makes each of `names` one parameter for all the sets whose models have it. A pattern such as `*_center`
    /// stands for all of the models' parameters that it matches, but the derived ones.
    #[must_use]
    pub fn share(mut self, names: impl IntoIterator<Item = impl Into<String>>) -> Self {
        for name in names.into_iter().map(Into::into) {
            if is_pattern(&name) {
                self.patterns.push(name);
            } else if !self.shared.contains(&name) {
                self.shared.push(name);
            }
        }
        self.share_matches(0);
        self
    }

    /// Shares what the patterns match in the sets from `first` on. A broken model is reported when it is used.
    fn share_matches(&mut self, first: usize) {
        for pattern in &self.patterns {
            for run in self.sets[first..].chunk_by(|a, b| a.0.is(&b.0)) {
                for name in run[0].0.param_names().unwrap_or_default() {
                    if matches(pattern, name) && !self.is_shared(name) {
                        self.shared.push(name.to_owned());
                    }
                }
            }
        }
    }

    /// The model and the data of each set.
    pub fn sets(&self) -> impl ExactSizeIterator<Item = (&Model, &Data)> {
        self.sets.iter().map(|(model, data)| (model, data))
    }

    /// The names that are shared.
    pub fn shared(&self) -> impl ExactSizeIterator<Item = &str> + Clone {
        self.shared.iter().map(String::as_str)
    }

    /// Fits all sets with the default options.
    ///
    /// # Errors
    /// As [`fit_with`](Self::fit_with).
    pub fn fit(&self, params: &Parameters) -> Result<JointResult, Error> {
        self.fit_with(params, &FitOptions::new())
    }

    /// Minimizes the sum of the sets' costs, from the values of `params` and from guesses for those that
    /// have none. `params` are those of [`make_params`](Self::make_params), edited at will.
    ///
    /// The method moves the parameters that several sets read or that are under a prior; a global method
    /// also those with two finite bounds. At each of its evaluations `leastsq` finds all the others.
    ///
    /// # Errors
    /// As [`Model::fit_with`], with the [`set`](Error::set) at fault; or a set's parameter is missing.
    pub fn fit_with(&self, params: &Parameters, options: &FitOptions) -> Result<JointResult, Error> {
        let plan = Plan::new(self, params)?;
        let run = Run::new(params, options)?;
        let sets = plan.each_set(|set| {
            let (model, data) = &self.sets[set];
            ModelProblem::new(model, data, &plan.own(set, params), options.get_loss())
        })?;
        plan.check_size(sets.iter().map(|set| set.regression.points.len()).sum(), params, options)?;
        let is_bounded =
            |index: usize| (params.entries()[index].max() - params.entries()[index].min()).is_finite();
        let exposed = plan.exposed(params, |index| options.get_method().is_global() && is_bounded(index))?;
        let problem = JointProblem { plan: &plan, params, sets, exposed };
        let summary = internal::fit(&problem, params, options, &run)?;
        let points = problem.sets.into_iter().map(ModelProblem::into_points).collect();
        Ok(JointResult::new(summary, plan, points))
    }

    fn check_sets(&self) -> Result<(), Error> {
        let message = "a joint fit has no data sets: add some";
        if self.sets.is_empty() { Err(Error::new(ErrorKind::Data, message)) } else { Ok(()) }
    }
}

/// A `warning` about the set at `index`, and about the parameters that the joint fit calls `names`.
fn in_set(index: usize, warning: &Warning, names: Vec<String>) -> Warning {
    Warning::new(warning.kind(), format!("set {}: {warning}", index + 1), names)
}
