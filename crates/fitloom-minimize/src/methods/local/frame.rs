//! The problem without units: it starts at 0 with cost 0, and its curvature along each axis is near 2.

use std::cell::{Cell, RefCell};

use argmin::core::{CostFunction, Gradient};

use crate::linalg::Bounds;
use crate::methods::adapter::UNDEFINED_COST;
use crate::methods::evaluator::Evaluator;
use crate::methods::iterate::Iterate;
use crate::run::Halt;

/// A round has at most this many iterations for each axis: scipy's default for BFGS and Nelder–Mead.
const ITERATIONS_PER_AXIS: usize = 200;
// These were found by trial.
/// The share of the least reduction that is surely rounding.
const NOISE_SHARE: f64 = 0.1;
/// The width of a coordinate without effect, as a share of its value or its range.
const DEFAULT_WIDTH: f64 = 0.1;
/// A width is right if the model's error there is within this share of its terms.
const MODEL_ERROR: f64 = 0.5;
/// The factors by which a wrong width is divided in turn, each up to three times.
const SHRINKAGES: [f64; 4] = [4.0, 16.0, 256.0, 65536.0];

/// A point in a [`Frame`], with the cost and the gradient there.
#[derive(Clone, Debug)]
pub struct Probe {
    pub at: Vec<f64>,
    pub cost: f64,
    pub gradient: Vec<f64>,
}

/// An axis of the frame, along which the coordinate is `origin + width·u`.
struct ScaledCoordinate {
    coordinate: usize,
    origin: f64,
    width: f64,
}

/// Coordinates that are pressed against a bound have no axis. Beyond the bounds of the others the cost
/// is that of the nearest allowed point, so a line search follows the projected path.
pub(crate) struct Frame<'a, 'b> {
    evaluator: RefCell<&'a mut Evaluator<'b>>,
    here: &'a Iterate,
    axes: Vec<ScaledCoordinate>,
    /// The bounds of each axis.
    pub bounds: Vec<Bounds>,
    /// A reduction of the cost below this is not worth looking for.
    precision: f64,
    /// The last probe, since solvers ask for its cost and its gradient apart.
    last: RefCell<Probe>,
    /// The iterations so far.
    iterations: Cell<usize>,
    /// The cost after the last iteration of a gradient method.
    reached: Cell<f64>,
}

impl<'a, 'b> Frame<'a, 'b> {
    pub fn new(evaluator: &'a mut Evaluator<'b>, here: &'a Iterate, precision: f64) -> Self {
        let model = &here.model;
        let cost_scale = here.cost_scale();
        let mut axes = Vec::new();
        let mut bounds = Vec::new();
        let mut gradient = Vec::new();
        for (j, (&origin, width)) in here.point.iter().zip(widths(evaluator, here)).enumerate() {
            let given = evaluator.task.bounds[j];
            // `model.derivative(j)` alone can overflow where this product does not.
            let derivative = -2.0 * model.steepest_descent(j) * (model.scales[j] * width) / cost_scale;
            if !(given.is_fixed() || given.blocks(origin, -derivative)) {
                axes.push(ScaledCoordinate { coordinate: j, origin, width });
                bounds.push(Bounds { min: (given.min - origin) / width, max: (given.max - origin) / width });
                gradient.push(derivative);
            }
        }
        Self {
            evaluator: RefCell::new(evaluator),
            here,
            last: RefCell::new(Probe { at: vec![0.0; axes.len()], cost: 0.0, gradient }),
            axes,
            bounds,
            precision: precision / cost_scale,
            iterations: Cell::new(0),
            reached: Cell::new(0.0),
        }
    }

    pub fn size(&self) -> usize {
        self.axes.len()
    }

    pub fn origin(&self) -> Vec<f64> {
        vec![0.0; self.size()]
    }

    /// The rows of `entry`·I.
    pub fn diagonal(&self, entry: f64) -> Vec<Vec<f64>> {
        let row = |i| (0..self.size()).map(|j| if i == j { entry } else { 0.0 }).collect();
        (0..self.size()).map(row).collect()
    }

    /// The least reduction that a method without derivatives should look for.
    pub fn resolution(&self) -> f64 {
        self.precision.max(self.noise())
    }

    /// A change of the cost that is surely lost in its rounding.
    pub fn noise(&self) -> f64 {
        NOISE_SHARE * self.here.termination.least_reduction() / self.here.cost_scale()
    }

    /// The rounding of the coordinate of an axis.
    pub fn spacing(&self, axis: usize) -> f64 {
        f64::EPSILON * self.axes[axis].origin.abs() / self.axes[axis].width
    }

    /// How far `at` lies beyond the bounds.
    pub fn excess(&self, at: &[f64]) -> f64 {
        at.iter().zip(&self.bounds).map(|(&u, bounds)| (u - bounds.clamp(u)).abs()).sum()
    }

