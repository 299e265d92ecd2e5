//! One step: the minimum of the Gauss–Newton model within the bounds and the trust region.

use fitloom_expr::vector::norm;

use crate::linear::{Linearization, Triangle};
use crate::objective::Bounds;

/// Where a step ends, and how much the model says it lowers the cost.
#[derive(Default)]
pub struct Step {
    pub point: Vec<f64>,
    pub gain: f64,
}

/// The steps δ with ‖D·δ‖ ≤ radius. D holds the largest effect that each coordinate has had, so the
/// radius is in the units of the residuals and no unit of a parameter matters.
#[derive(Default)]
pub struct Region {
    metric: Vec<f64>,
    radius: f64,
    /// The damping that last fitted the radius.
    damping: f64,
}

impl Region {
    pub fn reset(&mut self, model: &Linearization, linear: usize) {
        const FIRST_RADIUS: f64 = 3.0;
        *self = Self {
            metric: vec![0.0; model.scales.len()],
            radius: FIRST_RADIUS * model.cost.abs().sqrt().max(norm(model.triangle.right_side())),
            damping: 0.0,
        };
        self.rescale(model, linear);
    }

    /// The first `linear` coordinates stay out of the metric: the model is exact in them.
    pub fn rescale(&mut self, model: &Linearization, linear: usize) {
        self.metric.iter_mut().zip(&model.scales).skip(linear).for_each(|(d, &scale)| *d = d.max(scale));
    }

    pub fn length(&self, from: &[f64], to: &[f64]) -> f64 {
        let moves = self.metric.iter().zip(from.iter().zip(to)).filter(|(d, _)| **d > 0.0);
        norm(moves.map(|(d, (from, to))| d * (to - from)))
    }

    /// Follows the `ratio` of actual to promised gain on a step of length `taken`; NaN is the worst.
    pub fn adapt(&mut self, ratio: f64, taken: f64) {
        if ratio > 0.75 {
            self.radius = self.radius.max(2.5 * taken);
        } else if !(0.25..).contains(&ratio) {
            self.radius = taken.min(self.radius) * if ratio > -1.0 { 0.5 } else { 0.25 };
        }
    }
}

/// Scratch space for steps.
#[derive(Default)]
pub struct Stepper {
    /// The coordinates being solved for.
    moving: Vec<usize>,
    /// The step so far for every coordinate, in the units of R.
    scaled: Vec<f64>,
    triangle: Triangle,
    row: Vec<f64>,
    solution: Vec<f64>,
}

impl Stepper {
    /// The undamped step in the first `count` coordinates.
    pub fn gauss_newton(
        &mut self,
        model: &Linearization,
        point: &[f64],
        bounds: &[Bounds],
        count: usize,
        step: &mut Step,
    ) {
        if !self.unhindered(model, point, bounds, count, step) {
            self.begin(model, point, bounds, count);
            self.within_bounds(model, point, bounds, None, step);
        }
    }

    /// Reads the step straight off R, if every coordinate is determined and none touches a bound.
    fn unhindered(
        &mut self,
        model: &Linearization,
        point: &[f64],
        bounds: &[Bounds],
        count: usize,
        step: &mut Step,
    ) -> bool {
        let is_inside = |j: usize, value: f64| bounds[j].min < value && value < bounds[j].max;
        let is_determined =
            |j: usize| model.scales[j] > 0.0 && model.triangle.row(j)[j].abs() > model.tolerance;
        if !(0..count).all(|j| is_inside(j, point[j]) && is_determined(j)) {
            return false;
        }
        model.triangle.solve_first(count, &mut self.solution);
        step.point.clear();
        step.point.extend(
            point.iter().zip(&self.solution).zip(&model.scales).map(|((value, u), scale)| value + u / scale),
        );
        step.point.extend_from_slice(&point[count..]);
        step.gain = model.promise(count);
        (0..count).all(|j| is_inside(j, step.point[j]))
    }

    /// Replaces the undamped `step` by a damped one if it leaves the region.
    pub fn confine(
        &mut self,
        model: &Linearization,
        point: &[f64],
        bounds: &[Bounds],
        region: &mut Region,
        step: &mut Step,
    ) {
        if region.length(point, &step.point) <= 1.1 * region.radius && step.gain > 0.0 {
            return;
        }
        self.begin(model, point, bounds, point.len());
        self.fit_damping(model, region);
        self.within_bounds(model, point, bounds, Some(region), step);
    }

    /// Frees the coordinates that have an effect and are not pressed against a bound.
    fn begin(&mut self, model: &Linearization, point: &[f64], bounds: &[Bounds], count: usize) {
        let is_held = |j: usize| {
            (point[j] <= bounds[j].min && model.descent(j) <= 0.0)
                || (point[j] >= bounds[j].max && model.descent(j) >= 0.0)
        };
        self.moving.clear();
        self.moving.extend((0..count).filter(|&j| model.scales[j] > 0.0 && !is_held(j)));
        self.scaled.clear();
        self.scaled.resize(point.len(), 0.0);
    }

