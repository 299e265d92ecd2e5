//! The problem without units: it starts at 0 with cost 0, and its curvature along each axis is near 2.

use std::cell::{Cell, RefCell};

use argmin::core::{CostFunction, Gradient};

use crate::linalg::Bounds;
use crate::methods::adapter::WALL;
use crate::methods::evaluator::Evaluator;
use crate::methods::iterate::Iterate;
use crate::run::Halt;

/// A place in a [`Frame`], with the cost and the gradient there.
#[derive(Clone, Debug)]
pub struct Site {
    pub at: Vec<f64>,
    pub cost: f64,
    pub gradient: Vec<f64>,
}

/// An axis of the frame, along which the coordinate is `origin + width·u`.
struct Axis {
    coordinate: usize,
    origin: f64,
    width: f64,
}

/// Coordinates that are pressed against a bound have no axis. Beyond the bounds of the others the cost
/// is that of the nearest allowed point, so a line search follows the projected path.
pub(crate) struct Frame<'a, 'b> {
    evaluator: RefCell<&'a mut Evaluator<'b>>,
    here: &'a Iterate,
    axes: Vec<Axis>,
    /// The bounds of each axis.
    pub bounds: Vec<Bounds>,
    /// The gain that is no longer worth having.
    precision: f64,
    /// The last site, since solvers ask for its cost and its gradient apart.
    last: RefCell<Site>,
    /// The iterations so far, and the cost after the last.
    progress: Cell<(usize, f64)>,
}

impl<'a, 'b> Frame<'a, 'b> {
    pub fn new(evaluator: &'a mut Evaluator<'b>, here: &'a Iterate, precision: f64) -> Self {
        let (model, cost_scale, widths) = (&here.model, here.cost_scale(), widths(evaluator, here));
        let (mut axes, mut bounds, mut gradient) = (Vec::new(), Vec::new(), Vec::new());
        for (j, (&origin, width)) in here.point.iter().zip(widths).enumerate() {
            let Bounds { min, max } = evaluator.task.bounds[j];
            let slope = -2.0 * model.steepest_descent(j) * (model.scales[j] * width) / cost_scale;
            if !(min == max || (origin == min && slope > 0.0) || (origin == max && slope < 0.0)) {
                axes.push(Axis { coordinate: j, origin, width });
                bounds.push(Bounds { min: (min - origin) / width, max: (max - origin) / width });
                gradient.push(slope);
            }
        }
        let last = RefCell::new(Site { at: vec![0.0; axes.len()], cost: 0.0, gradient });
        let (evaluator, progress) = (RefCell::new(evaluator), Cell::new((0, 0.0)));
        Self { evaluator, here, axes, bounds, precision: precision / cost_scale, last, progress }
    }

    pub fn size(&self) -> usize {
        self.axes.len()
    }

    pub fn origin(&self) -> Vec<f64> {
        vec![0.0; self.size()]
    }

    /// The least gain that a method without derivatives should look for.
    pub fn resolution(&self) -> f64 {
        self.precision.max(self.noise())
    }

    /// A change of the cost that is surely lost in its rounding.
    pub fn noise(&self) -> f64 {
        0.1 * self.here.termination.least_reduction() / self.here.cost_scale()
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
        let (mut point, given) = (self.here.point.clone(), self.evaluator.borrow().task.bounds);
        for ((axis, &u), bounds) in self.axes.iter().zip(at).zip(&self.bounds) {
            point[axis.coordinate] = given[axis.coordinate].offset(axis.origin, axis.width, *bounds, u);
        }
        point
    }

    fn scaled(&self, cost: f64) -> f64 {
        ((cost - self.here.model.cost) / self.here.cost_scale()).clamp(-WALL, WALL)
    }

    pub fn cost(&self, at: &[f64]) -> f64 {
        if self.last.borrow().at == at {
            return self.last.borrow().cost;
        }
        let point = self.point(at);
        self.scaled(self.evaluator.borrow_mut().sample(&point))
    }

    pub fn site(&self, at: &[f64]) -> Site {
        if self.last.borrow().at != at {
            let (point, cost_scale) = (self.point(at), self.here.cost_scale());
            let mut slopes = vec![0.0; point.len()];
            let cost = self.scaled(self.evaluator.borrow_mut().sample_gradient(&point, &mut slopes));
            let gradient = self.axes.iter().zip(at).zip(&self.bounds).map(|((axis, &u), bounds)| {
                let slope = slopes[axis.coordinate] * axis.width / cost_scale;
                if cost < WALL && slope.abs() < WALL && bounds.contains(u) { slope } else { 0.0 }
            });
            self.last.replace(Site { at: at.to_vec(), cost, gradient: gradient.collect() });
        }
        self.last.borrow().clone()
    }

    /// Ends an iteration, and tells whether the round may go on. A long one has outgrown its units.
    pub fn iterate(&self) -> Result<bool, Halt> {
        const ITERATIONS_PER_AXIS: usize = 200;
        self.evaluator.borrow_mut().iterate()?;
        let (count, cost) = self.progress.get();
        self.progress.set((count + 1, cost));
        Ok(count < ITERATIONS_PER_AXIS * self.size())
    }

    /// Ends an iteration of a gradient method, which has reached `at`. The round is over once the
    /// slope is gone, or a bound was crossed so that other coordinates are free.
    pub fn iterate_at(&self, at: &[f64]) -> Result<bool, Halt> {
        let Site { cost, gradient, .. } = self.site(at);
        let (count, before) = self.progress.get();
        self.progress.set((count, cost));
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
        Ok(self.site(at).cost)
    }
}

impl Gradient for &Frame<'_, '_> {
    type Param = Vec<f64>;
    type Gradient = Vec<f64>;

    fn gradient(&self, at: &Vec<f64>) -> Result<Vec<f64>, argmin::core::Error> {
        Ok(self.site(at).gradient)
    }
}

/// The move of each coordinate that changes the cost by about what is at cost_scale.
///
/// A term that has died out has a tiny derivative, which would make that move enormous. So a move
/// larger than the coordinate itself is shortened until the cost does what the derivative says.
pub fn widths(evaluator: &mut Evaluator<'_>, here: &Iterate) -> Vec<f64> {
    const MOST_TRIES: usize = 12;
    let (model, linear) = (&here.model, evaluator.layout().linear);
    let width = |j: usize| {
        let (value, bounds) = (here.point[j], evaluator.task.bounds[j]);
        let (effect, range) = (model.scales[j] * model.column_norm(j), bounds.max - bounds.min);
        let mut width = here.cost_scale().sqrt() / effect;
        if !width.is_normal() {
            // With no effect, size or range to go by, any first move is as good as another.
            return [0.1 * value.abs(), 0.1 * range]
                .into_iter()
                .find(|width| width.is_normal())
                .unwrap_or(1.0);
        }
        width = width.min(0.5 * range);
        for tries in 0..MOST_TRIES {
            if j < linear || width <= value.abs() {
                break;
            }
            let mut probe = here.point.clone();
            probe[j] = bounds.clamp(value + width.copysign(model.steepest_descent(j)));
            let moved = probe[j] - value;
            let (fall, rise) =
                (2.0 * model.steepest_descent(j) * model.scales[j] * moved, (effect * moved).powi(2));
            let miss = (evaluator.sample(&probe) - model.cost - (rise - fall)).abs();
            if miss <= 0.5 * (fall + rise) + here.termination.rounding {
                break;
            }
            width = (width / 2f64.powi(2 << (tries / 3))).max(value.abs());
        }
        width.max(4.0 * f64::EPSILON * value.abs())
    };
    (0..here.point.len()).map(width).collect()
}
