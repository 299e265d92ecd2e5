//! The problem without units: it starts at 0 with cost 0, and its curvature along each axis is near 2.

use std::cell::{Cell, RefCell};

use argmin::core::{CostFunction, Gradient};
use fitloom_expr::Error;

use crate::methods::adapter::WALL;
use crate::methods::search::Search;
use crate::methods::verdict::Outlook;
use crate::objective::{Bounds, Objective};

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
    search: RefCell<&'a mut Search<'b>>,
    here: &'a Outlook,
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
    pub fn new(search: &'a mut Search<'b>, here: &'a Outlook, precision: f64) -> Self {
        let (model, stake, widths) = (&here.model, here.stake(), widths(search, here));
        let (mut axes, mut bounds, mut gradient) = (Vec::new(), Vec::new(), Vec::new());
        for (j, (&origin, width)) in here.point.iter().zip(widths).enumerate() {
            let Bounds { min, max } = search.task.bounds[j];
            let slope = -2.0 * model.descent(j) * (model.scales[j] * width) / stake;
            if !(min == max || (origin == min && slope > 0.0) || (origin == max && slope < 0.0)) {
                axes.push(Axis { coordinate: j, origin, width });
                bounds.push(Bounds { min: (min - origin) / width, max: (max - origin) / width });
                gradient.push(slope);
            }
        }
        let last = RefCell::new(Site { at: vec![0.0; axes.len()], cost: 0.0, gradient });
        let (search, progress) = (RefCell::new(search), Cell::new((0, 0.0)));
        Self { search, here, axes, bounds, precision: precision / stake, last, progress }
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
        0.1 * self.here.floor() / self.here.stake()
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
        let (mut point, given) = (self.here.point.clone(), self.search.borrow().task.bounds);
        for ((axis, &u), bounds) in self.axes.iter().zip(at).zip(&self.bounds) {
            point[axis.coordinate] = given[axis.coordinate].offset(axis.origin, axis.width, *bounds, u);
        }
        point
    }

    fn scaled(&self, cost: f64) -> f64 {
        ((cost - self.here.model.cost) / self.here.stake()).clamp(-WALL, WALL)
    }

    pub fn cost(&self, at: &[f64]) -> f64 {
        if self.last.borrow().at == at {
            return self.last.borrow().cost;
        }
        let point = self.point(at);
        self.scaled(self.search.borrow_mut().sample(&point))
    }

    pub fn site(&self, at: &[f64]) -> Site {
        if self.last.borrow().at != at {
            let (point, stake) = (self.point(at), self.here.stake());
            let mut slopes = vec![0.0; point.len()];
            let cost = self.scaled(self.search.borrow_mut().sample_gradient(&point, &mut slopes));
            let gradient = self.axes.iter().zip(at).zip(&self.bounds).map(|((axis, &u), bounds)| {
                let slope = slopes[axis.coordinate] * axis.width / stake;
                if cost < WALL && slope.abs() < WALL && bounds.contains(u) { slope } else { 0.0 }
            });
            self.last.replace(Site { at: at.to_vec(), cost, gradient: gradient.collect() });
        }
        self.last.borrow().clone()
    }

    /// Ends an iteration, and tells whether the round may go on. A long one has outgrown its units.
    pub fn iterate(&self) -> Result<bool, Error> {
        const ITERATIONS_PER_AXIS: usize = 200;
        self.search.borrow_mut().iterate()?;
        let (count, cost) = self.progress.get();
        self.progress.set((count + 1, cost));
        Ok(count < ITERATIONS_PER_AXIS * self.size())
    }

    /// Ends an iteration of a gradient method, which has reached `at`. The round is over once the
    /// slope is gone, or a bound was crossed so that other coordinates are free.
    pub fn iterate_at(&self, at: &[f64]) -> Result<bool, Error> {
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

/// The move of each coordinate that changes the cost by about what is at stake.
///
/// A term that has died out has a tiny derivative, which would make that move enormous. So a move
/// larger than the coordinate itself is shortened until the cost does what the derivative says.
pub fn widths(search: &mut Search<'_>, here: &Outlook) -> Vec<f64> {
    const MOST_TRIES: usize = 12;
    let (model, linear) = (&here.model, search.layout().linear);
    let width = |j: usize| {
        let (value, bounds) = (here.point[j], search.task.bounds[j]);
        let (effect, range) = (model.scales[j] * model.column_norm(j), bounds.max - bounds.min);
        let mut width = here.stake().sqrt() / effect;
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
            probe[j] = bounds.clamp(value + width.copysign(model.descent(j)));
            let moved = probe[j] - value;
            let (fall, rise) = (2.0 * model.descent(j) * model.scales[j] * moved, (effect * moved).powi(2));
            let miss = (search.sample(&probe) - model.cost - (rise - fall)).abs();
            if miss <= 0.5 * (fall + rise) + here.rounding {
                break;
            }
            width = (width / 2f64.powi(2 << (tries / 3))).max(value.abs());
        }
        width.max(4.0 * f64::EPSILON * value.abs())
    };
    (0..here.point.len()).map(width).collect()
}