    fn point(&self, at: &[f64]) -> Vec<f64> {
        let given = self.evaluator.borrow().task.bounds;
        let mut point = self.here.point.clone();
        for ((axis, &u), bounds) in self.axes.iter().zip(at).zip(&self.bounds) {
            point[axis.coordinate] = given[axis.coordinate].offset(axis.origin, axis.width, *bounds, u);
        }
        point
    }

    fn scaled(&self, cost: f64) -> f64 {
        ((cost - self.here.model.cost) / self.here.cost_scale()).clamp(-UNDEFINED_COST, UNDEFINED_COST)
    }

    pub fn cost(&self, at: &[f64]) -> f64 {
        if self.last.borrow().at == at {
            return self.last.borrow().cost;
        }
        let point = self.point(at);
        self.scaled(self.evaluator.borrow_mut().sample(&point))
    }

    pub fn probe(&self, at: &[f64]) -> Probe {
        if self.last.borrow().at != at {
            let point = self.point(at);
            let cost_scale = self.here.cost_scale();
            let mut unscaled = vec![0.0; point.len()];
            let cost = self.scaled(self.evaluator.borrow_mut().sample_gradient(&point, &mut unscaled));
            let gradient = self.axes.iter().zip(at).zip(&self.bounds).map(|((axis, &u), bounds)| {
                let derivative = unscaled[axis.coordinate] * axis.width / cost_scale;
                let is_defined = cost < UNDEFINED_COST && derivative.abs() < UNDEFINED_COST;
                if is_defined && bounds.contains(u) { derivative } else { 0.0 }
            });
            self.last.replace(Probe { at: at.to_vec(), cost, gradient: gradient.collect() });
        }
        self.last.borrow().clone()
    }

    /// Ends an iteration, and tells whether the round may go on. After many, its units are out of date.
    pub fn iterate(&self) -> Result<bool, Halt> {
        self.evaluator.borrow_mut().iterate()?;
        let count = self.iterations.replace(self.iterations.get() + 1);
        Ok(count < ITERATIONS_PER_AXIS * self.size())
    }

    /// Ends an iteration of a gradient method, which has reached `at`. The round is over once the
    /// projected gradient vanishes, or a bound was crossed so that other coordinates are free.
    pub fn iterate_at(&self, at: &[f64]) -> Result<bool, Halt> {
        let Probe { cost, gradient, .. } = self.probe(at);
        let before = self.reached.replace(cost);
        let moves =
            at.iter().zip(gradient).zip(&self.bounds).map(|((&u, g), b)| g.clamp(u - b.max, u - b.min));
        let is_steep = || moves.map(|step| step * step).sum::<f64>() > self.precision;
        Ok(self.iterate()? && cost < before && self.excess(at) == 0.0 && is_steep())
    }
}

impl CostFunction for &Frame<'_, '_> {
    type Param = Vec<f64>;
    type Output = f64;

    fn cost(&self, at: &Vec<f64>) -> Result<f64, argmin::core::Error> {
        Ok(self.probe(at).cost)
    }
}

impl Gradient for &Frame<'_, '_> {
    type Param = Vec<f64>;
    type Gradient = Vec<f64>;

    fn gradient(&self, at: &Vec<f64>) -> Result<Vec<f64>, argmin::core::Error> {
        Ok(self.probe(at).gradient)
    }
}

/// The move of each coordinate that changes the cost by about its [scale](Iterate::cost_scale).
pub fn widths(evaluator: &mut Evaluator<'_>, here: &Iterate) -> Vec<f64> {
    (0..here.point.len()).map(|j| width(evaluator, here, j)).collect()
}

/// A term that has all but vanished has a tiny derivative, which would make its width enormous. So a
/// width larger than the coordinate itself is shortened until the cost agrees with its model there.
fn width(evaluator: &mut Evaluator<'_>, here: &Iterate, j: usize) -> f64 {
    let model = &here.model;
    let value = here.point[j];
    let bounds = evaluator.task.bounds[j];
    let range = bounds.max - bounds.min;
    let mut width = here.cost_scale().sqrt() / model.effect(j);
    if !width.is_normal() {
        // With no effect, size or range to go by, any first move is as good as another.
        let defaults = [value.abs(), range].map(|size| DEFAULT_WIDTH * size);
        return defaults.into_iter().find(|width| width.is_normal()).unwrap_or(1.0);
    }
    width = width.min(0.5 * range);
    for shrinkage in SHRINKAGES.into_iter().flat_map(|factor| [factor; 3]) {
        if j < evaluator.layout().linear || width <= value.abs() {
            break;
        }
        let mut point = here.point.clone();
        point[j] = bounds.clamp(value + width.copysign(model.steepest_descent(j)));
        let moved = point[j] - value;
        let linear = model.derivative(j) * moved;
        let quadratic = (model.effect(j) * moved).powi(2);
        let error = (evaluator.sample(&point) - model.cost - (linear + quadratic)).abs();
        if error <= MODEL_ERROR * (quadratic - linear) + here.termination.rounding {
            break;
        }
        width = (width / shrinkage).max(value.abs());
    }
    // A narrower width would be lost in the rounding of the coordinate.
    width.max(4.0 * f64::EPSILON * value.abs())
}
