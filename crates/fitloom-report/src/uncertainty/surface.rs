//! The likelihood surface: the cost around a best fit, in units of the noise. Profiles, maps and chains
//! explore it.

use fitloom_expr::internal::vector::norm;
use fitloom_expr::{Error, ErrorKind};
use fitloom_minimize::FitSummary;
use fitloom_minimize::internal::{
    Bounds, Budget, Linearization, Noise, Objective, Order, Problem, View, objective_of, scatter,
};
use fitloom_params::internal::Structure;

use super::quantity::Quantity;
use super::{Fitted, Samples};

// These two were found by trial.
/// A rise is resolved where the rounding of the cost is below this many variances.
const MOST_ROUNDING: f64 = 0.05;
/// A typical step is at most this share of a value, and of the span of its bounds.
const STEP_SHARE: f64 = 0.1;

/// The cost as a function of its coordinates: the free parameters that are not eliminated.
pub struct Surface<'a> {
    problem: Box<dyn Problem + 'a>,
    pub fit: &'a FitSummary,
    pub noise: Noise,
    /// The index among all parameters of each coordinate.
    pub parameters: Vec<usize>,
    pub bounds: Vec<Bounds>,
    pub best: Vec<f64>,
    /// The cost and its model at `best`.
    pub model: Linearization,
    pub rows: usize,
    structure: &'a Structure,
    values: Vec<f64>,
    /// For each coordinate, its row of the covariance's factor if it has a standard error.
    factors: Vec<Option<Vec<f64>>>,
    /// Whether some free parameters are eliminated rather than coordinates.
    pub is_nested: bool,
    /// Where else its jumps and corners can lie, the lowest first. Empty unless they were scanned.
    pub valleys: Vec<Valley>,
    /// The indices of the parameters whose jumps and corners were too many to scan.
    pub unscanned: Vec<usize>,
}

/// A part of the surface in which one coordinate keeps its jump or corner between the same points of the data.
#[derive(Clone, Copy, Debug)]
pub struct Valley {
    pub coordinate: usize,
    /// The values that the coordinate has in it.
    pub bounds: Bounds,
    /// The one at its lowest point.
    pub place: f64,
    /// The rise there.
    pub floor: f64,
}

/// The noise of a fit that can have uncertainties at all.
pub fn noise_of(fit: &FitSummary) -> Result<Noise, Error> {
    if !fit.success() {
        let message = format!("uncertainties are measured from a minimum, but the fit has {}", fit.message());
        return Err(Error::new(ErrorKind::Start, message));
    }
    fit.noise().ok_or_else(|| {
        let message = "the fit cannot tell the size of the noise, so it has no uncertainties: add points, \
                       fix a parameter, or give absolute sigmas";
        Error::new(ErrorKind::Data, message)
    })
}

impl<'a> Surface<'a> {
    pub fn new(source: &'a dyn Fitted) -> Result<Self, Error> {
        Self::with_exposed(source, Vec::new())
    }

    /// With the free parameters that are marked in `exposed` among its coordinates.
    pub fn with_exposed(source: &'a dyn Fitted, exposed: Vec<bool>) -> Result<Self, Error> {
        let fit = source.fit_summary();
        let noise = noise_of(fit)?;
        let problem = source.problem_exposing(&exposed)?;
        let values = fit.params().values()?.into_vec();
        let mut objective = objective_of(&*problem, fit)?;
        let best = objective.layout().gather(&values);
        let mut model = Linearization::default();
        Budget::unlimited(|budget| objective.linearize(&best, Order::Step, budget, &mut model))?;
        if !model.cost.is_finite() {
            return Err(problem.explain(View::default(), &values));
        }
        let layout = objective.layout();
        let parameters = layout.parameters.to_vec();
        let bounds = layout.bounds(fit.params());
        let rows = layout.rows;
        let is_nested = layout.eliminated > 0;
        drop(objective);
        let factors = parameters.iter().map(|&index| fit.covariance().propagate(&[(index, 1.0)])).collect();
        let structure = fit.params().structure()?;
        Ok(Self {
            problem,
            fit,
            noise,
            parameters,
            bounds,
            best,
            model,
            rows,
            structure,
            values,
            factors,
            is_nested,
            valleys: Vec::new(),
            unscanned: Vec::new(),
        })
    }

    /// With every free parameter among its coordinates.
    pub fn whole(source: &'a dyn Fitted) -> Result<Self, Error> {
        /// There are several walkers for each, and each has an objective for every set. The limit is arbitrary.
        const MOST_FREE: usize = 256;
        let surface = Self::new(source)?;
        match surface.fit.nvarys() {
            _ if !surface.is_nested => Ok(surface),
            ..=MOST_FREE => Self::with_exposed(source, vec![true; surface.values.len()]),
            free => {
                let message = format!(
                    "a joint fit can be sampled with up to {MOST_FREE} free parameters, not {free}: use profile \
                     intervals or the bootstrap"
                );
                Err(Error::new(ErrorKind::Options, message))
            }
        }
    }

