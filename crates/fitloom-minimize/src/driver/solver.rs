//! What the stages share: a problem with its parameters, options and run, and descents on any view of it.

use fitloom_expr::{Error, ErrorKind};
use fitloom_params::Parameters;

use super::priors::{PriorWeighting, Priors, with_priors};
use super::{second_look, symmetry};
use crate::linalg::Bounds;
use crate::loss::{RowLoss, estimate_scale};
use crate::methods::{Minimum, Task};
use crate::objective::Objective;
use crate::options::{FitOptions, Method};
use crate::problem::{Problem, View};
use crate::progress::Stage;
use crate::run::{Budget, Halt, Run};

/// The most free parameters of one dense problem: its matrices grow with their square.
pub const MAX_FREE: usize = 4096;

/// Refuses a problem with too few points, or too many parameters.
pub fn check_size(rows: usize, free: usize) -> Result<(), Error> {
    if rows < free.max(1) {
        let message =
            format!("{rows} data point(s) cannot determine {free} free parameter(s): add data, or fix some");
        return Err(Error::new(ErrorKind::Data, message));
    }
    if free > MAX_FREE {
        let message = format!("{free} parameters are free; the limit is {MAX_FREE}");
        return Err(Error::new(ErrorKind::Parameter, message));
    }
    Ok(())
}

/// What is minimized.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Criterion {
    pub view: View,
    pub priors: PriorWeighting,
}

impl Criterion {
    /// What `options` ask for, with the `scale` of a robust loss and the rise of its cost at one standard error.
    pub fn new(options: &FitOptions, scale: Option<f64>, variance: f64) -> Self {
        let priors = match options.get_loss() {
            // Outliers inflate a robust cost, so it says nothing of the scatter.
            loss if loss.is_robust() => PriorWeighting::Added(variance),
            _ if options.is_noise_known() => PriorWeighting::Added(1.0),
            _ => PriorWeighting::Multiplied,
        };
        Self { view: View::new(RowLoss::new(options.get_loss(), scale)), priors }
    }

    pub fn with_loss(self, loss: RowLoss) -> Self {
        Self { view: View { loss, ..self.view }, ..self }
    }
}

#[derive(Clone, Debug)]
pub struct Position {
    pub criterion: Criterion,
    /// One for each parameter; those of ties are stale.
    pub values: Vec<f64>,
}

/// The end of a descent, with the objective that it was made on.
pub struct Solution<'a> {
    pub position: Position,
    pub objective: Box<dyn Objective + 'a>,
    pub bounds: Vec<Bounds>,
    pub minimum: Minimum,
}

impl Solution<'_> {
    /// Moves to the equivalent minimum that resembles `start`.
    pub fn follow(&mut self, start: &Position, budget: Budget<'_>) -> Result<(), Error> {
        let start = self.objective.layout().gather(&start.values);
        if symmetry::follow_start(&mut *self.objective, &start, &self.bounds, &mut self.minimum, budget)? {
            self.objective.scatter(&self.minimum.point, &mut self.position.values);
        }
        Ok(())
    }
}

#[derive(Clone, Copy)]
pub struct Solver<'a> {
    pub problem: &'a dyn Problem,
    pub params: &'a Parameters,
    pub options: &'a FitOptions,
    pub run: &'a Run<'a>,
}

impl<'a> Solver<'a> {
    /// The values of the parameters, under the user's criterion as far as it is known yet.
    pub fn start(self) -> Result<Position, Error> {
        let criterion = Criterion::new(self.options, self.options.get_f_scale(), 1.0);
        Ok(Position { criterion, values: self.params.values()?.into_vec() })
    }

    pub fn objective(self, position: &Position) -> Result<Box<dyn Objective + 'a>, Error> {
        let data = self.problem.objective(position.criterion.view, &position.values)?;
        let layout = data.layout();
        // Priors can stand in for missing points only if no scatter is to be estimated.
        let priors = Priors::new(self.params, layout)?.filter(|_| self.options.is_noise_known());
        let rows =
            if layout.is_scalar { usize::MAX } else { layout.rows + priors.map_or(0, |all| all.count()) };
        check_size(rows, layout.parameters.len())?;
        with_priors(data, self.params, position.criterion.priors)
    }

    /// The descent by the user's method.
    pub fn solve(self, from: Position) -> Result<Solution<'a>, Error> {
        self.descend(from, None, self.run.budget(Stage::Solve))
    }

    /// Takes `position` towards its minimum under `criterion`: by `leastsq` to within a `tolerance` in standard
    /// errors, or without one by the user's method. Its own criterion stays.
    pub fn lead(
        self,
        position: &mut Position,
        criterion: Criterion,
        tolerance: Option<f64>,
        budget: Budget<'_>,
    ) -> Result<Minimum, Error> {
        let end = self.descend(Position { criterion, values: position.values.clone() }, tolerance, budget)?;
        position.values = end.position.values;
        Ok(end.minimum)
    }

    fn descend(
        self,
        mut from: Position,
        tolerance: Option<f64>,
        budget: Budget<'_>,
    ) -> Result<Solution<'a>, Error> {
        let mut objective = self.objective(&from)?;
        let start = objective.layout().gather(&from.values);
        let bounds = objective.layout().bounds(self.params);
        let method = if tolerance.is_some() { Method::Leastsq } else { self.options.get_method() };
        let tolerance = tolerance.or(self.options.get_tolerance()).unwrap_or(method.default_tolerance());
        let grid_points = self.options.get_grid_points();
        let task = Task { method, grid_points, ..Task::new(&start, &bounds).tolerance(tolerance) };
        let budget =
            if self.run.is_limited() { budget } else { budget.within(method.default_budget(start.len())) };

        self.run.change_criterion();
        let minimum = second_look::descend(&mut *objective, task, budget)?;
        objective.scatter(&minimum.point, &mut from.values);
        Ok(Solution { position: from, objective, bounds, minimum })
    }

    /// The cost at `position`.
    pub fn cost(self, position: &Position, budget: Budget<'_>) -> Result<f64, Halt> {
        let mut objective = self.objective(position)?;
        objective.cost(&objective.layout().gather(&position.values), budget)
    }

    /// The scale of the user's robust loss that suits `residuals`.
    pub fn scale_of(self, residuals: Vec<f64>) -> Result<f64, Error> {
        Ok(estimate_scale(self.options.get_loss(), residuals, self.params.structure()?.free().len()))
    }

    /// The same for the residuals at `position`.
    pub fn scale_at(self, position: &Position, budget: Budget<'_>) -> Result<f64, Halt> {
        Ok(self.scale_of(self.problem.residuals(position.criterion.view, &position.values, budget)?)?)
    }
}