    /// D in the units of R.
    fn weight(model: &Linearization, region: &Region, j: usize) -> f64 {
        (region.metric[j] / model.scales[j]).min(1e100)
    }

    /// Solves for the moving coordinates, with the others where `scaled` has them.
    fn solve(&mut self, model: &Linearization, region: Option<&Region>) {
        let (size, all) = (self.moving.len(), self.scaled.len());
        if size == all {
            self.triangle.copy_from(&model.triangle);
        } else {
            self.triangle.reset(size);
            let held = &mut self.solution;
            held.clone_from(&self.scaled);
            self.moving.iter().for_each(|&j| held[j] = 0.0);
            for row in (0..self.moving.last().map_or(0, |last| last + 1)).map(|i| model.triangle.row(i)) {
                self.row.clear();
                self.row.extend(self.moving.iter().map(|&j| row[j]));
                self.row.push(row[all] - row.iter().zip(&*held).map(|(r, u)| r * u).sum::<f64>());
                self.triangle.add_row(&mut self.row);
            }
        }
        if let Some(region) = region {
            for (k, &j) in self.moving.iter().enumerate().rev() {
                self.row.clear();
                self.row.resize(size + 1, 0.0);
                self.row[k] = region.damping.sqrt() * Self::weight(model, region, j);
                self.triangle.add_row(&mut self.row);
            }
        }
        self.triangle.drop_dependent(model.tolerance);
        self.triangle.solve(&mut self.solution);
    }

    /// Finds the damping at which the step is as long as the radius, by Newton's method on
    /// 1/‖D·δ‖, which is nearly linear in it (Hebden, 1973).
    fn fit_damping(&mut self, model: &Linearization, region: &mut Region) {
        const TRIES: usize = 30;
        let (mut low, mut high) =
            (0.0f64, (norm(model.triangle.right_side()) / region.radius).powi(2).min(1e100));
        for _ in 0..TRIES {
            if !(low < region.damping && region.damping < high) {
                region.damping = (1e-3 * high).max(low.sqrt() * high.sqrt());
            }
            self.solve(model, Some(region));
            let weights = self.moving.iter().map(|&j| Self::weight(model, region, j));
            let length = norm(weights.clone().zip(&self.solution).map(|(d, u)| d * u));
            if (length / region.radius - 1.0).abs() <= 0.1 || length == 0.0 {
                return;
            }
            *if length > region.radius { &mut low } else { &mut high } = region.damping;
            self.row.clear();
            self.row.extend(weights.zip(&self.solution).map(|(d, u)| d * (d * u / length)));
            self.triangle.solve_transposed(&mut self.row);
            region.damping += (length / region.radius - 1.0) / norm(self.row.iter().copied()).powi(2);
        }
        region.damping = high;
    }

    /// Walks towards the solution. A coordinate that meets its bound stays there and the others are
    /// solved for again, so the model falls all the way.
    fn within_bounds(
        &mut self,
        model: &Linearization,
        point: &[f64],
        bounds: &[Bounds],
        region: Option<&Region>,
        step: &mut Step,
    ) {
        step.point.clear();
        step.point.extend_from_slice(point);
        loop {
            self.solve(model, region);
            let mut first: Option<(f64, usize, f64)> = None;
            for (k, (&j, &target)) in self.moving.iter().zip(&self.solution).enumerate() {
                let end = point[j] + target / model.scales[j];
                if !bounds[j].contains(end) {
                    let bound = bounds[j].clamp(end);
                    let share =
                        ((bound - point[j]) * model.scales[j] - self.scaled[j]) / (target - self.scaled[j]);
                    first =
                        first.filter(|other| other.0 <= share).or(Some((share.clamp(0.0, 1.0), k, bound)));
                }
            }
            for (&j, &target) in self.moving.iter().zip(&self.solution) {
                self.scaled[j] += first.map_or(1.0, |hit| hit.0) * (target - self.scaled[j]);
                step.point[j] = bounds[j].clamp(point[j] + self.scaled[j] / model.scales[j]);
            }
            let Some((_, k, bound)) = first else { break };
            step.point[self.moving.remove(k)] = bound;
        }
        // ‖z‖² − ‖z − R·u‖², without the cancellation.
        let gain = |i: usize| {
            let row = model.triangle.row(i);
            let moved: f64 = row[i..].iter().zip(&self.scaled[i..]).map(|(r, u)| r * u).sum();
            moved * (2.0 * row[point.len()] - moved)
        };
        step.gain = (0..point.len()).map(gain).sum();
    }
}