    pub fn objective(&self) -> Result<Box<dyn Objective + '_>, Error> {
        objective_of(&*self.problem, self.fit)
    }

    /// How far `cost` lies above the best fit, in variances.
    pub fn rise(&self, cost: f64) -> f64 {
        (cost - self.model.cost) / self.noise.variance
    }

    /// Whether a rise of one variance is well above the rounding of the cost at `point`.
    pub fn resolves(&self, model: &Linearization, point: &[f64]) -> bool {
        model.rounding(point) < MOST_ROUNDING * self.noise.variance
    }

    /// Refuses a fit whose residuals are only rounding.
    pub fn check_resolved(&self) -> Result<(), Error> {
        if self.resolves(&self.model, &self.best) {
            return Ok(());
        }
        let message =
            "the scatter of the data is lost in the rounding of chi-square: use the standard errors";
        Err(Error::new(ErrorKind::Data, message))
    }

    /// The values of all parameters at `point`. Those that are eliminated are fitted, which can fail; they
    /// are NaN if the cost is undefined.
    pub fn values(&self, point: &[f64]) -> Result<Vec<f64>, Error> {
        let mut values = self.values_without_eliminated(point);
        if self.is_nested {
            let mut objective = self.objective()?;
            if Budget::unlimited(|budget| objective.cost(point, budget))?.is_finite() {
                objective.scatter(point, &mut values);
                self.place(point, &mut values);
            }
        }
        Ok(values)
    }

    /// The values of all parameters at `point`, with NaN for those that are eliminated.
    pub fn values_without_eliminated(&self, point: &[f64]) -> Vec<f64> {
        let mut values = self.values.clone();
        if self.is_nested {
            self.structure.free().iter().for_each(|&index| values[index] = f64::NAN);
        }
        self.place(point, &mut values);
        values
    }

    /// Writes the coordinates into `values`, and resolves the ties.
    fn place(&self, point: &[f64], values: &mut [f64]) {
        scatter(&self.parameters, point, values);
        self.structure.resolve(values);
    }

    /// The indices of the free parameters, and of the ties that follow them.
    pub fn varying(&self) -> Vec<usize> {
        let gradients = self.structure.gradients(&self.values);
        let varies = |&index: &usize| gradients[index].as_ref().is_none_or(|gradient| !gradient.is_empty());
        (0..self.values.len()).filter(varies).collect()
    }

    /// The varying parameters in each of `draws`, which have the values of all.
    pub fn samples(&self, draws: impl Iterator<Item = Result<Vec<f64>, Error>>) -> Result<Samples, Error> {
        let varying = self.varying();
        let mut columns = vec![Vec::new(); varying.len()];
        for values in draws {
            let values = values?;
            columns.iter_mut().zip(&varying).for_each(|(column, &index)| column.push(values[index]));
        }
        let names = varying.iter().map(|&index| self.fit.params().name_at(index).to_owned());
        Ok(Samples::new(names.zip(columns).collect()))
    }

    /// The row of the covariance's factor for the coordinate `j`, if it has a standard error.
    pub fn factor(&self, j: usize) -> Option<&[f64]> {
        self.factors[j].as_deref()
    }

    /// A small change of the coordinate `j`: its error with all others fixed, or less if its value or its
    /// bounds are small beside that.
    pub fn typical_step(&self, j: usize) -> f64 {
        let conditional_error = self.noise.variance.sqrt() / self.model.scales[j];
        let Bounds { min, max } = self.bounds[j];
        let steps = [conditional_error, STEP_SHARE * self.best[j].abs(), STEP_SHARE * (max - min)];
        // A parameter at 0 with neither effect nor bounds tells nothing of its units.
        steps.into_iter().filter(|step| step.is_normal()).reduce(f64::min).unwrap_or(1.0)
    }

    /// The standard error of `quantity` or a substitute, and the derivative of each coordinate by it along
    /// its profile at the best fit. For a quantity g that is Cov(coordinate, g) / Var(g).
    pub fn tangent(&self, quantity: &Quantity) -> (f64, Vec<f64>) {
        let row = self.fit.covariance().propagate(&quantity.best_gradient()).unwrap_or_default();
        let stderr = norm(row.iter().copied());
        let size = self.best.len();
        if stderr > 0.0 {
            let derivative =
                |own: &[f64]| own.iter().zip(&row).map(|(a, b)| a * (b / stderr)).sum::<f64>() / stderr;
            return (stderr, (0..size).map(|j| self.factor(j).map_or(0.0, derivative)).collect());
        }
        let derivatives = quantity.linearize(&self.parameters, &self.best).1;
        (norm((0..size).map(|j| derivatives[j] * self.typical_step(j))), vec![0.0; size])
    }
}

/// Refuses more samples than memory is likely to hold.
pub fn check_room(samples: usize, parameters: usize, remedy: &str) -> Result<(), Error> {
    /// One GiB of `f64`.
    const MOST_NUMBERS: usize = 1 << 27;
    /// A rough allowance, in numbers, for what a sample takes however few its parameters are.
    const LEAST_PER_SAMPLE: usize = 8;
    if samples.saturating_mul(parameters.max(LEAST_PER_SAMPLE)) <= MOST_NUMBERS {
        return Ok(());
    }
    let message = format!("{samples} samples of {parameters} parameter(s) are too many to keep: {remedy}");
    Err(Error::new(ErrorKind::Options, message))
}
